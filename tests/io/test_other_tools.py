"""Files as other tools write them."""

import json
import os
import shutil
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import shapely

import geoautocorr as ga
from tests.helpers import dense, finds, grid, ignore_our_warnings, refuses, warns

pytestmark = pytest.mark.usefixtures("here")
CENSUS = """\ufeff"GEO_ID","NAME","B25077_001E","B25035_001E","B25035_001M",
"Geography","Geographic Area Name","Estimate!!Value","Estimate!!Year","Margin of Error!!Year",
"0500000US37009","Ashe County, North Carolina","2,000,000+","1939-","***",
"0500000US37005","Alleghany County, North Carolina","146100","1985","2",
"0500000US37171","Surry County, North Carolina","10,000-","1980","**",
"0500000US37053","Currituck County, North Carolina","-","1996","3",
"0500000US37131","Northampton County, North Carolina","-666666666","1979","N",
"""


def test_a_census_download(nc):
    Path("acs.csv").write_text(CENSUS, "utf-8")
    counties = nc[["FIPS", "geometry"]].head()
    with finds("censored_values"):
        joined = ga.join(counties, "acs.csv", "FIPS", no_data=[-666666666])
    assert joined["B25035_001E"].fillna(0).tolist() == [0, 1985, 1980, 1996, 1979]
    with finds("censored_values"):  # The margins of error have no bound.
        bound = ga.join(
            counties, "acs.csv", "FIPS", table_on="GEO_ID", censored="bound", no_data=[-666666666]
        )
    assert bound["B25077_001E"].fillna(0).tolist() == [2e6, 146100, 10_000, 0, 0]
    assert bound["B25035_001E"][0] == 1939


def test_accountants_negatives_stay_negative():
    Path("t.csv").write_text("k,v\n0,12.50-\n1,3\n2,7.25\n")
    assert ga.join(grid(1, 3, k=range(3)), "t.csv", "k")["v"].tolist() == [-12.5, 3, 7.25]


@pytest.mark.parametrize("suffix", ["gpkg", "parquet"])
def test_withheld_values_are_remembered(nc, run, suffix):
    pd.DataFrame({"FIPS": nc["FIPS"], "v": ["Suppressed"] * 88 + [20, 21, 22, 25] * 3}).to_csv(
        "t.csv"
    )
    with finds("censored_values"):
        ga.write(ga.join(nc, "t.csv", "FIPS"), f"deaths.{suffix}")
    assert "Moran's I of v\n  Caution: 88 of the 100" in run("analyze", f"deaths.{suffix}", "v")[1]


def test_bounds_on_the_command_line(nc, run):
    nc.assign(v=nc["SID79"].astype(int).astype(str).mask(nc["SID79"] < 3, "<3")).to_file("a.gpkg")
    found = json.loads(run("analyze", "a.gpkg", "v", "--censored", "bound", "--json")[1])["global"]
    assert (found["z"], found["findings"]) == (nc.autocorr.moran(nc["SID79"].clip(3)).z, [])


@ignore_our_warnings
def test_the_quoted_na_of_r():
    Path("t.csv").write_text(
        '"iso","w","note"\n"NA",1,"a,NA,b"\n"ZA",NA,NA\nNA,3,"c"\nNA,4,"d"\n"BW",5,"e"\n'
    )
    joined = ga.join(grid(2, 2, iso=["NA", "ZA", "BW", None]), "t.csv", on="iso")
    assert joined["w"].fillna(0).tolist() == [1, 0, 5, 0]
    assert joined["note"].fillna("").tolist() == ["a,NA,b", "", "e", ""]


@pytest.mark.parametrize(
    ("encoding", "spellings", "word"),
    [
        ("utf-8", ["65001", "", "UTF8", "utf-8\r\n", "System"], "Łódź"),
        ("cp1250", ["ANSI 1250", "1250", "CP1250", "Windows-1250"], "Łódź"),
        ("cp852", ["OEM 852", "852"], "Łódź"),
        ("iso-8859-2", ["88592", "ISO 88592", "8859-2", "ISO-8859-2", "28592"], "Łódź"),
        ("cp932", ["SJIS", "932", "Shift_JIS"], "東京"),
        ("gbk", ["GBK", "936"], "北京"),
        ("big5", ["Big5"], "臺北"),
    ],
)
def test_code_pages(encoding, spellings, word):
    grid(1, 2, town=[word] * 2).to_file("towns.shp", encoding=encoding)
    for spelling in spellings:
        Path("towns.cpg").write_text(spelling)
        assert ga.read("towns.shp")["town"][0] == word, spelling


@pytest.mark.parametrize("suffix", ["gpkg", "shp", "geojson", "fgb", "parquet", "csv", "xlsx"])
@ignore_our_warnings
def test_long_ids_with_a_gap(suffix):
    ids = [617700169958293503 + 2 * at for at in range(5)]
    ga.write(grid(2, 3, cell=pd.array([*ids, None], dtype="Int64")), f"cells.{suffix}")
    assert [int(each) for each in ga.read(f"cells.{suffix}")["cell"].dropna()] == ids


def test_a_primary_key():
    grid(1, 3, POLY_ID=[3, 7, 9], v=[1, 2, 3]).to_file("a.gpkg", FID="POLY_ID")
    assert ga.read("a.gpkg", index="POLY_ID")["v"].to_dict() == {3: 1, 7: 2, 9: 3}


@pytest.mark.parametrize(
    ("name", "driver"),
    [("a.tab", "MapInfo File"), ("a.mif", "MapInfo File"), ("a.gdb", "OpenFileGDB")],
)
def test_mapinfo_and_geodatabases_plain_and_zipped(name, driver):
    os.mkdir("in")
    grid(2, 3, v=np.arange(6.0)).to_file(f"in/{name}", driver=driver)
    paths = [f"in/{name}", shutil.make_archive("all", "zip", "in")]
    paths += [shutil.make_archive(name, "zip", f"in/{name}")] if name == "a.gdb" else []
    for path in paths:
        assert ga.read(path)["v"].tolist() == list(range(6))


def test_parquet_folders(nc, states, run):
    for folder in ("layers", "hive/year=2020", "hive/year=2021", "hive/_temporary/0"):
        os.makedirs(folder)
        nc.to_parquet(f"{folder}/{'counties' if folder == 'layers' else 'part-0'}.parquet")
    states.to_parquet("layers/states.parquet")
    with refuses("'counties', 'states'"):
        ga.read("layers")
    assert len(ga.read("layers", layer="states")) == 49
    assert ga.read("hive")["year"].value_counts().to_dict() == {2020: 100, 2021: 100}
    text = run("analyze", "hive", "SID79", "--where", "year=2021", "--json")[1]
    assert json.loads(text)["global"]["z"] == nc.autocorr.moran("SID79").z


def test_geometry_as_databases_export_it():
    cells = grid(2, 3, v=range(6))
    pd.DataFrame(cells.to_wkb()).to_parquet("a.parquet")
    assert ga.read("a.parquet").geometry.tolist() == cells.geometry.tolist()
    coded = shapely.to_wkb(
        shapely.set_srid(cells.geometry.to_numpy(), 32617), hex=True, include_srid=True
    )
    pd.DataFrame({"v": range(6), "geom": coded}).to_csv("a.csv", index=False)
    assert ga.read("a.csv").geometry.equals(cells.geometry)
    Path("p.csv").write_text("v,wkt\n1,SRID=102719;POINT(1 2)\n2,SRID=102719;POINT(3 4)\n")
    assert ga.read("p.csv").crs == "ESRI:102719"


def test_geoda_distances_of_zero_and_kernels():
    Path("k.gwt").write_text("0 4 sales ID\n1 2 0\n2 1 0\n3 4 12.5\n4 3 12.5\n")
    with warns("distances"):
        assert ga.weights.read("k.gwt").sparse.data.tolist() == [1] * 4
    Path("k.kwt").write_text("0 2 sales ID\n1 1 1\n1 2 0.25\n2 2 1\n2 1 0\n")
    assert dense(ga.weights.read("k.kwt")).tolist() == [[1, 0.25], [0, 1]]


@pytest.mark.parametrize("is_fixed", [True, False])
def test_swm_of_64_bits(is_fixed):
    big = 2**40
    with open("w.swm", "wb") as file:
        file.write(f"VERSION@10.1;UNIQUEID@ID;FIXEDWEIGHTS@{is_fixed};HASID64@True\n".encode())
        np.array([3, 1, big, 2, 2, 3], "<i8").tofile(file)
        np.array([0.5, 2] if is_fixed else [0.5, 0.5, 2]).tofile(file)
        np.array([2, 0, 3, 0], "<i8").tofile(file)
    w = ga.weights.read("w.swm")
    assert (w.neighbors(big), w.sparse.data.tolist()) == ([2, 3], [0.5, 0.5])
