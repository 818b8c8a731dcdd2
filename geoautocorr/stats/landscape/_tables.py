"""From patches to the tables of classes and of the landscape. Definitions are FRAGSTATS's."""

from __future__ import annotations

from collections.abc import Hashable, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, Literal, TypeAlias

import numpy as np
import pandas as pd
import shapely
from geopandas import GeoSeries

from ..._base import Array, Card, Colors, counted, draw, number, unknown_name
from ...errors import GeoAutocorrError
from ...geometry import as_shapes, simple_parts
from ...results import Reportable, Result, public_fields, titled

if TYPE_CHECKING:
    from matplotlib.axes import Axes

Connectivity: TypeAlias = Literal["queen", "rook"]
FRAGMENTATION_TEXTS = {
    "connectivity": (
        'Whether parts of one class that meet at a corner are one patch ("queen") or not ("rook").'
    ),
    "edge_depth": (
        "How far in from a patch's edge its core begins. On a raster, by default one cell."
    ),
    "barriers": "Lines, such as roads, that cut patches: a frame, its file, a geometry or WKT.",
    "barrier_width": "The full width of the ground that the barriers take.",
}


@dataclass(frozen=True, eq=False)
class Patches:
    """What was measured, in metres, and how to draw it."""

    table: pd.DataFrame  # class (a code), area, perimeter, shape_index, core_area, nearest_patch
    edges: Array  # by class
    total_edge: float
    geometry: Any  # of the pieces, or a grid
    members: Array  # the patch of each piece or cell, from 0; -1 for no data, -2 for a barrier
    aggregation: Array | None = None


@dataclass(frozen=True, repr=False, eq=False, kw_only=True)
class Fragmentation(Result, Reportable):
    """`patches`, a `table` of classes and the whole `landscape`, in metres and shares from 0 to 1.

    With barriers these are of the cut map, `before` is of the uncut one, and `comparison` has both.
    """

    column: Hashable
    connectivity: str
    table: pd.DataFrame
    patches: pd.DataFrame
    landscape: pd.Series
    before: Fragmentation | None
    _measured: Patches
    _unit: str

    @property
    def comparison(self) -> pd.DataFrame | None:
        """Each measure before and after the barriers, side by side."""
        if self.before is None:
            return None
        sides = {"before": self.before.table, "after": self.table}
        return pd.DataFrame(
            {
                f"{name}_{when}": table[name]
                for name in self.table.columns.drop("name", errors="ignore")
                for when, table in sides.items()
            }
        )

    def to_frame(self) -> pd.DataFrame:
        """A copy of `table`."""
        return self.table.copy()

    def to_dict(self) -> dict[str, Any]:
        """Everything but `patches`, ready for JSON."""
        return {
            **public_fields(self, skip=("patches", "before")),
            "before": self.before and self.before.to_dict(),
        }

    def plot(
        self, ax: Axes | None = None, *, category: Hashable = None, colors: Colors | None = None
    ) -> Axes:
        """The patches by their area: all of them, or those of one class."""
        if category is not None and category not in self.table.index:
            raise unknown_name("class", category, self.table.index)
        return draw("plot_patches", self, self._measured, self._unit, ax, category, colors)

    def _card(self) -> Card:
        table = self.table[
            ["share", "patches", "mean_patch_area", "largest_patch", "edge_density", "mesh_size"]
        ]
        if (both := self.comparison) is not None:
            table = both[
                [
                    f"{name}_{when}"
                    for name in ("area", "patches", "mesh_size")
                    for when in ("before", "after")
                ]
            ]
        whole = self.landscape
        facts = {
            "landscape": (
                f"{area_text(whole['area'], self._unit)} in {int(whole['patches']):,} patches, "
                f"with {number(whole['edge_length'])} {self._unit} of edge"
            ),
            "mesh size": (
                "the size of the patch that a place at random lies in, on average, counting "
                "other classes as 0"
            ),
            "patches": f"{self.connectivity} contiguity; areas in square {self._unit}",
        }
        return Card(
            titled("Fragmentation", self.column),
            self.verdict,
            facts,
            table.set_axis(_names(self.table)),
            self.notes,
        )


def _names(table: pd.DataFrame) -> pd.Index:
    return pd.Index(table["name"], name="class") if "name" in table else table.index


def area_text(area: float, unit: str) -> str:
    if unit != "m":
        return f"{number(area)} square {unit}"
    return (
        f"{number(area / 1e6)} km²"
        if area >= 1e6
        else f"{number(area / 1e4)} ha"
        if area >= 1e4
        else f"{number(area)} m²"
    )


def summarize_patches(
    measured: Patches,
    labels: list[Any],
    column: Hashable,
    connectivity: str,
    crs: Any,
    notes: Sequence[str],
    before: Fragmentation | None = None,
    names: list[str] | None = None,
) -> Fragmentation:
    """The land under barriers stays a part of the landscape, so that shares compare."""
    patches, unit = measured.table, "units" if crs is None else "m"
    total = float(patches["area"].sum() if before is None else before.landscape["area"])

    def measures(groups: Any, edges: Any) -> pd.DataFrame:
        by = patches.assign(square=patches["area"] ** 2).groupby(groups)
        area = by["area"].sum()
        return pd.DataFrame(
            {
                "area": area,
                "share": area / total,
                "patches": by.size(),
                "mean_patch_area": by["area"].mean(),
                "largest_patch": by["area"].max() / total,
                "edge_length": edges,
                "edge_density": edges / total,
                "shape_index": by["shape_index"].mean(),
                "core_area": by["core_area"].sum(min_count=1),
                "nearest_patch": by["nearest_patch"].mean(),
                "mesh_size": by["square"].sum() / total,
            }
        )

    table = measures("class", pd.Series(measured.edges)).reindex(range(len(labels)))
    table = table.fillna(
        dict.fromkeys(("area", "share", "patches", "largest_patch", "mesh_size"), 0)
    ).astype({"patches": int})
    landscape = (
        measures(np.zeros(len(patches), dtype=int), measured.total_edge)
        .iloc[0]
        .drop("share")
        .rename("landscape")
    )
    landscape["area"] = total
    if measured.aggregation is not None:
        table["aggregation"] = measured.aggregation
        landscape["aggregation"] = (table["aggregation"] * table["share"]).sum()
    table = table.set_axis(pd.Index(labels, name="class", tupleize_cols=False))
    table = table if names is None else table.assign(name=names)
    listing = patches.assign(**{"class": table.index[patches["class"]]}).set_axis(
        pd.RangeIndex(1, len(patches) + 1, name="patch")
    )
    if crs is None:
        notes = [*notes, "There is no CRS, so lengths and areas are in the map's own units."]
    return Fragmentation(
        column=column,
        connectivity=connectivity,
        table=table,
        patches=listing,
        landscape=landscape,
        before=before,
        verdict=_verdict(table, before, unit),
        notes=tuple(notes),
        _measured=measured,
        _unit=unit,
    )


def _verdict(table: pd.DataFrame, before: Fragmentation | None, unit: str) -> str:
    names = _names(table)
    if before is None:
        top = table.iloc[at := int(table["area"].argmax())]
        return (
            f"The commonest class, {names[at]}, covers {top['share']:.0%} of the map in "
            f"{counted(int(top['patches']), 'patch', 'patches')}; its largest holds "
            f"{top['largest_patch'] / top['share']:.0%} of it, and its mesh size is "
            f"{area_text(top['mesh_size'], unit)}."
        )
    at = int((before.table["mesh_size"] - table["mesh_size"]).argmax())
    old, new = before.table.iloc[at], table.iloc[at]
    if new["mesh_size"] >= old["mesh_size"]:
        return "The barriers cut no patch. Check that they cross the map, and their CRS."
    return (
        f"The barriers cut {names[at]} most: from "
        f"{counted(int(old['patches']), 'patch', 'patches')} to {int(new['patches']):,}, and its "
        f"mesh size from {area_text(old['mesh_size'], unit)} to "
        f"{area_text(new['mesh_size'], unit)} ({new['mesh_size'] / old['mesh_size'] - 1:+.0%}), "
        f"while its area changes by {new['area'] / old['area'] - 1:+.1%}."
    )


def barrier_lines(barriers: Any, crs: Any) -> GeoSeries:
    if isinstance(barriers, list | tuple) and all(
        isinstance(each, shapely.Geometry) for each in barriers
    ):
        barriers = shapely.GeometryCollection(list(barriers))
    lines = as_shapes(barriers, crs, "barriers")
    parts = simple_parts(np.asarray(lines.array))[0]
    if not len(parts) or (shapely.get_dimensions(parts) != 1).any():
        raise GeoAutocorrError("barriers must be lines. For an outline, give its .boundary.")
    return GeoSeries(parts, crs=crs)
