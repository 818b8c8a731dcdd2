"""Sizes beyond which a job is refused at once. docs/limits.md gives the reason for each."""

from __future__ import annotations

import os

from geoautocorr.errors import GeoAutocorrError

from ._messages import check_count

LIMITS = {
    "LINKS": 100_000_000,
    "PERMUTATIONS": 50_000_000,
    "TABLE_CELLS": 100_000_000,
    "MODEL_LINKS": 4_000_000,
    "GWR_PAIRS": 2_000_000_000,
    "GRID_CELLS": 2_000_000,
    "PLACE_PERIODS": 20_000_000,
    "RASTER_CELLS": 25_000_000,
    "STENCIL_VISITS": 100_000_000_000,
    "EXACT_ROWS": 4_000,
    "PERIODS": 2_000,
    "MULTISCALE_ROWS": 5_000,
    "INFLATION": 200,
    "GROUPS": 500,
    "INFLATED_BYTES": 2_000_000_000,
}


def limit_of(name: str) -> int:
    variable = f"GEOAUTOCORR_MAX_{name}"
    setting = os.environ.get(variable, str(LIMITS[name]))
    return check_count(variable, int(setting) if setting.isdigit() else setting)


def enforce_limit(name: str, amount: float, what: str, remedy: str) -> None:
    """`what` has {} for the amount."""
    if amount > (limit := limit_of(name)):
        raise GeoAutocorrError(
            f"{what.replace('{}', f'{int(amount):,}', 1)}; the limit is {limit:,}. {remedy}, or "
            f"raise the limit with the environment variable GEOAUTOCORR_MAX_{name}."
        )
