"""What was asked of which data, and the plain arrays that follow from it."""

import re
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np
import pandas as pd
import shapely
from scipy import sparse
from scipy.sparse.csgraph import connected_components

_TERMS = {
    r"log\((.+)\)": "log",
    r"sqrt\((.+)\)": "sqrt",
    r"rank\((.+)\)": "rank",
    r"(.+)\^2": "square",
    r"(.+)\*(.+)": "product",
}
FORMS = {
    "plain": lambda x: x,
    "log": np.log,
    "sqrt": np.sqrt,
    "rank": pd.Series.rank,
    "square": np.square,
    "product": np.multiply,
}
AVERAGES = {"log": "geometric mean", "sqrt": "median", "rank": "median"}


def average_of(values, average):
    """Of a Series, or of each column of a frame."""
    return values.median() if average == "median" else np.exp(np.log(values).mean())


def ladder(column):
    """The distinct values, and their ranks."""
    rungs = column.rank().groupby(column).first()
    return rungs.index.to_numpy(float), rungs.to_numpy()


@dataclass(eq=False)
class Cells:
    """A raster: NaN is no value. `opening` is how the product is to open the same."""

    values: np.ndarray
    transform: tuple  # a, b, c, d, e, f
    crs: object
    opening: tuple

    def centres(self):
        rows, columns = np.indices(self.values.shape) + 0.5
        a, b, c, d, e, f = self.transform
        return a * columns + b * rows + c, d * columns + e * rows + f

    def read_at(self, x, y):
        a, _, c, _, e, f = self.transform
        rows, columns = np.floor((y - f) / e).astype(int), np.floor((x - c) / a).astype(int)
        height, width = self.values.shape
        inside = (rows >= 0) & (rows < height) & (columns >= 0) & (columns < width)
        return np.where(inside, self.values[rows % height, columns % width], np.nan)

    def with_other(self, other):
        """Both on the coarser's cells, and only where both have a value."""
        if abs(other.transform[0]) > abs(self.transform[0]):
            return other.with_other(self)[::-1]
        theirs = other.read_at(*self.centres())
        lacking = np.isnan(self.values) | np.isnan(theirs)
        return tuple(
            Cells(np.where(lacking, np.nan, each), self.transform, self.crs, ())
            for each in (self.values, theirs)
        )


def touching(frame):
    """Queen's links, as a plain matrix."""
    shapes = frame.geometry.to_numpy()
    reach = 1e-9 * np.ptp(frame.total_bounds[::2])
    one, other = shapely.STRtree(shapes).query(shapes, "dwithin", distance=reach)
    return matrix_of(one[one != other], other[one != other], len(shapes))


def matrix_of(one, other, size):
    return sparse.csr_array((np.ones(len(one)), (one, other)), (size, size))


def lattice(present):
    """Queen's links between the cells that have a value."""
    height, width = present.shape
    numbers = np.where(present, np.arange(present.size, dtype=np.int32).reshape(height, width), -1)
    around, ends = np.pad(numbers, 1, constant_values=-1), []
    for down, across in np.ndindex(3, 3):
        other = around[down : down + height, across : across + width]
        linked = present & (other >= 0) & (other != numbers)
        ends.append((numbers[linked], other[linked]))
    return matrix_of(*map(np.concatenate, zip(*ends, strict=True)), present.size)


def groups_among(links, is_member):
    """The positions in each connected group of the members."""
    rows = np.flatnonzero(is_member)
    if not len(rows):
        return []
    groups = connected_components(links[rows][:, rows], directed=False)[1]
    return np.split(rows[np.argsort(groups, kind="stable")], np.cumsum(np.bincount(groups))[:-1])


def row_standardized(links):
    return sparse.csr_array(links.multiply(1 / np.maximum(links.sum(axis=1), 1e-300)[:, None]))


def morans_i(x, weights, y=None):
    x, y = ((each - each.mean()) / each.std() for each in (x, x if y is None else y))
    return x @ (weights @ y) / weights.sum()


@dataclass(eq=False)
class Asked:
    """`neighbours` gives the plain matrix of links among the rows of a frame.

    `again` puts another question to the product, as `asking.ask` does.
    """

    data: object  # a GeoDataFrame, Cells or a sequence
    method: str
    options: dict
    neighbours: Callable = touching
    again: Callable | None = None
    memo: dict = field(default_factory=dict)

    def get(self, name, default=None):
        value = self.options.get(name)
        return default if value is None else value

    def once(self, key, make):
        if key not in self.memo:
            self.memo[key] = make()
        return self.memo[key]

    @property
    def alpha(self):
        return self.get("alpha", 0.05)

    @property
    def denominator(self):
        return self.get("population", self.get("expected"))

    @property
    def is_raster(self):
        return isinstance(self.data, Cells)

    def parsed(self, term):
        """Its form, and the columns that it reads."""
        if term not in self.data.columns:
            for pattern, form in _TERMS.items():
                if found := re.fullmatch(pattern, term):
                    return form, found.groups()
        return "plain", (term,)

    def column(self, term):
        form, columns = self.parsed(term)
        return FORMS[form](*(self.data[each] for each in columns))

    def own_units(self, term):
        """Its column and the average that tells of it; or, if it has no other units, itself."""
        form, columns = self.parsed(term)
        if form in AVERAGES:
            return self.data[columns[0]], AVERAGES[form]
        return self.column(term), None

    def links_among(self, frame, present):
        rows = np.flatnonzero(present)
        one, other = self.neighbours(frame.iloc[rows]).nonzero()
        return matrix_of(rows[one], rows[other], len(frame))

    @cached_property
    def names(self):
        """The user's own words, which may hold digits."""
        found = []
        for value in self.options.values():
            found += [each for each in listed(value) if isinstance(each, str)]
        columns = list(getattr(self.data, "columns", ()))
        named = [each for each in columns if any(str(each) in given for given in found)]
        return named + [each for each in found if named and self.parsed(each)[0] != "plain"]


def listed(value):
    return [] if value is None else list(value) if isinstance(value, list | tuple) else [value]


def is_numbers(series):
    return pd.api.types.is_numeric_dtype(series) and not pd.api.types.is_bool_dtype(series)


@dataclass(eq=False)
class Sites:
    """By row of the map. A level is a sum of `totals` over a sum of `sizes`."""

    index: pd.Index
    totals: np.ndarray
    sizes: np.ndarray
    present: np.ndarray
    links: sparse.csr_array
    measure: str = "mean"  # or "rate", "share", "mean of points", "count", "density" or "class"
    keeps_islands: bool = False
    frame: object = None
    counts: np.ndarray | None = None  # of incidents
    average: str | None = None  # if a level is rather that average of `own`
    own: pd.Series | None = None  # each value in its own units, under the position of its row

    @cached_property
    def used(self):
        return self.present & (self.keeps_islands | (self.links.sum(axis=1) > 0))

    @cached_property
    def used_links(self):
        return self.links[self.used][:, self.used]

    @property
    def values(self):
        return self.totals / np.where(self.present, self.sizes, np.nan)

    def level(self, rows):
        if self.average:
            return average_of(self.own[rows[self.own.index]], self.average)
        return self.totals[rows].sum() / self.sizes[rows].sum()

    @property
    def overall(self):
        """Islands leave a plain mean, but count towards a rate."""
        return self.level(
            self.used if self.measure in ("mean", "count", "density") else self.present
        )

    @property
    def tested(self):
        """What a statistic sees of the rows used: rates are Assunção and Reis's scores."""
        if self.measure != "rate":
            return self.values[self.used]
        sizes, overall = self.sizes[self.present], self.overall
        gaps = self.values - overall
        between = np.average(gaps[self.present] ** 2, weights=sizes) - overall / sizes.mean()
        return gaps[self.used] / np.sqrt(max(between, 0) + overall / self.sizes[self.used])

    def rows(self, places):
        return self.index.isin(places)

    def level_around(self, members):
        """A neighbour of several members counts for each."""
        times = (self.links.T @ members.astype(float)).astype(int) * ~members
        rows = np.repeat(np.arange(len(times)), times)
        if not self.average:
            return self.totals[rows].sum() / self.sizes[rows].sum()
        if self.average == "median" and np.ptp(times[rows]):
            return self.own.loc[rows].quantile(0.5, "lower")
        return average_of(self.own.loc[rows], self.average)

    def with_neighbours(self, members):
        return members | (self.links.T @ members.astype(float) > 0)


def sites_of_frame(asked, frame, values, sizes=None, also_present=True):
    present = (values.notna() & frame.geometry.notna() & ~frame.is_empty).to_numpy() & also_present
    measure, people = "mean", np.ones(len(frame))
    if sizes is not None:
        measure, people = "rate", sizes.to_numpy(float, na_value=np.nan)
        present = present & (people > 0)
    totals = values.to_numpy(float, na_value=np.nan) if is_numbers(values) else values.to_numpy()
    links, keeps = asked.links_among(frame, present), asked.get("islands") == "keep"
    return Sites(frame.index, totals, people, present, links, measure, keeps, frame)


def sites_of_column(asked):
    """Of the column asked for; with several columns, of the first where all have a value."""
    if asked.is_raster:
        values, present = asked.data.values.ravel(), ~np.isnan(asked.data.values)
        index, ones = pd.RangeIndex(len(values)), np.ones(len(values))
        return Sites(index, values, ones, present.ravel(), lattice(present))
    if not hasattr(asked.data, "geometry"):
        values = pd.Series(list(asked.data)).dropna().to_numpy()
        steps, ones = np.arange(len(values) - 1), np.ones(len(values))
        links = matrix_of(steps, steps + 1, len(values))
        return Sites(pd.RangeIndex(len(values)), values, ones, ones > 0, links + links.T)
    first, *others = map(asked.column, columns_asked(asked))
    sizes = None if asked.denominator is None else asked.data[asked.denominator]
    others += [asked.data[each] for each in listed(asked.get("strata"))]
    complete = np.all([each.notna() for each in (first, *others)], axis=0)
    sites = sites_of_frame(asked, asked.data, first, sizes, complete)
    own, average = asked.own_units(columns_asked(asked)[0])
    return replace(sites, average=average, own=own.reset_index(drop=True))


def columns_asked(asked):
    keys = ("column", "columns", "x", "y", "a", "b", "predictors")
    return [each for key in keys for each in listed(asked.get(key))]


def classes_of(asked, sites):
    """By row, after any split."""
    values, split = pd.Series(sites.totals).where(sites.present), asked.get("split")
    if split is None:
        return values
    cut = values[sites.used].agg(split) if isinstance(split, str) else split
    return pd.Series(np.where(values > cut, "High", "Low")).where(sites.present)


def spelled(label):
    """The user's text stays as it is."""
    if isinstance(label, str):
        return label
    return str(label).removesuffix(".0").removesuffix(" 00:00:00")


def ground_areas(frame):
    if frame.crs is not None and frame.crs.is_geographic:
        return frame.to_crs("EPSG:6933").area.to_numpy()
    return frame.area.to_numpy()


def cell_of_each(points, cells):
    """The position of the polygon that each point lies in, or -1. On a border, the first."""
    shapes = points.geometry.to_crs(cells.crs).to_numpy()
    tree, found = shapely.STRtree(cells.geometry.to_numpy()), np.full(len(shapes), len(cells))
    np.minimum.at(found, *tree.query(shapes, "intersects"))
    lost = np.flatnonzero(found == len(cells))  # Those on the rim, but for rounding.
    reach = 1e-9 * np.ptp(cells.total_bounds[::2])
    point, cell = tree.query(shapes[lost], "dwithin", distance=reach)
    np.minimum.at(found, lost[point], cell)
    return np.where(found < len(cells), found, -1)
