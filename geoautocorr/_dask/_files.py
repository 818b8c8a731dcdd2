"""GeoParquet in and out, one partition at a time."""

from __future__ import annotations

import json
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

import dask.dataframe
import dask_geopandas  # noqa: F401  Teaches Dask about GeoDataFrames.
import pyarrow as pa
import pyarrow.parquet as pq
from geopandas import GeoDataFrame

from geoautocorr._base import Frame
from geoautocorr._runtime import opaque
from geoautocorr.errors import GeoAutocorrError
from geoautocorr.io import layer_parts, read_map, replacing, with_partition_columns

from ._partitions import task


def read_folder(folder: Path, options: dict[str, Any]) -> Frame:
    """One partition for each file, read and checked as `ga.read` would."""
    folder = folder.resolve()
    files = layer_parts(folder, None)
    read = partial(_read_file, folder=folder, files=files, options=options)
    meta = read(min(files, key=lambda file: file.stat().st_size)).iloc[:0].copy()
    shared = opaque(meta), opaque(read)
    parts = [task(_read_part, str(file), *shared) for file in files]
    return dask.dataframe.from_delayed(parts, meta=meta, verify_meta=False)


def _read_file(
    file: Path, folder: Path, files: list[Path], options: dict[str, Any]
) -> GeoDataFrame:
    return with_partition_columns(read_map(file, **options), file, folder, files)


def _read_part(file: str, meta: GeoDataFrame, read: Callable[[Path], Any]) -> GeoDataFrame:
    part = read(Path(file))
    if part.crs != meta.crs or set(part.columns) != set(meta.columns):
        raise GeoAutocorrError(
            f"{Path(file).name} differs in CRS or columns from other files in its folder. "
            "Keep one layer to a folder."
        )
    return part


def write_file(frame: Frame, target: Path) -> None:
    """One GeoParquet file, with a row group for each partition."""
    with replacing(target) as draft:
        writer, piece = None, draft.with_name("piece")
        try:
            for part in (delayed.compute() for delayed in frame.to_delayed()):
                if part.empty:
                    continue
                part.to_parquet(piece, index=any(part.index.names))
                table = pq.read_table(piece)
                writer = writer or pq.ParquetWriter(draft, _whole_layer_schema(table.schema))
                writer.write_table(table.select(writer.schema.names).cast(writer.schema))
        except pa.ArrowException as error:
            raise GeoAutocorrError(
                f"The partitions' column types differ ({error}), so they cannot go in one file. "
                "Make them uniform, or write from Python with to_geodataframe().to_parquet(folder)."
            ) from None
        finally:
            if writer is not None:
                writer.close()
        piece.unlink()


def _whole_layer_schema(schema: pa.Schema) -> pa.Schema:
    """Without the first partition's extent and geometry types, which the others need not share."""
    geo = json.loads(schema.metadata[b"geo"])
    for column in geo["columns"].values():
        column.pop("bbox", None)
        column["geometry_types"] = []
    return schema.with_metadata({**schema.metadata, b"geo": json.dumps(geo)})
