"""How much an estimate moves when one region of the map after another is left out.

This assumes nothing of the errors within a region, so it sees what the links do not: a town of
many small places that all behave as one.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from geoautocorr._base import Array
from geoautocorr.geometry import Space
from geoautocorr.sample import Sample

_FEWEST_ROWS, _PROBES = 60, 4000


class Errors(NamedTuple):
    variances: Array
    freedom: Array


def regions_of(sample: Sample) -> Array | None:
    """Compact regions, by k-means from halvings of the map. None with no map, or a small one."""
    if sample.n < _FEWEST_ROWS or (source := sample.network.source) is None:
        return None
    boxes = source.boxes()[sample.network.rows]
    if not np.isfinite(boxes).all():
        return None
    return regions_at(Space((boxes[:, :2] + boxes[:, 2:]) / 2, source.crs).coordinates)


def regions_at(points: Array) -> Array:
    from scipy.cluster.vq import vq

    points = points - points.mean(axis=0)
    groups = [points[np.argsort(points[:, 0], kind="stable")[:: len(points) // _PROBES + 1]]]
    spreads = [len(groups[0]) * groups[0].var(axis=0)]
    for _ in range(int(np.clip(len(points) ** 0.5 * 0.7, 12, 40)) - 1):
        at = int(np.argmax(np.sum(spreads, axis=1)))
        along = groups[at][:, spreads[at].argmax()]
        if (is_low := along < along.mean()).any() and not is_low.all():
            groups[at : at + 1] = halves = groups[at][is_low], groups[at][~is_low]
            spreads[at : at + 1] = [len(each) * each.var(axis=0) for each in halves]
    probes, centres = np.vstack(groups), np.array([each.mean(axis=0) for each in groups])
    for _ in range(5):
        nearest = np.unique(vq(probes, centres)[0], return_inverse=True)[1]
        centres = np.column_stack(
            [np.bincount(nearest, each) / np.bincount(nearest) for each in probes.T]
        )
    return np.unique(vq(points, centres)[0], return_inverse=True)[1]


def jackknife(basis: Array, directions: Array, residuals: Array, regions: Array) -> Errors:
    """`basis` is orthonormal, and each column of `directions` is an estimate in its terms."""
    count, moves, shares = int(regions.max()) + 1, [], []
    order = np.argsort(regions.astype(np.int16), kind="stable")
    for rows in np.split(order, np.cumsum(np.bincount(regions))[:-1]):
        own = basis.take(rows, axis=0)
        kept, axes = np.linalg.eigh(np.eye(basis.shape[1]) - own.T @ own)
        # What only this region can tell, such as a class that lies within it, does not move.
        pulls = axes.T @ (own.T @ residuals[rows]) / np.where(kept > 0.02, kept, np.inf)
        moves.append(axes @ pulls @ directions)
        shares.append((1 - kept) @ np.square(axes.T @ directions))
    variances = np.square(moves).sum(axis=0) * (count - 1) / count
    # An estimate that rests on a few regions is known no better than from so many.
    effective = np.square(np.sum(shares, axis=0)) / np.square(shares).sum(axis=0)
    return Errors(variances, np.maximum(effective - 1, 2))


def wider(own: Errors, by_region: Errors) -> Errors:
    """The larger variance with the lesser freedom, unless the regions hardly move the estimate."""
    is_moved = by_region.variances > own.variances / 4
    freedom = np.where(is_moved, np.minimum(own.freedom, by_region.freedom), own.freedom)
    return Errors(np.maximum(own.variances, by_region.variances), freedom)
