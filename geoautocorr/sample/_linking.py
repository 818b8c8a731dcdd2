"""Step 5: the links among those rows, without self-links, and the policy for islands."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial

import numpy as np
from scipy.sparse import csr_array

from geoautocorr._base import Array, Note, counted, warn
from geoautocorr.errors import GeoAutocorrError
from geoautocorr.links import submatrix, without_diagonal
from geoautocorr.weights import (
    Weights,
    box_centres,
    island_mask,
    origin_of,
    raw_of,
    warn_if_distances,
    with_islands_attached,
)

from ._align import Aligned
from ._map import Map
from ._neighbors import NO_LINKS
from ._options import Options
from ._sample import Network


def link(
    table: Aligned,
    present: Array,
    built: Weights,
    options: Options,
    default_style: str,
    *,
    self_links: bool,
) -> tuple[Network, Array]:
    """The network, and where each of its rows stands in the aligned table."""
    if options.islands == "attach" and island_mask(built).any():
        if table.map is None:
            raise GeoAutocorrError(
                "islands='attach' needs the map. Run the statistic through gdf.autocorr."
            )
        built = with_islands_attached(built, table.map.drawing_geometry()[table.positions[present]])
    raw, self_weights = _split_diagonal(built, quietly=self_links)
    kept = np.arange(built.n)
    if origin_of(built).rule != NO_LINKS:
        raw, kept = _apply_island_policy(
            raw, lambda chosen: table.named(np.flatnonzero(present)[chosen]), options
        )
    used = np.flatnonzero(present)[kept]
    is_missing = np.zeros(len(present), dtype=bool)
    is_missing[table.positions[~present]] = True
    style = _choose_style(options.style or built.style, default_style, raw)
    # Weights that were given to be ignored do not matter, unless all rows are then neighbours.
    if style != "binary" or raw.nnz > 0.9 * len(kept) ** 2:
        rows = table.positions[present]
        warn_if_distances(built, None if table.map is None else partial(_centres, table.map, rows))
    network = Network(
        raw=raw,
        self_weights=self_weights[kept] if self_weights.any() else np.broadcast_to(0.0, len(kept)),
        style=style,
        rule=origin_of(built).rule,
        index=table.shown,
        rows=table.positions[used],
        is_missing=is_missing,
        source=table.map,
        built=built,
        label=table.label,
    )
    return network, used


def _centres(source: Map, rows: Array) -> Array:
    return box_centres(source.boxes()[rows], source.crs)


def _split_diagonal(weights: Weights, *, quietly: bool) -> tuple[csr_array, Array]:
    diagonal = raw_of(weights).diagonal()
    if not diagonal.any():
        return raw_of(weights), diagonal
    if not quietly:
        warn(
            Note(
                "self_links",
                f"Dropped {counted(int(np.count_nonzero(diagonal)), 'self-link')}: this statistic "
                "needs a zero diagonal, so no row counts as its own neighbour.",
            )
        )
    return without_diagonal(raw_of(weights)), diagonal


def _apply_island_policy(
    raw: csr_array, named: Callable[[Array], str], options: Options
) -> tuple[csr_array, Array]:
    linked = np.diff(raw.indptr) > 0
    if not linked.all() and linked.any() and options.islands in ("drop", "attach"):
        # With one-way links, dropping an island can strand the rows that pointed only at it.
        while (still := (raw @ linked.astype(float)) > 0).sum() < linked.sum():
            linked = still
    if not linked.any():
        raise GeoAutocorrError(
            "The weights have no links among the rows used, so there is nothing to test. Use a "
            "tolerance ('queen:1m'), a wider band, or nearest neighbours ('knn:8')."
        )
    if linked.all() or options.islands == "keep":
        return raw, np.arange(len(linked))
    found = f"{counted(int((~linked).sum()), 'island')} with no neighbour {named(~linked)}"
    remedy = (
        "islands='attach' (--islands attach), weights.attach_islands(gdf), a tolerance, or 'knn:8'"
    )
    if options.islands == "raise":
        raise GeoAutocorrError(f"Found {found}. Link them with {remedy}, or use islands='drop'.")
    warn(Note("islands", f"Left out {found}. To include them, use {remedy}."))
    kept = np.flatnonzero(linked)
    return submatrix(raw, kept), kept


def _choose_style(chosen: str | None, default: str, raw: csr_array) -> str:
    if chosen is None and default == "binary" and raw.data.min() != raw.data.max():
        warn(
            Note(
                "weights_ignored",
                "The links have unequal weights, but this statistic counts each link as 1 by "
                "default. Pass style='raw' to use the weights, or style='binary' to confirm.",
            )
        )
    return chosen or default
