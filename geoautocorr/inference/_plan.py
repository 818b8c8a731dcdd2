"""How many random draws to make, from which seed, and where."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np

from geoautocorr._base import Array


@dataclass(frozen=True)
class Plan:
    permutations: int
    seed: int
    client: Any = None
    strata: Array | None = None  # a code for each row: values move only among rows with the same

    def seeds(self, count: int) -> Array:
        """One seed for each unit of work, so that no result depends on who does which."""
        return np.asarray(np.random.PCG64(self.seed).random_raw(count))
