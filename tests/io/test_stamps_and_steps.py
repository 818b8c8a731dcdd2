"""Periods, time zones, the dates of a raster's steps and tables of classes, by hand."""

import numpy as np
import pandas as pd
import pytest

from geoautocorr.io.grids import _class_tables, _steps
from geoautocorr.io.tables import _dates, _periods
from geoautocorr.io.tables.calendar._spellings import clocks_of
from geoautocorr.io.writing._layers import _short_names
from tests.helpers import refuses


@pytest.mark.parametrize(
    ("value", "units", "stamp"),
    [
        (14, "months since 2000-11-05", "2002-01-05T00:00:00"),
        (1.5, "months since 2000-01-01", "2000-02-16T00:00:00"),
        (2.0833, "years since 1990", "1992-02-01T00:00:00"),
        (20200229.76, "day as %Y%m%d.%f", "2020-02-29T18:14:24"),
    ],
)
def test_steps_in_units_that_xarray_does_not_read(value, units, stamp):
    assert _steps._dates_by_units(np.array([value]), units) == [stamp]


def test_clocks_and_their_zones():
    found = clocks_of(
        pd.Series(["2020-01-01 01:02:03+05:30", "2020-01-01 2:15 PM", "2020-01-01T00:10-03:45"])
    )
    assert [(each.seconds, each.offset) for each in found] == [
        (3723, 19_800),
        (51_300, None),
        (600, -13_500),
    ]


def test_periods_last_to_the_end_of_their_last_day():
    (reading,) = _dates.readings_of(
        pd.Series(pd.period_range("2020-01", periods=2, freq="M")), None
    )
    assert list(reading.lengths) == [31, 29]


@pytest.mark.parametrize(
    ("labels", "is_refused"),
    [(["2020-Q1", "2020-Q2", "2020"], True), (["2020-Q1", "2020-Q2", "2021"], False)],
)
def test_a_year_beside_its_own_quarters_is_refused(labels, is_refused):
    readings = _dates.readings_of(pd.Series(labels), None)
    if is_refused:
        with refuses("'2020' holds other periods"):
            _periods._refuse_totals(readings, pd.Index(labels))
    else:
        assert _periods._refuse_totals(readings, pd.Index(labels)) is None


@pytest.mark.parametrize(
    ("numbers", "wraps"),
    [
        ([11, 12, 1, 2], True),
        ([2, 1, 12], True),
        ([8, 12, 1], False),
        ([10, 12, 1], True),
        ([1, 2, 12], False),
    ],
)
def test_months_that_run_across_a_new_year(numbers, wraps):
    assert _periods._wraps(np.array(numbers), 12) == wraps


@pytest.mark.parametrize(
    ("numbers", "keys"),
    [
        ([98, 0, 99, 1], [98, 100, 99, 101]),
        ([95, 0, 5], [95, 100, 105]),
        ([99, 0, 7], [99, 0, 7]),
        ([90, 5, 20], [90, 5, 20]),
    ],
)
def test_two_digits_are_years_only_if_that_spaces_them_evenly(numbers, keys):
    assert list(_periods._by_numbers(np.array(numbers))[0]) == keys


@pytest.mark.parametrize(
    ("labels", "order"),
    [
        ("Jan Dec Nov", [2, 1, 0]),
        ("Mar Jan Feb", [2, 0, 1]),
        ("Q4 Q1", [0, 1]),
        ("Jul Oct Jan Apr", [0, 1, 2, 3]),
        ("Feb Oct May", [1, 0, 2]),
    ],
)
def test_a_year_of_months_starts_after_its_widest_gap(labels, order):
    assert list(_periods._around_the_year(labels.split()).argsort().argsort()) == order


@pytest.mark.parametrize(
    ("numbers", "first"),
    [
        ([201912, 202001], "2019-12-01"),
        ([17500301], "1750-03-01"),
        ([169912], None),
        ([220001], None),
    ],
)
def test_numbers_that_are_dates(numbers, first):
    reading = _dates.compact_dates(pd.Series(numbers), None)
    assert (reading and str(reading.starts[0])[:10]) == first


def test_a_table_of_classes_with_no_codes_counts_its_bins():
    cells = pd.DataFrame({"name": ["wood", "town"], "r": [1, 0.2], "g": [0, 0.4], "b": [0, 1]})
    usages = [_class_tables._NAME, _class_tables._RED, _class_tables._GREEN, _class_tables._BLUE]
    found = list(_class_tables._rows(_class_tables._Table(cells, usages, (10, 5))))
    assert found == [(range(10, 11), "wood", "#ff0000"), (range(15, 16), "town", "#3366ff")]


def test_names_are_cut_to_ten_bytes_and_kept_apart():
    names = ["population", "population_2", "population_3", "höhenmeter"]
    assert list(_short_names(names).values()) == ["populati_1", "populati_2", "höhenmete"]
