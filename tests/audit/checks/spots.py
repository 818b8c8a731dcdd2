"""Where? Which sites are significant is the table's word; all else is recomputed."""

import re

import numpy as np
import pandas as pd
from scipy.stats import norm

from tests.audit.ledger import NoMatch, check
from tests.audit.raw import (
    classes_of,
    columns_asked,
    ground_areas,
    groups_among,
    sites_of_column,
    spelled,
)

from .incidents import are_groups, incident_sites
from .terms import says_average

SIDES = {
    "Hot spot": 1,
    "Cold spot": -1,
    "High-High": 1,
    "Low-Low": -1,
    "High-Low": 1,
    "Low-High": -1,
}
_NOUNS = {
    "Hot spot": "hot spots?",
    "Cold spot": "cold spots?",
    "High-High": r"clusters? of high values|high \w+ among high neighbours",
    "Low-Low": r"clusters? of low values|low \w+ among low neighbours",
    "Cluster": "clusters?",
    "Isolated": "isolated groups?",
}
_COMPASS = {"west": (0, -1), "east": (0, 1), "south": (1, -1), "north": (1, 1)}


def local_sites(asked, result, group=None):
    if hasattr(result, "survival"):
        return asked.once(("sites", group), lambda: incident_sites(asked, result, group))
    return asked.once("sites", lambda: sites_of_column(asked))


def subject_of(case):
    """The local result that a claim is about, and its sites."""
    result, group = case.result, None
    if are_groups(result):
        group = case.which([(each, f"For {spelled(each)}, ") for each in result])
        case.mentions(spelled(group))
        if f"incidents of {spelled(group)} " in case.text:
            case.mentions(spelled(group))
        result = result[group]
    return result, local_sites(case.asked, result, group)


def kinds_of(asked, result, sites):
    """By row: the kind of a significant site, and else ""."""
    kinds = result.table["cluster"].astype(str).str.replace(r" \d\d%$", "", regex=True).to_numpy()
    if asked.method == "local_join_counts":
        kinds = kinds + ": " + classes_of(asked, sites).map(spelled).to_numpy(object)
    return np.where(result.table["p_adjusted"] <= asked.alpha, kinds, "")


def amounts_at(sites, rows):
    """Each way to say how much some sites have."""
    figures = {"level": sites.level(rows), "overall": sites.overall}
    if sites.counts is not None:
        areas = ground_areas(sites.frame)
        figures["held"] = sites.counts[rows].sum()
        figures["share"] = figures["held"] / sites.counts.sum()
        figures["ground_share"] = areas[rows].sum() / areas.sum()
    return figures


def whereabouts(case, groups, frame, names=None, size=len):
    """The place named must be in a largest spot, or the part of the map be where it lies."""
    told = re.search(
        r"; (?:it|(?:one of )?the largest|the strongest|the busiest) is (?:(?:in|around) )?(.+)\.$",
        case.text,
        re.S,
    )
    if case.claim.kind == "excess":
        told = re.search(
            r"(?:hexagon|place)s? (?:(?:in|around) )?(.+) has [\d.,]+ times", case.text
        )
    if told is None:
        return
    case.mentions(told[1])
    case.says("; it is", len(groups) == 1 and case.claim.kind != "excess")
    largest = [rows for rows in groups if size(rows) >= max(map(size, groups)) * (1 - 1e-9)]
    is_widest = any(len(rows) == max(map(len, groups)) for rows in largest)
    case.holds(is_widest or not case.has("the largest"), "the one named is not the largest")
    if re.fullmatch(r"the (middle|(north|south)?-?(east|west)?)", told[1]):
        fits = [_lies_in(told[1], rows, frame, case.asked) for rows in largest]
    elif gazetteer := case.asked.memo.get("gazetteer"):  # of a real map
        if km := re.match(r"(\d+) km ", told[1]):
            case.are(km=int(km[1]))
        fits = [gazetteer(told[1], frame, rows) for rows in largest]
    else:
        tables = [names(rows) if names else _labels(frame, rows) for rows in largest]
        fits = [_are_named(told[1], labels) for labels in tables]
    case.holds(any(fits), f"the largest is not at {told[1]}")


def _labels(frame, rows):
    return frame.drop(columns=frame.geometry.name).iloc[rows].reset_index()


def _are_named(told, labels):
    """One of the labels, or after "mainly in" or "partly in" two or three of them."""
    names = {
        name
        for column, values in labels.items()
        for label in values.unique()
        for name in (spelled(label), f"{column} {spelled(label)}")
    }
    one = f"(?:{'|'.join(map(re.escape, names))})"
    several = f"(?:mainly|partly) in {one}(?:(?:[,;] {one})?;? and {one})?"
    return bool(re.fullmatch(f"{one}|{several}", told))


def _lies_in(part, rows, frame, asked):
    if asked.is_raster:
        xy = np.column_stack([each.ravel() for each in asked.data.centres()])
    else:
        xy = frame.representative_point().get_coordinates().to_numpy()
    order = pd.DataFrame(xy).rank(pct=True).to_numpy()[rows].mean(axis=0)
    across = (xy[rows].mean(axis=0) - np.nanmin(xy, 0)) / (np.nanmax(xy, 0) - np.nanmin(xy, 0))
    return all(
        sign * (across[axis] - 0.5) > 0 or sign * (order[axis] - 0.5) > 0
        for word, (axis, sign) in _COMPASS.items()
        if word in part
    )


def _kind_told(case, kinds, sites):
    rows = sites.rows(case.claim.places)
    for kind in pd.unique(kinds[rows & (kinds != "")]):
        members = kinds == kind
        told = sites.with_neighbours(members) if "neighbours" in case else members
        if (told == rows).all():
            case.places_are(sites.index[told])
            return kind, members, told
    raise NoMatch("its places are not the significant sites of any one kind")


@check("spot")
def spot(case):
    asked, (result, sites) = case.asked, subject_of(case)
    kind, members, told = _kind_told(case, kinds_of(asked, result, sites), sites)
    groups = groups_among(sites.links, members)
    case.are(spots=len(groups), sites=members.sum(), neighbours=(told & ~members).sum() or None)
    case.are(p_value=result.table["p_adjusted"][members].min())
    sort, _, label = kind.partition(": ")
    noun = rf"(?:{_NOUNS.get(sort, '(?!)')}|groups? of the kind {sort})"
    case.holds(re.search(rf"\d {noun}", case.text), f"it does not tell of the kind {sort}")
    case.holds(
        members.sum() > 1 or "cluster of" not in case.text or label, "one site is no cluster"
    )
    if label:
        case.mentions(label)
    if "level" in case or "share" in case:
        _how_much(case, sites, told, SIDES[kind])
    elif kind in SIDES and len(columns_asked(asked)) < 2:
        excess = (sites.level(members) - sites.overall) * SIDES[kind]
        case.holds(excess <= 1e-9 * abs(sites.overall), "it could have told how much")

    def labels_of_points(rows):
        return asked.data[[asked.get("label")]][np.isin(asked.memo["cell_of"], rows)]

    are_points_named = "cell_of" in asked.memo and asked.get("label") in asked.data
    names = labels_of_points if are_points_named else None

    def held(rows):
        return amounts_at(sites, np.isin(np.arange(len(told)), rows)).get("held", len(rows))

    whereabouts(case, groups, sites.frame, names, held if kind == "Hot spot" else len)


@check("region")
def region(case):
    result, sites = subject_of(case)
    told = sites.rows(case.claim.places)
    case.places_are(sites.index[told])
    case.holds(not result.significant.any(), "a site stands out")
    case.lies("p_value", 0, case.alpha)
    case.are(sites=told.sum() - case.figures.get("neighbours", 0))
    groups = groups_among(sites.links, told)
    case.are(spots=len(groups))
    _how_much(case, sites, told, 1 if case.has("broad high") else -1)
    if "cell_of" in case.asked.memo:  # Its points name it, as `spot` holds.
        case.names += re.findall(r"; (?:it|(?:one of )?the largest) is (.+)\.$", case.text, re.S)
    else:
        whereabouts(case, groups, sites.frame)


def _how_much(case, sites, rows, side):
    found = amounts_at(sites, rows)
    if "share" in case:
        case.are(held=found["held"], share=found["share"])
        tolerance = 1e-2 if sites.frame.crs.is_geographic else 1e-4
        case.are(ground_share=found["ground_share"], tolerance=tolerance)
        own, whole = case["share"], case["ground_share"]
    else:
        per, scale = case.per(), 0 if sites.average else np.nanmax(np.abs(sites.values))
        says_average(case, sites.average)
        case.are(level=per * found["level"], overall=per * found["overall"], scale=scale)
        own, whole = case["level"], case["overall"]
        is_noise = 0 < abs(whole) < 1e-13 * scale
        case.holds(
            not (is_noise and re.search(r"\de-\d+ overall", case.text)), "it shows rounding error"
        )
    case.holds((own - whole) * side > 1e-12 * abs(whole), "its figure contradicts its kind")


@check("other_spots")
def other_spots(case):
    result, sites = subject_of(case)
    told = {
        each for own in result.claims if own.kind in ("spot", "outliers") for each in own.places
    }
    kinds = kinds_of(case.asked, result, sites)
    rows = (kinds != "") & ~sites.rows(told)
    case.places_are(sites.index[rows])
    case.are(kinds=len(set(kinds[rows])), sites=rows.sum())


@check("outliers")
def outliers(case):
    result, sites = subject_of(case)
    kinds = kinds_of(case.asked, result, sites)
    high, low = kinds == "High-Low", kinds == "Low-High"
    case.are(high=high.sum(), low=low.sum())
    case.places_are(sites.index[high | low])
    around = sites.links @ np.nan_to_num(sites.totals) / (sites.links @ np.nan_to_num(sites.sizes))
    is_right = (sites.values[high] > around[high]).all() and (sites.values[low] < around[low]).all()
    case.holds(is_right, "an outlier is on the wrong side of its surroundings")


@check("no_spot")
def no_spot(case):
    least = case.result.table["p_adjusted"].min()
    case.are(p_value=least)
    case.holds(least > case.alpha, "a site is significant")


@check("cluster")
def cluster(case):
    """No result lists it among its claims. It is a row of a page's table, which pages.py holds."""
    case.holds(False, "one cluster is no claim of a whole result")


@check("tests")
def tests(case):
    asked, p = case.asked, case.result.table["p_value"].dropna().to_numpy()
    correction, ranks = asked.get("correction", "fdr"), np.arange(1, len(p) + 1)
    limit = case.alpha * (1 + 1e-12)
    after = {
        "none": (p <= limit).sum(),
        "bonferroni": (p * len(p) <= limit).sum(),
        "fdr": ranks[np.sort(p) * len(p) / ranks <= limit].max(initial=0),
    }
    case.are(tests=len(p), before=(p <= case.alpha).sum(), after=after[correction])
    case.are(by_chance=case.alpha * len(p), alpha=case.alpha)
    told = {each for claim in case.result.claims for each in claim.places}
    untold = set(case.result.table.index[case.result.significant]) - told
    case.holds(not untold, f"{len(untold)} sites that stand out are in no claim")
    case.holds(len(p) <= local_sites(asked, case.result).used.sum(), "more tests than sites")


def missed_spot(case, sites):
    used = sites.used
    tests = 1 if case.asked.get("correction") == "none" else used.sum()
    critical = norm.isf(case.alpha / 2 / tests)
    if "deviations" in case:
        case.are(deviations=critical)
        return
    per, values = case.per(), sites.values[used]
    spread = np.sqrt(np.average((values - sites.overall) ** 2, weights=sites.sizes[used]))
    around = np.median(sites.used_links.sum(axis=1)) + 1
    sizes, links = sites.sizes[used], sites.used_links
    means = (sizes * values + links @ (sizes * values)) / (sizes + links @ sizes)
    departure = max(critical * spread / np.sqrt(around), np.abs(means - sites.overall).max())
    case.are(departure=per * departure, tolerance=1e-5)
    case.are(overall=per * sites.overall, scale=np.abs(values).max())
