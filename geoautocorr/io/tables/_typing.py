"""From a block of cells to a typed table. Plain numbers and words skip the careful reading."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from itertools import pairwise
from typing import Any

import numpy as np
import pandas as pd

from geoautocorr._base import Array, listed
from geoautocorr._runtime import map_blocks

from ._block import Block
from ._cells import CellRules, Column, as_arrow, as_labels, bytes_of, has_words, trimmed
from ._censoring import RECORD
from .calendar import are_dotted_months

_BLANKS = ("", "NA", "NaN", "nan", "N/A", "null", "NULL")
# No leading zero and at most 15 digits, unless there is a point: those may be identifiers.
_NUMBER = r"-?(?:0|[1-9][0-9]{0,14}|[0-9]+\.[0-9]+)(?:[eE][-+]?[0-9]{1,2})?"
_PLAIN = f"^(?:{'|'.join([_NUMBER, *_BLANKS])})$"
_COULD_BE_THOUSANDS = r"^[-+]?[1-9][0-9]{0,2}\.[0-9]{3}(?:[eE].*)?$"
_BATCH_CELLS = 1 << 19


def typed(block: Block, names: list[str], rules: CellRules, fallback: str | None) -> pd.DataFrame:
    """Numbers where every cell is one. A column in doubt follows the rest of the table.

    `fallback` is the decimal mark to assume for a lone kind of separator if nothing else tells.
    """
    if rules.blank_words:
        is_blank = trimmed(block.cells).isin(rules.blank_words).to_numpy(bool)
        block = replace(block, cells=block.cells.mask(is_blank))
    batches = map_blocks(
        partial(_plain_numbers, block), block.width, max(1, _BATCH_CELLS // block.height), "Columns"
    )
    result: list[Any] = [column for batch in batches for column in batch]
    plain, doubtful = [at for at, column in enumerate(result) if column is not None], {}
    for at in set(range(block.width)).difference(plain):
        cells = block.column(at, names[at])
        if has_words(cells.head(20)):
            result[at] = as_labels(trimmed(cells)).array
        else:
            doubtful[at] = Column(cells)
    decimal = rules.decimal
    evidence = {column.marks[0] for column in doubtful.values() if len(column.marks) == 1}
    if (
        any(len(column.marks) == 2 or column.marks == [","] for column in doubtful.values())
        or (decimal or fallback) != "."
    ):
        has_point, is_sure = _points(
            block.take(np.arange(block.height), np.array(plain, dtype=int))
        )
        evidence |= {"."} if is_sure.any() else set()
        decimal = decimal or (evidence.pop() if len(evidence) == 1 else None)
        if (decimal or fallback) != ".":
            doubtful |= {
                at: Column(block.column(at, names[at]))
                for at in np.array(plain, dtype=int)[has_point & ~is_sure]
            }
    record = {}
    for at, column in sorted(doubtful.items()):
        if column.is_numeric and not column.is_identifier:
            has_comma = column.text.str.contains(",", regex=False).any()
            result[at] = column.numbers(
                decimal or (None if has_comma else fallback), rules.censored
            ).to_numpy()
            if len(lost := column.censored(rules.censored)):
                record[column.name] = {"count": len(lost), "cells": listed(lost.unique(), 3)}
        else:
            result[at] = as_labels(column.text).array
    for at, name in enumerate(names):
        cells_of = partial(block.column, at)
        if name.casefold() == rules.key:
            result[at] = _as_key(result[at], trimmed(cells_of()))
        elif _are_months(result[at], cells_of):
            result[at] = as_labels(trimmed(cells_of())).mask(np.isnan(result[at])).array
    table = pd.DataFrame(dict(zip(names, result, strict=True)), index=block.numbers)
    table.attrs.update({RECORD: record} if record else {})
    return table


def _as_key(values: Any, text: pd.Series) -> Any:
    """As numbers, the key 1.10 would be 1.1, and 1E2 would be 100."""
    if values.dtype.kind not in "if":
        return as_labels(text, are_codes=True).array
    is_known = ~np.isnan(values)
    if (values % 1 > 0).any() or text[is_known].str.fullmatch("[0-9]+[eE][0-9]+").any():
        return as_labels(text).mask(~is_known).array
    return values


def _are_months(values: Any, cells: Callable[[], pd.Series]) -> bool:
    """As numbers, 2020.10 would be 2020.1, and 01.2020 would come before 12.2019."""
    if values.dtype.kind != "f":
        return False
    top = np.fmax.reduce(values)
    if not (1900 < top < 2100 or (top < 13 and 0.19 < top % 1 < 0.21)):
        return False
    text = trimmed(cells())[~np.isnan(values)]
    return are_dotted_months(text) and (top < 13 or bool(text.str.contains(r"\.1[0-2]").any()))


def _plain_numbers(block: Block, columns: slice) -> list[Array | None]:
    """Each column's values, if every cell is a number as a program writes it, or blank."""
    import pyarrow as pa
    from pyarrow import compute

    cells, shape = as_arrow(block.columns(columns)), (-1, block.height)
    if (
        columns.stop - columns.start == 1
        and not compute.all(compute.match_substring_regex(cells[:20], _PLAIN)).as_py()
    ):
        return [None]
    is_plain, values = (
        np.ones(columns.stop - columns.start, dtype=bool),
        _decimals(cells, block.height),
    )
    if values is None:
        is_plain = (
            np.asarray(compute.match_substring_regex(cells, _PLAIN)).reshape(shape).min(axis=1)
        )
        if not is_plain.all():
            cells = cells.filter(pa.array(np.repeat(is_plain, block.height)))
        is_blank = compute.is_in(cells, pa.array(_BLANKS, pa.large_string()))
        values = np.asarray(compute.if_else(is_blank, None, cells).cast(pa.float64()))
    values = values.reshape(shape)
    is_whole: Any = ((np.abs(values) < 2**53) & (values == np.floor(values))).all(axis=1)
    is_empty: Any = np.isnan(values).all(axis=1)
    result: list[Array | None] = [None] * (columns.stop - columns.start)
    for at, column, whole, empty in zip(
        np.flatnonzero(is_plain), values, is_whole, is_empty, strict=True
    ):
        result[at] = None if empty else column.astype(np.int64) if whole else column
    return result


def _decimals(cells: Any, height: int) -> Array | None:
    """With no pattern to match, if each column has a point, and so holds no identifiers."""
    import pyarrow as pa

    data, starts = bytes_of(cells)
    text = data.tobytes()
    if any(text.find(b".", *ends) < 0 for ends in pairwise(starts[::height])) or text.translate(
        None, b"0123456789.+-eE"
    ):
        return None
    try:
        return np.asarray(cells.cast(pa.float64()))
    except pa.ArrowInvalid:
        return None


def _points(plain: Block) -> tuple[Array, Array]:
    """For each plain column: whether it has a point, and one that can only be a decimal mark."""
    from pyarrow import compute

    cells, shape = as_arrow(plain.cells), (plain.width, plain.height)
    has_point = np.asarray(compute.match_substring(cells, "."), dtype=bool).reshape(shape)
    is_written = np.ones(shape, dtype=bool)
    if plain.cells.dtype == object:  # A spreadsheet's real numbers are no evidence.
        is_written = plain.cells.map(type).isin([str]).to_numpy(bool).reshape(shape)
    is_sure = ~np.asarray(
        compute.match_substring_regex(cells, _COULD_BE_THOUSANDS), dtype=bool
    ).reshape(shape)
    return (has_point & is_written).any(axis=1), (has_point & is_written & is_sure).any(axis=1)
