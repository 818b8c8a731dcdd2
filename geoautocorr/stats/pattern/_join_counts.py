"""Join counts: how often does each pair of classes meet?"""

from __future__ import annotations

from collections.abc import Callable, Hashable, Iterable
from dataclasses import dataclass
from functools import partial
from typing import Any, Unpack

import numpy as np
import pandas as pd

from geoautocorr._base import (
    Array,
    JoinKeywords,
    Note,
    Probabilities,
    Sampling,
    Split,
    Values,
    collecting,
    describe,
    documented,
    listed,
    number,
    unknown_name,
    warn,
)
from geoautocorr.errors import GeoAutocorrError
from geoautocorr.inference import count_tails, normal_p, permutation_p, simulated_joins
from geoautocorr.links import LinkSums, link_rows
from geoautocorr.results import (
    NUMBERS,
    Draws,
    GlobalResult,
    Measure,
    conclude,
    require_variance,
)
from geoautocorr.sample import Options, Sample, prepare_classes, with_probabilities
from geoautocorr.weights import WeightsLike
from geoautocorr.words import Claim, can_wait, claim

from ._pairs import pair_claims

_MOST_KEPT_DRAWS = 20_000_000
_MANY_PLACES = 100_000
_FEW_JOINS = 5
_MOST_ROWS = 20


@dataclass(frozen=True, repr=False, eq=False, kw_only=True)
class JoinCountsResult(GlobalResult):
    """A test for each pair of classes. The inherited fields are those of the `unlike` total."""

    classes: list[Any]
    n_joins: float
    table: pd.DataFrame
    _counts: _Counts
    _options: Options

    @property
    def unlike(self) -> GlobalResult:
        """All joins between different classes."""
        return GlobalResult(
            **self._counts.fields(
                -1, _unlike(self._sample, self._counts), self._sample, self._options
            )
        )

    def pair(self, a: Hashable, b: Hashable) -> GlobalResult:
        """Joins between classes a and b, which may be the same class."""
        for label in (a, b):
            if label not in self.classes:
                raise unknown_name("class", label, self.classes)
        low, high = sorted((self.classes.index(a), self.classes.index(b)))
        position = low * len(self.classes) - low * (low + 1) // 2 + high
        more, fewer = ("clustered", "dispersed") if low == high else ("dispersed", "clustered")
        names, topic = class_names(self._sample), "one class" if low == high else "two classes"
        about = {"x": names[self.classes.index(a)], "y": names[self.classes.index(b)]}
        measure = Measure(f"{a}-{b} joins", "joins", more, fewer, topic, about)
        return GlobalResult(**self._counts.fields(position, measure, self._sample, self._options))

    def _stated(self) -> Iterable[Claim]:
        whole, sample = list(super()._stated()), self._sample
        if sample.network.style == "binary" and sample.network.noun != "cell":
            shares = {"unlike": self.statistic / self.n_joins}
            whole.insert(1, claim("joins", shares | {"by_chance": self.expected / self.n_joins}))
        pairs = pair_claims(self.table[:-1], class_names(sample), self.pattern, self._options)
        if self.pattern == "random":  # Then a pair is the finding.
            return [*pairs, *whole]
        return sorted([*whole, *pairs], key=can_wait)

    def to_frame(self) -> pd.DataFrame:
        """A copy of `table`."""
        return self.table.copy()

    def _table(self) -> pd.DataFrame:
        one, other = np.triu_indices(len(self.classes))
        names = class_names(self._sample)
        table = self.table.set_axis(
            pd.Index(
                [*(f"{names[a]}-{names[b]}" for a, b in zip(one, other, strict=True)), "unlike"],
                name="join",
            )
        )
        if (
            len(table) > _MOST_ROWS
        ):  # The like joins of the largest classes, and the commonest others.
            like, unlike = np.flatnonzero(one == other), np.flatnonzero(one != other)
            like = like[np.argsort(-table["expected"].to_numpy()[like], kind="stable")][
                : _MOST_ROWS // 2
            ]
            unlike = unlike[np.argsort(-table["statistic"].to_numpy()[unlike], kind="stable")]
            table = table.iloc[[*like, *unlike[: _MOST_ROWS - 1 - len(like)], -1]]
        return table[["statistic", "expected", "z", "p_value"]].rename(
            columns={"statistic": "count"}
        )

    def _facts(self) -> dict[str, str]:
        hidden = (
            f"; the main ones of {len(self.table) - 1:,} pairs are shown"
            if len(self.table) > _MOST_ROWS
            else ""
        )
        return {"joins": number(self.n_joins) + hidden, **super()._facts()}


@documented()
def join_counts(
    values: Values,
    weights: WeightsLike,
    *,
    split: Split | None = None,
    sampling: Sampling = "nonfree",
    probabilities: Probabilities | None = None,
    **keywords: Unpack[JoinKeywords],
) -> JoinCountsResult:
    """Count the joins between each pair of classes, and test each count and the unlike total.

    `split` ("median", "mean" or a number) makes "High" and "Low" of a numeric column. Under
    `sampling="free"`, `probabilities` maps each class to its probability (by default its share),
    and the random maps are drawn from that null instead of shuffled.

    >>> import geoautocorr as ga
    >>> result = join_counts(list("BBBWWW" * 6), ga.weights.lattice(6, 6))
    >>> result.pair("B", "B").statistic, result.unlike.statistic, result.pattern
    (27.0, 6.0, 'clustered')
    """
    options = Options.of(keywords, sampling=sampling)
    sample = prepare_classes(values, weights, options, split)
    return join_test(sample, options, probabilities)


def join_test(
    sample: Sample,
    options: Options,
    probabilities: Probabilities | None = None,
    *,
    check_pairs: bool = True,
) -> JoinCountsResult:
    sample, shares = with_probabilities(sample, options, probabilities)
    if len(sample.labels) == sample.n and shares is None:
        raise GeoAutocorrError(
            f"Every row of {describe(sample.names[0])} has a class of its own, so no two can be "
            "alike. Choose a column of categories, not of identifiers."
        )
    return joins_result(
        sample, options, count_joins(sample, options, shares), check_pairs=check_pairs
    )


def class_names(sample: Sample) -> list[str]:
    return [sample.legend.get(label, (str(label),))[0] for label in sample.labels]


def _unlike(sample: Sample, counts: _Counts) -> Measure:
    one, other = np.triu_indices(len(sample.labels))
    names, largest = (
        class_names(sample),
        np.argsort(-counts.expected[:-1][one == other], kind="stable"),
    )
    about = {"classes": [names[at] for at in largest]}
    return Measure("Join counts", "unlike joins", "dispersed", "clustered", "classes", about)


def joins_result(
    sample: Sample, options: Options, counts: _Counts, *, check_pairs: bool = True
) -> JoinCountsResult:
    labels, (one, other) = sample.labels, np.triu_indices(len(sample.labels))
    names = [f"{labels[a]}-{labels[b]}" for a, b in zip(one, other, strict=True)]
    if check_pairs:
        # On a large map the rare classes' rows are a footnote, and the verdict does not use them.
        with collecting(quiet=sample.n > _MANY_PLACES) as notes:
            _warn_of_rare_classes(sample, counts.expected[:-1][one == other], options)
        sample = sample.noting(notes)
    return JoinCountsResult(
        **counts.fields(-1, _unlike(sample, counts), sample, options),
        classes=list(labels),
        n_joins=sample.links.s0 / 2,
        table=counts.table(options).set_axis(pd.Index([*names, "unlike"], name="join")),
        _counts=counts,
        _options=options,
    )


@dataclass(frozen=True, eq=False)
class _Counts:
    """One entry for each pair of classes, then one for the unlike total."""

    observed: Array
    expected: Array
    variance: Array
    tails: Array
    draws: Array  # only the last columns, if there are too many to keep

    def fields(self, at: int, measure: Measure, sample: Sample, options: Options) -> dict[str, Any]:
        draws = None
        if options.permutations:
            kept = at == -1 or self.draws.shape[1] == len(self.observed)
            draws = Draws(self.tails[0, at], self.tails[1, at], self.draws[:, at] if kept else None)
        moments = self.observed[at], self.expected[at], self.variance[at]
        return conclude(measure, sample, options, moments, draws, options.sampling)

    def table(self, options: Options) -> pd.DataFrame:
        z = (self.observed - self.expected) / np.sqrt(
            np.where(self.variance > 0, self.variance, np.nan)
        )
        p_value = p_analytic = normal_p(z, options.alternative)
        p_permutation = np.full(len(z), np.nan)
        if options.permutations:
            p_value = p_permutation = permutation_p(
                self.tails[0], self.tails[1], options.permutations, options.alternative
            )
        columns = self.observed, self.expected, self.variance, z, p_analytic, p_permutation, p_value
        return pd.DataFrame(dict(zip(NUMBERS, columns, strict=True)))


def count_joins(sample: Sample, options: Options, shares: Array | None) -> _Counts:
    links, codes, classes = sample.links, sample.values, len(sample.labels)
    matrix = links.matrix
    cells = codes[link_rows(matrix)] * classes + codes[matrix.indices]
    directed = np.bincount(cells, matrix.data, classes**2).reshape(classes, classes)
    simulate = partial(simulated_joins, links, codes, classes, sample.plan(options), shares)
    sizes = np.bincount(codes, minlength=classes)
    return tested_joins(
        directed, sizes, links, shares, options, simulate, from_draws=sample.strata is not None
    )


def tested_joins(
    directed: Array,
    sizes: Array,
    links: LinkSums,
    shares: Array | None,
    options: Options,
    simulate: Callable[[], Iterable[Array]],
    *,
    from_draws: bool = False,
) -> _Counts:
    """From the weight of the links from each class to each, and the size of each class."""
    one, other = np.triu_indices(len(sizes))
    is_unlike = one != other

    def with_total(pairs: Array) -> Array:
        return np.concatenate([pairs, pairs[..., is_unlike].sum(-1, keepdims=True)], axis=-1)

    observed = with_total((directed[one, other] + directed[other, one] * is_unlike) / 2)
    expected, variance = _moments(links, sizes, shares)
    require_variance(variance[-1], links.s1)
    tails, kept = np.zeros((2, len(observed)), dtype=np.int64), [np.empty((0, 1))]
    if options.permutations:
        first_kept = 0 if len(observed) * options.permutations <= _MOST_KEPT_DRAWS else -1
        kept, powers = [], np.zeros((2, len(observed)))
        for block in map(with_total, simulate()):
            tails += count_tails(block, observed, 1e-10 * links.s0)
            kept.append(block[:, first_kept:].copy())
            powers += (block - observed).sum(axis=0), np.square(block - observed).sum(axis=0)
        if from_draws:
            shift, square = powers / options.permutations
            expected, variance = (
                observed + shift,
                (square - shift**2) * options.permutations / (options.permutations - 1),
            )
    return _Counts(observed, expected, variance, tails, np.concatenate(kept))


def _moments(links: LinkSums, sizes: Array, shares: Array | None) -> tuple[Array, Array]:
    """Mean and variance of each count, for any weights.

    Two links have both ends, one end or no end in common. p2, p3 and p4 are the chances that both
    are of the kind counted, in each of those cases.
    """
    counts = sizes.astype(np.longdouble)
    if shares is None:  # Falling factorials: the ways to pick 1 to 4 different sites.
        ways = np.cumprod(np.maximum(counts - np.arange(4)[:, None], 0), axis=0)
        _, all2, all3, all4 = np.cumprod(np.maximum(counts.sum() - np.arange(4), 1))
    else:
        ways, all2, all3, all4 = shares.astype(np.longdouble) ** np.arange(1, 5)[:, None], 1, 1, 1
    f1, f2, f3, f4 = ways
    a, b = np.triu_indices(len(sizes))
    # The unlike total has the variance of its complement, the like total.
    p2 = np.append(np.where(a == b, f2[a], 2 * f1[a] * f1[b]), f2.sum()) / all2
    p3 = np.append(np.where(a == b, f3[a], f1[a] * f2[b] + f2[a] * f1[b]), f3.sum()) / all3
    like4 = f4.sum() + f2.sum() ** 2 - np.square(f2).sum()
    p4 = np.append(np.where(a == b, f4[a], 4 * f2[a] * f2[b]), like4) / all4
    s0, s1, s2 = np.longdouble(links.s0), links.s1, links.s2
    variance = (s1 * (p2 - 2 * p3 + p4) + s2 * (p3 - p4) + s0 * s0 * (p4 - p2 * p2)) / 4
    variance[variance <= 1e-13 * s2 * p2] = 0
    p2[-1] = 1 - p2[-1]
    return (s0 * p2 / 2).astype(float), variance.astype(float)


def _warn_of_rare_classes(sample: Sample, expected_like: Array, options: Options) -> None:
    joins = expected_like * sample.network.n_links / sample.links.s0  # as if every link weighed 1
    if rare := [label for label, own in zip(sample.labels, joins, strict=True) if own < _FEW_JOINS]:
        names = [sample.legend.get(label, (label,))[0] for label in rare]
        remedy = "Rely on the permutation p" if options.permutations else "Use permutations"
        warn(
            Note(
                "rare_classes",
                f"Some classes are too rare for the normal approximation ({listed(names)}: fewer "
                f"than {_FEW_JOINS} like joins expected). {remedy} for their counts.",
            )
        )
