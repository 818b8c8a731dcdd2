"""Lee's L. Symbols follow Lee (2001, 2004)."""

from __future__ import annotations

from typing import Unpack

import numpy as np

from geoautocorr._base import Array, MapKeywords, Values, documented, enforce_limit
from geoautocorr.inference import permuted_sums
from geoautocorr.links import Links, row_sums, without_diagonal
from geoautocorr.results import (
    Draws,
    GlobalResult,
    Measure,
    conclude,
    joint_name,
    require_variance,
)
from geoautocorr.sample import Options, prepare
from geoautocorr.weights import WeightsLike

LEE = Measure("Lee's L", "L", "positive", "negative", "smoothed pair")
_NULL = (
    "the pairs of x and y are arranged at random, together. That keeps their correlation, so it "
    "does not test whether they are related; for that, use gdf.autocorr.correlate(x, y)"
)


@documented()
def lee(
    x: Values, y: Values, weights: WeightsLike, **keywords: Unpack[MapKeywords]
) -> GlobalResult:
    """Lee's L: do x and y form their clusters in the same places?

    It is about their correlation times how smooth each is. The null moves each pair of values as
    one, so it tests the arrangement and not the correlation.

    >>> import geoautocorr as ga
    >>> c = ga.datasets.load("columbus")
    >>> lee(c["INC"], c["CRIME"], ga.weights.queen(c)).pattern
    'negative'
    """
    options = Options.of(keywords)
    sample = prepare([x, y], weights, options, "row")
    matrix, zx, zy = sample.links.matrix, sample.standardized(0), sample.standardized(1)
    pairs = min(np.square(np.diff(matrix.indptr), dtype=float).sum(), sample.n**2)
    enforce_limit(
        "LINKS",
        pairs,
        "Lee's L needs up to {} links between neighbours of neighbours",
        "Use fewer neighbours",
    )
    product = (matrix.T @ matrix).tocsr() / np.square(row_sums(matrix)).sum()
    own, links = product.diagonal(), Links(without_diagonal(product))
    expected, variance = _moments(links, own, zx * zy)
    require_variance(variance, links.s1 + np.square(own).sum())
    draws = None
    if options.permutations:
        # x'Py is a quarter of the difference of two squares, and one seed shuffles both alike.
        plus, minus = (
            permuted_sums(links, z, options.plan, factors=own[None, :], squared=True).sum(axis=1)
            for z in (zx + zy, zx - zy)
        )
        draws = Draws.of((plus - minus) / 4, 1)
    fields = conclude(LEE, sample, options, (zx @ (product @ zy), expected, variance), draws, _NULL)
    return GlobalResult(**{**fields, "column": joint_name(sample)})


def _moments(links: Links, own: Array, products: Array) -> tuple[float, float]:
    """Mantel's, for two symmetric matrices with diagonals: W'W, and (xy' + yx') / 2."""
    n, total = float(links.n), products.sum()

    def sums(f0: float, f1: float, rows: Array, diagonal: Array) -> Array:
        """Over pairs of cells, by how many different sites they take."""
        f2, d0, d1, mixed = rows @ rows, diagonal.sum(), diagonal @ diagonal, diagonal @ rows
        return np.array(
            [
                d0,
                f0,
                d1,
                f1,
                d0 * d0 - d1,
                mixed,
                f2 - f1,
                d0 * f0 - 2 * mixed,
                f0 * f0 + 2 * f1 - 4 * f2,
            ]
        )

    ways = np.cumprod(n - np.arange(4))[[0, 1, 0, 1, 1, 1, 2, 2, 3]]
    terms = sums(links.s0, links.s1 / 2, links.degrees / 2, own) / ways
    terms *= sums(-total, (n * n + total * total) / 2 - products @ products, -products, products)
    mean = terms[:2].sum()
    return mean, terms[2:] @ [1, 2, 1, 4, 4, 2, 1] - mean * mean
