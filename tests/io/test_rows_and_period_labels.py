"""Ragged rows, second headers, no-data codes, and the order of periods by their labels."""

import numpy as np
import pandas as pd
import pytest

from geoautocorr.io.tables import _periods, _tables, _typing, _values
from geoautocorr.io.tables._cells import CellRules
from geoautocorr.io.tables.calendar import _forms, _spellings
from tests.helpers import refuses, warns


def table_of(folder, text):
    (folder / "table.csv").write_text(text)
    return _tables.read_table(folder / "table.csv", lambda names: "id" in names, None, CellRules())


@pytest.mark.parametrize("last", ["3,4", "3,4,,"])
def test_rows_keep_their_numbers_in_the_file(tmp_path, last):
    table = table_of(tmp_path, f"title,\nid,v\n1,2\n{last}\n")
    assert table.to_dict("index") == {3: {"id": 1, "v": 2}, 4: {"id": 3, "v": 4}}


def test_a_row_longer_than_the_header_is_refused_by_its_number(tmp_path):
    with refuses("Rows 3 of table.csv have more cells"):
        table_of(tmp_path, "id,v\n1,2\n3,4,5\n")


def test_the_limit_on_cells_counts_columns_up_to_the_last_that_is_filled(tmp_path, monkeypatch):
    text = "id,v,,,,\n1,2\n3,4,5, \n6,7\n8,9\n"
    monkeypatch.setenv("GEOAUTOCORR_MAX_TABLE_CELLS", "11")
    with refuses("span 12 cells"):
        table_of(tmp_path, text)
    monkeypatch.setenv("GEOAUTOCORR_MAX_TABLE_CELLS", "12")
    assert table_of(tmp_path, text).shape == (4, 3)
    monkeypatch.setenv("GEOAUTOCORR_MAX_TABLE_CELLS", "3")
    with refuses("span 4 cells"):
        table_of(tmp_path, "id,v\n1,2\n3\n")


def block_of(rows):
    return _tables.Block.of_rows(rows, np.arange(len(rows)), len(rows[0]))


def has_units(first, count):
    rows = [first] + [["Ayr", "1", "2"][: len(first)]] * count
    return _tables._is_second_header(block_of(rows), np.arange(len(rows)), "table.csv")


def test_a_row_of_units_needs_two_words_over_four_rows_of_numbers():
    with warns("taken for labels or units"):
        assert has_units(["name", "metres", "tonnes"], 4)
    assert not has_units(["name", "metres", "tonnes"], 3)
    assert not has_units(["name", "metres"], 4)


def test_plain_numbers_are_read_from_any_run_of_columns():
    block = block_of([["a", "1", "1.5", "b", ""], ["c", "2", "3", "4", ""]])
    whole, decimal, worded, empty = _typing._plain_numbers(block, slice(1, 5))
    assert (whole.tolist(), whole.dtype, decimal.tolist()) == ([1, 2], np.int64, [1.5, 3])
    assert worded is None and empty is None
    assert _typing._plain_numbers(block, slice(3, 4)) == [None]
    assert _typing._plain_numbers(block, slice(1, 3))[1].tolist() == [1.5, 3]


def test_a_customary_code_is_known_through_the_rounding_of_a_float():
    for value in (-99, 9999, float(np.float32(-999.9)), -3.4e38):
        assert _values._is_customary(value)
    for value in (0, -9, 99, -999.8, 1e29, np.inf):
        assert not _values._is_customary(value)
    assert _values._is_customary(-9, more=(-9,))


@pytest.mark.parametrize(
    ("labels", "ordered"),
    [
        ("Mar Jan Feb", "Jan Feb Mar"),
        ("Dec Jan", "Dec Jan"),
        ("Jan Dec", "Dec Jan"),
        ("Jan Nov Feb", "Nov Jan Feb"),
        ("Oct Jan Apr Jul", "Oct Jan Apr Jul"),
        ("May Aug Nov Feb", "May Aug Nov Feb"),
        ("Oct Apr Jan Jul", "Jan Apr Jul Oct"),
        ("Q3 Q4 Q1 Q2", "Q3 Q4 Q1 Q2"),
        ("Feb Nov Jan", "Feb Nov Jan"),
        ("Q1 Q4", "Q4 Q1"),
    ],
)
def test_a_year_starts_after_its_widest_gap_or_where_the_table_does(labels, ordered):
    ranks = _periods._around_the_year(labels.split())
    assert [labels.split()[at] for at in np.argsort(ranks)] == ordered.split()


def test_numbers_wrap_if_they_pass_the_end_of_the_cycle_and_leave_a_wide_gap():
    for weeks in ([51, 52, 1, 2], [2, 1, 52, 51], [40, 52, 12]):
        assert _periods._wraps(np.array(weeks), 52)
    for weeks in ([1, 2, 3], [3, 2, 1], [52, 1], [38, 52, 14], [2, 1, 3]):
        assert not _periods._wraps(np.array(weeks), 52)


def test_a_year_is_refused_beside_two_of_its_own_months():
    with refuses("'2020' holds other periods, such as 'Jan 2020'"):
        _periods.period_order(pd.Index(["Dec 2019", "Jan 2020", "Feb 2020", "2020"]), None)
    ranks, *_ = _periods.period_order(pd.Index(["Feb 2021", "2020", "Dec 2019", "Jan 2021"]), None)
    assert np.argsort(ranks).tolist() == [2, 1, 3, 0]


@pytest.mark.parametrize(
    ("labels", "meanings"),
    [
        ("2019-20", ["last year"]),
        ("2019-21", [None]),
        ("2010-15 2015-20", ["last year"]),
        ("2010-21 2021-32", [None]),
        ("2010-11 2011-12", ["last year", "month"]),
        ("2009-10 2010-11 2011-12", ["last year"]),
        ("2010-14 2014-20", ["last year"]),
        ("2001-03 2003-06", ["month"]),
        ("2020-40 2020-41", ["week"]),
        ("2020-12 2020-13", [None]),
        ("2020-1 2021-2", ["month", "half"]),
        ("2020-1 2021-4", ["month", "quarter"]),
        ("2020-1 2020-4", ["month"]),
    ],
)
def test_the_number_after_a_year_is_read_by_the_company_it_keeps(labels, meanings):
    cells = [{"year": each[:4], "mark": "-", "number": each[5:]} for each in labels.split()]
    assert _forms._meanings_of_number(cells, False) == meanings


@pytest.mark.parametrize(
    ("text", "seconds", "offset"),
    [
        ("01:02:03+05:30", 3723, 19_800),
        ("2:30 pm -03:30", 52_200, -12_600),
        ("12:10 am", 600, None),
    ],
)
def test_a_clock_and_its_zone_are_read_in_seconds(text, seconds, offset):
    assert _spellings._clock(text) == (seconds, offset, "")
