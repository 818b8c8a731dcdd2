"""Queen, rook and bishop weights."""

from __future__ import annotations

from typing import Any

import numpy as np
import shapely
from geopandas import GeoDataFrame

from ..._base import Distance
from ...geometry import (
    Layer,
    contiguity_matrix,
    describe_distance,
    find_contacts,
    parse_distance,
    require_features,
    warn_if_plane_misleads,
)
from .._weights import Weights, layer_weights


def queen(gdf: GeoDataFrame, *, tolerance: Distance | None = None) -> Weights:
    """Neighbours have any point in common, whether or not it is a vertex of either.

    `tolerance=None` forgives floating-point noise only; a distance also closes gaps that wide.

    >>> import geoautocorr as ga
    >>> queen(ga.datasets.load("nc_sids")).n_links
    490
    """
    return _contiguity(gdf, "queen", tolerance)


def rook(gdf: GeoDataFrame, *, tolerance: Distance | None = None) -> Weights:
    """Neighbours have a border of positive length, or an area, in common.

    A `tolerance` closes gaps along a border without turning a corner touch into one.

    >>> import geoautocorr as ga
    >>> rook(ga.datasets.load("nc_sids")).n_links
    462
    """
    return _contiguity(gdf, "rook", tolerance)


def bishop(gdf: GeoDataFrame, *, tolerance: Distance | None = None) -> Weights:
    """Neighbours touch at corners only: queen but not rook."""
    return _contiguity(gdf, "bishop", tolerance)


def _contiguity(gdf: GeoDataFrame, kind: str, tolerance: Distance | None) -> Weights:
    layer = Layer.of(gdf)
    require_features(len(layer.shapes))
    gap, rule = contiguity_rule(kind, tolerance, layer.crs)
    if gap:
        warn_if_plane_misleads(layer.crs, shapely.bounds(layer.shapes).reshape(-1, 2))
    contacts = find_contacts(layer.shapes, layer.sizes, layer.labels, layer.crs, gap)
    rim = np.zeros(len(layer.index), dtype=bool)
    rim[np.flatnonzero(layer.located)[contacts.rim]] = True
    matrix = contiguity_matrix(contacts, kind, len(layer.shapes))
    return layer_weights(layer, matrix, rule, is_contiguity=True, rim=rim)


def contiguity_rule(kind: str, tolerance: Distance | None, crs: Any) -> tuple[float, str]:
    """The tolerance as a number, and the rule in words."""
    gap = 0.0 if tolerance is None else parse_distance(tolerance, crs, "tolerance")
    return gap, f"{kind} contiguity" + (f" within {describe_distance(gap, crs)}" if gap else "")
