"""Queen, rook and bishop weights, and shared borders."""

from __future__ import annotations

import numpy as np
import shapely
from geopandas import GeoDataFrame
from pyproj import CRS
from scipy.sparse import csr_array

from geoautocorr._base import Distance, entry_point
from geoautocorr.errors import GeoAutocorrError
from geoautocorr.geometry import (
    Layer,
    contiguity_matrix,
    describe_distance,
    find_contacts,
    parse_distance,
    require_features,
    shared_lengths,
    warn_if_plane_misleads,
)
from geoautocorr.links import link_rows
from geoautocorr.weights._weights import Weights, layer_weights


@entry_point
def queen(gdf: GeoDataFrame, *, tolerance: Distance | None = None) -> Weights:
    """Neighbours have any point in common, whether or not it is a vertex of either.

    `tolerance=None` forgives floating-point noise only; a distance also closes gaps that wide.

    >>> import geoautocorr as ga
    >>> queen(ga.datasets.load("nc_sids")).n_links
    490
    """
    return _contiguity(gdf, "queen", tolerance)


@entry_point
def rook(gdf: GeoDataFrame, *, tolerance: Distance | None = None) -> Weights:
    """Neighbours have a border of positive length, or an area, in common.

    A `tolerance` closes gaps along a border without turning a corner touch into one.

    >>> import geoautocorr as ga
    >>> rook(ga.datasets.load("nc_sids")).n_links
    462
    """
    return _contiguity(gdf, "rook", tolerance)


@entry_point
def bishop(gdf: GeoDataFrame, *, tolerance: Distance | None = None) -> Weights:
    """Neighbours touch at corners only: queen but not rook."""
    return _contiguity(gdf, "bishop", tolerance)


@entry_point
def border(gdf: GeoDataFrame) -> Weights:
    """Rook neighbours, weighted by the length of their common border.

    Lengths are in the CRS's unit, or in metres if it is geographic. In row style, each weight is
    a share of the border that the row has with neighbours.

    >>> import geoautocorr as ga
    >>> border(ga.datasets.load("nc_sids")).n_links
    462
    """
    layer = Layer.of(gdf)
    if (shapely.get_dimensions(layer.shapes) < 2).any():
        raise GeoAutocorrError(
            "Border lengths need polygons. For points or lines use 'delaunay' or 'knn:6'."
        )
    return _contiguity(gdf, "border", None)


def _contiguity(gdf: GeoDataFrame, kind: str, tolerance: Distance | None) -> Weights:
    layer = Layer.of(gdf)
    require_features(len(layer.shapes))
    gap, rule = contiguity_rule(kind, tolerance, layer.crs)
    if gap:
        warn_if_plane_misleads(layer.crs, shapely.bounds(layer.shapes).reshape(-1, 2))
    contacts = find_contacts(layer.shapes, layer.sizes, layer.labels, layer.crs, gap)
    rim = np.zeros(len(layer.index), dtype=bool)
    rim[np.flatnonzero(layer.located)[contacts.rim]] = True
    matrix = contiguity_matrix(contacts, "rook" if kind == "border" else kind, len(layer.shapes))
    if kind == "border":
        from scipy.sparse import triu

        half = triu(matrix, format="csr").astype(float)
        if half.nnz:
            half.data = shared_lengths(layer.shapes, link_rows(half), half.indices, layer.crs)
        matrix, rule = csr_array(half + half.T), "shared border length"
        matrix.sort_indices()
    return layer_weights(layer, matrix, rule, is_contiguity=True, rim=rim)


def contiguity_rule(kind: str, tolerance: Distance | None, crs: CRS | None) -> tuple[float, str]:
    """The tolerance as a number, and the rule in words."""
    gap = 0.0 if tolerance is None else parse_distance(tolerance, crs, "tolerance")
    return gap, f"{kind} contiguity" + (f" within {describe_distance(gap, crs)}" if gap else "")
