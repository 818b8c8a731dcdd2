"""The searches reach their optimum in few steps, and the checks of a model see what is there."""

import numpy as np
import pytest
from scipy import stats
from scipy.sparse import csr_array

from geoautocorr.links import Links
from geoautocorr.models.counts._counts import _rough_variance
from geoautocorr.models.counts._families import Counts
from geoautocorr.models.linear._filter import Filter
from geoautocorr.models.robust import _fields, _search
from tests.helpers import assert_close, finds, grid, ignore_our_warnings, points, refuses, said
from tests.models import test_counts, test_linear, test_local

pytestmark = ignore_our_warnings


@pytest.mark.parametrize("family", ["poisson", "binomial"])
@pytest.mark.parametrize("guess", [0.003, 0.05, 4])
def test_newtons_method_needs_few_fits_from_any_guess(family, guess):
    _, model = test_counts.leroux(family)
    tried, at = [], model.at
    model.at = lambda a, b: tried.append((a, b)) or at(a, b)
    mode = model.fit(guess)
    # At the start, a place's precision given its neighbours is 1 over the guess.
    assert tried[0][0] + tried[0][1] * test_counts.links().sum() / 49 == pytest.approx(1 / guess)
    assert np.abs(mode.slopes).max() < 1e-4
    assert len(tried) <= 12


@pytest.mark.parametrize("variance", [0.02, 0.2])
def test_the_first_guess_at_a_variance_is_a_moment_estimate(rng, variance):
    people = rng.uniform(500, 3000, 5000)
    events = rng.poisson(people * 0.01 * rng.lognormal(-variance / 2, variance**0.5, 5000))
    found = _rough_variance(Counts(events, people, False), np.full(5000, np.log(0.01)))
    assert found == pytest.approx(variance, rel=0.1)


@pytest.mark.parametrize("rule", ["one way", "uneven sums"])
@pytest.mark.parametrize("share", [-0.6, 0.3])
def test_rho_is_found_with_few_factorisations(rule, share):
    """The rest of the likelihood is a parabola that puts the optimum at that share of the range."""
    w = test_linear.homes(rule)[2]
    roots = np.linalg.eigvals(w)
    top = roots.real.max()
    rho, own = share / top, Filter(Links(csr_array(w)), csr_array(1.0 * (w > 0)))
    trace = np.sum(roots / (1 - rho * roots)).real

    def rest(at):
        return trace * at - 3 * (top * (at - rho)) ** 2

    assert own.roughly(rest) == pytest.approx(rho, abs=0.01 / top)
    assert len(own._known) <= 4
    best = own.maximize(rest)
    assert_close([best.rho, best.trace], [rho, trace], 1e-5)
    assert len(own._known) <= 9


@pytest.mark.parametrize("is_local", [False, True])
def test_a_field_given_all_earlier_places_is_whitened_exactly(rng, is_local):
    """On a lattice of equal spacings, a reach that follows them is the same reach."""
    angles = np.arange(15) * 2 * np.pi / 15
    xy = 700 * np.column_stack([np.cos(angles), np.sin(angles)])
    apart, chain = np.linalg.norm(xy[:, None] - xy, axis=2), _fields.Chain(xy)
    found = chain.whitening(_fields.Field(False, is_local, 2.0, 0.8), np.ones(15))
    covariance = 0.8 * np.exp(-apart / (2 * np.sort(apart[0])[6])) + 0.2 * np.eye(15)
    np.testing.assert_allclose(found.matrix @ covariance @ found.matrix.T, np.eye(15), atol=1e-6)
    assert found.log_determinant == pytest.approx(-np.linalg.slogdet(covariance)[1] / 2)


def test_the_field_that_made_the_errors_is_about_the_one_chosen(rng, monkeypatch):
    monkeypatch.setattr(_search, "_MOST_STEPS", 300)
    xy = rng.uniform(0, 100, (400, 2))
    apart = np.linalg.norm(xy[:, None] - xy, axis=2)
    y = np.linalg.cholesky(0.8 * np.exp(-apart / 8) + 0.2 * np.eye(400)) @ rng.normal(size=400)
    found = _search.best_field(_fields.Chain(xy), np.column_stack([np.ones(400), y]), np.ones(400))
    assert 8 / 3 < found.reach * np.median(np.sort(apart)[:, 6]) < 8 * 3
    assert 0.55 <= found.share <= 0.93


def test_with_no_map_the_robust_error_is_a_sandwich_with_the_freedom_of_its_rows():
    gdf, weights, w = test_linear.homes("one way", 60, 0.0)
    row = gdf.autocorr.regress(
        "y", ["x"], weights.non_spatial(), model="ols", permutations=0
    ).coefficients.loc["x"]
    assert row["std_error_robust"] == pytest.approx(row["std_error"], rel=0.25)
    reach = (row["high"] - row["estimate_robust"]) / row["std_error_robust"]
    assert stats.t.isf(0.025, len(w)) < reach < stats.t.isf(0.025, 6)


def test_a_spread_that_follows_only_the_fit_is_told_so(rng):
    x = rng.normal(size=(300, 4))
    y = 5 * x.sum(axis=1) + rng.normal(size=300) * np.exp(x.sum(axis=1) / 4)
    gdf = points(rng.uniform(0, 1000, (300, 2)), y=y, **dict(zip("abcd", x.T, strict=True)))
    assert "fold with the fitted value" in said(
        gdf.autocorr.regress("y", list("abcd"), model="ols", permutations=0)
    )


@pytest.mark.parametrize(("mean", "codes"), [(1, ["outcome_kind"]), (4, [])])
def test_small_counts_are_those_with_many_zeros(rng, mean, codes):
    cells = grid(8, 8, y=np.append(0, rng.poisson(mean, 63)), x=rng.normal(size=64))
    with finds(*codes):
        cells.autocorr.regress("y", ["x"], model="ols", permutations=0)


def test_only_the_predictor_that_separates_is_blamed(rng):
    cells = grid(6, 6, y=np.arange(36) > 17, x=np.arange(36.0), other=rng.normal(size=36))
    with refuses("separated by 'x':"):
        cells.autocorr.regress("y", ["other", "x"], family="binomial")


@pytest.mark.parametrize(("noise", "is_told"), [(1, False), (0.01, True)])
def test_predictors_that_are_nearly_one_are_told_as_collinear_nearby(rng, noise, is_told):
    gdf = test_local.homes().assign(twin=lambda each: each["x"] + rng.normal(0, noise, len(each)))
    result = gdf.autocorr.gwr("y", ["x", "twin"], k=60, permutations=0)
    assert ("nearly collinear around 170 places" in said(result)) == is_told


def test_a_slope_in_patches_is_found_by_the_simulated_maps_and_an_even_one_has_their_spread(rng):
    """Too few rows for the test of a drift, so p is a share of 200 maps."""
    gdf = test_local.homes()[:110].eval("y = (z - 10) / 4 + (x - 3) * 3 * sin(east / 150)")
    result = gdf.assign(y=gdf["y"] + rng.normal(0, 0.3, 110)).autocorr.gwr(
        "y", ["x", "z"], k=25, permutations=0
    )
    table = result.variation
    assert table["p_value"]["x"] == 1 / 200
    assert table["p_value"]["z"] > 0.05
    assert list(table["statistic"] > table["by_chance"])[1:] == [True, False]
    told = result.claims[1].figures
    ends = (
        result.coefficients["z"].median() + stats.norm.ppf([0.05, 0.95]) * table["by_chance"]["z"]
    )
    assert_close([told["low"], told["high"]], told["step"] * ends, 1e-3)


def test_each_of_many_classes_must_be_seen_near_every_place(rng):
    gdf = test_local.homes()
    mixed = gdf.assign(
        **{f"x{at}": rng.normal(size=len(gdf)) for at in range(12)},
        side=np.where(gdf["east"] > 750, "e", "w"),
    )
    result = mixed.autocorr.gwr(
        "y", [*(f"x{at}" for at in range(12)), "side"], k=50, permutations=0
    )
    assert result.fixed == ["side"]


def test_ample_counts_on_a_map_get_a_robust_fit_of_their_own_and_rare_ones_the_models(rng):
    cells = test_counts.towns()
    for cases, is_own in ((cells["cases"], True), (rng.poisson(cells["people"] / 4000), False)):
        result = cells.assign(cases=cases).autocorr.regress("cases", ["x"], population="people")
        row = result.coefficients.loc["x"]
        assert (row["estimate_robust"] != pytest.approx(row["estimate"], rel=1e-9)) == is_own
        assert row["estimate_robust"] == pytest.approx(row["estimate"], abs=row["std_error"])


def test_a_model_of_counts_needs_three_rows_more_than_it_has_terms(rng):
    cells = grid(
        1, 6, y=[3, 9, 4, 12, 6, 1], **dict(zip("abc", rng.normal(size=(3, 6)), strict=True))
    )
    with refuses("too few|Too few"):
        cells.autocorr.regress("y", list("abc"), family="poisson")


def test_the_draws_of_the_test_of_variation_grow_as_alpha_falls(rng):
    gdf = test_local.homes()[:70].eval("y = (x - 3) * 3 * sin(east / 150)")
    gdf["y"] += rng.normal(0, 0.3, 70)
    result = gdf.autocorr.gwr("y", ["x"], k=15, alpha=0.01, permutations=0)
    assert result.variation["p_value"]["x"] == 1 / 500
    assert "drawn at random" not in said(result)
