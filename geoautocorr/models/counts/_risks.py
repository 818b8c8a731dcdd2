"""What a map of smoothed risks says."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd

from geoautocorr._base import Array
from geoautocorr.results import Naming, has_own_names, level_claim, names_of, spoken_names
from geoautocorr.sample import Network, Rates
from geoautocorr.words import Claim, claim

_SURE = 0.975
_MOST_NAMED = 3


def overall_claim(rates: Rates, outcome: object, what: str, alpha: float) -> Claim:
    """Of the whole map, against the expected counts if there are any."""
    if rates.kind == "ratio":
        return level_claim(rates, alpha)
    times, about = _scale(rates, what)
    figures = {"overall": rates.events.sum() / rates.sizes.sum() * times, "per": times}
    return claim("level", figures, outcome=outcome, **about)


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
