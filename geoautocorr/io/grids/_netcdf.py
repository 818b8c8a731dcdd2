"""NetCDF files. They are read as DataArrays, so that a path and an array cannot disagree."""

from __future__ import annotations

import re
import threading
from collections.abc import Hashable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from importlib.util import find_spec
from pathlib import Path
from typing import TYPE_CHECKING

from geoautocorr._base import Array, FileName, counted, listed, withholding
from geoautocorr.errors import GeoAutocorrError

from ._arrays import describe_layer, one_layer
from ._band import Band, band_number, number_or_name
from ._stamp import Stamp
from ._steps import dated_by_starts

if TYPE_CHECKING:
    from xarray import Dataset

NETCDF_SUFFIXES = (".nc", ".nc4")
_LOCK = threading.Lock()  # The netCDF library must not be entered twice.


@contextmanager
def _opened(path: Path) -> Iterator[Dataset]:
    if not find_spec("xarray"):
        raise GeoAutocorrError(
            "NetCDF files need xarray and netCDF4. Install geoautocorr's 'raster' extra."
        )
    import xarray

    with _LOCK:
        try:
            dataset = xarray.open_dataset(path.absolute(), decode_cf=False)
        except (OSError, ValueError, IndexError) as error:
            raise GeoAutocorrError(
                f"{path.name} cannot be read as NetCDF ({str(error).splitlines()[0]}). It may be "
                "cut short or damaged; if not, install geoautocorr's 'raster' extra."
            ) from None
        with dataset:
            for variable in dataset.variables.values():
                variable.attrs.pop("cell_measures", None)  # They are often in another file.

            with withholding(UserWarning):  # of bounds that the file names and lacks
                decoded = xarray.decode_cf(
                    dataset,
                    mask_and_scale=False,
                    decode_times=False,
                    decode_timedelta=False,
                    decode_coords="all",
                )
            yield decoded


@dataclass(frozen=True, eq=False)
class _NetcdfCells:
    """Opens the file for each read, so that it is not held open."""

    path: Path
    variable: Hashable
    selection: dict[Hashable, int | slice]
    rows_and_columns: tuple[Hashable, ...]
    stamp: Stamp

    def __getitem__(self, key: tuple[slice, slice]) -> Array:
        self.stamp.check(self.path)
        with _opened(self.path) as dataset:
            layer = dataset[self.variable].isel(self.selection)
            return layer.transpose(*self.rows_and_columns).variable[key].to_numpy()


def _variable_and_layer(
    path: Path, names: list[str], band: int | str, *, are_bands: bool
) -> tuple[str, int | str]:
    """From "rain", "2020-02-01" or "rain:2020-02-01"."""
    name, _, layer = str(band).partition(":")
    if band not in names and name in names:
        return name, number_or_name(layer)
    if band in names or are_bands:
        return names[band_number(band, names, path.name) - 1], 1
    if len(names) == 1:
        return names[0], band
    raise GeoAutocorrError(
        f"{path.name} holds {counted(len(names), 'raster')} ({listed(names, 20)}). Name one with "
        "band= (--band); a step's date or number may follow, as in 'name:2020-02-01'."
    )


def band_of_netcdf(path: Path, band: int | str) -> Band:
    with _opened(path) as dataset:
        names = [
            str(name)
            for name, each in dataset.data_vars.items()
            if each.ndim > 1 and not str(name).endswith(("_bnds", "_bounds"))
        ]
        # GDAL writes each band as a variable of its own.
        are_bands = bool(names) and all(re.fullmatch(r"Band\d+", name) for name in names)
        variable, band = _variable_and_layer(path, names, band, are_bands=are_bands)
        layer = one_layer(dated_by_starts(dataset, variable, band), band)
        selection: dict[Hashable, int | slice] = dict(layer.selection)
        cells = _NetcdfCells(path, variable, selection, layer.array.dims, Stamp.of(path))
        described = describe_layer(layer, cells)
        if described.grid.is_upright and described.grid.transform[4] > 0:
            # North goes first, as in every other file.
            flip = {layer.array.dims[0]: slice(None, None, -1)}
            cells = replace(cells, selection=selection | flip)
            described = describe_layer(layer._replace(array=layer.array.isel(flip)), cells)
    name = FileName(path.stem) if are_bands and len(names) == 1 else described.name
    return replace(described, name=name, path=path, layout=None)
