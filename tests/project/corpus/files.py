"""What comes back from a file that we wrote."""

from functools import partial

import pandas as pd

import geoautocorr as ga

from .inputs import noise, squares

FORMATS = ("gpkg", "shp", "geojson", "fgb", "parquet", "csv", "xlsx")
COLUMNS = {
    "number": [1.5, None, 1e-12, -3e9],
    "count": [1, 2, 3, 4],
    "text": ["Évora", "=1+1", None, 'a,"b"'],
    "code": ["007", "010", "100", "001"],
    "long": pd.array([2**53 + 1, None, 3, 4], "Int64"),
    "kind": pd.Categorical(list("abab")),
    "yes": [True, False, True, True],
}


def back(suffix):
    ga.write(squares(2, **COLUMNS), f"map.{suffix}")
    table = ga.read(f"map.{suffix}").to_crs(32617)
    table = table.iloc[(table.centroid.x + 2 * table.centroid.y).argsort()]
    return {"area": table.area.sum(), **{name: table[name].tolist() for name in COLUMNS}}


def clusters(suffix):
    result = squares(v=noise(16)).autocorr.local_moran("v", permutations=0)
    ga.write(result.to_geodataframe(), f"map.{suffix}")
    return sorted(ga.read(f"map.{suffix}")["z"])[::5]


def layers():
    ga.write(squares(2, v=range(4)), "map.gpkg", layer="one")
    ga.write(squares(3, v=range(9)), "map.gpkg", layer="two", overwrite=True)
    return [len(ga.read("map.gpkg", layer=name)) for name in ("one", "two")]


def twice(overwrite):
    ga.write(squares(2, v=range(4)), "map.csv")
    ga.write(squares(3, v=range(9)), "map.csv", overwrite=overwrite)
    return len(ga.read("map.csv"))


def index(suffix):
    ga.write(squares(2, v=range(4)).set_axis(pd.Index(list("wxyz"), name="id")), f"map.{suffix}")
    return ga.read(f"map.{suffix}").reset_index()["id"].tolist()


def geotiff(layer):
    import rasterio

    cells = ga.raster(noise(4, 5).cumsum(axis=1), cell_size=30, crs=32617)
    ga.write(cells.local_getis_ord(permutations=0), "spots.tif", layer=layer)
    with rasterio.open("spots.tif") as file:
        return {"row": file.read(1)[0], "bounds": list(file.bounds), "epsg": file.crs.to_epsg()}


ENTRIES = {
    **{f"columns in {suffix}": partial(back, suffix) for suffix in FORMATS},
    **{f"clusters in {suffix}": partial(clusters, suffix) for suffix in ("gpkg", "shp", "csv")},
    **{f"an index in {suffix}": partial(index, suffix) for suffix in ("gpkg", "parquet", "csv")},
    "two layers": layers,
    "an existing file": partial(twice, False),
    "an existing file, overwritten": partial(twice, True),
    "clusters in a GeoTIFF": partial(geotiff, None),
    "z in a GeoTIFF": partial(geotiff, "z"),
}
