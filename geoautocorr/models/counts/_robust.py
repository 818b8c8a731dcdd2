"""The robust fit of a model of counts: least squares on its working values."""

from __future__ import annotations

from functools import partial

import numpy as np
from scipy.sparse import csr_array

from geoautocorr._base import Array
from geoautocorr.links import row_sums
from geoautocorr.models._design import Design
from geoautocorr.models._effects import Robust
from geoautocorr.models.robust import Errors, Ground, robust_fit
from geoautocorr.sample import Sample
from geoautocorr.weights import origin_of

from ._families import Counts
from ._leroux import Mode

_FEWEST = 1.0  # events due in a usual place. Below it, working values are mostly the fit itself.
_LEAST_WIDENING = 1.25  # for a pattern that the links do not describe. The calibration chose it.


def robust_coefficients(
    sample: Sample, design: Design, counts: Counts, mode: Mode, links: csr_array
) -> Robust:
    """It is the model's own fit with no map to lay a field on, no predictor, or few events."""
    change, built = design.unscaling, sample.network.built
    eta = design.matrix @ mode.beta + mode.u
    mean, variance, _ = counts.moments(eta)
    has_field = built is not None and origin_of(built).is_spatial and len(design.terms) > 1
    if not has_field or np.median(variance) < _FEWEST or (ground := Ground(sample)).chain is None:
        errors = partial(_widened, design, counts, mode)
        return Robust(change @ mode.beta, change @ mode.covariance @ change.T, errors)
    variance = np.maximum(variance, 1e-9)
    working = np.column_stack([design.matrix, eta + (counts.events - mean) / variance])
    # What a place's neighbours do not tell of its risk is noise too.
    noise = 1 / variance + np.mean(1 / (mode.a + mode.b * row_sums(links))) / 2
    found = robust_fit(ground, working, noise=noise)
    return Robust(
        change @ found.beta,
        change @ found.inverse @ change.T,
        lambda changes: found.errors(changes @ change),
    )


def _widened(design: Design, counts: Counts, mode: Mode, changes: Array) -> Errors:
    """The model's errors, the wider where the rows that carry an estimate vary more than fitted."""
    contrasts = changes @ design.unscaling
    mean, variance, _ = counts.moments(design.matrix @ mode.beta + mode.u)
    rough = np.square(mode.rest @ mode.covariance @ contrasts.T)
    expected = variance * np.maximum(1 - variance * mode.variances, 1e-12)
    widening = np.maximum(
        np.square(counts.events - mean) @ rough / (expected @ rough), _LEAST_WIDENING
    )
    variances = np.einsum("ij,jk,ik->i", contrasts, mode.covariance, contrasts) * widening
    return Errors(
        np.zeros(len(changes)), variances, np.full(len(changes), len(mean) - len(design.terms))
    )
