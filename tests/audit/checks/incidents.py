"""Incidents, counted afresh by point in polygon."""

import numpy as np
import pandas as pd

from tests.audit.ledger import check
from tests.audit.raw import Sites, cell_of_each, ground_areas, sites_of_frame, spelled


def are_groups(result):
    return type(result).__name__ == "HotSpotGroups"


def cells_of(asked, result):
    """The hexagons are the product's; what lies in them is not."""
    return asked.once("cells", lambda: asked.get("areas", result.to_geodataframe()))


def cell_numbers(asked, result):
    return asked.once("cell_of", lambda: cell_of_each(asked.data, cells_of(asked, result)))


def _amounts(asked):
    column = asked.get("column")
    return np.ones(len(asked.data)) if column is None else asked.column(column).to_numpy(float)


def _are_levels(asked):
    return asked.get("aggregate") in ("mean", "median")


def _are_ranked(asked, result):
    """Whether means gave way to ranks is the result's word, which `extreme_values` checks."""
    has_given_way = any(each.kind == "extreme_values" for each in result.claims)
    return asked.get("aggregate") == "median" or (_are_levels(asked) and has_given_way)


def counted_amounts(asked, result):
    """Under the positions of their points."""
    return pd.Series(_amounts(asked))[_is_counted(asked, result)]


def _is_counted(asked, result):
    return (cell_numbers(asked, result) >= 0) & ~np.isnan(_amounts(asked))


def incident_sites(asked, result, group=None):
    cells, cell_of = cells_of(asked, result), cell_numbers(asked, result)
    amounts, counted = _amounts(asked), _is_counted(asked, result)
    own = counted if group is None else counted & (asked.data[asked.get("by")] == group).to_numpy()

    def tally(rows, weights=None):
        return np.bincount(cell_of[rows], None if weights is None else weights[rows], len(cells))

    totals = tally(own, amounts)
    if asked.denominator is not None:
        return sites_of_frame(
            asked, cells, pd.Series(totals, cells.index), cells[asked.denominator]
        )
    baseline, counts = asked.get("baseline"), None
    if _are_levels(asked):
        measure, sizes = "mean of points", tally(own)
    elif isinstance(baseline, str):
        measure, sizes = "share", tally(counted, amounts)
    elif baseline is not None:
        controls = cell_of_each(baseline, cells)
        measure, sizes = "share", totals + np.bincount(controls[controls >= 0], None, len(cells))
    elif asked.get("areas") is None:  # A sliver of a hexagon counts as a quarter of one.
        measure, sizes, counts = "density", np.maximum(cells["coverage"].to_numpy(), 0.25), totals
    else:
        measure, sizes, counts = "count", np.ones(len(cells)), totals
    links = asked.links_among(cells, sizes > 0)
    sites = Sites(cells.index, totals, sizes, sizes > 0, links, measure, False, cells, counts)
    if _are_levels(asked):
        values, average = asked.own_units(asked.get("column"))
        sites.average = "median" if _are_ranked(asked, result) else average
        sites.own = values[own].set_axis(cell_of[own])
    return sites


@check("counting")
def counting(case):
    asked, result = case.asked, case.result
    cells, counted, amounts = cells_of(asked, result), _is_counted(asked, result), _amounts(asked)
    if asked.method == "over_time":
        counted = counted & asked.data[asked.get("time")].notna().to_numpy()
    case.are(points=counted.sum())
    if asked.get("baseline") is not None and not are_groups(result):
        case.are(baseline=incident_sites(asked, result).sizes.sum())
    if _are_levels(asked) and not are_groups(result):
        case.says("ranked and gathered", _are_ranked(asked, result))
    written = result.to_geodataframe()
    if "count" in written and not _are_levels(asked):
        counts = np.bincount(cell_numbers(asked, result)[counted], amounts[counted], len(cells))
        wrong = (written["count"].to_numpy() != counts).sum()
        case.holds(not wrong, f"{wrong} cells do not hold the incidents that lie in them")
    if asked.get("areas") is not None:
        case.are(areas=len(cells))
        return
    areas = ground_areas(cells)
    tolerance = 1e-2 if cells.crs.is_geographic else 1e-6
    whole = np.median(areas / cells["coverage"])
    case.are(ground=areas.sum(), cell_size=np.sqrt(whole / np.sqrt(0.75)), tolerance=tolerance)
    case.says("chosen from the data", asked.get("cell_size") is None)
    case.says("the study area given", asked.get("study_area") is not None)


@check("survival")
def survival(case):
    table = case.result.survival
    case.are(clusters=len(case.result.clusters))
    for size in ("half", "twice"):
        found = table[f"{size}_size"]
        case.are(**{size: None if found.isna().all() else found.sum()})


@check("groups")
def groups(case):
    asked, result = case.asked, case.result
    sizes = asked.data[asked.get("by")][_is_counted(asked, result)].value_counts()
    case.holds(
        dict(sizes[sizes > 0]) == dict(result.table["incidents"][lambda n: n > 0]),
        "the kinds' counts differ",
    )
    hot = [
        each
        for each in result
        if (result[each].significant & (result[each].table["z"] > 0)).any()
        or np.any(result[each].excess_id)
    ]
    case.are(kinds=len(list(result)), with_spots=len(hot))
    case.lists("groups", map(spelled, hot))
    case.says("No evidence", not hot)


@check("each_group")
def each_group(case):
    case.are(one_in=1 / case.alpha)
