"""Everything that a global test needs of a raster, added up strip by strip."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property, partial
from typing import Any

import numpy as np

from .._base import Array
from ..io import Band
from ..links import equal_row_weights
from ._stencil import Stencil, require_affordable
from ._strips import Strips


@dataclass(frozen=True, eq=False)
class Totals:
    """Sums over the cells in use, of x as (value - the survey's mean) / its span, or of classes."""

    n: int
    linked: int
    count: int  # of links
    s0: float
    s1: float
    s2: float
    powers: Array  # x, x², x³ and x⁴; or each class's cells
    links: Array  # x'Wx, d'x and d'x², for degrees d; or the weight of links from class to class

    @cached_property
    def _central(self) -> tuple[float, float, float]:
        m, second, third, fourth = self.powers / self.n
        return m, second - m * m, fourth - 4 * m * third + 6 * m * m * second - 3 * m**4

    @property
    def variance(self) -> float:
        return self._central[1]

    @property
    def kurtosis(self) -> float:
        return self._central[2] / self.variance**2

    @property
    def products(self) -> float:
        """z'Wz."""
        m = self._central[0]
        return float((self.links[0] - m * self.links[1] + m * m * self.s0) / self.variance)

    @property
    def differences(self) -> float:
        """The sum of w (z_i - z_j)²."""
        return float((self.links[2] - 2 * self.links[0]) / self.variance)


Coder = Callable[[Array], Array]  # from values, with NaN for none, to x or to class codes


def totals_of(
    strips: Strips,
    stencil: Stencil,
    coder: Coder,
    classes: int,
    style: str,
    keep_islands: bool,
    client: Any,
) -> Totals:
    """`classes` is 0 for numbers."""
    require_affordable(strips.band.grid, stencil.usual)
    add_up = partial(_strip_totals, strips.decoder, stencil, coder, classes, style, keep_islands)
    parts = zip(*strips.each(add_up, 2 * stencil.reach, client), strict=True)
    (n, linked, count, s0, s1, s2), powers, links = (np.sum(part, axis=0) for part in parts)
    c = linked / s0 if style in ("global", "variance") and s0 else 1.0
    return Totals(
        int(n), int(linked), int(count), s0 * c, s1 * c * c, s2 * c * c, powers, links * c
    )


def _strip_totals(
    band: Band,
    stencil: Stencil,
    coder: Coder,
    classes: int,
    style: str,
    keep_islands: bool,
    block: Any,
    read: slice,
    own: slice,
) -> tuple[Array, Array, Array]:
    values, stencil = band.values(block), stencil.for_rows(read)
    valid, x = ~np.isnan(values), coder(values).ravel()
    x[~valid.ravel()] = 0
    # A link's weight from its far end depends on that cell's number of neighbours.
    sizes = stencil.sizes(
        valid, slice(max(0, own.start - stencil.reach), min(len(valid), own.stop + stencil.reach))
    )
    weights = equal_row_weights(np.arange(stencil.most + 1), style).take(sizes.astype(np.int32))
    sums = stencil.sums(valid, own, np.stack([weights] if classes else [weights, x]))
    joins = stencil.joins(valid, own, x, weights, classes) if classes else None
    cells = slice(own.start * valid.shape[1], own.stop * valid.shape[1])
    sizes, weights, x, incoming = sizes[cells], weights[cells], x[cells], sums[0, cells]
    used, outgoing = valid.ravel()[cells] if keep_islands else sizes > 0, sizes * weights
    degrees = outgoing + incoming
    counts = (
        used.sum(),
        np.count_nonzero(sizes),
        sizes.sum(),
        outgoing.sum(),
        _dot(weights, degrees),
        _dot(degrees, degrees),
    )
    if joins is not None:
        return np.array(counts), np.bincount(x[used].astype(np.int64), minlength=classes), joins
    x = x * used
    square = x * x
    powers = x.sum(), square.sum(), _dot(square, x), _dot(square, square)
    return (
        np.array(counts),
        np.array(powers),
        np.array([_dot(weights * x, sums[1, cells]), _dot(degrees, x), _dot(degrees, square)]),
    )


def _dot(one: Array, other: Array) -> float:
    return float((one * other).sum())  # Summed in pairs, which BLAS does not promise.
