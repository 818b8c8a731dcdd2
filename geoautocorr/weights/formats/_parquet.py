"""Our own weights file: a Parquet edge list. docs/files.md specifies the format."""

from __future__ import annotations

import json
from pathlib import Path
from typing import TYPE_CHECKING, TypeAlias

import numpy as np
import pandas as pd
from scipy.sparse import csr_array

from geoautocorr._base import jsonable
from geoautocorr.errors import GeoAutocorrError
from geoautocorr.links import STYLES, from_links
from geoautocorr.weights._exchange import checked_copy
from geoautocorr.weights._origin import Origin

if TYPE_CHECKING:
    import pyarrow as pa

FORMAT_VERSION = 1
_KEY = b"geoautocorr.weights"


Parts: TypeAlias = tuple[csr_array, pd.Index, Origin, str | None]  # links as built, and the style


def write_parquet(parts: Parts, path: Path) -> None:
    import pyarrow as pa
    import pyarrow.parquet as pq

    raw, index, origin, style = parts
    located = origin.located
    counts = np.diff(raw.indptr)
    focal = np.repeat(np.arange(len(index)), np.maximum(counts, 1))
    is_link = counts[focal] > 0
    neighbor, weight = np.zeros(len(focal), np.int64), np.zeros(len(focal))
    neighbor[is_link], weight[is_link] = raw.indices, raw.data
    levels = {f"label_{at}": index.get_level_values(at) for at in range(index.nlevels)}
    try:
        table = pa.Table.from_pandas(pd.DataFrame(levels), preserve_index=False).take(focal)
    except (pa.ArrowException, OverflowError):
        raise GeoAutocorrError(
            "Parquet needs labels of one type. Convert the index with index.astype(str)."
        ) from None
    table = table.add_column(0, "focal", pa.array(focal))
    table = table.add_column(1, "neighbor", pa.array(neighbor, mask=~is_link))
    table = table.add_column(2, "weight", pa.array(weight, mask=~is_link))
    about = {
        "version": FORMAT_VERSION,
        "n": len(index),
        "style": style,
        "rule": origin.rule,
        "is_spatial": origin.is_spatial,
        "index_names": jsonable(list(index.names)),
        "no_geometry": [] if located is None else np.flatnonzero(~located).tolist(),
    }
    metadata = {**(table.schema.metadata or {}), _KEY: json.dumps(about)}
    pq.write_table(table.replace_schema_metadata(metadata), path)


def read_parquet(path: Path) -> Parts:
    import pyarrow as pa
    import pyarrow.parquet as pq

    try:
        with path.open("rb") as stream:
            table = pq.read_table(stream)
        about = json.loads((table.schema.metadata or {})[_KEY])
        if about["version"] <= FORMAT_VERSION:
            return _from_table(table, about)
    except (pa.ArrowException, OSError, KeyError, IndexError, ValueError) as error:
        raise GeoAutocorrError(
            f"{path.name} is not a whole geoautocorr weights file ({error!r}). "
            "Write one with Weights.save or 'geoautocorr weights'."
        ) from None
    raise GeoAutocorrError(
        f"{path.name} has format version {about['version']}, and this release reads up to "
        f"{FORMAT_VERSION}. Upgrade geoautocorr."
    )


def _from_table(table: pa.Table, about: dict) -> Parts:
    n, names = about["n"], about["index_names"]
    rows, firsts = np.unique(table["focal"].to_numpy(), return_index=True)
    if not np.array_equal(rows, np.arange(n)) or about["style"] not in (None, *STYLES):
        raise ValueError("rows are missing, or the style is not known")
    labels = table.select([f"label_{at}" for at in range(len(names))]).take(firsts).to_pandas()
    index = pd.MultiIndex.from_frame(labels) if len(names) > 1 else pd.Index(labels["label_0"])
    index.names = names
    links = table.select(["focal", "neighbor", "weight"]).drop_null()
    one, other, values = (column.to_numpy() for column in links.columns)
    located = np.ones(n, dtype=bool)
    located[about["no_geometry"]] = False
    matrix = checked_copy(from_links(one, other, n, values))
    is_spatial = about.get("is_spatial", not about["rule"].startswith("blocks"))
    origin = Origin(about["rule"], located=located, is_spatial=is_spatial)
    return matrix, index, origin, about["style"]
