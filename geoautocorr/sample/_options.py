"""The shared keywords, checked."""

from __future__ import annotations

import numbers
import secrets
from collections.abc import Hashable, Mapping
from dataclasses import dataclass
from typing import Any, get_args

from geoautocorr._base import (
    DEFAULTS,
    Alternative,
    Assumption,
    ColumnLike,
    Correction,
    Islands,
    Missing,
    Sampling,
    Style,
    check_choice,
    check_count,
    enforce_limit,
)
from geoautocorr.errors import GeoAutocorrError
from geoautocorr.inference import Plan

_CHOICES = {
    "style": (None, *get_args(Style)),
    "assumption": get_args(Assumption),
    "sampling": get_args(Sampling),
    "alternative": get_args(Alternative),
    "missing": get_args(Missing),
    "islands": get_args(Islands),
    "correction": get_args(Correction),
}


@dataclass(frozen=True)
class Options:
    style: Style | None
    assumption: Assumption
    sampling: Sampling
    permutations: int
    alternative: Alternative
    seed: int
    missing: Missing
    islands: Islands
    correction: Correction
    alpha: float
    population: ColumnLike  # or the expected counts
    is_expected: bool
    strata: Any
    label: Hashable
    client: Any
    may_draw_more: bool  # the caller left the number of permutations open

    @classmethod
    def of(cls, keywords: Mapping[str, Any], **more: object) -> Options:
        """A statistic's shared keywords, checked, with defaults for the rest."""
        given = {**DEFAULTS, **keywords, **more}
        for name, choices in _CHOICES.items():
            check_choice(name, given[name], choices)
        expected = given.pop("expected")
        given["is_expected"] = expected is not None
        if expected is not None:
            if given["population"] is not None:
                raise GeoAutocorrError("population= and expected= are both denominators. Give one.")
            given["population"] = expected
        if given["seed"] is None:
            given["seed"] = secrets.randbits(52)  # The result records it, so it can be repeated.
        given["may_draw_more"] = given["permutations"] is None
        if given["may_draw_more"]:
            given["permutations"] = DEFAULTS["permutations"]
        for name in ("permutations", "seed"):
            given[name] = check_count(name, given[name], 0)
        enforce_limit(
            "PERMUTATIONS",
            given["permutations"],
            "permutations={} would take more memory and time than any p-value needs",
            "Use fewer (999,999 resolve a p of 0.000002)",
        )
        alpha = given["alpha"]
        if not isinstance(alpha, numbers.Real) or not 0 < float(alpha) < 1:
            raise GeoAutocorrError(f"alpha must lie between 0 and 1, such as 0.05, not {alpha!r}.")
        return cls(**given)

    @property
    def plan(self) -> Plan:
        return Plan(self.permutations, self.seed, self.client)
