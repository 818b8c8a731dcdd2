"""Fragmentation in words, and in the units that people use. Nothing here is a test."""

from __future__ import annotations

from collections.abc import Hashable

import numpy as np
import pandas as pd

from geoautocorr._base import area_text, counted, number, sentences

WELL_COVERED = 0.9  # With less of a zone on the map, that is said.


def class_names(table: pd.DataFrame) -> pd.Index:
    if "name" in table:
        return pd.Index(table["name"], name="class")
    codes = table.index.get_level_values("class")
    return pd.Index(
        [code if isinstance(code, str) else f"class {code}" for code in codes], name="class"
    )


def state_verdict(table: pd.DataFrame, unit: str) -> str:
    at = int(table["area"].argmax())
    top = table.iloc[at]
    return (
        f"The commonest class, {class_names(table)[at].removeprefix('class ')}, covers "
        f"{top['share']:.0%} of the map ({area_text(top['area'], unit)}) in "
        f"{_patches(top)}; its largest holds {top['largest_patch'] / top['share']:.0%} of it, "
        f"and its mesh size is {area_text(top['mesh_size'], unit)}."
    )


def _patches(row: pd.Series) -> str:
    return counted(int(row["patches"]), "patch", "patches")


def _mesh_change(old: pd.Series, new: pd.Series, unit: str) -> str:
    return (
        f"from {_patches(old)} to {int(new['patches']):,}, and its mesh size from "
        f"{area_text(old['mesh_size'], unit)} to {area_text(new['mesh_size'], unit)} "
        f"({new['mesh_size'] / old['mesh_size'] - 1:+.1%})"
    )


def barrier_verdict(before: pd.DataFrame, after: pd.DataFrame, unit: str) -> str:
    at = int((before["mesh_size"] - after["mesh_size"]).argmax())
    old, new = before.iloc[at], after.iloc[at]
    if new["mesh_size"] >= old["mesh_size"]:
        if after["edge_length"].sum() > before["edge_length"].sum():
            return "The barriers run into the map, but cut no patch in two."
        return "The barriers cut no patch. Check that they cross the map, and their CRS."
    taken = before["area"].sum() - after["area"].sum()
    ground = f" They take {area_text(taken, unit)} of ground." if taken > 1e-6 * old["area"] else ""
    return (
        f"The barriers cut {class_names(after)[at]} most: {_mesh_change(old, new, unit)}.{ground}"
    )


def _area_moves(before: pd.DataFrame, after: pd.DataFrame, unit: str) -> list[str]:
    names, gains = class_names(after), (after["area"] - before["area"]).to_numpy()
    return [
        f"{names[at]} {word} most ({area_text(abs(gains[at]), unit)}"
        + (f", {gains[at] / before['area'].iloc[at]:+.1%})" if before["area"].iloc[at] else ")")
        for word, at, sign in (
            ("grew", int(gains.argmax()), 1),
            ("shrank", int(gains.argmin()), -1),
        )
        if sign * gains[at] > 1e-9 * before["area"].sum()
    ]


def change_verdict(before: pd.DataFrame, after: pd.DataFrame, unit: str) -> str:
    names, moves = class_names(after), _area_moves(before, after, unit)
    areas = (
        f"Between the two dates, {' and '.join(moves)}." if moves else "No class changed in area."
    )
    at = int((before["mesh_size"] - after["mesh_size"]).argmax())
    old, new = before.iloc[at], after.iloc[at]
    fall = f"The mesh size fell most in {names[at]}: {_mesh_change(old, new, unit)}."
    if new["mesh_size"] >= old["mesh_size"] * (1 - 1e-9):
        fall = "No class's mesh size fell."
    rises = (after["mesh_size"] - before["mesh_size"]).where(before["mesh_size"] > 0, 0)
    if rises.max() <= max(old["mesh_size"] - new["mesh_size"], 1e-9 * old["mesh_size"]):
        return f"{areas} {fall}"
    at = int(rises.argmax())
    rise = _mesh_change(before.iloc[at], after.iloc[at], unit)
    return f"{areas} {fall} It rose by more in {names[at]}, which went {rise}."


def percent(share: float) -> str:
    return "under 0.1%" if 0 < share < 0.001 else f"{share:.{1 if 0 < share < 0.1 else 0}%}"


def _edge_unit(unit: str) -> tuple[str, float]:
    return ("m of edge per ha", 1e4) if unit == "m" else ("units of edge per square unit", 1)


def zone_name(zone: Hashable) -> str:
    return zone if isinstance(zone, str) else f"zone {zone}"


def _short_cover(zones: pd.DataFrame, *named: Hashable) -> str:
    shares = {name: zones["coverage"].loc[name] for name in named}
    short = [
        f"{percent(share)} of {zone_name(name)}"
        for name, share in shares.items()
        if share < WELL_COVERED
    ]
    return f"The map covers only {' and '.join(short)}." if short else ""


def _of_one_zone(zones: pd.DataFrame, verdict: str) -> str:
    name = zones.index[0]
    lead = f"{name}:" if isinstance(name, str) else ""
    return sentences(lead, verdict, _short_cover(zones, name))


def zones_verdict(zones: pd.DataFrame, table: pd.DataFrame, unit: str) -> str:
    if len(zones) == 1:
        return _of_one_zone(zones, state_verdict(table, unit))
    per, scale = _edge_unit(unit)
    density = zones["edge_density"] * scale
    most, least = density.idxmax(), density.idxmin()
    if number(density.max()) == number(density.min()):
        return f"Each of the {counted(len(zones), 'zone')} has {number(density.max())} {per}."
    ranking = (
        f"Of {counted(len(zones), 'zone')}, {zone_name(most)} is the most broken up, with "
        f"{number(density.max())} {per}, and {zone_name(least)} the least, with "
        f"{number(density.min())}."
    )
    return sentences(ranking, _short_cover(zones, most, least))


def zones_change_verdict(
    zones: pd.DataFrame, before: pd.DataFrame, after: pd.DataFrame, unit: str
) -> str:
    if len(zones) == 1:
        return _of_one_zone(zones, change_verdict(before, after, unit))
    net, count = zones["net_change"], counted(len(zones), "zone")
    edges, by_edge = _edge_changes(zones, unit)
    if net.max() <= 1e-9:
        lead = f"Between the two dates, no class changed in area in any of the {count}."
        return sentences(lead, edges, _short_cover(zones, *by_edge))
    most, least, still = net.idxmax(), net.idxmin(), int((net <= 1e-9).sum())
    moved = f"a net {percent(net.max())} of its ground changed class"
    rest = f"The least change was in {zone_name(least)} ({percent(net.min())})."
    if still:
        where = zone_name(least) if still == 1 else counted(still, "zone")
        rest = f"No class changed in area in {where}."
    lead = f"Of {count}, {zone_name(most)} changed most between the two dates: {moved}."
    if net.max() - net.min() <= 1e-9:
        lead, rest = f"Between the two dates, in each of the {count} {moved}.", ""
    moves = _area_moves(before.xs(most, level="zone"), after.xs(most, level="zone"), unit)
    there = f"In {zone_name(most)}, {' and '.join(moves)}."
    return sentences(lead, there, rest, edges, _short_cover(zones, most, least, *by_edge))


def _edge_changes(zones: pd.DataFrame, unit: str) -> tuple[str, list[Hashable]]:
    """Where edge rose and fell most, and the zones that this names."""
    per, scale = _edge_unit(unit)
    now, change = zones["edge_density"] * scale, zones["edge_density_change"] * scale
    moves = {
        name: f"{word} most in {zone_name(name)} (from "
        f"{number(now.loc[name] - change.loc[name])} to {number(now.loc[name])} {per})"
        for word, name, sign in (("rose", change.idxmax(), 1), ("fell", change.idxmin(), -1))
        if sign * change.loc[name] > 1e-9 * now.max()
    }
    return f"Edge {' and '.join(moves.values())}." if moves else "", list(moves)


def zones_barrier_verdict(
    zones: pd.DataFrame, before: pd.DataFrame, after: pd.DataFrame, unit: str
) -> str:
    if len(zones) == 1:
        return _of_one_zone(zones, barrier_verdict(before, after, unit))
    fall = zones["mesh_size_change"] / (zones["mesh_size_change"] - zones["mesh_size"])
    if fall.max() <= 1e-9:
        return f"The barriers cut no patch in two in any of the {counted(len(zones), 'zone')}."
    most = fall.idxmax()
    lead = (
        f"The barriers lower the mesh size in {int((fall > 1e-9).sum()):,} of "
        f"{counted(len(zones), 'zone')}, and most in {zone_name(most)}, by {percent(fall.max())}."
    )
    there = barrier_verdict(before.xs(most, level="zone"), after.xs(most, level="zone"), unit)
    return sentences(lead, f"In {zone_name(most)}: {there}", _short_cover(zones, most))


def readable_table(table: pd.DataFrame, before: pd.DataFrame | None, unit: str) -> pd.DataFrame:
    """The main measures in hectares, the largest classes first."""
    area, per = (" (ha)", 1e4) if unit == "m" else ("", 1)
    if before is None:
        columns = {
            "share": (table["share"] * 100).map("{:.1f}%".format),
            f"area{area}": table["area"] / per,
            "patches": table["patches"],
            f"mean patch{area}": table["mean_patch_area"] / per,
            "edge (m/ha)" if unit == "m" else "edge density": table["edge_density"] * per,
            f"mesh size{area}": table["mesh_size"] / per,
        }
    else:
        columns = {
            f"area{area}": before["area"] / per,
            "change": (table["area"] - before["area"]).round(6) / per,
            "patches": before["patches"],
            "patches after": table["patches"],
            f"mesh size{area}": before["mesh_size"] / per,
            "mesh size after": table["mesh_size"] / per,
        }
    shown = pd.DataFrame(columns).set_axis(class_names(table))
    if unit == "m" and table["area"].sum() > 1e6:
        shown = shown.round(2)
    return shown.iloc[np.argsort(-table["area"].to_numpy(), kind="stable")]
