import html
import json
import re
from pathlib import Path

import pandas as pd
import pytest

import geoautocorr as ga
from tests.helpers import ignore_our_warnings, pairs


def test_a_numeric_column(run, nc):
    status, text, errors = run("analyze", "nc_sids", "NWBIR79")
    assert (status, errors) == (0, "")
    assert all(
        each in text for each in ("0.149686", "Clustered", "Local Moran", "after correction")
    )
    path = str(ga.datasets.path("nc_sids"))
    found = json.loads(
        run(
            "analyze",
            path,
            "NWBIR79",
            "--crs",
            "4326",
            "--weights",
            "knn:4",
            "--seed",
            "5",
            "--json",
        )[1]
    )
    assert found["global"] == nc.autocorr.moran("NWBIR79", "knn:4", seed=5).to_dict()
    assert found["local"] == nc.autocorr.local_moran("NWBIR79", "knn:4", seed=5).to_dict()


def test_a_categorical_column(run, states):
    found = json.loads(
        run("analyze", "us_election_2000", "winner", "--json", "--plot", "joins.png")[1]
    )
    assert found["global"] == states.autocorr.join_counts("winner").to_dict()
    assert [row["statistic"] for row in found["global"]["table"]] == [58, 28, 23, 28]
    assert "Join counts" in run("analyze", "columbus", "CP", "--categorical")[1]


def test_output_has_the_clusters_beside_the_input(run, columbus, tmp_path):
    assert run("analyze", "columbus", "CRIME", "--output", "out.gpkg", "--plot", "out.png")[0] == 0
    written = ga.read("out.gpkg")
    assert (
        written["cluster"].tolist()
        == columbus.autocorr.local_moran("CRIME").table["cluster"].tolist()
    )
    assert written["HOVAL"].equals(columbus["HOVAL"])
    assert (tmp_path / "out.png").read_bytes().startswith(b"\x89PNG")


def test_join_and_no_data(run, nc):
    table = pd.DataFrame({"county": nc["FIPSNO"], "deaths": nc["SID79"].mask(nc.index == 4, -9999)})
    table[:0:-1].to_csv("t.csv", sep=";", decimal=",", index=False)
    status, text, errors = run(
        "analyze",
        "nc_sids",
        "deaths",
        "--join",
        "t.csv",
        "--on",
        "FIPS=county",
        "--no-data=-9999",
        "--json",
    )
    assert status == 0
    assert json.loads(text)["global"]["z"] == nc.drop([0, 4]).autocorr.moran("SID79").z
    assert "warning: The table has no match for 1 row of the map (keys '37009')" in errors


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ("analyze nc_sids NWBIR97", "Did you mean 'NWBIR79'"),
        ("analyze nowhere.shp v", "no file"),
        ("analyze nc_sids SID79 --weights queeen", "spec"),
        ("analyze nc_sids SID79 --weights knn:100", "smaller k"),
        ("analyze nc_sids SID79 --permutations many", "invalid int"),
        ("analyze nc_sids SID79 --permutations -1", "permutations"),
        ("analyze nc_sids SID79 --threads 0", "threads"),
        ("analyze nc_sids SID79 --split half", "split"),
        ("analyze nc_sids SID79 --on FIPS", "go together"),
        ("analyze nc_sids SID79 --plot out.bmp", "must end in"),
        ("analyze nc_sids SID79 --report no/out.html", "no folder"),
        ("analyze nc_sids geometry", "class"),
        ("analyze baltimore PRICE --weights queen", "points"),
        ("analyze columbus THOUS", "constant"),
        ("analyze columbus CRIME --to-crs auto", "no CRS"),
        ("analyze", "required"),
        ("", "required"),
    ],
)
def test_a_mistake_gets_one_line(run, arguments, cause):
    status, text, errors = run(*arguments.split())
    assert (status > 0, text, errors.count("\n")) == (True, "", 1)
    assert cause in errors


def test_files_are_not_replaced_unasked(run, nc, tmp_path):
    nc.to_file("nc.gpkg")
    (tmp_path / "r.html").write_text("mine")
    (tmp_path / "link.gpkg").symlink_to("nc.gpkg")
    before = (tmp_path / "nc.gpkg").read_bytes()
    assert (
        "--overwrite"
        in run("analyze", "nc.gpkg", "SID79", "--plot", "p.png", "--report", "r.html")[2]
    )
    assert ((tmp_path / "r.html").read_text(), (tmp_path / "p.png").exists()) == ("mine", False)
    for name in ("./nc.gpkg", "link.gpkg"):
        assert (
            "would change the input"
            in run("analyze", "nc.gpkg", "SID79", "--output", name, "--overwrite")[2]
        )
    assert (tmp_path / "nc.gpkg").read_bytes() == before
    assert run("analyze", "nc.gpkg", "SID79", "--report", "r.html", "--overwrite")[0] == 0
    assert "Moran" in (tmp_path / "r.html").read_text("utf-8")


@pytest.mark.parametrize("name", ["w.gal", "w.gwt", "w.parquet"])
def test_weights_are_saved_and_used(run, nc, name):
    status, text, _ = run(
        "weights",
        "nc_sids",
        "--weights",
        "rook",
        "--index",
        "FIPS",
        "--output",
        name,
        "--plot",
        "w.png",
    )
    assert (status, "462 directed" in text) == (0, True)
    assert pairs(ga.weights.read(name, index=nc["FIPS"])) == pairs(ga.weights.rook(nc))
    found = json.loads(run("analyze", "nc_sids", "SID79", "--weights", name, "--json")[1])
    assert found["global"]["z"] == nc.autocorr.moran("SID79", "rook").z


def test_info(run, nc, states):
    nc.to_file("two.gpkg", layer="counties")
    states.to_file("two.gpkg", layer="states")
    layers = json.loads(run("info", "two.gpkg", "--json")[1])["layers"]
    assert [(layer["name"], layer["features"], layer["crs"]) for layer in layers] == [
        ("counties", 100, "WGS 84 (EPSG:4326)"),
        ("states", 49, "NAD83 (EPSG:4269)"),
    ]
    assert all(each in run("info", "two.gpkg")[1] for each in ("Layer states", "winner", "classes"))


@pytest.mark.parametrize("code", [-1.7976931348623157e308, -3.4028234663852886e38])
def test_a_no_data_code_can_be_copied_from_its_message(run, nc, code):
    nc.assign(y=nc["SID79"].mask(nc.index < 3, code)).to_parquet("map.parquet")
    command = ["analyze", "map.parquet", "y", "--json"]
    message = run(*command)[2]
    assert "no-data code" in message
    status, text, _ = run(*command, "--no-data=" + re.search(r"-\d\S+", message)[0])
    assert status == 0
    assert json.loads(text)["global"]["z"] == nc[3:].autocorr.moran("SID79").z


@pytest.mark.parametrize(
    ("words", "method", "inputs", "column"),
    [
        ("correlate baltimore SQFT PRICE", "correlate", ("SQFT", "PRICE"), "contribution"),
        ("regress baltimore PRICE SQFT AGE", "regress", ("PRICE", ["SQFT", "AGE"]), "residual"),
        ("regress baltimore PRICE SQFT --model gwr", "gwr", ("PRICE", ["SQFT"]), "b_SQFT"),
    ],
)
@ignore_our_warnings
def test_relationships(run, baltimore, words, method, inputs, column):
    status, text, _ = run(
        *words.split(), "--json", "--output", "o.gpkg", "--plot", "p.png", "--report", "r.html"
    )
    expected = getattr(baltimore.autocorr, method)(*inputs)
    assert (status, json.loads(text)["verdict"]) == (0, expected.verdict)
    assert ga.read("o.gpkg")[column].tolist() == expected.to_geodataframe()[column].tolist()
    page, printed = Path("r.html").read_text("utf-8"), []
    assert page.index(html.escape(expected.verdict[:25])) < page.index("<table")
    exec(
        html.unescape(re.search("<code>(.*)</code>", page, re.DOTALL)[1]), {"print": printed.append}
    )
    assert printed[0].verdict == expected.verdict


@pytest.mark.parametrize("local", ["getis-ord", "geary"])
def test_other_local_tests_and_rates(run, nc, local):
    words = (
        "analyze",
        "nc_sids",
        "--local",
        local,
        "SID74",
        "--population",
        "BIR74",
        "--label",
        "FIPS",
    )
    expected = getattr(nc.autocorr, f"local_{local.replace('-', '_')}")(
        "SID74", population="BIR74", label="FIPS"
    )
    told = json.loads(run(*words, "--json", "--report", "r.html")[1])["local"]
    assert told["claims"][0]["kind"] == "excess"
    assert [told[name] for name in ("counts", "clusters")] == [
        expected.to_dict()[name] for name in ("counts", "clusters")
    ]
    page, printed = Path("r.html").read_text("utf-8"), []
    exec(
        html.unescape(re.search("<code>(.*)</code>", page, re.DOTALL)[1]), {"print": printed.append}
    )
    assert (printed[1].to_dict(), "per 1,000 BIR74" in page) == (expected.to_dict(), True)


def test_screen(run, nc):
    assert (
        run("screen", "nc_sids", "SID74", "SID79", "--output", "s.csv", "--report", "r.html")[0]
        == 0
    )
    assert pd.read_csv("s.csv")["z"].tolist() == pytest.approx(
        nc.autocorr.screen(["SID74", "SID79"]).table["z"].tolist()
    )
