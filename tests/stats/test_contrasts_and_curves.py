"""The classes of distance behind a correlation, and the contrasts and curves that it tells."""

from types import SimpleNamespace

import numpy as np
import pytest
from scipy import stats

from geoautocorr.stats.relations import _correlate, _curves, _pairs
from geoautocorr.words import about_of


def test_classes_of_distance_widen_by_a_fifth_from_below_the_spacing():
    edges = _pairs._class_edges(np.column_stack([np.arange(11) * 3.0 + 50, np.full(11, 7)]))
    # The map is 30 across and the spacing 3, which lies between 30 / 1.2¹³ and 30 / 1.2¹².
    assert (len(edges), edges[0]) == (15, 0)
    assert edges[2:] / edges[1:-1] == pytest.approx(1.2)
    assert 25 < edges[-1] < 25.0001  # A distance right on an edge falls in the class below.


@pytest.mark.parametrize(("statistic", "count"), [(-0.5, 1), (0.5, 0)])
def test_the_outer_quarters_are_contrasted_only_if_they_bear_out_the_sign(statistic, count):
    x = np.arange(9.0)
    sample = SimpleNamespace(columns=(x, 20 - x), names=("x", "y"))
    result = SimpleNamespace(_sample=sample, statistic=statistic, x="x", y="y")
    told = [each.figures for each in _correlate.Correlation._contrast(result)]
    assert told == [{"x_low": 2, "x_high": 6, "y_low": 19, "y_high": 13}] * count


def curve_of(x, y, p_of):
    return _curves.curve_claim(SimpleNamespace(columns=(x, y), names=("x", "y")), p_of, 0.05)


@pytest.mark.parametrize("sign", [1, -1])
def test_a_curve_is_told_by_its_middle_and_outer_fifths(sign):
    x = np.arange(25.0)
    told = curve_of(x, sign * (x - 12) ** 2, lambda *_: 0.02)
    figures = {"x_low": 4, "x_from": 10, "x_to": 14, "x_high": 20}
    figures |= {"y_low": sign * 102, "y_turn": sign * 2, "y_high": sign * 102}
    assert {name: told.figures[name] for name in figures} == figures
    assert told.p_value == 0.04  # Either column could have turned.
    assert curve_of(x, sign * (x - 12) ** 2, lambda *_: 0.03) is None


def test_the_first_column_may_turn_along_the_second():
    y = np.arange(25.0)
    told = curve_of((y - 12) ** 2, y, lambda *_: 0.02)
    assert (about_of(told)["x"], told.figures["y_turn"]) == ("y", 2)


def test_a_curve_is_tested_on_ranks_with_the_straight_line_taken_out(rng):
    x = np.append(np.zeros(12), np.arange(1.0, 29))  # Ties skew the ranks.
    y, given = (x - 11) ** 2 + rng.normal(size=40), []
    curve_of(x, y, lambda *columns: given.extend(columns) or 1.0)
    along = stats.rankdata(x)
    for found, raw in zip(given, (along**2, stats.rankdata(y)), strict=True):
        assert found == pytest.approx(
            stats.zscore(raw - np.polyval(np.polyfit(along, raw, 1), along))
        )
