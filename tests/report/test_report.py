import html
import re
from pathlib import Path

import numpy as np
import pytest
import shapely

import geoautocorr as ga
from geoautocorr.cli import main
from tests.helpers import (
    crowded_incidents,
    frame,
    ignore_our_warnings,
    points,
    refuses,
    warns,
)


def code_in(page):
    return html.unescape(re.search("<code>(.*)</code>", page, re.DOTALL)[1])


def test_sections_and_warnings(nc, tmp_path):
    nc.loc[3, "SID79"] = np.nan
    with warns("missing value"):
        page = nc.autocorr.report("SID79", tmp_path / "r.html", seed=7).read_text("utf-8")
    order = [
        "Clustered",
        'id="map"',
        'id="scatter"',
        "The test of each place",
        "The correlogram",
        "Sensitivity to",
        "contact numbers",
        "Left out 1 row",
        "seed was 7",
    ]
    places = [page.index(each) for each in order]
    assert places == sorted(places)
    with refuses("already exists"):
        nc.autocorr.report("SID79", tmp_path / "r.html")


@ignore_our_warnings
@pytest.mark.parametrize(
    "arguments",
    [
        [
            "nc_sids",
            "SID79",
            "--to-crs",
            "auto",
            "--weights",
            "knn:5",
            "--seed",
            "3",
            "--no-data",
            "57",
        ],
        ["us_election_2000", "winner", "--permutations", "499", "--alpha", "0.1"],
        ["columbus", "CRIME", "--split", "median"],
    ],
)
def test_the_python_lines_reproduce_the_page(tmp_path, capsys, arguments):
    assert main(["analyze", *arguments, "--report", str(tmp_path / "r.html")]) == 0
    page = (tmp_path / "r.html").read_text("utf-8")
    printed = []
    exec(code_in(page), {"print": printed.append})
    assert len(printed) == 4
    assert all(
        html.escape(result.verdict.split(" may not hold. ")[-1]) in page for result in printed[1:]
    )
    assert f"{printed[0].statistic:,.6g} (expected {printed[0].expected:,.6g}" in page
    assert f"{printed[0].p_value:.3g} from {printed[0].permutations}" in page


def readable(path):
    page = re.sub(
        r"<(script|style|pre)\b.*?</\1>", "", Path(path).read_text("utf-8"), flags=re.DOTALL
    )
    return html.unescape(re.sub(r"<[^>]+>", " ", page))


def test_the_top_says_what_where_and_how_much(run, rng):
    crimes = crowded_incidents(rng).assign(kind=["theft", "arson"] * 600)
    crimes.to_file("old_town.gpkg")
    halves = shapely.box([0, 5000], 0, [5000, 10_000], 10_000)
    frame(halves, name=["Westside", "Eastside"]).to_file("wards.gpkg")
    words = "analyze old_town.gpkg --where kind=arson --context wards.gpkg --report r.html"
    status, printed, _ = run(*words.split())
    top = readable("r.html")[:900]
    found = (
        r"1 hot spot holds \d+% of the incidents on \d+(\.\d)?% of the ground; it is in Westside"
    )
    assert status == 0
    assert re.search(r"spots of incidents \(kind is arson\)\s+Data: old_town", top)
    assert re.search(found, top)
    assert re.search(found, " ".join(printed.split()))
    assert "holds row-level data" in readable("r.html")


def test_a_side_table_keeps_its_own_notes(rng, here, monkeypatch):
    monkeypatch.setattr("geoautocorr.report._analysis._LARGE", 50)
    xy = np.vstack([rng.uniform(0, 1e4, (400, 2)), [(-2500, 0), (12_500, 0)]])
    page = (
        points(xy, v=rng.normal(size=402))
        .autocorr.report("v", "r.html", permutations=99)
        .read_text()
    )
    assert "Left out" not in page


@pytest.mark.parametrize("method", ["moran", "local_moran", "regress"])
def test_a_result_with_no_map_has_a_page(rng, here, method):
    y, x = rng.normal(size=(2, 64))
    result = getattr(ga, method)(
        *([y, x] if method == "regress" else [y]), ga.weights.lattice(8, 8)
    )
    assert 'id="map"' not in result.report("r.html").read_text("utf-8")
    assert result.verdict.split(". ")[0] in readable("r.html")
