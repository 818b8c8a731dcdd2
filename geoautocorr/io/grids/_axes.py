"""Where a DataArray's cells lie, from CF's axes and grid mappings or from rioxarray's."""

from __future__ import annotations

import math
import re
from collections.abc import Hashable
from typing import TYPE_CHECKING

import numpy as np
from pyproj import CRS
from pyproj.exceptions import CRSError

from geoautocorr._base import Finding, finding
from geoautocorr.errors import GeoAutocorrError
from geoautocorr.io.maps import parse_crs

from ._conventions import Attributes, numbers_in
from ._grid import PLAIN_METRES, CellGrid

if TYPE_CHECKING:
    from xarray import DataArray

_DEGREES = {"X": r"degrees?_?e(ast)?", "Y": r"degrees?_?n(orth)?"}
_ANGLE_NAMES = {"X": r"lon|long|longitude|nav_lon", "Y": r"lat|latitude|nav_lat"}
_NAMES = {
    "X": r"x|xc|xdim|rlon|easting|cols?|columns?|west_east|projection_x_coordinate|grid_longitude",
    "Y": r"y|yc|ydim|rlat|northing|rows?|south_north|projection_y_coordinate|grid_latitude",
}
_LAYER_NAMES = r"bands?|time|t|z|lev|level|depth|channel|variable|year|month"
_METRES = {
    r"m|met(er|re)s?": 1.0,
    r"km|kilomet(er|re)s?": 1000.0,
    r"ft|foot|feet": 0.3048,
    r"us.survey.f(oo|ee)t": 1200 / 3937,
}


def _matches(pattern: str, *texts: object) -> bool:
    return any(re.fullmatch(pattern, str(text).strip().lower()) for text in texts)


def _is_angle(coordinate: DataArray, axis: str) -> bool:
    """Whether it is the longitude ("X") or the latitude ("Y")."""
    attrs = coordinate.attrs
    return _matches(_DEGREES[axis], attrs.get("units")) or _matches(
        _ANGLE_NAMES[axis], coordinate.name, attrs.get("standard_name")
    )


def _axis_of(coordinate: DataArray) -> str | None:
    """What its attributes say, or else its name."""
    attrs = coordinate.attrs
    for words in (
        attrs.get("units"),
        attrs.get("axis"),
        attrs.get("standard_name"),
        coordinate.name,
    ):
        for axis in "XY":
            if _matches(f"{_DEGREES[axis]}|{_ANGLE_NAMES[axis]}|{_NAMES[axis]}", words):
                return axis
    return None


def layer_axis(shape: tuple[int, ...]) -> int:
    """Which of three unnamed axes runs over the bands: the first, or in an image the last."""
    first, second, last = shape
    if last <= 4 < min(first, second) or last == 1 < first:
        return 2
    if 2 * last <= min(first, second) and first > 4:
        raise GeoAutocorrError(
            f"In an array of shape {shape} the bands could be the first axis or the last. Give "
            "one band, as array[0] or array[..., 0]."
        )
    return 0


def map_dimensions(array: DataArray) -> tuple[Hashable, Hashable]:
    """The dimensions of the rows and of the columns."""
    known = {_axis_of(array[dim]): dim for dim in array.dims}
    if "X" in known and "Y" in known:
        return known["Y"], known["X"]
    dims = [dim for dim in array.dims if not _matches(_LAYER_NAMES, dim)]
    if len(dims) < 2:
        dims = list(array.dims)
    if len(dims) == 3:
        del dims[layer_axis(tuple(array.sizes[dim] for dim in dims))]
    y, x = dims[-2:]
    return (x, y) if known.get("X") == y or known.get("Y") == x else (y, x)


def grid_of(array: DataArray) -> CellGrid:
    """For an array whose dimensions are rows and columns."""
    y, x = array.dims
    mapping = _grid_mapping(array)
    stated = numbers_in(mapping, "GeoTransform")
    transform = tuple(stated[[1, 2, 0, 4, 5, 3]].tolist()) if len(stated) == 6 else None
    if transform == (1, 0, 0, 0, 1, 0):  # GDAL's word for none
        return CellGrid.unplaced(_shape(array), _crs_of(array, mapping, 1.0))
    is_tilted = transform is not None and bool(transform[1] or transform[3])
    if not is_tilted and all(
        dim in array.coords and array[dim].dtype.kind in "iuf" for dim in (y, x)
    ):
        grid = _from_axes(array, mapping, transform)
        if grid.crs is not None or not _cell_coordinates(array):
            return grid
    crs = _crs_of(array, mapping, 1.0)
    if by_cell := _cell_coordinates(array):
        return _from_cell_coordinates(array, by_cell, crs, transform)
    if transform is not None:
        return CellGrid(_shape(array), transform, crs)
    return CellGrid.unplaced(_shape(array), crs)


def lost_mapping(array: DataArray, grid: CellGrid) -> Finding | None:
    """By default xarray leaves a variable's grid mapping behind in its Dataset."""
    name = _mapping_name(array)
    if not name or name in array.coords or grid.crs not in (None, PLAIN_METRES):
        return None
    message = (
        f"The raster's grid mapping {name!r} was not found, so its CRS is unknown, and distances "
        'and areas may be wrong. Open the file with decode_coords="all" or by its path, or '
        "declare the CRS with crs= (--crs)."
    )
    return finding("grid_mapping_not_found", message)


def _mapping_name(array: DataArray) -> str:
    """CF's longer form, "crs: x y", names the axes too."""
    named = array.encoding.get("grid_mapping", array.attrs.get("grid_mapping"))
    return str(named or "").partition(":")[0].strip()


def _grid_mapping(array: DataArray) -> Attributes:
    name = _mapping_name(array)
    if name in array.coords:
        return array[name].attrs
    keys = {"crs_wkt", "spatial_ref", "crs", "grid_mapping_name", "GeoTransform"}
    scalars = (each.attrs for each in array.coords.values() if each.ndim == 0)
    return next((attrs for attrs in scalars if keys & attrs.keys()), array.attrs)


def _crs_of(array: DataArray, mapping: Attributes, metres: float) -> CRS | None:
    """`metres` is the axes' unit, in which CF gives a false easting too."""
    for key in ("crs_wkt", "spatial_ref", "crs"):
        if text := mapping.get(key) or array.attrs.get(key):
            return parse_crs(text)
    if "grid_mapping_name" not in mapping:
        return None
    shifts = {
        key: mapping[key] * metres for key in ("false_easting", "false_northing") if key in mapping
    }
    try:
        return CRS.from_cf({**mapping, **shifts})
    except (CRSError, KeyError) as error:
        raise GeoAutocorrError(
            f"The raster's grid mapping is not understood ({error}). Mend its attributes, or "
            "remove them."
        ) from None


def _metres_in(axis: DataArray) -> float | None:
    """The length of the axis's unit. None if it names none, and NaN if that is no length."""
    units = str(axis.attrs.get("units", "")).strip().lower()
    if units in ("", "1", "unknown"):
        return None
    for pattern, metres in _METRES.items():
        if found := re.fullmatch(rf"(?:([\d.]+) ?)?(?:{pattern})", units):
            return float(found[1] or 1) * metres
    return math.nan


def _from_axes(array: DataArray, mapping: Attributes, stated: tuple[float, ...] | None) -> CellGrid:
    y, x = (array[dim] for dim in array.dims)
    metres = _metres_in(x)
    is_length = metres is not None and metres > 0
    crs = _crs_of(array, mapping, metres if metres and is_length else 1.0)
    if crs is None and is_length:
        crs = PLAIN_METRES
    elif crs is None and _is_angle(x, "X") and _is_angle(y, "Y"):
        crs = CRS.from_epsg(4326)
    is_degrees, factor = crs is not None and crs.is_geographic, 1.0
    if crs is not None and metres is not None:
        if is_length == is_degrees:
            fault = f"The raster's axes are in {x.attrs['units']!r}, which does not fit its CRS"
            return CellGrid.unplaced(_shape(array), None, fault)
        factor = 1.0 if is_degrees else metres / crs.axis_info[0].unit_conversion_factor
    across = _spacing(x, stated[0] if stated else None, is_longitude=is_degrees)
    down = _spacing(y, stated[4] if stated else None, is_longitude=False)
    if across is None or down is None:
        return CellGrid.unplaced(
            _shape(array), None, "The raster's axes do not give one size of cell"
        )
    transform = np.multiply((across[1], 0, across[0], 0, down[1], down[0]), factor)
    return CellGrid(_shape(array), tuple(transform.tolist()), crs)


def _spacing(
    axis: DataArray, stated: float | None, *, is_longitude: bool
) -> tuple[float, float] | None:
    """Where the first cell starts, and the step. None if the axis does not tell."""
    centres = axis.to_numpy().astype(float)
    if len(centres) < 2:
        return (centres[0] - stated / 2, stated) if stated and len(centres) else None
    if is_longitude:
        centres = np.unwrap(centres, period=360)
    rounding = 2 * float(np.spacing(np.abs(axis.to_numpy()).max()))
    step = (centres[-1] - centres[0]) / (len(centres) - 1)
    if step == 0 or np.abs(np.diff(centres) - step).max() > 0.05 * abs(step) + rounding:
        raise GeoAutocorrError(
            f"The coordinates of {axis.name!r} are not evenly spaced. Sort or regrid the raster, "
            "or use its cells as points."
        )
    if stated and abs(stated - step) * (len(centres) - 1) <= rounding:
        step = stated
    starts = centres - step * (np.arange(len(centres)) + 0.5)
    if np.ptp(starts) > abs(step) + rounding:  # The steps drift.
        return None
    return float(starts.mean()), float(step)


def _cell_coordinates(array: DataArray) -> tuple[DataArray, DataArray] | None:
    """x and y, if they are given for each cell."""
    found = {_axis_of(each): each for each in array.coords.values() if each.ndim == 2}
    return (found["X"], found["Y"]) if "X" in found and "Y" in found else None


def _from_cell_coordinates(
    array: DataArray,
    by_cell: tuple[DataArray, DataArray],
    crs: CRS | None,
    stated: tuple[float, ...] | None,
) -> CellGrid:
    shape = _shape(array)
    if _is_angle(by_cell[0], "X") and not (crs is not None and crs.is_geographic):
        crs = CRS.from_epsg(4326)
    rows, columns = np.meshgrid(*(np.linspace(0, size - 1, 9).astype(int) for size in shape))
    xy = np.column_stack(
        [each.transpose(*array.dims).to_numpy()[rows, columns].ravel() for each in by_cell]
    ).astype(float)
    cells = np.column_stack([columns.ravel() + 0.5, rows.ravel() + 0.5, np.ones(rows.size)])
    if min(shape) > 1 and np.isfinite(xy).all():
        fitted = np.linalg.lstsq(cells, xy - xy[0], rcond=None)[0]
        side = np.abs(fitted[:2]).max()
        fitted[np.abs(fitted) < 1e-9 * side] = 0
        fitted[2] += xy[0]
        if np.abs(cells @ fitted - xy).max() <= 0.05 * side:
            is_as_stated = stated is not None and np.allclose(
                fitted.T.ravel(), stated, 0, 1e-6 * side
            )
            return CellGrid(
                shape, stated if stated and is_as_stated else tuple(fitted.T.ravel().tolist()), crs
            )
    return CellGrid.unplaced(shape, None, "The raster's grid is curved")


def _shape(array: DataArray) -> tuple[int, int]:
    rows, columns = array.shape
    return rows, columns
