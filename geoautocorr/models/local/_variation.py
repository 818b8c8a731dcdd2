"""Does a coefficient vary more than one autocorrelated model of the whole map makes it seem to?

One error model is fitted. Its residuals get random signs and their autocorrelation back, and pass
through the same local fits as y. The statistic is the coefficient's standard deviation.
"""

from __future__ import annotations

import math

import numpy as np
import pandas as pd
from scipy.sparse import csr_array, vstack

from geoautocorr._base import Array, Note
from geoautocorr._runtime import slices
from geoautocorr.errors import GeoAutocorrError
from geoautocorr.geometry import Space
from geoautocorr.links import link_rows, with_data
from geoautocorr.models.linear import Problem
from geoautocorr.sample import Options

from ._surfaces import Surfaces
from ._windows import Sites

_DRAWS, _MOST_SITES = 199, 300
_AT_ONCE = 4_000_000  # simulated values


def variation_tests(
    problem: Problem, sites: Sites, surfaces: Surfaces, options: Options
) -> tuple[pd.DataFrame, list[Note]]:
    design, is_local, notes = problem.design, surfaces.is_local, []
    table = pd.DataFrame({"statistic": 0.0, "p_value": np.nan, "by_chance": np.nan}, design.kept)
    coefficients = surfaces.beta @ design.unscaling[is_local].T * problem.scale
    table.loc[is_local, "statistic"] = coefficients.std(axis=0)
    random = np.random.default_rng(options.seed)
    chosen = np.sort(random.permutation(problem.n)[:_MOST_SITES])
    try:
        table.loc[is_local, ["p_value", "by_chance"]] = _p_values(
            problem, _smoother(problem, sites, surfaces, chosen), is_local, random, options.alpha
        )
    except GeoAutocorrError as error:
        notes.append(Note("not_tested", f"Whether the coefficients vary was not tested. {error}"))
    if len(chosen) < problem.n and not notes:
        notes.append(
            Note(
                "sampled_sites",
                f"Whether the coefficients vary was tested at {len(chosen)} places drawn at "
                "random.",
            )
        )
    return table.assign(varies=table["p_value"] <= options.alpha), notes


def _smoother(
    problem: Problem, sites: Sites, surfaces: Surfaces, chosen: Array
) -> csr_array | Array:
    """From y to the local coefficients at some sites, term after term."""
    if surfaces.maps is not None:
        return np.vstack([each[chosen] for each in surfaces.maps])
    x, space = problem.x[:, surfaces.is_local], sites.space
    few, window = Sites(space, Space(space.points[chosen], space.crs), block=8), surfaces.windows[0]

    def weights_of(_: Array, rows: Array, squares: Array) -> csr_array:
        weights = csr_array(window.weights(squares))
        return csr_array(
            (weights.data, rows[weights.indices], weights.indptr), (len(squares), space.n)
        )

    weights = vstack(few.each(window, weights_of, "Local fits"), format="csr")
    site, around = link_rows(weights), x[weights.indices]
    sums = np.add.reduceat(
        np.einsum("i,ij,ik->ijk", weights.data, around, around), weights.indptr[:-1]
    )
    directions = np.einsum("ijk,ik->ij", np.linalg.inv(sums)[site], around) * weights.data[:, None]
    return vstack(
        [with_data(weights, np.ascontiguousarray(each)) for each in directions.T], format="csr"
    )


def _p_values(
    problem: Problem,
    smoother: csr_array | Array,
    is_local: Array,
    random: np.random.Generator,
    alpha: float,
) -> Array:
    """For each term: p, and the spread that chance passes only `alpha` of the time."""
    e, colour = problem.rough_error()
    basis, terms = problem.design.basis, int(is_local.sum())
    change = problem.design.unscaling[np.ix_(is_local, is_local)]

    def spreads(fields: Array) -> Array:
        local = smoother @ (fields - basis @ (basis.T @ fields))
        return np.asarray(
            np.tensordot(change, local.reshape(terms, -1, fields.shape[1]), 1).std(axis=1)
        )

    draws = max(_DRAWS, min(math.ceil(5 / alpha), 2000) - 1)
    drawn = []
    for block in slices(draws, _AT_ONCE // problem.n):
        signs = random.choice([-1.0, 1.0], (problem.n, block.stop - block.start))
        drawn.append(spreads(colour(signs * e[:, None])))
    null = np.hstack(drawn)
    p = (1 + (null >= spreads(problem.y[:, None])).sum(axis=1)) / (1 + draws)
    return np.column_stack([p, np.quantile(null, 1 - alpha, axis=1) * problem.scale])
