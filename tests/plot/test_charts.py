"""What charts draw, against the data that they are of."""

import re

import numpy as np
import pytest
from matplotlib.figure import Figure
from scipy import stats

import geoautocorr as ga
from geoautocorr.plot import _palette, _scatter
from geoautocorr.report._scatter import scatterplot
from geoautocorr.results import sample_of
from tests.helpers import assert_close, dense, grid, ignore_our_warnings, statsmodels

pytestmark = ignore_our_warnings


@pytest.fixture
def ax():
    return Figure().add_subplot()


def crime_and_lag(columbus):
    z = stats.zscore(columbus["CRIME"].to_numpy())
    return z, dense(ga.weights.queen(columbus).standardize()) @ z


def test_the_moran_scatterplot(columbus, ax):
    (z, lag), sm = crime_and_lag(columbus), statsmodels()
    columbus.autocorr.moran("CRIME", permutations=0).plot(ax)
    fit = sm.OLS(lag, sm.add_constant(z)).fit()
    assert_close(ax.collections[0].get_offsets(), np.column_stack([z, lag]))
    assert_close(ax.lines[0].get_ydata(), fit.predict([(1, z.min()), (1, z.max())]))
    for limits, values in ((ax.get_xlim(), z), (ax.get_ylim(), lag)):
        assert_close(limits, np.array([-0.08, 1.08]) * np.ptp(values) + values.min())
    corners = {each.get_text(): each.get_position() for each in ax.texts}
    assert_close([corners["High-High"], corners["Low-High"]], [(0.99, 0.99), (0.01, 0.99)])


@pytest.mark.parametrize("seed", range(1, 5))
def test_the_points_that_are_ringed_have_the_largest_cooks_distances(seed):
    rng, sm = np.random.default_rng(seed), statsmodels()
    z = stats.zscore(rng.lognormal(size=12 * seed))
    fit = sm.OLS(3 * rng.standard_t(4, len(z)), sm.add_constant(z)).fit()
    cook = fit.get_influence().cooks_distance[0]
    expected = [at for at in np.argsort(-cook)[:6] if cook[at] > 4 / len(z)]
    assert list(_scatter._influential(z, fit.resid)) == expected != []


@pytest.mark.parametrize("sign", [1, -1])
def test_every_quadrant_has_room_however_skewed_the_values(ax, sign):
    values = sign * (np.arange(100) == 55) * 1.0
    result = grid(10, 10, v=values).autocorr.moran("v", permutations=0)
    result.plot(ax)
    low, high = ax.get_xlim()
    assert min(-low, high) == pytest.approx(0.22 * np.ptp(stats.zscore(values)))
    x = float(re.search(r'dasharray="4 3" d="M([\d.]+),', scatterplot(sample_of(result)))[1])
    assert min(x - 62, 432 - x) / 370 == pytest.approx(0.25 / (0.25 + 0.99 + 0.08), abs=1e-3)


def test_names_of_points_stay_inside_and_apart(ax):
    ax.set(xlim=(10, 30), ylim=(-5, 5))
    xy = np.array(
        [(20, 0), (20.2, 0.05), (20.1, -0.1), (29.5, 3), (10.3, -3), (12, -2.7), (14, 4), (14, 3.3)]
    )
    _scatter._label_points(ax, *xy.T, [f"Placename {at}" for at in range(8)])
    boxes = [each.get_window_extent() for each in ax.texts]
    assert len(boxes) == 8
    assert not any(one.overlaps(other) for at, one in enumerate(boxes) for other in boxes[:at])
    ways = [tuple(np.sign(each.xyann)) for each in ax.texts]
    assert ways[3:] == [(-1, 1), (1, -1), (1, 1), (1, 1), (1, 1)]
    assert [each.get_ha() == "left" for each in ax.texts] == [x > 0 for x, _ in ways]
    assert [each.get_va() == "bottom" for each in ax.texts] == [y > 0 for _, y in ways]


def test_the_scatterplot_of_a_page_can_be_read_off_its_axes(columbus):
    z, lag = crime_and_lag(columbus)
    svg = scatterplot(sample_of(columbus.autocorr.moran("CRIME", permutations=0)))
    texts = re.findall(r'<text x="(\S+)" y="(\S+)" text-anchor="(\w+)"[^>]*>([^<]*)', svg)
    ticks = np.array(
        [(x, y, words) for x, y, _, words in texts if re.fullmatch(r"[-\d.e]+", words)], float
    )
    below, beside = ticks[ticks[:, 1] > 355], ticks[ticks[:, 0] < 62]
    # Text stands on its baseline, 5 below its middle.
    across, up = (
        np.polyfit(below[:, 0], below[:, 2], 1),
        np.polyfit(beside[:, 1] - 5, beside[:, 2], 1),
    )
    x, y = np.array(re.findall(r'cx="(\S+)" cy="(\S+)"', svg), float).T
    np.testing.assert_allclose([np.polyval(across, x), np.polyval(up, y)], [z, lag], atol=0.003)
    assert_close([x.min(), x.max(), y.min(), y.max()], [87.5, 406.5, 33.4, 326.6], 1e-2)
    x, y = (
        np.array(re.search(r'd="M(\S+),(\S+) (\S+),(\S+)"/></svg>', svg).groups(), float)
        .reshape(2, 2)
        .T
    )
    line = np.polyval(np.polyfit(z, lag, 1), np.polyval(across, x))
    np.testing.assert_allclose(np.polyval(up, y), line, atol=0.003)
    places = {words: (float(x), float(y)) for x, y, _, words in texts}
    assert all(
        62 < places[name][0] <= 432 and 10 < places[name][1] < 350
        for name in ("High-High", "Low-High", "Low-Low", "High-Low")
    )
    assert (
        places["CRIME (standardised)"][0] == 247 and 370 < places["CRIME (standardised)"][1] < 400
    )
    assert [x for x, _ in places.values() if x < 0] == [-180]  # the other axis's name, turned


def test_the_null_distribution(columbus, ax):
    result = columbus.autocorr.moran("CRIME")
    result.plot(ax, kind="permutations")
    x, y = ax.lines[0].get_data()
    law = stats.norm(-1 / 48, np.sqrt(result.variance))
    assert_close(y, law.pdf(x))
    assert_close(x[[0, -1]], law.mean() + law.std() * np.array([-4, 4]))
    assert ax.lines[1].get_xdata()[0] == result.statistic
    assert ax.get_ylim()[1] > max(each.get_height() for each in ax.patches)


def test_a_correlogram_by_distance_is_drawn_in_kilometres(nc, ax):
    result = nc.autocorr.correlogram(
        "NWBIR79", by="distance", lags=["1km", "40km", "80km", "300km"], permutations=0
    )
    result.plot(ax)
    assert_close(ax.lines[1].get_xdata(), [1, 40, 80, 300])
    assert [each.get_xdata()[0] for each in ax.lines[2:]] == [result.peak / 1000, 1]
    assert "95% of random maps" in [each.get_text() for each in ax.get_legend().texts]


def test_rows_of_z_have_the_band_of_their_alpha(columbus, ax):
    columbus.autocorr.screen(["CRIME", "INC"], alpha=0.01, permutations=0).plot(ax)
    band = ax.patches[0].get_window_extent().transformed(ax.transData.inverted())
    assert_close(band.intervalx, stats.norm.interval(0.99), 1e-6)
    assert 1 < ax.get_ylim()[0] < 2


def test_the_line_of_a_correlation_is_least_squares(columbus, ax):
    columbus.autocorr.correlate("INC", "CRIME").plot(ax)
    x, y = ax.lines[0].get_data()
    assert_close(y, np.polyval(np.polyfit(columbus["INC"], columbus["CRIME"], 1), x))


def test_coefficients_are_drawn_in_percent_with_their_intervals(columbus, ax):
    result = columbus.autocorr.regress(
        "log(HOVAL)", ["INC"], model="ols", alpha=0.1, permutations=0
    )
    result.plot(ax, kind="coefficients")
    step, fit = (
        result.claims[0].figures["step"],
        stats.linregress(columbus["INC"], np.log(columbus["HOVAL"])),
    )
    ends = stats.t(47, fit.slope, fit.stderr).interval(0.9)
    robust, plain = (each.lines[2][0].get_segments()[0] for each in ax.containers)
    assert_close(plain[:, 0], 100 * np.expm1(step * np.array(ends)))
    assert_close(robust[:, 0], [100 * result.claims[0].figures[end] for end in ("low", "high")])
    assert ax.get_ylim()[1] < robust[0, 1] < 0 < plain[0, 1] < ax.get_ylim()[0] < 1
    assert any("with 90% intervals" in each.get_text() for each in [*ax.texts, ax.title])


def test_the_curve_of_bandwidths_shows_its_least_and_the_plain_model(columbus, ax):
    columbus["y"] = columbus["CRIME"] + 10 * (columbus.centroid.x - 8.5) ** 2
    result = columbus.autocorr.gwr("y", ["INC"], permutations=0)
    result.plot(ax, kind="curve")
    low, high = ax.get_ylim()
    assert_close(ax.lines[1].get_xydata(), [[result.k, result.aicc]])
    assert low < result.aicc < low + 0.1 * (high - low)
    assert 0.3 < (result.global_aicc - low) / (high - low) < 0.8


@pytest.mark.parametrize(
    ("values", "centre", "names"),
    [
        (np.arange(1, 13), 0, ["1 to 2", "3 to 4", "5 to 6", "7 to 8", "9 to 10", "11 to 12"]),
        (np.arange(1, 7) / 8, 0, ["0.12", "0.25", "0.38", "0.50", "0.62", "0.75"]),
        ([0] * 50 + [1, 2, 3, 4, 5, 6, 7, 8], 0, ["0", "1 to 2", "3 to 4", "5 to 6", "7 to 8"]),
        (
            [4, 5, 6, 7, 8, 9, 11, 12, 13, 14, 15, 16],
            10,
            ["4 to 5", "6 to 7", "8 to 9", "11 to 12", "13 to 14", "15 to 16"],
        ),
    ],
)
def test_classes_are_sextiles_or_thirds_on_each_side(values, centre, names):
    assert _palette.value_ranges(np.array(values, float), centre).names == names


def test_classes_of_excesses():
    ratios, is_member = np.array([0.5, 1.2, 1.7, 3, 5, 0.5, 1.2, 2, np.nan]), np.arange(9) < 5
    classes = _palette.excess_classes(ratios, is_member)
    assert [
        classes.names[code].partition(": ")[2] or classes.names[code] for code in classes.codes
    ] == [
        *("Excess area, but under 1", "1 to 1.5", "1.5 to 2", "2 to 4", "4 times or more"),
        *("under 1", "1 to 1.5", "1.5 or more", "No data"),
    ]


def test_greys_part_the_plain_places_at_two_fifths_and_four_and_islands_follow():
    names = ["Not significant", "Cluster", "Island", "No data"]
    plain = _palette.Classes(
        np.repeat([0, 1, 2], [10, 1, 3]), names, [_palette.CLUSTER_COLORS[n] for n in names]
    )
    classes = _palette.with_values_in_grey(plain, np.array([*range(1, 11), 50, 9, 2, 6.0]))
    light, middle, dark = _palette.VALUE_GREYS
    expected = [*[light] * 4, *[middle] * 4, dark, dark, "#ff0000", dark, light, middle]
    assert [classes.colors[code] for code in classes.codes] == expected
    assert [classes.texture(code) for code in classes.codes] == [0] * 11 + [1] * 3
    assert [each.label for each in classes.entries()] == [
        "Not significant (10)",
        "Cluster (1)",
        "Island (3)",
    ]
    assert classes.shades_in(classes.entries()[0]) == [
        ("up to 4", light),
        ("up to 8", middle),
        ("over 8", dark),
    ]


def test_each_class_has_its_colour_where_it_clusters_and_its_tint_where_not():
    kinds = np.array(list("aaaaabbbbb") * 10, object)
    kinds[[3, 55]] = None
    result = grid(10, 10, kind=kinds).autocorr.local_join_counts("kind")
    classes = _palette.cluster_classes(result)
    expected = [
        f"{c}: {k}" if c in ("Cluster", "Isolated") else c
        for c, k in zip(result.table["cluster"], kinds, strict=True)
    ]
    assert [classes.names[code] for code in classes.codes] == expected
    assert {"Cluster: a", "Cluster: b", "No data"} <= set(expected)


def test_colours_run_out_gracefully():
    assert [len(set(_palette.many_colors(count))) for count in (3, 16, 20)] == [3, 16, 17]
    assert len(_palette.many_colors(20)) == 20
    assert [_palette.ink_on(each) for each in ("navy", "yellow")] == ["#ffffff", "#333333"]
