"""Periods, time zones, the dates of a raster's steps and tables of classes, by hand."""

import numpy as np
import pandas as pd
import pytest

import geoautocorr as ga
from geoautocorr.io._repeats import telling_columns
from geoautocorr.io.grids import _class_tables, _steps
from geoautocorr.io.tables import _dates, _periods
from geoautocorr.io.tables.calendar._spellings import clocks_of
from geoautocorr.io.writing._layers import _short_names
from tests.helpers import UTM, ignore_our_warnings, points, refuses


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


@pytest.mark.parametrize(
    ("labels", "starts", "days"),
    [
        (["2020-D060", "2020-D366"], ["2020-02-29", "2020-12-31"], [1, 1]),
        (["2019-Q2", "2019-Q4"], ["2019-04-01", "2019-10-01"], [91, 92]),
        (
            ["1999-00", "2000-01", "2001-02"],
            ["1999-01-01", "2000-01-01", "2001-01-01"],
            [365, 366, 365],
        ),
        (["2020-13", "2020-14"], ["2020-03-23", "2020-03-30"], [7, 7]),
    ],
)
@ignore_our_warnings
def test_the_days_of_a_period(labels, starts, days):
    (reading,) = _dates.readings_of(pd.Series(labels), None)
    assert ([str(each)[:10] for each in reading.starts], list(reading.lengths)) == (starts, days)


@pytest.mark.parametrize(
    ("condition", "kept"),
    [
        ("when=2020", [1, 2]),
        ("when<2020", [0]),
        ("when<=2020", [0, 1, 2]),
        ("when>2020", [3]),
        ("when>=2020", [1, 2, 3]),
    ],
)
def test_a_week_is_in_the_year_of_its_thursday(here, condition, kept):
    weeks = ["2019-W52", "2020-W01", "2020-W53", "2021-W01"]
    pd.DataFrame({"x": range(4), "y": range(4), "when": weeks}).to_csv("t.csv", index=False)
    assert list(ga.read("t.csv", crs=UTM, where=condition)["x"]) == kept


@pytest.mark.parametrize(("units", "rows"), [("m,m,kg,years", 5), (",,kg,", 6)])
@ignore_our_warnings
def test_a_row_of_units_under_the_header_is_skipped(here, units, rows):
    body = "".join(f"place {chr(97 + at)},{at},{at},{at},{at}\n" for at in range(5))
    (here / "t.csv").write_text(f"name,a,b,c,d\nunit,{units}\n{body}")
    places = points(np.zeros((6, 2)), name=["unit", *(f"place {each}" for each in "abcde")])
    assert ga.join(places, "t.csv", "name")["c"].count() == rows


def test_the_columns_that_tell_rows_apart_are_classes_and_not_measurements(rng):
    place, rest = np.divmod(np.arange(120), 6)
    table = pd.DataFrame({"sex": rest % 2, "year": rest // 2, "count": rng.poisson(1, 120)})
    assert telling_columns(table, place) == ["sex", "year"]
