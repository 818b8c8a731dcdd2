"""Fragmentation by zone. Each zone has all of its ground, and the whole has each place once."""

from __future__ import annotations

from collections.abc import Collection, Hashable, Mapping, Sequence
from dataclasses import replace
from functools import partial
from itertools import starmap
from typing import NamedTuple, TypeAlias

import numpy as np
import pandas as pd
from geopandas import GeoSeries

from geoautocorr._base import (
    Note,
    counted,
    first_few,
    listed,
    share_text,
    warn,
)
from geoautocorr.errors import GeoAutocorrError
from geoautocorr.words import zone_name

from ._claims import WELL_COVERED
from ._dates import SLIVER
from ._land import Barriers, Land, Patches, PatchRules, patches_left
from ._result import Fragmentation, patches_of, with_notes
from ._summary import compared, summary
from ._tables import zone_changes

_ByZone: TypeAlias = dict[Hashable, Patches]
_ROUGH = 0.2  # the share by which a zone's cells may miss its area unremarked
_FINER = "Widen them, or use a finer raster or polygons."


class _Part(NamedTuple):
    land: Land | None  # None if there is nothing to measure
    area: float  # of the zone's ground on the map, which cells can only come near


def by_zone(
    lands: Sequence[Land], zones: GeoSeries, rules: PatchRules, barriers: Barriers | None
) -> Fragmentation:
    dates = [
        dict(zip(zones.index, starmap(_Part, land.within(zones, rules)), strict=True))
        for land in lands
    ]
    parts: dict[Hashable, list[Land]] = {}
    for name in zones.index:
        found = [part for date in dates if (part := date[name].land) is not None]
        if len(found) == len(lands):
            parts[name] = found
    left_out = {name: part for name, part in dates[0].items() if name not in parts}
    _tell_of_left_out(left_out, parts, len(lands))
    zones = zones[[name in parts for name in zones.index]].make_valid(
        method="structure", keep_collapsed=False
    )
    results = {name: compared(each, rules, barriers) for name, each in parts.items()}
    sizes = pd.Series(rules.areas(np.asarray(zones.array), lands[0].crs), zones.index)
    on_map = pd.Series([dates[0][name].area for name in parts], zones.index)
    coverage = (on_map / sizes).mask(on_map > (1 - 5e-5) * sizes, 1.0)
    areas = pd.Series([each.landscape["area"] for each in results.values()], zones.index)
    cover = pd.DataFrame({"coverage": coverage, "counted": areas / on_map})
    for at, name in enumerate(parts):
        results[name] = with_notes(results[name], _cover_notes(cover.iloc[[at]], len(lands)))
    for note in _cover_notes(cover, len(lands)):
        warn(note)
    # The largest goes first, so that a zone within another cuts none of its patches. Rounding
    # must not decide between zones of one size.
    order = np.argsort(-(sizes / sizes.max()).round(6).to_numpy(), kind="stable")
    first, last = _counted_once(lands, zones.iloc[order], parts, results, rules, barriers)
    total = float(sum(each.table["area"].sum() for each in first.values()))
    result = _together(lands[-1], results, last, rules, total, coverage)
    assert result.zones is not None
    _tell_of_overlap(result.zones, first)
    befores = {name: each.before for name, each in results.items() if each.before is not None}
    if not befores:
        return result
    before = _together(lands[0], befores, first, rules, total, coverage)
    assert before.zones is not None
    table = result.zones.join(zone_changes(before.zones, result.zones, before.table, result.table))
    return replace(result, before=before, zones=table, _is_cut=len(lands) == 1)


def _counted_once(
    lands: Sequence[Land],
    zones: GeoSeries,
    parts: Mapping[Hashable, Sequence[Land]],
    results: Mapping[Hashable, Fragmentation],
    rules: PatchRules,
    barriers: Barriers | None,
) -> tuple[_ByZone, _ByZone]:
    """The patches on the ground that no earlier zone has, before and after."""
    first: _ByZone = {}
    last: _ByZone = {}
    dates = [
        land.apart(zones, [parts[name][at] for name in zones.index])
        for at, land in enumerate(lands)
    ]
    for name, *own in zip(zones.index, *dates, strict=True):
        result = results[name]
        if own[0] is parts[name][0]:
            first[name], last[name] = patches_of(result.before or result), patches_of(result)
        elif own[0] is not None and own[-1] is not None:
            first[name] = own[0].measure(rules, None)
            is_same = result.before is None
            last[name] = first[name] if is_same else patches_left(own[-1], rules, barriers)
    return first, last


def _together(
    land: Land,
    results: Mapping[Hashable, Fragmentation],
    own: _ByZone,
    rules: PatchRules,
    total: float,
    coverage: pd.Series,
) -> Fragmentation:
    names = pd.Index(list(results), name="zone")
    parts = [own[name] for name in results if name in own]
    measured = Patches(
        pd.concat([part.table for part in parts], ignore_index=True),
        np.sum([part.edges for part in parts], axis=0),
        sum(part.total_edge for part in parts),
        *land.merged(parts),
        partial(_all_outlines, parts),
    )
    zones = pd.DataFrame([each.landscape for each in results.values()], names)
    zones = zones.astype({"patches": int}).assign(coverage=coverage.to_numpy())
    table = pd.concat({name: each.table for name, each in results.items()}, names=["zone"])
    whole = summary(land, measured, rules, total)
    counts = [len(own[name].table) if name in own else 0 for name in results]
    return replace(
        whole,
        table=table,
        patches=whole.patches.assign(zone=names.repeat(counts)),
        zones=zones,
        _by_zone=results,
    )


def _all_outlines(parts: Sequence[Patches]) -> GeoSeries:
    return pd.concat([part.outlines() for part in parts], ignore_index=True)


def _tell_of_left_out(
    left_out: Mapping[Hashable, _Part], kept: Collection[Hashable], dates: int
) -> None:
    narrow = [name for name, part in left_out.items() if part.land is None and part.area > 0]
    off = [name for name in left_out if name not in narrow]
    why = "on the map is too narrow to hold the centre of a cell"
    if not kept and narrow:
        raise GeoAutocorrError(f"Each zone's ground {why}. {_FINER}")
    if not kept:
        ground = "the map" if dates == 1 else "the ground that has a class at both dates"
        raise GeoAutocorrError(f"No zone overlaps {ground}. Check the CRS of each layer.")
    if off:
        where = "off the map or on ground with no class"
        when = "" if dates == 1 else " at one date or both"
        message = f"Left out {counted(len(off), 'zone')} {where}{when} ({listed(off)})."
        warn(Note("empty_zones", message))
    if narrow:
        message = f"Left out {counted(len(narrow), 'zone')} whose ground {why} ({listed(narrow)})."
        warn(Note("narrow_zones", f"{message} {_FINER}"))


def _cover_notes(zones: pd.DataFrame, dates: int) -> list[Note]:
    notes, covers = [], "The map covers" if dates == 1 else "The two dates have in common"
    short = zones["coverage"][zones["coverage"] < WELL_COVERED].sort_values(kind="stable")
    if len(short):
        shown = [
            f"{share_text(share)} of {zone_name(name)}" for name, share in short.head().items()
        ]
        message = (
            f"{covers} only a part of {counted(len(short), 'zone')} "
            f"({first_few(shown, len(short))}), and the figures are of that part."
        )
        notes.append(Note("partial_zones", message))
    rough = zones.index[np.abs(zones["counted"].to_numpy() - 1) > _ROUGH]
    if len(rough):
        message = (
            f"The cells are too coarse for {counted(len(rough), 'zone')} ({listed(rough)}): those "
            f"counted in a zone miss its area by over {_ROUGH:.0%}. {_FINER}"
        )
        notes.append(Note("rough_zones", message))
    return notes


def _tell_of_overlap(zones: pd.DataFrame, own: _ByZone) -> None:
    left = [own[name].table["area"].sum() if name in own else 0 for name in zones.index]
    shared = zones.index[np.array(left) < zones["area"].to_numpy() * (1 - SLIVER)]
    if len(shared):
        message = (
            f"Other zones overlap {listed(shared)}. Each zone's figures are of all its ground. The "
            "whole landscape and its patches count shared ground once, with the larger zone."
        )
        warn(Note("overlapping_zones", message))
