"""A model of counts or shares, from its sample to its result."""

from __future__ import annotations

from typing import Any

import numpy as np
import pandas as pd
from scipy.sparse import csr_array
from scipy.special import chdtrc, ndtr, ndtri

from geoautocorr._base import Array
from geoautocorr.errors import GeoAutocorrError
from geoautocorr.links import binary, row_sums
from geoautocorr.models._design import Design
from geoautocorr.models._effects import Estimates, Outcome, tested_effects
from geoautocorr.models._residuals import ResidualsResult, leftover_test
from geoautocorr.models._result import fitted_fields
from geoautocorr.models._tables import coefficient_table
from geoautocorr.models.linear import require_sparse_factors
from geoautocorr.sample import Network, Options, Rates, Sample, are_expected, rates_of

from ._families import Counts, counts_of
from ._leroux import Leroux, Mode
from ._plain import PlainFit, plain_fit
from ._prediction import CountPredictor
from ._result import CountModel
from ._robust import robust_coefficients


def count_model(sample: Sample, design: Design, family: str, options: Options) -> CountModel:
    counts, network = counts_of(sample, family, options.population is not None), sample.network
    if sample.n - len(design.terms) < 3:
        raise GeoAutocorrError(
            f"{sample.n} rows are too few for a model of {len(design.terms)} terms. Use fewer."
        )
    require_sparse_factors(sample.links, "Use fewer neighbours")
    plain, links = plain_fit(counts, design), binary((network.raw + network.raw.T).tocsr())
    guess = _rough_variance(counts, design.matrix @ plain.beta)
    mode = Leroux(counts, design.matrix, links, plain.beta).fit(guess)
    unlinked = Leroux(counts, design.matrix, csr_array(links.shape), plain.beta).fit(guess)
    eta = design.matrix @ mode.beta + mode.u
    mean, variance, _ = counts.moments(eta)
    tests, share = _variation_tests(plain, unlinked, mode), _spatial_share(mode, links)
    own, ordinary = (_estimates(design, each.beta, each.covariance) for each in (mode, plain))
    robust, outcome = (
        robust_coefficients(sample, design, counts, mode, links),
        _outcome(sample, counts, options),
    )
    columns, effects = tested_effects(design, outcome, own, ordinary, robust, options.alpha)
    rates, places = (
        _rates(sample, counts, options),
        _places(network, counts, eta, mode.variances, options.alpha),
    )
    moran = _residual_test(
        sample, options, (counts.events - mean) / np.sqrt(np.maximum(variance, 1e-300))
    )
    return CountModel(
        column=sample.names[0],
        model="leroux",
        family=family,
        reason="",
        coefficients=_with_ratios(design, own).join(columns),
        joint_p_value=effects.joint_p_value,
        rho=mode.b / (mode.a + mode.b),
        rho_std_error=None,
        rho_p_value=float(tests["p_value"].iloc[1]),
        **_fit_fields(counts, eta, mode, plain),
        diagnostics=tests,
        impacts=pd.DataFrame(index=design.names[:0]),
        least_squares=_with_ratios(design, ordinary),
        moran=moran,
        places=places,
        a=mode.a,
        b=mode.b,
        spatial_share=share,
        **fitted_fields(sample, options, counts.events - mean),
        _design=design,
        _effects=effects,
        _unseen=_unseen_variation(counts, design.matrix @ plain.beta, options.alpha),
        _predict=CountPredictor(sample, design, counts, mode, options.population is not None),
        _rates=rates,
    )


def _fit_fields(counts: Counts, eta: Array, mode: Mode, plain: PlainFit) -> dict[str, Any]:
    deviance, parameters = counts.deviance(eta), counts.moments(eta).variance @ mode.variances
    of_one_risk = counts.deviance(np.full(len(eta), counts.link(counts.overall)))
    return {
        "log_likelihood": counts.saturated - deviance / 2,
        "aic": deviance - 2 * counts.saturated + 2 * float(parameters),
        "r_squared": 1 - deviance / max(of_one_risk, 1e-12),
        "least_squares_aic": plain.deviance - 2 * counts.saturated + 2 * len(plain.beta),
    }


def _rough_variance(counts: Counts, eta: Array) -> float:
    """Of the random effect, from how much more the counts vary than they should."""
    mean, variance, _ = counts.moments(eta)
    excess = (np.square(counts.events - mean) / variance - 1).sum() / variance.sum()
    return float(np.clip(np.log1p(max(excess, 0)), 0.1 / max(variance.mean(), 1), 4))


def _unseen_variation(counts: Counts, eta: Array, alpha: float) -> float:
    """The relative difference between places that Pearson's chi-square could not rule out."""
    mean, variance, _ = counts.moments(eta)
    # One trial cannot vary more than its mean makes it.
    information = variance @ (1 - counts.is_binomial / counts.sizes)
    excess = max((np.square(counts.events - mean) / variance - 1).sum(), 0)
    bound = excess - ndtri(alpha / 2) * np.sqrt(2 * len(mean))
    if not information > bound:
        return np.nan
    return float(np.expm1(np.sqrt(bound / information)) * (1 - counts.is_binomial * counts.overall))


def _variation_tests(plain: PlainFit, unlinked: Mode, mode: Mode) -> pd.DataFrame:
    """Restricted likelihood ratios. A variance cannot be negative, which halves their p."""
    ratios = np.maximum(2 * (np.array([plain.criterion, unlinked.criterion]) - mode.criterion), 0)
    p = np.where(ratios > 1e-3, chdtrc(1, ratios) / 2, 1)
    p[0] = min(1, p[0] + chdtrc(2, ratios[0]) / 4)  # The first test has two variances.
    index = pd.Index(["any_variation", "spatial_variation"], name="test")
    return pd.DataFrame({"statistic": ratios, "p_value": p}, index)


def _spatial_share(mode: Mode, links: csr_array) -> float:
    given_neighbors = np.mean(1 / (mode.a + mode.b * row_sums(links)))
    return float(np.clip(1 - given_neighbors / mode.prior_variance, 0, 1))


def _estimates(design: Design, beta: Array, covariance: Array) -> Estimates:
    change = design.unscaling
    return Estimates(change @ beta, change @ covariance @ change.T)


def _with_ratios(design: Design, estimates: Estimates) -> pd.DataFrame:
    errors = np.sqrt(estimates.covariance.diagonal())
    table = coefficient_table(design, estimates.values, errors, None)
    return table.assign(ratio=np.exp(table["estimate"].clip(upper=700)))


def _rates(sample: Sample, counts: Counts, options: Options) -> Rates:
    if options.population is None:
        return Rates(counts.events, counts.sizes, counts.overall, 1, "place")
    is_expected = not counts.is_binomial and are_expected(counts.events, counts.sizes, options)
    return rates_of(counts.events, counts.sizes, sample.names[-1], is_expected=is_expected)


def _outcome(sample: Sample, counts: Counts, options: Options) -> Outcome:
    name, has_sizes = (
        "y" if sample.names[0] is None else sample.names[0],
        options.population is not None,
    )
    if counts.is_binomial:
        return Outcome(name, "logit", "share" if has_sizes else "chance", counts.overall)
    return Outcome(name, "log", "rate" if has_sizes else None)


def _places(
    network: Network, counts: Counts, eta: Array, variances: Array, alpha: float
) -> pd.DataFrame:
    errors = np.sqrt(variances)
    reach = -ndtri(alpha / 2) * errors
    columns = {
        "raw": counts.events / counts.sizes,
        "smoothed": counts.risk(eta),
        "low": counts.risk(eta - reach),
        "high": counts.risk(eta + reach),
        "p_above": ndtr((eta - counts.link(counts.overall)) / errors),
    }
    return pd.concat([network.series(values, name) for name, values in columns.items()], axis=1)


def _residual_test(sample: Sample, options: Options, pearson: Array) -> ResidualsResult:
    if np.ptp(pearson) < 1e-6:
        raise GeoAutocorrError(
            "The counts are fitted exactly, as when every rate is the same. Check the columns."
        )
    return leftover_test(sample, options, pearson)
