"""The pages in Chromium."""

import os
import shutil
from itertools import combinations, product

import numpy as np
import pytest
import shapely

import geoautocorr as ga
from tests.helpers import (
    HOSTILE,
    crowded_incidents,
    crowded_spots,
    frame,
    grid,
    ignore_our_warnings,
    points,
    voronoi,
)

pytestmark = ignore_our_warnings


@pytest.fixture(scope="module")
def browser():
    names = "chromium", "chromium-browser", "google-chrome"
    if (program := next(filter(None, map(shutil.which, names)), None)) is None:
        (pytest.fail if os.environ.get("GEOAUTOCORR_REQUIRE_BROWSER") else pytest.skip)(
            "no Chromium on PATH"
        )
    from playwright.sync_api import sync_playwright

    with sync_playwright() as playwright:
        yield playwright.chromium.launch(
            executable_path=program, args=["--disable-gpu", "--disable-quic"]
        )


@pytest.fixture
def opened(browser):
    """Afterwards, no page may have complained, run a user's text, or asked for anything."""
    pages, trouble = [], []

    def open_page(path, width=1200, **options):
        page = browser.new_page(viewport={"width": width, "height": 1200}, **options)
        page.set_default_timeout(20_000)
        page.on("console", lambda message: trouble.append(message.text))
        page.on("pageerror", trouble.append)
        page.on(
            "request",
            lambda request: (
                request.url.startswith(("data:", "blob:", path.as_uri()))
                or trouble.append(request.url)
            ),
        )
        page.goto(path.as_uri())
        if options.get("java_script_enabled", True):
            page.wait_for_selector("#map.ready")
            pages.append(page)
        return page

    yield open_page
    assert [page.evaluate("window.hacked") for page in pages] == [None] * len(pages)
    assert trouble == []
    for page in pages:
        page.close()


def hover(page, across=0.5, down=0.5):
    page.locator("#map").scroll_into_view_if_needed()
    box = page.locator("#map").bounding_box()
    page.mouse.move(box["x"] + across * box["width"], box["y"] + down * box["height"])
    return page.inner_text("#tooltip") if page.is_visible("#tooltip") else None


def zoom(page):
    return float(page.get_attribute("#map", "data-zoom") or 1)


def hot_corner(kind, rng):
    """A result with one hot spot, in the south-west, and what its places' values are called."""
    row, column = np.divmod(np.arange(900), 30)
    values = rng.normal(size=900) + 9 * ((np.abs(row - 8) < 4) & (np.abs(column - 8) < 4))
    if kind == "hexagons":
        return crowded_incidents(rng).autocorr.hot_spots(), "per hexagon"
    if kind == "cells":
        return ga.raster(values.reshape(30, 30)[::-1], cell_size=30).local_getis_ord(), "values"
    layer = grid(30, 30) if kind == "polygons" else points(np.column_stack([column, row]))
    layer[HOSTILE], layer["name"] = values, [f"{HOSTILE} {at}" for at in range(900)]
    return layer.autocorr.hot_spots(HOSTILE, label="name"), HOSTILE


@pytest.mark.parametrize("kind", ["polygons", "points", "hexagons", "cells"])
def test_hover_click_zoom_and_pan(opened, rng, tmp_path, kind):
    result, name = hot_corner(kind, rng)
    page = opened(result.report(tmp_path / "r.html", title=HOSTILE))
    assert page.inner_text("h1") == HOSTILE
    page.locator("[data-box]", has_text="Hot spot").first.click()
    assert zoom(page) > 1.5
    told = next(
        filter(None, (hover(page, *at) for at in product(np.arange(0.5, 0.6, 0.012), repeat=2)))
    )
    assert "Hot spot" in told
    assert name in told

    closer = zoom(page)
    page.click("[title='Zoom in']")
    assert zoom(page) == 2 * closer
    label = page.locator("#map .label.cluster").first
    before, box = label.bounding_box(), page.locator("#map").bounding_box()
    page.mouse.move(box["x"] + 300, box["y"] + 300)
    page.mouse.down()
    page.mouse.move(box["x"] + 250, box["y"] + 330, steps=3)
    page.mouse.up()
    after = label.bounding_box()
    assert (after["x"] - before["x"], after["y"] - before["y"]) == pytest.approx((-50, 30), abs=1)

    page.click("[title='Show all']")
    assert zoom(page) == 1
    assert "Hot spot" not in (hover(page, 0.8, 0.2) or "")
    page.wait_for_timeout(300)
    page.mouse.wheel(0, -200)
    page.wait_for_selector("#map.zoomed")
    page.hover("h1")
    assert page.is_hidden("#tooltip")


def test_the_map_is_drawn_in_the_legends_colours(opened, rng, tmp_path):
    page = opened(hot_corner("polygons", rng)[0].report(tmp_path / "r.html"))
    read = """([x, y]) => {
        const canvas = document.querySelector("#map canvas");
        const pen = canvas.getContext("2d");
        return [...pen.getImageData(x * canvas.width, y * canvas.height, 1, 1).data];
    }"""
    at = (8.5 + 0.6) / 31.2  # The frame has a margin of 2%.
    assert page.evaluate(read, [at, 1 - at]) == [255, 0, 0, 255]


def test_the_scatterplot_and_the_map_point_at_each_other(opened, nc, tmp_path):
    page = opened(nc.autocorr.report("NWBIR79", tmp_path / "r.html"))
    page.hover('#scatter [data-row="67"]', force=True)
    assert page.inner_text("#tooltip").startswith("Mecklenburg")
    assert f"{nc['NWBIR79'][67]:,.0f}" in page.inner_text("#tooltip")
    assert hover(page).split("\n")[0] in set(nc["NAME"])
    assert page.locator("#scatter .halo").count() == 1


def test_the_period_slider(opened, rng, tmp_path):
    cells = grid(12, 12, **{name: rng.normal(size=144) for name in (HOSTILE, "later")})
    cells.loc[:35, "later"] += 5
    page = opened(cells.autocorr.over_time([HOSTILE, "later"]).report(tmp_path / "r.html"))
    for key, period, kind in (
        ("ArrowLeft", HOSTILE, "Not significant"),
        ("ArrowRight", "later", "Hot spot"),
    ):
        page.locator(".controls input").press(key)
        assert page.locator(".live h3:visible").inner_text().endswith(period)
        assert kind in hover(page, 0.45, 0.86)


def test_it_reads_without_scripts(opened, rng, tmp_path):
    page = opened(
        hot_corner("polygons", rng)[0].report(tmp_path / "r.html"), java_script_enabled=False
    )
    assert page.locator("#map img").bounding_box()["width"] > 700
    assert all(
        page.locator(each).first.is_visible()
        for each in (".legend", ".label", ".scale", ".clusters")
    )
    assert page.is_hidden(".controls")


def test_far_parts_leave_the_main_map_large(opened, states, tmp_path):
    far = frame(shapely.box([-179, 172, -160], [55, 52, 19], [-141, 179, -155], [70, 53, 22]), 4326)
    layer = frame(
        [*states.to_crs(4326).geometry, *far.geometry],
        4326,
        name=[*["state"] * 49, "a", "b", "c"],
        v=range(52),
    )
    page = opened(layer.autocorr.moran("v", "knn:3", label="name").report(tmp_path / "r.html"))
    width = page.locator("#map").bounding_box()["width"]
    inside = [
        at for at in np.arange(0.02, 1, 0.04) if (hover(page, at, 0.3) or "").startswith("state")
    ]
    assert (max(inside) - min(inside)) * width > 700
    assert page.locator("#map .inset").count() == 2


@pytest.mark.parametrize(
    "method", ["report", "correlate", "regress", "gwr", "screen", "join_counts", "by"]
)
@pytest.mark.slow
def test_nothing_is_cut_off_on_a_phone_or_on_paper(opened, baltimore, tmp_path, method):
    baltimore[HOSTILE], path = baltimore["PRICE"], tmp_path / "r.html"
    on = baltimore.assign(kind=np.where(baltimore["DWELL"], HOSTILE, "flat")).autocorr
    inputs = {"screen": [], "join_counts": ["kind"]}.get(method, [HOSTILE, "SQFT"])
    if method == "report":
        on.report(HOSTILE, path)
    else:
        (on.hot_spots(by="kind") if method == "by" else getattr(on, method)(*inputs)).report(path)
    assert opened(path, 390).evaluate("document.documentElement.scrollWidth") <= 390
    page = opened(path, 680)  # A4, less its margins
    page.emulate_media(media="print")
    widest = (
        "Math.max(...[...document.querySelectorAll('table, img, .map, pre')].map((each) => "
        "each.getBoundingClientRect().right))"
    )
    assert page.evaluate(widest) <= 680.5


@pytest.mark.slow
def test_a_hundred_thousand_features(opened, tmp_path):
    path = voronoi(100_000).autocorr.local_moran("y", permutations=0).report(tmp_path / "r.html")
    assert path.stat().st_size < 15e6
    assert "corrected p" in hover(opened(path))


def test_labels_keep_apart_at_every_width(opened, tmp_path):
    page = opened(crowded_spots(30, 40).report(tmp_path / "r.html"))
    for width in (1200, 800, 700, 390):
        page.set_viewport_size({"width": width, "height": 900})
        boxes = [each.bounding_box() for each in page.locator("#map .label:visible").all()]
        shapes = [
            shapely.box(b["x"], b["y"], b["x"] + b["width"], b["y"] + b["height"]) for b in boxes
        ]
        assert len(shapes) == 9
        assert not any(one.intersects(other) for one, other in combinations(shapes, 2))


def test_a_screen_reader_is_told_the_map_and_the_period(opened, rng, tmp_path):
    cells = grid(5, 5, **{name: rng.normal(size=25) for name in ("spring", "autumn")})
    result = cells.autocorr.over_time(["spring", "autumn"], permutations=0)
    page = opened(result.report(tmp_path / "r.html"))
    slider = page.get_by_role("slider", name="Period by period")
    assert slider.get_attribute("aria-valuetext") == "autumn"
    slider.press("Home")
    assert slider.get_attribute("aria-valuetext") == "spring"
    assert "spots in spring. " in page.get_by_role("status").text_content()
    page.get_by_role("img", name="Map: Hot and cold spots in spring").press("+")
    assert page.get_by_role("status").text_content().startswith("In the middle: 12, ")


@pytest.mark.parametrize(("value", "text"), [(39_538_223, "39,538,223"), (1.5e-60, "1.500e-60")])
def test_a_tooltip_gives_the_number(opened, tmp_path, value, text):
    cells = grid(5, 5, v=[*range(12), value, *range(12)])
    page = opened(cells.autocorr.local_moran("v", permutations=0).report(tmp_path / "r.html"))
    assert f"v: {text}" in hover(page).split("\n")
