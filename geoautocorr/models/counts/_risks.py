"""What a map of smoothed risks says."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd
from scipy.special import gammainc, gammaincc, gammaincinv

from geoautocorr._base import Array
from geoautocorr.results import Naming, has_own_names, names_of, spoken_names
from geoautocorr.sample import Network, Rates
from geoautocorr.words import Claim, claim

_SURE = 0.975
_MOST_NAMED = 3


def level_claim(rates: Rates, outcome: object, what: str, alpha: float) -> Claim:
    """Of the whole map, against the expected counts if there are any."""
    observed, expected = rates.events.sum(), rates.sizes.sum()
    if rates.kind != "ratio":
        times, about = _scale(rates, what)
        figures = {"overall": observed / expected * times, "per": times}
        return claim("level", figures, outcome=outcome, **about)
    ratio = observed / expected
    figures = {"observed": observed, "expected": expected, "ratio": ratio, "even": 1}
    if abs(ratio - 1) < 1e-3:  # The expected counts were made from these very events.
        return claim("level", figures, can_wait=True)
    # Poisson's exact interval, for as few events as would vary as much as these places do.
    dispersion = max(1, np.square(rates.events - ratio * rates.sizes).sum() / observed)
    seen, due = observed / dispersion, expected / dispersion
    p_value = min(1, 2 * gammainc(seen, due), 2 * gammaincc(seen + 1, due))
    figures["low"], figures["high"] = (
        gammaincinv([seen, seen + 1], [alpha / 2, 1 - alpha / 2]) / due
    )
    return claim("level", figures, p_value=p_value, is_found=p_value <= alpha)


def _scale(rates: Rates, what: str) -> tuple[int, dict[str, Any]]:
    return 1 if what == "share" else rates.per, {"what": what, "unit": rates.unit}


def risk_claims(
    places: pd.DataFrame, rates: Rates, network: Network, what: str, naming: Naming
) -> Iterator[Claim]:
    times, about = _scale(rates, what)
    smoothed, above = places["smoothed"].to_numpy() * times, places["p_above"].to_numpy()
    figures = {"lowest": np.nanmin(smoothed), "highest": np.nanmax(smoothed), "per": times}
    yield claim("risk", {**figures, "overall": rates.overall / rates.per * times}, **about)
    high = np.flatnonzero(above > _SURE)
    high = high[np.argsort(-smoothed[high], kind="stable")]
    yield claim(
        "high_risk",
        {"above": len(high), "below": (above < 1 - _SURE).sum()},
        places=places.index[high],
        what=what,
        **_highest(network, high, naming),
    )


def _highest(network: Network, high: Array, naming: Naming) -> dict[str, Any]:
    """The first few by name, or else where the first is."""
    if has_own_names(network):
        return {"names": spoken_names(network, high[:_MOST_NAMED])}
    if not len(high) or not network.has_map:
        return {"names": []}
    return {"names": [], **whereabouts_of(network, high[:1], naming).iloc[0]}


def whereabouts_of(network: Network, rows: Array, naming: Naming) -> pd.DataFrame:
    """Of each row, as a cluster of one."""
    members = {"number": np.arange(len(rows)) + 1, "row": rows, "weight": 1.0, "kind": 0}
    return names_of(network, pd.DataFrame(members), naming)
