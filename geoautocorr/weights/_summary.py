"""Diagnostics of a set of weights."""

from __future__ import annotations

from collections.abc import Hashable
from dataclasses import dataclass, fields
from typing import Any

import numpy as np
import pandas as pd
import shapely

from geoautocorr._base import Array, Card, Printable, counted, jsonable, listed, number, rounded_up
from geoautocorr.geometry import Globe, nearest_features

from ._origin import Origin

_NEAR_MISS = 0.05  # of the island's own width


@dataclass(frozen=True, repr=False)
class WeightsSummary(Printable):
    """What `Weights.summary` found. `suggested_tolerance` would join all the `near_misses`."""

    rule: str
    style: str | None
    n: int
    n_links: int
    contact_numbers: dict[int, int]
    islands: list[Hashable]
    n_components: int
    is_symmetric: bool
    s0: float
    s1: float
    s2: float
    near_misses: list[Hashable]
    suggested_tolerance: float | None
    unit: str

    def to_dict(self) -> dict[str, Any]:
        """Every field, ready for JSON."""
        return dict(jsonable({field.name: getattr(self, field.name) for field in fields(self)}))

    def _card(self) -> Card:
        counts = [f"{k}: {rows:,}" for k, rows in self.contact_numbers.items()]
        if len(counts) > 24:
            counts[12:-6] = ["..."]
        facts = {
            "rows": number(self.n),
            "links": f"{self.n_links:,} directed, {self.n_links / max(1, self.n):.3g} a row",
            "contact numbers": ", ".join(counts) + " (neighbours: rows)",
            "islands": f"{len(self.islands):,}: {listed(self.islands)}" if self.islands else "none",
            "components": number(self.n_components),
            "symmetric": number(self.is_symmetric),
            "S0, S1, S2": ", ".join(f"{value:.10g}" for value in (self.s0, self.s1, self.s2)),
        }
        if self.suggested_tolerance is not None:
            facts["near misses"] = (
                f"{counted(len(self.near_misses), 'island')} ({listed(self.near_misses)}) almost "
                f"touching a neighbour; tolerance={self.suggested_tolerance:g} ({self.unit}) would "
                "close the gap"
            )
        return Card(
            f"Weights: {self.rule}" + (f", {self.style} style" if self.style else ""), "", facts
        )


def find_near_misses(
    origin: Origin, is_island: Array, index: pd.Index
) -> tuple[list[Hashable], float | None]:
    geometry = origin.geometry
    if geometry is None or not origin.is_contiguity:
        return [], None
    shapes, globe = np.asarray(geometry)[is_island], Globe.of(geometry.crs)
    areas = shapely.area(shapes)
    if globe is not None:
        areas = areas * globe.metres(shapely.bounds(shapes)[:, 1]).prod(axis=1)
    reach = np.zeros(len(is_island))
    reach[is_island] = _NEAR_MISS * np.sqrt(np.nan_to_num(areas))
    islands, _, gaps = nearest_features(geometry, is_island, reach)
    near = (gaps > 0) & (gaps <= reach[islands])
    if not near.any():
        return [], None
    return index[islands[near]].tolist(), rounded_up(float(gaps[near].max()) * 1.001)
