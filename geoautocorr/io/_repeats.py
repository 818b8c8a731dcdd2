"""What to say of rows that stand for one place, or for one place and period."""

from __future__ import annotations

import re
import shlex
from collections.abc import Hashable
from contextlib import suppress

import numpy as np
import pandas as pd

from geoautocorr._base import Array, listed, plain

_TIME_NAME = re.compile(r"(?i)year|yr$|date|month|quarter|period|time|week")


def telling_columns(table: pd.DataFrame, groups: Array) -> list[Hashable]:
    """The few columns, such as sex or year, that tell the rows of each group apart."""
    codes = {}
    for name, column in table.iloc[:, :60].items():
        with suppress(TypeError):  # Lists tell nothing apart.
            own, labels = pd.factorize(column, use_na_sentinel=False)
            if 1 < len(labels) <= max(2, len(table) // 3) and column.dtype.name != "geometry":
                codes[name] = own
    chosen = []
    for name in sorted(codes, key=lambda each: codes[each].max()):
        finer, labels = pd.factorize(
            groups.astype(np.int64) * (codes[name].max() + 1) + codes[name]
        )
        # A class of a long table divides nearly every group, and a measurement only by chance.
        if len(labels) >= 0.8 * len(np.unique(groups)) * (codes[name].max() + 1):
            chosen.append(name)
            groups = finer
    return chosen


def repeat_remedy(table: pd.DataFrame, groups: Array, *, has_time: bool) -> str:
    if not (columns := telling_columns(table, groups)):
        return "Keep one row for each, as with where= (--where), or add them up first."
    times = [] if has_time else [name for name in columns if _TIME_NAME.search(str(name))]
    classes = [name for name in columns if name not in times]
    name = (times or classes)[0]
    value = plain(table[name].iloc[0])
    remedies = [
        f"Keep one, as with where={{{name!r}: {value!r}}} (--where "
        f"{shlex.quote(f'{name}={value}')})"
    ]
    if times:
        remedies.append(f"follow every period with time={name!r} (--time {shlex.quote(str(name))})")
    if classes:
        flags = " ".join(f"--standardize {shlex.quote(str(each))}" for each in classes)
        remedies.append(f"add counts up over the groups with ga.standardize_counts ({flags})")
    return f"They differ in {listed(columns)}. {'; or '.join(remedies)}."
