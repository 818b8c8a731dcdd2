"""Wide tables, long tables and dated incidents, all as places by periods."""

from __future__ import annotations

from collections.abc import Hashable
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Any, Literal, TypeAlias, cast

import numpy as np
import pandas as pd
from geopandas import GeoDataFrame

from geoautocorr._base import (
    Array,
    ColumnLike,
    Distance,
    FilePath,
    Note,
    Shapes,
    counted,
    describe,
    enforce_limit,
    finding,
    first_few,
    listed,
    warn,
)
from geoautocorr.errors import GeoAutocorrError
from geoautocorr.io import as_dates, as_numbers, joined_dates, period_order, repeat_remedy
from geoautocorr.results import Located
from geoautocorr.sample import (
    FrameMap,
    Map,
    Places,
    TermName,
    check_column,
    columns_of,
    place_names,
    require_counts,
    term_values,
)
from geoautocorr.stats.where import (
    Incidents,
    Tally,
    check_counting,
    count_into,
    denominator_of,
    with_counts,
)
from geoautocorr.words import Claim

Step: TypeAlias = Literal["day", "week", "month", "quarter", "year"]


class _Default(str):
    """An object of its own, so that the same word from a caller can be told from it."""


DEFAULT_STEP = cast(Step, _Default("month"))
_FREQUENCIES = {"day": "D", "week": "W", "month": "M", "quarter": "Q", "year": "Y"}


@dataclass(frozen=True, eq=False)
class Panel:
    map: Map
    name: Hashable
    periods: pd.Index
    values: Array  # by place and period; NaN for no value
    people: pd.DataFrame | None = None  # likewise
    partial: tuple[int, ...] = ()  # periods that are only part-filled
    tally: Tally | None = None  # if the places are hexagons
    counting: tuple[Claim, ...] = ()  # how incidents were counted
    located: Located | None = None  # those incidents
    are_incidents: bool = False
    terms: tuple[TermName, ...] = ()  # by period, if the values are logarithms, roots or ranks


def warn_of_unused_step(step: Step) -> None:
    if step is DEFAULT_STEP:
        return
    message = (
        f"step={step!r} is for counting incidents, so the table keeps its own periods. For longer "
        "ones, add it up first."
    )
    warn(Note("unused_step", message))


def _require_size(places: int, periods: pd.Index) -> None:
    if len(periods) < 2:
        raise GeoAutocorrError(
            f"There is only one period ({listed(periods)}). Give several columns, a time column "
            "that varies, or a shorter step."
        )
    remedy = "Use a longer step, and look for mistaken dates"
    enforce_limit(
        "PERIODS",
        len(periods),
        f"From {periods[0]} to {periods[-1]} there are {{}} periods",
        remedy,
    )
    enforce_limit("PLACE_PERIODS", places * len(periods), "Places times periods make {}", remedy)


def _thin_ends(values: Array) -> tuple[int, ...]:
    filled = (~np.isnan(values)).sum(axis=0)
    return tuple(at for at in (0, len(filled) - 1) if filled[at] < 0.8 * np.median(filled))


def _numbers(series: pd.Series) -> Array:
    numbers = as_numbers(series)
    check_column(series, numbers)
    return numbers


def _people(source: Map, population: ColumnLike, periods: int) -> pd.DataFrame | None:
    """One column for all periods, or one for each."""
    if population is None:
        return None
    is_listed = isinstance(population, list | tuple | pd.Index) and all(
        each in source.columns for each in population
    )
    columns = (
        columns_of(source, list(cast(list[Hashable], population)))
        if is_listed
        else [denominator_of(source, population)]
    )
    if len(columns) not in (1, periods):
        raise GeoAutocorrError(
            f"There are {len(columns)} populations for {periods} periods. Give one, or one for "
            "each."
        )
    return pd.concat(columns * (periods // len(columns)), axis=1)


def from_wide(source: Map, columns: list[ColumnLike], population: ColumnLike) -> Panel:
    series = term_values(source, columns)
    terms = _rescaled([each.name for each in series], population)
    names = [term.formula.columns[0] for term in terms] or [each.name for each in series]
    periods = pd.Index(
        [at if name is None else name for at, name in enumerate(names)], name="period"
    )
    _require_size(len(source.index), periods)
    order, people = _order_of_columns(periods), _people(source, population, len(periods))
    values = np.column_stack([_numbers(series[at]) for at in order])
    people = None if people is None else people.iloc[:, order]
    panel = Panel(source, None, periods[order], values, people, _thin_ends(values))
    return replace(panel, terms=tuple(terms[at] for at in order) if terms else ())


def _rescaled(names: list[Hashable], population: ColumnLike) -> list[TermName]:
    """The names, if they are all logarithms, all roots or all ranks."""
    terms = [name for name in names if isinstance(name, TermName) and name.formula.is_rescaled]
    if terms and population is not None:
        require_counts(terms[0], "A rate")
    if terms and (len(terms) < len(names) or len({term.formula.form for term in terms}) > 1):
        raise GeoAutocorrError(
            f"The periods ({listed(names)}) are on different scales, so they cannot be compared. "
            "Give every one the same kind of term."
        )
    return terms


def _order_of_columns(periods: pd.Index) -> Array:
    """As given, unless their names are plainly dates in another order."""
    given = np.arange(len(periods))
    try:
        keys, basis = period_order(periods, None)
    except GeoAutocorrError:  # Their names leave the day and the month in doubt.
        return given
    if not periods.is_unique or (np.diff(keys) >= 0).all():
        return given
    if basis == "calendar":
        order = np.argsort(keys, kind="stable")
        message = (
            "The columns were not in the order of time, so they were put in it: "
            f"{listed(periods[order])}."
        )
        warn(finding("time_order", message))
        return order
    message = (
        f"The numbers in the columns' names do not rise ({listed(periods)}), but the first was "
        "taken as the earliest. If it is not, give them oldest first."
    )
    warn(finding("time_order", message, lead="the periods may be out of order"))
    return given


def _times(source: Map, time: ColumnLike) -> pd.Series:
    """One column, or a date from several."""
    is_split = isinstance(time, list | tuple) and len(time) != len(source.index)
    columns = columns_of(source, list(cast(list[Hashable], time)) if is_split else [time])
    return columns[0] if len(columns) == 1 else joined_dates(columns)


def _periods_of(times: pd.Series, dayfirst: bool | None) -> tuple[Array, pd.Index]:
    """Each row's period, and the periods in their order."""
    codes, labels = pd.factorize(times)
    labels = pd.Index(labels, name=times.name)
    if labels.dtype.kind == "f" and not (labels % 1).to_numpy().any():
        labels = labels.astype(int)
    if not len(labels):
        raise GeoAutocorrError(f"There is no period in {describe(times.name)}. Check the column.")
    order = period_order(labels, dayfirst)
    if order.basis == "table" and len(labels) > 1:
        message = (
            f"The periods ({listed(labels)}) have no sure order as dates or numbers, so they "
            "keep the order in which the table first has them. If that is not their order, sort "
            "the table."
        )
        warn(finding("time_order", message))
    _, firsts, ranks = np.unique(order.keys, return_index=True, return_inverse=True)
    return np.append(ranks, -1)[codes], labels[firsts]


def from_long(
    source: Map,
    column: ColumnLike,
    time: ColumnLike,
    place: ColumnLike,
    population: ColumnLike,
    dayfirst: bool | None,
) -> Panel:
    (series,), times = term_values(source, [column]), _times(source, time)
    period, periods = _periods_of(times, dayfirst)
    ids = None if place is None else _place_ids(source, place)
    keep = (period >= 0) & (source.located if ids is None else ids.notna().to_numpy())
    if (lost := ~keep & series.notna().to_numpy()).any():
        warn(
            Note(
                "missing_times",
                f"Left out {counted(int(lost.sum()), 'row')} with no time or no place "
                f"({listed(source.index[lost])}).",
            )
        )
    # In the order of the labels, so that shuffling the table changes nothing.
    rows = np.flatnonzero(keep)
    with suppress(TypeError):
        rows = (
            rows[np.argsort(pd.factorize(source.index[rows], sort=True)[0], kind="stable")]
            if source.index.is_unique
            else rows
        )
    site, labels = pd.factorize(
        Places(source, rows).keys if ids is None else ids.iloc[rows], sort=ids is not None
    )
    _require_size(len(labels), periods)
    cells = site * len(periods) + period[rows]
    if (repeated := pd.Index(cells).duplicated(keep=False)).any():
        raise _repeated(source, rows, cells, repeated, ids, times)

    def spread(values: Array) -> Array:
        table = np.full(len(labels) * len(periods), np.nan)
        table[cells] = values[rows]
        return table.reshape(len(labels), -1)

    by_need = np.lexsort((~source.located[rows], site))
    firsts = rows[by_need[np.diff(site[by_need], prepend=-1) > 0]]
    index = source.index[firsts] if ids is None else pd.Index(labels, name=ids.name)
    values, people = spread(_numbers(series)), _people(source, population, 1)
    if people is not None:
        people = pd.DataFrame(
            spread(as_numbers(people.iloc[:, 0])), index, [people.columns[0]] * len(periods)
        )
    places = _places(source, firsts, rows, site, [series.name, times.name, index.name]).set_axis(
        index
    )
    panel = Panel(
        FrameMap(places), series.name, periods.rename("period"), values, people, _thin_ends(values)
    )
    return replace(panel, terms=tuple(_rescaled([series.name], population)) * len(periods))


def _place_ids(source: Map, place: ColumnLike) -> pd.Series:
    if isinstance(place, Hashable) and place in source.index.names and place not in source.columns:
        return pd.Series(source.index.get_level_values(place), name=place)
    return columns_of(source, [place])[0]


def _repeated(
    source: Map, rows: Array, cells: Array, repeated: Array, ids: pd.Series | None, times: pd.Series
) -> GeoAutocorrError:
    firsts = rows[repeated][~pd.Index(cells[repeated]).duplicated()]
    names = place_names(source, None) if ids is None else ids
    places = source.index[firsts] if names is None else names.iloc[firsts]
    pairs = [
        f"{place} in {time}" for place, time in zip(places[:3], times.iloc[firsts[:3]], strict=True)
    ]
    table = source.table(list(dict.fromkeys(source.attributes))[:60]).iloc[rows]
    remedy = repeat_remedy(pd.DataFrame(table), cells, has_time=True)
    if ids is None:
        remedy += " If they are different places, name the column that says so with place=."
    return GeoAutocorrError(
        f"Several rows have the same place and period: {first_few(pairs, len(firsts))}. {remedy}"
    )


def _places(
    source: Map, firsts: Array, rows: Array, site: Array, without: list[Any]
) -> GeoDataFrame:
    """One row for each place, with the columns that do not change."""
    table, steady = (
        source.table([name for name in dict.fromkeys(source.attributes) if name not in without]),
        [],
    )
    for at, (_, column) in enumerate(table.items()):
        with suppress(TypeError):
            codes = pd.factorize(column)[0]
            if (codes[rows] == codes[firsts][site]).all():
                steady.append(at)
    shapes = Places(source, firsts).apply(np.asarray, np.arange(len(firsts)))
    return GeoDataFrame(pd.DataFrame(table).iloc[firsts, steady], geometry=shapes, crs=source.crs)


def from_incidents(
    source: Map,
    time: ColumnLike,
    step: Step,
    dayfirst: bool | None,
    areas: GeoDataFrame | FilePath | None,
    cell_size: Distance | None,
    study_area: Shapes | None,
    population: ColumnLike,
) -> Panel:
    check_counting(areas, cell_size, study_area, population)
    dates = as_dates(_times(source, time), dayfirst, _FREQUENCIES[step])
    if not (keep := dates.notna().to_numpy()).all():
        warn(
            Note(
                "missing_times",
                f"Left out {counted(int((~keep).sum()), 'row')} with no date "
                f"({listed(source.index[~keep])}).",
            )
        )
    if not keep.any():
        raise GeoAutocorrError(f"There is no date in {describe(dates.name)}. Check the column.")
    days = pd.DatetimeIndex(dates[keep].unique()).sort_values()
    step = _no_finer_than(days, step)
    spans = pd.period_range(days[0], days[-1], freq=_FREQUENCIES[step])
    periods = pd.Index(
        spans.start_time.strftime("%Y-%m-%d") if step == "week" else spans.astype(str),
        name="period",
    )
    _require_size(0, periods)
    about: tuple[Claim, ...]
    if areas is None:
        incidents = Incidents(source, keep, study_area)
        size = incidents.size_of(cell_size, len(spans))
        tally, about = (
            incidents.hexagons(size),
            (incidents.counting_claim(size, is_chosen=cell_size is None),),
        )
        incidents.warn_if_snapped(tally)
    else:
        tally, about = count_into(areas, source, keep), ()
    _require_size(len(tally.cells), periods)
    used = tally.cell_of >= 0
    period = spans.start_time.searchsorted(dates[used], side="right") - 1
    counts = np.bincount(
        tally.cell_of[used] * len(spans) + period, minlength=len(tally.cells) * len(spans)
    ).reshape(-1, len(spans))
    cells = with_counts(tally.cells, counts.sum(axis=1))[0]
    people = _people(cells, population, len(spans))
    return Panel(
        cells,
        "incidents",
        periods,
        counts.astype(float),
        people,
        _part_filled(days, spans),
        tally if areas is None else None,
        about,
        Located(source, tally.cell_of, np.ones(len(tally.cell_of)), None),
        are_incidents=True,
    )


def _no_finer_than(days: pd.DatetimeIndex, step: Step) -> Step:
    """Years or quarters that were counted by month would leave most months empty."""
    steps = list(_FREQUENCIES)
    starts: dict[Step, Array] = {
        "year": days.is_year_start,
        "quarter": days.is_quarter_start,
        "month": days.is_month_start,
    }
    for own, is_start in starts.items():
        if steps.index(own) > steps.index(step) and len(days) > 1 and is_start.all():
            message = f"The dates are {own}s alone, so the step is a {own} and not a {step}."
            warn(Note("yearly_dates", message))
            return own
    return step


def _part_filled(days: pd.DatetimeIndex, spans: pd.PeriodIndex) -> tuple[int, ...]:
    """The first or last period, if the dates miss more of it than their spacing explains."""
    steps, length = (
        np.diff(days.to_numpy()) / np.timedelta64(1, "D"),
        (spans[0].end_time - spans[0].start_time).days + 1,
    )
    allowed = max(0.1 * length, float(np.quantile(steps, 0.99)))
    gaps = (days[0] - spans[0].start_time).days, (spans[-1].end_time - days[-1]).days
    return tuple(at for at, gap in zip((0, len(spans) - 1), gaps, strict=True) if gap > allowed)
