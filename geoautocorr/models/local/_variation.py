"""Does a coefficient vary more than one autocorrelated model of the whole map makes it seem to?

One error model is fitted. Its residuals get random signs and their autocorrelation back, and pass
through the same local fits as y. The statistic is the coefficient's standard deviation. That is
weak against a slow drift of the slope over the map, which has a test of its own.
"""

from __future__ import annotations

import math

import numpy as np
import pandas as pd
from scipy.sparse import csr_array, vstack
from scipy.special import chdtrc, ndtri, stdtr

from geoautocorr._base import Array, Note
from geoautocorr._runtime import slices
from geoautocorr.errors import GeoAutocorrError
from geoautocorr.geometry import Space
from geoautocorr.links import link_rows, with_data
from geoautocorr.models.linear import Problem
from geoautocorr.models.robust import Ground, robust_fit
from geoautocorr.sample import Options

from ._surfaces import Surfaces
from ._windows import Sites

_DRAWS, _MOST_SITES = 199, 300
_ROWS_FOR_A_DRIFT = 40  # for each term
_AT_ONCE = 4_000_000  # simulated values


def variation_tests(
    problem: Problem, sites: Sites, surfaces: Surfaces, ground: Ground, options: Options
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
    if not notes and (drifts := _drift_p_values(problem, ground, is_local)):
        rows = design.kept[list(drifts)]
        least = np.minimum(table.loc[rows, "p_value"], list(drifts.values()))
        table.loc[rows, "p_value"] = np.minimum(2 * least, 1)
    if len(chosen) < problem.n and not notes:
        notes.append(
            Note(
                "sampled_sites",
                f"Whether the coefficients vary was tested at {len(chosen)} places drawn at "
                "random.",
            )
        )
    return table.assign(varies=table["p_value"] <= options.alpha), notes


def _drift_p_values(problem: Problem, ground: Ground, is_local: Array) -> dict[int, float]:
    """By term: the robust test of its product with a quadratic surface."""
    from scipy.stats import rankdata

    terms = [int(at) for at in np.flatnonzero(is_local) if at]
    if ground.points is None or not terms or problem.n < _ROWS_FOR_A_DRIFT * (len(terms) + 1):
        return {}
    centred = ground.points - ground.points.mean(axis=0)
    axes = np.linalg.eigh(centred.T @ centred)[1][:, -2:]
    u, v = (rankdata(each) / problem.n - 0.5 for each in (centred @ axes).T)
    surface = np.column_stack([u, v, u * u, v * v, u * v])
    x = np.column_stack([problem.x, *(surface * problem.x[:, [at]] for at in (0, *terms))])
    if np.linalg.cond(x.T @ x) > 1e10:
        return {}
    fit, found = robust_fit(ground, np.column_stack([x, problem.y])), {}
    for number, at in enumerate(terms, start=1):
        own = problem.x.shape[1] + 5 * number + np.arange(5)
        contrasts = np.zeros((5, x.shape[1]))
        contrasts[:, own] = np.linalg.eigh(fit.inverse[np.ix_(own, own)])[1].T
        shifts, variances, freedom = fit.errors(contrasts)
        t = np.abs(contrasts @ fit.beta + shifts) / np.sqrt(np.maximum(variances, 1e-300))
        z = ndtri(np.maximum(stdtr(freedom, -t), 1e-300))
        found[at] = float(chdtrc(5, z @ z))
    return found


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
