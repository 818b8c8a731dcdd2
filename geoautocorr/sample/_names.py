"""Which columns name places: each row, or the areas that the rows lie in."""

from __future__ import annotations

import re
from collections.abc import Collection, Hashable, Iterator
from weakref import WeakKeyDictionary

import numpy as np
import pandas as pd
from pandas.api.types import infer_dtype
from scipy.sparse import coo_array

from geoautocorr._base import Array

from ._map import FrameMap, Map, columns_of
from ._people import looks_like_people, snake_case

_NAME_LIKE = (
    r"name",
    r"(place|area|county|state|tract|town|city|district|region|country)_?name",
    r"namelsad\d*|name_?\w+|.*names?|nom|nombre",
    r"title|label|county|state|town|city|district|region|country|neighbou?rhood|ward|municipality",
    r"dist|mun|nome?_?mun|nm_mun\w*|nomb_?(dist|prov|dep|mun)\w*|[a-z]+\d\dnm",
)
_AREA_LIKE = re.compile(
    r"(\w+_)?(neighbou?rhood|district|borough|boro|ward|suburb|precinct|parish|locality|village"
    r"|town|township|city|county|state|province|region|country|canton|prefecture|department"
    r"|municipality|municipio|commune|comuna|barrio|bairro|colonia|alcaldia|quartier|arrondissement"
    r"|distrito|provincia|comune|concelho|freguesia|gemeente|kommune?|kunta|gmina|kreis|constituency"
    r"|nome?_?mun|nm_mun|nm_municip|bezirk|stadtteil|gemeinde|community_area|zip|zip_?code|post_?code|postal_code)"
    r"(_?name|_cleansed|_group)?"
)
_CODES = ("{}_code", "code_{}", "cod_{}", "{}_id", "id_{}")
_MOST_JUDGED = 6000  # rows
_MOST_TRIED = 30  # columns
_MOST_AREAS = 150  # Finer ones seldom hold much of a cluster.
_LONGEST = 5  # words in a typical name
_AREA_NAMES = WeakKeyDictionary[Map, dict[tuple[Hashable, ...], pd.Series | None]]()


def place_names(source: Map | None, label: Hashable) -> pd.Series | None:
    """The column that names the rows, in the map's order, if there is one."""
    if source is None:
        return None
    if label is not None:
        return None if label in source.index.names else columns_of(source, [label])[0]
    if re.fullmatch("|".join(_NAME_LIKE), str(source.index.name).lower()):
        return None
    for name in _headed_as_names(source):
        column = source.table([name]).iloc[:, 0]
        if could_name_places(column) and _tells_rows_apart(column, source):
            return column
    return None


def _headed_as_names(source: Map) -> Iterator[Hashable]:
    """The likeliest first. Last come areas headed like `comuna`, or `seat` beside `seat_code`."""
    headings = {str(name).lower(): name for name in source.attributes}
    for pattern in _NAME_LIKE:
        yield from (name for text, name in headings.items() if re.fullmatch(pattern, text))
    for text, name in () if source.is_points else headings.items():
        has_code = not headings.keys().isdisjoint(form.format(text) for form in _CODES)
        if has_code or _is_headed_as_area(name):
            texts = source.table([name]).iloc[:2000, 0].dropna().astype(str)
            if texts.str.contains(r"[A-Za-z]{4}").mean() > 0.5:
                yield name


def could_name_places(column: pd.Series) -> bool:
    """Whether it is short text, and not people's names."""
    top = column.head(2000).dropna()
    if column.dtype.kind != "O" or infer_dtype(top) == "bytes" or top.empty:
        return False
    is_prose = top.astype(str).str.count(" ").median() >= _LONGEST
    return not is_prose and not looks_like_people(column)


def _tells_rows_apart(column: pd.Series, source: Map) -> bool:
    """Counties often share a name. Points that do so are named after something else."""
    top = column.head(2000)
    distinct = top.astype(str).nunique() / len(top)
    return bool(distinct > 0.8 or (distinct > 0.5 and not source.is_points))


def wider_areas(source: Map) -> Iterator[pd.Series]:
    """Columns of words that are headed like a state or a district."""
    for name in source.attributes:
        if _AREA_LIKE.fullmatch(snake_case(name)):
            column = source.table([name]).iloc[:, 0]
            if could_name_places(column) and _are_words(column):
                yield column


def area_names(source: Map, tested: Collection[Hashable] = ()) -> pd.Series | None:
    """The column that best divides the map into named areas, if any does."""
    known = _AREA_NAMES.setdefault(source, {})  # Each kind of incident asks of the same points.
    if (key := tuple(tested)) not in known:
        known[key] = _best_areas(source, tested)
    return known[key]


def _best_areas(source: Map, tested: Collection[Hashable]) -> pd.Series | None:
    rows = np.flatnonzero(source.located)
    if len(rows) > _MOST_JUDGED:
        rows = np.sort(np.random.default_rng(0).choice(rows, _MOST_JUDGED, replace=False))
    if not (columns := list(_candidates(source, rows, tested))[:_MOST_TRIED]):
        return None
    is_judged = np.zeros(len(source.index), dtype=bool)
    is_judged[rows] = True
    points, firsts = np.unique(source.points(is_judged, "centroid"), axis=0, return_index=True)
    if len(points) < 10:
        return None
    rows, nearest = rows[firsts], _nearest(points)
    found = [each for each in columns if _forms_areas(each.iloc[rows], nearest)]
    return max(found, key=lambda each: _merit(each.iloc[rows]), default=None)


def _candidates(source: Map, rows: Array, tested: Collection[Hashable]) -> Iterator[pd.Series]:
    for name in source.attributes:
        is_headed = _is_headed_as_area(name)
        if name in tested or not (is_headed or isinstance(source, FrameMap)):
            continue
        column = source.table([name]).iloc[:, 0]
        if column.dtype.kind not in ("Oiuf" if is_headed else "O"):
            continue
        some = column.iloc[rows].dropna()
        if len(some) < len(rows) / 2 or not 2 <= some.astype(str).nunique() <= len(some) / 3:
            continue
        if column.dtype.kind != "O":
            if not (some % 1).any():
                yield column
        elif source.crs is not None and _are_country_codes(some):
            continue
        elif (is_headed or _are_proper_names(some)) and could_name_places(some):
            yield column


def _is_headed_as_area(name: Hashable) -> bool:
    return bool(_AREA_LIKE.fullmatch(snake_case(name)))


def _are_country_codes(column: pd.Series) -> bool:
    """They are as often of a ship or a team, and the built-in geography knows the countries."""
    return "country" in snake_case(column.name) and column.astype(str).str.len().max() <= 3


def _are_words(column: pd.Series) -> bool:
    texts = column.head(2000).dropna().astype(str)
    return bool(texts.str.contains(r"\d").mean() < 0.2)


def _are_proper_names(column: pd.Series) -> bool:
    """A few classes, such as parties or soils, can keep together as well as areas do."""
    texts = pd.Series(column.astype(str).unique())
    is_name = [len(each) > 3 and not each[0].islower() for each in texts]
    return len(texts) >= 6 and _are_words(texts) and bool(np.mean(is_name) > 0.9)


def _nearest(points: Array) -> Array:
    from scipy.spatial import KDTree

    return np.asarray(KDTree(points).query(points, 7)[1][:, 1:])


def _forms_areas(column: pd.Series, nearest: Array) -> bool:
    """Neighbours share a name. Unless the heading vouches for it, each name is also one patch."""
    from scipy.sparse.csgraph import connected_components

    codes = pd.factorize(column.astype(str), use_na_sentinel=False)[0]
    is_alike = codes[nearest] == codes[:, None]
    by_chance = np.square(np.bincount(codes) / len(codes)).sum()
    if is_alike[:, 0].mean() - by_chance <= 0.5 * (1 - by_chance):
        return False
    if _is_headed_as_area(column.name):
        return True
    ends = np.nonzero(is_alike)[0], nearest[is_alike]
    links = coo_array((np.ones(len(ends[0])), ends), shape=(len(codes), len(codes)))
    patches = connected_components(links, directed=False)[1]
    largest = pd.Series(np.bincount(patches)[patches]).groupby(codes).max()
    return bool(largest.sum() >= 0.85 * len(codes))


def _merit(column: pd.Series) -> tuple[bool, bool, int]:
    count = column.astype(str).nunique()
    fineness = count if count <= _MOST_AREAS else -count
    return _is_headed_as_area(column.name), _are_words(column), fineness


def by_name(names: pd.Series | None, positions: Array, most: int = 5) -> str:
    """For the end of a message that has given the rows' labels."""
    if names is None or not len(positions):
        return ""
    shown = ", ".join(map(str, names.iloc[positions[:most]]))
    return f": {shown} and others" if len(positions) > most else f": {shown}"
