"""The sizes and limits of charts, and where the names of points go."""

from types import SimpleNamespace
from unittest.mock import Mock

import numpy as np
import pandas as pd
import pytest
from matplotlib.figure import Figure

import geoautocorr as ga
from geoautocorr import plot
from geoautocorr.plot import _charts, _models, _scatter
from tests.helpers import assert_close, grid, ignore_our_warnings

pytestmark = ignore_our_warnings
CORNERS = [(1, 1), (-1, 1), (1, -1), (-1, -1)]


@pytest.fixture
def ax():
    return Figure().add_subplot()


def labels(ax, spots, name="Alton"):
    """By point, the corner that its name takes. `spots` are shares of the axes."""
    ax.set(xlim=(10, 30), ylim=(100, 150))
    xy = np.array(spots) * (20, 50) + (10, 100)
    _scatter._label_points(ax, *xy.T, [name] * len(xy))
    found = {xy.tolist().index(list(text.xy)): tuple(np.sign(text.xyann)) for text in ax.texts}
    for text in list(ax.texts):
        text.remove()
    return found


@pytest.mark.parametrize("turn", range(4))
def test_a_name_takes_the_first_corner_that_no_point_is_in(ax, turn):
    spot, corner = (0.5, 0.4), CORNERS[turn]
    earlier = [(0.5 + 0.05 * across, 0.4 + 0.03 * up) for across, up in CORNERS[:turn]]
    # Five letters span 0.012 to 0.092 across and 0.012 to 0.045 up, and a point 0.01 each way.
    inside = [(0.003, 0.03), (0.101, 0.03), (0.05, 0.003), (0.05, 0.054)]
    outside = [(0.001, 0.03), (0.103, 0.03), (0.05, 0.001), (0.05, 0.056)]
    for step in inside + outside:
        found = labels(ax, [spot, *earlier, np.multiply(step, corner) + spot])
        assert (found.get(0) == corner) is (step in outside)


def test_a_name_keeps_inside_the_axes_and_off_other_names(ax):
    assert labels(ax, [(0.9, 0.5)]) == {0: (1, 1)}
    assert labels(ax, [(0.92, 0.5)]) == {0: (-1, 1)}
    assert labels(ax, [(0.5, 0.5)] * 2) == {0: (-1, 1)}  # the second of two at one spot
    assert labels(ax, [(0.05, 0.5), (0.06, 0.5)]) == {0: (1, 1), 1: (1, -1)}


def test_a_name_is_cut_to_24_letters_and_aligned_away_from_its_point(ax):
    _scatter._label_points(ax, np.array([0.5, 0.5]), np.array([0.2, 0.2]), ["a" * 24, "b" * 25])
    assert [(text.get_text(), text.get_ha(), text.get_va(), text.xyann) for text in ax.texts] == [
        ("a" * 24, "left", "bottom", (4, 3)),
        ("b" * 23 + "…", "right", "bottom", (-4, 3)),
    ]


def cooks_distances(x, y):
    """By fitting again without each point."""
    fitted = np.polyval(np.polyfit(x, y, 1), x)
    without = [np.polyfit(np.delete(x, at), np.delete(y, at), 1) for at in range(len(x))]
    moved = np.array([np.square(np.polyval(line, x) - fitted).sum() for line in without])
    return moved / (2 * np.square(y - fitted).sum() / (len(x) - 2))


def test_the_scatter_draws_the_least_squares_line_and_rings_what_sways_it(ax, rng):
    # High values inside, where cells have more neighbours, lift the intercept far from zero.
    values = np.pad(np.full((4, 4), 3.0), 1).ravel() + rng.normal(size=36)
    result = grid(6, 6, v=values).autocorr.moran("v", style="binary", permutations=0)
    _scatter.moran_scatter(result, ax)
    z, lag = np.array(ax.collections[0].get_offsets()).T
    x, y = ax.lines[0].get_data()
    assert_close(y, np.polyval(np.polyfit(z, lag, 1), x))
    expected = z[cooks_distances(z, lag) > 4 / 36]
    assert len(expected) > 0
    assert sorted(ax.collections[1].get_offsets()[:, 0]) == sorted(expected)


@pytest.mark.parametrize("sign", [1, -1])
def test_the_scatter_has_room_for_every_quadrant_and_its_name(sign):
    result = grid(2, 5, v=[sign] + [0.0] * 9).autocorr.moran("v", permutations=0)
    ax = _scatter.moran_scatter(result, None)
    # The standardised values are 3 and -1/3, which span 10/3.
    assert_close(sorted(sign * np.array(ax.get_xlim())), [-2.2 / 3, 3 + 0.8 / 3])
    corners = {text.get_text(): text.get_position() for text in ax.texts}
    assert_close(corners["High-Low"] + corners["Low-High"], [0.99, 0.01, 0.01, 0.99])
    assert_close(ax.figure.get_size_inches(), [5.6, 5])


def test_a_scatter_with_a_key_is_wider():
    result = grid(3, 3, v=np.arange(9.0)).autocorr.local_moran("v", permutations=0)
    assert_close(_scatter.moran_scatter(result, None).figure.get_size_inches(), [7, 5])


@pytest.mark.parametrize(("count", "size", "is_picture"), [(400, 10, False), (5001, 2, True)])
def test_more_pairs_are_drawn_smaller_and_at_last_as_a_picture(ax, rng, count, size, is_picture):
    values = rng.normal(size=count)
    _charts._h_scatter(ga.serial_correlation(values[:20], 1), values, ax, 1)
    assert ax.collections[0].get_sizes().tolist() == [size]
    assert ax.collections[0].get_rasterized() is is_picture


def test_four_lags_make_a_square_of_panels():
    values = np.sin(np.arange(30))
    panels = plot.plot_lag_panels(ga.serial_correlation(values, 4), values)
    assert [ax.get_subplotspec().get_geometry()[:3] for ax in panels] == [
        (2, 2, at) for at in range(4)
    ]
    assert_close(panels[0].figure.get_size_inches(), [6.4, 6.2])


def test_the_maps_of_periods_are_three_inches_wide_with_room_for_titles_and_a_key(rng):
    years = {f"y{year}": rng.normal(size=18) for year in range(2001, 2005)}
    result = grid(3, 6, **years).autocorr.over_time(list(years), permutations=0)
    panels = plot.plot_period_maps(result, None)
    assert [ax.get_title() for ax in panels] == list(years)
    height = 3 * np.ptp(panels[0].get_ylim()) / np.ptp(panels[0].get_xlim())
    assert_close(panels[0].figure.get_size_inches(), [9, 2 * (height + 0.4) + 0.5])


@pytest.mark.parametrize(("count", "first"), [(10, 0), (45, 44)])
def test_z_scores_take_a_row_each_for_the_forty_largest(count, first):
    table = pd.DataFrame({"z": -np.arange(count) / 50, "pattern": "random"})
    result = SimpleNamespace(table=table, statistic_name="I", alpha=0.05, name="Test", column="v")
    ax, rows = plot.plot_z_scores(result, None), min(count, 40)
    assert ax.get_yticklabels()[0].get_text() == str(first)
    assert_close(ax.get_ylim(), [rows - 0.4, -0.6])
    assert_close(ax.figure.get_figheight(), {10: 4, 40: 11.8}[rows])
    assert ax.get_legend().get_texts()[-1].get_text() == "|z| < 1.96"


@pytest.mark.parametrize(
    ("multiscale", "heights", "limits"),
    [(True, [30, 0, 20], (-2, 32)), (False, [130, 100, 120], (95, 180))],
)
def test_curves_of_bandwidths_are_framed_by_their_rise(
    ax, monkeypatch, multiscale, heights, limits
):
    monkeypatch.setattr(_models, "sample_of", Mock())
    curve = pd.DataFrame({"slope": [130.0, 100, 120]}, index=[5, 10, 20])
    result = SimpleNamespace(curve=curve, multiscale=multiscale, global_aicc=150, k=10)
    _models.plot_bandwidths(result, ax)
    assert ax.lines[0].get_ydata().tolist() == heights
    assert_close(ax.get_ylim(), limits)
