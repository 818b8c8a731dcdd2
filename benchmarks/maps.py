"""Seeded maps to time things on."""

from functools import cache

import geopandas as gpd
import numpy as np
import shapely
from scipy.sparse import eye_array
from scipy.sparse.linalg import spsolve
from scipy.spatial import Delaunay

import geoautocorr as ga

SIDE = 100_000.0


def _frame(shapes, crs="EPSG:32617"):
    """Values with a weak pattern. Geometry passes through WKB, as if it had been read."""
    shapes = shapely.from_wkb(shapely.to_wkb(shapes))
    x, y = shapely.bounds(shapes)[:, :2].T
    wave = np.sin(14 * (x - x.min()) / np.ptp(x)) * np.cos(11 * (y - y.min()) / np.ptp(y))
    values = np.random.default_rng(1).normal(size=len(shapes)) + 0.5 * wave
    return gpd.GeoDataFrame({"y": values}, geometry=shapes, crs=crs)


def voronoi_cells(n):
    """Cells of n uniform sites, clipped to a square, in random order."""
    sites = np.random.default_rng(0).uniform(0, SIDE, (n, 2))
    fence = SIDE * np.array([(-9, -9), (10, -9), (10, 10), (-9, 10)])  # closes every cell
    points = np.vstack([sites, fence])
    triangles = Delaunay(points).simplices
    a, b, c = (points[triangles[:, corner]] @ np.array([1, 1j]) for corner in range(3))
    b, c = b - a, c - a
    centres = a + (abs(b) ** 2 * c - abs(c) ** 2 * b) / (b.conj() * c - b * c.conj())
    site, corner = triangles.ravel(), np.repeat(centres, 3)
    corner, site = corner[site < n], site[site < n]
    order = np.lexsort((np.angle(corner - sites[site] @ np.array([1, 1j])), site))
    cells = shapely.polygons(
        shapely.linearrings(corner.real[order], corner.imag[order], indices=site[order])
    )
    edges = shapely.bounds(cells)
    outside = ((edges < 0) | (edges > SIDE)).any(axis=1)
    cells[outside] = shapely.intersection(cells[outside], shapely.box(0, 0, SIDE, SIDE))
    return cells


@cache
def voronoi(n):
    return _frame(voronoi_cells(n))


def detailed_cells(n, steps):
    """Voronoi cells whose every edge is a winding line of so many steps, equal from both sides."""
    xy, owner = shapely.get_coordinates(voronoi_cells(n), return_index=True)
    z, is_edge = xy @ np.array([1, 1j]), owner[1:] == owner[:-1]
    start, end = z[:-1][is_edge, None], z[1:][is_edge, None]
    flipped = (start.real > end.real) | ((start.real == end.real) & (start.imag > end.imag))
    start, end = np.where(flipped, end, start), np.where(flipped, start, end)
    t = np.where(flipped, steps - np.arange(steps), np.arange(steps)) / steps
    sway = 0.02 * np.sin(np.pi * t) ** 2 * (np.sin(37 * t) + 0.5 * np.sin(131 * t))
    line = np.where(t == 1, end, start + (end - start) * (t + 1j * sway)).ravel()
    rings = shapely.linearrings(line.real, line.imag, indices=np.repeat(owner[1:][is_edge], steps))
    return shapely.polygons(rings)


def detailed(n):
    """About 300 vertices a polygon."""
    return _frame(detailed_cells(n, 50))


def bricks(n):
    """Rows of bricks that meet at T-junctions. One in ten overlaps the row above by a sliver."""
    rng, side = np.random.default_rng(0), int(n**0.5)
    cuts = np.cumsum(rng.uniform(50, 150, (side, side + 1)), axis=1)
    south = 40.0 * np.arange(side)[:, None]
    north = south + 40 + 0.01 * (rng.random((side, side)) < 0.1)
    return _frame(rng.permutation(shapely.box(cuts[:, :-1], south, cuts[:, 1:], north).ravel()))


def one_huge(n):
    """Small cells, and one polygon with thousands of holes and neighbours winding among them."""
    cells = voronoi_cells(n)
    x, y = shapely.get_coordinates(shapely.centroid(cells)).T
    spacing = SIDE / n**0.5 * 20
    in_web = (x % spacing < spacing / 8) | (y % spacing < spacing / 8)
    in_web &= np.random.default_rng(0).random(n) < 0.9
    return _frame(np.append(cells[~in_web], shapely.union_all(cells[in_web])))


def clustered_points(n):
    """Towns whose radii differ a thousandfold."""
    rng = np.random.default_rng(0)
    town = rng.zipf(1.5, n) % 200
    xy = (
        rng.uniform(0, SIDE, (200, 2))[town]
        + rng.normal(size=(n, 2)) * 10 ** rng.uniform(0, 3, (200, 1))[town]
    )
    return _frame(shapely.points(xy))


def longitude_latitude(n):
    """Voronoi cells over Europe."""
    cells = shapely.transform(
        voronoi_cells(n), lambda xy: xy / SIDE * [40, 30] + np.array([-10, 38])
    )
    return _frame(cells, "EPSG:4326")


def uniform_points(n):
    rng = np.random.default_rng(0)
    xy = rng.uniform(0, SIDE, (2, n))
    values = rng.normal(size=n) + 0.5 * np.sin(xy[0] / 7000) * np.cos(xy[1] / 9000)
    return gpd.GeoDataFrame({"y": values}, geometry=gpd.points_from_xy(*xy), crs="EPSG:32617")


def surfaces(n):
    """One predictor is local, one drifts across the map, and one is global."""
    gdf, (a, b, c, e) = uniform_points(n), np.random.default_rng(1).normal(size=(4, n))
    u, v = gdf.get_coordinates().to_numpy().T / SIDE
    return gdf.assign(
        a=a, b=b, c=c, y=3 + np.sin(7 * u) * np.cos(6 * v) * a + (u + v) * b + 2 * c + e
    )


def lagged(n):
    gdf, (a, b, c, e) = voronoi(n), np.random.default_rng(1).normal(size=(4, n))
    w = ga.weights.queen(gdf)
    y = spsolve((eye_array(n) - 0.5 * w.standardize().sparse).tocsc(), 1 + a + 2 * b - c + e)
    return gdf.assign(a=a, b=b, c=c, y=y), w
