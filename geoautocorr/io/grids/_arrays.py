"""Arrays and DataArrays as rasters."""

from __future__ import annotations

from collections.abc import Hashable
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from geoautocorr._base import Array, check_count, listed
from geoautocorr.errors import GeoAutocorrError

from ._axes import grid_of, layer_axis, lost_mapping, map_dimensions
from ._band import Band, Cells, Encoding, Layout, band_number, band_title, number_or_name
from ._conventions import default_fills, encoding_of, excludes_only_flags, glimpse_of, legend_of
from ._files import FileCells, band_of_file
from ._grid import CellGrid
from ._steps import dates_of, step_at

if TYPE_CHECKING:
    from xarray import DataArray

_MOST_PACKED = 2**16


def band_of_array(source: ArrayLike, band: int | str) -> Band:
    cells: Any = source if hasattr(source, "dask") else np.asanyarray(source)
    if cells.ndim not in (2, 3):
        raise _not_cells(f"{cells.ndim}-D")
    _require_numbers(cells.dtype)
    if cells.ndim == 2:
        cells = cells[None]
    elif layer_axis(cells.shape) == 2:
        cells = cells.transpose(2, 0, 1)
    cells = cells[band_number(band, [None] * len(cells), "The array") - 1]
    return Band(cells, CellGrid.unplaced(cells.shape))


def _not_cells(kind: str) -> GeoAutocorrError:
    return GeoAutocorrError(
        f"A raster is a path, a DataArray or a 2-D array of numbers, not {kind}. Give classes as "
        "integer codes."
    )


def _require_numbers(dtype: np.dtype) -> None:
    if dtype.kind not in "biuf":
        raise _not_cells(f"an array of {dtype}")


def band_of_xarray(array: DataArray, band: int | str) -> Band:
    if not hasattr(array, "dtype"):
        raise GeoAutocorrError(
            "This is a Dataset. Choose one of its variables, as in dataset['name']."
        )
    layer = one_layer(array, band)
    cells = layer.array.data if layer.array.chunks else _Lazy(layer.array)
    described = describe_layer(layer, cells)
    return _with_file_behind(described, layer.array)


class ArrayLayer(NamedTuple):
    array: DataArray  # of rows and columns, with the attributes of its own band
    selection: dict[Hashable, int]  # that took it from the whole
    layout: Layout


def one_layer(array: DataArray, band: int | str) -> ArrayLayer:
    if array.ndim < 2:
        raise GeoAutocorrError(f"A raster has two dimensions, and this has {listed(array.dims)}.")
    _require_numbers(array.dtype)
    y, x = map_dimensions(array)
    others = [dim for dim in array.dims if dim not in (y, x)]
    stacked = [dim for dim in others if array.sizes[dim] > 1]
    *outer, last = str(band).split(",") if len(stacked) > 1 else [band]
    if len(stacked) > 1 and len(outer) != len(stacked) - 1:
        raise GeoAutocorrError(
            f"The raster also has the dimensions {listed(stacked)}. Choose in each, with commas "
            "between, as in band='2020-02-01,850' (--band), or cut out one layer first, as with "
            "xarray's .sel or .isel."
        )
    chosen = {
        dim: _layer_number(array, dim, [None] * array.sizes[dim], number_or_name(str(part))) - 1
        for dim, part in zip(stacked, outer, strict=False)
    }
    if chosen:
        stacked, band = stacked[-1:], number_or_name(str(last))
    count = array.sizes[stacked[0]] if stacked else 1
    names = [_of_band(array, "long_name", at, count) for at in range(count)]
    number = _layer_number(array, stacked[0] if stacked else None, names, band)
    selection = dict.fromkeys(others, 0) | chosen | dict.fromkeys(stacked, number - 1)
    layer = array.isel(selection)
    own = {
        "scale_factor": _of_band(array, "scales", number - 1, count),
        "add_offset": _of_band(array, "offsets", number - 1, count),
    }
    name = names[number - 1] if count > 1 or array.name is None else None
    if name is None and stacked and (dates := dates_of(array, stacked[0])):
        about = _step_name(dates, number - 1), array.attrs.get("units")
        name = f"{array.name or 'values'} ({', '.join(map(str, filter(None, about)))})"
    layer = layer.rename(band_title(name, array.name, number, count))
    layer.attrs = {**layer.attrs, **{key: value for key, value in own.items() if value is not None}}
    layout = Layout(layer.dims, layer.coords.to_dataset().coords, (y, x))
    return ArrayLayer(layer.transpose(y, x), selection, layout)


def _step_name(dates: list[str], at: int) -> str:
    """Its year, month or day: no more than tells it from the others."""
    lengths = (size for size in (4, 7, 10) if len({each[:size] for each in dates}) == len(dates))
    return dates[at][: next(lengths, 16)]


def _layer_number(array: DataArray, dim: Hashable, names: list[str | None], band: int | str) -> int:
    """By its place along `dim`, its date, its label or its name."""
    if not isinstance(band, str) and check_count("band", band) <= len(names):
        return band
    labels = [None] if dim is None else [str(each) for each in array[dim].to_numpy()]
    # A single layer may have a date too.
    axes = [dim] if dim is not None else [key for key, at in array.coords.items() if at.size == 1]
    is_known = band in labels or band in names
    for axis in axes:
        dates = dates_of(array, axis)
        # The step of 2021 is meant, and not the one stored as 2021 days.
        if dates and (not is_known or any(each.startswith(f"{band}-") for each in dates)):
            return step_at(dates, str(band), array[axis])
    if not is_known:  # A number beyond the count may be a year, or a level of pressure.
        band = next((each for each in (str(band), f"{band}.0") if each in labels), band)
    is_named = len(names) == 1 or all(names)
    return band_number(band, labels if band in labels or not is_named else names, "The raster")


def _of_band(array: DataArray, key: str, at: int, count: int) -> Any:
    """rioxarray lists an attribute for all the file's bands, even once some have been selected."""
    value = array.attrs.get(key)
    if not isinstance(value, tuple | list | np.ndarray):
        return value if count == 1 else None
    if "band" in array.coords and array["band"].dtype.kind in "iu" and array["band"].size == count:
        at = int(np.ravel(array["band"])[at]) - 1
    return value[at] if 0 <= at < len(value) else None


def describe_layer(layer: ArrayLayer, cells: Cells) -> Band:
    array = layer.array
    units, grid = array.attrs.get("units"), grid_of(array)
    return Band(
        cells,
        grid,
        array.name,
        _encoding(array, cells),
        legend_of(array.attrs),
        units if isinstance(units, str) else None,
        layout=layer.layout,
        crs_doubt=lost_mapping(array, grid),
    )


def _encoding(array: DataArray, cells: Cells) -> Encoding:
    """xarray's arithmetic keeps `attrs`, which describe the stored cells, and drops `encoding`."""
    undone = array.encoding
    encoding = encoding_of(array.attrs, array.dtype, undone, cells, array.shape)
    is_computed = not {"rasterio_dtype", "dtype", "source"} & undone.keys()
    # The axes still show that it began as a file, and was not made by hand with these attributes.
    axes = array.coords.values()
    was_a_file = any("dtype" in at.encoding or "GeoTransform" in at.attrs for at in axes)
    is_float, packing = array.dtype.kind == "f", (encoding.scale, encoding.offset)
    stored = np.dtype(undone.get("rasterio_dtype", undone.get("dtype", array.dtype)))
    if packing != (1, 0) and (is_computed or (is_float and stored.kind != "f")):
        values = glimpse_of(encoding, cells, array.shape)
        has_fractions = bool((values % 1).any())  # which `*=` leaves under the file's encoding
        if has_fractions or (is_computed and (was_a_file or is_float)):
            encoding = replace(encoding, doubtful_packing=packing)
        # A mean of packed cells has fractions too, but is mostly too large to be packed again.
        if has_fractions and np.abs(values - packing[1]).max() < _MOST_PACKED * abs(packing[0]):
            encoding = replace(encoding, scale=1.0, offset=0.0)
            is_computed = was_a_file = True
    if not is_computed:
        fills = (
            () if "rasterio_dtype" in undone else default_fills(array.attrs, array.dtype, undone)
        )
        return replace(encoding, no_data=(*encoding.no_data, *fills), default_fills=fills)
    encoding = replace(encoding, doubtful_codes=encoding.no_data, is_computed=True)
    if was_a_file and not excludes_only_flags(encoding, cells, array.shape):
        return replace(encoding, valid_range=None, stale_range=encoding.valid_range)
    return encoding


@dataclass(frozen=True, eq=False)
class _Lazy:
    """Reads only what is asked of an array that xarray has left on disk."""

    array: DataArray

    def __getitem__(self, key: tuple[slice, slice]) -> Array:
        return self.array.variable[key].to_numpy()


def _with_file_behind(band: Band, array: DataArray) -> Band:
    """rioxarray leaves a file's class table, mask and alpha behind, but remembers the file."""
    source = Path(str(array.encoding.get("source", ""))).absolute()
    if "rasterio_dtype" not in array.encoding or "band" not in array.coords:
        return band
    try:
        file = band_of_file(source, int(array["band"]))
    except (GeoAutocorrError, ValueError):  # It has gone, or the bands were renamed.
        return band
    band = replace(band, legend={**band.legend, **file.legend})
    assert isinstance(file.cells, FileCells)
    window = _window_in(file.grid, band.grid)
    if window is None or not (file.cells.has_mask or file.cells.alpha):
        return band
    return replace(band, cells=_Masked(band.cells, file.cells, window))


def _window_in(whole: CellGrid, part: CellGrid) -> tuple[Array, Array] | None:
    """The rows and columns of `whole` that `part` was cut from, if it was."""
    if not whole.is_placed:
        return (
            (np.arange(whole.shape[0]), np.arange(whole.shape[1]))
            if whole.shape == part.shape
            else None
        )
    rows = whole.cells_at(part.places(np.arange(part.shape[0]) + 0.5, 0.5))[:, 1] - 0.5
    columns = whole.cells_at(part.places(0.5, np.arange(part.shape[1]) + 0.5))[:, 0] - 0.5
    for found, size in zip((rows, columns), whole.shape, strict=True):
        if np.abs(found - found.round().clip(0, size - 1)).max() > 0.01:
            return None
    return rows.round().astype(int), columns.round().astype(int)


@dataclass(frozen=True, eq=False)
class _Masked:
    """An array's cells, under the mask of the file that they were read from."""

    cells: Cells
    file: FileCells
    window: tuple[Array, Array]

    def __getitem__(self, key: tuple[slice, slice]) -> Array:
        rows, columns = self.window[0][key[0]], self.window[1][key[1]]
        block = self.file[rows.min() : rows.max() + 1, columns.min() : columns.max() + 1]
        mask = np.ma.getmaskarray(block)[np.ix_(rows - rows.min(), columns - columns.min())]
        return np.ma.masked_where(mask, np.asarray(self.cells[key]))
