"""How broken up the land is. Only a map that barriers have cut is held to the result's tables."""

import numpy as np
import pandas as pd
import shapely
from scipy import ndimage

from tests.audit.ledger import check
from tests.audit.raw import groups_among, matrix_of, spelled

_NOTHING = 1e-9


def _pieces_of_cells(cells, zone):
    """Each patch's class and area, and the length of edge between classes."""
    values = cells.values
    if zone is not None:
        values = np.where(shapely.contains_xy(zone, *cells.centres()), values, np.nan)
    width, height, patches = abs(cells.transform[0]), abs(cells.transform[4]), []
    for label in np.unique(values[~np.isnan(values)]):
        sizes = np.bincount(ndimage.label(values == label, np.ones((3, 3)))[0].ravel())[1:]
        patches.append(pd.DataFrame({"class": label, "area": sizes * width * height}))
    down, across = ((np.abs(np.diff(values, axis=axis)) > 0).sum() for axis in (0, 1))
    return pd.concat(patches), down * width + across * height


def _pieces_of_polygons(frame, column, zone):
    frame = frame[frame[column].notna()]
    frame = (frame if zone is None else frame.clip(zone, keep_geom_type=True)).explode()
    shapes, classes = frame.geometry.to_numpy(), frame[column].to_numpy()
    one, other = shapely.STRtree(shapes).query(shapes, "intersects")
    is_like = classes[one] == classes[other]
    groups = groups_among(matrix_of(one[is_like], other[is_like], len(frame)), np.ones(len(frame)))
    patches = [(classes[rows[0]], shapely.area(shapes[rows]).sum()) for rows in groups]
    edge = shapely.length(shapely.intersection(shapes[one[~is_like]], shapes[other[~is_like]]))
    return pd.DataFrame(patches, columns=["class", "area"]), edge.sum() / 2


def _zone_shapes(case):
    zones = case.asked.get("zones")
    if zones is None:
        return {}
    shapes, kept = zones.to_crs(case.asked.data.crs), case.result.zones.index
    columns = [shapes.index, *(shapes[each] for each in getattr(shapes, "columns", ()))]
    names = next(each for each in columns if set(kept) <= set(each))
    return {zone: shapely.union_all(shapes.geometry[np.asarray(names == zone)]) for zone in kept}


def _measure(case, zone, is_later):
    asked, shape = case.asked, _zone_shapes(case).get(zone)
    after = asked.get("after")
    if is_later and asked.get("barriers") is not None:
        own = case.result if zone is None else case.result[zone]
        table = own.table.assign(largest=own.table["largest_patch"] * own.landscape["area"])
        return table, own.landscape["edge_density"]
    if asked.is_raster:
        maps = (asked.data, asked.data) if after is None else asked.data.with_other(after)
        patches, edge = _pieces_of_cells(maps[is_later], shape)
    else:
        frame = after if is_later and after is not None else asked.data
        patches, edge = _pieces_of_polygons(frame, asked.get("column"), shape)
    total, areas = patches["area"].sum(), patches.groupby("class")["area"]
    table = areas.agg(area="sum", patches="size", largest="max")
    return table.assign(mesh_size=areas.agg(lambda each: each @ each) / total), edge / total


def measured(case, zone=None, is_later=True):
    """The table of classes, and the density of edge."""
    return case.asked.once(("land", zone, is_later), lambda: _measure(case, zone, is_later))


def _both(case, zone):
    before, after = (measured(case, zone, is_later)[0] for is_later in (False, True))
    return before.align(after[before.columns], fill_value=0)


def _zone_name(zone):
    return zone if isinstance(zone, str) else f"zone {zone}"


def _zone_told(case, shape="In {}, "):
    zones = list(_zone_shapes(case))
    if len(zones) > 1 or (zones and case.has(shape.format(_zone_name(zones[0])))):
        zones = [case.which([(each, shape.format(_zone_name(each))) for each in zones])]
        case.mentions(_zone_name(zones[0]))
    return zones[0] if zones else None


def _class_name(case, label):
    table = case.result.table
    if "name" in table:
        return table["name"][table.index.get_level_values("class") == label].iloc[0]
    return label if isinstance(label, str) else f"class {spelled(label)}"


def _class_told(case, zone):
    """Its places are all the patches of one class."""
    patches = case.result.patches
    label = patches["class"][case.claim.places[0]]
    is_own = (patches["class"] == label) & (zone is None or patches["zone"] == zone)
    case.places_are(patches.index[is_own])
    case.mentions(_class_name(case, label).removeprefix("class "))
    return label


def _is_most(case, values, key, what):
    is_top = values[key] >= values.max() - 1e-6 * values.abs().max()
    case.holds(is_top, f"{key} is not the one with the most {what}")


@check("cover")
def cover(case):
    zone = _zone_told(case)
    table, label = measured(case, zone)[0], _class_told(case, zone)
    row = table.loc[label]
    _is_most(case, table["area"], label, "ground")
    case.are(area=row["area"], share=row["area"] / table["area"].sum(), patches=row["patches"])
    case.are(in_largest=row["largest"] / row["area"])
    case.holds(len(case.claim.places) == row["patches"], "its places are not its patches")


@check("mesh")
def mesh(case):
    zone = _zone_told(case)
    case.are(mesh_size=measured(case, zone)[0]["mesh_size"][_class_told(case, zone)])


@check("gain")
def gain(case):
    before, after = _both(case, _zone_told(case))
    for verb, sign in (("grew", 1), ("shrank", -1)):
        moves = sign * (after["area"] - before["area"])
        if moves.max() <= _NOTHING * before["area"].sum():
            case.says(f"{verb} most", False)
            continue
        label = case.which(
            [(each, f"{_class_name(case, each)} {verb} most") for each in moves.index]
        )
        case.mentions(_class_name(case, label))
        _is_most(case, moves, label, "change")
        share = sign * moves[label] / before["area"][label] if before["area"][label] else None
        case.are(**{f"{verb}_by": moves[label], f"{verb}_share": share})


def _mesh_change(case, zone, sign):
    (before, after), label = _both(case, zone), _class_told(case, zone)
    old, new = before.loc[label], after.loc[label]
    case.are(patches_before=old["patches"], patches=new["patches"])
    case.are(mesh_size_before=old["mesh_size"], mesh_size=new["mesh_size"])
    case.are(mesh_size_change=new["mesh_size"] / old["mesh_size"] - 1, scale=1)
    _is_most(case, sign * _mesh_moves(before, after), label, "change of mesh size")


def _mesh_moves(before, after):
    """Only where its patches, or the chance that two points share one, bear the move out."""
    moves = after["mesh_size"] - before["mesh_size"]
    old, new = (each["mesh_size"] / each["area"] ** 2 for each in (before, after))
    by_patches = ((before["patches"] - after["patches"]) * moves > 0) & (old > 0) & (new > 0)
    return moves.where(((new / old - 1) * np.sign(moves) > _NOTHING) | by_patches, 0)


@check("breakup")
def breakup(case):
    zone = _zone_told(case)
    if case.figures:
        _mesh_change(case, zone, 1 if case.has("joining up") else -1)
        case.says("breaking up", case["mesh_size_change"] < 0)
        pieces = case["patches" if case.has("breaking up") else "patches_before"]
        case.holds(pieces > 1, "one patch only grew or shrank, and nothing broke up or joined")
    else:
        before, after = _both(case, zone)
        least = -_NOTHING * before["mesh_size"].max()
        case.holds(_mesh_moves(before, after).min() >= least, "a class became more broken up")


@check("cut")
def cut(case):
    zone = _zone_told(case)
    before, after = _both(case, zone)
    if case.figures:
        _mesh_change(case, zone, -1)
        case.are_if_stated(taken=before["area"].sum() - after["area"].sum(), tolerance=1e-4)
        case.holds(case["mesh_size_change"] < -_NOTHING, "nothing was cut")
    else:
        case.holds((after["patches"] <= before["patches"]).all(), "a patch was cut")


def _edges(case, is_later=True):
    times = 1 if case.has("per square unit") else 1e4
    return pd.Series(
        {zone: times * measured(case, zone, is_later)[1] for zone in _zone_shapes(case)}
    )


@check("zones")
def zones(case):
    edges = _edges(case)
    case.are(zones=len(edges), most_edge=edges.max())
    if "least_edge" in case:
        case.are(least_edge=edges.min())
        _is_most(case, edges, _zone_told(case, ", {} is the most"), "edge")
        _is_most(case, -edges, _zone_told(case, "and {} the least"), "unbroken ground")
    else:
        case.holds(np.ptp(edges) <= 1e-4 * edges.max(), "the zones differ")


@check("zone_change")
def zone_change(case):
    net = {}
    for zone in _zone_shapes(case):
        before, after = (each["area"] for each in _both(case, zone))
        net[zone] = round((before - after).clip(lower=0).sum() / before.sum(), 12)
    net = pd.Series(net)
    case.are(zones=len(net), most_changed=net.max() if net.max() > _NOTHING else None)
    if np.ptp(net) > _NOTHING:
        case.are(least_changed=net.min(), unchanged=(net <= _NOTHING).sum(), scale=1)
        _is_most(case, net, _zone_told(case, ", {} changed most"), "change")
        if case["unchanged"] < 2:
            _is_most(case, -net, _zone_told(case, " in {}."), "unchanged ground")


@check("zone_edge")
def zone_edge(case):
    zone, now, before = _zone_told(case, "most in {}, "), _edges(case), _edges(case, False)
    case.are(edge=now[zone], edge_before=before[zone], scale=now.max())
    case.says("Edge rose", now[zone] > before[zone])
    _is_most(case, (now - before) * np.sign(now[zone] - before[zone]), zone, "change of edge")


@check("zones_cut")
def zones_cut(case):
    sizes = {
        zone: [each["mesh_size"].sum() for each in _both(case, zone)] for zone in _zone_shapes(case)
    }
    falls = pd.Series({zone: 1 - new / old for zone, (old, new) in sizes.items()})
    case.are(zones=len(falls), cut=(falls > _NOTHING).sum(), fall=falls.max(), scale=1)
    if case["cut"]:
        _is_most(case, falls, _zone_told(case, "and {} most:"), "breaking up")


@check("coverage")
def coverage(case):
    zone = _zone_told(case, " of {}.")
    shape, ground = _zone_shapes(case)[zone], measured(case, zone, False)[0]["area"].sum()
    if case.asked.is_raster:  # The share is of the cells that the zone could hold.
        case.are(coverage=case.result.zones["coverage"][zone])
        case.are(coverage=ground / shape.area, tolerance=0.25)
    else:
        case.are(coverage=ground / shape.area)
