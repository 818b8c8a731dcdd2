"""Draws the README's pictures: python examples/gallery.py docs/gallery"""

import sys
import warnings
from pathlib import Path

import geoautocorr as ga


def main(folder):
    counties, sales = ga.datasets.load("nc_sids"), ga.datasets.load("baltimore")
    twice = counties.iloc[[*range(100), *range(30, 42)]].reset_index(drop=True)
    results = {
        "trust": twice.autocorr.check(),
        "pattern": ga.datasets.load("columbus").autocorr.moran("CRIME"),
        "where": sales.autocorr.hot_spots("PRICE"),
        "change": counties.autocorr.over_time(
            ["NWBIR74", "NWBIR79"], population=["BIR74", "BIR79"]
        ),
        "relations": sales.autocorr.gwr("PRICE", ["SQFT", "AGE"]),
        "rasters": ga.raster(ga.datasets.path("land_cover")).fragmentation(),
    }
    Path(folder).mkdir(parents=True, exist_ok=True)
    for name, result in results.items():
        result.plot().figure.savefig(Path(folder, f"{name}.png"), dpi=60, bbox_inches="tight")


if __name__ == "__main__":
    warnings.simplefilter("ignore", ga.GeoAutocorrWarning)
    main(sys.argv[1])
