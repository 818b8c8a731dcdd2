"""Is it changing? Which places are spots in a period is the word of `spots`."""

import re
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
import pandas as pd
from scipy.stats import norm

from tests.audit.ledger import check
from tests.audit.raw import (
    Sites,
    average_of,
    groups_among,
    listed,
    morans_i,
    row_standardized,
    sites_of_frame,
    spelled,
)

from .incidents import cell_numbers, cells_of
from .spots import whereabouts
from .terms import says_average

_STEPS = {"day": "D", "week": "W", "month": "M", "quarter": "Q", "year": "Y"}
_STOPS = ("first", "peak", "trough", "last")


@dataclass
class Panel:
    """By place and period."""

    asked: object
    frame: object
    totals: pd.DataFrame
    sizes: pd.DataFrame | None
    are_incidents: bool
    whole: np.ndarray  # the periods that count
    average: str | None = None  # if a level is rather that average of `own`
    own: pd.DataFrame | None = None

    @property
    def are_hexagons(self):
        return self.are_incidents and self.asked.get("areas") is None

    def sites(self, at):
        sizes = None if self.sizes is None else self.sizes.iloc[:, at]
        return sites_of_frame(self.asked, self.frame, self.totals.iloc[:, at], sizes)

    def levels(self, rows=slice(None)):
        filled = (self.totals.notna() & (True if self.sizes is None else self.sizes > 0)).sum()
        told = self.whole & (filled >= filled.median() / 5).to_numpy()
        if self.average:
            return average_of(self.own.loc[rows, told], self.average).dropna()
        totals = self.totals.loc[rows, told]
        if self.sizes is None:
            return (totals.sum() if self.are_incidents else totals.mean()).dropna()
        sizes = self.sizes.loc[rows, told]
        is_known = totals.notna() & (sizes > 0)
        return (totals[is_known].sum() / sizes[is_known].sum()).dropna()


def _panel(asked, result):
    data, time, columns = asked.data, asked.get("time"), listed(asked.get("columns"))
    periods, people = [spelled(each) for each in result.table.index], asked.denominator
    frame, sizes, own, average = result.to_geodataframe(), None, None, None
    if not columns:
        frame, cell_of = cells_of(asked, result), cell_numbers(asked, result)
        dates = pd.to_datetime(data[time]).dt.tz_localize(None)
        when = dates.dt.to_period(_STEPS[asked.get("step", "month")]).astype(str)
        when = when.str.partition("/")[0]  # A week goes by its first day.
        totals = pd.crosstab(cell_of, when.to_numpy())
        totals = totals.reindex(range(len(frame)), columns=periods, fill_value=0)
    elif time is None:
        owns, (average, *_) = zip(*map(asked.own_units, columns), strict=True)
        frame, own = data, pd.concat(owns, axis=1).rename(columns=spelled)
        totals = pd.concat(map(asked.column, columns), axis=1, keys=own.columns)[periods]
        own = own[periods]
    else:
        keys = [data[asked.get("place")], data[time].map(spelled)]

        def wide(values):
            return values.groupby(keys).first().unstack().reindex(frame.index, columns=periods)

        own, average = asked.own_units(columns[0])
        totals, own, sizes = (
            wide(asked.column(columns[0])),
            wide(own),
            people and wide(data[people]),
        )
    if people is not None and sizes is None:
        each = listed(people) * (len(periods) // len(listed(people)))
        sizes = frame[each].set_axis(periods, axis=1)
    whole = ~result.table["partial"].to_numpy()
    if asked.get("partial") == "include" or whole.sum() < 2:
        whole = np.ones(len(periods), dtype=bool)
    totals = totals.set_axis(frame.index).astype(float)
    return Panel(asked, frame, totals, sizes, not columns, whole, average, own)


def panel_of(case):
    return case.asked.once("panel", lambda: _panel(case.asked, case.result))


def _levels_told(case):
    """Of all places, or of those that have every period."""
    panel = panel_of(case)
    if not case.claim.places:
        return panel.levels()
    is_known = panel.totals.notna() & (True if panel.sizes is None else panel.sizes > 0)
    periods = panel.levels().index
    if case.has("both ends"):
        span = next((n for n in (4, 12, 52) if case.has(f" to {periods[:n][-1]} ")), 1)
        span = span if case.has(f"over {periods[0]} to") else 1
        periods = periods[:span].append(periods[-span:])
    complete = is_known[periods].all(axis=1)
    case.places_are(complete.index[complete])
    case.are_if_stated(complete=complete.sum())
    return panel.levels(complete)


def _spans_told(case, levels, stops):
    """The run of periods that the text gives for each stop."""
    label = "|".join(map(re.escape, sorted(levels.index, key=len, reverse=True)))
    spans = re.findall(rf" (?:[io]n ({label})|over ({label}) to ({label}))(?=[ ,;]|\.$)", case.text)
    for stop, (one, start, end) in zip(stops, spans, strict=True):
        case.mentions(*filter(None, (one, start, end)))
        for name, period in ((f"{stop}_period", one or start), (f"{stop}_until", end)):
            case.are(**{name: int(period) if period.isdecimal() else None})
        yield levels.loc[one or start : one or end]


def course(case):
    levels, panel = _levels_told(case) * case.per(), panel_of(case)
    stops, scale = [name for name in case.figures if name in _STOPS], levels.abs().max()
    spans = dict(zip(stops, _spans_told(case, levels, stops), strict=True))
    means = {stop: span.mean() for stop, span in spans.items()}
    case.are(**means, scale=scale)
    says_average(case, panel.average)
    ends = spans["first"].index[0], spans["last"].index[-1]
    case.holds(ends == (levels.index[0], levels.index[-1]), "it is not of the whole series")
    running = levels.rolling(len(spans["first"])).mean()
    for turn, extreme in (("peak", running.max()), ("trough", running.min())):
        if case.has(f"a {turn} of"):
            case.are(**{turn: extreme}, scale=scale)
    if case.has("both to test the change"):
        return
    if case.has("no clear rise or fall"):
        case.lies("missed", abs(means["last"] - means["first"]), np.inf)
        return
    if "contrary" in case:
        own = panel.totals / (1 if panel.sizes is None else panel.sizes.where(panel.sizes > 0))
        moves = (own[ends[1]] - own[ends[0]]).dropna() * (means["last"] - means["first"])
        case.are(contrary=(moves < 0).sum(), paired=len(moves))
    verbs = re.findall(r"\b(rose|fell|went) (?:from|to) ", case.text)
    for verb, (start, end) in zip(verbs, pairwise(stops), strict=True):
        change = means[end] - means[start]
        case.are_if_stated(**{f"change_to_{end}": change / means[start]})
        if verb == "went":
            continue
        case.holds(change * {"rose": 1, "fell": -1}[verb] > 0, f"it never {verb} to its {end}")
        if panel.are_incidents and panel.sizes is None:
            noise = np.sqrt((means[start] + means[end]) / len(spans[end]))
            case.holds(abs(change) > norm.isf(case.alpha / 2) * noise, "a move is within the noise")


@check("extremes")
def extremes(case):
    per = next(each for each in case.result.claims if each.kind == "level").figures.get("per", 1)
    levels, ends = _levels_told(case) * per, ("highest", "lowest")
    case.are(highest=levels.max(), lowest=levels.min(), scale=levels.abs().max())
    for end, span in zip(ends, _spans_told(case, levels, ends), strict=True):
        case.are(**{end: span.mean()}, scale=levels.abs().max())


def _spots(case):
    return case.result.spots.loc[:, panel_of(case).whole].dropna(axis=1, how="all")


def linked_places(asked, result):
    panel = asked.once("panel", lambda: _panel(asked, result))
    present, ones = panel.totals.notna().any(axis=1).to_numpy(), np.ones(len(panel.frame))
    links = asked.once("links", lambda: asked.links_among(panel.frame, present))
    return Sites(panel.frame.index, ones, ones, present, links, frame=panel.frame)


@check("history")
def history(case):
    sites, spots = linked_places(case.asked, case.result), _spots(case)
    word = "hot" if re.match(r"[\d,]+ hot", case.text) else "cold"
    is_own = (spots == (1 if word == "hot" else -1)).to_numpy()
    shares = is_own.sum(axis=1) / spots.count(axis=1).to_numpy()
    is_now = spots.ffill(axis=1).to_numpy()[:, -1] == (1 if word == "hot" else -1)  # when last seen
    rows, is_lasting = sites.rows(case.claim.places), is_now & (shares >= 0.9 - 1e-9)
    is_lasting &= is_own.sum(axis=1) > 1
    of_side = case.result.places["history"].astype(str).str.contains(word).to_numpy()
    groups = [each for each in groups_among(sites.links, of_side) if rows[each].any()]
    case.places_are(sites.index[np.concatenate(groups)])
    case.are(spots=len(groups), sites=rows.sum(), lasting=is_lasting[rows].sum())
    case.are(now=is_now[rows].sum())
    if case.has("neighbours"):
        last = panel_of(case).sites(case.result.spots.columns.get_loc(spots.columns[-1]))
        own = np.nanmean(last.values[rows & last.used]) - last.overall
        is_other_side = (own < 0) == (word == "hot") or rows.sum() > 1
        case.holds(is_other_side or panel_of(case).are_hexagons, f"it is {word} by itself too")
    case.holds((is_now | (shares >= 0.5))[rows].all(), f"a place was seldom {word}, and is not now")
    for group in groups:
        case.says("lasted", is_lasting[group].any())
        case.says("not clearly so at the end", not is_now[group].any())
        if case.has("still there"):
            is_last = spots.columns[-1] == case.result.spots.columns[panel_of(case).whole][-1]
            case.says("As of the last period that could be tested", not is_last)
        if case.has("appeared"):
            case.holds(is_own[group, 0].mean() < 0.5, "a spot that appeared was there at first")
    whereabouts(case, groups, sites.frame)


@check("no_history")
def no_history(case):
    spots = _spots(case)
    if case.has("Only one period"):
        case.holds(case.result.spots.notna().any().sum() == 1, "more periods were tested")
        return
    case.holds(not spots.iloc[:, -1].abs().sum(), "the last period has a spot")
    for side in (1, -1):
        shares = (spots == side).sum(axis=1) / spots.count(axis=1)
        has_ended = spots.ffill(axis=1).iloc[:, -1] != side
        case.holds(not (shares[has_ended] >= 0.5).any(), "a place was a spot for half of the time")


@check("clustering")
def clustering(case):
    panel, table = panel_of(case), case.result.table
    is_tested = table["p_value"].notna().to_numpy()
    told = np.flatnonzero(is_tested & panel.whole if (is_tested & panel.whole).any() else is_tested)
    is_clustered = (table["p_value"] <= case.alpha) & (table["z"] > 0)
    case.are(periods=len(told), clustered=is_clustered.iloc[told].sum())
    case.are(p_value=case.result.moran_trend_p)
    for end, at in (("first", told[0]), ("last", told[-1])):
        statistic = table["statistic"].iloc[at]
        if not panel.are_hexagons:  # Theirs is of counts scaled for the rim.
            sites = panel.sites(at)
            statistic = morans_i(sites.tested, row_standardized(sites.used_links))
        case.are(**{end: statistic}, scale=1)


@check("each_period")
def each_period(case):
    case.says("no place's trend is tested", case.result.places["trend_p"].isna().all())


@check("part_filled")
def part_filled(case):
    table = case.result.table
    case.mentions(*map(spelled, table.index[table["partial"]]))
    case.says("Left out", not panel_of(case).whole.all())
    case.holds(not table["partial"].iloc[1:-1].any(), "a middle period is part-filled")
