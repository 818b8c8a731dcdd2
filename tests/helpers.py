"""Small maps, and slow but plain ways to get the right answer."""

import itertools
import warnings
from contextlib import contextmanager
from pathlib import Path

import geopandas as gpd
import numpy as np
import pyproj
import pytest
import shapely

import geoautocorr as ga

UTM = "EPSG:32617"
HOSTILE = "</script><script>window.hacked=1</script>$x^$=1+1 '\\"
ignore_our_warnings = pytest.mark.filterwarnings("ignore::geoautocorr.GeoAutocorrWarning")


def warns(match):
    return pytest.warns(ga.GeoAutocorrWarning, match=match)


@contextmanager
def finds(*codes):
    """Expect exactly these findings, among any other warnings; gives their messages by code."""
    found = {}
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", ga.GeoAutocorrWarning)
        yield found
    found.update(
        {
            each.message.code: str(each.message)
            for each in caught
            if getattr(each.message, "code", None)
        }
    )
    assert set(found) == set(codes), found


def example(name):
    """A file that libpysal ships."""
    import libpysal

    return next(Path(libpysal.__file__).parent.glob(f"examples/*/{name}"))


def refuses(match):
    return pytest.raises(ga.GeoAutocorrError, match=match)


def frame(shapes, crs=UTM, **columns):
    return gpd.GeoDataFrame(columns, geometry=list(shapes), crs=crs)


def points(xy, crs=UTM, **columns):
    return frame(shapely.points(np.asarray(xy, dtype=float)), crs, **columns)


def grid(rows, columns, crs=UTM, **values):
    y, x = np.divmod(np.arange(rows * columns), columns)
    return frame(shapely.box(x, y, x + 1, y + 1), crs, **values)


def voronoi(n, seed=0, bounds=(0, 0, 1000, 1000), crs=UTM):
    rng = np.random.default_rng(seed)
    sites = shapely.multipoints(rng.uniform(bounds[:2], bounds[2:], (n, 2)))
    box = shapely.box(*bounds)
    cells = shapely.get_parts(shapely.voronoi_polygons(sites, extend_to=box, ordered=True))
    return frame(shapely.intersection(cells, box), crs, y=rng.normal(size=n))


def crowded_incidents(rng, n=1200):
    """Over 10 km by 10 km, with a third of them around (3000, 3000)."""
    xy = np.vstack([rng.uniform(0, 1e4, (n - n // 3, 2)), rng.normal(3000, 450, (n // 3, 2))])
    return points(rng.permutation(xy))


def said(result):
    return " ".join(str(result).split())


def dense(weights):
    return weights.sparse.toarray()


def pairs(weights):
    matrix = dense(weights)
    assert (matrix == matrix.T).all()
    return np.argwhere(np.triu(matrix)).tolist()


def geos_pairs(shapes):
    """Queen and rook pairs, by relating every pair."""
    queen, rook = [], []
    shapes = shapely.make_valid(np.asarray(shapes))
    for i, j in itertools.combinations(range(len(shapes)), 2):
        if shapes[i].intersects(shapes[j]):
            queen.append([i, j])
            relation = shapes[i].relate(shapes[j])
            if any(relation[at] in "12" for at in (0, 1, 3, 4)):
                rook.append([i, j])
    return queen, rook


def distance_matrix(gdf):
    xy = shapely.get_coordinates(shapely.centroid(gdf.geometry.to_numpy()))
    a, b = np.repeat(xy, len(xy), axis=0), np.tile(xy, (len(xy), 1))
    if gdf.crs is not None and gdf.crs.is_geographic:
        lengths = pyproj.Geod(ellps="WGS84").inv(*a.T, *b.T)[2]
    else:
        lengths = np.hypot(*(a - b).T)
    matrix = lengths.reshape(len(xy), -1)
    np.fill_diagonal(matrix, np.inf)
    return matrix


def nearest_matrix(distances, k):
    matrix = np.zeros(distances.shape)
    np.put_along_axis(matrix, np.argsort(distances, axis=1, kind="stable")[:, :k], 1, axis=1)
    return matrix


def lopsided_weights(n, seed, *, equal=False):
    """One-way links of unequal weight, at least one from each row."""
    rng = np.random.default_rng(seed)
    matrix = (rng.random((n, n)) < 0.35).astype(float)
    matrix[np.arange(n), (np.arange(n) + 1) % n] = 1
    np.fill_diagonal(matrix, 0)
    return matrix if equal else matrix * rng.choice([0.5, 1, 2.5], (n, n))


def arrangements(values):
    return np.asarray(values)[list(itertools.permutations(range(len(values))))]


def assert_close(actual, expected, tolerance=1e-9):
    """To a relative tolerance, with numbers near zero judged against the largest."""
    expected = np.asarray(expected, dtype=float)
    floor = 1e-3 * tolerance * np.abs(expected).max(axis=0 if expected.ndim == 2 else None)
    error = np.abs(np.asarray(actual, dtype=float) - expected)
    assert (error <= tolerance * np.abs(expected) + floor).all(), (actual, expected)


def moments(result):
    return [result.statistic, result.expected, result.variance]


def on_dask(gdf):
    return pytest.importorskip("dask_geopandas").from_geopandas(gdf, 2)


def statsmodels():
    return pytest.importorskip("statsmodels.api")


def crowded_spots(rows, columns):
    """A result with nine clusters close together, whose places have long names."""
    row, column = np.divmod(np.arange(rows * columns), columns)
    row, column = row - rows // 2 + 7, column - columns // 2 + 7
    is_high = (np.minimum(row, column) >= 0) & (np.maximum(row, column) < 15)
    is_high &= (row % 6 < 2) & (column % 6 < 2)
    names = [f"Districtname{at}" for at in range(rows * columns)]
    cells = grid(rows, columns, v=is_high * 1.0, name=names)
    return cells.autocorr.local_getis_ord("v", permutations=0)


def with_an_island():
    """Row 36 is an island, and row 3 has no values. `late` lacks the island's and one more."""
    rng = np.random.default_rng(0)
    shapes = [*grid(6, 6).geometry, shapely.box(7, 0, 8, 1)]
    cells = frame(shapes, people=1000, **{name: rng.poisson(50, 37) * 1.0 for name in "ab"})
    cells.loc[20, "a"] = 300
    cells.loc[3, ["a", "b"]] = np.nan
    return cells.assign(late=cells["b"].mask(cells.index.isin([14, 36])))
