"""Moran's I. Symbols follow Cliff and Ord (1981)."""

from __future__ import annotations

from dataclasses import replace
from typing import Unpack

import numpy as np
from scipy.special import ndtri

from geoautocorr._base import Array, GlobalKeywords, Note, Values, documented
from geoautocorr.inference import Plan, normal_p, permuted_sums
from geoautocorr.links import Links, LinkSums
from geoautocorr.results import (
    Draws,
    GlobalResult,
    Measure,
    conclude,
    exact_tails,
    extremes_of,
    global_with_ranks,
    require_variance,
)
from geoautocorr.sample import Options, Sample, has_only_uneven_spread, prepare, steady_z
from geoautocorr.weights import WeightsLike

MORAN = Measure("Moran's I", "I")


@documented()
def moran(
    values: Values,
    weights: WeightsLike,
    *,
    exact: bool = False,
    **keywords: Unpack[GlobalKeywords],
) -> GlobalResult:
    """Moran's I: are neighbours' values more alike than chance would make them?

    >>> import geoautocorr as ga
    >>> result = moran(range(16), ga.weights.lattice(4, 4))
    >>> round(result.statistic, 3), result.pattern
    (0.75, 'clustered')
    """
    options = Options.of(keywords)
    result = moran_test(prepare([values], weights, options, "row"), options, exact=exact)
    return global_with_ranks(moran_test, result, options)


def kurtosis(z: Array) -> float:
    return float(np.square(np.square(z)).mean())


def moran_variance(links: LinkSums, b2: float, assumption: str = "randomization") -> float:
    n, s1, s2 = links.n, links.s1 / links.s0**2, links.s2 / links.s0**2
    if assumption == "normality":
        second = (n * n * s1 - n * s2 + 3) / (n * n - 1)
    else:
        second = n * ((n * n - 3 * n + 3) * s1 - n * s2 + 3)
        second -= b2 * ((n * n - n) * s1 - 2 * n * s2 + 6)
        second /= (n - 1) * (n - 2) * (n - 3)
    return second - 1 / (n - 1) ** 2


def moran_draws(links: Links, z: Array, plan: Plan) -> Draws:
    return Draws.of(permuted_sums(links, z, plan)[:, 0] / links.s0, 1)


def moran_test(sample: Sample, options: Options, *, exact: bool = False) -> GlobalResult:
    links, z = sample.links, sample.standardized()
    variance = moran_variance(links, kurtosis(z), options.assumption)
    require_variance(variance, links.s1 / links.s0**2)
    moments = (z * (links.matrix @ z)).sum() / links.s0, -1 / (sample.n - 1), variance
    tails = (
        exact_tails(sample, np.full((sample.n, 1), sample.n**-0.5), moments[0]) if exact else None
    )
    draws = moran_draws(links, z, sample.plan(options)) if options.permutations else None
    result = GlobalResult(
        **conclude(MORAN, sample, options, moments, draws, options.assumption, tails)
    )
    return (
        result if exact or result.p_value > options.alpha else _under_uneven_spread(result, sample)
    )


def _under_uneven_spread(result: GlobalResult, sample: Sample) -> GlobalResult:
    """A pattern that rests only on where the values vary most is withdrawn."""
    links, critical = sample.network.raw, -ndtri(result.alpha / 2)
    if sample.strata is not None or not has_only_uneven_spread(links, sample.values, critical):
        return result
    p_value = float(normal_p(steady_z(links, sample.values), result.alternative))
    if p_value <= result.alpha or extremes_of(sample):  # Those get a finding of their own.
        return result
    message = (
        "The values vary more in some parts of the map than in others, which shuffling takes for a "
        "pattern. p_value allows for that; p_permutation and p_analytic do not."
    )
    notes = (*result.notes, Note("uneven_spread", message))
    return replace(result, p_value=p_value, pattern="random", notes=notes)
