"""Weights from the distances between anchors: k nearest, band, inverse distance and kernels."""

from __future__ import annotations

import math
import numbers
from collections.abc import Callable
from functools import partial
from typing import Any, Literal, TypeAlias, get_args

import numpy as np
import pandas as pd
from geopandas import GeoDataFrame
from pyproj import CRS
from scipy.sparse import csr_array, eye_array

from geoautocorr._base import (
    Anchor,
    Array,
    Distance,
    Ties,
    alignment,
    check_choice,
    check_count,
    entry_point,
    listed,
)
from geoautocorr.errors import GeoAutocorrError
from geoautocorr.geometry import (
    Layer,
    Space,
    describe_distance,
    parse_distance,
    tie_keys,
    unit_length,
)
from geoautocorr.links import (
    check_link_count,
    keep_links,
    link_rows,
    submatrix,
    with_data,
    without_diagonal,
)
from geoautocorr.weights._weights import Weights, as_weights, layer_weights

KernelName: TypeAlias = Literal[
    "triangular", "uniform", "epanechnikov", "bisquare", "gaussian", "quadratic", "quartic"
]
_KERNELS: dict[str, Callable[[Array], Array]] = {
    "triangular": lambda u: 1 - u,
    "uniform": lambda u: np.full_like(u, 0.5),
    "epanechnikov": lambda u: 0.75 * (1 - u**2),
    "bisquare": lambda u: 15 / 16 * (1 - u**2) ** 2,
    "gaussian": lambda u: np.exp(-(u**2) / 2) / math.sqrt(2 * math.pi),
}
_KERNEL_SYNONYMS = {"quadratic": "epanechnikov", "quartic": "bisquare"}


@entry_point
def knn(
    gdf: GeoDataFrame,
    k: int,
    *,
    ties: Ties = "fair",
    anchor: Anchor = "centroid",
    use_z: bool = False,
    max_links: int | None = None,
) -> Weights:
    """Each feature's k nearest others. Among equally near ones, "fair" favours no row.

    `ties="first"` takes the earlier rows, and `ties="all"` keeps them all.

    >>> import geoautocorr as ga
    >>> knn(ga.datasets.load("nc_sids"), 4).n_links
    400
    """
    layer = Layer.of(gdf)
    rule = knn_rule(k, ties, len(layer.shapes), max_links)
    return measured_weights(
        layer,
        use_z,
        Space.of(layer, anchor, use_z, ignores_scale=True).nearest(
            int(k), ties=ties, keys=partial(tie_keys, layer.labels)
        ),
        rule,
        ignores_scale=True,
    )


def knn_rule(k: int, ties: str, n: int, max_links: int | None) -> str:
    """Check the request, and put it in words."""
    check_choice("ties", ties, get_args(Ties))
    if check_count("k", k) >= n:
        raise GeoAutocorrError(
            f"k={k} needs more than {k} features with a geometry, and the layer has {n}. "
            "Use a smaller k."
        )
    check_link_count(int(k) * n, max_links, "Use a smaller k")
    rule = f"{k} nearest neighbours" if k > 1 else "1 nearest neighbour"
    return f"{rule} and their ties" if ties == "all" else rule


@entry_point
def distance_band(
    gdf: GeoDataFrame,
    threshold: Distance | None = None,
    *,
    minimum: Distance = 0,
    anchor: Anchor = "centroid",
    use_z: bool = False,
    max_links: int | None = None,
) -> Weights:
    """Neighbours lie at `minimum <= d <= threshold`.

    The default threshold is the least that leaves no island. A band of more than `max_links`
    links (100 million unless set) is refused before it is built.

    >>> import geoautocorr as ga
    >>> distance_band(ga.datasets.load("nc_sids")).islands
    []
    """
    layer = Layer.of(gdf)
    space = Space.of(layer, anchor, use_z)
    inner = parse_distance(minimum, layer.crs, "minimum")
    if threshold is None:
        threshold = _least_threshold(space, inner, max_links)
    outer, rule = band_rule(threshold, inner, layer.crs)
    return measured_weights(layer, use_z, space.band(outer, inner, max_links), rule)


def band_rule(threshold: Distance, inner: float, crs: CRS | None) -> tuple[float, str]:
    """The threshold as a number, and the rule in words."""
    outer = parse_distance(threshold, crs, "threshold")
    if inner > outer:
        raise GeoAutocorrError(f"minimum ({inner:g}) exceeds threshold ({outer:g}). Swap them.")
    start = f"from {describe_distance(inner, crs)} to" if inner else "of"
    return outer, f"distance band {start} {describe_distance(outer, crs)}"


def _least_threshold(space: Space, inner: float, max_links: int | None) -> float:
    radius = space.connecting_distance()
    if inner == 0:
        return radius
    radius += inner
    while True:
        links = space.band(radius, inner, max_links)
        if np.diff(links.indptr).all():
            return float(np.minimum.reduceat(space.link_lengths(links), links.indptr[:-1]).max())
        if radius > 3 * np.ptp(space.coordinates, axis=0).max():
            raise GeoAutocorrError(
                f"Some features have no other at least {inner:g} away. Use a smaller minimum."
            )
        radius *= 1.5


def located_links(given: Any, index: pd.Index, located: Array) -> csr_array:
    """The links of some weights among a layer's located rows, in its order, with no self-link."""
    weights = as_weights(given, index)
    positions = alignment(weights._index, index, ("neighbors", "features"))
    if positions is None and located.all():
        return without_diagonal(weights._raw)
    rows = np.flatnonzero(located) if positions is None else positions[located]
    return without_diagonal(submatrix(weights._raw, rows))


class InverseDistance:
    def __init__(
        self, power: float, unit: str | None, min_distance: Distance | None, crs: CRS | None
    ) -> None:
        if not isinstance(power, numbers.Real) or not 0 <= power < math.inf:
            raise GeoAutocorrError(f"power must be a number, 0 or more, not {power!r}.")
        self.power: float = float(power)
        self.unit: float = 1.0 if unit is None else unit_length(unit, crs)
        self.floor: float = 0.0
        if min_distance is not None:
            self.floor = parse_distance(min_distance, crs, "min_distance", positive=True)

    def rule(self, given: Any) -> str:
        power = "" if self.power == 1 else f" to the power {self.power:g}"
        return f"inverse distance{power} on {as_weights(given)._origin.rule}"

    def weigh(self, links: csr_array, lengths: Array, noise: float, labels: pd.Index) -> csr_array:
        if not self.floor and (coincident := lengths <= noise).any():
            rows = np.union1d(link_rows(links)[coincident], links.indices[coincident])
            raise GeoAutocorrError(
                f"Rows {listed(labels[rows], 10)} are at the same place as a neighbour, so 1/d is "
                "infinite. Set min_distance to the shortest distance that should count, or merge "
                "the coincident rows."
            )
        with np.errstate(over="ignore"):
            data = (np.maximum(lengths, self.floor) / self.unit) ** -self.power
        if not ((data > 1e-150) & (data < 1e150)).all():
            raise GeoAutocorrError(
                f"power={self.power:g} takes the weights beyond floating point. Use a lower power, "
                "or a unit nearer to the distances between neighbours."
            )
        return with_data(links, data)


@entry_point
def kernel(
    gdf: GeoDataFrame,
    bandwidth: Distance | None = None,
    *,
    function: KernelName = "triangular",
    k: int | None = None,
    include_self: bool = False,
    anchor: Anchor = "centroid",
    use_z: bool = False,
    max_links: int | None = None,
) -> Weights:
    """K(d / bandwidth) for d up to the bandwidth, and nothing beyond.

    Give a fixed `bandwidth`, or `k` for one that adapts to reach just past each feature's k-th
    neighbour. The default is the fixed bandwidth that gives every feature two neighbours.
    `function` is "triangular", "uniform", "epanechnikov", "bisquare" or "gaussian".
    """
    check_choice("function", function, [*_KERNELS, *_KERNEL_SYNONYMS])
    if bandwidth is not None and k is not None:
        raise GeoAutocorrError(
            "Give bandwidth for a fixed kernel or k for an adaptive one, not both."
        )
    layer = Layer.of(gdf)
    space = Space.of(layer, anchor, use_z)
    past = 1.0000001  # libpysal's factor, which leaves the farthest neighbour some weight
    if k is None:
        if bandwidth is None:
            bandwidth = float(space.link_lengths(space.nearest(min(2, space.n - 1))).max()) * past
        width = parse_distance(bandwidth, layer.crs, "bandwidth", positive=True)
        links, reach = space.band(width, 0, max_links), describe_distance(width, layer.crs)
        ratios = space.link_lengths(links) / width
    else:
        reach, links = (
            knn_rule(k, "fair", space.n, max_links),
            space.nearest(int(k), ties="fair", keys=partial(tie_keys, layer.labels)),
        )
        lengths = space.link_lengths(links).reshape(space.n, k)
        ratios = (lengths / np.maximum(lengths.max(1, keepdims=True) * past, space.noise)).ravel()
    shape = _KERNELS[_KERNEL_SYNONYMS.get(function, function)]
    data = shape(np.where(ratios > 1 - 1e-12, 1.0, ratios))
    matrix = keep_links(with_data(links, data), data > 0)
    if include_self:
        matrix = matrix + eye_array(space.n, format="csr") * shape(np.zeros(1))[0]
    return measured_weights(layer, use_z, matrix, f"{function} kernel over {reach}")


def measured_weights(
    layer: Layer, use_z: bool, matrix: csr_array, rule: str, *, ignores_scale: bool = False
) -> Weights:
    if use_z:
        return layer_weights(layer, matrix, f"{rule} in three dimensions", dimensions=3)
    return layer_weights(layer, matrix, rule, dimensions=2, ignores_scale=ignores_scale)
