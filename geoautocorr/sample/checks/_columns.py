"""Checks of a column that is taken as amounts."""

from __future__ import annotations

import re
from collections.abc import Hashable

import numpy as np
import pandas as pd

from geoautocorr._base import Array, Finding, describe, finding, listed, warn
from geoautocorr.io import recorded_censoring

_CODE_NAME = re.compile(
    r"(?i)(?:^|[^a-z])(code|class|type|zone|zoning|category|fips|region)$|land_?(use|cover)$|^(lulc|nlcd)"
)
_MOST_CODES = 30


def check_column(series: pd.Series, numbers: Array) -> None:
    for found in (*recorded_censoring(series, numbers), *_code_findings(numbers, series.name)):
        warn(found)


def _code_findings(numbers: Array, name: Hashable) -> list[Finding]:
    if len(np.unique(numbers[:: len(numbers) // 400 + 1])) > _MOST_CODES + 1:
        return []
    return class_code_findings(
        *np.unique(numbers[np.isfinite(numbers)], return_counts=True),
        name,
        "use astype('category') (--categorical)",
    )


def class_code_findings(
    codes: Array, counts: Array, name: Hashable, remedy: str, *, is_declared: bool = False
) -> list[Finding]:
    """`is_declared` says that the source has a table of classes."""
    if not (len(codes) > 2 and is_declared) and not _looks_like_codes(codes, counts, name):
        return []
    message = (
        f"The values of {describe(name)} are {len(codes)} whole numbers "
        f"({listed(codes.astype(int))}) that look like class codes. Taken as amounts, the answer "
        "depends on how the classes happen to be numbered. If they are classes, "
        f"{remedy}."
    )
    return [finding("class_codes", message, lead="the values look like class codes")]


def _looks_like_codes(values: Array, counts: Array, name: Hashable) -> bool:
    """From the distinct values. Small counts, ratings, years and round amounts do not."""
    if (
        not 3 <= len(values) <= _MOST_CODES
        or (values % 1).any()
        or values[0] < 0
        or values[-1] > 1e9
    ):
        return False
    if counts.sum() < 4 * len(values) or (counts == 1).mean() > 0.3:
        return False
    if _CODE_NAME.search(str(name)):
        return True
    values = values[(values > 0) & (counts > 1)]  # One far value leaves a gap among any counts.
    if len(values) < 2:
        return False
    steps, is_years = np.diff(values), values[0] >= 1800 and values[-1] <= 2100
    is_sparse = len(values) < 0.3 * (np.ptp(values) + 1) and steps.max() >= 4 * steps.min()
    is_round = np.gcd.reduce(values.astype(np.int64)) >= 5
    return bool(
        values[0] >= 10
        and values[-1] < 20 * values[0]
        and is_sparse
        and not is_round
        and not is_years
    )
