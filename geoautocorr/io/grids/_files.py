"""Raster files, through rasterio."""

from __future__ import annotations

import functools
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from importlib.util import find_spec
from pathlib import Path
from types import ModuleType
from typing import TYPE_CHECKING

import numpy as np
from pyproj import CRS

from geoautocorr._base import Array, FileName, SharedSetting, withholding
from geoautocorr._runtime import slices
from geoautocorr.errors import GeoAutocorrError

from ._band import Band, band_number, band_title
from ._class_tables import file_legend
from ._conventions import encoding_of, legend_of
from ._grid import CellGrid
from ._stamp import Stamp

if TYPE_CHECKING:
    from rasterio import DatasetReader

RASTER_SUFFIXES = (".tif", ".tiff", ".vrt", ".img", ".asc", ".jp2", ".nc", ".nc4", ".bil")
_READ_AT_ONCE = 1 << 22  # cells, when only some of them are wanted


def import_rasterio() -> ModuleType:
    if not find_spec("rasterio"):
        raise GeoAutocorrError(
            "Raster files need rasterio. Install it with geoautocorr's 'raster' extra, as in pip "
            'install ".[raster]", or with pip install rasterio.'
        )
    import rasterio

    return rasterio


@contextmanager
def _small_cache() -> Iterator[None]:
    """GDAL's cache would otherwise grow to a twentieth of the machine's memory."""
    env = import_rasterio().env
    before = env.get_gdal_config("GDAL_CACHEMAX")
    env.set_gdal_config("GDAL_CACHEMAX", 64_000_000)
    try:
        yield
    finally:
        env.set_gdal_config("GDAL_CACHEMAX", before)


_SMALL_CACHE = SharedSetting(_small_cache)


@contextmanager
def opened_raster(path: Path) -> Iterator[DatasetReader]:
    rasterio = import_rasterio()
    try:
        with (
            withholding(rasterio.errors.NotGeoreferencedWarning),
            _SMALL_CACHE,
            rasterio.open(path.absolute()) as dataset,
        ):
            yield dataset
    except rasterio.errors.RasterioError as error:
        raise GeoAutocorrError(
            f"{path.name} cannot be read as a raster ({error}). It may "
            "be cut short, damaged or in another format."
        ) from None


@dataclass(frozen=True)
class FileCells:
    """Opens the file for each read, so that threads and workers need share nothing."""

    path: Path
    band: int
    shape: tuple[int, int]
    alpha: int | None  # the band whose zeros are transparent
    has_mask: bool
    stamp: Stamp

    def __getitem__(self, key: tuple[slice, slice]) -> Array:
        self.stamp.check(self.path)
        rows, columns = (
            range(*each.indices(size)) for each, size in zip(key, self.shape, strict=True)
        )
        # GDAL would thin from overviews, whose cells are blends.
        at_once = len(rows) if rows.step == 1 else _READ_AT_ONCE // (self.shape[1] * rows.step)
        with opened_raster(self.path) as dataset:
            parts = [
                self._read(dataset, rows[each], columns) for each in slices(len(rows), at_once)
            ]
        return parts[0] if len(parts) == 1 else np.ma.concatenate(parts)

    def _read(self, dataset: DatasetReader, rows: range, columns: range) -> Array:
        window = (rows.start, rows[-1] + 1), (columns.start, columns[-1] + 1)
        block = dataset.read(self.band, window=window)
        # GDAL heeds only one of a mask, alpha and a code, so each is applied here.
        if self.has_mask:
            block = np.ma.masked_where(dataset.read_masks(self.band, window=window) == 0, block)
        if self.alpha is not None:
            block = np.ma.masked_where(dataset.read(self.alpha, window=window) == 0, block)
        return (
            block if rows.step == columns.step == 1 else block[:: rows.step, :: columns.step].copy()
        )


def band_of_file(path: Path, band: int | str) -> Band:
    with opened_raster(path) as dataset:
        if not dataset.count:
            raise GeoAutocorrError(
                f"{path.name} holds several rasters. Export the one that you want as a GeoTIFF."
            )
        number = band_number(band, dataset.descriptions, path.name)
        at = number - 1
        if "complex" in dataset.dtypes[at]:
            raise GeoAutocorrError(
                f"{path.name} holds complex numbers. Take their size or their phase first."
            )
        attributes = {**dataset.tags(), **dataset.tags(number), "nodata": dataset.nodatavals[at]}
        if attributes["nodata"] is not None:  # A tag may have outlived a change of the code.
            attributes.pop("_FillValue", None)
        attributes |= {"scale_factor": dataset.scales[at], "add_offset": dataset.offsets[at]}
        cells = _cells_of(dataset, number, path)
        return Band(
            cells,
            _grid_of(dataset),
            band_title(dataset.descriptions[at], FileName(path.stem), number, dataset.count),
            encoding_of(attributes, np.dtype(dataset.dtypes[at]), {}, cells, dataset.shape),
            {**legend_of(attributes), **file_legend(dataset, number, path)},
            dataset.units[at] or attributes.get("units"),
            path,
        )


def opens_as_raster(path: Path) -> bool:
    if not find_spec("rasterio"):
        return False
    try:
        with opened_raster(path) as dataset:
            # GDAL takes a table of points on a lattice for a raster too.
            return dataset.driver != "XYZ" or path.suffix.lower() == ".xyz"
    except GeoAutocorrError:
        return False


def _cells_of(dataset: DatasetReader, number: int, path: Path) -> FileCells:
    colors = [each.name for each in dataset.colorinterp]
    flags = {each.name for each in dataset.mask_flag_enums[number - 1]}
    alpha = (
        colors.index("alpha") + 1 if "alpha" in colors and colors[number - 1] != "alpha" else None
    )
    has_mask = not flags & {"all_valid", "alpha"} and flags != {"nodata"}
    return FileCells(path, number, dataset.shape, alpha, has_mask, Stamp.of(path))


def _grid_of(dataset: DatasetReader) -> CellGrid:
    crs = CRS.from_wkt(dataset.crs.to_wkt()) if dataset.crs else None
    if not dataset.transform.is_identity:
        return CellGrid(dataset.shape, tuple(dataset.transform)[:6], crs)
    if dataset.gcps[0] or dataset.rpcs:
        return CellGrid.unplaced(dataset.shape, None, "The raster is placed only by control points")
    return CellGrid.unplaced(dataset.shape, crs)


@functools.singledispatch
def band_to_write(result: object, layer: str | None) -> Band:
    """Results that lie on a raster register here."""
    raise GeoAutocorrError(
        "A GeoTIFF takes the clusters or the patches of a raster. Write this as .gpkg or .csv."
    )
