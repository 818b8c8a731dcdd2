"""Writes land_cover.tif, a synthetic landscape: python data/make_land_cover.py

A valley with a river and a lake, a town with its roads, fields on the level ground and forest on
the rest. It shows no real place. The classes' codes, names and colours are those of the US
National Land Cover Database, so that it looks like the files that people have.
"""

import sys
from pathlib import Path

import numpy as np
from scipy import ndimage

SIDE = 256
CLASSES = {
    11: ("Open water", (70, 107, 159)),
    21: ("Developed, open space", (222, 197, 197)),
    22: ("Developed, low intensity", (217, 146, 130)),
    23: ("Developed, medium intensity", (235, 0, 0)),
    24: ("Developed, high intensity", (171, 0, 0)),
    31: ("Barren land", (179, 172, 159)),
    41: ("Deciduous forest", (104, 171, 95)),
    42: ("Evergreen forest", (28, 95, 44)),
    43: ("Mixed forest", (181, 197, 143)),
    52: ("Shrub and scrub", (204, 184, 121)),
    71: ("Grassland", (223, 223, 194)),
    81: ("Pasture and hay", (220, 217, 57)),
    82: ("Cultivated crops", (171, 108, 40)),
    90: ("Woody wetlands", (184, 217, 235)),
    95: ("Herbaceous wetlands", (108, 159, 184)),
}


def landscape():
    rng = np.random.default_rng(2026)
    row, column = np.mgrid[:SIDE, :SIDE]

    def field(reach):
        noise = rng.normal(size=(2, SIDE, SIDE))
        broad, fine = map(ndimage.gaussian_filter, noise, (reach, 1.2))
        return broad / broad.std() + 0.35 * fine / fine.std()

    from_river = np.abs(row - 150 - 30 * np.sin(column / 38) - 7 * np.sin(column / 11))
    wetness = from_river + 2.5 * field(5)
    town = np.hypot(row - 70, column - 185) + 9 * field(4)
    is_road = (np.abs(row - 0.25 * column - 24) < 0.7) | (np.abs(column + 0.3 * row - 206) < 0.7)
    parcels = rng.random((SIDE // 8, SIDE // 8))[row // 8, column // 8]
    is_farmed = from_river + 22 * ndimage.zoom(field(14)[::8, ::8], 8, order=0) < 36
    trees, clearing = field(7), field(4)
    rules = {
        11: (from_river < 1.3) | (np.hypot(row - 215, (column - 60) / 1.6) + 2 * field(4) < 12),
        24: town < 8,
        23: town < 19,
        22: (town < 33) | is_road,
        21: town < 43,
        95: wetness < 2.5,
        90: wetness < 7,
        82: is_farmed & (parcels < 0.2),
        81: is_farmed & (parcels < 0.8),
        31: clearing > 2.2,
        71: (clearing > 1.5) | is_farmed,
        52: clearing > 1.2,
        41: trees < -0.35,
        43: trees < 0,
    }
    return np.select(list(rules.values()), list(rules), 42).astype(np.uint8)


def main(path):
    import rasterio

    place = {"crs": "EPSG:5070", "transform": rasterio.Affine(30, 0, 0, 0, -30, 1_500_000)}
    shape = {"width": SIDE, "height": SIDE, "count": 1, "dtype": "uint8", "nodata": 255}
    with rasterio.open(path, "w", compress="deflate", **shape, **place) as file:
        file.write(landscape(), 1)
        file.write_colormap(1, {code: color for code, (_, color) in CLASSES.items()})
        file.update_tags(1, **{f"CLASS_{code}": name for code, (name, _) in CLASSES.items()})
        file.update_tags(TIFFTAG_IMAGEDESCRIPTION="Synthetic land cover. It shows no real place.")


if __name__ == "__main__":
    main(sys.argv[1] if sys.argv[1:] else Path(__file__).with_name("land_cover.tif"))
