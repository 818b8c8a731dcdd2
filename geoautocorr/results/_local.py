"""The result of a test at every site."""

from __future__ import annotations

import copy
from collections.abc import Callable, Hashable
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any, Unpack

import pandas as pd

from geoautocorr._base import (
    Array,
    Card,
    Colors,
    FigureKeywords,
    Setting,
    draw,
    figure_method,
    jsonable,
    sentences,
)
from geoautocorr.sample import Sample

from ._clusters import cluster_facts, cluster_numbers
from ._global import rate_facts
from ._result import PlaceResult, alternative_text, public_fields, titled
from ._spots import Holdings, spots_sentences

if TYPE_CHECKING:
    from matplotlib.axes import Axes

UNFLAGGED = ("Not significant", "Island", "No data")
CORRECTION_NAMES = {"fdr": "false discovery rate", "bonferroni": "Bonferroni", "none": "no"}


@dataclass(frozen=True, repr=False, eq=False, kw_only=True)
class LocalResult(PlaceResult):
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
    _doubt: str = ""  # what must be said before anything else
    _holdings: Holdings | None = None
    # From each row's cluster, the names of the areas that some clusters lie in.
    _namer: Callable[[Array], pd.Series] | None = None

    def _told(self) -> str:
        ids, clusters = self._clusters
        found = spots_sentences(self._sample, ids, clusters, self._holdings, self._area_names.index)
        return sentences(self._doubt, found, self._answer)

    @property
    def null(self) -> str:
        """The null hypothesis, in words."""
        return self._null

    @property
    def _fields(self) -> pd.DataFrame:
        return self.table

    @property
    def significant(self) -> pd.Series:
        """Whether each row's corrected p is at most `alpha`."""
        return (self._fields["p_adjusted"] <= self.alpha).rename("significant")

    @cached_property
    def _numbered(self) -> tuple[Array, pd.DataFrame]:
        return cluster_numbers(self._sample, self._fields, self.significant.to_numpy())

    @cached_property
    def _area_names(self) -> pd.Series:
        return pd.Series(dtype=object) if self._namer is None else self._namer(self._numbered[0])

    @cached_property
    def _clusters(self) -> tuple[Array, pd.DataFrame]:
        (ids, clusters), names = self._numbered, self._area_names
        if len(names):
            clusters = clusters.astype({"name": object, "places": object})
            clusters.loc[names.index, "name"] = names
            if not self._sample.network.has_names:
                clusters.loc[names.index, "places"] = names
        return ids, clusters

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

    def _by_place(self) -> pd.DataFrame:
        return self.table.assign(cluster_id=self._clusters[0])

    def to_dict(self) -> dict[str, Any]:
        """Everything but `table`, with the hundred strongest clusters, ready for JSON."""
        summary = public_fields(self, skip=("table",))
        counts, clusters = self.counts.to_dict("index"), self.clusters.head(100)
        return {**summary, "counts": jsonable(counts), "clusters": jsonable(clusters)}

    @figure_method()
    def plot(
        self,
        ax: Axes | None = None,
        *,
        kind: str = "cluster",
        colors: Colors | None = None,
        **keywords: Unpack[FigureKeywords],
    ) -> Axes:
        """The "cluster" (or hot-spot) map, the "significance" map, or the "scatter" plot."""
        return draw("plot_local", self, kind, colors, ax, Setting(**keywords))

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


def with_namer(result: LocalResult, namer: Callable[[Array], pd.Series]) -> LocalResult:
    """The result with its clusters named after areas, unless they are so already."""
    if result._namer is not None:
        return result
    named = copy.copy(result)
    for cached in ("_area_names", "_clusters"):
        named.__dict__.pop(cached, None)
    object.__setattr__(named, "_namer", namer)
    return named


def findings_told(result: LocalResult) -> str:
    """The part of the verdict that says what was found, where and how much."""
    return result._told().removesuffix(result._answer).strip()


def holdings_of(result: LocalResult) -> Holdings | None:
    return result._holdings
