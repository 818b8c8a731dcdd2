"""Parquet, as a file or a folder of parts."""

from __future__ import annotations

import json
import re
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any
from urllib.parse import unquote

import geopandas
import pandas as pd

from geoautocorr.errors import GeoAutocorrError
from geoautocorr.io.tables import restore_integers, rounded_columns

_NULL = "__HIVE_DEFAULT_PARTITION__"


def read_geoparquet(path: Path, parts: list[Path] | None = None) -> pd.DataFrame:
    if parts is None:
        return _read_file(path)
    frame = pd.concat(
        [with_partition_columns(_read_file(part), part, path, parts) for part in parts]
    )
    return frame if frame.index.is_unique else frame.reset_index(drop=not any(frame.index.names))


def _partition_values(part: Path, folder: Path) -> dict[str, str]:
    steps = (unquote(step).partition("=") for step in part.relative_to(folder).parts[:-1])
    return {name: value for name, sign, value in steps if sign}


def with_partition_columns(
    frame: pd.DataFrame, part: Path, folder: Path, parts: list[Path]
) -> pd.DataFrame:
    """Hive-style folders, such as year=2020, hold a column that the files do not."""
    for name, value in _partition_values(part, folder).items():
        if name not in frame.columns:
            every = {_partition_values(each, folder).get(name, _NULL) for each in parts}
            is_whole = all(re.fullmatch("0|-?[1-9][0-9]{0,17}", each) for each in every - {_NULL})
            kind = ("Int64" if _NULL in every else "int64") if is_whole else "string"
            cell = None if value == _NULL else int(value) if is_whole else value
            frame[name] = pd.Series(cell, frame.index, kind)
    return frame


@contextmanager
def _arrow_file(path: Path) -> Iterator[Any]:
    """Open, so that Arrow neither takes the name for a URI nor looks at the folders above."""
    import pyarrow

    try:
        with pyarrow.OSFile(str(path)) as stream:
            yield stream
    except (pyarrow.ArrowException, OSError) as error:
        raise GeoAutocorrError(
            f"{path.name} cannot be read as Parquet ({error}). It is cut short or damaged; "
            "copy or export it again."
        ) from error


def parquet_columns(path: Path) -> frozenset[str]:
    from pyarrow.parquet import read_schema

    with _arrow_file(path) as stream:
        return frozenset(name for name in read_schema(stream).names if not name.startswith("__"))


def _read_file(path: Path) -> pd.DataFrame:
    from pyarrow.parquet import read_schema, read_table

    with _arrow_file(path) as stream:
        schema = read_schema(stream)
        frame = (geopandas if b"geo" in (schema.metadata or {}) else pd).read_parquet(stream)
        if large := rounded_columns(frame):
            restore_integers(frame, read_table(stream, columns=large))
    # Older GeoPandas does not restore these.
    frame.attrs = frame.attrs or json.loads((schema.metadata or {}).get(b"PANDAS_ATTRS", "{}"))
    # Arrow keeps categories only if they are text.
    for column in (schema.pandas_metadata or {}).get("columns", []):
        if column["pandas_type"] == "categorical" and column["name"] in frame.columns:
            frame[column["name"]] = frame[column["name"]].astype("category")
    return frame
