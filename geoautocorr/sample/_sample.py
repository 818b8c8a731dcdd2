"""The checked, aligned sample that statistics start from."""

from __future__ import annotations

from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, ClassVar, Literal

import numpy as np
import pandas as pd
from geopandas.array import GeometryArray
from pyproj import CRS
from scipy.sparse import csr_array

from geoautocorr._base import Array, Frame, Note, counted, describe, distinct_notes, listed, rounded
from geoautocorr.errors import GeoAutocorrError
from geoautocorr.geometry import Globe
from geoautocorr.inference import Plan
from geoautocorr.io import CellGrid
from geoautocorr.links import Links, equal_rows, keep_links, link_rows, row_sizes, styled, submatrix
from geoautocorr.weights import Weights

from ._map import Map, middles_of, places_on
from ._names import by_name, place_names
from ._options import Options
from .values import OwnUnits

_HUGE = 20_000_000  # links


@dataclass(frozen=True, eq=False)
class Network:
    """The rows that take part, and the links among them. Columns may share one."""

    raw: csr_array  # as built, without self-links
    self_weights: Array
    style: str
    rule: str
    index: pd.Index  # every row of the input, in its order
    rows: Array  # where each row of `raw` stands in `index`
    is_missing: Array  # by row of `index`
    source: Map | None
    built: Weights | None  # before any island left
    label: Hashable = None
    ready: Links | None = None  # in style already
    noun: str = "place"
    has_names: bool = True  # that people would know
    defers_tables: ClassVar[bool] = False

    @cached_property
    def links(self) -> Links:
        return self.ready or Links(styled(self.raw, self.style))

    @property
    def lag_matrix(self) -> csr_array:
        """`links.matrix`, or on a huge map a stand-in that holds no weight for each link."""
        if (
            isinstance(self.raw, csr_array)
            and self.raw.nnz > _HUGE
            and self.raw.data.min() == self.raw.data.max() == 1
        ):
            return equal_rows(row_sizes(self.raw), self.style, self.raw.__matmul__)
        return self.links.matrix

    @cached_property
    def dropped(self) -> list[Hashable]:
        left_out = np.ones(len(self.index), dtype=bool)
        left_out[self.rows] = False
        return list(self.index[left_out].tolist())

    @cached_property
    def place_names(self) -> pd.Series | None:
        return place_names(self.source, self.label)

    @cached_property
    def names(self) -> pd.Index | Array:
        """What to call each row of the input: its name, or else its label."""
        if (names := self.place_names) is None:
            return self.index
        return np.where(names.isna(), self.index.to_flat_index(), names.astype(object))

    @property
    def crs(self) -> CRS | None:
        return None if self.source is None else self.source.crs

    def places(self, rows: Array) -> Array:
        """A point on each of some rows of the input."""
        return places_on(self.require_map(), rows)

    def half_widths(self, rows: Array) -> Array:
        boxes = self.require_map().boxes()[rows]
        return np.asarray((boxes[:, 2:] - boxes[:, :2]).min(axis=1) / 2)

    @cached_property
    def is_named_by_index(self) -> bool:
        """Codes such as EL53 name nothing for a reader, unless they were asked for."""
        if self.label is not None and self.label in self.index.names:
            return True
        labels = pd.Series(self.index[:500].to_flat_index(), dtype=object).map(str)
        is_code = labels.str.fullmatch(r"[A-Z]*\d[A-Z\d]*")
        return self.index.dtype.kind == "O" and is_code.mean() < 0.7

    def shares_across(self, rows: Array) -> Array:
        """How far east and north some rows of the input lie among those in use, from 0 to 1."""
        source = self.require_map()
        centres = middles_of(source)
        if (globe := Globe.of(source.crs)) is not None:
            centres[:, 0] = globe.unbroken(centres[:, 0])
        low, high = np.nanquantile(centres[self.rows], [0.01, 0.99], axis=0)
        return (centres[rows] - low) / np.where(high > low, high - low, 1)

    def rows_text(self) -> str:
        if not self.dropped:
            return f"{len(self.rows):,} used"
        if not self.has_names:
            return f"{len(self.rows):,} used, {len(self.dropped):,} left out"
        left_out = np.flatnonzero(self.spread(np.zeros(len(self.rows), dtype=bool), True))
        return (
            f"{len(self.rows):,} used, {len(left_out):,} left out: {listed(self.dropped)}"
            + by_name(self.place_names, left_out)
        )

    @property
    def n_links(self) -> int:
        return int(self.raw.nnz)

    def groups(self, sites: Array, kinds: Array) -> Array:
        """A number for each site, which it shares with the linked sites of its kind."""
        from scipy.sparse.csgraph import connected_components

        links = submatrix(self.raw, sites)
        alike = keep_links(links, kinds[link_rows(links)] == kinds[links.indices])
        return np.asarray(connected_components(alike, directed=False)[1])

    @property
    def description(self) -> str:
        return f"{self.rule}, {self.style} style"

    def spread(self, values: Array, fill: object = np.nan) -> Array:
        """Values for the rows in use, laid out over all rows of the input."""
        full = np.full(len(self.index), fill, dtype=values.dtype)
        full[self.rows] = values
        return full

    @property
    def has_map(self) -> bool:
        return self.source is not None

    def with_columns(self, table: pd.DataFrame) -> Frame:
        return self.require_map().with_columns(table)

    def require_map(self) -> Map:
        if self.source is None:
            raise GeoAutocorrError(
                "These weights came without a map. Run the statistic through gdf.autocorr, or "
                "build the weights from the frame."
            )
        return self.source

    def points(self, anchor: str) -> Array:
        """The coordinates of the rows in use."""
        used = self.spread(np.ones(len(self.rows), dtype=bool), False)
        return self.require_map().points(used, anchor)[np.cumsum(used)[self.rows] - 1]

    def series(self, values: Array, name: str) -> pd.Series:
        return pd.Series(self.spread(values), self.index, name=name)

    def geometry(self) -> GeometryArray | CellGrid:
        """Something to draw for every row of the input."""
        return self.require_map().drawing_geometry()


@dataclass(frozen=True, eq=False)
class Rates:
    """Totals over unequal sizes, in the rows in use. `values` are for every `per` of size."""

    events: Array
    sizes: Array
    overall: float
    per: int
    population: Hashable
    kind: Literal["rate", "ratio", "share", "density", "mean"] = "rate"
    with_islands: tuple[Array, Array, Array] | None = None  # rows of the input, events and sizes

    @cached_property
    def values(self) -> Array:
        return self.events / self.sizes * self.per

    @property
    def unit(self) -> str:
        if self.kind == "ratio":
            return "times the expected"
        if self.kind == "mean":
            return "on average"
        whom = "" if self.population is None else self.population
        return f"per {whom}" if self.per == 1 else f"per {self.per:,} {whom}".strip()

    @property
    def column(self) -> str:
        """What `values` are called in a table."""
        if self.kind in ("ratio", "mean"):
            return self.kind
        if self.kind == "share":
            return "percent"
        return f"rate_per_{self.per if self.per > 1 else self.population}"

    def describe(self) -> str:
        how = {
            "mean": "means, allowing for how few points some have",
            "density": "densities, allowing for cells that the area covers in part",
        }.get(self.kind, "empirical Bayes rates, which allows for unequal sizes")
        return (
            f"{rounded(self.overall)} {self.unit} overall, from {rounded(self.values.min())} to "
            f"{rounded(self.values.max())}; tested as {how}"
        )


@dataclass(frozen=True, eq=False)
class Sample:
    network: Network
    columns: tuple[Array, ...]  # in the order of the network's rows
    names: tuple[Hashable, ...]
    labels: list[Any]  # what the first column's codes stand for, if it holds classes
    notes: tuple[Note, ...]
    rates: Rates | None = None  # what the values stand for, if they are standardised rates
    strata: Array | None = None  # a code for each row, if rows are shuffled only within groups
    strata_name: Hashable = None
    legend: Mapping[Any, tuple[str, str | None]] = field(
        default_factory=dict
    )  # name and colour by label
    own: OwnUnits | None = None  # if levels are told in other units than those tested

    @property
    def n(self) -> int:
        return len(self.network.rows)

    @property
    def links(self) -> Links:
        return self.network.links

    @property
    def values(self) -> Array:
        return self.columns[0]

    def in_full(self) -> Sample:
        """With its values in memory, which those of a raster's global test are not."""
        return self

    def plan(self, options: Options) -> Plan:
        return replace(options.plan, strata=self.strata)

    @property
    def within(self) -> str:
        """The strata in words, to end a sentence with."""
        if self.strata is None:
            return ""
        name = "" if self.strata_name is None else f" of {self.strata_name}"
        return f" within {counted(int(self.strata.max()) + 1, 'group')}{name}"

    @property
    def shown_values(self) -> Array:
        """The values as people know them."""
        if self.own is not None:
            return self.own.by_site
        return self.values if self.rates is None else self.rates.values

    @property
    def shown_name(self) -> str:
        if (own := self.own) is not None:
            return str(own.name) if own.site_of is None else f"{own.average} {own.name}"
        name = "values" if self.names[0] is None else str(self.names[0])
        if self.rates is None:
            return name
        forms = {"ratio": f"{name} over the expected", "mean": f"mean {name}"}
        return forms.get(self.rates.kind, f"{name} {self.rates.unit}")

    def standardized(self, column: int = 0) -> Array:
        """Mean 0, and variance 1 over n."""
        return standardized(self.columns[column], self.names[column])

    def noting(self, notes: Sequence[Note]) -> Sample:
        return replace(self, notes=distinct_notes(self.notes, notes))


def standardized(values: Array, name: Hashable) -> Array:
    low, high = values.min(), values.max()
    if high - low <= 4 * np.spacing(max(high, -low)):
        raise GeoAutocorrError(
            f"There is no pattern to test in {describe(name)}: it is constant, {low:g} in every "
            "row used. Choose a column that varies."
        )
    # Shifting first keeps a large offset out of the mean; scaling keeps squares in range.
    deviations = (values - low) / (high - low)
    deviations -= deviations.mean()
    deviations /= np.sqrt(np.square(deviations).mean())
    return deviations
