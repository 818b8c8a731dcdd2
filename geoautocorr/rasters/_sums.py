"""Everything that a global test needs of a raster, added up strip by strip."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property, partial
from typing import TYPE_CHECKING

import numpy as np

from geoautocorr._base import Array
from geoautocorr.io import Encoding
from geoautocorr.links import equal_row_weights

from .stencils import Stencil, require_affordable
from .values import Strips

if TYPE_CHECKING:
    from distributed import Client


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
    client: Client | None,
) -> Totals:
    """`classes` is 0 for numbers."""
    require_affordable(strips.band.grid, stencil.usual)
    add_up = partial(
        _strip_totals, strips.band.encoding, stencil, coder, classes, style, keep_islands
    )
    parts = zip(*strips.each(add_up, 2 * stencil.reach, client), strict=True)
    (n, linked, count, s0, s1, s2), powers, links = (np.sum(part, axis=0) for part in parts)
    c = linked / s0 if style in ("global", "variance") and s0 else 1.0
    return Totals(
        int(n), int(linked), int(count), s0 * c, s1 * c * c, s2 * c * c, powers, links * c
    )


def _strip_totals(
    encoding: Encoding,
    stencil: Stencil,
    coder: Coder,
    classes: int,
    style: str,
    keep_islands: bool,
    block: Array,
    read: slice,
    own: slice,
) -> tuple[Array, Array, Array]:
    from ._sum_kernels import add_up_rows

    values, stencil = encoding.values(block), stencil.for_rows(read)
    valid, x = ~np.isnan(values), coder(values).ravel()
    x[~valid.ravel()] = 0
    # A link's weight from its far end depends on that cell's number of neighbours.
    sizes = stencil.sizes(
        valid, slice(max(0, own.start - stencil.reach), min(len(valid), own.stop + stencil.reach))
    )
    weights = equal_row_weights(np.arange(stencil.most + 1), style).take(sizes.astype(np.int32))
    incoming = sizes if style == "binary" else stencil.sums(valid, own, weights[None])
    lag = x if classes else stencil.sums(valid, own, x[None])
    used = (valid if keep_islands else sizes.reshape(valid.shape) > 0)[own]
    fields = [field.reshape(valid.shape)[own] for field in (sizes, weights, incoming, x, lag)]
    by_row = np.empty((13, len(used)))
    add_up_rows(*fields, used, by_row)
    counts, powers, links = np.split(by_row.sum(axis=1), (6, 10))
    if classes:
        return (
            counts,
            np.bincount(fields[3][used].astype(np.int64), minlength=classes),
            stencil.joins(valid, own, x, weights, classes),
        )
    return counts, powers, links
