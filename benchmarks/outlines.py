"""Queen weights on real outlines, which are less kind than generated ones."""

from pathlib import Path

import libpysal
import pygeoda
import shapely

import geoautocorr as ga

from .measure import Table, in_turns
from .peers import differing_rows

FILES = [
    next(Path(libpysal.__file__).parent.glob(f"examples/*/{name}"))
    for name in ("virginia.shp", "G_utm.shp", "tokyomet262.shp")
]


def real_outlines(failures, _):
    columns = (
        "geoautocorr",
        "pygeoda with its conversion",
        "ratio",
        "target",
        "its kernel alone",
        "rows that it links otherwise",
        "our summary, over our weights",
    )
    table = Table(
        failures,
        "Queen weights on real outlines, from a GeoDataFrame",
        "file",
        "features, vertices",
        *columns,
    )
    for path in FILES:
        gdf = ga.read(path)[["geometry"]].dropna().reset_index(drop=True).assign(one=1)
        layer = pygeoda.open(gdf)
        ours, theirs, kernel, summary = in_turns(
            (ga.weights.queen, lambda gdf=gdf: (gdf.copy(),)),
            (lambda gdf=gdf: pygeoda.queen_weights(pygeoda.open(gdf)), tuple),
            (pygeoda.queen_weights, lambda layer=layer: (layer,)),
            (ga.Weights.summary, lambda gdf=gdf: (ga.weights.queen(gdf.copy()),)),
            repeats=5,
        )
        ratio, share = theirs.seconds / ours.seconds, summary.seconds / ours.seconds
        table.row(
            path.stem,
            f"{len(gdf):,}, {shapely.get_num_coordinates(gdf.geometry.array).sum():,}",
            f"{1000 * ours.seconds:.0f} ms",
            f"{1000 * theirs.seconds:.0f} ms",
            f"{ratio:.1f}x",
            table.verdict(path.stem, ratio >= 4, "4x"),
            f"{1000 * kernel.seconds:.0f} ms",
            differing_rows(ours.answer, theirs.answer),
            table.verdict(f"{path.stem}, summary", share <= 5, f"{share:.2f}"),
        )
