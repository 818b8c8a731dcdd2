"""Labels of periods and their order, and the days on which dated incidents count."""

import datetime
from functools import cache, partial

import numpy as np
import pandas as pd
import shapely

import geoautocorr as ga

from .inputs import each, found, noise, squares

FIELDS = noise(6, 16)
# Each is a table's labels, in the order in which they stand there.
LABELS = """
2021|2019|2020
2020-12|2020-10|2020-11
2020-3|2020-10|2020-1
03/2020|12/2019|01/2020
202003|201912|202001
2020M03|2019M12|2020M01
2020-13|2020-11|2020-12|2020-14
2020-13|2020-11|2020-12
2020-52|2021-01|2020-51
2020-W10|2020-W09|2019-W52
2019-20|2017-18|2018-19
2011-12|2012-13|2010-11
1999-00|2000-01|1998-99
2015-2019|2005-2009|2010-2014
FY01|FY99|FY00
2021Q1|2020Q3|2020Q4
Q1 2021|Q3 2020|Q4 2020
Q3|Q1|Q2
1Q21|3Q20|4Q20
2021H1|2020H1|2020H2
Mar-20|Dec-19|Jan-20
Jan-00|Nov-99|Dec-99
Mar 2020|Dec 2019|Jan 2020
Mar|Jan|Feb
Nov|Dec|Jan|Feb
29-Jan|30-Jan|31-Jan|01-Feb
15-Jan|22-Jan|05-Feb|12-Feb
Jan 15|Jan 22|Feb 05|Feb 12
13/01/2020|01/02/2020|20/12/2019
01/13/2020|02/01/2020|12/20/2019
01/03/2020|01/01/2020|01/02/2020
Spring 2020|Summer 2020|Autumn 2020|Winter 2020
before|during|after
wave 10|wave 2|wave 1
10|2|1
98|99|00
Q4|Q1|Q2
"""
TYPED = {
    "years as floats": [2021.0, 2019.0, 2020.0],
    "years with fractions": [2020.5, 2020.0, 2020.25],
    "timestamps": pd.to_datetime(["2020-03-01", "2020-01-01", "2020-02-01"]),
    "date objects": [datetime.date(2020, month, 1) for month in (3, 1, 2)],
    "pandas periods": pd.PeriodIndex(["2021Q1", "2020Q3", "2020Q4"], freq="Q"),
    "ordered classes": pd.Categorical(["late", "early", "mid"], ["early", "mid", "late"], True),
}
DAYS = pd.date_range("2020-01-30 15:20", periods=4)
FORMATS = """
%Y-%m-%d|%Y%m%d|%d/%m/%Y|%d.%m.%Y|%m/%d/%y|%d-%b-%y|%d%b%Y|%B %d, %Y|%a, %d %b %Y %H:%M:%S GMT
%Y-%m-%d 23:30:00-05:00|%m/%d/%Y %I:%M:%S %p|%Y%m%d%H%M%S|%H:%M %d/%m/%Y
"""
SECONDS = 1580397600 + 86400 * np.arange(4)
DATES = {
    **{
        form: DAYS.strftime(form)
        for line in FORMATS.split("\n")
        for form in line.split("|")
        if form
    },
    "timestamps in a zone": (DAYS + pd.Timedelta(hours=8)).tz_localize("America/Chicago"),
    "spreadsheet days": [43860, 43861, 43862, 43863],
    "milliseconds": SECONDS * 1000,
    "offsets that differ": [f"{day:%Y-%m-%d}T23:30:00+0{at}:00" for at, day in enumerate(DAYS)],
    "a day that never was": ["2020-02-28", "2020-02-29", "2020-02-30", "2020-03-01"],
}
UNCLEAR = ["01/02/2020", "02/02/2020", "03/02/2020", "03/03/2020"]


@cache
def _morans():
    weights = ga.weights.queen(squares())
    return np.array([ga.moran(field, weights, permutations=0).statistic for field in FIELDS])


def _order(result, labels):
    """Which of the table's periods each row of the result is, known by its Moran's I."""
    rows = [np.abs(_morans() - value).argmin() for value in result.table["statistic"]]
    return {"order": [str(labels[row]) for row in rows], "findings": found(result, "time_order")}


def long_table(labels):
    table = squares(place=range(16)).iloc[np.tile(np.arange(16), len(labels))]
    table = table.reset_index(drop=True).assign(v=FIELDS[: len(labels)].ravel())
    table["when"] = pd.Series(labels).repeat(16).reset_index(drop=True)
    return _order(table.autocorr.over_time("v", time="when", place="place", permutations=0), labels)


def wide_table(names):
    table = squares(**dict(zip(names, FIELDS, strict=False)))
    return _order(table.autocorr.over_time(names, permutations=0), names)


def incidents(dates, step="day", **options):
    areas = squares()
    points = areas.iloc[np.arange(7 * len(dates)) ** 2 % 13].reset_index(drop=True)
    points.geometry = shapely.points(points.centroid.get_coordinates() + noise(len(points), 2))
    points["when"] = pd.Series(dates).repeat(7).reset_index(drop=True)
    result = points.autocorr.over_time(
        time="when", step=step, areas=areas, permutations=0, **options
    )
    return [str(period) for period in result.table.index]


def trends():
    table = squares(**dict(zip("abcdef", FIELDS, strict=True)))
    return table.autocorr.over_time(list("abcdef"), permutations=0).places["trend_p"][:4]


WIDE = (
    "y2021 y2019 y2020",
    "pop90 pop00 pop10",
    "a c b",
    "Apr Feb Jan Mar",
    "w52 w1 w2",
)
ENTRIES = {
    **each(long_table, {line: line.split("|") for line in LABELS.strip().split("\n")}, "periods "),
    **each(long_table, TYPED, "periods as "),
    **each(wide_table, {names: names.split() for names in WIDE}, "columns "),
    **each(incidents, DATES, "incidents "),
    "trends": trends,
    "unclear days": partial(incidents, UNCLEAR, "month"),
    "day first": partial(incidents, UNCLEAR, "month", dayfirst=True),
    "month first": partial(incidents, UNCLEAR, "month", dayfirst=False),
    "by week": partial(incidents, ["2020-12-21", "2021-01-01", "2021-01-10"], "week"),
    "by quarter": partial(incidents, ["2020-07-01", "2020-11-11", "2021-03-31"], "quarter"),
    "by year": partial(incidents, ["01/01/98", "06/15/99", "12/31/00"], "year"),
}
