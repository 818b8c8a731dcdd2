"""Labels, floors and default lags, against their definitions worked out by hand."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import geoautocorr as ga
from geoautocorr.results import sample_of
from geoautocorr.stats.change._panel import _part_filled, _thin_ends
from geoautocorr.stats.relations import _curves
from geoautocorr.stats.where.incidents import _counting, _sums
from tests.helpers import assert_close, dense, distance_matrix, grid, ignore_our_warnings, points

pytestmark = ignore_our_warnings


@pytest.mark.parametrize("sign", [1, -1])
def test_local_lee_names_the_sides_of_both_means(rng, sign):
    east = np.tile(np.arange(10), 10) - 4.5
    cells = grid(
        10, 10, x=east + rng.normal(size=100) / 9, y=sign * east + rng.normal(size=100) / 9
    )
    labels = cells.autocorr.local_lee("x", "y", permutations=0).table["cluster"]
    assert set(labels[east > 4]) == {"High-High" if sign > 0 else "High-Low"}
    assert set(labels[east < -4]) == {"Low-Low" if sign > 0 else "Low-High"}


def test_losh_has_ord_and_getiss_chi_square(rng):
    cells = grid(7, 7, y=rng.normal(size=49) * np.repeat([8, 1], [14, 35]))
    w, y = dense(cells.autocorr.weights("queen")), cells["y"].to_numpy()
    sizes = w.sum(axis=1)
    e = np.square(y - w @ y / sizes)
    h = w @ e / sizes / e.mean()
    freedom = 2 / (e.var() / e.mean() ** 2 * (49 * sizes - sizes**2) / 48 / sizes**2)
    for alternative, tail in (("greater", stats.chi2.sf), ("less", stats.chi2.cdf)):
        result = cells.autocorr.local_heteroscedasticity(
            "y", permutations=0, alternative=alternative, correction="none"
        )
        p = tail(h * freedom, freedom)
        assert_close(result.table["p_adjusted"], p, 1e-7)
        assert set(result.table["cluster"][p <= 0.05]) == {
            "Uneven" if alternative == "greater" else "Even"
        }


def test_joins_within_strata_have_the_moments_of_their_shuffles(rng):
    cells = grid(4, 5, kind=list("aabbaabbababbbaabbba"), part=np.repeat([0, 1], 10))
    result = cells.autocorr.join_counts("kind", "rook", strata="part", permutations=9999)
    one, other = np.nonzero(np.triu(dense(cells.autocorr.weights("rook"))))
    halves = np.tile((cells["kind"] == "a").to_numpy().reshape(2, 10), (20_000, 1, 1))
    maps = rng.permuted(halves, axis=2).reshape(-1, 20)
    unlike = (maps[:, one] != maps[:, other]).sum(axis=1)
    assert_close([result.expected, result.variance], [unlike.mean(), unlike.var()], 0.04)


def test_a_map_below_its_expected_counts_has_poissons_lower_tail():
    cells = grid(4, 4, due=4.0, cases=np.resize([2, 3, 4, 3], 16))
    claims = cells.autocorr.hot_spots("cases", expected="due", permutations=0).claims
    (told,) = (each for each in claims if each.kind == "level")
    assert told.p_value == pytest.approx(2 * stats.poisson.cdf(48, 64))


def test_weighted_points_set_floors_under_shares_and_rates(rng):
    cell, harm = rng.integers(0, 16, 300), rng.integers(1, 6, 300) * 1.0
    cells = grid(4, 4, people=rng.integers(500, 900, 16), harm=np.bincount(cell, harm))
    result = cells.autocorr.local_getis_ord("harm", population="people", permutations=0)
    sample, tally = sample_of(result), _counting.Tally(cells, cell)
    around, none = (
        dense(cells.autocorr.weights("queen")) + np.eye(16),
        _counting.SiteTests(*[None] * 5),
    )

    def floors(weights, chance):
        seen = around @ np.bincount(cell, weights)
        return [_sums.sum_tail(sign * seen, around @ chance, sign * weights) for sign in (1, -1)]

    found = _counting.rate_floors(sample, none, tally=tally, amounts=harm).floors
    assert_close(found, floors(harm, cells["people"].to_numpy() / cells["people"].sum()))
    own = harm * (rng.random(300) < 0.3)
    found = _counting.share_floors(sample, none, tally=tally, amounts=own, baseline=harm).floors
    assert_close(found, floors(own - harm * own.sum() / harm.sum(), np.bincount(cell) / 300))


def test_hexagons_in_a_known_area_are_held_to_the_binomial(rng):
    area = grid(1, 1).scale(1000, 1000, origin=(0, 0))[0]
    xy = np.vstack([rng.uniform(0, 1000, (250, 2)), rng.uniform(200, 300, (25, 2))])
    result = points(xy).autocorr.hot_spots(study_area=area, cell_size=150, correction="none")
    cells = result.to_geodataframe()
    around = dense(ga.weights.queen(cells)) + np.eye(len(cells))
    count, law = around @ cells["count"], stats.binom(275, around @ cells.area / 1e6)
    tails = np.maximum(
        [law.sf(count - 1), law.cdf(count)], stats.norm.sf([cells["z"], -cells["z"]])
    )
    assert_close(result.table["p_adjusted"], np.minimum(2 * tails.min(axis=0), 1), 1e-6)


def test_default_rings_reach_a_third_across_and_default_ks_half_of_the_rows(rng):
    gdf = points(rng.uniform(0, (3000, 4000), (600, 2)), y=rng.normal(size=600))
    edges = gdf.autocorr.correlogram("y", by="distance", permutations=0).table.index
    assert_close(edges, edges[0] * np.arange(1, len(edges) + 1))
    assert 1 <= edges[-1] / (np.hypot(*np.ptp(gdf.get_coordinates().to_numpy(), axis=0)) / 3) < 1.1
    few = gdf[:60].autocorr.correlogram("y", by="distance", permutations=0).table.index
    spacing = np.median(np.sort(distance_matrix(gdf[:60]))[:, 1])
    assert few[0] == np.ceil(spacing / 10) * 10
    assert abs(few[-1] - edges[-1]) < few[0]
    ks = gdf[:40].autocorr.correlogram("y", by="knn", permutations=0).table.index
    assert list(ks) == [1, 2, 4, 6, 8, 12, 16]


@pytest.mark.parametrize(
    ("first", "last", "step", "expected"),
    [
        ("01-03", "03-28", 1, ()),
        ("01-05", "03-31", 1, (0,)),
        ("01-01", "03-27", 1, (2,)),
        ("01-07", "03-25", 7, ()),
    ],
)
def test_a_month_is_part_filled_if_it_lacks_a_tenth_of_its_days(first, last, step, expected):
    days = pd.date_range(f"2021-{first}", f"2021-{last}", freq=f"{step}D")
    assert _part_filled(days, pd.period_range("2021-01", "2021-03", freq="M")) == expected


def test_an_end_is_thin_with_under_four_fifths_of_the_places():
    values = np.where(np.arange(20)[:, None] < [17, 20, 20, 20, 15], 1, np.nan)
    assert _thin_ends(values) == (4,)


@pytest.mark.parametrize("sign", [1, -1])
def test_the_depth_of_a_turn_is_from_the_nearer_end(sign):
    y = sign * np.repeat([1.0, 2, 4, 9, 3], 6)
    assert _curves._turn(np.arange(30.0), y) == (pytest.approx(6 / y.std()), 3)


@pytest.mark.parametrize("form", ["log", "sqrt", "rank"])
def test_what_a_term_could_have_missed_is_in_the_columns_units(rng, form):
    """Values so far from 0 are nearly a linear function of their logs and their roots."""
    before = 1000 + rng.permutation(100) / 10
    cells = grid(
        10, 10, a=before, b=before + np.tile([1, -1], 50) * np.repeat([1, -1] * 5, 10) * 0.5
    )

    def margin(*names):
        told = cells.autocorr.over_time(list(names), permutations=0).claims
        figures = next(each for each in told if each.kind == "level").figures
        return figures["missed"] - abs(figures["last"] - figures["first"])

    wider = {"log": 1, "sqrt": 1.25, "rank": 1.7}[form]  # as medians are less sure than means
    assert margin(f"{form}(a)", f"{form}(b)") == pytest.approx(
        wider * margin("a", "b"), rel=0.25 if form == "rank" else 0.01
    )
