"""The keywords that all statistics share."""

from __future__ import annotations

import numbers
import secrets
from collections.abc import Mapping
from dataclasses import dataclass, fields
from typing import Any

from .._messages import check_choice, check_count
from ..errors import GeoAutocorrError
from ..inference._plan import Plan
from ..inference._pvalues import ALTERNATIVES, CORRECTIONS
from ..weights._matrix import STYLES


@dataclass(frozen=True)
class Options:
    style: str | None = None
    assumption: str = "randomization"
    sampling: str = "nonfree"
    permutations: int = 999
    alternative: str = "two-sided"
    seed: int = 0
    missing: str = "drop"
    islands: str = "drop"
    correction: str = "fdr"
    alpha: float = 0.05
    client: Any = None

    @classmethod
    def among(cls, arguments: Mapping[str, Any]) -> Options:
        """The shared keywords among a statistic's arguments, checked."""
        given = {each.name: arguments[each.name] for each in fields(cls) if each.name in arguments}
        for name, choices in (
            ("style", (None, *STYLES)),
            ("assumption", ("randomization", "normality")),
            ("sampling", ("nonfree", "free")),
            ("alternative", ALTERNATIVES),
            ("missing", ("drop", "raise")),
            ("islands", ("drop", "keep", "raise")),
            ("correction", CORRECTIONS),
        ):
            if name in given:
                check_choice(name, given[name], choices)
        if given.get("seed", 0) is None:
            given["seed"] = secrets.randbits(52)  # The result records it, so it can be repeated.
        for name in {"permutations", "seed"} & set(given):
            given[name] = check_count(name, given[name], 0)
        alpha = given.get("alpha", cls.alpha)
        if not isinstance(alpha, numbers.Real) or not 0 < float(alpha) < 1:
            raise GeoAutocorrError(f"alpha must lie between 0 and 1, such as 0.05, not {alpha!r}.")
        return cls(**given)

    @property
    def plan(self) -> Plan:
        return Plan(self.permutations, self.seed, self.client)
