"""One file, of whatever format, as a table with or without geometry."""

from __future__ import annotations

from contextlib import suppress
from pathlib import Path
from tempfile import TemporaryDirectory

import pandas as pd

from geoautocorr.errors import GeoAutocorrError

from ._layers import choose_layer
from .grids import RASTER_SUFFIXES, opens_as_raster
from .maps import (
    PARQUET_SUFFIXES,
    gdal_layers,
    inspect_dbf,
    is_container,
    is_mapinfo,
    is_parquet_folder,
    opened,
    parquet_layers,
    parquet_parts,
    read_gdal,
    read_geoparquet,
    readable_shapefile,
)
from .tables import SHEET_SUFFIXES, TEXT_SUFFIXES, CellRules, HeaderTest, read_sheets, read_table

_NEVER_RASTERS = (
    *(".shp", ".shx", ".dbf", ".geojson", ".json", ".fgb", ".csv", ".tsv", ".xls", ".ods"),
    *SHEET_SUFFIXES,
    *PARQUET_SUFFIXES,
)


def is_raster_file(path: Path) -> bool:
    """By its suffix, or else by asking GDAL. A file that has features too is a map."""
    suffix = path.suffix.lower()
    if suffix in RASTER_SUFFIXES:
        return not (suffix == ".vrt" and b"OGRVRT" in path.read_bytes())
    if suffix in _NEVER_RASTERS or is_parquet_folder(path):
        return False
    if suffix not in TEXT_SUFFIXES and not is_container(path):
        with suppress(GeoAutocorrError):
            if gdal_layers(path, spatial_only=True):
                return False
    return opens_as_raster(path)


def layer_names(path: Path) -> list[str | None]:
    """What `layer=` can be for this file; [None] where there is no choice."""
    suffix = path.suffix.lower()
    if is_container(path):
        with opened(path) as members:
            if len(members) == 1:
                return layer_names(*members.values())
            return [
                name if len(inner) == 1 else f"{name}:{layer}"
                for name, member in members.items()
                for inner in [layer_names(member)]
                for layer in inner
            ] or [None]
    if suffix in SHEET_SUFFIXES:
        return [*read_sheets(path)] or [None]
    if is_parquet_folder(path) and len(layers := parquet_layers(path)) > 1:
        return [*layers]
    if suffix in (".shp", *TEXT_SUFFIXES, *PARQUET_SUFFIXES) or is_parquet_folder(path):
        return [None]
    return [*gdal_layers(path, spatial_only=True)] or [None]


def read_any(
    path: Path,
    is_header: HeaderTest,
    layer: str | None,
    rules: CellRules,
    *,
    needs_geometry: bool,
) -> pd.DataFrame:
    suffix, encoding = ".mif" if is_mapinfo(path) else path.suffix.lower(), rules.encoding
    if is_container(path):
        with opened(path) as members:
            if len(members) == 1 and (
                layer not in members or len(layer_names(*members.values())) > 1
            ):
                name, inner = next(iter(members)), layer
            else:
                outer, _, rest = (layer or "").partition(":")
                name, inner = (
                    choose_layer(path, list(members), outer or None, "layer"),
                    rest or None,
                )
            return read_any(members[name], is_header, inner, rules, needs_geometry=needs_geometry)
    if suffix in RASTER_SUFFIXES:
        _refuse_a_raster(path)
    if suffix in (".xls", ".ods"):
        raise GeoAutocorrError(
            f"{suffix} workbooks are not read. Save {path.name} as .xlsx or CSV."
        )
    if is_parquet_folder(path):
        return read_geoparquet(path, layer_parts(path, layer))
    is_parquet = suffix in PARQUET_SUFFIXES
    if layer is not None and (is_parquet or suffix in (".shp", *TEXT_SUFFIXES)):
        choose_layer(path, [path.stem], layer, "layer")
    if is_parquet:
        return read_geoparquet(path)
    if suffix in (*TEXT_SUFFIXES, *SHEET_SUFFIXES):
        return read_table(path, is_header, layer, rules)
    if suffix == ".dbf" and not needs_geometry:
        return read_gdal(path, path.name, None, inspect_dbf(path, encoding)[1], geometry=False)
    if suffix in (".shp", ".shx", ".dbf"):
        with TemporaryDirectory(prefix="geoautocorr-") as scratch:
            source, encoding = readable_shapefile(path, encoding, Path(scratch))
            return read_gdal(source, path.name, None, encoding)
    try:
        names = gdal_layers(path, spatial_only=needs_geometry and layer is None)
        chosen = choose_layer(path, names, layer, "layer")
    except GeoAutocorrError:
        _refuse_a_raster(path)
        raise
    return read_gdal(path, path.name, chosen, encoding)


def _refuse_a_raster(path: Path) -> None:
    if is_raster_file(path):
        raise GeoAutocorrError(
            f"{path.name} is a raster. Open it with ga.raster(path), or use 'geoautocorr analyze'."
        ) from None


def layer_parts(folder: Path, layer: str | None) -> list[Path]:
    """The files of one layer in a folder of Parquet. One file of several alike can be named too."""
    layers = parquet_layers(folder)
    if len(layers) == 1 and (
        named := [part for part in parquet_parts(folder) if part.stem == layer]
    ):
        return named
    return layers[choose_layer(folder, list(layers), layer, "layer")]
