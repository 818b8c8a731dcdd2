"""GAL, GWT, KWT and SWM files, whose rows go by id."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from scipy.sparse import csr_array

from geoautocorr._base import Array, Note, counted, listed, warn
from geoautocorr.errors import GeoAutocorrError
from geoautocorr.io import decode
from geoautocorr.links import from_links, link_rows


@dataclass(frozen=True, eq=False)
class LinkFile:
    matrix: csr_array
    ids: pd.Index
    n: int  # as the header gives it; a GWT file need not mention its islands
    id_field: str | None


def _damaged(path: Path, cause: str) -> GeoAutocorrError:
    return GeoAutocorrError(
        f"{path.name} is not a whole {path.suffix[1:].upper()} file: {cause}. Export it again."
    )


def _header_and_words(path: Path) -> tuple[int, str | None, list[str]]:
    first, _, rest = decode(path.read_bytes(), path.name, None).lstrip().partition("\n")
    header = first.split()
    count = header[0] if len(header) == 1 else "".join(header[1:2])
    if not count.isdecimal():
        raise _damaged(path, "its first line does not give the number of rows")
    field = header[-1].strip('"') if len(header) >= 4 else None
    # R writes these where it was given no ids.
    return int(count), None if field in ("NULL", "NA") else field, rest.split()


def _assemble(
    path: Path,
    ids: list[Any],
    one: Sequence[str] | Array,
    other: Sequence[str] | Array,
    values: np.ndarray,
) -> tuple[csr_array, pd.Index]:
    index = pd.Index(ids)
    if not index.is_unique:
        raise _damaged(path, f"ids {listed(index[index.duplicated()])} have several entries")
    rows, columns = index.get_indexer(one), index.get_indexer(other)
    if (columns < 0).any():
        raise _damaged(path, f"neighbours {listed(pd.Index(other)[columns < 0])} have no entry")
    if not (np.isfinite(values) & (values >= 0)).all():
        raise _damaged(path, "some weights are negative or not finite")
    _, once = np.unique(rows * len(ids) + columns, return_index=True)
    once = once[values[once] > 0]
    # Ids become numbers only where that loses nothing, such as a leading zero.
    if len(ids) and isinstance(ids[0], str) and index.str.fullmatch("0|-?[1-9][0-9]{0,17}").all():
        index = index.astype(np.int64)
    return from_links(rows[once], columns[once], len(ids), values[once]), index


def read_gal(path: Path) -> LinkFile:
    n, id_field, words = _header_and_words(path)
    ids: list[str] = []
    one: list[str] = []
    other: list[str] = []
    at = 0
    while at + 1 < len(words) and words[at + 1].isdecimal():
        count = int(words[at + 1])
        if at + 2 + count > len(words):
            break
        ids.append(words[at])
        one += [words[at]] * count
        other += words[at + 2 : at + 2 + count]
        at += 2 + count
    if len(ids) != n or at != len(words):
        raise _damaged(path, f"its header promises {n:,} rows, and {len(ids):,} can be read")
    return LinkFile(*_assemble(path, ids, one, other, np.ones(len(one))), n, id_field)


def read_gwt(path: Path) -> LinkFile:
    n, id_field, words = _header_and_words(path)
    try:
        values = np.array(words[2::3], dtype=float)
    except ValueError as error:
        raise _damaged(path, str(error)) from None
    ids = list(dict.fromkeys([*words[0::3], *words[1::3]]))
    if len(words) % 3 or len(ids) > n:
        raise _damaged(path, f"it is not lines of two ids and a weight, for at most {n:,} rows")
    is_zero = (values == 0) & (np.array(words[0::3]) != np.array(words[1::3]))
    if path.suffix.lower() == ".gwt" and is_zero.any():
        warn(
            Note(
                "distances_as_weights",
                f"{path.name} gives 0 for {counted(int(is_zero.sum()), 'link')}, so its numbers "
                "are distances, as GeoDa writes them, and not weights. Every link was given the "
                "weight 1.",
            )
        )
        values = ((values != 0) | is_zero) * np.where(values >= 0, 1.0, np.nan)
    return LinkFile(*_assemble(path, ids, words[0::3], words[1::3], values), n, id_field)


def read_swm(path: Path) -> LinkFile:
    """After a line of text come the number of rows and a flag, then for each row its id and count
    and, if that is not 0, its neighbours, their weights (one, if they are fixed) and their sum.
    """
    line, _, data = path.read_bytes().partition(b"\n")
    items = line.decode("latin-1").strip().split(";")
    header = {key.upper(): value for key, _, value in (item.partition("@") for item in items)}
    is_fixed, is_wide = (
        header.get(key, "").lower() == "true" for key in ("FIXEDWEIGHTS", "HASID64")
    )
    whole, at = "<i8" if is_wide else "<i4", 0

    def take(kind: str, count: int) -> Array:
        nonlocal at
        if count < 0 or at + count * np.dtype(kind).itemsize > len(data):
            raise _damaged(path, "it is cut short or damaged")
        part = np.frombuffer(data, kind, count, at)
        at += part.nbytes
        return part

    n = int(take(whole, 2)[0])
    ids, counts, others, values = [], [], [np.empty(0, np.int64)], [np.empty(0)]
    for _ in range(n):  # Each record's length is known only from the one before.
        label, count = take(whole, 2).tolist()
        ids.append(label)
        counts.append(count)
        if count:
            others.append(take(whole, count))
            values.append(np.resize(take("<f8", 2 if is_fixed else count + 1)[:-1], count))
    if n <= 0:
        raise _damaged(path, "it has no rows")
    field = header.get("UNIQUEID", items[0])
    links = _assemble(
        path, ids, np.repeat(ids, counts), np.concatenate(others), np.concatenate(values)
    )
    return LinkFile(*links, n, None if field == "Unknown" else field)


def _ids_and_header(index: pd.Index) -> tuple[np.ndarray, str]:
    ids = pd.Index([str(label) for label in index])
    if (unfit := ids.duplicated() | ~np.asarray(ids.str.fullmatch(r"\S+"), dtype=bool)).any():
        raise GeoAutocorrError(
            f"GAL and GWT need distinct ids without spaces, unlike {listed(index[unfit], 3)}. "
            "Index the frame by a code, or save as .parquet."
        )
    field = "_".join(str(index.name or "Unknown").split())
    return ids.to_numpy(object), f"0 {len(ids)} Unknown {field}\n"


def write_gal(matrix: csr_array, index: pd.Index, path: Path) -> None:
    ids, header = _ids_and_header(index)
    counts = np.diff(matrix.indptr)
    if (
        matrix.data != np.repeat(matrix.data[matrix.indptr[:-1][counts > 0]], counts[counts > 0])
    ).any():
        warn(
            Note(
                "converted",
                "A GAL file holds links without their weights. Save as .gwt or .parquet to keep "
                "them.",
            )
        )
    rows = zip(ids, np.split(ids[matrix.indices], matrix.indptr[1:-1]), strict=True)
    with path.open("w", encoding="utf-8") as stream:
        stream.write(header)
        stream.writelines(f"{label} {len(row)}\n{' '.join(row)}\n" for label, row in rows)


def write_gwt(matrix: csr_array, index: pd.Index, path: Path) -> None:
    ids, header = _ids_and_header(index)
    # A link of weight 0 to itself is how a row with no links keeps its place in the file.
    empty = np.flatnonzero(np.diff(matrix.indptr) == 0)
    at = matrix.indptr[empty]
    one, other = np.insert(link_rows(matrix), at, empty), np.insert(matrix.indices, at, empty)
    links = zip(ids[one], ids[other], np.insert(matrix.data, at, 0).tolist(), strict=True)
    with path.open("w", encoding="utf-8") as stream:
        stream.write(header)
        stream.writelines(f"{a} {b} {weight!r}\n" for a, b, weight in links)
