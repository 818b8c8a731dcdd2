"""Values that vary more in one part of the map, where shuffling takes that for a pattern."""

from __future__ import annotations

import numpy as np
from scipy.sparse import csr_array
from scipy.special import stdtr

from geoautocorr._base import Array
from geoautocorr.links import row_sizes

_FEWEST, _MOST = 40, 300_000  # sites
_UNEVEN = 1.3  # the z from which the sizes of the departures count as keeping together
_WIDE = 1.2  # times the whole map's variance
_FREEDOM = 25  # about that of a variance taken over two rings of neighbours


def steady_z(links: csr_array, values: Array) -> float:
    """Moran's z for links of 1, against the spread of their products and not of shuffled maps."""
    z = values - values.mean()
    excess = z @ (links @ z) + row_sizes(links).sum() * z.var() / (len(z) - 1)
    return float(excess / np.sqrt(max(2 * z**2 @ (links @ z**2), 1e-300)))


def has_only_uneven_spread(links: csr_array, values: Array, most_z: float) -> bool:
    """Whether the spread has a pattern, while the ranks show none beyond `most_z`."""
    if not _FEWEST <= len(values) <= _MOST or abs(steady_z(links, values)) > 2 * most_z + 2:
        return False
    if not np.allclose(links @ np.ones(len(values)), row_sizes(links)):
        return False
    if abs(steady_z(links, _ranks(values))) > most_z:
        return False
    return steady_z(links, _ranks(np.abs(values - np.median(values)))) > _UNEVEN


def _ranks(values: Array) -> Array:
    _, codes, counts = np.unique(values, return_inverse=True, return_counts=True)
    return (np.cumsum(counts) - counts / 2)[codes]


def spread_tails(links: csr_array, z: Array, with_site: bool) -> tuple[Array, Array]:
    """For the sum around each site, if its terms vary as they do there. 0 where that is little."""
    sizes, around, squares = row_sizes(links), links @ z, links @ z**2
    within = (squares + z**2 - (around + z) ** 2 / (sizes + 1)) / np.maximum(sizes, 1)
    variances = (within + links @ within) / (sizes + 1)
    t = (around + with_site * z) / np.sqrt(np.maximum((sizes + with_site) * variances, 1e-300))
    is_wide = np.minimum(within, variances) > _WIDE
    return is_wide * stdtr(_FREEDOM, -t), is_wide * stdtr(_FREEDOM, t)
