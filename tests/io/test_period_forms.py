"""A column has one form, which orders its periods, dates its incidents and serves its filters."""

import numpy as np
import pandas as pd
import pytest

import geoautocorr as ga
from geoautocorr.io import as_dates, conditions_of, joined_dates, period_order, rows_where
from tests.helpers import finds, grid, ignore_our_warnings, points, refuses

pytestmark = ignore_our_warnings
DAYS = pd.date_range("2020-01-01", "2021-12-31")
TABLE = pd.DataFrame(
    {
        "date": DAYS,
        "moment": DAYS + pd.Timedelta(hours=10),
        "dmy": DAYS.strftime("%d/%m/%Y"),
        "ymd": DAYS.strftime("%Y%m%d").astype(int),
        "week": DAYS.strftime("%G-%V"),
        "month": DAYS.to_period("M"),
        "quarter": DAYS.to_period("Q").astype(str),
        "fiscal": [f"{year - 1}-{year % 100}" for year in DAYS.year],
        "yearless": DAYS.strftime("%d-%b"),
        "kind": np.resize(np.array(["a", "b", None]), len(DAYS)),
        "rate": np.resize(np.float32([0.1, 0.3]), len(DAYS)),
    }
)


def column(text):
    return pd.Series(text.split("|"), name="when")


@pytest.mark.parametrize(
    "text",
    [
        "2020-11|2020-12|2020-13",
        "2020-9|2020-52|2020-53|2021-1",
        "2010-11|2011-12",
        "1998-99|1999-00|2000-01",
        "19-Nov|19-Dec|20-Jan",
        "Jun-19|Jun-20|Jun-21",
        "2019-T3|2020-T1",
        "2020-01-25/2020-01-31|2020-02-01/2020-02-07",
        "20200101T0000Z|20200101T0600Z|20200101T1200Z",
        "2020-01-01T06|2020-01-01T12|2020-01-02T00",
        "2020-01-01 12 AM|2020-01-01 9 AM|2020-01-01 12 PM|2020-01-01 1 PM",
        "2020-01-01 10:00:01|2020-01-01 10:00:02|2020-01-01 10:00:02.5",
        "13/01/2020 06h00|13/01/2020 18h30",
        "2020-10-25T02:30+02:00|2020-10-25T02:00+01:00|2020-10-25T02:30+01:00",
        "9 AM|11 AM|12 PM|1 PM",
    ],
)
def test_periods_given_newest_first_are_turned_round(text):
    order = period_order(pd.Index(column(text))[::-1], None)
    assert order.basis != "table"
    assert (np.diff(order.keys) < 0).all()


@pytest.mark.parametrize(
    "text",
    [
        "15-Jan|29-Jan|12-Feb",
        "13-Dec|20-Dec|03-Jan|10-Jan",
        "Dec 30|Dec 31|Jan 01",
        "Week 51|Week 52|Week 1|Week 2",
        "22:00|23:00|00:00|01:00",
        "2020-11-01 01:00 EDT|2020-11-01 01:00 EST",
    ],
)
def test_unclear_periods_keep_the_tables_order(text):
    for labels in (column(text), column(text)[::-1]):
        order = period_order(pd.Index(labels), None)
        assert (order.basis, order.keys.tolist()) == ("table", list(range(len(labels))))


def test_the_tables_order_is_a_finding(rng):
    days = ["02-Feb", "26-Jan", "29-Jan"]
    table = pd.concat([grid(4, 4, place=range(16), when=day) for day in days], ignore_index=True)
    with finds("time_order"):
        result = table.autocorr.over_time(rng.normal(size=48), time="when", place="place")
    assert result.table.index.tolist() == days


@pytest.mark.parametrize(
    ("text", "first"),
    [
        ("2020-02|2020-13|2020-14", "2020-01-06"),
        ("2020-02|2020-11|2020-12", "2020-02-01"),
        ("2010-11|2011-12|2012-13", "2010-01-01"),
        ("2011-12|2012-01", "2011-12-01"),
        ("2010-14|2015-17", "2010-01-01"),
        ("Nov-19|Dec-19|Jan-20", "2019-11-01"),
        ("Jun-98|Jun-19", "1998-06-01"),
        ("2019.12|2020.01", "2019-12-01"),
        ("2019 12|2020 01", "2019-12-01"),
        ("2019-S2|2020-S1", "2019-07-01"),
        ("2H2019|1H2020", "2019-07-01"),
        ("2019T2|2019T4", "2019-04-01"),
        ("2019-M02|2019-M03", "2019-02-01"),
        ("2020-D060|2020-D061", "2020-02-29"),
        ("2019-A1|2020-A1", "2019-01-01"),
        ("2020010106|2020010212", "2020-01-01"),
    ],
)
def test_the_whole_column_decides(text, first):
    assert as_dates(column(text), None).iloc[0] == pd.Timestamp(first)


@pytest.mark.parametrize(
    "text",
    [
        "2020-11|2020-12|2020-13",
        "2010-11|2011-12",
        "2019-3|2019-4|2020-1",
        "2020-T1|2020-T2",
        "29-Jan|30-Jan|01-Feb",
        "15-Jan|15-Feb",
        "28-Jan-2020|29-Jan",
        "2020-01-05|2019-20",
        "2020-01-05|2019",
        "|".join(DAYS[:60].strftime("%y-%m-%d")),
    ],
)
def test_unclear_dates_of_incidents_are_refused(text):
    with refuses("'when'"):
        as_dates(column(text), None, "M")


def test_a_doubt_that_the_step_hides_is_none(rng):
    layer = points(rng.uniform(0, 1e4, (90, 2)), when=["2010-11", "2011-12", "2011-12"] * 30)
    table = layer.autocorr.over_time(time="when", step="year", permutations=0).table
    assert table["total"].to_dict() == {"2010": 30, "2011": 60}


def test_a_column_of_weeks_is_not_one_of_months():
    parts = [pd.Series([2020, 2020], name="year"), pd.Series([2, 3], name="week")]
    assert as_dates(joined_dates(parts), None).dt.strftime("%G-%V").tolist() == [
        "2020-02",
        "2020-03",
    ]


@pytest.mark.parametrize(
    ("where", "days"),
    [
        ("date=06/2020", 30),
        ("date=2020M06", 30),
        ("date=Jun-20", 30),
        ("date=2021-W05", 7),
        ("date<=2020-W05", 33),
        ("date=2020-H1", 182),
        ("date>2020-S1", 549),
        ("date!=2020", 365),
        ("moment=2020-06-01", 1),
        ("moment=2020-06-01 10:00", 1),
        ("dmy>=01/12/2021", 31),
        ("dmy>=12/30/2021", 2),
        ("ymd>=2021", 365),
        ("ymd=2020-02", 29),
        ("week<=2020-06", 40),
        ("week=2020", 369),
        ("month=2020", 366),
        ("quarter<=2020-Q2", 182),
        ("fiscal<=2019-20", 366),
        ("fiscal=2020/2021", 365),
        ("yearless=29-Jan", 2),
        ("kind!=a", 487),
        ("rate=0.1", 366),
        ("rate<=0.1", 366),
    ],
)
def test_a_filter_keeps_the_whole_period(where, days):
    assert len(rows_where(TABLE, conditions_of(where))) == days


@pytest.mark.parametrize(
    ("where", "cause"),
    [
        ("date=01/02/2021", "ambiguous"),
        ("date=2020-13", "no period"),
        ("date>=20-Jan", "ambiguous"),
        ("date>=Jan-29", "ambiguous"),
        ("date=FY2020", "fiscal"),
        ("date>2020-06-01 3 PM", "by the day"),
        ("moment=2020-06-01 11:00", "no row"),
        ("yearless>=29-Jan", "ambiguous"),
        ("quarter=2020-01", "no row"),
    ],
)
def test_a_filter_does_not_guess(where, cause):
    with refuses(cause):
        rows_where(TABLE, conditions_of(where))


def test_a_filter_finds_every_spelling_and_no_part(here):
    when = ["2020-06-01", "2020-06-01 10:00", "1 June 2020", "2020", "2020-06-02"]
    pd.DataFrame({"lon": 5.5, "lat": 50.5, "when": when}).to_csv("a.csv", index=False)
    assert ga.read("a.csv", where="when=2020-06-01")["when"].tolist() == when[:3]
    assert ga.read("a.csv", where="when=2020")["when"].tolist() == ["2020"]


@pytest.mark.parametrize("text", ["2020|2020-Q1|2020-Q2", "2020-01|2020-02|2020-Q1"])
def test_a_period_beside_its_parts_is_no_series(text):
    with refuses("holds other periods"):
        period_order(pd.Index(column(text)), None)


@pytest.mark.parametrize(
    "cells",
    [
        [202013, 202052, 202101],
        ["2020W52", "2020W99", "2021W99"],
        ["2019", "2020", "2021 (provisional and partial)"],
    ],
)
def test_a_year_filters_the_periods_of_offices(cells):
    kept = rows_where(pd.DataFrame({"when": cells}), conditions_of("when>=2021"))
    assert kept["when"].tolist() == cells[2:]


@pytest.mark.parametrize(
    ("limit", "advice"),
    [
        (">=2021", "2021-01-01"),
        (">2025", "2025-12-31"),
        ("<=20210101", "2021-01-01"),
        ("<202101", "2021-01"),
    ],
)
@pytest.mark.parametrize(
    "cells",
    [
        {"seen": [44196, 44197]},
        {"seen": ["0", "44196.5"]},
        {"seen": [1609372800, 1609459200]},
        {"birth_date": [15000, 20000]},
    ],
)
def test_a_bare_year_beside_day_numbers_is_refused(cells, limit, advice):
    with refuses(f"may be dates.*such as {advice},"):
        rows_where(pd.DataFrame(cells), conditions_of(next(iter(cells)) + limit))


def test_day_numbers_are_compared_as_the_limit_is_written():
    table = pd.DataFrame({"when": [44196, 44197], "income": [21000, 65000]})  # 44197 is 1 January.
    assert rows_where(table, conditions_of("when>=2021-01-01"))["when"].tolist() == [44197]
    assert len(rows_where(table, conditions_of(["when>=2021.0", "income>=2000"]))) == 2


@pytest.mark.parametrize(("where", "kept"), [(">=2020", [0, 2]), ("=2020", [2]), ("<2020-06", [1])])
def test_a_year_in_the_filter_settles_a_spreadsheets_months(where, kept):
    with pytest.warns(ga.GeoAutocorrWarning, match="a month and a year"):
        found = rows_where(column("Jun-21|Jun-19|Jun-20").to_frame(), conditions_of("when" + where))
    assert found.index.tolist() == kept
    for days in ("21-Jun|19-Jun|20-Jun", "01-Jan|01-Feb|01-Mar", "Jun-30|Jun-19|Jun-20"):
        with refuses("ambiguous"):
            rows_where(column(days).to_frame(), conditions_of("when" + where))


def test_one_month_of_each_year_by_every_route(rng):
    given, ordered = ["Jun-21", "Jun-19", "Jun-20"], ["Jun-19", "Jun-20", "Jun-21"]
    long = pd.concat([grid(4, 4, place=range(16), when=each) for each in given], ignore_index=True)
    result = long.autocorr.over_time(rng.normal(size=48), time="when", place="place")
    assert result.table.index.tolist() == ordered
    wide = grid(4, 4, **{each: rng.normal(size=16) for each in given})
    assert wide.autocorr.over_time(given).table.index.tolist() == ordered
    junes = pd.to_datetime(["2019-06-01", "2020-06-01", "2021-06-01"]).tolist()
    assert as_dates(column("Jun-2019|Jun-2020|Jun-2021"), None, "M").tolist() == junes
    for step in "MQY":
        with pytest.warns(ga.GeoAutocorrWarning, match="a month and a year"):
            assert as_dates(pd.Series(ordered), None, step).tolist() == junes
    for cells, step in ((ordered, "W"), (["Jan-15", "Jan-22", "Feb-05"], "M")):
        with refuses("Jun-2019"):
            as_dates(pd.Series(cells), None, step)


_DAYS = pd.date_range("2019-01-01", "2022-12-31", freq="3D")


def _kept(tmp_path, values, where, name="date"):
    pd.DataFrame({"lon": 1.0, "lat": 51.0, name: list(values)}).to_csv(tmp_path / "p.csv")
    return len(ga.read(tmp_path / "p.csv", crs=4326, where=where))


@pytest.mark.parametrize("layout", ["%Y%j", "%d%m%Y", "%Y%m%d"])
def test_a_year_is_never_compared_with_dates_in_other_digits(tmp_path, layout):
    with pytest.raises(ga.GeoAutocorrError, match="such as 2021-12-31"):
        _kept(tmp_path, [*_DAYS.strftime(layout), "99999999"], "date<=2021")


def test_a_day_limits_compact_months(tmp_path):
    assert _kept(tmp_path, _DAYS.strftime("%Y%m"), "date<=20210630") == (_DAYS < "2021-07").sum()


def test_a_name_that_only_holds_the_letters_of_date_is_of_numbers(tmp_path):
    assert _kept(tmp_path, [1500, 12_000, 15_000, 21_000], "candidate>=2000", "candidate") == 3
