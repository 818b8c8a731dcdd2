"""Generalised least squares under the covariance that fits best, with errors that survive it."""

from __future__ import annotations

from collections.abc import Sequence
from functools import cached_property

import numpy as np
from scipy.sparse import diags_array

from geoautocorr._base import Array
from geoautocorr.geometry import Globe
from geoautocorr.sample import Sample, middles_of

from ._bands import leftover_pattern
from ._fields import Chain, Whitening
from ._regions import Errors, by_region, regions_at
from ._search import best_field, restricted_likelihood

_PRICES = 1.0, 1.5  # in log-likelihood, of a given candidate's one parameter and of a field's
_FEWEST_FOR_REGIONS = 60  # rows
_FLAT = 0.02  # of a map's width, up to which its bulge is ignored
_UNEVEN = 2.0  # standard errors by which the rows that carry an estimate may vary more than others


class Ground:
    """Where a sample's rows lie, as far as that is known."""

    def __init__(self, sample: Sample) -> None:
        self.links, self.points = sample.network.raw, _positions_of(sample)
        self.chain = None if self.points is None else Chain(self.points)

    @cached_property
    def regions(self) -> Array | None:
        if self.points is None or len(self.points) < _FEWEST_FOR_REGIONS:
            return None
        return regions_at(self.points)


def _positions_of(sample: Sample) -> Array | None:
    """Coordinates among which straight lines rank as distances do. None with no map."""
    if (source := sample.network.source) is None:
        return None
    centres = middles_of(source)[sample.network.rows]
    if not np.isfinite(centres).all() or not np.ptp(centres, axis=0).any():
        return None
    globe = Globe.of(source.crs)
    return centres if globe is None else _east_and_north(globe.geocentric(centres))


def _east_and_north(points: Array) -> Array:
    """The fit follows the axes, so a map in degrees gets those that a projection would have."""
    up = points.mean(axis=0)
    east = np.cross((0, 0, 1), up)
    if np.linalg.norm(east) < 1:  # The map is centred on a pole, or on no side of the globe.
        return points
    axes = np.array([each / np.linalg.norm(each) for each in (east, np.cross(up, east), up)])
    local = points @ axes.T
    return local[:, :2] if np.ptp(local[:, 2]) < _FLAT * np.ptp(local, axis=0).max() else local


class RobustFit:
    """`data` has the predictors, and last the outcome."""

    def __init__(self, ground: Ground, whitening: Whitening, data: Array) -> None:
        self._ground, self.whitening, white = ground, whitening, whitening.matrix @ data
        self._basis, triangle = np.linalg.qr(white[:, :-1])
        self._root, parts = np.linalg.inv(triangle), self._basis.T @ white[:, -1]
        self.beta, self._residuals = self._root @ parts, white[:, -1] - self._basis @ parts
        self.squares = float(self._residuals @ self._residuals)

    @property
    def inverse(self) -> Array:
        """beta's covariance if the model holds, but for a factor."""
        return np.asarray(self._root @ self._root.T)

    def errors(self, contrasts: Array) -> Errors:
        """For each row, a combination of beta."""
        basis, e, ground = self._basis, self._residuals, self._ground
        directions, freedom = self._root.T @ contrasts.T, len(e) - basis.shape[1]
        influence = basis @ directions  # An estimate is its influence times the outcome.
        kept, weights = 1 - np.square(basis).sum(axis=1), np.square(influence)
        # A row that is fitted exactly says nothing of its own error.
        squares = np.where(
            kept < 0.001, self.squares / freedom, e**2 / np.maximum(kept, 0.001) ** 1.5
        )
        # Few rows may carry an estimate, and then its error is known no better than theirs.
        rows = np.square(weights.sum(axis=0)) / np.square(weights).sum(axis=0)
        variances, shifts = squares @ weights, np.zeros(len(contrasts))
        if ground.chain is None:
            inflation, doubt = leftover_pattern(influence, e, basis, ground.links)
            return Errors(
                shifts, variances * inflation, np.minimum(1 / (1 / rows + doubt), freedom)
            )
        found = np.array([shifts, variances, np.minimum(rows, freedom)])
        # Errors that grow with a predictor may be a slope that varies from region to region.
        ratios = variances / (weights.sum(axis=0) * squares.mean())
        is_uneven = (ratios > 1 + _UNEVEN * np.sqrt(2 / rows)) & (contrasts[:, 0] == 0)
        for at in np.flatnonzero(is_uneven):
            if ground.regions is not None:
                found[:, at] = (
                    by_region(influence[:, at], e, squares, ground.regions) or found[:, at]
                )
        return Errors(*found)


def robust_fit(
    ground: Ground, data: Array, given: Sequence[Whitening] = (), noise: Array | None = None
) -> RobustFit:
    """The errors are independent, as one of those `given`, or a field; whichever is most likely.

    `noise` has the rows' own variances, if those differ, but for a factor.
    """
    noise = np.ones(len(data)) if noise is None else noise / np.median(noise)
    independent = Whitening(diags_array(noise**-0.5, format="csr"), -np.log(noise).sum() / 2)
    candidates = [(independent, 0.0), *((each, _PRICES[0]) for each in given)]
    if (chain := ground.chain) is not None:
        field = chain.whitening(best_field(chain, data, noise), noise)
        by_row = field._replace(matrix=field.matrix[np.argsort(chain.order)])
        candidates.append((by_row, _PRICES[1]))
    scores = [restricted_likelihood(each, data) - price for each, price in candidates]
    return RobustFit(ground, candidates[int(np.argmax(scores))][0], data)
