"""Draws the README's pictures: python examples/gallery.py docs/gallery

Needs libpysal for its examples, and playwright with Chromium for the picture of a page.
"""

import shutil
import sys
import warnings
from pathlib import Path
from tempfile import TemporaryDirectory

import libpysal

import geoautocorr as ga
from geoautocorr.cli import main as command

EXAMPLES = Path(libpysal.__file__).parent / "examples"


def cholera():
    """Snow's deaths of 1854, with Soho's streets and pumps."""
    houses, streets, pumps = (
        ga.read(EXAMPLES / "snow_maps" / f"{name}.shp", to_crs=27700)
        for name in ("SohoPeople", "Soho_Network", "SohoWater")
    )
    spots = houses.rename(columns={"Count": "deaths"}).autocorr.hot_spots("deaths", cell_size="40m")
    return spots, [streets, pumps]


def incomes():
    states = ga.read(EXAMPLES / "us_income/us48.shp", crs=4326)
    return ga.join(states, EXAMPLES / "us_income/usjoin.csv", on="STATE_FIPS")


def photograph(page, target):
    from playwright.sync_api import sync_playwright

    with sync_playwright() as driver:
        browser = driver.chromium.launch(executable_path=shutil.which("chromium"))
        tab = browser.new_page(viewport={"width": 1180, "height": 1100})
        tab.goto(page.as_uri())
        tab.wait_for_selector("#map.ready")
        table = tab.locator(".clusters").first.bounding_box()
        height = table["y"] + table["height"]
        tab.screenshot(
            path=target, clip={"x": 0, "y": 0, "width": 1180, "height": height}, full_page=True
        )


def main(folder):
    counties, states, (spots, soho) = ga.datasets.load("nc_sids"), incomes(), cholera()
    twice = counties.iloc[[*range(100), *range(30, 42)]].reset_index(drop=True)
    years = states.autocorr.over_time([str(year) for year in range(1929, 2010)], correction="none")
    figures = {
        "trust": twice.autocorr.check().plot(),
        "pattern": ga.datasets.load("us_election_2000")
        .autocorr.join_counts("winner")
        .plot(crs="auto"),
        "where": spots.plot(context=soho),
        "change": years.plot(crs="auto"),
        "relations": counties.autocorr.regress("SID74", population="BIR74").plot(),
        "rasters": ga.datasets.load("land_cover").fragmentation().plot(category=42),
    }
    Path(folder).mkdir(parents=True, exist_ok=True)
    for name, ax in figures.items():
        ax.figure.savefig(Path(folder, f"{name}.png"), dpi=70, bbox_inches="tight")
    with TemporaryDirectory() as scratch:
        page = Path(scratch, "page.html")
        command(["analyze", "nc_sids", "SID74", "--population", "BIR74", "--report", str(page)])
        photograph(page, Path(folder, "page.png"))


if __name__ == "__main__":
    warnings.simplefilter("ignore", ga.GeoAutocorrWarning)
    main(sys.argv[1])
