"""Geographically weighted regression."""

from __future__ import annotations

import math
from dataclasses import replace
from functools import partial
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from scipy.special import stdtrit

from geoautocorr._base import (
    Array,
    Note,
    Predictors,
    collecting,
    counted,
    enforce_limit,
    joined,
    warn,
)
from geoautocorr._runtime import one_blas_thread
from geoautocorr.errors import GeoAutocorrError
from geoautocorr.geometry import Space, warn_if_plane_misleads
from geoautocorr.models._checks import outcome_findings
from geoautocorr.models._design import Design, constant_notes, model_sample
from geoautocorr.models._residuals import leftover_test, residual_test
from geoautocorr.models._result import fitted_fields
from geoautocorr.models.linear import Problem
from geoautocorr.models.robust import Ground
from geoautocorr.sample import Measured, Neighbors, Network, Options, Sample

from ._gwr_result import GWRResult
from ._kernel import (
    Kernel,
    KernelQuestion,
    choose_kernel,
    describe_window,
    requested_window,
    require_fits,
)
from ._local_fits import LocalFits, aicc_of
from ._prediction import local_predictions
from ._surfaces import Surfaces, fixed_part, local_r_squared, many_scales, one_scale, with_fixed
from ._variation import variation_tests
from ._windows import Sites, Window


def gwr(
    y: pd.Series, predictors: Predictors, place: Neighbors, options: Options, asked: KernelQuestion
) -> GWRResult:
    crs = place.require_map().crs
    window = requested_window(asked, crs)
    measured: Measured = "lengths" if window.size and not window.is_adaptive else "ratios"
    sample, design = model_sample(y, predictors, place, options, measured=measured)
    sample = sample.noting(constant_notes(sample, design))
    _require_room(sample, design, window, asked, options)
    problem, sites = Problem(sample, design), Sites(Space(sample.network.points(asked.anchor), crs))
    with collecting() as notes, one_blas_thread():
        if crs is None:
            warn_if_plane_misleads(crs, sites.space.points)
        for found in outcome_findings(sample):
            warn(found)
        kernel = choose_kernel(sites, window, problem, asked.fixed)
        fits, surfaces = _fitted(sample, problem, sites, kernel, asked.multiscale)
    with one_blas_thread():
        variation, more = variation_tests(problem, sites, surfaces, Ground(sample), options)
    sample = sample.noting([*notes, *_fit_notes(design, kernel, fits, asked), *more])
    return _result(sample, problem, sites, kernel, fits, surfaces, variation, options, asked)


def _require_room(
    sample: Sample, design: Design, window: Window, asked: KernelQuestion, options: Options
) -> None:
    if asked.multiscale:
        what = "The multiscale fit holds several n x n matrices, and there are {} rows"
        enforce_limit("MULTISCALE_ROWS", sample.n, what, "Use one bandwidth, or a sample")
    if window.is_adaptive and window.size > sample.n:
        raise GeoAutocorrError(
            f"k={asked.k} is more than the {sample.n:,} rows used. Use a smaller k."
        )
    residual_test(sample, replace(options, permutations=0), design.basis)  # Refuses an exact fit.


def _fitted(
    sample: Sample, problem: Problem, sites: Sites, kernel: Kernel, multiscale: bool
) -> tuple[LocalFits, Surfaces]:
    (window, is_local, curve), design, y, part = kernel, problem.design, problem.y, None
    x, fixed = problem.x[:, is_local], problem.x[:, ~is_local]
    fits = LocalFits(sites, window, x, y, with_errors=not fixed.size)
    require_fits(fits, sites, kernel, design, sample)
    if fixed.size:
        part = fixed_part(sites, window, x, fixed, y, fits)
        y = y - fixed @ part.beta
        fits = LocalFits(sites, window, x, y, with_errors=True)
    if multiscale:
        surfaces = many_scales(sites, window, design, is_local, y, fits)
    else:
        surfaces = one_scale(window, design, is_local, fits, curve)
    surfaces = surfaces if part is None else with_fixed(surfaces, part, design)
    if problem.n - 2 - surfaces.parameters.sum() <= 0:
        raise GeoAutocorrError(
            "The kernel is so narrow that every place is fitted exactly. Use a wider one, or "
            "leave the choice to AICc."
        )
    return fits, surfaces


def _fixed_predictors(design: Design, is_local: Array) -> list[str]:
    return [name for name, positions in design.predictors.items() if not is_local[positions[0]]]


def _fit_notes(
    design: Design, kernel: Kernel, fits: LocalFits, asked: KernelQuestion
) -> list[Note]:
    notes, fixed = [], _fixed_predictors(design, kernel.is_local)
    if fixed and isinstance(asked.fixed, str) and asked.fixed == "auto":
        message = (
            f"Constant within some kernels, and so given one coefficient for the whole map: "
            f"{joined(fixed)}. To choose for yourself, use fixed=."
        )
        notes.append(Note("fixed_terms", message))
    if crowded := int((fits.centred_condition_numbers() > 30).sum()):
        message = (
            f"The predictors are nearly collinear around {counted(crowded, 'place')} (a condition "
            "number over 30, once they are centred), so their separate coefficients are unsteady "
            "there."
        )
        notes.append(Note("collinear", message))
    return notes


class _Estimates(NamedTuple):
    """By place and term, in the units of the data."""

    coefficients: Array
    errors: Array
    significant: Array


def _estimates(problem: Problem, surfaces: Surfaces, squares: float, alpha: float) -> _Estimates:
    coefficients = surfaces.beta @ problem.design.unscaling.T * problem.scale
    coefficients[:, 0] += problem.mean
    errors = (
        np.sqrt(surfaces.variances * squares / (problem.n - surfaces.parameters.sum()))
        * problem.scale
    )
    # da Silva and Fotheringham's correction, by the effective number of tests.
    critical = stdtrit(problem.n - 1, 1 - alpha / np.maximum(surfaces.parameters, 1) / 2)
    return _Estimates(coefficients, errors, np.abs(coefficients) > critical * errors)


def _by_label(
    network: Network, design: Design, values: Array, fill: object = np.nan
) -> pd.DataFrame:
    full = np.full((len(network.index), values.shape[1]), fill, dtype=values.dtype)
    full[network.rows] = values
    return pd.DataFrame(full, network.index, design.kept).reindex(
        columns=design.names, fill_value=fill
    )


def _table(problem: Problem, estimates: _Estimates, sizes: pd.Series | None) -> pd.DataFrame:
    overall = problem.unscaled(problem.least_squares(), is_lag=False)[0][:-1]
    least, median, greatest = np.quantile(estimates.coefficients, [0, 0.5, 1], axis=0)
    columns = {
        "global": overall,
        "least": least,
        "median": median,
        "greatest": greatest,
        "significant": estimates.significant.sum(axis=0),
    }
    table = pd.DataFrame(columns, problem.design.kept)
    if sizes is not None:
        table.insert(1, sizes.name, sizes)
    return table


def _aicc_shift(problem: Problem) -> float:
    """From the standardised y to its own units."""
    return 2 * problem.n * math.log(problem.scale)


def _fit_fields(problem: Problem, surfaces: Surfaces, e: Array) -> dict[str, Any]:
    n, squares, trace = problem.n, float(e @ e), float(surfaces.parameters.sum())
    overall = float(np.square(problem.least_squares().residuals).sum())
    return {
        "aicc": float(aicc_of(squares, trace, n)) + _aicc_shift(problem),
        "r_squared": 1 - squares / n,
        "effective_parameters": trace,
        "residual_freedom": n - 2 * trace + surfaces.trace_of_square,
        "global_aicc": float(aicc_of(overall, len(problem.design.terms), n)) + _aicc_shift(problem),
        "global_r_squared": 1 - overall / n,
    }


def _result(
    sample: Sample,
    problem: Problem,
    sites: Sites,
    kernel: Kernel,
    fits: LocalFits,
    surfaces: Surfaces,
    variation: pd.DataFrame,
    options: Options,
    asked: KernelQuestion,
) -> GWRResult:
    network, design, window = sample.network, problem.design, kernel.window
    e = problem.y - (problem.x * surfaces.beta).sum(axis=1)
    fit, residuals = _fit_fields(problem, surfaces, e), e * problem.scale
    estimates, shift = (
        _estimates(problem, surfaces, float(e @ e), options.alpha),
        _aicc_shift(problem),
    )
    sizes = pd.Series(
        [each.size for each in surfaces.windows],
        design.kept[kernel.is_local],
        name="k" if window.is_adaptive else "bandwidth",
    )
    sizes = sizes.astype(int if window.is_adaptive else float)
    size = sizes if asked.multiscale else sizes.iloc[0].item()
    curve, reach = (
        surfaces.curve,
        "a size for each term" if asked.multiscale else describe_window(window, sites.space.crs),
    )
    if curve is not None:
        curve = (curve + shift).replace(np.inf, np.nan).dropna(how="all").rename_axis(sizes.name)
        reach += ", chosen by AICc"
    return GWRResult(
        column=sample.names[0],
        function=asked.function,
        multiscale=asked.multiscale,
        k=size if window.is_adaptive else None,
        bandwidth=None if window.is_adaptive else size,
        fixed=_fixed_predictors(design, kernel.is_local),
        coefficients=_by_label(network, design, estimates.coefficients),
        std_errors=_by_label(network, design, estimates.errors),
        significant=_by_label(network, design, estimates.significant, False),
        variation=variation,
        local_r_squared=network.series(
            local_r_squared(sites, window, problem.y, e), "local_r_squared"
        ),
        condition_numbers=network.series(
            fits.condition_numbers(design, kernel.is_local), "condition_number"
        ),
        table=_table(problem, estimates, sizes if asked.multiscale else None),
        curve=curve,
        **fit,
        moran=leftover_test(sample, options, residuals),
        **fitted_fields(sample, options, residuals),
        _design=design,
        _kernel=f"{asked.function}, {reach}",
        _predict=partial(local_predictions, sample, design, surfaces, asked.anchor),
    )
