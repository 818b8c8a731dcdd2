"""How much of a field lies at each spatial scale, from the links alone.

A walk on the links has eigenvalues cos(t), where t grows with the frequency of the eigenvector.
Chebyshev moments give a field's energy in bands of t with a few sparse products, and no eigenvalue.
"""

from __future__ import annotations

import numpy as np
from scipy.sparse import csr_array, diags_array

from geoautocorr._base import Array
from geoautocorr.links import binary, link_rows, row_sums, with_data

_PRODUCTS = 24
_LEAST_FREEDOM = 6  # in a band of scales
_EDGES = np.array([0, 0.1, 0.2, 0.35, 0.6, 1.0, np.pi])


def _walk(raw: csr_array) -> csr_array:
    """Symmetric, with rows that sum to 1, so that a constant is the smoothest field."""
    links = binary((raw + raw.T).tocsr())
    sizes = np.diff(links.indptr)
    links = with_data(links, 1 / (1 + np.maximum(sizes[link_rows(links)], sizes[links.indices])))
    return (links + diags_array(1 - row_sums(links))).tocsr()


def _band_energies(raw: csr_array, fields: Array) -> Array:
    """By band and column, the smoothest band first. A column's add up to its sum of squares."""
    walk, moments = _walk(raw), np.empty((2 * _PRODUCTS, fields.shape[1]))
    before, now = fields, walk @ fields
    moments[:2] = np.einsum("ij,ij->j", fields, fields), np.einsum("ij,ij->j", now, fields)
    for step in range(1, _PRODUCTS):
        before, now = now, 2 * (walk @ now) - before
        moments[2 * step] = 2 * np.einsum("ij,ij->j", before, before) - moments[0]
        moments[2 * step + 1] = 2 * np.einsum("ij,ij->j", now, before) - moments[1]
    order, angle = np.arange(1, len(moments)), np.pi / (len(moments) + 1)
    # Jackson's damping keeps every energy positive.
    damping = (1 - order * angle / np.pi) * np.cos(order * angle) + np.sin(order * angle) / np.tan(
        angle
    ) * angle / np.pi
    below = (
        np.outer(_EDGES, moments[0])
        + 2 * (np.sin(np.outer(_EDGES, order)) * damping / order) @ moments[1:]
    )
    return np.maximum(np.diff(below, axis=0) / np.pi, 0)


def leftover_pattern(
    influence: Array, e: Array, basis: Array, raw: csr_array
) -> tuple[Array, Array]:
    """By how much a pattern in the residuals widens each error, and 1 over its freedom."""
    n, count = influence.shape
    noise = np.random.default_rng(0).choice([-1.0, 1.0], (n, int(np.clip(10_000 // n, 2, 32))))
    noise -= basis @ (basis.T @ noise)
    tamed = np.clip(e, *np.quantile(e, [0.02, 0.98]))  # A few large errors are not a pattern.
    tamed -= basis @ (basis.T @ tamed)
    energies = _band_energies(raw, np.column_stack([influence, tamed, noise]))
    bands = np.column_stack([energies[:, : count + 1], energies[:, count + 1 :].mean(axis=1)])
    while len(bands) > 1 and bands[:, -1].min() < _LEAST_FREEDOM:
        at = min(int(np.argmax(bands[:, -1] < _LEAST_FREEDOM)), len(bands) - 2)
        bands[at + 1] += bands[at]
        bands = np.delete(bands, at, axis=0)
    shares, freedom = bands[:, :count] / bands[:, :count].sum(axis=0), bands[:, -1]
    power = bands[:, count] / max(bands[:, count].sum(), 1e-300) * freedom.sum() / freedom
    parts = shares * power[:, None]
    inflation = np.maximum(parts.sum(axis=0), 1e-9)
    return np.maximum(inflation, 1), np.square(parts / inflation).T @ (1 / freedom)
