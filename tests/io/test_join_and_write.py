from pathlib import Path

import geopandas as gpd
import numpy as np
import openpyxl
import pandas as pd
import pyogrio
import pytest

import geoautocorr as ga
from tests.helpers import grid, refuses, warns


@pytest.fixture
def areas():
    return grid(1, 3, fips=["01001", "01003", "37009"]).set_axis([9, 9, 4])


@pytest.mark.parametrize(
    "keys", [[37009, 1001, 1003], [37009.0, 1001.0, 1003.0], [" 37009", "1001", "01003"]]
)
def test_keys_match_however_they_were_saved(areas, tmp_path, keys):
    table = pd.DataFrame({"FIPS": keys, "v": [3, 1, 2]})
    table.to_csv(tmp_path / "t.csv", index=False)
    table.to_excel(tmp_path / "t.xlsx", index=False, startrow=2)
    pyogrio.write_dataframe(table, tmp_path / "t.dbf", driver="ESRI Shapefile")
    for source in (table, *(tmp_path / f"t.{suffix}" for suffix in ("csv", "xlsx", "dbf"))):
        joined = ga.join(areas, source, "fips")
        assert (joined["v"].tolist(), joined.index.tolist(), joined.crs) == (
            [1, 2, 3],
            [9, 9, 4],
            areas.crs,
        )
    assert "v" not in areas


def test_unmatched_keys_are_reported(areas):
    with warns("no match") as caught:
        joined = ga.join(
            areas.set_index("fips"),
            pd.DataFrame({"id": [1001, 5, None], "v": [1, 2, 3]}),
            "fips",
            table_on="id",
        )
    assert [
        "'01003', '37009'" in str(caught[0].message),
        "2 rows of the table" in str(caught[1].message),
    ] == [True, True]
    assert joined["v"].fillna(0).tolist() == [1, 0, 0]
    with refuses("No key"):
        ga.join(areas, pd.DataFrame({"fips": ["Ashe"], "v": [1]}), "fips")


def test_repeated_keys_are_reported(areas):
    keys = [1001, 1003, 37009, 1001]
    with refuses("1001 are repeated.*different values"):
        ga.join(areas, pd.DataFrame({"fips": keys, "v": [1, 2, 3, 4]}), "fips")
    table = pd.DataFrame({"fips": keys, "v": [1, 2, 3, 1]})
    with warns("repeated in the table"):
        assert len(ga.join(areas, table, "fips")) == 3
    with warns("repeated in the map"):
        ga.join(areas.iloc[[0, 0, 1, 2]], table[:3], "fips")


def test_keys_that_differ_by_zeros_stay_apart():
    joined = ga.join(
        grid(1, 2, key=["01", "1"]), pd.DataFrame({"key": ["1", "01"], "v": [10, 20]}), "key"
    )
    assert joined["v"].tolist() == [20, 10]


def test_a_clashing_column_is_kept(areas):
    with warns("Both the map and the table have 'v'"):
        joined = ga.join(
            areas.assign(v=0), pd.DataFrame({"fips": areas["fips"], "v": [1, 2, 3]}), "fips"
        )
    assert (joined["v"].tolist(), joined["v_map"].tolist()) == ([1, 2, 3], [0, 0, 0])


@pytest.mark.parametrize("suffix", ["gpkg", "geojson", "fgb", "parquet", "csv", "xlsx"])
def test_round_trip(nc, tmp_path, suffix):
    mapped = nc.set_index("NAME").autocorr.local_moran("SID79", correction="none").to_geodataframe()
    ga.write(mapped, tmp_path / f"out.{suffix}")
    back = ga.read(tmp_path / f"out.{suffix}", index="NAME")
    assert back["cluster"].tolist() == mapped["cluster"].tolist()
    assert back["z"].to_numpy() == pytest.approx(mapped["z"])
    assert back.geom_equals_exact(
        mapped.geometry.set_crs(back.crs, allow_override=True), 1e-12
    ).any()
    with refuses("already exists.*--overwrite"):
        ga.write(mapped, tmp_path / f"out.{suffix}")
    assert [each.name for each in tmp_path.iterdir()] == [f"out.{suffix}"]


def test_a_geopackage_keeps_its_other_layers(nc, tmp_path):
    nc.to_file(tmp_path / "out.gpkg", layer="theirs")
    for rows in (5, 3):
        ga.write(nc.head(rows), tmp_path / "out.gpkg", overwrite=True)
    assert [len(ga.read(tmp_path / "out.gpkg", layer=name)) for name in ("theirs", "out")] == [
        100,
        3,
    ]


def test_shapefile_names_are_reported(tmp_path):
    gdf = grid(1, 2, p_permutation=[1, 2], p_permutation_2=[3, 4])
    with warns("'p_permutation -> p_permutat', 'p_permutation_2 -> p_permut_1'"):
        ga.write(gdf, tmp_path / "out.shp")
    assert ga.read(tmp_path / "out.shp")["p_permut_1"].tolist() == [3, 4]
    ga.write(grid(1, 2, crs=None, v=[1, 2]), tmp_path / "out.shp", overwrite=True)
    assert ga.read(tmp_path / "out.shp").crs is None  # The old .prj went with the old shapes.


def test_a_failed_write_leaves_the_old_file(nc, tmp_path, monkeypatch):
    def interrupted(self, path, **options):
        path.write_text("half")
        raise KeyboardInterrupt

    (tmp_path / "out.parquet").write_text("old")
    monkeypatch.setattr(gpd.GeoDataFrame, "to_parquet", interrupted)
    with pytest.raises(KeyboardInterrupt):
        ga.write(nc, tmp_path / "out.parquet", overwrite=True)
    assert [each.read_text() for each in tmp_path.iterdir()] == ["old"]


def test_formulas_stay_text(tmp_path):
    labels = ["=1+1", "@SUM(A1)", "<script>", "$x^$"]
    gdf = grid(1, 4, **{"=cmd": pd.Categorical(labels), "n": [-1, 2, 3, 4]})
    ga.write(gdf, tmp_path / "out.xlsx")
    cells = [row[0] for row in openpyxl.load_workbook(tmp_path / "out.xlsx").active.rows]
    assert [(cell.value, cell.data_type) for cell in cells] == [
        (text, "s") for text in ("=cmd", *labels)
    ]
    ga.write(gdf, tmp_path / "out.csv")
    lines = (tmp_path / "out.csv").read_text("utf-8-sig").splitlines()
    assert (lines[0][:8], lines[1][:9]) == ("'=cmd,n,", "'=1+1,-1,")
    assert ga.read(tmp_path / "out.csv")["=cmd"].tolist() == labels


def test_keys_match_whatever_their_accents():
    areas = grid(1, 3, name=["San Ramón", "Ñuñoa", "Conchalí"])
    table = pd.DataFrame({"name": ["Conchali", "San Ramon", "Nunoa"], "deaths": [3, 1, 2]})
    assert ga.join(areas, table, "name")["deaths"].tolist() == [1, 2, 3]
    twins = pd.DataFrame({"name": ["Pará", "Para"], "deaths": [1, 2]})
    assert ga.join(grid(1, 2, name=["Para", "Pará"]), twins, "name")["deaths"].tolist() == [2, 1]


def test_two_systems_of_codes_open_the_page_with_a_caution(run, rng):
    grid(6, 6, code=range(1000, 1036)).to_file("map.gpkg")
    for first, is_doubted in ((1015, True), (1001, False)):
        table = pd.DataFrame({"code": range(first, first + 36), "v": rng.normal(size=36)})
        table.to_csv("t.csv", index=False)
        words = "analyze map.gpkg v --join t.csv --on code --report p.html --overwrite"
        assert run(*words.split())[0] == 0
        assert ("Caution: 42% of the map" in Path("p.html").read_text()) == is_doubted


def test_rows_with_another_delimiter_than_their_header_are_refused(tmp_path):
    (path := tmp_path / "t.txt").write_text("id, lat, lon\n" + "4.4e+01 5.2e+01 8.2e+00\n" * 9)
    with refuses("delimiter"):
        ga.read(path)


def test_keys_match_whatever_their_letters_and_spacing():
    ours = ["Aydın", "Łódź", "Gießen", "Côte d’Or", "Perth & Kinross", "Håbo", "Habo", "Malmö"]
    theirs = [
        "AYDIN",
        "Lodz",
        "GIESSEN",
        "Cote  d'Or",
        "Perth and Kinross",
        "Håbo",
        "Habo",
        "Malmo",
    ]
    table = pd.DataFrame({"name": theirs, "v": range(8)})[::-1]
    assert ga.join(grid(2, 4, name=ours), table, "name")["v"].tolist() == list(range(8))


@pytest.mark.filterwarnings("ignore:The map has no match")
def test_keys_and_months_with_a_point_are_no_decimals(tmp_path):
    (path := tmp_path / "t.csv").write_text(
        "id,month\n9,n/a\n1.1,2020.9\n1.10,2020.10\n1.2,2020.11\n"
    )
    joined = ga.join(grid(1, 3, id=["1.10", "1.2", "1.1"]), path, "id")
    assert joined["month"].tolist() == ["2020.10", "2020.11", "2020.9"]
    assert len(ga.join(grid(1, 2, id=["1.10", "1.2"]), path, "id", where="month>=2020-10")) == 2


def test_a_key_that_the_map_holds_as_a_number_matches_its_padded_spelling(tmp_path):
    (path := tmp_path / "t.csv").write_text("tract,v\n101.10,1\n102.00,2\n101.02,3\n")
    assert ga.join(grid(1, 3, tract=[101.02, 101.1, 102]), path, "tract")["v"].tolist() == [3, 1, 2]


def test_strays_are_dropped_from_what_a_filter_leaves(rng, tmp_path):
    xy = np.vstack(
        [rng.uniform((10, 40), (11, 41), (60, 2)), rng.uniform((30, 60), (31, 61), (40, 2))]
    )
    kinds = ["rent"] * 61 + ["sale"] * 39
    pd.DataFrame({"lon": xy[:, 0], "lat": xy[:, 1], "kind": kinds}).to_csv(tmp_path / "t.csv")
    with warns("now left out"):
        assert len(ga.read(tmp_path / "t.csv", where="kind=rent", strays="drop")) == 60
