"""From the command's arguments to a frame, with the Python that would make the same one."""

from __future__ import annotations

from argparse import Namespace
from collections.abc import Hashable, Sequence
from typing import Any, NamedTuple

import pandas as pd
from geopandas import GeoDataFrame

from geoautocorr._base import Frame, Note, find_column, joined, listed, warn
from geoautocorr.errors import GeoAutocorrError
from geoautocorr.io import (
    CellRules,
    Condition,
    as_numbers,
    conditions_of,
    join_table,
    joinable_table,
    looks_numeric,
    read_map,
    rows_where,
    without_codes,
    without_strays,
)
from geoautocorr.sample import parse_term, standardize_counts

from ._inputs import (
    READ_OPTIONS,
    given_options,
    is_bundled,
    is_raster,
    keywords_text,
    path_code,
    source_path,
)


class _Table(NamedTuple):
    """One --join."""

    path: str
    rows: pd.DataFrame
    key: str
    table_key: str  # empty if it is the map's
    times: list[str]
    conditions: Sequence[Condition] = ()


def _tables(arguments: Namespace) -> list[_Table]:
    paths, keys = arguments.join or [], arguments.on or []
    if bool(paths) != bool(keys):
        raise GeoAutocorrError("--join TABLE and --on KEY go together. Give both.")
    if len(set(keys)) == 1:
        keys = keys[:1] * len(paths)
    if len(keys) != len(paths):
        raise GeoAutocorrError(
            f"There are {len(keys)} of --on and {len(paths)} of --join. Give one --on for all the "
            "tables, or one for each, in their order."
        )
    rules = CellRules.of(arguments.encoding, arguments.decimal, arguments.censored or "missing", ())
    tables = []
    for path, on in zip(paths, keys, strict=True):
        key, _, table_key = on.partition("=")
        rows = joinable_table(path, table_key or key, None, rules)
        if table_key and len(paths) > 1 and not _has(rows, table_key) and _has(rows, key):
            table_key = ""  # One --on serves a table that spells the key as the map does, too.
        times = [name for name in getattr(arguments, "time", None) or () if _has(rows, name)]
        tables.append(_Table(path, rows, key, table_key, times))
    conditions = conditions_of(arguments.where)
    return [each._replace(conditions=_conditions_for(each, tables, conditions)) for each in tables]


def _conditions_for(
    table: _Table, tables: list[_Table], conditions: list[Condition]
) -> list[Condition]:
    """A value that only another table has, such as its unit, is meant for that one."""
    own = []
    for condition in (each for each in conditions if _has(table.rows, each.column)):
        others = [each for each in tables if each is not table]
        values = tuple(
            value
            for value in condition.values
            if not any(_offers(each, condition.column, value) for each in others)
            or _offers(table, condition.column, value)
        )
        if condition.sign == "=" and values:
            own.append(condition._replace(values=values))
        elif condition.sign != "!=" or values:
            own.append(condition)
    return own


def _offers(table: _Table, column: str, value: object) -> bool:
    try:
        rows_where(table.rows, [Condition(column, "=", (value,))])
    except GeoAutocorrError:
        return False
    return True


def _holds(table: _Table, tested: list[str]) -> bool:
    """Whether a long table has the tested column, or those of the tested term."""
    if not table.times or not tested:
        return False
    try:
        parse_term(tested[0], table.rows.columns, any_case=True)
    except GeoAutocorrError:
        return False
    return True


def _require_periods(tables: list[_Table], tested: list[str]) -> None:
    """Events of one year, copied to the years of a population, would show a change in the rate."""
    dated = [each for each in tables if each.times]
    for table in dated if len(dated) > 1 else ():
        periods = table.rows[[find_column(table.rows.columns, name) for name in table.times]]
        if len(periods.drop_duplicates()) == 1 and any(_has(table.rows, name) for name in tested):
            raise GeoAutocorrError(
                f"{table.path} has only one period ({listed(periods.iloc[0])}), so it cannot show "
                "change. Drop --time, and take that period from the other tables with --where."
            )


class Loaded:
    """The source, joined, standardised and filtered. Incidents are counted into `areas`."""

    def __init__(self, arguments: Namespace, *, on_dask: bool = False) -> None:
        self._arguments = arguments
        self.conditions = conditions_of(arguments.where)
        self.remarks = list(map(str, self.conditions))  # for a title
        self.code: list[str] = []
        self.place: str | None = None  # the key by which a table was last joined to the frame
        self.frame = _read(arguments.source, given_options(arguments, READ_OPTIONS), on_dask)
        self.areas: GeoDataFrame | None = None
        if areas := getattr(arguments, "areas", None):
            self.areas = _read(areas, {}, False)
            self.code.append(f"areas = {_reading_code(areas, {})}")
        tables = _tables(arguments)
        own = [
            each
            for each in self.conditions
            if not any(_has(table.rows, each.column) for table in tables)
        ]
        options = given_options(arguments, READ_OPTIONS) | _where_option(own)
        self.code.insert(0, f"gdf = {_reading_code(arguments.source, options)}")
        tables = [
            each._replace(rows=rows_where(each.rows, each.conditions, arguments.dayfirst))
            for each in tables
        ]
        tested = getattr(arguments, "columns", None) or []
        _require_periods(tables, tested)
        is_grouped = bool(getattr(arguments, "standardize", None))
        grouped = self._table_of_counts(tables) if is_grouped else None
        if is_grouped and grouped is None:
            self.frame, own = rows_where(self.frame, own, arguments.dayfirst), []
            self._standardize_source()
        # Long tables come last, since they repeat the map's rows. The first sets the periods.
        for table in sorted(tables, key=lambda each: (bool(each.times), -_holds(each, tested))):
            self._join(table, is_grouped=table is grouped)
        self.frame = rows_where(self.frame, own, arguments.dayfirst)
        if own and arguments.strays == "drop":
            self.frame = without_strays(self.frame)

    def _join(self, table: _Table, *, is_grouped: bool) -> None:
        arguments, key, times = self._arguments, table.key, table.times
        table_key = table.table_key or key
        theirs, rows, given = table.conditions, table.rows, repr(table.path)
        options = given_options(arguments, ("encoding", "decimal", "censored"))
        options |= _where_option(theirs)
        if is_grouped:
            rows = self._standardized(rows, given, table_key, times, _where_option(theirs))
            given, options = "table", {}
        options |= {"table_on": table.table_key} if table.table_key else {}
        options |= {"time": times[0] if len(times) == 1 else times} if times else {}
        if self._joins_areas(key, rows):
            name, self.areas = "areas", join_table(self.areas, rows, key, table_key)
        else:
            # Places that the table lacks are then drawn as "No data", and not left as holes. With
            # no column the rows are incidents, and an empty one would be counted.
            keeps = bool(times and arguments.columns) and arguments.missing != "raise"
            options |= {"keep_unmatched": True} if keeps else {}
            self.frame = join_table(
                self.frame, rows, key, table_key, times or None, keep_unmatched=keeps
            )
            name, self.place = "gdf", key
        self.code.append(f"{name} = ga.join({name}, {given}, {key!r}{keywords_text(options)})")

    def _joins_areas(self, key: str, table: pd.DataFrame) -> bool:
        if self.areas is None or not _has(self.areas, key):
            return False
        denominators = self._arguments.population or self._arguments.expected or ()
        return not _has(self.frame, key) or any(_has(table, name) for name in denominators)

    def _count_names(self) -> list[str]:
        """The events and the population, for --standardize."""
        arguments = self._arguments
        column = getattr(arguments, "column", None)
        events = [column] if column else getattr(arguments, "columns", [])
        if (
            len(events) != 1
            or len(arguments.population or ()) != 1
            or arguments.expected
            or len(getattr(arguments, "time", None) or ()) > 1
        ):
            raise GeoAutocorrError(
                "--standardize needs one column of events and one --population, with at most one "
                "--time and no --expected."
            )
        return [events[0], arguments.population[0]]

    def _table_of_counts(self, tables: list[_Table]) -> _Table | None:
        """The table to standardise, or None for the source itself."""
        names = [*self._count_names(), *self._arguments.standardize]
        for table in tables:
            if all(_has(table.rows, name) for name in names):
                return table
        frames = [self.frame, *(table.rows for table in tables)]
        if not tables or all(_has(self.frame, name) for name in names):
            return None
        if all(any(_has(frame, name) for frame in frames) for name in names):
            raise GeoAutocorrError(
                f"--standardize needs {listed(names)} in one table, and they are in several. "
                "Merge those first, by place and group."
            )
        # The likeliest table will name the column that it lacks.
        return max(tables, key=lambda table: sum(_has(table.rows, name) for name in names))

    def _standardized(
        self, table: pd.DataFrame, given: str, place: str, times: list[str], more: dict[str, Any]
    ) -> pd.DataFrame:
        """The sums by place. From here on, the denominator is the expected count."""
        arguments = self._arguments
        names = [find_column(table.columns, name) for name in self._count_names()]
        for name in names:
            table = without_no_data(table, name, arguments.no_data, [])
        options: dict[str, Any] = {"place": place, "groups": arguments.standardize}
        options |= {"time": times[0]} if times else {}
        self.code.append(
            f"table = ga.standardize_counts({given}, {names[0]!r}, "
            f"{names[1]!r}{keywords_text(options | more)})"
        )
        self.remarks.append(f"per {names[1]}, allowing for {joined(arguments.standardize)}")
        arguments.population, arguments.expected = None, ["expected"]
        sums = standardize_counts(table, *names, **options)
        for name in getattr(arguments, "columns", ()):
            if _has(table, name) and not _has(sums, name):
                message = (
                    f"The table's {name!r} differs between the rows of one place, so the sums do "
                    "not have it. Give it one value for each place, as in a table of its own."
                )
                warn(Note("varying_column", message))
        return sums

    def _standardize_source(self) -> None:
        if self._arguments.place is None:
            raise GeoAutocorrError(
                "--standardize needs the column that identifies places. Name it with --place."
            )
        times = getattr(self._arguments, "time", None) or []
        self.frame = self._standardized(self.frame, "gdf", self._arguments.place, times, {})
        self.code.append("gdf = table")
        if not times:
            self._arguments.place = None

    def term(self, text: str, *, is_tested: bool = True) -> Hashable:
        """`column`, for each one that a term such as log(price) reads."""
        term = parse_term(text, self.frame.columns, any_case=True)
        for name in term.columns:
            self.column(name, is_tested=is_tested and term.is_plain)
        return term.name

    def column(self, name: Hashable, *, is_tested: bool = True) -> Hashable:
        """Apply --no-data and --categorical, and return the name as the frame spells it."""
        column = find_column(self.frame.columns, name)
        self.frame = without_no_data(self.frame, column, self._arguments.no_data, self.code)
        asked = getattr(self._arguments, "categorical", None) or []
        named = [find_column(self.frame.columns, each) for each in asked if each is not True]
        if column in named or (is_tested and True in asked):
            self.frame = self.frame.assign(**{str(column): self.frame[column].astype("category")})
            self.code.append(f"gdf[{column!r}] = gdf[{column!r}].astype('category')")
        return column


def _has(frame: pd.DataFrame, name: str) -> bool:
    return name.casefold() in {
        str(each).casefold() for each in (*frame.columns, *frame.index.names)
    }


def _where_option(conditions: Sequence[Condition]) -> dict[str, Any]:
    return (
        {"where": [text for each in conditions for text in each.as_given()]} if conditions else {}
    )


def _with_known_crs(source: str, options: dict[str, Any]) -> dict[str, Any]:
    is_undeclared = is_bundled(source) and source == "nc_sids"
    return {"crs": "EPSG:4326", **options} if is_undeclared else options


def _read(source: str, options: dict[str, Any], on_dask: bool) -> Frame:
    if is_raster(source):
        raise GeoAutocorrError(f"{source} is a raster, and a map of features is needed here.")
    if on_dask:
        from geoautocorr._dask import read_folder

        return read_folder(source_path(source), options)
    return read_map(source_path(source), **_with_known_crs(source, options))


def read_like_source(arguments: Namespace, path: str) -> GeoDataFrame:
    """Another file of the same kind as the source, such as new places or control points."""
    options = given_options(
        arguments, tuple(each for each in READ_OPTIONS if each not in ("layer", "index"))
    )
    try:
        return _read(path, options, False)
    except GeoAutocorrError:  # It may have coordinates and a CRS of its own.
        return _read(path, {}, False)


def _reading_code(source: str, options: dict[str, Any]) -> str:
    if is_bundled(source) and not options:
        return f"ga.datasets.load({source!r})"
    return f"ga.read({path_code(source)}{keywords_text(_with_known_crs(source, options))})"


def without_no_data(
    frame: Frame, column: Hashable, codes: list[float] | None, lines: list[str]
) -> Frame:
    if not codes:
        return frame
    own, values = f"gdf[{column!r}]", frame[column]
    is_number = values.dtype.kind in "iuf" or hasattr(values, "dask")
    if is_number or looks_numeric(values):
        if not is_number:
            values = pd.Series(as_numbers(values), values.index)
            lines.append(f"{own} = {own}.astype(float)")
        values = without_codes(values, codes)
        lines.append(f"{own} = {own}.mask({own}.isin({codes}))")
    else:
        words = [str(code).removesuffix(".0") for code in codes]
        values = values.mask(values.isin(words))
        lines.append(f"{own} = {own}.mask({own}.isin({words}))")
    frame = frame.copy()
    frame[column] = values
    return frame
