"""Columns of a type that a format does not have are written as text."""

from __future__ import annotations

import io
from collections.abc import Hashable
from pathlib import Path

import numpy as np
import pandas as pd
from geopandas import GeoDataFrame

from geoautocorr._base import Note, listed, warn


def with_gdal_types(frame: GeoDataFrame) -> GeoDataFrame:
    frame = _with_plain_numbers(frame)
    odd = [
        name
        for name, kind in frame.dtypes.items()
        if kind.kind in "mc" or isinstance(kind, pd.PeriodDtype | pd.IntervalDtype)
    ]
    _tell(odd)
    return frame.assign(**{name: _text(frame[name]) for name in odd})


def _with_plain_numbers(frame: pd.DataFrame) -> pd.DataFrame:
    plain = {name: kind for name, each in frame.dtypes.items() if (kind := _plain_type(each))}
    return frame.astype(plain) if plain else frame


def _plain_type(kind: object) -> object:
    if isinstance(kind, pd.SparseDtype):
        return kind.subtype
    return float if isinstance(kind, np.dtype) and kind in (np.half, np.longdouble) else None


def write_parquet(frame: pd.DataFrame, draft: Path) -> None:
    from pyarrow import ArrowException

    try:
        frame.to_parquet(draft)
    except (ArrowException, TypeError, OverflowError):
        _with_arrow_types(_with_plain_numbers(frame)).to_parquet(draft)


def _with_arrow_types(frame: pd.DataFrame) -> pd.DataFrame:
    odd = [name for name, column in frame.items() if not _fits_parquet(column)]
    frame = frame.assign(**{name: _text(frame[name]) for name in odd})
    levels = [pd.Series(frame.index.get_level_values(at)) for at in range(frame.index.nlevels)]
    if odd_levels := [at for at, level in enumerate(levels) if not _fits_parquet(level)]:
        for at in odd_levels:
            odd.append(levels[at].name or "index")
            levels[at] = _text(levels[at])
        frame = frame.set_index([pd.Index(level) for level in levels])
    _tell(odd)
    return frame


def _fits_parquet(column: pd.Series) -> bool:
    from pyarrow import ArrowException

    if column.dtype.name == "geometry":
        return True
    try:
        pd.DataFrame({"column": column.array}).to_parquet(io.BytesIO())
    except (ArrowException, TypeError, OverflowError):
        return False
    return True


def _text(column: pd.Series) -> pd.Series:
    """Classes stay classes, in their order."""
    if column.dtype == "category" and (names := column.cat.categories.map(str)).is_unique:
        return column.cat.rename_categories(names)
    return column.astype(object).map(str, na_action="ignore").astype("string")


def _tell(names: list[Hashable]) -> None:
    if names:
        message = f"This format has no type for {listed(names)}, so that was written as text."
        warn(Note("converted", message))
