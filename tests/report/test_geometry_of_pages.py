"""What a page says of where its labels, insets and scale go, read back from its markup."""

import re
from types import SimpleNamespace

import numpy as np
import pytest
import shapely

from geoautocorr.plot import Classes, Label, Theme
from geoautocorr.report._atlas import Atlas, _controls
from geoautocorr.report._packing import STEPS
from tests.helpers import assert_close, frame


def atlas_of(shapes):
    theme = Theme(
        frame(shapes).geometry.array, Classes(np.zeros(len(shapes), int), ["a"], ["#eeeeee"]), "A"
    )
    return Atlas(theme, False), theme


def numbers(markup, *names):
    return [float(re.search(rf"\b{name}:[a-z(]*(-?[\d.]+)", markup)[1]) for name in names]


def test_a_label_hangs_from_its_cluster_by_its_leader():
    """The frame is 1040 by 640, from (499_980, 3_999_980)."""
    atlas, theme = atlas_of([shapely.box(5e5, 4e6, 501_000, 4_000_600)])
    target = (499_980 + 260, 3_999_980 + 480)
    markup = atlas._label(Label(target[0] + 30, target[1] - 40, "A", "right", 1, target), 104)
    assert_close(
        numbers(markup, "left", "top", "width", "rotate", "margin"),
        [25, 25, 5, np.arctan2(4, 3), 4],
        1e-3,
    )
    assert numbers(atlas._furniture[1], "width") == [pytest.approx(100 * 200 / 1040, rel=1e-3)]
    data = atlas._data([theme])
    assert_close(data["size"], [STEPS, STEPS * 640 / 1040])
    assert data["metres"] * STEPS == pytest.approx(1040 / 0.9996)


@pytest.mark.parametrize(("width", "pixels"), [(1000, 800), (3000, 1120)])
def test_a_map_fits_a_desk(width, pixels):
    atlas, theme = atlas_of([shapely.box(5e5, 4e6, 5e5 + width, 4_001_000)])
    assert numbers(atlas._labels(theme), "ems") == [pytest.approx(pixels / 12.8)]


def test_an_insets_frame_is_drawn_around_its_shape():
    west = 3e5 + 5e4 * np.arange(8)
    atlas, _ = atlas_of(
        [*shapely.box(west, 4e6, west + 5e4, 4.2e6), shapely.box(5e5, 5.5e6, 5.1e5, 5.51e6)]
    )
    whole = np.array([416, 216 + (0.012 + 0.13) * 416])  # km
    found = numbers(atlas._furniture[0], "left", "top", "width", "height")
    assert_close(found, [1.2, 100 - 13 * 416 / whole[1], 11.25, 13 * 416 / whole[1]], 1e-3)


def test_the_slider_runs_over_the_periods_after_the_other_maps():
    themes = [SimpleNamespace(tab=each) for each in "abcde"]
    assert 'min="2" max="4" value="4"' in _controls(themes[:2], themes[2:])
    assert "range" in _controls(themes[:1], themes[1:2])
    assert _controls(themes[:1], []) == ""
