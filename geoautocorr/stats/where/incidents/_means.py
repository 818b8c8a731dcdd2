"""Spots of the level of some points' values, such as prices, by cell or area."""

from __future__ import annotations

from collections.abc import Callable, Hashable
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array
from scipy.special import ndtr, ndtri, stdtr

from geoautocorr._base import Array
from geoautocorr.links import binary
from geoautocorr.results import (
    LocalResult,
    SiteTests,
    blame,
    local_sway,
    with_region,
    with_second_look,
)
from geoautocorr.sample import (
    Map,
    Options,
    OwnUnits,
    Rates,
    Sample,
    by_name,
    extremes_in,
    place_names,
    ranked,
    standardized,
    units_of,
)
from geoautocorr.stats.where._local_getis_ord import spot_test

_FEWEST_ALONE = 30  # points, for a cell to be a spot by itself
_FEWEST_OTHERS = 10  # cells, to say how much cells differ
_PRICE_ALONE = 2  # what the p of a cell by itself is multiplied by, as it is a second chance
_NULL = (
    "each cell keeps its level, and the others are arranged at random; and no cell of many points "
    "departs further than the other cells do"
)


class Averaging(NamedTuple):
    aggregate: str
    column: Hashable
    points: Map
    label: Hashable


class Points(NamedTuple):
    name: Hashable
    rows: Array  # in the input
    values: Array
    cells: Array
    n_cells: int


def spots_of_levels(
    points: Points, asked: Averaging, sample_of: Callable[[Array], Sample], options: Options
) -> LocalResult:
    """By means, unless medians are asked for or a few values would rule the means."""
    own = units_of(asked.column, points.values)

    def by_ranks() -> LocalResult:
        name, values = (asked.column, points.values) if own is None else (own.name, own.values)
        medians = OwnUnits("values" if name is None else name, values, "median")
        return _tested(points, ranked(values, name)[1], medians, sample_of, options)

    if asked.aggregate == "median":
        return by_ranks()
    result = _tested(points, points.values, own, sample_of, options)
    if (extremes := extremes_in(points.values, asked.column)) is None:
        return result
    other = by_ranks()
    # The ranks of any skewed column find other spots, so where both find some it takes more.
    is_plain = extremes.share > 0.9 or not (result.significant.any() and other.significant.any())
    if not (extremes.is_absurd or (is_plain and local_sway(result, other))):
        return result
    rows, label = points.rows[extremes.positions], asked.label
    names = place_names(asked.points, label if label in asked.points.columns else None)
    cells = other.table.index[np.unique(points.cells[extremes.positions])]
    blamed = blame(extremes, asked.points.index[rows], "rule", by_name(names, rows), cells)
    return with_second_look(other, [], [blamed], leads=False)


def _tested(
    points: Points,
    tested: Array,
    own: OwnUnits | None,
    sample_of: Callable[[Array], Sample],
    options: Options,
) -> LocalResult:
    """Each mean is taken in its own standard errors, so that a cell of one sale is no spot."""
    z, cell, count = standardized(tested, points.name), points.cells, points.n_cells
    sizes = np.bincount(cell, minlength=count).astype(float)
    means = np.bincount(cell, z, count) / np.where(sizes > 0, sizes, np.nan)
    filled = np.count_nonzero(sizes)
    within = np.square(z - means[cell]).sum() / max(len(z) - filled, 1)
    between = max(np.nansum(sizes * means**2) / len(z) - within * filled / len(z), 0)
    sample = sample_of(means / np.sqrt(between + within / np.maximum(sizes, 1)))
    rows, links = sample.network.rows, binary(sample.network.raw)
    totals, sizes, means = np.bincount(cell, points.values, count)[rows], sizes[rows], means[rows]
    rates = Rates(totals, sizes, float(points.values.mean()), 1, None, "mean")
    site_of = np.full(count, -1)
    site_of[rows] = np.arange(len(rows))
    if own is not None:
        own = replace(own, site_of=site_of[cell])
    skew = float((z**3).mean())
    floors = _sum_tails(means * sizes + links @ (means * sizes), sizes + links @ sizes, skew)
    alone = np.maximum(
        _tails_alone(means, sizes, within, links), _sum_tails(means * sizes, sizes, skew)
    )
    amend = partial(_either_test, floors=np.array(floors), alone=_PRICE_ALONE * alone)
    sample = replace(sample, rates=rates, own=own)
    result = spot_test(sample, options, amend=amend, weakest=options.alpha)
    is_used = site_of[cell] >= 0
    return with_region(result, tested[is_used], site_of[cell][is_used])


def _sum_tails(total: Array, points: Array, skew: float) -> tuple[Array, Array]:
    """For a sum of standardised values drawn at random. A skew lengthens one tail."""
    from scipy.stats import pearson3

    z, skews = total / np.sqrt(points), skew / np.sqrt(points)
    return pearson3.sf(z, np.maximum(skews, 0)), pearson3.cdf(z, np.minimum(skews, 0))


def _tails_alone(means: Array, sizes: Array, within: float, links: csr_array) -> Array:
    """Each cell's mean against those beyond its neighbours, and how much those differ.

    Gi* holds a cell still and asks about its neighbours, so it cannot see a district that one
    cell holds. The variance between cells is DerSimonian and Laird's, plus its standard error.
    """
    # A cell's weight stops growing where its own noise is slight, so that no town sets the scale.
    weights = np.minimum(sizes, _FEWEST_ALONE)
    parts = (np.ones(len(sizes)), weights, weights**2, weights * means, weights * means**2)
    cells, total, squares, sums, spread, noise = (
        each.sum() - each - links @ each for each in (*parts, weights * within / sizes)
    )
    is_tested = (sizes >= _FEWEST_ALONE) & (cells >= _FEWEST_OTHERS)
    total, squares = np.where(is_tested, total, 2), np.where(is_tested, squares, 1)
    effective = total**2 / squares
    seen = np.maximum(spread - sums**2 / total, 0) / (total - squares / total)
    between = np.maximum(seen - noise / total, 0) + seen * np.sqrt(2 / np.maximum(cells, 1))
    variance = np.maximum(between + within / sizes + seen / effective, 1e-300)
    t = (means - sums / total) / np.sqrt(variance)
    return np.where(is_tested, stdtr(np.maximum(effective - 1, 1), [-t, t]), 1.0)


def _either_test(tests: SiteTests, floors: Array, alone: Array) -> SiteTests:
    """A cell is a spot by its surroundings, or by itself."""
    z = np.nan_to_num(tests.z)
    around = np.array(tests.tails if tests.tails is not None else ndtr([-z, z]))
    wins = alone.min(axis=0) < np.minimum(np.maximum(around, floors).min(axis=0), 0.01)
    upper, lower = np.where(wins, np.minimum(alone, 1), around)
    own_z = np.sign(lower - upper) * -ndtri(np.clip(alone.min(axis=0), 1e-300, 0.5))
    tests = replace(
        tests,
        z=np.where(wins & (z * own_z <= 0), own_z, tests.z),
        floors=(floors[0] * ~wins, floors[1] * ~wins),
        null=_NULL,
    )
    if tests.tails is None:
        return replace(tests, approximation=("normal", upper, lower))
    return replace(tests, tails=(upper, lower))
