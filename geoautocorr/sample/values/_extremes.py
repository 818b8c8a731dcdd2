"""A few values that hold most of a column's variance."""

from __future__ import annotations

import shlex
from collections.abc import Hashable
from typing import NamedTuple

import numpy as np
import pandas as pd

from geoautocorr._base import Array, Finding, counted, describe, finding, first_few, listed

from ._terms import TermName

_FAR = 8  # times the spread of the other values
_GAP = 10  # times as far out as any other value
_MOST_SHOWN = 5


class Extremes(NamedTuple):
    name: Hashable
    positions: Array  # the farthest first
    values: Array
    median: float
    share: float  # of the sum of squares, which goes if they are left out
    others: tuple[float, float]  # the range of the other values
    is_absurd: bool  # they lie beyond a wide gap, and leave the others next to no say
    is_of_cells: bool = False

    def finding(self, labels: pd.Index, names: str = "", *, overturns: bool) -> Finding:
        """`labels` are those of its rows, and `names` ends their list."""
        count = len(labels)
        shown = first_few([f"{each:.10g}" for each in self.values[:_MOST_SHOWN]], count)
        few, s = counted(count, "extreme value"), "s" if count == 1 else ""
        noun = "cell" if self.is_of_cells else "row"
        share = "over 99%" if self.share > 0.99 else f"{self.share:.0%}"
        message = (
            f"{few} in {describe(self.name)} ({shown}, where the median is {self.median:.6g}) "
            f"hold{s} {share} of its variance, and decide{s} a test "
            f"of the values as they are. See {noun}{'' if s else 's'} ({listed(labels)}){names}. "
            f"{self._remedy()}"
        )
        of = "" if self.name is None else f" of {self.name}"
        return finding(
            "extreme_values", message, labels, f"much rests on {few}{of}" if overturns else None
        )

    def _remedy(self) -> str:
        if self.is_of_cells:
            return "If they stand for no value, give them as no_data= (--no-data)."
        if not isinstance(self.name, str) or isinstance(self.name, TermName):
            return "Leave out any that are errors, or test the ranks."
        low, high = self.others
        if self.values[0] > high:
            limit = f"<{_between(high, float(self.values[self.values > high].min()))}"
        else:
            limit = f">{_between(low, float(self.values[self.values < low].max()))}"
        logs = f" or log({self.name})" if min(low, self.values.min()) > 0 else ""
        return (
            f"Leave out any that are errors, as with where={self.name + limit!r} (--where "
            f"{shlex.quote(self.name + limit)}), or test rank({self.name}){logs}."
        )


def extremes_in(values: Array, name: Hashable) -> Extremes | None:
    """Up to one value in twenty, far beyond the others, with over half of the variance."""
    n = len(values)
    most = max(n // 20, min(5, n // 8))
    if not most or (isinstance(name, TermName) and name.formula.form == "rank"):
        return None
    median = float(np.median(values))
    distances = np.abs(values - median)
    if not (widest := distances.max()):
        return None
    distances /= widest
    order = np.argpartition(distances, n - most - 1)
    far, rest = order[n - most :], distances[order[: n - most]]
    far = far[np.lexsort((far, -distances[far]))]
    # The others' spread leaves out values at the median, or rare events would all be extreme.
    squares = np.append(distances[far[1:]] ** 2, rest @ rest)
    sizes: Array = np.append(distances[far[1:]] > 0, np.count_nonzero(rest))
    squares, sizes = (np.cumsum(each[::-1])[::-1] for each in (squares, sizes))
    is_far = (sizes > np.arange(most)) & (distances[far] ** 2 * sizes > _FAR**2 * squares)
    if not is_far.any():
        return None
    far = np.flatnonzero(distances >= distances[far[np.flatnonzero(is_far)[-1]]])  # with any ties
    far = far[np.argsort(-distances[far], kind="stable")]
    steps = np.append(distances[far], np.delete(distances, far).max())
    gaps = np.flatnonzero(steps[:-1] >= _GAP * steps[1:])
    is_absurd = len(gaps) > 0 and _share(values / widest, far[: gaps[-1] + 1]) > 0.9
    far = far[: gaps[-1] + 1] if is_absurd else far
    if (share := _share(values / widest, far)) <= 0.5:
        return None
    others = np.delete(values, far)
    span = float(others.min()), float(others.max())
    return Extremes(name, far, values[far], median, share, span, is_absurd)


def _share(values: Array, chosen: Array) -> float:
    others = np.delete(values, chosen)
    return float(1 - others.var() * len(others) / (values.var() * len(values)))


def _between(one: float, other: float) -> str:
    """A round number, to part the two."""
    low, high = sorted((one, other))
    rounded = (float(f"{low / 2 + high / 2:.{digits}g}") for digits in range(1, 18))
    return repr(next((each for each in rounded if low < each < high), other)).removesuffix(".0")
