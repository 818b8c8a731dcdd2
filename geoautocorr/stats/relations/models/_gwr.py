"""Geographically weighted regression."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
from geopandas import GeoDataFrame
from scipy.special import stdtrit

from ...._base import (
    Array,
    Distance,
    check_choice,
    check_count,
    collecting,
    counted,
    enforce_limit,
    listed,
    rounded_up,
    warn,
)
from ....errors import GeoAutocorrError
from ....geometry import (
    Layer,
    Space,
    anchor_points,
    describe_distance,
    geometry_of,
    parse_distance,
    require_features,
    warn_if_plane_misleads,
)
from ....sample import Neighbors, Options, Sample
from .._design import Design, constant_notes, model_sample
from .._residuals import leftover_test, residual_test
from ._bandwidths import least_that_works, scorer, search
from ._fits import Problem
from ._gwr_result import GWRResult
from ._local_fits import LocalFits, aicc_of
from ._multiscale import choose_windows, coefficient_maps
from ._windows import Sites, Window

_WORTHWHILE = 3  # the fall in AICc that counts as a better fit


@dataclass(frozen=True, eq=False)
class _Surfaces:
    """Local fits of the standardised y."""

    windows: list[Window]  # for each term
    beta: Array
    variances: Array  # of the coefficients in the predictors' units, for errors of variance 1
    parameters: Array  # the effective number of tests of each term
    trace_of_square: float
    curve: pd.DataFrame | None


def gwr(
    y: pd.Series,
    predictors: Any,
    place: Neighbors,
    options: Options,
    *,
    k: int | None,
    bandwidth: Distance | None,
    function: str,
    multiscale: bool,
    anchor: str,
) -> GWRResult:
    check_choice("function", function, ("bisquare", "gaussian"))
    crs = place.require_map().crs
    window = _requested(k, bandwidth, function, multiscale, crs)
    sample, design = model_sample(y, predictors, place, options, measured=True)
    sample, network, n = sample.noting(constant_notes(sample, design)), sample.network, sample.n
    if multiscale:
        enforce_limit(
            "MULTISCALE_ROWS",
            n,
            "The multiscale fit holds several n x n matrices, and there are {} rows",
            "Use one bandwidth, or a sample",
        )
    if window.is_adaptive and window.size > n:
        raise GeoAutocorrError(f"k={k} is more than the {n:,} rows used. Use a smaller k.")
    residual_test(sample, replace(options, permutations=0), design.basis)  # Refuses an exact fit.
    problem, sites = Problem(sample, design), Sites(Space(network.points(anchor), crs))
    x, z, shift = design.matrix, problem.y, 2 * n * math.log(problem.scale)
    overall = problem.least_squares()
    global_squares = float(overall.residuals @ overall.residuals)
    global_aicc = float(aicc_of(global_squares, x.shape[1], n))
    with collecting() as notes:
        if crs is None:
            warn_if_plane_misleads(crs, sites.space.points)
        window, curve = (
            (window, None) if window.size else _searched(sites, window, x, z, global_aicc)
        )
        fits = LocalFits(sites, window, x, z, with_errors=True)
        _require_fits(fits, sites, window, design, sample)
        surfaces = (
            _multiscale(sites, window, design, z, fits)
            if multiscale
            else _one_scale(window, design, fits, curve)
        )
    e = z - (x * surfaces.beta).sum(axis=1)
    squares, trace = float(e @ e), float(surfaces.parameters.sum())
    if n - 2 - trace <= 0:
        raise GeoAutocorrError(
            "The kernel is so narrow that every place is fitted exactly. Use a wider one, or "
            "leave the choice to AICc."
        )
    coefficients = surfaces.beta @ design.unscaling.T * problem.scale
    coefficients[:, 0] += problem.mean
    errors = np.sqrt(surfaces.variances * squares / (n - trace)) * problem.scale
    # da Silva and Fotheringham's correction, by the effective number of tests.
    critical = stdtrit(n - 1, 1 - options.alpha / np.maximum(surfaces.parameters, 1) / 2)
    significant, conditions = (
        np.abs(coefficients) > critical * errors,
        fits.condition_numbers(design),
    )
    if crowded := int((conditions > 30).sum()):
        notes.append(
            f"The condition number is over 30 at {counted(crowded, 'place')}: there the terms are "
            "nearly collinear, and their separate coefficients are unsteady."
        )
    sample = sample.noting(notes)

    def by_label(values: Array, fill: Any = np.nan) -> pd.DataFrame:
        columns = {
            name: network.spread(each, fill)
            for name, each in zip(design.kept, values.T, strict=True)
        }
        return pd.DataFrame(columns, network.index).reindex(columns=design.names, fill_value=fill)

    sizes = pd.Series([each.size for each in surfaces.windows], design.kept).astype(
        int if window.is_adaptive else float
    )
    size, size_name = (
        sizes if multiscale else sizes.iloc[0].item(),
        "k" if window.is_adaptive else "bandwidth",
    )
    table = {
        "global": problem.unscaled(overall, is_lag=False)[0][:-1],
        **({size_name: sizes} if multiscale else {}),
    }
    table |= dict(
        zip(
            ("least", "median", "greatest"),
            np.quantile(coefficients, [0, 0.5, 1], axis=0),
            strict=True,
        )
    )
    aicc, residuals = float(aicc_of(squares, trace, n)), e * problem.scale
    return GWRResult(
        column=sample.names[0],
        function=function,
        multiscale=multiscale,
        k=size if window.is_adaptive else None,
        bandwidth=None if window.is_adaptive else size,
        coefficients=by_label(coefficients),
        std_errors=by_label(errors),
        significant=by_label(significant, False),
        local_r_squared=network.series(_local_r_squared(sites, window, z, e), "local_r_squared"),
        condition_numbers=network.series(conditions, "condition_number"),
        table=pd.DataFrame({**table, "significant": significant.sum(axis=0)}, design.kept),
        curve=None
        if surfaces.curve is None
        else (surfaces.curve + shift)
        .replace(np.inf, np.nan)
        .dropna(how="all")
        .rename_axis(size_name),
        aicc=aicc + shift,
        r_squared=1 - squares / n,
        effective_parameters=trace,
        residual_freedom=n - 2 * trace + surfaces.trace_of_square,
        global_aicc=global_aicc + shift,
        global_r_squared=1 - global_squares / n,
        fitted=network.series(sample.values - residuals, "fitted"),
        residuals=network.series(residuals, "residual"),
        moran=leftover_test(sample, options, residuals),
        verdict=_verdict(
            global_aicc - aicc, surfaces, design, np.where(significant, coefficients, 0), multiscale
        ),
        n=n,
        dropped=network.dropped,
        alpha=options.alpha,
        notes=sample.notes,
        _sample=sample,
        _kernel=f"{function}, {'a size for each term' if multiscale else _describe(window, crs)}"
        + ", chosen by AICc" * (surfaces.curve is not None),
        _predict=partial(_predict, sites.space, problem, surfaces, multiscale, anchor),
    )


def _requested(
    k: int | None, bandwidth: Distance | None, function: str, multiscale: bool, crs: Any
) -> Window:
    """A size of 0 is one left to the search."""
    if k is not None and bandwidth is not None:
        raise GeoAutocorrError(
            "Give k for an adaptive kernel or bandwidth for a fixed one, not both."
        )
    size = 0.0 if k is None else check_count("k", k, 2)
    if bandwidth is not None and bandwidth != "auto":
        size = parse_distance(bandwidth, crs, "bandwidth", positive=True)
    if multiscale and size:
        raise GeoAutocorrError(
            "The multiscale fit chooses each term's size. Drop k, or give bandwidth='auto'."
        )
    return Window(function, bandwidth is None, size)


def _describe(window: Window, crs: Any) -> str:
    return (
        f"the {int(window.size):,} nearest places"
        if window.is_adaptive
        else f"a bandwidth of {describe_distance(window.size, crs)}"
    )


def _searched(
    sites: Sites, kind: Window, x: Array, y: Array, global_aicc: float
) -> tuple[Window, pd.DataFrame]:
    curve, is_cut = search(sites, kind, x.shape[1], scorer(sites, kind, x, y), global_aicc)
    window = replace(
        kind, size=float(curve.idxmin() if np.isfinite(curve.min()) else curve.index[-1])
    )
    if is_cut:
        widest = _describe(replace(kind, size=curve.index[-1]), sites.space.crs)
        warn(
            f"On a map this large the search stops at {widest}, where AICc was still falling. The "
            "relationship varies over long distances or not at all; compare regress."
        )
    return window, curve.to_frame("aicc")


def _require_fits(
    fits: LocalFits, sites: Sites, window: Window, design: Design, sample: Sample
) -> None:
    if not (failed := fits.lost >= 0).any():
        return
    lost, crs = np.unique(fits.lost[failed]), sites.space.crs
    cause = f"{listed(design.kept[lost])} does not vary, or varies only with the other terms,"
    if lost[0] == 0:
        cause = (
            "so many rows share one place that the kernel has no width for "
            f"{listed(design.kept[1:])}"
        )
    least = least_that_works(sites, window, design.matrix, sample.standardized())
    remedy = (
        "No wider kernel that was tried works either; leave that predictor out, or merge rare "
        "classes."
    )
    if least is not None:
        option = f"k={int(least)}" if window.is_adaptive else f"bandwidth={rounded_up(least):g}"
        remedy = (
            f"The least that works is {option} (--{option.replace('=', ' ')}); or leave the "
            "choice to AICc."
        )
    places = sample.network.index[sample.network.rows[failed]]
    raise GeoAutocorrError(
        f"With {_describe(window, crs)}, {cause} around {counted(len(places), 'place')} "
        f"({listed(places)}), so no local fit exists there. {remedy}"
    )


def _one_scale(
    window: Window, design: Design, fits: LocalFits, curve: pd.DataFrame | None
) -> _Surfaces:
    x, terms, change = design.matrix, len(design.terms), design.unscaling
    variances = np.einsum("ijj->ij", change @ fits.covariances @ change.T)
    trace_of_square = float(np.einsum("ij,ijk,ik->", x, fits.covariances, x))
    return _Surfaces(
        [window] * terms,
        fits.beta,
        variances,
        np.full(terms, fits.leverages(x).sum() / terms),
        trace_of_square,
        curve,
    )


def _multiscale(
    sites: Sites, kind: Window, design: Design, y: Array, start: LocalFits
) -> _Surfaces:
    x = design.matrix
    windows, curves, is_settled = choose_windows(sites, kind, x, y, start.beta)
    if not is_settled:
        warn(
            "The terms' sizes had not settled when the search ended; the last were taken. Some "
            "predictors may be nearly collinear."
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
        for row in design.unscaling
    ]
    curve = pd.concat(curves, axis=1, keys=design.kept)
    return _Surfaces(
        windows, beta, np.column_stack(variances), parameters, float(np.square(hat).sum()), curve
    )


def _local_r_squared(sites: Sites, window: Window, y: Array, e: Array) -> Array:
    powers = np.column_stack([np.ones(len(y)), y, y * y, e * e])
    weight, first, second, left = sites.gather(
        window, lambda _, rows, weights: weights @ powers[rows]
    ).T
    spread = second - first**2 / weight
    return 1 - left / np.where(spread > 1e-12 * second, spread, np.nan)


def _predict(
    space: Space,
    problem: Problem,
    surfaces: _Surfaces,
    multiscale: bool,
    anchor: str,
    gdf: GeoDataFrame,
) -> pd.Series:
    if (geometry_of(gdf).crs is None) != (space.crs is None):
        raise GeoAutocorrError("Only one of the fitted and the new places has a CRS. Declare both.")
    layer = Layer.of(gdf if space.crs is None else gdf.to_crs(space.crs))
    require_features(len(layer.shapes))
    sites, x, y = Sites(space, Space(anchor_points(layer, anchor), space.crs)), problem.x, problem.y
    if multiscale:
        e = y - (x * surfaces.beta).sum(axis=1)
        parts = zip(surfaces.windows, x.T, surfaces.beta.T, strict=True)
        beta = np.hstack(
            [
                LocalFits(sites, each, column[:, None], e + column * own).beta
                for each, column, own in parts
            ]
        )
    else:
        beta = LocalFits(sites, surfaces.windows[0], x, y).beta
    values = np.full(len(gdf), np.nan)
    values[layer.located] = (problem.design.rows_of(gdf)[layer.located] * beta).sum(axis=1)
    if (unknown := np.isnan(values)).any():
        warn(
            f"No prediction for {counted(int(unknown.sum()), 'row')} "
            f"({listed(gdf.index[unknown])}): a missing value, a new class, or too few fitted "
            "places within the kernel."
        )
    return pd.Series(problem.mean + problem.scale * values, gdf.index, name="predicted")


def _verdict(
    gain: float, surfaces: _Surfaces, design: Design, significant: Array, multiscale: bool
) -> str:
    if gain <= _WORTHWHILE:
        return (
            f"Local fitting was not worth it: AICc is {abs(gain):.1f} "
            f"{'lower' if gain > 0 else 'higher'} than for one model of the whole map, so read "
            "little into these maps, and use regress."
        )
    found = (
        f"Local fitting was worth it: AICc is {gain:,.1f} lower than for one model of the whole "
        "map."
    )
    if multiscale:
        is_local = surfaces.parameters > 3
        groups = (
            ("Varying from place to place", design.kept[is_local]),
            ("About the same everywhere", design.kept[~is_local]),
        )
        found += "".join(f" {words}: {', '.join(names)}." for words, names in groups if len(names))
    turning = design.kept[1:][
        (significant[:, 1:].max(axis=0) > 0) & (significant[:, 1:].min(axis=0) < 0)
    ]
    return found + (
        f" The effect of {', '.join(turning)} is positive in some places and negative in others."
        if len(turning)
        else ""
    )
