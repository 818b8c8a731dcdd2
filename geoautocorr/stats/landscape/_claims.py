"""What a landscape's tables say: of one date or two, cut or uncut, whole or by zone."""

from __future__ import annotations

from collections.abc import Hashable, Iterator
from typing import Any

import numpy as np
import pandas as pd

from geoautocorr.words import Claim, claim, zone_name

from ._tables import class_names

WELL_COVERED = 0.9  # With less of a zone on the map, that is said.
_MINOR = 0.01  # of the ground
_NOTHING = 1e-9  # a share that is only rounding


class LandClaims:
    """`before` is the table of the earlier date or, if `is_cut`, of the map without barriers."""

    def __init__(
        self,
        table: pd.DataFrame,
        before: pd.DataFrame | None,
        patches: pd.DataFrame,
        unit: str,
        *,
        is_cut: bool,
    ) -> None:
        self._table, self._before, self._patches = table, before, patches
        self._unit, self._is_cut = unit, is_cut

    def whole(self, zone: Hashable = None) -> Iterator[Claim]:
        """Of the map, or of one of its zones."""
        after, before, about = self._table, self._before, dict[str, Any](unit=self._unit, zone=zone)
        if zone is not None:
            after = after.xs(zone, level="zone")
            before = None if before is None else before.xs(zone, level="zone")
            about["scope"] = f"In {zone_name(zone)}"
        if before is None:
            return self._state(after, about)
        return (self._cut if self._is_cut else self._change)(before, after, about)

    def _of_class(self, table: pd.DataFrame, at: int, about: dict[str, Any]) -> dict[str, Any]:
        is_own = self._patches["class"] == table.index[at]
        if about["zone"] is not None:
            is_own &= self._patches["zone"] == about["zone"]
        places = self._patches.index[is_own]
        return {**about, "name": class_names(table)[at], "label": table.index[at], "places": places}

    def _state(self, table: pd.DataFrame, about: dict[str, Any]) -> Iterator[Claim]:
        at = int(table["area"].argmax())
        top, about = table.iloc[at], self._of_class(table, at, about)
        figures = {name: top[name] for name in ("share", "area", "patches")}
        yield claim(
            "cover", {**figures, "in_largest": top["largest_patch"] / top["share"]}, **about
        )
        yield claim("mesh", {"mesh_size": top["mesh_size"]}, **about)

    def _cut(
        self, before: pd.DataFrame, after: pd.DataFrame, about: dict[str, Any]
    ) -> Iterator[Claim]:
        falls = before["mesh_size"] - after["mesh_size"]
        if falls.max() <= 0:
            reach_the_map = after["edge_length"].sum() > before["edge_length"].sum()
            yield claim("cut", reach_the_map=reach_the_map, **about)
            return
        at, taken = int(falls.argmax()), before["area"].sum() - after["area"].sum()
        figures = _mesh_figures(before.iloc[at], after.iloc[at])
        if taken > 1e-6 * before["area"].iloc[at]:
            figures["taken"] = taken
        yield claim("cut", figures, **self._of_class(after, at, about))

    def _change(
        self, before: pd.DataFrame, after: pd.DataFrame, about: dict[str, Any]
    ) -> Iterator[Claim]:
        yield _gain_claim(before, after, about)
        # A class that is gone, or new, is told of by its area.
        is_in_both = (before["mesh_size"] > 0) & (after["mesh_size"] > 0)
        moves = after["mesh_size"] - before["mesh_size"]
        # The mesh size also goes with the area, which alone neither breaks nor joins anything.
        wholeness = (
            after["mesh_size"] / after["area"] ** 2 * before["area"] ** 2 - before["mesh_size"]
        )
        is_reshaped = wholeness * np.sign(moves) > _NOTHING * before["mesh_size"]
        is_reshaped |= (before["patches"] - after["patches"]) * np.sign(moves) > 0
        moves = moves.where(is_in_both & is_reshaped, 0).to_numpy()
        least, about = _NOTHING * before["mesh_size"].max(), {**about, "scope": None}
        rows = [moves.argmin()] if moves.min() < -least else []
        if not rows:
            yield claim("breakup", **about)
        if moves.max() > max(-moves.min(), least):
            rows.append(moves.argmax())
        for at in rows:
            figures = _mesh_figures(before.iloc[at], after.iloc[at])
            is_minor = max(before["share"].iloc[at], after["share"].iloc[at]) < _MINOR
            yield claim("breakup", figures, can_wait=is_minor, **self._of_class(after, at, about))

    def by_zone(self, zones: pd.DataFrame) -> Iterator[Claim]:
        if len(zones) == 1:
            found, named = list(self.whole(zones.index[0])), list(zones.index)
        elif self._before is None:
            found, named = self._ranking(zones)
        else:
            found, named = (self._zones_cut if self._is_cut else self._zones_changed)(zones)
        yield from found
        two_dates = self._before is not None and not self._is_cut
        for zone in dict.fromkeys(named):
            if (coverage := zones["coverage"].loc[zone]) < WELL_COVERED:
                yield claim("coverage", {"coverage": coverage}, zone=zone, two_dates=two_dates)

    def _edges(self, densities: pd.Series) -> pd.Series:
        return densities * (1e4 if self._unit == "m" else 1)

    def _ranking(self, zones: pd.DataFrame) -> tuple[list[Claim], list[Hashable]]:
        edges = self._edges(zones["edge_density"])
        most, least = edges.idxmax(), edges.idxmin()
        figures = {"zones": len(zones), "most_edge": edges.max()}
        if edges.max() - edges.min() > 1e-4 * edges.max():
            figures["least_edge"] = edges.min()
        return [claim("zones", figures, most=most, least=least, unit=self._unit)], [most, least]

    def _zones_changed(self, zones: pd.DataFrame) -> tuple[list[Claim], list[Hashable]]:
        net, figures = zones["net_change"], {"zones": len(zones)}
        most, least = net.idxmax(), net.idxmin()
        if net.max() > _NOTHING:
            figures["most_changed"] = net.max()
        if net.max() - net.min() > _NOTHING:
            figures |= {"least_changed": net.min(), "unchanged": (net <= _NOTHING).sum()}
        found, named = [claim("zone_change", figures, most=most, least=least)], [most, least]
        if net.max() > _NOTHING:
            found.append(next(self.whole(most)))
        now, change = (self._edges(zones[name]) for name in ("edge_density", "edge_density_change"))
        for zone, sign in ((change.idxmax(), 1), (change.idxmin(), -1)):
            if sign * change.loc[zone] > _NOTHING * now.max():
                edges = {"edge": now.loc[zone], "edge_before": (now - change).loc[zone]}
                found.append(claim("zone_edge", edges, zone=zone, unit=self._unit))
                named.append(zone)
        return found, named

    def _zones_cut(self, zones: pd.DataFrame) -> tuple[list[Claim], list[Hashable]]:
        falls = zones["mesh_size_change"] / (zones["mesh_size_change"] - zones["mesh_size"])
        most, count = falls.idxmax(), (falls > _NOTHING).sum()
        figures = {"zones": len(zones), "cut": count, "fall": falls.max()}
        lead = claim("zones_cut", figures, most=most)
        return ([lead, *self.whole(most)], [most]) if count else ([lead], [])


def _mesh_figures(old: pd.Series, new: pd.Series) -> dict[str, float]:
    return {
        "patches_before": old["patches"],
        "patches": new["patches"],
        "mesh_size_before": old["mesh_size"],
        "mesh_size": new["mesh_size"],
        "mesh_size_change": new["mesh_size"] / old["mesh_size"] - 1,
    }


def _gain_claim(before: pd.DataFrame, after: pd.DataFrame, about: dict[str, Any]) -> Claim:
    gains, figures, names = (after["area"] - before["area"]).to_numpy(), {}, {}
    for verb, at, sign in (("grew", gains.argmax(), 1), ("shrank", gains.argmin(), -1)):
        if sign * gains[at] > _NOTHING * before["area"].sum():
            names[verb], figures[f"{verb}_by"] = class_names(after)[at], abs(gains[at])
            if area := before["area"].iloc[at]:
                figures[f"{verb}_share"] = gains[at] / area
    return claim("gain", figures, **names, **about)
