"""Values that vary more in one part of the map, where shuffling takes that for a pattern."""

from __future__ import annotations

import numpy as np
from scipy.sparse import csr_array
from scipy.special import stdtr

from geoautocorr._base import Array
from geoautocorr.links import row_sizes

from ._terms import ranked

_FEWEST, _MOST = 40, 300_000  # sites
_UNEVEN = 1.3  # the z from which the sizes of the departures count as keeping together
_PLAIN = 3.0  # the z of a pattern in the ranks that is beyond doubt
_WIDE = 1.2  # times the whole map's variance
_RINGS = 4
_MEDIAN_SQUARE = 0.455  # of a standard normal value
_FREEDOM = 25  # about that of a variance taken over two rings of neighbours


def steady_z(links: csr_array, values: Array) -> float:
    """Moran's z for links of 1, against the spread of their products and not of shuffled maps."""
    z = values - values.mean()
    excess = z @ (links @ z) + row_sizes(links).sum() * z.var() / (len(z) - 1)
    return float(excess / np.sqrt(max(2 * z**2 @ (links @ z**2), 1e-300)))


def has_only_uneven_spread(links: csr_array, values: Array, most_z: float = _PLAIN) -> bool:
    """Whether the spread has a pattern, while the ranks show none beyond `most_z`."""
    if not _FEWEST <= len(values) <= _MOST or abs(steady_z(links, values)) > 2 * most_z + 2:
        return False
    if not np.allclose(links @ np.ones(len(values)), row_sizes(links)):
        return False
    if abs(steady_z(links, ranked(values, None)[1])) > most_z:
        return False
    sizes = (ranked(np.abs(values - np.median(values)), None)[1] - 0.5) / len(values)
    # A high power of the ranks shows a small patch that holds the largest departures.
    return max(steady_z(links, sizes), steady_z(links, sizes**8)) > _UNEVEN


def wide_variances(links: csr_array, z: Array, is_high: Array) -> Array:
    """How much standardised values vary over two rings of neighbours. 0 where that is little.

    A true hot spot makes the values vary too. But only noise also makes the low ones go far.
    """
    sizes = row_sizes(links)
    within = (links @ z**2 + z**2 - (links @ z + z) ** 2 / (sizes + 1)) / np.maximum(sizes, 1)
    variances, departures = (within + links @ within) / (sizes + 1), z - np.median(z)
    other_side = np.where(is_high, _reach(links, -departures), _reach(links, departures))
    return np.where(np.minimum(variances, other_side) > _WIDE, variances, 0)


def _reach(links: csr_array, departures: Array) -> Array:
    """The mean square of the positive departures near each site, against a typical one's."""
    is_used, sizes = departures > 0, row_sizes(links) + 1
    if not is_used.any():
        return np.zeros(len(departures))
    squares = is_used * departures**2 * _MEDIAN_SQUARE / np.median(departures[is_used] ** 2)
    shares = is_used.astype(float)
    for _ in range(_RINGS):
        squares, shares = (squares + links @ squares) / sizes, (shares + links @ shares) / sizes
    return np.asarray(squares / np.maximum(shares, 1e-9))


def spread_tails(links: csr_array, z: Array, with_site: bool) -> tuple[Array, Array]:
    """For the sum around each site, if its terms vary as they do there. 0 where that is little."""
    sums, terms = links @ z + with_site * z, row_sizes(links) + with_site
    variances = wide_variances(links, z, sums > 0)
    t = sums / np.sqrt(np.maximum(terms * variances, 1e-300))
    return (variances > 0) * stdtr(_FREEDOM, -t), (variances > 0) * stdtr(_FREEDOM, t)
