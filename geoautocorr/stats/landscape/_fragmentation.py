"""Fragmentation of any land: whole or by zone, at one date or two, cut or uncut."""

from __future__ import annotations

from collections.abc import Hashable, Sequence
from dataclasses import replace
from typing import NamedTuple, get_args

from geoautocorr._base import (
    Distance,
    Note,
    Shapes,
    check_choice,
    collecting,
    finding,
    findings_among,
    warn,
)
from geoautocorr.geometry import ground_notes, metre_length, needs_ellipsoid, parse_distance

from ._dates import warn_of_ground_at_one_date, warn_of_other_classes
from ._land import Barriers, Connectivity, Land, Patches, PatchRules, barrier_lines, require_land
from ._result import Fragmentation, patches_of, with_notes
from ._summary import compared
from ._zone_names import named_zones
from ._zones import by_zone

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
    crs = lands[0].crs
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
        zones = None if asked.zones is None else named_zones(asked.zones, asked.label, crs)
        if zones is None:
            result = compared(lands, rules, barriers)
            _warn_of_habitat_alone(patches_of(result.before or result))
        else:
            result = by_zone(lands, zones, rules, barriers)
        require_land(len(result.patches))
        if result.before is not None and len(lands) > 1:
            warn_of_ground_at_one_date(lands[0].at_one_date, len(lands[0].classes.labels))
            warn_of_other_classes(patches_of(result.before), patches_of(result))
    drawn = {} if zones is None else {"zones": zones}
    drawn |= {} if barriers is None else {"barriers": barriers.lines}
    no_crs = [_NO_CRS] if crs is None else []
    result = with_notes(result, [*earlier, *ground, *no_crs])
    notes = [*earlier, *ground, *more, *no_crs]
    before = result.before and replace(result.before, notes=tuple(notes))
    return replace(result, before=before, notes=tuple(notes), _drawn=drawn)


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
