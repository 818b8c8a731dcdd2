"""Excesses. Which rows are in one is the result's word; their figures are recomputed."""

import re

import numpy as np
from scipy.special import xlogy

from tests.audit.ledger import check
from tests.audit.raw import ground_areas

from .change import panel_of
from .spots import subject_of, whereabouts


def seen_and_due(sites):
    sizes = sites.sizes if sites.counts is None else ground_areas(sites.frame)
    seen, sizes = (np.where(sites.present, each, 0) for each in (sites.totals, sizes))
    return seen, sizes * seen.sum() / sizes.sum()


def _tolerance(sites):
    return 1e-2 if sites.counts is not None and sites.frame.crs.is_geographic else 1e-4


def told_numbers(result, sites):
    """Of bare incidents, those that lie outside the hot spots."""
    ids = result.excess_id.to_numpy()
    is_hot, seen = np.zeros(len(ids), dtype=bool), seen_and_due(sites)[0]
    for each in result.claims if sites.counts is not None else ():
        if each.kind == "spot" and " hot spot" in each.text:
            is_hot = sites.rows(each.places)
    return [
        n
        for n in range(1, ids.max() + 1)
        if 3 * seen[is_hot & (ids == n)].sum() < seen[ids == n].sum()
    ]


@check("excess")
def excess(case):
    if "at_one_point" in case:
        _at_one_point(case)
    if case.asked.method == "over_time":
        return _of_all_periods(case)
    result, sites = subject_of(case)
    ids, (seen, due) = result.excess_id.to_numpy(), seen_and_due(sites)
    number = ids[sites.rows(case.claim.places)].max()
    rows = ids == number
    case.holds(number in told_numbers(result, sites), "it is no excess to be told")
    case.places_are(sites.index[rows])
    case.are(
        sites=rows.sum(), observed=seen[rows].sum(), p_value=result.excesses["p_value"][number]
    )
    ratio = seen[rows].sum() / due[rows].sum()
    case.are(expected=due[rows].sum(), ratio=ratio, tolerance=_tolerance(sites))
    case.holds(ratio > 1 and case["p_value"] <= case.alpha, "it has no more than its due")
    case.names.append(result.excesses["name"][number])
    if "gazetteer" in case.asked.memo:
        whereabouts(case, [np.flatnonzero(rows)], sites.frame)
    return _names_the_leading(case, sites.frame, rows, seen, due)


def _at_one_point(case):
    """Whatever their kind or period, no more of its incidents share a point than of all there."""
    cells = case.result.to_geodataframe().loc[list(case.claim.places)]
    points = case.asked.data.geometry.to_crs(cells.crs)
    most = points[points.intersects(cells.union_all())].to_wkb().value_counts().max()
    is_weighted = case.asked.get("column") is not None
    case.lies("at_one_point", 0.5, 1 if is_weighted else min(1, 1.5 * most / case["observed"]))


def _names_the_leading(case, frame, rows, seen, due):
    if "unnamed" in case:
        labels = frame.drop(columns=frame.geometry.name).reset_index()
        high = np.flatnonzero(rows & (seen > due))
        leading = labels.iloc[high[np.argsort((due - seen)[high], kind="stable")][:3]].map(str)
        named = [list(own) for _, own in leading.items() if all(map(case.has, own))]
        case.holds(named, "it does not name the places with the most to spare")
        case.names += [name for each in named for name in each]
        case.are(unnamed=rows.sum() - len(leading))


def _of_all_periods(case):
    panel = panel_of(case)
    sizes = panel.sizes
    if sizes is None:
        sizes = panel.totals.notna().mul(np.asarray(ground_areas(panel.frame)), axis=0)
    totals, sizes = panel.totals.loc[:, panel.whole], sizes.loc[:, panel.whole]
    totals, sizes = (each[totals.notna() & (sizes > 0)] for each in (totals, sizes))
    seen = totals.sum(axis=1).to_numpy()
    due = (sizes * totals.sum() / sizes.sum()).sum(axis=1).to_numpy()
    rows = panel.frame.index.isin(case.claim.places)
    case.places_are(panel.frame.index[rows])
    case.are(sites=rows.sum())
    slack = 1e-2 if panel.sizes is None and panel.frame.crs.is_geographic else 1e-4
    is_hot = case.result.places["history"].str.contains("hot", na=False).to_numpy(bool) & rows
    case.holds(3 * seen[is_hot].sum() < seen[rows].sum(), "it is in a hot spot")
    is_wholly = re.search("[Oo]utside", case.text) and "ostly outside" not in case.text
    case.holds(not (is_wholly and is_hot.any()), "it meets a hot spot")
    case.lies("p_value", 0, case.alpha)
    case.holds(seen[rows].sum() > due[rows].sum(), "it has no more than its due")
    if case.claim.kind == "excesses":
        case.lies("excesses", 2, rows.sum())
        return case.are(
            share=seen[rows].sum() / seen.sum(),
            due_share=due[rows].sum() / due.sum(),
            tolerance=slack,
        )
    case.are(observed=seen[rows].sum())
    case.are(expected=due[rows].sum(), ratio=seen[rows].sum() / due[rows].sum(), tolerance=slack)
    whereabouts(case, [np.flatnonzero(rows)], panel.frame)
    return _names_the_leading(case, panel.frame, rows, seen, due)


@check("excesses")
def excesses(case):
    if case.asked.method == "over_time":
        return _of_all_periods(case)
    result, sites = subject_of(case)
    numbers, (seen, due) = told_numbers(result, sites), seen_and_due(sites)
    rows = result.excess_id.isin(numbers).to_numpy()
    case.places_are(sites.index[rows])
    case.are(excesses=len(numbers), sites=rows.sum(), share=seen[rows].sum() / seen.sum())
    case.are(due_share=due[rows].sum() / seen.sum(), tolerance=_tolerance(sites))
    return case.are(p_value=result.excesses["p_value"][numbers].max())


@check("no_excess")
def no_excess(case):
    result, sites = subject_of(case)
    case.says("was not tested", result.excesses is None)
    if result.excesses is None:
        return
    case.holds(not result.excess_id.any(), "there is an excess")
    case.lies("p_value", case.alpha, 1)
    if "missed_ratio" in case:
        _, due = seen_and_due(sites)
        ratio, typical = case["missed_ratio"], np.median(due[due > 0])
        case.lies("missed_ratio", 1, due.sum() / typical * 1.01)
        score = typical * (xlogy(ratio, ratio) - ratio + 1)
        case.holds(sites.measure == "share" or score > 1, "so little could never be found")
