"""Raster files, through rasterio."""

from __future__ import annotations

import functools
import re
import warnings
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from importlib.util import find_spec
from pathlib import Path
from typing import Any

import pandas as pd
from pyproj import CRS

from ..._base import FilePath, check_count, listed
from ...errors import GeoAutocorrError
from .._paths import existing
from ..maps import read_gdal
from ._grid import Band, CellGrid

RASTER_SUFFIXES = (".tif", ".tiff", ".vrt", ".img", ".asc", ".jp2", ".nc", ".bil")


def _rasterio() -> Any:
    if not find_spec("rasterio"):
        raise GeoAutocorrError(
            "Raster files need rasterio. Install it with geoautocorr's 'raster' extra, as in pip "
            'install ".[raster]", or with pip install rasterio.'
        )
    import rasterio

    return rasterio


@contextmanager
def _opened(path: Path, *mode: str, **profile: Any) -> Iterator[Any]:
    rasterio = _rasterio()
    try:
        # GDAL's cache would otherwise grow to a twentieth of the machine's memory.
        with (
            rasterio.Env(GDAL_CACHEMAX=64_000_000),
            rasterio.open(path.absolute(), *mode, **profile) as dataset,
        ):
            yield dataset
    except rasterio.errors.RasterioError as error:
        raise GeoAutocorrError(
            f"{path.name} cannot be {'written' if mode else 'read'} as a raster ({error}). It may "
            "be cut short, damaged or in another format."
        ) from None


@dataclass(frozen=True)
class _FileCells:
    """Opens the file for each read, so that threads and workers need share nothing."""

    path: Path
    band: int
    shape: tuple[int, int]

    def __getitem__(self, key: tuple[slice, slice]) -> Any:
        rows, columns = (
            range(*each.indices(size)) for each, size in zip(key, self.shape, strict=True)
        )
        window = (rows.start, rows.stop), (columns.start, columns.stop)
        with _opened(self.path) as dataset:
            return dataset.read(
                self.band, window=window, masked=True, out_shape=(len(rows), len(columns))
            )


def band_of_file(source: FilePath, band: int | str) -> Band:
    path = existing(source)
    warnings.filterwarnings("ignore", "Dataset has no geotransform")
    with _opened(path) as dataset:
        if not dataset.count:
            raise GeoAutocorrError(
                f"{path.name} holds several rasters. Open it with xarray, and give one variable."
            )
        number = band_number(band, list(dataset.descriptions), path.name)
        at, crs = number - 1, dataset.crs and CRS.from_wkt(dataset.crs.to_wkt())
        if "complex" in dataset.dtypes[at]:
            raise GeoAutocorrError(
                f"{path.name} holds complex numbers. Take their size or their phase first."
            )
        name = dataset.descriptions[at] or path.stem + f" (band {number} of {dataset.count})" * (
            dataset.count > 1
        )
        return Band(
            _FileCells(path, number, dataset.shape),
            CellGrid(dataset.shape, tuple(dataset.transform)[:6], crs or None),
            name,
            scale=dataset.scales[at],
            offset=dataset.offsets[at],
            legend=_legend(dataset, number, path),
            path=path,
        )


def band_number(band: int | str, names: list[Any], owner: str) -> int:
    if isinstance(band, str) and band in names:
        return names.index(band) + 1
    if isinstance(band, str) or check_count("band", band) > len(names):
        known = f", or one of {listed([name for name in names if name])}" * any(names)
        raise GeoAutocorrError(
            f"{owner} has no band {band!r}. Choose from 1 to {len(names)}{known}."
        )
    return band


def _legend(dataset: Any, band: int, path: Path) -> dict[Any, tuple[str, str | None]]:
    tags = (
        re.fullmatch(r"CLASS_(-?\d+)=(.*)", f"{key}={name}")
        for key, name in dataset.tags(band).items()
    )
    names, colors = {int(tag[1]): tag[2] for tag in tags if tag} or _class_table(path, band), {}
    with suppress(ValueError):  # There is no colour map.
        colors = {
            code: "#" + bytes(color[:3]).hex() for code, color in dataset.colormap(band).items()
        }
    return {code: (names.get(code) or str(code), colors.get(code)) for code in {**colors, **names}}


def _class_table(path: Path, band: int) -> dict[int, str]:
    """Names from the tables that GDAL and ArcGIS keep beside a raster."""
    from xml.etree import ElementTree

    table = pd.DataFrame()
    if (beside := Path(f"{path}.aux.xml")).exists():
        with suppress(ElementTree.ParseError):
            own = f"PAMRasterBand[@band='{band}']"
            root = ElementTree.parse(beside).getroot()
            if names := [each.text for each in root.findall(f"{own}/CategoryNames/Category")]:
                return {code: name for code, name in enumerate(names) if name}
            columns = [each.text for each in root.findall(f"{own}/*/FieldDefn/Name")]
            table = pd.DataFrame(
                [[cell.text for cell in row] for row in root.findall(f"{own}/*/Row")],
                columns=columns,
            )
    if table.empty and (beside := Path(f"{path}.vat.dbf")).exists():
        table = read_gdal(beside, beside.name, None, None, geometry=False)
    codes = next((table[name] for name in table if str(name).lower() == "value"), table.index)
    words = [
        column for _, column in table.items() if pd.to_numeric(column, errors="coerce").isna().all()
    ]
    return (
        {
            int(float(code)): str(name)
            for code, name in zip(codes, words[0], strict=True)
            if pd.notna(name)
        }
        if words
        else {}
    )


def write_geotiff(path: Path, band: Band) -> None:
    """Tiled and compressed, with the legend as a colour map and tags."""
    (height, width), crs = band.grid.shape, band.grid.crs
    layout = {
        "driver": "GTiff",
        "tiled": True,
        "blockxsize": 256,
        "blockysize": 256,
        "compress": "deflate",
        "BIGTIFF": "IF_SAFER",
    }
    place = {"transform": _rasterio().Affine(*band.grid.transform), "crs": crs and crs.to_wkt()}
    with _opened(
        path,
        "w",
        height=height,
        width=width,
        count=1,
        dtype=band.cells.dtype,
        nodata=band.no_data[0],
        **layout,
        **place,
    ) as dataset:
        if band.legend:
            dataset.write_colormap(
                1,
                {
                    code: (*bytes.fromhex((color or "#000000")[1:]), 255)
                    for code, (_, color) in band.legend.items()
                },
            )
            dataset.update_tags(
                1, **{f"CLASS_{code}": name for code, (name, _) in band.legend.items()}
            )
        dataset.write(band.cells, 1)
        dataset.set_band_description(1, str(band.name))


@functools.singledispatch
def band_to_write(result: Any, layer: str | None) -> Band:
    """Results that lie on a raster register here."""
    raise GeoAutocorrError("A GeoTIFF takes a local result of a raster. Write a map as .gpkg.")
