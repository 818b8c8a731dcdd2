"""Rasters by every route: which cells have a value, what it is, and where they lie."""

from functools import partial

import geopandas as gpd
import numpy as np
import shapely

import geoautocorr as ga

from .inputs import UTM, each, found, noise, squares, text_file

HEIGHTS = np.round(50 + 12 * noise(5, 6) + 4 * np.arange(6)).astype("int16")
COVER = np.kron(np.digitize(noise(4, 4), [-0.3, 0.8]) + 1, np.ones((2, 2), int))
PLACE = (30, 0, 500_000, 0, -30, 4_000_150)
RALEIGH = (30, 0, 2_100_000, 0, -30, 740_000)
AXES = {"y": 4_000_135 - 30.0 * np.arange(5), "x": 500_015 + 30.0 * np.arange(6)}
MEASURES = ["area", "patches", "edge_length", "mesh_size", "nearest_patch"]


def holed(code, dtype="int16"):
    values = HEIGHTS.astype(dtype)
    values[0, 0] = values[2, 3] = code
    return values


def seen(source, weights="queen", **options):
    """Getis-Ord's statistic changes with an offset, and Moran's with the cells that count."""
    cells = ga.raster(source, **options)
    result = cells.moran(weights, permutations=0)
    spots = cells.local_getis_ord(weights, permutations=0)
    return {"n": result.n, "moran": result.statistic, "g": np.nanmax(spots.grid("statistic"))}


def geotiff(values, tags=None, after=None, crs=UTM, place=PLACE, **profile):
    import rasterio

    bands = values.reshape(-1, *values.shape[-2:])
    profile |= dict(zip(("count", "height", "width"), bands.shape, strict=True))
    transform = rasterio.Affine(*place)
    with rasterio.open(
        "cells.tif", "w", "GTiff", dtype=values.dtype, crs=crs, transform=transform, **profile
    ) as file:
        file.write(bands)
        file.update_tags(1, **tags or {})
        if after is not None:
            after(file)
    return "cells.tif"


def labelled(values, axes=AXES, **attributes):
    import xarray

    return xarray.DataArray(values, axes, list(axes), "v", attributes)


def netcdf(values, **attributes):
    import netCDF4

    with netCDF4.Dataset("cells.nc", "w") as file:
        for name, places in AXES.items():
            file.createDimension(name, len(places))
            axis = file.createVariable(name, "f8", name)
            axis.setncatts({"units": "m", "standard_name": f"projection_{name}_coordinate"})
            axis[:] = places
        fill = attributes.pop("_FillValue", None)
        variable = file.createVariable("v", values.dtype, tuple(AXES), fill_value=fill)
        variable.set_auto_maskandscale(False)
        variable.setncatts(attributes)
        variable[:] = values
    return "cells.nc"


def opened(path, **options):
    import xarray

    with xarray.open_dataset(path, **options) as file:
        return file["v"].load()


def by_rioxarray(path, **options):
    import rioxarray

    with rioxarray.open_rasterio(path, **options) as cells:
        return cells.load()


def _packed(file):
    file.scales, file.offsets = [0.5], [100]


def _ascii_grid():
    header = "ncols 6\nnrows 5\nxllcorner 0\nyllcorner 0\ncellsize 30\nNODATA_value -9999\n"
    rows = [" ".join(map(str, row)) for row in holed(-9999)]
    return text_file(header + "\n".join(rows), "cells.asc")


def _degrees(lon):
    return labelled(HEIGHTS, {"lat": np.arange(60.0, 10, -10), "lon": np.array(lon, float)})


RANGE = np.array([0, 200], "int16")
CONVENTIONS = {
    "a fill value": (holed(-9999), {"_FillValue": np.int16(-9999)}),
    "a missing value": (holed(-9999), {"missing_value": np.int16(-9999)}),
    "a valid range": (holed(999), {"valid_range": RANGE}),
    "a valid minimum": (holed(-5), {"valid_min": np.int16(0)}),
    "packing": (holed(-1), {"_FillValue": np.int16(-1), "scale_factor": 0.5, "add_offset": 100.0}),
    "a packed range": (
        holed(999),
        {"valid_range": RANGE, "scale_factor": 0.1, "add_offset": 270.0},
    ),
    "unsigned bytes": (holed(-56, "int8"), {"_Unsigned": "true"}),
    "cells never written": (holed(9.969209968386869e36, "float32"), {}),
}
SOURCES = {
    "an array": lambda: HEIGHTS,
    "lists": HEIGHTS.tolist,
    "an array with NaN": lambda: holed(np.nan, float),
    "an array with infinity": lambda: holed(np.inf, float),
    "a masked array": lambda: np.ma.masked_equal(holed(-1), -1),
    "an ASCII grid": _ascii_grid,
    "a GeoTIFF": lambda: geotiff(HEIGHTS),
    "a GeoTIFF with no data": lambda: geotiff(holed(-9999), nodata=-9999),
    "a GeoTIFF with 0 as no data": lambda: geotiff(holed(0, "uint8"), nodata=0),
    "a GeoTIFF with NaN": lambda: geotiff(holed(np.nan, "float32"), nodata=np.nan),
    "a GeoTIFF with a huge code": lambda: geotiff(holed(-3.4e38, "float32"), nodata=-3.4e38),
    "a GeoTIFF with a mask": lambda: geotiff(HEIGHTS, after=lambda f: f.write_mask(holed(0) > 0)),
    "a packed GeoTIFF": lambda: geotiff(holed(-1), after=_packed, nodata=-1),
    "a GeoTIFF with a valid range": lambda: geotiff(holed(999), {"valid_range": "{0,200}"}),
    "a GeoTIFF with a stale fill tag": lambda: geotiff(holed(0), {"_FillValue": "0"}, nodata=-1),
    "a GeoTIFF with a stale scale tag": lambda: geotiff(HEIGHTS + 0.5, {"add_offset": "273"}),
    "rioxarray": lambda: by_rioxarray(geotiff(holed(-9999), nodata=-9999)),
    "rioxarray, masked": lambda: by_rioxarray(geotiff(holed(-9999), nodata=-9999), masked=True),
    "rioxarray, packed": lambda: by_rioxarray(geotiff(holed(-1), after=_packed, nodata=-1)),
    "xarray": lambda: labelled(HEIGHTS),
    "xarray, transposed": lambda: labelled(HEIGHTS).T,
    "xarray, south first": lambda: labelled(HEIGHTS)[::-1],
    "xarray with nodata": lambda: labelled(holed(-9999), nodata=-9999),
    "xarray, in other units than its range": lambda: labelled(HEIGHTS * 3.28, valid_range=[0, 200]),
    "xarray, anomalies with the old range": lambda: labelled(HEIGHTS - 50.5, valid_min=0.0),
    "xarray round the globe": lambda: _degrees(range(30, 360, 60)),
    "xarray with uneven axes": lambda: _degrees([0, 1, 2, 4, 8, 16]),
}
ROUTES = {
    "NetCDF": lambda values, attributes: netcdf(values, **attributes),
    "decoded xarray": lambda values, attributes: opened(netcdf(values, **attributes)),
    "raw xarray": lambda values, attributes: labelled(values, **attributes),
}


def by_route(route, convention):
    return seen(route(*convention))


def land(source=COVER, size=30, **options):
    cells = ga.raster(source, **{"cell_size": size} if size else {})
    return cells.fragmentation(**options).table[MEASURES].to_numpy()


def polygon_land(crs=UTM, **options):
    polygons = squares(8, v=COVER.ravel()).to_crs(crs)
    return polygons.autocorr.fragmentation("v", **options).table[MEASURES].to_numpy()


def zoned(boxes):
    zones = gpd.GeoDataFrame(geometry=[shapely.box(*box) for box in boxes])
    result = ga.raster(COVER, cell_size=30).fragmentation(zones=zones)
    return {"zones": result.zones[MEASURES[:4]].to_numpy(), "area": result.landscape["area"]}


def undeclared_code():
    return found(ga.raster(holed(-9999)).moran(permutations=0), "no_data_code")


ROAD = shapely.LineString([(100, -10), (100, 250)])
ENTRIES = {
    **each(lambda make: seen(make()), SOURCES),
    **{
        f"{way} with {name}": partial(by_route, route, convention)
        for way, route in ROUTES.items()
        for name, convention in CONVENTIONS.items()
    },
    "nodata=": lambda: seen(holed(-9999), nodata=-9999),
    "nodata= beside the file's": lambda: seen(geotiff(holed(-1), nodata=-1), nodata=HEIGHTS[1, 1]),
    "a second band": lambda: seen(geotiff(np.stack([HEIGHTS, HEIGHTS**2])), band=2),
    "an undeclared code": undeclared_code,
    "an array with a CRS and no cell size": lambda: seen(HEIGHTS, "band:2", crs=UTM),
    "kelvins made degrees": lambda: seen(
        opened(netcdf(HEIGHTS + 250, valid_range=RANGE + 200)) - 273.15
    ),
    "rook": lambda: seen(HEIGHTS, "rook"),
    "a band of distance": lambda: seen(geotiff(HEIGHTS), "band:70m"),
    "a band on oblong cells": lambda: seen(HEIGHTS, "band:65m", cell_size=(30, 60)),
    "a band on the globe": lambda: seen(_degrees(range(0, 60, 10)), "band:1200km"),
    "joins": lambda: ga.raster(COVER).join_counts(permutations=0).table["z"],
    "patches": land,
    "patches by rook": partial(land, connectivity="rook"),
    "patches cut by a road": partial(land, barriers=ROAD),
    "patches cut by a wide road": partial(land, barriers=ROAD, barrier_width=10),
    "patches in feet": lambda: land(geotiff(COVER.astype("uint8"), crs=2264, place=RALEIGH), None),
    "patches in Web Mercator": lambda: land(geotiff(COVER.astype("uint8"), crs=3857), None),
    "patches of polygons": polygon_land,
    "patches of polygons in degrees": partial(polygon_land, 4326),
    "patches of polygons in Web Mercator": partial(polygon_land, 3857),
    "zones": partial(zoned, [(0, 0, 120, 240), (120, 0, 300, 240)]),
    "zones that overlap": partial(zoned, [(0, 0, 150, 240), (120, 0, 240, 240)]),
}
