"""An estimate as the mean of each region's own.

This assumes nothing of the errors within a region, so it holds where a slope varies over the map,
and a town of many small places counts for no more than it should.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from scipy.special import stdtrit

from geoautocorr._base import Array

_PROBES = 4000
_WITHIN_ONE = 0.9  # of what is known of an estimate
# By how much the regions' spread is widened: that which their rows explain, and the rest, which
# neighbouring regions share. The calibration chose both.
_OF_ROWS, _OF_REGIONS = 1.2, 3.0


class Errors(NamedTuple):
    """`shifts` are to be added to the estimates."""

    shifts: Array
    variances: Array
    freedom: Array

    def shifted_by(self, shifts: Array) -> Errors:
        """With other shifts, and wide enough to hold the 95% intervals about these ones."""
        errors = np.sqrt(self.variances) + np.abs(self.shifts - shifts) / stdtrit(
            self.freedom, 0.975
        )
        return Errors(shifts, errors**2, self.freedom)


def regions_at(points: Array) -> Array:
    """Compact regions, by k-means from halvings of the map."""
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


def by_region(
    influence: Array, residuals: Array, squares: Array, regions: Array
) -> tuple[float, float, float] | None:
    """DerSimonian and Laird's mean, as a row of `Errors`. None for what lies within one region.

    An estimate is its `influence` times the outcome, and `squares` are the rows' own variances.
    """
    known = np.bincount(regions, influence**2)
    shares, is_used = known / known.sum(), known > 1e-9 * known.sum()
    if shares.max() > _WITHIN_ONE:
        return None
    shares = shares[is_used]
    departures = np.bincount(regions, influence * residuals)[is_used] / shares
    of_rows = np.bincount(regions, influence**2 * squares)[is_used] / shares**2
    noise = known.sum() * residuals.var()  # of the whole estimate, if all rows varied alike
    between = max(shares @ departures**2 - noise * (len(shares) - 1), 0) / (1 - shares @ shares)
    weights = 1 / (noise / shares + between)
    weights /= weights.sum()
    shift, least = weights @ departures, weights**2 @ of_rows
    spread = (weights**2 / (1 - weights)) @ np.square(departures - shift)
    variance = _OF_ROWS * least + _OF_REGIONS * max(spread - least, 0)
    return shift, variance, max(1 / (weights @ weights) - 1, 3)
