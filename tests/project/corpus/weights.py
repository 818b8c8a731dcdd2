"""Weights given in every way."""

from functools import partial

import numpy as np
import pandas as pd
from scipy import sparse

import geoautocorr as ga

from .inputs import each, found, noise, squares, text_file

NAMES = list("abcdefghijklmnop")
ROW, COLUMN = np.divmod(np.arange(16), 4)
DISTANCES = np.hypot(ROW[:, None] - ROW, COLUMN[:, None] - COLUMN)
ROOK = (DISTANCES == 1).astype(float)
SHUFFLE = np.arange(16) * 5 % 16
NEIGHBOURS = {NAMES[at]: [NAMES[each] for each in np.flatnonzero(ROOK[at])] for at in range(16)}


def places():
    return squares(v=noise(16) + ROW + 5, code=NAMES, half=ROW // 2).set_axis(NAMES)


def scattered(crs=None):
    table = places()
    shifts = 30 * noise(16, 2, seed=1)
    xy = table.centroid.get_coordinates().to_numpy() + shifts
    table.geometry = table.geometry.from_xy(*xy.T, index=NAMES, crs=table.crs)
    return table.to_crs(crs) if crs else table


def moran(weights, make=places, **options):
    result = make().autocorr.moran("v", weights, permutations=0, **options)
    findings = found(result, "foreign_weights")
    return {"n": result.n, "moran": result.statistic, "z": result.z, "findings": findings}


def gal(ids, header="16"):
    lines = [header]
    for at in SHUFFLE:
        others = [str(ids[each]) for each in np.flatnonzero(ROOK[at])]
        lines += [f"{ids[at]} {len(others)}", " ".join(others)]
    return text_file("\n".join(lines) + "\n", "w.gal")


def gwt(values):
    pairs = np.argwhere((DISTANCES > 0) & (DISTANCES < 2.1))
    lines = [f"{NAMES[i]} {NAMES[j]} {values(DISTANCES[i, j])}" for i, j in pairs]
    return text_file("\n".join(["0 16 map code", *lines]) + "\n", "w.gwt")


def saved(suffix):
    ga.weights.idw(scattered()).save(f"w.{suffix}")
    return f"w.{suffix}"


def libpysal(kind):
    from libpysal import graph, weights

    shuffled = {NAMES[at]: NEIGHBOURS[NAMES[at]] for at in SHUFFLE}
    return weights.W(shuffled) if kind == "W" else graph.Graph.from_dicts(shuffled)


def with_island():
    return places().drop(["b", "e", "f"])


def with_gap():
    return places().assign(v=lambda table: table["v"].mask(table.index == "f"))


GIVEN = {
    "a sparse array": lambda: sparse.csr_array(ROOK),
    "a sparse matrix": lambda: sparse.coo_matrix(ROOK),
    "a dense array": lambda: ROOK,
    "a diagonal": lambda: sparse.csr_array(ROOK + np.eye(16)),
    "negative weights": lambda: sparse.csr_array(-ROOK),
    "one-way links": lambda: sparse.csr_array(np.triu(ROOK) + np.eye(16, k=-1)),
    "a matrix of another order": lambda: sparse.csr_array(ROOK[SHUFFLE][:, SHUFFLE]),
    "a matrix of another size": lambda: sparse.csr_array(ROOK[1:, 1:]),
    "a labelled table": lambda: pd.DataFrame(ROOK, NAMES, NAMES).iloc[SHUFFLE, SHUFFLE],
    "a labelled matrix": lambda: ga.Weights.from_sparse(
        sparse.csr_array(ROOK[SHUFFLE][:, SHUFFLE]), np.array(NAMES)[SHUFFLE]
    ),
    "neighbours": lambda: ga.Weights.from_neighbors(NEIGHBOURS),
    "libpysal's W": partial(libpysal, "W"),
    "libpysal's Graph": partial(libpysal, "Graph"),
    "a GAL file of labels": partial(gal, NAMES),
    "a GAL file that names its column": partial(gal, NAMES, "0 16 map code"),
    "a GAL file of row numbers": partial(gal, range(1, 17)),
    "a GWT file": partial(gwt, lambda distance: 1 / distance),
    "a saved GWT file": partial(saved, "gwt"),
    "a saved Parquet file": partial(saved, "parquet"),
    "a second order": lambda: ga.weights.rook(places()).order(2),
    "two orders": lambda: ga.weights.rook(places()).order(2, cumulative=True),
    "a difference": lambda: ga.weights.queen(places()).difference(ga.weights.rook(places())),
    "symmetric nearest": lambda: ga.weights.knn(scattered(), 3).symmetrize(),
    "a Gaussian kernel": lambda: ga.weights.kernel(scattered(), 200, function="gaussian"),
}
OF_POLYGONS = "auto queen rook bishop border knn:3 block:half idw:queen queen:1m"
OF_POINTS = "auto knn:4 band band:200m band:0.2km idw idw:knn:4 kernel kernel:250m delaunay gabriel"
ENTRIES = {
    **each(lambda make: moran(make()), GIVEN),
    **{f"{spec} of polygons": partial(moran, spec) for spec in OF_POLYGONS.split()},
    **{f"{spec} of points": partial(moran, spec, scattered) for spec in OF_POINTS.split()},
    **{
        f"{spec} in degrees": partial(moran, spec, partial(scattered, 4326))
        for spec in ("knn:4", "band:200m", "idw")
    },
    **{
        f"style {style}": partial(moran, "idw", scattered, style=style)
        for style in ("row", "binary", "global", "variance", "raw")
    },
    **{
        f"islands {rule}": partial(moran, "queen", with_island, islands=rule)
        for rule in ("drop", "keep", "attach", "raise")
    },
    "a missing value": partial(moran, "knn:3", with_gap),
    "a missing value under given weights": lambda: moran(ga.weights.queen(places()), with_gap),
}
