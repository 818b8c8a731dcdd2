"""Which features are contiguous, on the plane or across the seams of the globe."""

from __future__ import annotations

import numpy as np
import pandas as pd
import shapely
from pyproj import CRS
from scipy.sparse import csr_array

from geoautocorr._base import Array, listed
from geoautocorr._runtime import map_blocks
from geoautocorr.errors import GeoAutocorrError
from geoautocorr.links import from_pairs

from ._globe import Globe
from ._layer import require_finite
from ._units import rounding_noise
from .outlines import Contacts, close_gaps, offsets, polygon_contacts, polygon_rings, scrap_contacts


def contiguity_matrix(contacts: Contacts, kind: str, n: int) -> csr_array:
    if kind == "queen":
        return from_pairs(contacts.first, contacts.second, n)
    sides = contacts.border | contacts.overlap
    rooks = from_pairs(contacts.first[sides], contacts.second[sides], n)
    return rooks if kind == "rook" else contiguity_matrix(contacts, "queen", n) - rooks


def find_contacts(
    shapes: Array,
    sizes: Array,
    labels: pd.Index,
    crs: CRS | None,
    gap: float,
    magnitude: float = 0.0,
) -> Contacts:
    """All contacts among non-empty shapes. `magnitude` is the largest coordinate of the layer."""
    if (points := shapely.get_dimensions(shapes) == 0).any():
        raise GeoAutocorrError(
            f"Contiguity needs polygons, but rows {listed(labels[points])} are points. "
            "For points use 'knn:8', 'band' or 'delaunay'."
        )
    xy = shapely.get_coordinates(shapes)
    largest = np.max(
        map_blocks(lambda block: [xy[block].max(), -xy[block].min()], len(xy), 1 << 18, "Extent")
    )
    if not np.isfinite(largest):
        require_finite(np.logical_and.reduceat(np.isfinite(xy).all(1), offsets(sizes)[:-1]), labels)
    noise, globe = rounding_noise(max(magnitude, float(largest))), Globe.of(crs)
    if globe is None:
        return _planar_contacts(shapes, sizes, xy, noise, gap, None)
    if np.ptp(xy[:, 0]) < globe.turn / 2 and np.abs(xy[:, 1]).max() < globe.turn / 4 - noise:
        return _planar_contacts(shapes, sizes, xy, noise, gap, globe)
    return _global_contacts(shapes, labels, noise, gap, globe)


def _planar_contacts(
    shapes: Array, sizes: Array, xy: Array, noise: float, gap: float, globe: Globe | None
) -> Contacts:
    rings, scraps, scrap_rows = polygon_rings(shapes, sizes, xy)
    found = []
    if rings is not None:
        contacts = polygon_contacts(rings, noise)
        found.append(close_gaps(rings, contacts, gap, globe) if gap else contacts)
    if len(scraps):
        reach = gap if globe is None else gap / globe.metres(np.zeros(1))[0, 0]
        found.append(scrap_contacts(scraps, scrap_rows, rings, max(reach, noise), noise))
    return found[0] if len(found) == 1 else Contacts.joined(found)


def _global_contacts(
    shapes: Array, labels: pd.Index, noise: float, gap: float, globe: Globe
) -> Contacts:
    """Close the seam with copies one turn to the west, and join what meets at a pole."""
    bounds = shapely.bounds(shapes)
    globe.check(np.maximum(bounds[:, 3], -bounds[:, 1]), labels)
    shapes = globe.unwrapped(shapes, bounds, join_parts=False)
    bounds = shapely.bounds(shapes)
    reach = globe.margins(bounds, gap)[:, 0] + noise
    seam = np.flatnonzero(bounds[:, 2] + reach - globe.turn >= bounds[:, 0].min())
    copies = shapely.transform(shapes[seam], lambda xy: xy - [globe.turn, 0])
    rows, both = np.append(np.arange(len(shapes)), seam), np.concatenate([shapes, copies])
    sizes, xy = shapely.get_num_coordinates(both), shapely.get_coordinates(both)
    found = [_planar_contacts(both, sizes, xy, noise, gap, globe).renumbered(rows)]
    for latitude in (bounds[:, 3], -bounds[:, 1]):
        polar = np.flatnonzero(latitude >= globe.turn / 4 - noise)
        first, second = np.triu_indices(len(polar), 1)
        found.append(Contacts(polar[first], polar[second], *np.zeros((2, len(first)), dtype=bool)))
    every = Contacts.joined(found)
    keep = every.first != every.second
    return Contacts(
        every.first[keep], every.second[keep], every.border[keep], every.overlap[keep], every.rim
    )
