"""The result of measuring fragmentation."""

from __future__ import annotations

from collections.abc import Hashable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, Any, Unpack

import numpy as np
import pandas as pd
from geopandas import GeoDataFrame, GeoSeries

from geoautocorr._base import (
    Card,
    Colors,
    FigureKeywords,
    Note,
    area_text,
    draw_map,
    figure_method,
    length_text,
    unknown_name,
)
from geoautocorr.results import PlaceResult, public_fields, titled
from geoautocorr.words import Claim

from ._claims import LandClaims
from ._land import LandClasses, Patches
from ._tables import readable_table, zone_listing
from ._zone_names import plain_name

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_MOST_ROWS = 20


@dataclass(frozen=True, repr=False, eq=False, kw_only=True)
class Fragmentation(PlaceResult):
    """`patches`, a `table` of classes and the whole `landscape`, in metres and shares from 0 to 1.

    With barriers or a later date these are of the changed map, `before` is of the first one, and
    `comparison` has both. With zones, `table` is by zone and class, `zones` has each one's
    landscape and its `coverage` by the map, and `result[zone]` is its own result. `landscape` and
    `patches` count the ground that zones share once.
    """

    column: Hashable
    connectivity: str
    table: pd.DataFrame
    patches: pd.DataFrame
    landscape: pd.Series
    before: Fragmentation | None
    zones: pd.DataFrame | None = None
    _measured: Patches
    _classes: LandClasses
    _unit: str
    _by_zone: Mapping[Hashable, Fragmentation] = field(default_factory=dict)
    _drawn: Mapping[str, GeoSeries] = field(default_factory=dict)  # the zones and the barriers
    _is_cut: bool = False  # whether `before` is the same date, without the barriers

    def _stated(self) -> Iterator[Claim]:
        before = self.before and self.before.table
        land = LandClaims(self.table, before, self.patches, self._unit, is_cut=self._is_cut)
        return land.whole() if self.zones is None else land.by_zone(self.zones)

    def __getitem__(self, zone: Hashable) -> Fragmentation:
        zone = plain_name(zone)
        if zone not in self._by_zone:
            raise unknown_name("zone", zone, self._by_zone)
        return self._by_zone[zone]

    @property
    def comparison(self) -> pd.DataFrame | None:
        """Each measure before and after, side by side."""
        if self.before is None:
            return None
        sides = {"before": self.before.table, "after": self.table}
        measures = self.table.columns.drop("name", errors="ignore")
        return pd.DataFrame(
            {f"{name}_{when}": table[name] for name in measures for when, table in sides.items()}
        )

    @property
    def zone_table(self) -> pd.DataFrame | None:
        """`table` by zone and class, with each zone's coverage and any change, for `ga.write`."""
        if self.zones is None:
            return None
        return zone_listing(self.zones, self.before and self.before.table, self.table)

    def to_frame(self) -> pd.DataFrame:
        """A copy of `table`."""
        return self.table.copy()

    def to_geodataframe(self) -> GeoDataFrame:
        """`patches`, with their outlines."""
        patches = self.patches.copy()
        if self._classes.names is not None:
            patches.insert(1, "name", np.take(self._classes.names, self._measured.table["class"]))
        return GeoDataFrame(patches, geometry=self._measured.outlines().array)

    def to_dict(self) -> dict[str, Any]:
        """Everything but `patches`, ready for JSON."""
        before = None if self.before is None else self.before.to_dict()
        return {**public_fields(self, skip=("patches", "before")), "before": before}

    @figure_method(category="The one class to show.")
    def plot(
        self,
        ax: Axes | None = None,
        *,
        category: Hashable = None,
        colors: Colors | None = None,
        **keywords: Unpack[FigureKeywords],
    ) -> Axes:
        """The patches by their area: all of them, or those of one class."""
        if category is not None and category not in self._classes.labels:
            raise unknown_name("class", category, self._classes.labels)
        return draw_map("patch_theme", ax, keywords, self, category, colors)

    def _card(self) -> Card:
        whole, unit = self.landscape, self._unit
        facts = {
            "landscape": (
                f"{area_text(whole['area'], unit)} in {int(whole['patches']):,} patches, with "
                f"{length_text(whole['edge_length'], unit)} of edge"
            ),
            "mesh size": (
                "the size of the patch that a place at random lies in, on average, counting "
                "other classes as 0"
            ),
            "patches": f"{self.connectivity} contiguity",
        }
        table = readable_table(self.table, self.before and self.before.table, unit)
        if self.zones is not None and len(self.zones) > 1:
            zone = self.table.index.get_level_values("zone")[
                np.argsort(-self.table["area"].to_numpy(), kind="stable")
            ]
            table.index = pd.Index(
                [f"{each}: {name}" for each, name in zip(zone, table.index, strict=True)],
                name="zone and class",
            )
        if len(table) > _MOST_ROWS:
            facts["shown"] = f"the largest {_MOST_ROWS} of {len(table):,}"
        title = titled("Fragmentation", self.column)
        return Card(title, self.verdict, facts, table.head(_MOST_ROWS), self.notes)


def with_notes(result: Fragmentation, notes: Sequence[Note]) -> Fragmentation:
    """With more notes, at both dates and in each zone's own result."""
    return replace(
        result,
        notes=(*notes, *result.notes),
        before=result.before and with_notes(result.before, notes),
        _by_zone={name: with_notes(each, notes) for name, each in result._by_zone.items()},
    )


def patches_of(result: Fragmentation) -> Patches:
    return result._measured


def land_classes_of(result: Fragmentation) -> LandClasses:
    return result._classes


def unit_of(result: Fragmentation) -> str:
    return result._unit


def lines_of(result: Fragmentation) -> Mapping[str, GeoSeries]:
    return result._drawn
