"""A model of counts, in words."""

from __future__ import annotations

import math
import re
from collections.abc import Sequence

import numpy as np
import pandas as pd

from geoautocorr._base import counted, joined, p_text, rounded
from geoautocorr.models._effects import Effect
from geoautocorr.sample import Network, Rates

_SURE = 0.975


def ratio_sentence(effects: Sequence[Effect], kind: str, alpha: float) -> str:
    parts = []
    for each in effects:
        if each.p_robust <= alpha and not math.isnan(each.estimate):
            parts.append(_ratio(each))
    return f"The {kind} multiplied by {joined(parts)}." if parts else ""


def _ratio(effect: Effect) -> str:
    if effect.labels:
        return (
            f"{rounded(math.exp(effect.estimate))} where {effect.predictor} is {effect.labels[1]}"
        )
    if (logged := re.fullmatch(r"log\((.*)\)", effect.predictor)) is not None:
        return f"{rounded(2**effect.estimate)} when {logged[1]} doubles"
    # A step for which the ratio is neither 1.00 nor astronomical.
    size = abs(effect.estimate)
    step = 1.0 if 0.02 <= size <= 2 else 10.0 ** math.floor(math.log10(0.5 / size))
    return (
        f"{rounded(math.exp(effect.estimate * step))} for each {step:g} more of {effect.predictor}"
    )


def plain_sentence(effects: Sequence[Effect], plain: pd.DataFrame, alpha: float) -> str:
    claimed = [
        each.predictor
        for each in effects
        if each.p_robust > alpha and plain["p_value"].get(each.predictor, 1) <= alpha
    ]
    return f"A plain model, which ignores space, would claim {joined(claimed)}." if claimed else ""


def leftover_variation(
    tests: pd.DataFrame, share: float, has_predictors: bool, what: str, alpha: float
) -> str:
    any_p, spatial_p = tests["p_value"]
    beyond = "the predictors and chance explain" if has_predictors else "chance explains"
    if any_p > alpha:
        return f"No evidence that the {what} varies more than {beyond} ({p_text(any_p)})."
    varies = f"The {what} varies more than {beyond} ({p_text(any_p)})"
    if spatial_p > alpha:
        return f"{varies}, with no evidence that neighbours share in that ({p_text(spatial_p)})."
    return f"{varies}, and about {share:.0%} of that variation is spatial ({p_text(spatial_p)})."


def risk_sentence(places: pd.DataFrame, rates: Rates, network: Network, what: str) -> str:
    smoothed, above = places["smoothed"].to_numpy() * rates.per, places["p_above"].to_numpy()
    high, low = int((above > _SURE).sum()), int((above < 1 - _SURE).sum())
    told = (
        f"Once smoothed, the {what} runs from {rounded(np.nanmin(smoothed))} to "
        f"{rounded(np.nanmax(smoothed))} {rates.unit}, against {rounded(rates.overall)} overall. "
        f"It is very likely ({_SURE:.1%}) above that in {counted(high, 'place')} and below it in "
        f"{low:,}"
    )
    if not high:
        return f"{told}."
    highest = np.argsort(-np.where(above > _SURE, smoothed, -np.inf), kind="stable")[: min(high, 3)]
    if network.place_names is None and not network.is_named_by_index:
        return f"{told}."
    return f"{told}; it is highest in {joined([str(name) for name in network.names[highest]])}."
