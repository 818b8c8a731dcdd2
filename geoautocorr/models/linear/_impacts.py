"""LeSage and Pace's average impacts, with standard errors by the delta method."""

from __future__ import annotations

import numpy as np
import pandas as pd

from geoautocorr._base import Array
from geoautocorr.inference import normal_p
from geoautocorr.models._design import Design
from geoautocorr.models._effects import Effect

from ._fits import Fit

_NAMES = ("direct", "indirect", "total")
_KINDS = np.array([[1, -1, 0], [0, 1, 1]])  # from direct and total to those three


def impacts_of(fit: Fit, estimates: Array, covariance: Array, design: Design) -> pd.DataFrame:
    """`estimates` end with rho."""
    lags = {term.lag_of: at for at, term in enumerate(design.terms) if term.lag_of is not None}
    rows = {}
    for at, term in enumerate(design.terms):
        if at == 0 or term.lag_of is not None:
            continue
        # The impacts' slopes in the term's coefficient, in its lag's, and in rho.
        positions = [at, *([lags[term.name]] if term.name in lags else [])]
        beta, times = estimates[positions], fit.multipliers[: len(positions)]
        gradients = np.vstack([times, beta @ fit.slopes[: len(positions)]]) @ _KINDS
        own = covariance[np.ix_([*positions, -1], [*positions, -1])]
        variances = np.einsum("ij,ik,kj->j", gradients, own, gradients)
        rows[term.name] = [*(beta @ times @ _KINDS + 0.0), *np.sqrt(np.maximum(variances, 0))]
    columns = [*_NAMES, *(f"{name}_std_error" for name in _NAMES)]
    lag_names = [term.name for term in design.terms if term.lag_of is not None]
    names = design.names[1:].difference(lag_names, sort=False)
    return pd.DataFrame.from_dict(rows, "index", columns=columns).reindex(names)


def spillover_effects(impacts: pd.DataFrame, table: pd.DataFrame, design: Design) -> list[Effect]:
    """A lag's own coefficient is not a spillover, since autocorrelated errors give it one too."""
    effects = []
    own = {term.name: term for term in design.terms[1:]}
    for term in design.terms:
        if term.lag_of in own and len(own[term.lag_of].classes) <= 2:
            rows = table.loc[[term.lag_of, term.name]]
            widening = max(1, (rows["std_error_robust"] / rows["std_error"]).max())
            size, error = impacts.loc[term.lag_of, ["indirect", "indirect_std_error"]]
            p = normal_p(size / error / np.array([widening, 1]), "two-sided")
            effects.append(Effect(term.lag_of, size, p[0], p[1], is_spillover=True))
    return effects
