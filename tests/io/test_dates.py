"""One date gives one day, by whichever route it comes; and periods keep their true order."""

import json
import sqlite3
from contextlib import closing
from datetime import date
from tempfile import TemporaryDirectory

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import geoautocorr as ga
from tests.helpers import finds, grid, ignore_our_warnings, points

pytestmark = ignore_our_warnings
LAYOUTS = [
    "%Y-%m-%d",
    "%d/%m/%Y",
    "%d.%m.%y 3 PM",
    "%a %d/%m/%Y",
    "14:30 %d-%m-%Y",
    "%d/%m/%Y - 14:30",
    "%d/%m/%Y 1430",
    "%d %b %Y",
    "%Y-%m-%dT23:30:00-05:00",
    "%Y-%m-%dT00:30:00+0%w:00",
]


def dated(texts, rows):
    xy = np.random.default_rng(0).uniform(0, 0.1, (rows, 2)) + np.array([5, 50])
    return points(xy, 4326, when=np.resize(np.array(texts, dtype=object), rows))


def totals(layer, **options):
    table = layer.autocorr.over_time(
        time=options.pop("time", "when"), permutations=0, partial="include", **options
    ).table
    return table["total"][table["total"] > 0].to_dict()


@settings(max_examples=6)
@given(
    st.lists(st.dates(date(2019, 11, 1), date(2020, 2, 29)), min_size=2, max_size=4),
    st.sampled_from(LAYOUTS),
    st.sampled_from([120, 1080]),
)
def test_every_route_gives_the_same_months(days, layout, rows):
    """From 1,000 rows GDAL's files go through Arrow, and a title takes text the careful way."""
    days = [date(2019, 10, 31), *days]
    layer = dated([day.strftime(layout) for day in days], rows)
    expected = (
        pd.Series(np.resize([day.strftime("%Y-%m") for day in days], rows)).value_counts().to_dict()
    )
    table = layer.get_coordinates().set_axis(["lon", "lat"], axis=1).assign(when=layer["when"])
    with TemporaryDirectory() as folder:
        table.to_csv(f"{folder}/a.csv", index=False)
        table.to_excel(f"{folder}/a.xlsx", index=False)
        layer.to_file(f"{folder}/a.gpkg")
        layer.to_parquet(f"{folder}/a.parquet")
        for name, text in {
            "a.geojson": json.dumps(layer.to_geo_dict(drop_id=True)),
            "b.csv": f"A title\n\n{table.to_csv(index=False)}",
        }.items():
            with open(f"{folder}/{name}", "w") as file:
                file.write(text)
        for name in ("a.csv", "b.csv", "a.xlsx", "a.geojson", "a.gpkg", "a.parquet"):
            assert totals(ga.read(f"{folder}/{name}"), dayfirst=True) == expected, name


@pytest.mark.parametrize("layout", LAYOUTS)
def test_dayfirst_holds_whatever_stands_around_the_date(layout):
    days = [date(2020, 4, 3).strftime(layout), date(2020, 5, 6).strftime(layout)]
    assert totals(dated(days, 100), dayfirst=True) == {"2020-04": 50, "2020-05": 50}


def test_a_date_in_several_columns():
    layer = dated([0], 90).assign(DAY=9, YEAR=[2019, 2020, 2020] * 30, MONTH=[12, 1, 1] * 30)
    assert totals(layer, time=["DAY", "YEAR", "MONTH"]) == {"2019-12": 30, "2020-01": 60}


@pytest.mark.parametrize("rows", [20, 1000])
def test_an_empty_date_and_a_blob_in_a_geopackage(here, rows):
    dated([0], rows).to_file("a.gpkg", layer="a", SPATIAL_INDEX="NO")
    with closing(sqlite3.connect("a.gpkg")) as package:
        package.executescript(
            "ALTER TABLE a ADD day DATE; ALTER TABLE a ADD name BLOB; UPDATE a SET name = "
            "x'fffe00', day = CASE fid WHEN 2 THEN '' ELSE '2021-03-04' END"
        )
    layer = ga.read("a.gpkg")
    assert layer["day"].isna().tolist() == [at == 1 for at in range(rows)]
    assert layer.autocorr.moran(np.arange(rows)).n == rows


@pytest.mark.parametrize(
    "periods",
    [
        ["FY98", "FY99", "FY00", "FY01"],
        ["Nov-19", "Dec-19", "Jan-20"],
        ["Q3 2021", "Q4 2021", "Q1 2022"],
        ["y2009", "y2010", "y2011"],
    ],
)
@pytest.mark.parametrize("step", [1, -1])
def test_periods_are_put_in_their_true_order(rng, periods, step):
    table = pd.concat(
        [grid(4, 4, place=range(16), when=period) for period in periods[::step]], ignore_index=True
    )
    result = table.autocorr.over_time(
        rng.normal(size=len(table)), time="when", place="place", permutations=0
    )
    assert result.table.index.tolist() == periods


def test_months_across_a_new_year_keep_the_tables_order(rng):
    months = ["November", "December", "January"]
    table = pd.concat(
        [grid(4, 4, place=range(16), when=month) for month in months], ignore_index=True
    )
    assert (
        table.autocorr.over_time(
            rng.normal(size=48), time="when", place="place"
        ).table.index.tolist()
        == months
    )


def test_columns_given_newest_first_are_a_finding(rng):
    years = {f"y{year}": rng.normal(size=36) for year in (2021, 2020, 2019)}
    with finds("time_order"):
        grid(6, 6, **years).autocorr.over_time(list(years))
