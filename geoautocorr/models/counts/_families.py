"""The Poisson and the binomial likelihood, each with its canonical link."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy.special import expit, gammaln, kl_div, xlogy

from geoautocorr._base import Array, Values, as_series, describe, listed
from geoautocorr.errors import GeoAutocorrError
from geoautocorr.sample import Sample

_YES_AND_NO = ({"no": 0.0, "yes": 1.0}, {"n": 0.0, "y": 1.0}, {"false": 0.0, "true": 1.0})


class Moments(NamedTuple):
    mean: Array
    variance: Array
    skew: Array  # the variance's slope in the linear predictor


@dataclass(frozen=True, eq=False)
class Counts:
    """Events, with their exposures or their numbers of trials."""

    events: Array
    sizes: Array
    is_binomial: bool

    def risk(self, eta: Array) -> Array:
        return expit(eta) if self.is_binomial else np.exp(np.minimum(eta, 600))

    def link(self, risk: Array | float) -> Array:
        return np.log(np.divide(risk, np.subtract(1, risk))) if self.is_binomial else np.log(risk)

    @property
    def overall(self) -> float:
        return float(self.events.sum() / self.sizes.sum())

    def moments(self, eta: Array) -> Moments:
        risk = self.risk(eta)
        mean = self.sizes * risk
        if not self.is_binomial:
            return Moments(mean, mean, mean)
        variance = mean * expit(-eta)
        return Moments(mean, variance, variance * (1 - 2 * risk))

    def deviance(self, eta: Array) -> float:
        """Twice what the log-likelihood lacks of the most that it could be."""
        parts = [(self.events, self.sizes * self.risk(eta))]
        if self.is_binomial:
            parts.append((self.sizes - self.events, self.sizes * expit(-eta)))
        return 2 * float(sum(kl_div(seen, mean).sum() for seen, mean in parts))

    @cached_property
    def saturated(self) -> float:
        """The log-likelihood if every mean were its own count."""
        y, n = self.events, self.sizes
        if not self.is_binomial:
            return float((xlogy(y, y) - y - gammaln(y + 1)).sum())
        ways = gammaln(n + 1) - gammaln(y + 1) - gammaln(n - y + 1)
        return float((ways + xlogy(y, y / n) + xlogy(n - y, 1 - y / n)).sum())


def as_yes_or_no(y: Values) -> Values:
    """Words such as yes and no, as 1 and 0."""
    series = as_series(y)
    if series.dtype.kind != "O":
        return y
    words = series.astype("string").str.strip().str.lower()
    for codes in _YES_AND_NO:
        if words.dropna().isin(list(codes)).all():
            numbers = words.astype(object).map(codes).astype(float)
            return numbers if isinstance(y, pd.Series) else numbers.to_numpy()
    return y


def counts_of(sample: Sample, family: str, has_sizes: bool) -> Counts:
    events, name = sample.values, describe(sample.names[0])
    sizes = sample.columns[-1] if has_sizes else np.ones(sample.n)
    labels, is_binomial = sample.network.index[sample.network.rows], family == "binomial"
    if (is_faulty := (events < 0) | (events % 1 != 0)).any():
        raise GeoAutocorrError(
            f"A {family} model needs counts, and rows {listed(labels[is_faulty])} of {name} are "
            "negative or not whole. Give the events themselves, with population= for what they "
            "are out of."
        )
    if is_binomial and (is_faulty := events > sizes).any():
        raise GeoAutocorrError(
            f"Rows {listed(labels[is_faulty])} of {name} have more events than trials. Give the "
            "number of trials with population=, or use family='poisson'."
        )
    if not events.any() or (is_binomial and (events == sizes).all()):
        what = "every trial is an event" if events.any() else "there is no event"
        raise GeoAutocorrError(f"In {name} {what}, so there is nothing to fit. Check the column.")
    return Counts(events, sizes, is_binomial)
