"""Values that vary more in one part of the map, where shuffling takes that for a pattern."""

from __future__ import annotations

import numpy as np
from scipy.sparse import csr_array
from scipy.special import stdtr

from geoautocorr._base import Array
from geoautocorr.links import binary, link_rows

_FEWEST, _MOST_LINKS = 40, 2_000_000
_UNEVEN = 1.3  # the z from which the sizes of the departures count as keeping together
_FREEDOM = 25  # about that of a variance taken over two rings of neighbours


def steady_z(links: csr_array, values: Array) -> float:
    """Moran's z, against the spread of the products across links, and not of shuffled maps."""
    z = values - values.mean()
    products = links.data * z[link_rows(links)] * z[links.indices]
    expected = -links.data.sum() * z.var() / (len(z) - 1)
    return float((products.sum() - expected) / np.sqrt(max(2 * products @ products, 1e-300)))


def has_only_uneven_spread(links: object, values: Array, most_z: float) -> bool:
    """Whether the spread has a pattern, while the ranks show none beyond `most_z`."""
    from scipy.stats import rankdata

    if not isinstance(links, csr_array) or len(values) < _FEWEST or links.nnz > _MOST_LINKS:
        return False
    if abs(steady_z(links, values)) > 2 * most_z + 2:  # This spares a large map its sorting.
        return False
    if abs(steady_z(links, rankdata(values))) > most_z:
        return False
    return steady_z(links, rankdata(np.abs(values - np.median(values)))) > _UNEVEN


def spread_tails(matrix: csr_array, z: Array, own: Array | float = 0.0) -> tuple[Array, Array]:
    """For the weighted sum around each site, if its terms vary as neighbours there differ."""
    links, rows = binary(matrix), link_rows(matrix)
    sizes = np.diff(links.indptr)
    variances = np.bincount(rows, (z[rows] - z[links.indices]) ** 2 / 2, len(z)) / np.maximum(
        sizes, 1
    )
    variances = (variances + links @ variances) / (sizes + 1)
    weights = np.bincount(rows, matrix.data**2, len(z)) + np.square(own)
    t = (matrix @ z + own * z) / np.sqrt(np.maximum(weights * variances, 1e-300))
    return stdtr(_FREEDOM, -t), stdtr(_FREEDOM, t)
