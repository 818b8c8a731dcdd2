"""The result of a test at every site."""

from __future__ import annotations

from collections.abc import Hashable
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any

import pandas as pd

from .._base import Array, Card, Colors, draw, jsonable
from ..sample import Sample
from ._clusters import cluster_facts, cluster_numbers
from ._global import rate_facts
from ._result import Reportable, Result, alternative_text, public_fields, titled

if TYPE_CHECKING:
    from matplotlib.axes import Axes

UNFLAGGED = ("Not significant", "Island", "No data")
CORRECTION_NAMES = {"fdr": "false discovery rate", "bonferroni": "Bonferroni", "none": "no"}


@dataclass(frozen=True, repr=False, eq=False, kw_only=True)
class LocalResult(Result, Reportable):
    """A statistic and a test for each row of the input, in `table`.

    `counts` has the number of sites in each kind of cluster, before and after correction.
    `permutations_needed` is set if there were too few for a lone site to survive the correction.
    """

    name: str
    column: Hashable
    table: pd.DataFrame
    counts: pd.DataFrame
    n: int
    dropped: list[Hashable]
    weights: str
    alternative: str
    permutations: int
    permutations_needed: int | None
    seed: int
    correction: str
    alpha: float
    _inference: str
    _null: str
    _sample: Sample

    @property
    def null(self) -> str:
        """The null hypothesis, in words."""
        return self._null

    @property
    def _fields(self) -> Any:
        return self.table

    @property
    def significant(self) -> pd.Series:
        """Whether each row's corrected p is at most `alpha`."""
        return (self._fields["p_adjusted"] <= self.alpha).rename("significant")

    @cached_property
    def _clusters(self) -> tuple[Array, pd.DataFrame]:
        return cluster_numbers(self._sample, self._fields, self.significant.to_numpy())

    @property
    def clusters(self) -> pd.DataFrame:
        """Significant sites of one kind that are linked, as numbered clusters, strongest first."""
        return self._clusters[1].copy()

    @property
    def cluster_id(self) -> pd.Series:
        """The number of each row's cluster, or 0."""
        return pd.Series(self._clusters[0], self._fields.index, name="cluster_id", copy=True)

    def to_frame(self) -> pd.DataFrame:
        """A copy of `table`."""
        return self.table.copy()

    def to_geodataframe(self) -> Any:
        """The input frame with `table` and `cluster_id`. A name that is taken gains a "_"."""
        return self._sample.network.require_map().with_columns(
            self.table.assign(cluster_id=self._clusters[0])
        )

    def to_dict(self) -> dict[str, Any]:
        """Everything but `table`, with the hundred strongest clusters, ready for JSON."""
        summary = public_fields(self, skip=("table",))
        counts, clusters = self.counts.to_dict("index"), self.clusters.head(100)
        return {**summary, "counts": jsonable(counts), "clusters": jsonable(clusters)}

    def plot(
        self, ax: Axes | None = None, *, kind: str = "cluster", colors: Colors | None = None
    ) -> Axes:
        """The "cluster" (or hot-spot) map, the "significance" map, or the "scatter" plot.

        `colors` replaces a map's: a dict by class, or a list in the legend's order.
        """
        return draw("plot_local", self, ax, kind, colors)

    def explore(self, **options: Any) -> Any:
        """An interactive cluster map. `options` go to GeoDataFrame.explore."""
        return draw("explore_clusters", self, options)

    def _card(self) -> Card:
        facts = {
            **cluster_facts(self._clusters[1], self._sample),
            **rate_facts(self._sample),
            "p": f"{self._inference}; {alternative_text(self.alternative)}",
            "weights": self.weights,
            "null": self._null,
            "rows": self._sample.network.rows_text(),
        }
        return Card(titled(self.name, self.column), self.verdict, facts, self.counts, self.notes)


def inference_of(result: LocalResult) -> str:
    """Where the p-values came from, in words."""
    return result._inference


def field_of(result: LocalResult, name: str) -> pd.Series:
    """One column of the table, which on a raster spares making the others."""
    return result._fields[name]
