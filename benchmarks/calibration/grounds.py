"""Maps to make claims on, and fields that hold nothing to find."""

from functools import cache, cached_property

import geopandas as gpd
import numpy as np
import shapely
from scipy.spatial.distance import cdist

import geoautocorr as ga

SIDE, CORNER = 30_000.0, (5e5, 4e6)
MAPS = ("even", "very uneven")


def circles_of(xy):
    return np.argsort(cdist(xy, xy), axis=1, kind="stable")


class Ground:
    """A map with its weights, and seeded fields on it that have a variance of about 1."""

    def __init__(self, gdf):
        self.gdf, self.n, self.weights = gdf, len(gdf), ga.weights.queen(gdf)
        xy = gdf.centroid.get_coordinates().to_numpy()
        self.xy = (xy - xy.min(axis=0)) / np.ptp(xy, axis=0).max()
        self.lag, self.circles = self.weights.standardize().sparse, circles_of(self.xy)
        self._whitenings = {}

    @cached_property
    def _roots(self):
        d, eye = cdist(self.xy, self.xy), np.eye(self.n)
        spread = np.linalg.inv(eye - 0.8 * self.lag.toarray())
        return {
            "white": eye,
            "rough": np.linalg.cholesky(np.exp(-d / 0.1) + 1e-6 * eye),
            "smooth": np.linalg.cholesky(0.95 * (1 + d / 0.08) * np.exp(-d / 0.08) + 0.05 * eye),
            "autoregressive": spread / np.sqrt(np.square(spread).sum() / self.n),
        }

    def covariance(self, kind):
        return self._roots[kind] @ self._roots[kind].T

    def whitening(self, kind):
        if kind not in self._whitenings:
            self._whitenings[kind] = np.linalg.inv(self._roots[kind])
        return self._whitenings[kind]

    def field(self, kind, rng):
        if kind == "heavy tails":
            return rng.standard_t(2, self.n)
        if kind == "varying variance":
            return np.exp(0.4 * self.field("smooth", rng)) * rng.normal(size=self.n)
        if kind == "a noisy district":
            return np.where(self.district(40), 4, 1) * rng.normal(size=self.n)
        if kind == "skewed":
            return np.exp(self.field("rough", rng)) / 2.2
        if kind == "skewed noise":
            return np.exp(self.field("white", rng)) / 2.2
        return self._roots[kind] @ rng.normal(size=self.n)

    def unrelated(self, kind, rng):
        """A predictor, and errors that have nothing to do with its level."""
        if kind == "uneven variance":
            x = np.exp(self.field("rough", rng))
            return x, x * self.field("white", rng) / 2.7
        return self.field(kind, rng), self.field(kind, rng)

    def people(self, rng):
        return (
            np.round(2000 * np.exp(0.7 * self.field("rough", rng) + 0.5 * self.field("white", rng)))
            + 20
        )

    def district(self, count=25):
        """The places nearest to one that lies well inside the map."""
        centre = np.argmin(np.hypot(*(self.xy - np.median(self.xy, axis=0)).T))
        return np.argsort(np.argsort(np.hypot(*(self.xy - self.xy[centre]).T))) < count

    def scatter(self, counts, rng):
        """So many points around each place's centre, and the place of each."""
        place = np.repeat(np.arange(self.n), counts)
        spread = 0.3 * np.sqrt(self.gdf.area.to_numpy())[place, None]
        xy = self.gdf.centroid.get_coordinates().to_numpy()[place]
        shapes = shapely.points(xy + spread * rng.normal(size=xy.shape))
        return gpd.GeoDataFrame(geometry=shapes, crs=self.gdf.crs), place


@cache
def ground(name, n=300):
    rng, town = np.random.default_rng(0), np.arange(n) % 6
    xy = rng.random((n, 2))
    if name == "very uneven":  # Five towns of very different sizes, in open country.
        towns = 0.15 + 0.7 * rng.random((6, 2))
        inside = towns[town] + rng.normal(size=(n, 2)) * np.geomspace(0.004, 0.08, 6)[town, None]
        xy = np.where((town == 5)[:, None], xy, inside % 1)
    box = shapely.box(0, 0, SIDE, SIDE)
    cells = shapely.voronoi_polygons(shapely.multipoints(xy * SIDE), extend_to=box)
    shapes = shapely.intersection(shapely.get_parts(cells), box)
    return Ground(
        gpd.GeoDataFrame(geometry=shapes, crs=32617).translate(*CORNER).to_frame("geometry")
    )
