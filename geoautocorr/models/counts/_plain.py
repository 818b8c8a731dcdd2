"""The plain Poisson or logistic model, with no random effect."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from geoautocorr._base import Array, listed
from geoautocorr.errors import GeoAutocorrError
from geoautocorr.models._design import Design

from ._families import Counts

_MOST_STEPS = 60


class PlainFit(NamedTuple):
    beta: Array
    covariance: Array
    deviance: float
    criterion: float  # as that of `Leroux`, in the limit of no random effect


def plain_fit(counts: Counts, design: Design) -> PlainFit:
    x, beta = design.matrix, np.zeros(len(design.terms))
    beta[0] = counts.link(counts.overall)
    deviance = counts.deviance(x @ beta)
    for _ in range(_MOST_STEPS):
        mean, variance, _ = counts.moments(x @ beta)
        information = x.T @ (variance[:, None] * x)
        step = np.linalg.lstsq(information, x.T @ (counts.events - mean), rcond=1e-15)[0]
        if np.abs(x @ step).max() < 1e-7 and np.linalg.cond(information) < 1e12:
            criterion = (deviance + np.linalg.slogdet(information)[1]) / 2
            return PlainFit(beta, np.linalg.inv(information), deviance, criterion)
        while not (after := counts.deviance(x @ (beta + step))) <= deviance + 1e-9 * (1 + deviance):
            step /= 2
        beta, deviance = beta + step, after
    # The likelihood rises for ever along these terms.
    runaway = design.kept[1:][np.abs(beta[1:]) >= 0.3 * np.abs(beta[1:]).max(initial=0)]
    raise GeoAutocorrError(
        f"The outcome is separated by {listed(runaway)}: on one side of it there are no events, "
        "or nothing else, so its effect has no finite estimate. Merge such classes with others, "
        "or drop the predictor."
    )
