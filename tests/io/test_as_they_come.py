"""Compressed tables, foreign headings, placeholders and filters."""

import bz2
import gzip
import json
import lzma
import shlex
import warnings

import numpy as np
import pandas as pd
import pytest

import geoautocorr as ga
from tests.helpers import crowded_incidents, finds, grid, points, refuses, warns

TABLE = b"lon,lat,v,day\n" + b"".join(
    b"5.%d,50.%d,%d,2020-01-%02d\n" % (at, 9 - at, at, at + 1) for at in range(10)
)


@pytest.mark.parametrize(("suffix", "codec"), [("gz", gzip), ("bz2", bz2), ("xz", lzma)])
def test_compressed_text(here, suffix, codec):
    (path := here / f"a.csv.{suffix}").write_bytes(packed := codec.compress(TABLE))
    assert ga.read(path)["v"].tolist() == list(range(10))
    path.write_bytes(packed[:-12])
    with refuses("cut short|damaged"):
        ga.read(path)


def test_a_file_that_inflates_without_bound(here):
    (here / "a.csv.gz").write_bytes(
        gzip.compress(b"lon,lat\n") + gzip.compress(b"1,1\n" * 1_000_000) * 300
    )
    with refuses("GEOAUTOCORR_MAX_INFLAT"):
        ga.read("a.csv.gz")


@pytest.mark.parametrize(
    "names",
    [
        "longitud,latitud",
        "Längengrad,Breitengrad",
        "longitudine,latitudine",
        "lengtegraad,breedtegraad",
    ],
)
def test_coordinates_in_other_languages(here, names):
    (here / "a.csv").write_bytes(TABLE.replace(b"lon,lat", names.encode()))
    layer = ga.read("a.csv")
    assert (layer.crs, layer.geometry[1].coords[0]) == ("EPSG:4326", (5.1, 50.8))


@pytest.mark.parametrize(
    ("where", "rows"),
    [(["v>=3", "v<6"], [3, 4, 5]), (["v=1", "v=8"], [1, 8]), (["v!=0", "day<2020-01-04"], [1, 2])],
)
def test_filters(here, where, rows):
    (here / "a.csv").write_bytes(TABLE)
    assert ga.read("a.csv", where=where)["v"].tolist() == rows


def test_many_rows_at_a_placeholder(rng):
    xy = rng.uniform((-71.2, 42.2), (-71, 42.4), (1000, 2))
    xy[:80] = -1
    with finds("stray_points"):
        assert "920 incidents" in points(xy, 4326).autocorr.hot_spots().verdict


def test_strays_are_told_of_once(run, rng):
    table = crowded_incidents(rng).translate(5e5, 4e6).get_coordinates()
    table[:9] = 0
    table.to_csv("a.csv", index=False)
    assert run("analyze", "a.csv", "--crs", "EPSG:32617")[2].count("warning: ") == 1


def test_screen_leaves_out_coordinates_and_ids(here, rng):
    lon, lat = rng.uniform(0, 1, (2, 80))
    pd.DataFrame(
        {
            "id": range(80),
            "lon": lon,
            "lat": lat,
            "noise": rng.normal(size=80),
            "slope": lon + rng.normal(0, 0.1, 80),
        }
    ).to_csv("a.csv", index=False)
    result = ga.read("a.csv").autocorr.screen()
    assert result.table.index.tolist() == ["slope", "noise"]
    assert all(name in " ".join(result.notes) for name in ("'lon'", "'id'"))


def test_repeated_rows_are_refused_by_key_and_by_what_parts_them(run):
    grid(4, 4, ward=range(100, 116)).to_file("m.gpkg")
    rows = [
        (ward, year, sex, ward % 7 + len(sex))
        for ward in range(100, 116)
        for year in (2019, 2020)
        for sex in ("f", "male")
    ]
    pd.DataFrame(rows, columns=["ward", "year", "sex", "cases"]).to_csv("t.csv", index=False)
    status, _, error = run(*shlex.split("analyze m.gpkg cases --join t.csv --on ward --time year"))
    assert (status, "100" in error, "sex" in error) == (1, True, True)


def test_a_table_joins_to_the_areas_if_the_key_is_theirs(run, rng):
    wards = grid(10, 10, ward=range(100))
    wards.set_geometry(wards.scale(1000, 1000, origin=(0, 0))).to_file("wards.gpkg")
    crowded_incidents(rng).to_file("p.gpkg")
    pd.DataFrame({"ward": range(100), "people": 4000}).to_csv("t.csv", index=False)
    words = "analyze p.gpkg --areas wards.gpkg --join t.csv --on ward --population people --json"
    assert "against 3.00 overall" in json.loads(run(*words.split())[1])["local"]["verdict"]


@pytest.mark.parametrize(
    ("header", "row"),
    [
        ("No,X5 latitude,X6 longitude", "1,24.9,121.5"),
        ("decimalLatitude,decimalLongitude,decimalLatitude,decimalLongitude", "24.9,121.5," * 2),
    ],
)
def test_the_only_coordinates_of_a_table_need_no_naming(header, row, tmp_path):
    (path := tmp_path / "t.csv").write_text(f"{header}\n{row.rstrip(',')}\n")
    with warnings.catch_warnings(action="ignore"):
        assert ga.read(path).get_coordinates().to_numpy().tolist() == [[121.5, 24.9]]


def test_a_trip_has_two_ends_to_choose_from(tmp_path):
    header = "pickup_longitude,pickup_latitude,dropoff_longitude,dropoff_latitude"
    (path := tmp_path / "t.csv").write_text(f"{header}\n-73.9,40.7,-73.8,40.6\n")
    with refuses("several coordinate columns"):
        ga.read(path)


def long_table(periods):
    cells = grid(3, 3)
    rows = [cells.assign(when=each, v=range(at, at + 9)) for at, each in enumerate(periods)]
    return pd.concat(rows, ignore_index=True)


def test_months_that_have_become_decimals_are_not_put_in_the_wrong_order():
    with refuses("look like months"):
        long_table([2020.8, 2020.9, 2020.10, 2020.11]).autocorr.over_time("v", time="when")
    for periods in ([2020.09, 2020.10, 2020.11], [2020.25, 2020.5, 2020.75], [2020.1, 2020.6]):
        table = long_table(periods[::-1]).autocorr.over_time("v", time="when").table
        assert table.index.tolist() == periods


def test_a_day_of_one_digit_with_no_year_is_a_day_like_the_others(rng):
    events = points(rng.uniform(0, 100, (60, 2)), day=["29-Jan", "30-Jan", "1-Feb"] * 20)
    with refuses("are ambiguous"):
        events.autocorr.over_time(time="day", step="day")


def test_a_refusal_shows_both_ways_of_writing_numbers(here):
    (path := here / "a.csv").write_text("lon;lat\n-46.479.486;-23.5\n-46.480.718;-23.6\n0.0;0.0\n")
    with refuses(r"'-46.479.486', '0.0' cannot both be numbers"):
        ga.read(path)


def test_a_place_that_a_long_table_lacks_is_no_data_and_no_hole(here, run, rng):
    grid(5, 5, key=range(25)).to_file(here / "map.gpkg")
    rows = [(key, year) for year in range(2015, 2020) for key in range(1, 25)]
    table = pd.DataFrame(rows, columns=["key", "year"]).assign(v=rng.normal(size=120))
    table.to_csv(here / "t.csv", index=False)
    words = "analyze map.gpkg v --join t.csv --on key --time year --output o.gpkg --json"
    told = json.loads(run(*words.split())[1])["verdict"]
    written = ga.read(here / "o.gpkg")
    assert (len(written), written["pattern"].isna().sum()) == (25, 1)
    with pytest.warns(ga.GeoAutocorrWarning, match="no match for 1 row"):
        joined = ga.join(ga.read(here / "map.gpkg"), table, "key", time="year")
    assert told == joined.autocorr.over_time("v", time="year", place="key").verdict


@pytest.mark.parametrize(
    ("periods", "findings"),
    [
        ("11.2019 12.2019 01.2020 02.2020", ()),
        ("01.2020 02.2020 10.2020", ()),
        ("112019 122019 012020 022020", ("time_order",)),
        ("30112019 31122019 31012020 29022020", ("time_order",)),
        ("15012020 01022020 15022020", ("time_order",)),
        ("201819 201920 202021", ()),
        ("20182019 20192020 20202021", ()),
    ],
)
def test_periods_that_end_in_their_year_keep_the_order_of_time(here, periods, findings):
    table = long_table(periods.split()).assign(key=lambda rows: rows.index % 9)
    table.drop(columns="geometry").to_csv(here / "t.csv", index=False)
    joined = ga.join(grid(3, 3, key=range(9)), here / "t.csv", "key", time="when")
    with warnings.catch_warnings(action="ignore"):
        result = joined.autocorr.over_time("v", time="when", place="key")
    assert result.table["mean"].tolist() == [4 + at for at in range(len(periods.split()))]
    assert result.findings == findings


def test_months_before_their_year_as_decimals_are_refused():
    with refuses("look like months"):
        long_table([11.2019, 12.2019, 1.2020]).autocorr.over_time("v", time="when")


@pytest.mark.parametrize(
    ("periods", "limit", "kept"),
    [
        ("11.2019|12.2019|01.2020|02.2020", "12.2019", 3),
        ("2015 - 17|2016 - 18|2017 - 19", "2016 - 18", 2),
        ("2019|2020|2021*", "2020", 2),
        ("201718|201819|201920|202021", "2020", None),
        ("20193|20194|20201|20202", "2020", None),
        ("112019|122019|102020", "2020", None),
    ],
)
def test_a_filter_reads_such_periods_or_refuses(here, periods, limit, kept):
    (path := here / "a.csv").write_text("t,lon,lat\n" + periods.replace("|", ",5,50\n") + ",5,50\n")
    if kept is None:
        with refuses("may be periods"):
            ga.read(path, where=f"t>={limit}")
    else:
        assert ga.read(path, where=f"t>={limit}")["t"].tolist() == periods.split("|")[-kept:]


@pytest.mark.parametrize("keys", ["NA ZA BW AO", "1E1 10 1E2 100"])
def test_keys_that_look_like_something_else(here, keys):
    (here / "t.csv").write_text("key,v\n" + "".join(map("{},{}\n".format, keys.split(), range(4))))
    assert ga.join(grid(2, 2, key=keys.split()), here / "t.csv", "key")["v"].tolist() == [
        0,
        1,
        2,
        3,
    ]


def test_the_order_of_two_long_tables_does_not_matter(here, run, rng):
    grid(4, 4, key=range(16)).to_file(here / "map.gpkg")
    table = pd.MultiIndex.from_product([range(16), range(2015, 2018)]).to_frame(False, ["key", "y"])
    table.assign(v=rng.uniform(1, 2, 48)).to_csv(here / "v.csv", index=False)
    table.head(30).assign(x=1).to_csv(here / "x.csv", index=False)
    words = "analyze map.gpkg log(v) --join x.csv --join v.csv --on key --time y --json"
    assert [row["n"] for row in json.loads(run(*words.split())[1])["table"]] == [16] * 3


def test_later_joins_to_a_long_map_blame_the_right_thing():
    table = pd.DataFrame({"key": [0, 0, 1, 1], "year": [2016, 2017] * 2})
    long = ga.join(grid(1, 2, key=[0, 1]), table, "key", time="year")
    with warnings.catch_warnings(action="error"):
        people = ga.join(long, pd.DataFrame({"key": [0, 1], "people": [5, 6]}), "key")["people"]
    assert people.tolist() == [5, 5, 6, 6]
    with refuses("The map's periods are 2016, 2017, and the table's '2016-07-01'"):
        ga.join(long, table.assign(year=table["year"].map("{}-07-01".format)), "key", time="year")


def test_shapes_that_share_a_key_which_a_long_table_lacks(here, run, rng):
    grid(4, 4, key=[-99, -99, *range(14)]).to_file(here / "map.gpkg")
    table = pd.MultiIndex.from_product([range(14), range(2015, 2018)]).to_frame(False, ["key", "y"])
    table.assign(v=rng.normal(size=42)).to_csv(here / "v.csv", index=False)
    words = "analyze map.gpkg v --join v.csv --on key --time y --json"
    assert [row["n"] for row in json.loads(run(*words.split())[1])["table"]] == [14] * 3


def test_a_key_of_two_shapes_is_told_also_if_it_is_the_index():
    cells = grid(1, 3, key=[0, 0, 1], size=[1, 2, 3]).set_index("key")
    with pytest.warns(ga.GeoAutocorrWarning, match="Keys 0 are repeated in the map"):
        ga.join(cells, pd.DataFrame({"key": [0, 1], "v": [5, 6]}), "key")


@pytest.mark.filterwarnings("ignore:The table has no match")
@pytest.mark.parametrize("order", [1, -1])
def test_kept_places_do_not_depend_on_the_order_of_long_joins(order):
    rows = pd.DataFrame({"key": [0, 0, 1, 1, 2, 2], "year": [2016, 2017] * 3})
    long = grid(1, 3, key=[0, 1, 2])
    for table in [rows.assign(a=range(6)), rows.assign(b=range(6)).query("key != 1")][::order]:
        long = ga.join(long, table, "key", time="year", keep_unmatched=True)
    assert long[["key", "year"]].to_numpy().tolist() == rows.to_numpy().tolist()
    assert long["a"].tolist() == [0, 1, 2, 3, 4, 5]
    assert long["b"].fillna(-1).tolist() == [0, 1, -1, -1, 4, 5]


def test_a_long_join_says_how_to_keep_what_it_leaves_out():
    rows = pd.DataFrame({"key": [0, 0, 1, 1], "year": [2016, 2017] * 2})
    with warns("no row there. To keep those places, give keep_unmatched=True"):
        long = ga.join(grid(1, 3, key=[0, 1, 2]), rows, "key", time="year")
    assert long["key"].tolist() == [0, 0, 1, 1]
    more = pd.concat([rows, rows.head(1).assign(year=2018)]).assign(v=1)
    with warns("join the tested one first"):
        ga.join(long, more, "key", time="year")


@pytest.mark.filterwarnings("ignore:The table has no match")
def test_shapes_that_cannot_be_kept_are_named():
    rows = pd.DataFrame({"key": [0, 0], "year": [2016, 2017]})
    with warns("Of those, 2 rows share keys .-99., and are left out"):
        long = ga.join(
            grid(1, 4, key=[0, -99, -99, 1]), rows, "key", time="year", keep_unmatched=True
        )
    assert long["key"].tolist() == [0, 0, 1, 1]


def test_a_place_with_no_incident_in_a_joined_table_gains_none(here, run, rng):
    points(rng.uniform(0, 1e4, (100, 2)) + np.array([5e5, 4e6]), key=range(100)).to_file("map.gpkg")
    days = pd.Timestamp("2021-01-01") + pd.to_timedelta(rng.integers(0, 90, 900), "D")
    pd.DataFrame({"key": rng.integers(4, 100, 900), "day": days}).to_csv("i.csv", index=False)
    words = "analyze map.gpkg --join i.csv --on key --time day"
    assert "900 incidents were counted" in " ".join(run(*words.split())[1].split())
