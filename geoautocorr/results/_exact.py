"""The exact distribution of Moran's I, of values or of residuals."""

from __future__ import annotations

import numpy as np

from geoautocorr._base import Array, enforce_limit
from geoautocorr.errors import GeoAutocorrError
from geoautocorr.inference import ratio_tails
from geoautocorr.sample import Sample


def exact_tails(sample: Sample, basis: Array, statistic: float) -> tuple[float, float]:
    """Under normal errors, for the residuals from an orthonormal basis (Tiefelsdorf and Boots)."""
    if sample.strata is not None:
        raise GeoAutocorrError(
            "exact=True is for normal errors, and strata= for shuffling. Use one of them, or "
            "moran_residuals with the groups as a predictor."
        )
    enforce_limit(
        "EXACT_ROWS",
        sample.n,
        "exact=True needs the eigenvalues of a matrix of {} rows",
        "Drop it: on a map this large the normal approximation and permutations are close",
    )
    form = sample.links.both_ways.toarray() * (sample.n / (2 * sample.links.s0))
    ceiling = 2 * np.abs(form).sum(axis=1).max()
    form -= basis @ (basis.T @ form)
    # The model's own directions get the largest eigenvalues, where they are easy to leave out.
    form += (ceiling * basis - form @ basis) @ basis.T
    return ratio_tails(np.linalg.eigvalsh(form)[: -basis.shape[1]], statistic)
