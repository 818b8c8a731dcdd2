"""What a pass over a raster adds up, and when the cells that it removes are doubted."""

from dataclasses import replace

import numpy as np
import pytest
from scipy import stats

import geoautocorr as ga
from geoautocorr.io import CellGrid, Encoding
from geoautocorr.rasters import _correlogram, _sums, band_of
from geoautocorr.rasters.values import _doubts, _overlay, _survey
from geoautocorr.rasters.values._removed import Removed
from geoautocorr.results import sample_of
from tests.helpers import assert_close, ignore_our_warnings, moments, refuses

pytestmark = ignore_our_warnings


def test_sums_of_powers_give_the_moments_about_the_mean():
    x = np.array([1.0, 2, 2, 4, 9])
    powers = np.array([(x**power).sum() for power in (1, 2, 3, 4)])
    totals = _sums.Totals(5, 5, 0, 0, 0, 0, powers, np.zeros(3))
    assert_close([totals.variance, totals.kurtosis], [x.var(), stats.kurtosis(x, fisher=False)])


def test_scaling_all_weights_alike_changes_no_moment_of_moran(rng):
    cells = ga.raster(rng.normal(size=(5, 6)))
    scaled, binary = (cells.moran(style=style, permutations=0) for style in ("global", "binary"))
    assert_close(moments(scaled), moments(binary))
    assert_close(sample_of(scaled).links.s0, 30)  # The weights add up to the number of cells.


def test_the_default_lags_are_cells_out_to_two_thirds_of_the_raster(rng):
    cells = ga.raster(rng.normal(size=(3, 9)), cell_size=(30, 20))
    assert cells.correlogram(permutations=0).table.index.tolist() == [1, 2, 3, 4, 5, 6]
    assert cells.correlogram(by="distance", lags=2, permutations=0).table.index.tolist() == [30, 60]


def test_the_cost_of_a_correlogram_is_a_third_of_the_links_of_all_lags(rng, monkeypatch):
    costs = []

    def affordable(options, links):
        costs.append(links)
        return options, []

    monkeypatch.setattr(_correlogram, "affordable", affordable)
    ga.raster(rng.normal(size=(6, 6))).correlogram(lags=2, permutations=0)
    assert costs == [36 * (8 + 16) / 3]


def doubts(encoding, kept, by_code=(), invalid=0, extremes=(150, 170)):
    removed = Removed(np.array(by_code), invalid, 0)
    found = _doubts.doubtful_removals(
        removed, encoding, kept, np.array([0, 100]), np.array(extremes)
    )
    return " ".join(map(str, found))


def test_a_range_is_doubted_if_it_removes_a_twentieth_of_the_cells_and_several_values():
    encoding = Encoding(valid_range=(0, 100), scale=0.1)
    assert "51 cells of 1,000, with values from 15 to 17" in doubts(encoding, 949, invalid=51)
    assert doubts(encoding, 951, invalid=49) == ""
    assert doubts(encoding, 949, invalid=51, extremes=(150, 150)) == ""


@pytest.mark.parametrize(
    ("code", "cells", "is_doubted"),
    [(109, 1, True), (111, 1, False), (109, 0, False), (999, 51, True), (999, 49, False)],
)
def test_a_default_fill_is_doubted_if_near_the_values_or_common(code, cells, is_doubted):
    encoding = Encoding(no_data=(code,), default_fills=(code,))
    assert ("netCDF's default" in doubts(encoding, 1000 - cells, [cells])) is is_doubted


def survey(values):
    return _survey._survey_strip(Encoding(), 3, values, slice(4, 4 + len(values)), slice(None))


def test_a_strip_is_tallied_only_if_its_values_could_be_classes():
    values = np.arange(6000.0).reshape(60, 100)
    *_, tally, _, picture, _ = survey(values)
    assert tally is None
    assert picture[:2, :2].tolist() == [[200, 203], [500, 503]]  # rows 6 and 9 of the raster
    *_, tally, _, _, _ = survey(values % 3)
    assert tally.to_dict() == {0: 2000, 1: 2000, 2: 2000}


@pytest.mark.parametrize("huge", [1e300, -1e300])
def test_a_value_too_large_to_compute_with_is_named(huge):
    with refuses(f"holds {huge:.0e}".replace("+", ".")):
        survey(np.array([[1, huge]]))


def strips_of(values, side):
    band = band_of(ga.raster(values))
    return _overlay.Strips(replace(band, grid=CellGrid(values.shape, (side, 0, 0, 0, -side, 60))))


@pytest.mark.parametrize("is_fine_first", [True, False])
def test_the_finer_of_two_rasters_is_read_at_the_centres_of_the_coarser(is_fine_first):
    values = np.arange(36.0).reshape(6, 6)
    fine, coarse = strips_of(values, 10), strips_of(np.ones((2, 2)), 30)
    pair = (fine, coarse) if is_fine_first else (coarse, fine)
    grid, found, _ = _overlay.on_one_grid(*pair, "a test")
    assert grid.shape == (2, 2)
    assert found[not is_fine_first].ravel().tolist() == [7, 10, 25, 28]
    assert (found[is_fine_first] == 1).all()
