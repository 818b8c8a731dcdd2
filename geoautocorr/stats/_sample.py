"""From values, weights and options to the checked, aligned sample that statistics start from."""

from __future__ import annotations

from collections.abc import Hashable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
from scipy.sparse import csr_array

from .._messages import collecting, counted, listed, warn
from .._types import Array
from ..errors import GeoAutocorrError
from ..inference._links import Links
from ..io._values import as_classes, as_numbers, describe, warn_of_no_data_code
from ..weights import _matrix
from ..weights._labels import alignment, in_order
from ..weights._spec import is_spec, parse
from ..weights._weights import Origin, Weights, as_weights
from ._map import FrameMap, Map, OnMap
from ._options import Options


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

    @cached_property
    def links(self) -> Links:
        return Links(_matrix.styled(self.raw, self.style))

    @cached_property
    def dropped(self) -> list[Hashable]:
        left_out = np.ones(len(self.index), dtype=bool)
        left_out[self.rows] = False
        return list(self.index[left_out].tolist())

    @property
    def description(self) -> str:
        return f"{self.rule}, {self.style} style"

    def spread(self, values: Array, fill: Any = np.nan) -> Array:
        """Values for the rows in use, laid out over all rows of the input."""
        full = np.full(len(self.index), fill, dtype=values.dtype)
        full[self.rows] = values
        return full

    def require_map(self) -> Map:
        if self.source is None:
            raise GeoAutocorrError(
                "These weights came without a map. Run the statistic through gdf.autocorr, or "
                "build the weights from the frame."
            )
        return self.source

    def geometry(self) -> Any:
        """Something to draw for every row of the input."""
        return self.require_map().drawing_geometry()


@dataclass(frozen=True, eq=False)
class Sample:
    network: Network
    columns: tuple[Array, ...]  # in the order of the network's rows
    names: tuple[Hashable, ...]
    labels: list[Any]  # what the first column's codes stand for, if it holds classes
    notes: tuple[str, ...]

    @property
    def n(self) -> int:
        return len(self.network.rows)

    @property
    def links(self) -> Links:
        return self.network.links

    @property
    def values(self) -> Array:
        return self.columns[0]

    def standardized(self, column: int = 0) -> Array:
        """Mean 0, and variance 1 over n."""
        return standardized(self.columns[column], self.names[column])

    def noting(self, notes: Sequence[str]) -> Sample:
        return replace(self, notes=tuple(dict.fromkeys([*self.notes, *notes])))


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


def prepare(
    values: Sequence[Any],
    weights: Any,
    options: Options,
    default_style: str,
    *,
    classes: bool = False,
    fewest: int = 4,
    self_links: bool = False,
) -> Sample:
    """Align the columns to the weights, and apply the policies for missing values and islands.

    With `classes`, the first column holds labels. With `self_links`, the statistic has a use for
    the diagonal, which is then set aside without a warning.
    """
    with collecting() as notes:
        source, weights = (
            (weights.map, weights.weights) if isinstance(weights, OnMap) else (None, weights)
        )
        is_deferred = source is not None and (is_spec(weights) or callable(weights))
        shown = next((each.index for each in values if isinstance(each, pd.Series)), None)
        if is_deferred:
            assert source is not None
            index = source.index
        else:
            weights = as_weights(weights, shown)
            index = weights._index
        shown = index if shown is None else shown
        aligned = [in_order(each, index)[0] for each in values]
        names = tuple(series.name for series in aligned)
        codes, labels = as_classes(aligned[0]) if classes else (as_numbers(aligned[0]), [])
        columns = [codes, *map(as_numbers, aligned[1:])]
        positions = alignment(shown, index)
        positions = np.arange(len(index)) if positions is None else positions

        present = np.ones(len(index), dtype=bool)
        for column, name in zip(columns, names, strict=True):
            present &= check_values(column, name, index, options)
        if source is not None:
            present &= _check_located(source.located[positions], present, index, options)
        elif weights._origin.located is not None:
            present &= _check_located(weights._origin.located, present, index, options)
        _require_rows(int(present.sum()), fewest)

        if is_deferred:
            assert source is not None
            weights = _build(source, weights, present)
        else:
            source = source or _map_of(weights._origin, shown, positions)
            weights = weights if present.all() else weights._take(np.flatnonzero(present))
        raw, self_weights = _split_diagonal(weights, quietly=self_links)
        raw, kept = _apply_island_policy(raw, weights._index, options)
        used = np.flatnonzero(present)[kept]
        _require_rows(len(used), fewest)

        is_missing = np.zeros(len(index), dtype=bool)
        is_missing[positions[~present]] = True
        style = _choose_style(options.style or weights.style, default_style, raw)
        rule = weights._origin.rule
        network = Network(
            raw,
            self_weights[kept],
            style,
            rule,
            shown,
            positions[used],
            is_missing,
            source,
            weights,
        )
    return Sample(network, tuple(column[used] for column in columns), names, labels, tuple(notes))


def check_values(column: Array, name: Hashable, index: pd.Index, options: Options) -> Array:
    """Which rows have a value."""
    present = np.isfinite(column)
    if not present.all():
        if (infinite := np.isinf(column)).any():
            raise GeoAutocorrError(
                f"There are infinite values in {describe(name)} (rows {listed(index[infinite])}), "
                "perhaps from a division by zero. Replace them with NaN to leave those rows out."
            )
        _leave_out(index[~present], f"a missing value in {describe(name)}", options)
    if (huge := np.abs(column) > 1e290).any():  # Their sums would overflow.
        raise GeoAutocorrError(
            f"Rows {listed(index[huge])} of {describe(name)} hold {column[huge][0].item()!r} or "
            "the like, which is too large to compute with and is probably a no-data code. "
            "Replace it with NaN (--no-data on the command line)."
        )
    warn_of_no_data_code(column, name)
    return present


def _check_located(located: Array, present: Array, index: pd.Index, options: Options) -> Array:
    if not located.all() and (unplaced := present & ~located).any():
        _leave_out(index[unplaced], "missing geometry", options)
    return located


def _leave_out(labels: pd.Index, fault: str, options: Options) -> None:
    rows = f"{counted(len(labels), 'row')} with {fault} ({listed(labels)})"
    if options.missing == "raise":
        raise GeoAutocorrError(f"Found {rows}. Fill them in, or use missing='drop'.")
    warn(f"Left out {rows}.")


def _require_rows(count: int, fewest: int) -> None:
    if count < fewest:
        raise GeoAutocorrError(
            f"Too few rows: this test needs at least {fewest} with a value and a neighbour, and "
            f"there are {count}. Check for missing values and islands, or use more data."
        )


def _build(source: Map, recipe: Any, present: Array) -> Weights:
    if callable(recipe):
        return recipe(present)
    spec = parse(recipe)
    if spec.kind == "file":  # Its ids are those of the whole frame.
        return source.weights(spec, None, {})._take(np.flatnonzero(present))
    return source.weights(spec, present, {})


def _map_of(origin: Origin, shown: pd.Index, positions: Array) -> Map | None:
    """The geometry that the weights were built from, in the order of the values."""
    if origin.geometry is None:
        return None
    from geopandas import GeoDataFrame

    moved = (positions[1:] < positions[:-1]).any()
    geometry = origin.geometry[np.argsort(positions)] if moved else origin.geometry
    return FrameMap(GeoDataFrame({"geometry": geometry}, index=shown, copy=False))


def _split_diagonal(weights: Weights, *, quietly: bool) -> tuple[csr_array, Array]:
    diagonal = weights._raw.diagonal()
    if not diagonal.any():
        return weights._raw, diagonal
    if not quietly:
        warn(
            f"Dropped {counted(int(np.count_nonzero(diagonal)), 'self-link')}: this statistic "
            "needs a zero diagonal, so no row counts as its own neighbour."
        )
    return _matrix.without_diagonal(weights._raw), diagonal


def _apply_island_policy(
    raw: csr_array, index: pd.Index, options: Options
) -> tuple[csr_array, Array]:
    linked = np.diff(raw.indptr) > 0
    if not linked.all() and linked.any() and options.islands == "drop":
        # With one-way links, dropping an island can strand the rows that pointed only at it.
        while (still := (raw @ linked.astype(float)) > 0).sum() < linked.sum():
            linked = still
    if not linked.any():
        raise GeoAutocorrError(
            "The weights have no links among the rows used, so there is nothing to test. Use a "
            "tolerance ('queen:1m'), a wider band, or nearest neighbours ('knn:8')."
        )
    if linked.all() or options.islands == "keep":
        return raw, np.arange(len(index))
    found = (
        f"{counted(int((~linked).sum()), 'island')} with no neighbour ({listed(index[~linked])})"
    )
    remedy = "weights.attach_islands(gdf), a tolerance, or 'knn:8'"
    if options.islands == "raise":
        raise GeoAutocorrError(f"Found {found}. Link them with {remedy}, or use islands='drop'.")
    warn(f"Left out {found}. To include them, use {remedy}.")
    kept = np.flatnonzero(linked)
    return _matrix.take(raw, kept), kept


def _choose_style(chosen: str | None, default: str, raw: csr_array) -> str:
    if chosen is None and default == "binary" and raw.data.min() != raw.data.max():
        warn(
            "The links have unequal weights, but this statistic counts each link as 1 by default. "
            "Pass style='raw' to use the weights, or style='binary' to confirm."
        )
    return chosen or default
