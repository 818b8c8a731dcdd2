"""The one way in for rasters: a source's adapter, and then what the caller declares."""

from __future__ import annotations

from dataclasses import replace
from datetime import date
from os import PathLike
from typing import TYPE_CHECKING, cast

import numpy as np
from numpy.typing import ArrayLike

from geoautocorr._base import CRSLike, FilePath, Note, warn
from geoautocorr.errors import GeoAutocorrError
from geoautocorr.io._paths import existing
from geoautocorr.io.maps import is_same_crs, parse_crs

from ._arrays import band_of_array, band_of_xarray
from ._band import Band
from ._files import band_of_file
from ._grid import PLAIN_METRES, CellGrid
from ._netcdf import NETCDF_SUFFIXES, band_of_netcdf
from ._steps import band_text

if TYPE_CHECKING:
    from xarray import DataArray


def open_band(source: FilePath | ArrayLike | DataArray, band: int | str | date) -> Band:
    band = band_text(band)
    if isinstance(source, str | PathLike):
        path = existing(source).absolute()  # Cells are read later, perhaps from another folder.
        is_netcdf = path.suffix.lower() in NETCDF_SUFFIXES
        return band_of_netcdf(path, band) if is_netcdf else band_of_file(path, band)
    if hasattr(source, "dims"):
        return band_of_xarray(cast("DataArray", source), band)
    return band_of_array(source, band)


def with_declared_crs(grid: CellGrid, crs: CRSLike | None, *, override: bool) -> CellGrid:
    if crs is None:
        if override:
            raise GeoAutocorrError("override_crs needs the true CRS. Give it with crs= (--crs).")
        return grid
    declared, own = parse_crs(crs), grid.crs
    if own is not None and own == PLAIN_METRES and not declared.is_geographic:
        unit = declared.axis_info[0].unit_conversion_factor
        grid = replace(grid, transform=tuple(each / unit for each in grid.transform))
    elif own is not None and not override and not is_same_crs(own, declared):
        message = (
            f"The raster says that it is in {own.name}. It was taken to be in {declared.name}, as "
            "declared, and not reprojected. To confirm that, add override_crs=True "
            "(--override-crs)."
        )
        warn(Note("crs_replaced", message))
    return replace(grid, crs=declared)


def with_cell_size(grid: CellGrid, across: float, down: float) -> CellGrid:
    """A grid that has a place keeps its corner and its directions."""
    if not grid.is_placed:
        return CellGrid(grid.shape, (across, 0, 0, 0, -down, down * grid.shape[0]), grid.crs)
    wider, taller = np.divide((across, down), grid.steps).tolist()
    a, b, c, d, e, f = grid.transform
    return replace(grid, transform=(a * wider, b * taller, c, d * wider, e * taller, f))


def checked_grid(grid: CellGrid) -> CellGrid:
    if not grid.size:
        raise GeoAutocorrError("The raster has no cells. Check how it was cut out.")
    if not grid.is_placed and grid.crs is not None:
        return CellGrid.unplaced(
            grid.shape, None, grid.fault or "The raster has a CRS but no coordinates"
        )
    if not grid.cell_area > 0:
        return CellGrid.unplaced(grid.shape, None, "The raster's transform is degenerate")
    if grid.is_geographic and np.abs(grid.corners[:, 1]).max() > 90 + grid.steps[1]:
        raise GeoAutocorrError(
            "The raster reaches beyond latitude 90°, so its CRS is wrong. Declare the true one "
            "with crs= and override_crs=True (--crs, --override-crs)."
        )
    return grid
