"""Reading and saving weights, with rows matched by id."""

from __future__ import annotations

from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from geopandas import GeoDataFrame

from ..._base import FilePath, alignment, as_index, collecting, listed, warn
from ...errors import GeoAutocorrError
from ...geometry import Layer, Space
from ...io import check_target, comparable_keys, existing, replacing
from ...links import embed, submatrix
from .._weights import Origin, Weights, take_rows, wrap
from ._text_formats import read_gal, read_gwt, read_swm, write_gal, write_gwt

SAVE_SUFFIXES = (".parquet", ".gal", ".gwt")
_READERS = {
    ".gal": read_gal,
    ".gwt": read_gwt,
    ".swm": read_swm,
}


def read(path: FilePath, *, index: Any = None) -> Weights:
    """Read GAL, GWT, SWM or our Parquet edge list.

    `index` gives the rows that the file's ids stand for: a frame's index, or its id column (the
    weights then take that column's index). Ids are matched by value, never by position.
    """
    file = existing(path)
    weights, n, _ = _load(file)
    if index is None:
        if n > weights.n:
            warn(
                f"{file.name} names only {weights.n:,} of its {n:,} rows; the others have no "
                "links. Pass index= to have them as islands."
            )
        return weights
    labels = index.index if isinstance(index, pd.Series | pd.DataFrame) else as_index(index)
    ids = pd.Index(index) if isinstance(index, pd.Series) else labels
    return _matched(weights, n, ids, labels, file)


def _load(file: Path) -> tuple[Weights, int, str | None]:
    """The weights, the number of rows that the file claims, and the id column that it names."""
    suffix = file.suffix.lower()
    if suffix == ".parquet":
        from ._parquet import read_parquet

        weights = read_parquet(file)
        return weights, weights.n, weights._index.name
    if suffix not in _READERS:
        raise GeoAutocorrError(f"{file.name} must be a .gal, .gwt, .swm or .parquet weights file.")
    links = _READERS[suffix](file)
    weights = wrap(links.matrix, links.ids, Origin(f"links from {file.name}"))
    return weights, links.n, links.id_field


def _matched(weights: Weights, n: int, ids: pd.Index, labels: pd.Index, file: Path) -> Weights:
    if ids.equals(weights._index):
        return wrap(weights._raw, labels, weights._origin, weights.style)
    in_file, wanted = comparable_keys(weights._index, ids)
    if not (in_file.is_unique and wanted.is_unique):
        alignment(weights._index, ids, ("ids in the file", "rows"))
        raise GeoAutocorrError(f"The ids of {file.name} or of the rows repeat. Use unique ids.")
    positions = in_file.get_indexer(wanted)
    present, stray = positions >= 0, ~in_file.isin(wanted)
    if stray.any() or len(ids) != n:
        sides = (("file", weights._index[stray]), ("rows", ids[~present]))
        problems = "; ".join(
            f"only in the {side}: {listed(own, 3)}" for side, own in sides if len(own)
        )
        raise GeoAutocorrError(
            f"The ids of {file.name} ({n:,}) do not match the rows' ({len(ids):,}); {problems}. "
            "Rows are matched by id, never by position: name the id column with index= (--index)."
        )
    part = take_rows(weights, positions[present])
    return wrap(embed(part._raw, present), labels, part._origin, weights.style)


def read_for_frame(path: FilePath, frame: Any, *, index: Any = None) -> Weights:
    """Match on the column that the file's header names, if the frame has it, else on the index."""
    if index is not None:
        return read(path, index=frame[index] if isinstance(index, str) else index)
    file = existing(path)
    weights, n, field = _load(file)
    named = [name for name in frame.columns if field and str(name).lower() == str(field).lower()]
    ids = pd.Index(frame[named[0]]) if named else frame.index
    weights = _matched(weights, n, ids, frame.index, file)
    if file.suffix.lower() == ".gwt" and isinstance(frame, GeoDataFrame):
        _warn_if_distances(weights, frame, file)
    return weights


def _warn_if_distances(weights: Weights, frame: GeoDataFrame, file: Path) -> None:
    """GeoDa stores distances where the format has weights."""
    layer = Layer.of(frame)
    links = submatrix(weights._raw, np.flatnonzero(layer.located))
    if links.nnz < 10 or np.ptp(links.data) == 0:
        return
    with collecting(quiet=True):
        lengths = Space.of(layer, "centroid").link_lengths(links)
    if np.ptp(lengths) > 0 and np.corrcoef(lengths, links.data)[0, 1] > 0.9:
        warn(
            f"The weights in {file.name} grow with distance, so they are probably distances, as "
            "GeoDa writes them. Use style='binary' (--style binary) to count each link equally."
        )


def save(weights: Weights, path: FilePath, overwrite: bool) -> None:
    target = check_target(path, overwrite, SAVE_SUFFIXES)
    suffix = target.suffix.lower()
    with replacing(target) as draft:
        if suffix == ".parquet":
            from ._parquet import write_parquet

            write_parquet(weights, draft)
        else:
            write = write_gal if suffix == ".gal" else write_gwt
            write(weights._styled, weights._index, draft)
