"""Arrays and DataArrays as rasters."""

from __future__ import annotations

from collections.abc import Hashable
from dataclasses import dataclass
from typing import Any

import numpy as np
from pyproj import CRS

from ..._base import listed
from ...errors import GeoAutocorrError
from ..maps import parse_crs
from ._files import band_number
from ._grid import Band, CellGrid

_X_NAMES, _Y_NAMES = ("x", "lon", "longitude", "easting"), ("y", "lat", "latitude", "northing")


def band_of_array(source: Any, band: int | str) -> Band:
    cells = source if hasattr(source, "dask") else np.asanyarray(source)
    if cells.ndim == 3:
        cells = cells[band_number(band, [None] * len(cells), "The array") - 1]
    elif cells.ndim == 2:
        band_number(band, [None], "The array")
    if cells.ndim != 2 or cells.dtype.kind not in "biuf":
        raise GeoAutocorrError(
            f"A raster is a path, a DataArray or a 2-D array of numbers, not {cells.ndim}-D of "
            f"{cells.dtype}. Give classes as integer codes."
        )
    return Band(cells, CellGrid(cells.shape, (1, 0, 0, 0, -1, cells.shape[0])))


def band_of_xarray(array: Any, band: int | str) -> Band:
    if not hasattr(array, "dtype"):
        raise GeoAutocorrError(
            "This is a Dataset. Choose one of its variables, as in dataset['name']."
        )
    if array.ndim < 2:
        raise GeoAutocorrError(f"A raster has two dimensions, and this has {listed(array.dims)}.")
    y, x = (
        next((dim for dim in array.dims if str(dim).lower() in names), None)
        for names in (_Y_NAMES, _X_NAMES)
    )
    y, x = array.dims[-2:] if None in (y, x) else (y, x)
    array = array.squeeze(
        [dim for dim in array.dims if dim not in (y, x) and array.sizes[dim] == 1]
    )
    others, name, attrs = [dim for dim in array.dims if dim not in (y, x)], array.name, array.attrs
    if len(others) > 1:
        raise GeoAutocorrError(
            f"The array also has the dimensions {listed(others)}. Select one layer with .sel or "
            ".isel."
        )
    number = band_number(
        band, [str(each) for each in array[others[0]].values] if others else [None], "The array"
    )
    if others:
        name = f"{name or 'values'} ({others[0]} {number} of {array.sizes[others[0]]})"
        array = array.isel({others[0]: number - 1})
    template, array = (array.dims, array.coords.to_dataset().coords, (y, x)), array.transpose(y, x)
    crs, (top, down), (left, across) = _crs_of(array, x, y), _axis(array, y), _axis(array, x)
    codes = [
        code
        for key in ("_FillValue", "nodata", "missing_value")
        for code in np.ravel(attrs.get(key, []))
        if code is not None
    ]
    meanings = zip(
        np.ravel(attrs.get("flag_values", [])).tolist(),
        str(attrs.get("flag_meanings", "")).split(),
        strict=False,
    )
    return Band(
        band_of_array(array.data, 1).cells if array.chunks else _Lazy(array.variable),
        CellGrid(array.shape, (across, 0, left, 0, down, top), crs),
        name,
        tuple(map(float, codes)),
        float(attrs.get("scale_factor", 1)),
        float(attrs.get("add_offset", 0)),
        {code: (meaning, None) for code, meaning in meanings},
        template=template,
    )


@dataclass(frozen=True, eq=False)
class _Lazy:
    """Reads only what is asked of an array that xarray has left on disk."""

    variable: Any

    def __getitem__(self, key: tuple[slice, slice]) -> Any:
        return self.variable[key].to_numpy()


def _axis(array: Any, dim: Hashable) -> tuple[float, float]:
    """Where the first cell starts, and the step."""
    centres = array[dim].values
    if centres.dtype.kind not in "iuf" or len(centres) < 2:
        return 0.0, 1.0
    centres = centres.astype(float)
    if str(dim).lower() in _X_NAMES[1:3]:
        centres = np.unwrap(centres, period=360)
    step = (centres[-1] - centres[0]) / (len(centres) - 1)
    if step == 0 or np.abs(np.diff(centres) / step - 1).max() > 0.05:
        raise GeoAutocorrError(
            f"The coordinates of {dim!r} are not evenly spaced. Sort or regrid the array, or use "
            "its cells as points."
        )
    return float(centres[0] - step / 2), float(step)


def _crs_of(array: Any, x: Hashable, y: Hashable) -> CRS | None:
    for attrs in (*(each.attrs for each in array.coords.values() if each.ndim == 0), array.attrs):
        for key in ("crs_wkt", "spatial_ref", "crs"):
            if attrs.get(key):
                return parse_crs(attrs[key])
    is_degrees = str(x).lower() in _X_NAMES[1:3] and str(y).lower() in _Y_NAMES[1:3]
    return (
        CRS.from_epsg(4326) if is_degrees or array[x].attrs.get("units") == "degrees_east" else None
    )
