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


def robust_coefficients(
    sample: Sample, design: Design, counts: Counts, mode: Mode, links: csr_array
) -> Robust:
    """With no map to lay a field on, or no predictor to test, it is the model's own fit."""
    change, built = design.unscaling, sample.network.built
    is_spatial = built is not None and origin_of(built).is_spatial
    if len(design.terms) == 1 or not is_spatial or (ground := Ground(sample)).chain is None:
        errors = partial(_widened, design, counts, mode)
        return Robust(change @ mode.beta, change @ mode.covariance @ change.T, errors)
    eta = design.matrix @ mode.beta + mode.u
    mean, variance, _ = counts.moments(eta)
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
    """The model's errors, or wider where the rows that carry an estimate vary more than fitted."""
    contrasts = changes @ design.unscaling
    mean, variance, _ = counts.moments(design.matrix @ mode.beta + mode.u)
    rough = np.square(mode.rest @ mode.covariance @ contrasts.T)
    expected = variance * np.maximum(1 - variance * mode.variances, 1e-12)
    widening = np.maximum(np.square(counts.events - mean) @ rough / (expected @ rough), 1)
    variances = np.einsum("ij,jk,ik->i", contrasts, mode.covariance, contrasts) * widening
    return Errors(
        np.zeros(len(changes)), variances, np.full(len(changes), len(mean) - len(design.terms))
    )
