"""Levels in a column's own units, where its logarithms, roots or ranks were tested."""

from __future__ import annotations

from collections.abc import Hashable
from dataclasses import dataclass
from functools import cached_property
from typing import Literal

import numpy as np
import pandas as pd

from geoautocorr._base import Array
from geoautocorr.errors import GeoAutocorrError

from ._terms import TermName


@dataclass(frozen=True, eq=False)
class OwnUnits:
    """`values` are by site; or by point, if `site_of` has each one's site, with -1 for none."""

    name: Hashable
    values: Array
    average: Literal["geometric mean", "median"]
    site_of: Array | None = None

    @property
    def column(self) -> str:
        """What the levels are called in a table."""
        return self.average.replace(" ", "_")

    @cached_property
    def overall(self) -> float:
        return self._of(self.values)

    @cached_property
    def by_site(self) -> Array:
        return self.values if self.site_of is None else self.by_group(self.site_of)

    def level(self, sites: Array) -> float:
        return self._of(
            self.values[sites if self.site_of is None else np.isin(self.site_of, sites)]
        )

    def by_group(self, groups: Array) -> Array:
        """From the group of each value, in the order of the groups. A negative one is none."""
        values = pd.Series(self.values[groups >= 0])
        if self.average == "median":
            return values.groupby(groups[groups >= 0]).median().to_numpy()
        return np.exp(np.log(values).groupby(groups[groups >= 0]).mean().to_numpy())

    def by_cluster(self, numbers: Array) -> Array:
        """From the cluster of each site, which is 0 for none."""
        return self.by_group(
            (numbers if self.site_of is None else np.append(numbers, 0)[self.site_of]) - 1
        )

    def weighted(self, weights: Array) -> float:
        if self.average == "geometric mean":
            return float(np.exp(np.average(np.log(self.values), weights=weights)))
        order = np.argsort(self.values)
        reached = np.cumsum(weights[order])
        return float(self.values[order[np.searchsorted(reached, reached[-1] / 2)]])

    def _of(self, values: Array) -> float:
        if self.average == "median":
            return float(np.median(values))
        return float(np.exp(np.log(values).mean()))


def units_of(name: Hashable, tested: Array) -> OwnUnits | None:
    """None unless `name` is that of a logarithm, a root or a rank."""
    if not (isinstance(name, TermName) and name.formula.is_rescaled):
        return None
    average: Literal["geometric mean", "median"] = (
        "geometric mean" if name.formula.form == "log" else "median"
    )
    return OwnUnits(name.formula.columns[0], name.back(tested), average)


def require_counts(name: Hashable, use: str) -> None:
    if isinstance(name, TermName) and name.formula.is_rescaled:
        raise GeoAutocorrError(
            f"{use} needs counts, and {name} does not hold any. Give "
            f"{name.formula.columns[0]!r} itself, or test its level."
        )
