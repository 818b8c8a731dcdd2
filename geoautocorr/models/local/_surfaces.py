"""The local fits: at one scale or several, beside any terms that are fixed for the whole map."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from geoautocorr._base import Array, Note, warn
from geoautocorr.models._design import Design

from ._local_fits import LocalFits
from ._multiscale import choose_windows, coefficient_maps
from ._windows import Sites, Window


@dataclass(frozen=True, eq=False)
class Surfaces:
    """Fits of the standardised y. Arrays with a column for each term have the fixed ones too."""

    windows: list[Window]  # for each local term
    is_local: Array  # by term
    beta: Array
    variances: Array  # of the coefficients in the predictors' units, for errors of variance 1
    parameters: Array  # the effective number of tests of each term
    trace_of_square: float
    curve: pd.DataFrame | None
    maps: list[Array] | None = None  # of the multiscale fit: from y to each local term


class FixedPart(NamedTuple):
    beta: Array
    covariance: Array
    trace: float  # what the fixed terms add to the hat matrix's


def _smoothed(sites: Sites, window: Window, x: Array, fits: LocalFits, fields: Array) -> Array:
    """The local fits' values, with each field in place of y."""
    directions = np.nan_to_num(np.einsum("ijk,ik->ij", fits.inverses, x))
    return sites.gather(
        window, lambda at, rows, weights: (weights * (directions[at] @ x[rows].T)) @ fields[rows]
    )


def fixed_part(
    sites: Sites,
    window: Window,
    x: Array,
    fixed: Array,
    y: Array,
    fits: LocalFits,
    *,
    with_trace: bool = True,
) -> FixedPart:
    """Least squares on what the local fits leave of y and of the fixed terms."""
    both = np.column_stack([fixed, y])
    left, rest = np.hsplit(both - _smoothed(sites, window, x, fits, both), [-1])
    inverse, trace = np.linalg.pinv(left.T @ left, 1e-10, hermitian=True), math.nan
    if with_trace:
        again = left - _smoothed(sites, window, x, fits, left)
        trace = float(np.sum(inverse * (left.T @ again)))
    return FixedPart(inverse @ (left.T @ rest[:, 0]), inverse, trace)


def one_scale(
    window: Window, design: Design, is_local: Array, fits: LocalFits, curve: pd.DataFrame | None
) -> Surfaces:
    x, change = design.matrix[:, is_local], design.unscaling[np.ix_(is_local, is_local)]
    variances = np.einsum("ijj->ij", change @ fits.covariances @ change.T)
    trace_of_square = float(np.einsum("ij,ijk,ik->", x, fits.covariances, x))
    parameters = np.full(x.shape[1], fits.leverages(x).sum() / x.shape[1])
    return Surfaces(
        [window] * x.shape[1], is_local, fits.beta, variances, parameters, trace_of_square, curve
    )


def many_scales(
    sites: Sites, kind: Window, design: Design, is_local: Array, y: Array, start: LocalFits
) -> Surfaces:
    x = design.matrix[:, is_local]
    windows, curves, is_settled = choose_windows(sites, kind, x, y, start.beta)
    if not is_settled:
        warn(
            Note(
                "not_converged",
                "The terms' sizes had not settled when the search ended; the last were taken. Some "
                "predictors may be nearly collinear.",
            )
        )
    maps = coefficient_maps(sites, windows, x)
    beta = np.column_stack([each @ y for each in maps])
    parameters = np.array(
        [column @ each.diagonal() for column, each in zip(x.T, maps, strict=True)]
    )
    hat: Any = sum(column[:, None] * each for column, each in zip(x.T, maps, strict=True))
    variances = [
        np.square(sum(share * each for share, each in zip(row, maps, strict=True) if share)).sum(
            axis=1
        )
        for row in design.unscaling[np.ix_(is_local, is_local)]
    ]
    curve = pd.concat(curves, axis=1, keys=design.kept[is_local])
    return Surfaces(
        windows,
        is_local,
        beta,
        np.column_stack(variances),
        parameters,
        float(np.square(hat).sum()),
        curve,
        maps,
    )


def with_fixed(local: Surfaces, part: FixedPart, design: Design) -> Surfaces:
    """The local terms' arrays, widened to all terms."""
    is_local, change = local.is_local, design.unscaling[:, ~local.is_local]
    beta, variances = np.zeros((2, *design.matrix.shape))
    beta[:, is_local], beta[:, ~is_local] = local.beta, part.beta
    variances[:, is_local] = local.variances
    variances += np.einsum("ij,jk,ik->i", change, part.covariance, change)
    parameters = np.full(len(is_local), part.trace / len(part.beta))
    parameters[is_local] = local.parameters
    return replace(
        local,
        beta=beta,
        variances=variances,
        parameters=parameters,
        trace_of_square=local.trace_of_square + part.trace,
    )


def local_r_squared(sites: Sites, window: Window, y: Array, e: Array) -> Array:
    powers = np.column_stack([np.ones(len(y)), y, y * y, e * e])
    weight, first, second, left = sites.gather(
        window, lambda _, rows, weights: weights @ powers[rows]
    ).T
    spread = second - first**2 / weight
    return 1 - left / np.where(spread > 1e-12 * second, spread, np.nan)
