"""The course of the whole map's level, and which of its moves are more than noise."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import suppress
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from numpy.lib.stride_tricks import sliding_window_view
from scipy.special import ndtri, stdtrit

from geoautocorr._base import Array, collecting
from geoautocorr.errors import GeoAutocorrError
from geoautocorr.io import as_dates, as_numbers
from geoautocorr.sample import Rates, units_of
from geoautocorr.words import Claim, claim, restated

from ._panel import Panel

_STEPS = {4: "quarter", 12: "month", 52: "week", 365: "day"}  # by their number in a year
_SLIGHT = 0.05  # of the range told, by which the series may pass it untold
_NEARLY = 0.2  # of a move, by which places that come and go may change it
_FEWEST_COMPLETE = 0.3  # of the places, for those alone to be told
_THIN = 0.2  # of the usual places, under which a period has no level
_VAST = 10  # times the start, beyond which a change in per cent says little
_FEWEST_PAIRED = 3  # places
_MOST = 0.6  # of the places
_SMOOTH = 0.025  # the chance that noise passes for a smooth series
_WOBBLE_FREEDOM = 0.27  # for each period. The calibration chose it.
_FEWEST_FOR_WOBBLE = 6  # periods
_MEDIAN_SQUARE, _MEDIAN_SIZE = 0.455, 0.6745  # of a standard normal


class Series(NamedTuple):
    """The level in each period, and its standard error."""

    levels: pd.Series
    errors: Array


class Course(NamedTuple):
    """From "first" to "last" by any "peak" or "trough". Each is a mean of `span` periods."""

    stops: dict[str, int]  # where each starts
    levels: Array
    moves: list[int]  # between them: 1 or -1, or 0 if within the noise
    turns: list[str]  # those that stand clear of both ends
    span: int
    margin: float  # that a move must pass


def totals_and_sizes(panel: Panel) -> tuple[Array, Array]:
    """By place and period, with 0 for both where either is lacking."""
    sizes = np.ones(panel.values.shape)
    if panel.people is not None:
        sizes = np.column_stack([as_numbers(column) for _, column in panel.people.items()])
    is_used = (sizes > 0) & ~np.isnan(panel.values)
    return np.where(is_used, panel.values, 0), np.where(is_used, sizes, 0)


class Levels:
    """`likeness` is Moran's I of the change, for places that move together tell less."""

    def __init__(
        self, panel: Panel, whole: Array, rates: Rates | None, likeness: float, alpha: float
    ) -> None:
        totals, sizes = totals_and_sizes(panel)
        filled = np.count_nonzero(sizes, axis=0)
        whole = whole & (filled > 0) & (filled >= _THIN * np.median(filled))
        self._totals, self._sizes, self._periods = (
            totals[:, whole],
            sizes[:, whole],
            panel.periods[whole],
        )
        self._panel, self._rates, self._alpha = panel, rates, alpha
        self._likeness = float(np.clip(likeness, 0, 0.9))
        self._measure = "rate" if rates else "total" if panel.are_incidents else "mean"
        self._terms = [term for term, is_whole in zip(panel.terms, whole, strict=False) if is_whole]
        if self._terms:
            self._measure = "geometric mean" if self._terms[0].formula.form == "log" else "median"
        gaps = _days_between(self._periods)
        self._per_year, self._are_days = _periods_in_a_year(gaps), bool((gaps == 1).any())
        self.of_complete_places: pd.Series | None = None  # by period, if the claims are of those

    @property
    def _complete_share(self) -> float:
        return float(self._sizes.all(axis=1).sum() / self._sizes.any(axis=1).sum())

    def claims(self) -> Iterator[Claim]:
        if len(self._periods) < 2:
            return
        series, places = self._series(slice(None)), pd.Index([])
        course, is_complete = self._course(series), np.asarray(self._sizes.all(axis=1))
        if _FEWEST_COMPLETE < self._complete_share < 1:
            # Places that come and go can move the level by themselves.
            steady = self._series(is_complete)
            other = self._course(steady)
            if _tell_another_story(other, course):
                series, course, places = steady, other, self._panel.map.index[is_complete]
                self.of_complete_places = steady.levels.set_axis(self._periods)
        if not len(places) and (ends := self._ends_alone(course)) is not None:
            yield ends
            return
        yield self._course_claim(course, places)
        yield from self._extremes(series, course, places)

    def _extremes(self, series: Series, course: Course, places: pd.Index) -> Iterator[Claim]:
        ends = {"highest": int(series.levels.argmax()), "lowest": int(series.levels.argmin())}
        told = course.levels[list(course.stops.values())]
        beyond = max(series.levels.max() - told.max(), told.min() - series.levels.min())
        is_told = course.span == 1 and beyond <= (
            _SLIGHT * np.ptp(told) if any(course.moves) else 0
        )
        if not is_told and np.ptp(series.levels) > 0:
            figures = {name: series.levels.iloc[at] for name, at in ends.items()}
            periods = {name: [self._periods[at]] for name, at in ends.items()}
            yield claim(
                "extremes",
                figures,
                places=places,
                periods=periods,
                measure=self._measure,
                are_days=self._are_days,
            )

    def _ends_alone(self, course: Course) -> Claim | None:
        """First against last, where a move of the course is only a change of places."""
        legs = zip(pairwise(course.stops.values()), course.moves, strict=True)
        if self._complete_share > _FEWEST_COMPLETE or not any(
            move and self._is_made_by_places(start, end, course.span) for (start, end), move in legs
        ):
            return None
        span = self._shortest_span(len(self._periods))
        is_end = self._panel.periods.isin(self._periods[:span].append(self._periods[-span:]))
        ends = Levels(self._panel, is_end, self._rates, self._likeness, self._alpha)
        ends._per_year = self._per_year
        has_both = np.asarray(ends._sizes.all(axis=1))
        if has_both.sum() < _FEWEST_PAIRED:
            untested = ends._course(ends._series(slice(None)))._replace(moves=[0], margin=np.inf)
            return ends._course_claim(untested, pd.Index([]))
        places = self._panel.map.index[has_both]
        stated = ends._course_claim(ends._course(ends._series(has_both)), places)
        return restated(stated, is_of_ends=True)

    def _is_made_by_places(self, start: int, end: int, span: int) -> bool:
        """Unless the places that have both ends of a move clearly make half of it themselves."""
        totals, sizes = (
            np.column_stack([each[:, at : at + span].sum(axis=1) for at in (start, end)])
            for each in (self._totals, self._sizes)
        )
        if (is_paired := sizes.all(axis=1)).sum() < _FEWEST_PAIRED:
            return True
        whole = np.diff(totals.sum(axis=0) / sizes.sum(axis=0))[0]
        own = np.diff(totals[is_paired] / sizes[is_paired])[:, 0]
        weights = sizes[is_paired].min(axis=1)
        weights = weights / weights.sum()
        paired, count = weights @ own, len(own)
        error = np.linalg.norm(weights * (own - paired)) * np.sqrt(count / (count - 1))
        doubt = stdtrit(count - 1, 1 - self._alpha / 2) * error
        return bool(paired * np.sign(whole) - doubt < abs(whole) / 2)

    def _series(self, places: Array | slice) -> Series:
        totals, sizes = self._totals[places], self._sizes[places]
        if self._measure not in ("rate", "total"):
            levels = totals.sum(axis=0) / sizes.sum(axis=0)
            errors = _spread_of_changes(np.where(sizes > 0, totals, np.nan)) / np.sqrt(
                sizes.sum(axis=0)
            )
            if len(levels) < _FEWEST_FOR_WOBBLE:
                errors *= np.sqrt((1 + self._likeness) / (1 - self._likeness))
            series = Series(pd.Series(levels), errors)
            return self._in_own_units(series, totals, sizes > 0) if self._terms else series
        counts = totals.sum(axis=0)
        errors = np.sqrt(_dispersion(totals, sizes) * np.maximum(counts, 1))
        if self._rates is None:
            return Series(pd.Series(counts.astype(np.int64)), errors)
        per = self._rates.per / sizes.sum(axis=0)
        return Series(pd.Series(counts * per), errors * per)

    def _in_own_units(self, series: Series, values: Array, is_used: Array) -> Series:
        levels, errors = np.empty((2, len(self._terms)))
        for at, term in enumerate(self._terms):
            own = units_of(term, values[is_used[:, at], at])
            assert own is not None
            # A median is less sure than a mean. By ranks it is 1.7 times so, whatever the shape.
            error = series.errors[at] * {"log": 1, "sqrt": 1.25, "rank": 1.7}[term.formula.form]
            ends = term.back(term.at(own.overall) + np.array([-error, error]))
            levels[at], errors[at] = own.overall, np.ptp(ends) / 2
        return Series(pd.Series(levels), errors)

    def _shortest_span(self, periods: int) -> int:
        return self._per_year if periods >= 2 * self._per_year else 1

    def _course(self, series: Series) -> Course:
        """Seasons are taken out by whole years. A slow drift may show only in thirds."""
        count = len(series.levels)
        span = self._shortest_span(count)
        thirds = max(count // 3 // span, 1) * span
        alpha = self._alpha / (1 + (thirds > span))
        course = _course_of(series, span, alpha)
        if any(course.moves):
            return course
        if thirds > span and any((slow := _course_of(series, thirds, alpha)).moves):
            return slow
        if span == 1 and not course.turns:
            return course._replace(moves=[_steady_move(series, self._alpha)])
        return course

    def _course_claim(self, course: Course, places: pd.Index) -> Claim:
        rates, stops, name = self._rates, course.stops, self._panel.name
        figures: dict[str, Any] = {name: course.levels[at] for name, at in stops.items()}
        for (start, end), move in zip(pairwise(stops), course.moves, strict=True):
            if move and 0 <= figures[end] < _VAST * figures[start]:
                figures[f"change_to_{end}"] = figures[end] / figures[start] - 1
        figures |= {"per": rates and rates.per, "complete": len(places) or None}
        if not any(course.moves) and np.isfinite(course.margin):
            figures["missed"] = abs(figures["last"] - figures["first"]) + course.margin
        figures |= self._contrary(course)
        periods = {
            name: list(self._periods[sorted({at, at + course.span - 1})])
            for name, at in stops.items()
        }
        return claim(
            "level",
            figures,
            places=places,
            periods=periods,
            moves=course.moves,
            turns=course.turns,
            measure=self._measure,
            name=self._terms[0].formula.columns[0] if self._terms and name else name,
            unit=rates and rates.unit,
            are_days=self._are_days,
            step=_STEPS.get(self._per_year, "period"),
            do_places_differ=not len(places) and self._complete_share <= _FEWEST_COMPLETE,
        )

    def _contrary(self, course: Course) -> dict[str, int]:
        """A few large places can move the whole one way while most places go the other."""
        if len(course.moves) > 1 or course.span > 1 or self._panel.are_incidents or self._terms:
            return {}
        is_paired = self._sizes[:, [0, -1]].all(axis=1)
        levels = self._totals[is_paired][:, [0, -1]] / self._sizes[is_paired][:, [0, -1]]
        contrary = int((np.diff(levels) * course.moves[0] < 0).sum())
        is_most = contrary > _MOST * len(levels)
        return {"contrary": contrary, "paired": len(levels)} if is_most else {}


def _moves(course: Course) -> Array:
    """The sizes of its rises and falls."""
    changes = np.diff(course.levels[list(course.stops.values())])
    return np.asarray(changes[np.flatnonzero(course.moves)])


def _tell_another_story(steady: Course, course: Course) -> bool:
    ours, theirs = _moves(steady), _moves(course)
    return len(ours) != len(theirs) or not np.allclose(theirs, ours, rtol=_NEARLY, atol=0)


def _days_between(periods: pd.Index) -> Array:
    """Empty unless they are dates."""
    if periods.dtype.kind not in "iuf":
        with collecting(quiet=True), suppress(GeoAutocorrError):
            return np.asarray(as_dates(pd.Series(periods), None).diff().dt.days.dropna())
    return np.empty(0)


def _periods_in_a_year(gaps: Array) -> int:
    """1 unless there are eight dates or more, of a regular step within the year."""
    for count in _STEPS if len(gaps) >= 7 else ():
        if (np.abs(gaps * count / 365.25 - 1) < 0.1).mean() > 0.9:
            return count
    return 1


def _spread_of_changes(values: Array) -> float:
    """The standard deviation that is left, once each place and each period has its own mean."""
    table = pd.DataFrame(values).dropna(thresh=2)
    left = table.sub(table.mean(axis=1), axis=0)
    left -= left.mean()
    freedom = left.count().sum() - sum(left.shape) + 1
    return float(np.sqrt(np.square(left).sum().sum() / freedom)) if freedom > 0 else np.inf


def _dispersion(counts: Array, sizes: Array) -> float:
    """How much more than Poisson's the counts vary in a usual place. A new spot does not count."""
    due = sizes * counts.sum(axis=0) / sizes.sum(axis=0)
    due *= (counts.sum(axis=1) / np.maximum(due.sum(axis=1), 1e-300))[:, None]
    if (is_ample := due >= 5).sum() < 20:
        return 1.0
    squares = np.square(counts - due)[is_ample] / due[is_ample]
    periods = counts.shape[1]
    return max(1.0, float(np.median(squares)) / _MEDIAN_SQUARE * periods / (periods - 1))


def _wobble(levels: Array) -> float:
    """The series' own noise. First differences bear a spike or a step, and second ones a curve."""
    if len(levels) < _FEWEST_FOR_WOBBLE:
        return 0.0
    steps = np.diff(levels)
    of_steps = np.median(np.abs(steps - np.median(steps))) / np.sqrt(2)
    return float(min(of_steps, np.median(np.abs(np.diff(steps))) / np.sqrt(6)) / _MEDIAN_SIZE)


def _doubt(levels: Array, alpha: float) -> float:
    """The wobble comes from a few medians, so it is widened, unless the series is too smooth to be
    noise by von Neumann's ratio."""
    count, squares = len(levels), np.square(levels - levels.mean()).sum()
    least = 2 + ndtri(_SMOOTH) * np.sqrt(4 * (count - 2) / (count**2 - 1))
    if np.square(np.diff(levels)).sum() <= least * squares:
        return 1.0
    return float(stdtrit(max(count * _WOBBLE_FREEDOM, 2), alpha / 2) / ndtri(alpha / 2))


def _course_of(series: Series, span: int, alpha: float) -> Course:
    raw = series.levels.to_numpy()
    levels = raw if span == 1 else sliding_window_view(raw, span).mean(axis=1)
    variances = np.maximum(series.errors, _doubt(raw, alpha) * _wobble(raw)) ** 2
    variances = sliding_window_view(variances, span).mean(axis=1) / span
    last, inner, turns = len(levels) - 1, dict[str, int](), []

    def margin(one: int, other: int, looks: int = 1) -> float:
        reach = -ndtri(alpha / 2 / looks) * np.sqrt(variances[one] + variances[other])
        return float(reach + 1e-9 * np.abs(levels).max())

    between = levels[span : last - span + 1]  # which share no period with either end
    for name, sign in (("peak", 1), ("trough", -1)) if len(between) else ():
        at = span + int((sign * between).argmax())
        gaps = np.array([sign * (levels[at] - levels[end]) for end in (0, last)])
        if (gaps > [margin(at, end, len(raw) // span) for end in (0, last)]).all():
            turns.append(name)
        if gaps.min() > margin(0, last) / 4 and all(
            abs(at - each) >= span for each in inner.values()
        ):
            inner[name] = at
    turns = [name for name in turns if name in inner]
    ends, whole_move = levels[[0, last]], abs(levels[last] - levels[0])
    # A clear move is not told as one straight line, if the series first went far beyond it.
    is_roundabout = whole_move > margin(0, last) and any(
        np.abs(levels[at] - ends).min() > whole_move / 2 for at in inner.values()
    )
    stops = {"first": 0, **(inner if turns or is_roundabout else {}), "last": last}
    stops = dict(sorted(stops.items(), key=lambda stop: stop[1]))
    moves = []
    for start, end in pairwise(stops.values()):
        change = levels[end] - levels[start]
        moves.append(int(np.sign(change)) if abs(change) > margin(start, end) else 0)
    return Course(stops, levels, moves, turns, span, margin(0, last))


def _steady_move(series: Series, alpha: float) -> int:
    """Ends that differ by less than the wobble may yet lie on a clear slope."""
    from scipy.stats import linregress

    levels, errors = series.levels.to_numpy(), np.broadcast_to(series.errors, len(series.levels))
    change = levels[-1] - levels[0]
    if len(levels) < _FEWEST_FOR_WOBBLE or abs(change) <= -ndtri(alpha / 2) * np.hypot(
        *errors[[0, -1]]
    ):
        return 0
    line = linregress(np.arange(len(levels)), levels)
    return int(np.sign(change)) if line.pvalue <= alpha and line.slope * change > 0 else 0
