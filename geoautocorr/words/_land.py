"""How broken up the land is. Nothing here is a test."""

from __future__ import annotations

from collections.abc import Hashable

from ._claim import wording
from ._facts import Facts

_PATCH = ("patch", "patches")


def zone_name(zone: Hashable) -> str:
    return zone if isinstance(zone, str) else f"zone {zone}"


def _zone(facts: Facts, name: str) -> str:
    return zone_name(facts[name])


def _edge_unit(facts: Facts) -> str:
    return "m of edge per ha" if facts["unit"] == "m" else "units of edge per square unit"


def _mesh(facts: Facts) -> str:
    mesh = (
        f"from {facts.area('mesh_size_before')} to {facts.area('mesh_size')} "
        f"({facts.change('mesh_size_change')})"
    )
    if facts["patches_before"] == facts["patches"]:
        return f"it is still in {facts.count('patches', *_PATCH)}, but its mesh size went {mesh}"
    patches = f"from {facts.count('patches_before', *_PATCH)} to {facts.count('patches')}"
    return f"it went {patches}, and its mesh size {mesh}"


@wording("cover")
def _cover(facts: Facts) -> str:
    start = (
        f"{facts.opening('the commonest class')}, {facts['name'].removeprefix('class ')}, covers "
        f"{facts.share('share')} of the ground ({facts.area('area')})"
    )
    if facts["patches"] == 1:
        return f"{start}, in one patch."
    return (
        f"{start} in {facts.count('patches', *_PATCH)}, the largest of which holds "
        f"{facts.share('in_largest')} of it."
    )


@wording("mesh", later=True)
def _mesh_size(facts: Facts) -> str:
    return f"The mesh size of {facts['name']} is {facts.area('mesh_size')}."


@wording("gain")
def _gain(facts: Facts) -> str:
    """The classes that grew and shrank most."""
    moves = []
    for verb in ("grew", "shrank"):
        if f"{verb}_by" in facts:
            share = f", {facts.change(f'{verb}_share')}" if f"{verb}_share" in facts else ""
            moves.append(f"{facts[verb]} {verb} most (by {facts.area(f'{verb}_by')}{share})")
    told = " and ".join(moves) or "no class changed in area"
    return f"{facts.opening('between the two dates')}, {told}."


@wording("breakup")
def _breakup(facts: Facts) -> str:
    if "name" not in facts:
        return "No class became more broken up."
    how = "breaking up" if facts["mesh_size_change"] < 0 else "joining up"
    return f"The most {how} was of {facts['name']}: {_mesh(facts)}."


@wording("cut")
def _cut(facts: Facts) -> str:
    barriers = facts.opening("the barriers")
    if "name" in facts:
        taken = f"; they take {facts.area('taken')} of ground" if "taken" in facts else ""
        return f"{barriers} cut {facts['name']} most: {_mesh(facts)}{taken}."
    if facts["reach_the_map"]:
        return f"{barriers} run into the map, but cut no patch in two."
    return f"{barriers} cut no patch; check that they cross the map, and their CRS."


@wording("zones")
def _zones(facts: Facts) -> str:
    zones, unit = facts.count("zones", "zone"), _edge_unit(facts)
    if "least_edge" not in facts:
        return f"Each of the {zones} has {facts.number('most_edge')} {unit}."
    return (
        f"Of {zones}, {_zone(facts, 'most')} is the most broken up, with "
        f"{facts.number('most_edge', 'least_edge')} {unit}, and {_zone(facts, 'least')} the least, "
        f"with {facts.number('least_edge', 'most_edge')}."
    )


@wording("zone_change")
def _zone_change(facts: Facts) -> str:
    zones = facts.count("zones", "zone")
    if "most_changed" not in facts:
        return f"Between the two dates, no class changed in area in any of the {zones}."
    moved = f"a net {facts.share('most_changed')} of its ground changed class"
    if "least_changed" not in facts:
        return f"Between the two dates, in each of the {zones} {moved}."
    rest = f"{facts.share('least_changed', 'most_changed')} in {_zone(facts, 'least')}"
    if facts["unchanged"]:
        where = (
            _zone(facts, "least") if facts["unchanged"] == 1 else facts.count("unchanged", "zone")
        )
        rest = f"none in {where}"
    return f"Of {zones}, {_zone(facts, 'most')} changed most: {moved}, against {rest}."


@wording("zone_edge")
def _zone_edge(facts: Facts) -> str:
    return (
        f"Edge {'rose' if facts['edge'] > facts['edge_before'] else 'fell'} most in "
        f"{_zone(facts, 'zone')}, from {facts.number('edge_before', 'edge')} to "
        f"{facts.number('edge', 'edge_before')} {_edge_unit(facts)}."
    )


@wording("zones_cut")
def _zones_cut(facts: Facts) -> str:
    zones = facts.count("zones", "zone")
    if not facts["cut"]:
        return f"The barriers cut no patch in two in any of the {zones}."
    return (
        f"The barriers break up {facts.count('cut')} of {zones}, and {_zone(facts, 'most')} most: "
        f"its mesh size falls by {facts.share('fall')}."
    )


@wording("coverage")
def _coverage(facts: Facts) -> str:
    covers = "The two dates have in common" if facts["two_dates"] else "The map covers"
    return f"{covers} only {facts.share('coverage')} of {_zone(facts, 'zone')}."
