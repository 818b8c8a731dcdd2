"""Labels, outlines and legends leave a map readable and true."""

from itertools import combinations

import numpy as np
import pandas as pd
import pytest
import shapely

from geoautocorr.plot import (
    level_theme,
    main_theme,
    page_cluster_theme,
    period_theme,
    risk_theme,
)
from geoautocorr.plot._palette import value_ranges
from geoautocorr.plot.maps.scenes import marks_of, scene_of
from geoautocorr.plot.maps.scenes._marks import _short
from tests.helpers import crowded_spots, grid, ignore_our_warnings, with_an_island

pytestmark = ignore_our_warnings


def keys(theme):
    return [each.label for each in theme.classes.entries()]


@pytest.mark.parametrize(("shape", "named"), [((30, 30), 4), ((50, 34), 1), ((24, 70), 4)])
def test_no_label_lies_on_another_or_on_another_cluster(shape, named):
    result = crowded_spots(*shape)
    ax, cells = result.plot(), result.to_geodataframe()
    ax.figure.canvas.draw()
    boxes = {
        int(each.get_text().split()[0]): shapely.box(
            *ax.transData.inverted().transform(each.get_window_extent()).ravel()
        )
        for each in ax.texts
        if each.get_fontweight() == "bold"
    }
    assert len(boxes) == 9
    assert sum("Districtname" in each.get_text() for each in ax.texts) >= named
    assert not any(one.intersects(other) for one, other in combinations(boxes.values(), 2))
    for number, box in boxes.items():
        assert set(cells["cluster_id"][cells.intersects(box)]) <= {0, number}


@pytest.mark.parametrize(
    ("name", "label"),
    [
        ("mainly in and off Mexico and Guatemala", "Mexico etc."),
        ("6 km north-west of central Nottingham", ""),
        ("mainly in and off Chile", "mainly in and off Chile"),
        ("around Washington, Mississippi", "around Washington, Mississippi"),
        ("around Rawa Mazowiecka, Łódź Voivodeship", "around Rawa Mazowiecka"),
    ],
)
def test_a_shortened_label_claims_no_more(name, label):
    assert _short(name) == label


def outline_of(cells, is_member):
    shapes = cells.geometry.array
    marks = marks_of(scene_of(shapes), shapes, is_member * 1, pd.Series({1: "a"}), [], 95)
    return marks.outlines.shapes()


def test_an_outline_cuts_across_inlets():
    row, column = np.divmod(np.arange(3 * 400), 400)
    is_comb = (column < 100) & ((row == 0) | (column % 2 == 0))
    # Round every tooth it would be 406 long, and round the whole comb 206.
    assert shapely.length(outline_of(grid(3, 400), is_comb)).sum() < 280


def test_an_outline_stands_clear_of_a_tiny_cluster():
    cells = grid(3, 200)
    (line,) = outline_of(cells, np.arange(600) == 300)
    assert line.distance(cells.geometry[300]) > 0.5


def test_the_greys_follow_the_values(rng):
    cells = grid(12, 12, v=rng.normal(size=144) + 6 * (np.arange(144) < 24))
    result = cells.autocorr.local_moran("v")
    classes, is_plain = page_cluster_theme(result).classes, ~result.significant
    lightness = np.array([int(color[1:3], 16) for color in classes.colors])[classes.codes]
    by_value = lightness[is_plain][np.argsort(cells["v"][is_plain].to_numpy())]
    assert (len(set(by_value)), (np.diff(by_value) <= 0).all()) == (3, True)
    assert f"Not significant ({is_plain.sum()})" in keys(page_cluster_theme(result))


def test_no_spot_is_coloured_where_none_is_found():
    cells = grid(8, 8, v=np.random.default_rng(0).normal(size=64))
    result = cells.autocorr.local_getis_ord("v", correction="none", alpha=0.0001, permutations=0)
    assert result.table["cluster"].str.contains("spot").any()
    assert keys(page_cluster_theme(result)) == ["Not significant (64)"]


def test_rounding_errors_make_no_classes(rng):
    ranges = value_ranges(58.19 + rng.normal(0, 1e-13, 50))
    assert (ranges.names, set(ranges.codes)) == (["58.19"], {0})


def test_billions_are_spelled_unless_classes_would_merge():
    assert value_ranges(np.arange(1, 7) * 1.234e10).names[0] == "12.3 billion"
    assert value_ranges(np.arange(1, 7) + 1e10).names[0] == "10,000,000,001"


def test_a_disease_map_names_its_high_places(rng):
    cells = grid(7, 7, people=10_000, name=[f"Town {at}" for at in range(49)])
    cells["cases"] = rng.poisson(100, 49)
    cells.loc[[10, 40], "cases"] = 300, 400
    theme = risk_theme(cells.autocorr.regress("cases", population="people"))
    assert theme.marked.to_dict() == {1: "Town 40", 2: "Town 10"}


@pytest.mark.parametrize("islands", ["drop", "keep"])
def test_an_island_with_values_is_not_no_data(islands):
    on = with_an_island().autocorr
    years = on.over_time(["late", "a", "b"], islands=islands, permutations=0)
    spots = on.hot_spots("a", population="people", islands=islands, permutations=0)
    themes = [main_theme(years), level_theme(years), period_theme(years, 1), main_theme(spots)]
    for theme in [*themes, page_cluster_theme(spots)]:
        assert np.flatnonzero(~theme.classes.rows_but("No data")).tolist() == [3], theme.title
