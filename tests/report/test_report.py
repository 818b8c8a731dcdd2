import html
import os
import re
import shutil

import numpy as np
import pytest

from geoautocorr.cli import main
from tests.helpers import grid, ignore_our_warnings, refuses, voronoi, warns

HOSTILE = "</script><script>window.hacked=1</script>$x^$=1+1"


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
        'id="clusters"',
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
    assert all(html.escape(result.verdict) in page for result in printed[1:])
    assert f"{printed[0].statistic:.6g} (expected {printed[0].expected:.6g}" in page
    assert f"{printed[0].p_value:.3g} from {printed[0].permutations}" in page


@ignore_our_warnings
@pytest.mark.slow
def test_a_large_map_falls_back_to_images(tmp_path):
    path = voronoi(12_000).autocorr.report("y", tmp_path / "r.html", permutations=99)
    assert path.stat().st_size < 1e6
    assert ("<svg" in path.read_text("utf-8"), path.read_text("utf-8").count("<img")) == (False, 4)


@pytest.fixture(scope="module")
def browser():
    program = next(
        filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None
    )
    if program is None:
        (pytest.fail if os.environ.get("GEOAUTOCORR_REQUIRE_BROWSER") else pytest.skip)(
            "no Chromium on PATH"
        )
    from playwright.sync_api import sync_playwright

    with sync_playwright() as playwright:
        yield playwright.chromium.launch(
            executable_path=program, args=["--disable-gpu", "--disable-quic"]
        )


@ignore_our_warnings
@pytest.mark.parametrize("kind", ["numbers", "classes"])
def test_in_a_browser(browser, nc, tmp_path, kind):
    nc[HOSTILE] = nc["NWBIR79"] if kind == "numbers" else np.where(nc["SID79"] > 5, HOSTILE, "low")
    nc.loc[36, "NAME"] = HOSTILE
    address = nc.autocorr.report(HOSTILE, tmp_path / "r.html").as_uri()
    page, trouble, requests = browser.new_page(viewport={"width": 1200, "height": 1000}), [], []
    page.on("console", lambda message: trouble.append(message.text))
    page.on("pageerror", trouble.append)
    page.on("request", lambda request: requests.append(request.url))
    page.goto(address)
    assert HOSTILE in page.inner_text("h1")
    other = "#scatter" if kind == "numbers" else "#joins"
    for source, target, row, name in (
        ("#map", other, 36, HOSTILE),
        (other, "#map", 67, "Mecklenburg"),
    ):
        page.hover(f'{source} [data-row="{row}"]', force=True)
        tooltip = page.inner_text("#tooltip")
        assert tooltip.startswith(name)
        assert (f"{nc[HOSTILE][row]:,.0f}" if kind == "numbers" else HOSTILE) in tooltip.split(
            "\n"
        )[1]
        halo, mark = (
            page.locator(f"{target} {each}").bounding_box()
            for each in (".halo", f'[data-row="{row}"]')
        )
        assert halo["x"] + halo["width"] / 2 == pytest.approx(mark["x"] + mark["width"] / 2, abs=2)
    page.hover("h1")
    assert (page.locator(".halo").count(), page.is_hidden("#tooltip")) == (0, True)
    assert page.evaluate("window.hacked") is None
    assert trouble == []
    assert [url for url in requests if not url.startswith("data:")] == [address]


def opened(browser, path):
    page, trouble = browser.new_page(), []
    page.on("console", lambda message: trouble.append(message.text))
    page.on("pageerror", trouble.append)
    page.goto(path.as_uri())
    return page, trouble


@ignore_our_warnings
@pytest.mark.parametrize("most_shapes", [1000, 10])
def test_the_period_slider(browser, rng, tmp_path, monkeypatch, most_shapes):
    monkeypatch.setattr("geoautocorr.report._slider._MOST_SHAPES", most_shapes)
    cells = grid(12, 12, **{name: rng.normal(size=144) for name in (HOSTILE, "later")})
    cells.loc[:35, "later"] += 5
    page, trouble = opened(
        browser, cells.autocorr.over_time([HOSTILE, "later"]).report(tmp_path / "r.html")
    )

    def shown():
        if most_shapes == 10:
            return page.get_attribute(".frame:not([hidden]) img", "alt")
        return page.get_attribute('[data-place="17"]', "fill")

    before = shown()
    page.locator(".slider input").press("ArrowLeft")
    assert (before, shown()) == (
        ("later", HOSTILE) if most_shapes == 10 else ("#ff0000", "#eeeeee")
    )
    assert (page.inner_text(".slider output"), trouble, page.evaluate("window.hacked")) == (
        HOSTILE,
        [],
        None,
    )


@ignore_our_warnings
@pytest.mark.parametrize("method", ["correlate", "regress", "gwr", "hot_spots"])
@pytest.mark.slow
def test_other_reports_in_a_browser(browser, baltimore, tmp_path, method):
    baltimore[HOSTILE] = baltimore["PRICE"]
    result = getattr(baltimore.autocorr, method)(
        *([] if method == "hot_spots" else [HOSTILE, "SQFT"])
    )
    page, trouble = opened(browser, result.report(tmp_path / "r.html"))
    assert page.inner_text(".verdict").startswith(result.verdict[:20])
    assert page.evaluate(
        "[...document.images].every((image) => image.naturalWidth > 100) && document.images.length"
    )
    assert (trouble, page.evaluate("window.hacked")) == ([], None)
