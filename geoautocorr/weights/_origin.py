"""Where weights came from."""

from __future__ import annotations

from dataclasses import dataclass, field, replace
from typing import Any

from geopandas.array import GeometryArray

from geoautocorr._base import Array, Note


@dataclass(frozen=True, eq=False)
class Origin:
    """What the builder knew, for messages and maps."""

    rule: str = "custom weights"
    geometry: GeometryArray | None = None
    located: Array | None = None  # False where a row has no geometry
    is_contiguity: bool = False
    rim: Array | None = None  # of contiguity: the rows where a gap could be
    dimensions: int = 0  # in which distances were measured, if they were
    ignores_scale: bool = False  # whether doubling every distance would change no link
    is_spatial: bool = True  # whether linked rows should lie near each other
    may_be_positions: bool = False  # the labels may be no more than row numbers
    notes: tuple[Note, ...] = ()  # findings that only the builder could make
    checked: dict[Any, Any] = field(default_factory=dict, init=False)  # what checks have found

    def take(self, positions: Array) -> Origin:
        return replace(
            self,
            geometry=None if self.geometry is None else self.geometry[positions],
            located=None if self.located is None else self.located[positions],
            rim=None if self.rim is None else self.rim[positions],
            may_be_positions=False,
        )
