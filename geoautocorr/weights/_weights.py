"""The Weights object."""

from __future__ import annotations

from collections.abc import Hashable, Iterable, Mapping
from dataclasses import replace
from functools import cached_property
from typing import TYPE_CHECKING, Any, Literal, TypeAlias

import numpy as np
import pandas as pd
from scipy.sparse import csr_array

from geoautocorr._base import (
    Array,
    FilePath,
    Style,
    Values,
    alignment,
    as_index,
    check_choice,
    check_count,
    counted,
    draw,
    in_order,
    plain,
    positions_of,
    with_entry_points,
)
from geoautocorr.errors import GeoAutocorrError
from geoautocorr.geometry import Layer, geometry_of, island_links, unit_name
from geoautocorr.io import as_numbers
from geoautocorr.links import STYLES, Links, Orders, binary, embed, styled, submatrix

from ._exchange import (
    as_libpysal,
    checked_copy,
    libpysal_parts,
    neighbors_matrix,
    square_table,
    to_lines,
)
from ._origin import Origin
from ._summary import WeightsSummary, find_near_misses
from .formats import save_weights

if TYPE_CHECKING:
    from geopandas import GeoDataFrame
    from geopandas.array import GeometryArray
    from libpysal.graph import Graph
    from libpysal.weights import W
    from matplotlib.axes import Axes
    from scipy.sparse import sparray, spmatrix


MatrixLike: TypeAlias = "sparray | spmatrix | Array"
WeightsLike: TypeAlias = "Weights | W | Graph | MatrixLike | pd.DataFrame"
WeightsOrSpec: TypeAlias = "WeightsLike | FilePath"


@with_entry_points
class Weights:
    """Who is whose neighbour, and how strongly: an immutable CSR array plus row labels.

    >>> w = Weights.from_neighbors({"a": ["b"], "b": ["a", "c"], "c": ["b"]})
    >>> w.n_links, w.neighbors("b")
    (4, ['a', 'c'])
    >>> w.standardize("row").lag([1, 2, 6]).tolist()
    [2.0, 3.5, 2.0]
    """

    _raw: csr_array
    _index: pd.Index
    _style: str | None
    _origin: Origin

    def __init__(self, sparse: MatrixLike, index: Iterable[Hashable] | None = None) -> None:
        if isinstance(sparse, pd.DataFrame) and _is_labelled(sparse):
            sparse = sparse[sparse.index]
        raw = checked_copy(sparse)
        labels = pd.RangeIndex(raw.shape[0]) if index is None else as_index(index)
        if len(labels) != raw.shape[0]:
            raise GeoAutocorrError(
                f"The index has {len(labels):,} labels for {raw.shape[0]:,} rows. Give one each."
            )
        self.__dict__.update(_raw=raw, _index=labels.copy(), _style=None, _origin=Origin())

    def _derive(self, raw: csr_array, rule: str) -> Weights:
        origin = replace(self._origin, rule=rule, is_contiguity=False, rim=None, notes=())
        return wrap(raw, self._index, origin, self._style)

    def __setattr__(self, name: str, value: object) -> None:
        raise AttributeError("Weights are immutable. Methods such as standardize return new ones.")

    def __repr__(self) -> str:
        style = f", {self._style} style" if self._style else ""
        return (
            f"<Weights: {self._origin.rule}{style}, {counted(self.n, 'row')}, "
            f"{counted(self.n_links, 'link')}, {counted(int(self._is_island.sum()), 'island')}>"
        )

    @cached_property
    def _styled(self) -> csr_array:
        return styled(self._raw, self._style)

    @cached_property
    def _is_island(self) -> Array:
        return np.diff(self._raw.indptr) == (self._raw.diagonal() != 0)

    @property
    def sparse(self) -> csr_array:
        """The weights in their style, as a read-only SciPy CSR array."""
        matrix = self._styled
        views = matrix.data.view(), matrix.indices.view(), matrix.indptr.view()
        for view in views:
            view.flags.writeable = False
        return csr_array(views, shape=matrix.shape)

    @property
    def index(self) -> pd.Index:
        """The label of each row."""
        return self._index.copy()

    @property
    def style(self) -> str | None:
        """The style chosen with `standardize`, or None if each statistic takes its default."""
        return self._style

    @property
    def n(self) -> int:
        """The number of rows."""
        return len(self._index)

    @property
    def n_links(self) -> int:
        """The number of directed links: two mutual neighbours count twice."""
        return int(self._raw.nnz)

    @property
    def cardinalities(self) -> pd.Series:
        """Each row's number of neighbours."""
        return pd.Series(np.diff(self._raw.indptr).astype(np.int64), self.index, name="neighbors")

    @property
    def islands(self) -> list[Hashable]:
        """The labels of rows with no neighbour but themselves."""
        return list(self._index[self._is_island].tolist())

    @cached_property
    def n_components(self) -> int:
        """The number of separate pieces, ignoring direction. Each island is one."""
        from scipy.sparse.csgraph import connected_components

        return int(connected_components(self._raw, directed=False, return_labels=False))

    @cached_property
    def is_symmetric(self) -> bool:
        """Whether w_ij equals w_ji throughout, in the current style."""
        matrix, mirror = self._styled, self._styled.T.tocsr()
        return bool(
            np.array_equal(matrix.indptr, mirror.indptr)
            and np.array_equal(matrix.indices, mirror.indices)
            and np.allclose(matrix.data, mirror.data, rtol=1e-12, atol=0)
        )

    @cached_property
    def _links(self) -> Links:
        return Links(self._styled)

    @property
    def s0(self) -> float:
        """The sum of all weights."""
        return float(self._links.s0)

    @property
    def s1(self) -> float:
        """Half the sum of (w_ij + w_ji) squared."""
        return float(self._links.s1)

    @property
    def s2(self) -> float:
        """The sum over rows of (row sum + column sum) squared."""
        return float(self._links.s2)

    def neighbors(self, label: Hashable) -> list[Hashable]:
        """The labels of one row's neighbours."""
        rows = np.arange(self.n)[self._index.get_loc(label)] if label in self._index else []
        if np.size(rows) != 1:
            raise GeoAutocorrError(
                f"The weights have {np.size(rows)} rows labelled {plain(label)!r}. "
                "Give a label that stands exactly once in weights.index."
            )
        row = int(np.ravel(rows)[0])
        start, stop = self._raw.indptr[row : row + 2]
        return list(self._index[self._raw.indices[start:stop]].tolist())

    def contact_numbers(self) -> pd.Series:
        """How many rows have each number of neighbours."""
        return self.cardinalities.value_counts().sort_index().rename("rows")

    def summary(self) -> WeightsSummary:
        """Links, contact numbers, islands and near misses, components, symmetry, S0, S1, S2."""
        geometry = self._origin.geometry
        near_misses, tolerance = find_near_misses(self._origin, self._is_island, self._index)
        return WeightsSummary(
            rule=self._origin.rule,
            style=self.style,
            n=self.n,
            n_links=self.n_links,
            contact_numbers=self.contact_numbers().to_dict(),
            islands=self.islands,
            n_components=self.n_components,
            is_symmetric=self.is_symmetric,
            s0=self.s0,
            s1=self.s1,
            s2=self.s2,
            near_misses=near_misses,
            suggested_tolerance=tolerance,
            unit=unit_name(None if geometry is None else geometry.crs),
        )

    def standardize(self, style: Style = "row") -> Weights:
        """The weights as built, rescaled.

        "row": each row sums to 1. "binary": each link is 1. "global": all links sum to the number
        of linked rows. "variance": variance-stabilising, with the same total. "raw": as built.
        """
        check_choice("style", style, STYLES)
        return wrap(self._raw, self._index, self._origin, style)

    def non_spatial(self) -> Weights:
        """The same weights, declared to link rows for another reason than that they lie near.

        Trade, migration or kinship links then get no `foreign_weights` finding.
        """
        origin = replace(self._origin, is_spatial=False, may_be_positions=False)
        return wrap(self._raw, self._index, origin, self._style)

    def order(self, k: int, cumulative: bool = False) -> Weights:
        """Links between rows exactly k steps apart, or up to k if `cumulative`."""
        k = check_count("k", k)
        result = Orders(self._raw, k).matrix(1 if cumulative else k, k)
        orders = f"1 to {k}" if cumulative else k
        derived = self._derive(result, f"{self._origin.rule}, order {orders}")
        # Far rings can be judged only against the map that they were built on.
        is_far = k > 1 and not cumulative and self._origin.geometry is None
        return derived.non_spatial() if is_far else derived

    def subset(self, labels: Iterable[Hashable]) -> Weights:
        """Only these rows, in this order, with the style applied afresh."""
        positions = positions_of(labels, self._index)
        if len(np.unique(positions)) < len(positions):
            raise GeoAutocorrError("subset was given a label twice. List each label once.")
        return take_rows(self, positions)

    def symmetrize(self) -> Weights:
        """Make every link mutual, at the larger of its two weights as built.

        The result has no style, since row standardisation would undo the symmetry.
        """
        origin = replace(self._origin, rule=f"{self._origin.rule}, symmetrized")
        return wrap(self._raw.maximum(self._raw.T.tocsr()), self._index, origin)

    def _aligned_raw(self, other: WeightsLike) -> tuple[csr_array, str]:
        other = as_weights(other, self._index)
        positions = alignment(other._index, self._index, ("other weights", "weights"))
        raw = other._raw if positions is None else submatrix(other._raw, positions)
        return raw, other._origin.rule

    def union(self, other: WeightsLike) -> Weights:
        """Links in either. A link in both keeps the weight that it has here."""
        raw, rule = self._aligned_raw(other)
        extra = raw - raw.multiply(binary(self._raw))
        return self._derive(self._raw + extra, f"{self._origin.rule} or {rule}")

    def intersection(self, other: WeightsLike) -> Weights:
        """Links in both, with the weights that they have here."""
        raw, rule = self._aligned_raw(other)
        common = self._raw.multiply(binary(raw))
        return self._derive(common, f"{self._origin.rule} and {rule}")

    def difference(self, other: WeightsLike) -> Weights:
        """Links that are here and not in `other`."""
        raw, rule = self._aligned_raw(other)
        rest = self._raw - self._raw.multiply(binary(raw))
        return self._derive(rest, f"{self._origin.rule} but not {rule}")

    def attach_islands(self, gdf: GeoDataFrame) -> Weights:
        """Link each island, both ways, to the feature whose outline is nearest.

        The new link weighs as much as the weakest link there is: 1, in binary weights.
        """
        return with_islands_attached(self, self._geometry_from(gdf))

    def _geometry_from(self, gdf: GeoDataFrame) -> GeometryArray:
        geometry = geometry_of(gdf)
        positions = alignment(gdf.index, self._index, ("features", "weights"))
        return geometry if positions is None else geometry[positions]

    def lag(self, values: Values) -> pd.Series:
        """The weighted sum of each row's neighbours: their mean, under the row style.

        It is NaN where a neighbour has no value, and 0 for an island.
        """
        series, positions = in_order(values, self._index)
        lagged = pd.Series(self._styled @ as_numbers(series), self.index, name=series.name)
        return lagged if positions is None else lagged.iloc[np.argsort(positions)]

    def plot(self, gdf: GeoDataFrame, ax: Axes | None = None) -> Axes:
        """Draw the neighbour graph over the map."""
        return draw("neighbor_graph", self, self._geometry_from(gdf), ax)

    def to_geodataframe(self, gdf: GeoDataFrame) -> GeoDataFrame:
        """One line for each directed link, with `focal`, `neighbor` and `weight`."""
        return to_lines(self._styled, self._index, self._geometry_from(gdf))

    @classmethod
    def from_sparse(cls, sparse: MatrixLike, index: Iterable[Hashable] | None = None) -> Weights:
        """A copy of a square matrix, sparse or dense."""
        return cls(sparse, index)

    @classmethod
    def from_neighbors(
        cls, neighbors: Mapping[Any, Any], weights: Mapping[Any, Any] | None = None
    ) -> Weights:
        """From {label: [labels]}, with {label: [weights]} if any, or {label: {label: weight}}."""
        return cls(*neighbors_matrix(neighbors, weights))

    @classmethod
    def from_libpysal(cls, w: W | Graph) -> Weights:
        """A copy of a libpysal W or Graph, with its ids and its transformation."""
        matrix, index, style = libpysal_parts(w)
        return wrap(
            cls(matrix, index)._raw, index, Origin("libpysal weights", may_be_positions=True), style
        )

    def to_libpysal(self, kind: Literal["W", "Graph"] = "W") -> Any:
        """A libpysal "W" or "Graph" with the same labels and weights."""
        return as_libpysal(self._styled, self._index, self._style, kind)

    def save(self, path: FilePath, *, overwrite: bool = False) -> None:
        """Write .parquet (lossless), .gal (links only) or .gwt (links and weights)."""
        save_weights((self._raw, self._index, self._origin, self._style), path, overwrite)


def _is_labelled(table: pd.DataFrame) -> bool:
    return bool(table.index.is_unique and set(table.columns) == set(table.index))


def as_weights(weights: WeightsLike, index: pd.Index | None = None) -> Weights:
    """Anything that a statistic accepts as weights. A bare matrix takes on `index`."""
    if isinstance(weights, Weights):
        return weights
    if type(weights).__module__.startswith("libpysal"):
        return Weights.from_libpysal(weights)
    if hasattr(weights, "tocsr") or isinstance(weights, np.ndarray):
        return Weights(weights, index)
    if isinstance(weights, pd.DataFrame):
        return wrap(*square_table(weights), Origin("a table of weights", may_be_positions=True))
    hint = (
        f"A spec needs the map: use gdf.autocorr, or ga.weights.build(gdf, {weights!r})."
        if isinstance(weights, str)
        else "Build them with ga.weights.queen(gdf), for example."
    )
    raise GeoAutocorrError(
        "The weights must be a Weights, a libpysal W or Graph, a matrix or a square table, not "
        f"{type(weights).__name__}. {hint}"
    )


def layer_weights(layer: Layer, matrix: csr_array, rule: str, **facts: Any) -> Weights:
    """Weights for a whole frame, from a matrix over its located shapes."""
    origin = Origin(rule, layer.geometry, layer.located, **facts)
    return wrap(embed(matrix, layer.located), layer.index, origin)


def wrap(raw: csr_array, index: pd.Index, origin: Origin, style: str | None = None) -> Weights:
    """Weights around a matrix that is known to be canonical and that nobody else will change."""
    weights = Weights.__new__(Weights)
    weights.__dict__.update(_raw=raw, _index=index.copy(), _style=style, _origin=origin)
    return weights


def raw_of(weights: Weights) -> csr_array:
    """The links as built, before any style. Not a copy."""
    return weights._raw


def origin_of(weights: Weights) -> Origin:
    return weights._origin


def island_mask(weights: Weights) -> Array:
    return weights._is_island


def take_rows(weights: Weights, positions: Array) -> Weights:
    origin = weights._origin.take(positions)
    return wrap(
        submatrix(weights._raw, positions), weights._index[positions], origin, weights.style
    )


def with_islands_attached(weights: Weights, geometry: GeometryArray) -> Weights:
    links = island_links(geometry, weights._is_island)
    weakest = weights._raw.data.min() if weights.n_links else 1.0
    origin = replace(weights._origin, rule=f"{weights._origin.rule}, islands attached")
    return wrap(weights._raw.maximum(links * weakest), weights._index, origin, weights.style)
