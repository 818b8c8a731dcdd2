"""Fragmentation of any land: whole or by zone, at one date or two, cut or uncut."""

from __future__ import annotations

import os
from collections.abc import Hashable, Mapping, Sequence
from dataclasses import replace
from os import PathLike
from typing import NamedTuple, get_args

import numpy as np
import pandas as pd
import shapely
from geopandas import GeoDataFrame, GeoSeries
from pyproj import CRS

from ..._base import (
    Distance,
    Note,
    Shapes,
    check_choice,
    collecting,
    counted,
    enforce_limit,
    finding,
    findings_among,
    listed,
    warn,
)
from ...errors import GeoAutocorrError
from ...geometry import as_shapes, ground_notes, metre_length, needs_ellipsoid, parse_distance
from ...io import read_map
from ...sample import FrameMap, place_names
from ._land import Barriers, Connectivity, Land, Patches, PatchRules, barrier_lines
from ._result import Fragmentation, patches_of, unit_of
from ._tables import class_table, landscape_row, patch_listing
from ._words import barrier_verdict, change_verdict, state_verdict, zones_verdict

_NO_CRS = Note("no_crs", "There is no CRS, so lengths and areas are in the map's own units.")


class LandQuestion(NamedTuple):
    """The caller's arguments."""

    connectivity: str = "queen"
    edge_depth: Distance | None = None
    barriers: Shapes | None = None
    barrier_width: Distance = 0
    zones: Shapes | None = None
    label: Hashable = None


def fragment(lands: Sequence[Land], asked: LandQuestion, earlier: Sequence[Note]) -> Fragmentation:
    """`lands` are one map, or two dates of it."""
    check_choice("connectivity", asked.connectivity, get_args(Connectivity))
    crs, notes = lands[0].crs, list(earlier)
    with collecting() as more:
        ground = ground_notes(crs, lands[0].corners)
        for found in findings_among(ground):
            warn(found)
        depth = (
            None
            if asked.edge_depth is None
            else parse_distance(asked.edge_depth, crs, "edge_depth")
        )
        rules, barriers = PatchRules(asked.connectivity, depth, needs_ellipsoid(ground)), None
        if asked.barriers is not None:
            width = parse_distance(asked.barrier_width, crs, "barrier_width") / metre_length(crs)
            barriers = Barriers(barrier_lines(asked.barriers, crs), width, rules.is_distorted)
        zones = None if asked.zones is None else _zones(asked.zones, asked.label, crs)
        if zones is None:
            result = _compared(lands, rules, barriers)
            _warn_of_habitat_alone(patches_of(result.before or result))
        else:
            result = _by_zone(lands, zones, rules, barriers)
    drawn = {} if zones is None else {"zones": np.asarray(zones)}
    drawn |= {} if barriers is None else {"barriers": np.asarray(barriers.lines)}
    notes += [*ground, *more, *([_NO_CRS] if crs is None else [])]
    before = result.before and replace(result.before, notes=tuple(notes))
    return replace(result, before=before, notes=tuple(notes), _drawn=drawn)


def _summary(
    land: Land, measured: Patches, rules: PatchRules, total: float | None = None
) -> Fragmentation:
    total = float(measured.table["area"].sum()) if total is None else total
    table, unit = class_table(measured, land.classes, total), "units" if land.crs is None else "m"
    return Fragmentation(
        column=land.classes.column,
        connectivity=rules.connectivity,
        table=table,
        patches=patch_listing(measured, land.classes),
        landscape=landscape_row(measured, table, total),
        before=None,
        _answer=state_verdict(table, unit),
        notes=(),
        _measured=measured,
        _classes=land.classes,
        _unit=unit,
    )


def _compared(lands: Sequence[Land], rules: PatchRules, barriers: Barriers | None) -> Fragmentation:
    first = _summary(lands[0], lands[0].measure(rules, None), rules)
    is_present = first.table["patches"] > 0
    if len(lands) == 1 and barriers is None:
        return replace(first, table=first.table[is_present])
    # The ground under barriers stays a part of the landscape, so that shares compare.
    last = _summary(lands[-1], lands[-1].measure(rules, barriers), rules, first.landscape["area"])
    is_present |= last.table["patches"] > 0
    before, after = first.table[is_present], last.table[is_present]
    verdict = (change_verdict if len(lands) > 1 else barrier_verdict)(before, after, unit_of(first))
    return replace(last, table=after, before=replace(first, table=before), _answer=verdict)


def _zones(given: Shapes, label: Hashable, crs: CRS | None) -> GeoSeries:
    """The zones' outlines, by name."""
    if isinstance(given, PathLike) or (isinstance(given, str) and os.path.exists(given)):
        given = read_map(given)
    outlines = as_shapes(given, crs, "zones", densify=True)
    enforce_limit("GROUPS", len(outlines), "There are {} zones", "Merge them into fewer")
    if not (outlines.dropna().map(shapely.get_dimensions) == 2).all():
        raise GeoAutocorrError("The zones must be polygons. Check the layer.")
    names = place_names(FrameMap(given), label) if isinstance(given, GeoDataFrame) else None
    if names is not None and names.is_unique and names.notna().all():
        return outlines.set_axis(pd.Index(names))
    if label is not None and names is not None:  # Rows with one name are one zone.
        return GeoDataFrame(geometry=outlines.make_valid()).dissolve(names.to_numpy()).geometry
    return outlines if outlines.index.is_unique else outlines.reset_index(drop=True)


def _by_zone(
    lands: Sequence[Land], zones: GeoSeries, rules: PatchRules, barriers: Barriers | None
) -> Fragmentation:
    results = {}
    for name, *parts in zip(zones.index, *(land.within(zones) for land in lands), strict=True):
        if all(part is not None for part in parts):
            results[name] = _compared(parts, rules, barriers)
    if not results:
        raise GeoAutocorrError("No zone overlaps the map. Check the CRS of both.")
    if empty := [name for name in zones.index if name not in results]:
        warn(
            Note(
                "empty_zones",
                f"Left out {counted(len(empty), 'zone')} off the map ({listed(empty)}).",
            )
        )
    befores = {name: each.before for name, each in results.items() if each.before is not None}
    before = _together(lands[0], befores, rules) if befores else None
    return replace(_together(lands[-1], results, rules), before=before)


def _together(
    land: Land, results: Mapping[Hashable, Fragmentation], rules: PatchRules
) -> Fragmentation:
    parts = [patches_of(each) for each in results.values()]
    measured = Patches(
        pd.concat([part.table for part in parts], ignore_index=True),
        np.sum([part.edges for part in parts], axis=0),
        sum(part.total_edge for part in parts),
        *land.merged(parts),
        lambda: pd.concat([part.outlines() for part in parts], ignore_index=True),
    )
    zones = pd.DataFrame(
        [each.landscape for each in results.values()], pd.Index(list(results), name="zone")
    )
    whole = _summary(land, measured, rules, float(zones["area"].sum()))
    name, first = next(iter(results.items()))
    verdict = zones_verdict(zones, unit_of(whole)) if len(results) > 1 else first.verdict
    if len(results) == 1 and isinstance(name, str):
        verdict = f"{name}: {verdict}"
    return replace(
        whole,
        table=pd.concat({name: each.table for name, each in results.items()}, names=["zone"]),
        patches=whole.patches.assign(zone=zones.index.repeat([len(part.table) for part in parts])),
        zones=zones.astype({"patches": int}),
        _answer=verdict,
        _by_zone=results,
    )


def _warn_of_habitat_alone(measured: Patches) -> None:
    patches = measured.table
    facing_nothing = 1 - measured.edges.sum() / patches["perimeter"].sum()
    if len(patches) > 2 * (patches["class"].nunique() - 1) + 1 and facing_nothing > 0.85:
        message = (
            f"{facing_nothing:.0%} of the patches' outlines face ground with no value, as on a map "
            "of habitat alone. That ground is no part of the landscape, so shares and mesh sizes "
            "are too large and edges too short. Give the ground between the patches a class."
        )
        warn(finding("habitat_alone", message, lead="the ground between the patches has no class"))
