"""Which terms are local, and how wide their kernel is."""

from __future__ import annotations

from collections.abc import Hashable, Sequence
from dataclasses import replace
from typing import NamedTuple, cast

import numpy as np
import pandas as pd
from pyproj import CRS

from geoautocorr._base import (
    Array,
    Distance,
    Note,
    check_choice,
    check_count,
    collecting,
    counted,
    listed,
    rounded_up,
    unknown_name,
    warn,
)
from geoautocorr.errors import GeoAutocorrError
from geoautocorr.geometry import Space, describe_distance, parse_distance
from geoautocorr.models._design import Design
from geoautocorr.models.linear import Problem
from geoautocorr.sample import Sample

from ._bandwidths import least_that_works, scorer, search
from ._local_fits import LocalFits, aicc_of
from ._surfaces import fixed_part
from ._windows import Sites, Window

_PROBED = 30  # A predictor that is constant among so many nearest places may have to be fixed.


class KernelQuestion(NamedTuple):
    """The caller's arguments."""

    k: int | None
    bandwidth: Distance | None
    function: str
    multiscale: bool
    fixed: Hashable | Sequence[Hashable]
    anchor: str


class Kernel(NamedTuple):
    window: Window
    is_local: Array  # by term
    curve: pd.DataFrame | None  # the AICc by size, if that was searched


def requested_window(asked: KernelQuestion, crs: CRS | None) -> Window:
    """A size of 0 is one left to the search."""
    k, bandwidth, function, multiscale, *_ = asked
    check_choice("function", function, ("bisquare", "gaussian"))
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


def describe_window(window: Window, crs: CRS | None) -> str:
    return (
        f"the {int(window.size):,} nearest places"
        if window.is_adaptive
        else f"a bandwidth of {describe_distance(window.size, crs)}"
    )


def choose_kernel(
    sites: Sites, window: Window, problem: Problem, fixed: Hashable | Sequence[Hashable]
) -> Kernel:
    design = problem.design
    if not (isinstance(fixed, str) and fixed == "auto"):
        return _sized(sites, window, problem, _all_but(design, _named(design, fixed)))
    suspects = _constant_nearby(sites, design, window)
    with collecting(quiet=True) as met:
        kernel = _sized(sites, window, problem, _all_but(design, suspects))
    # Only what cannot be fitted locally at that size stays fixed.
    is_local = kernel.is_local
    for name in suspects:
        trial = is_local | ~_all_but(design, [name])
        if _can_fit(sites, kernel.window, design, trial):
            is_local = trial
    if (is_local != kernel.is_local).any():
        kernel = _sized(sites, window, problem, is_local)
    else:
        for note in met:
            warn(note)
    return kernel


def _named(design: Design, fixed: Hashable | Sequence[Hashable]) -> list[str]:
    names = (
        []
        if fixed is None
        else [fixed]
        if isinstance(fixed, str)
        else list(cast(Sequence[Hashable], fixed))
    )
    owners = {term.name: term.predictor for term in design.terms[1:]} | {
        name: name for name in design.predictors
    }
    for name in map(str, names):
        if name not in owners and name not in design.names[1:]:
            raise unknown_name("predictor to fix named", name, design.predictors)
    return [owners[name] for name in map(str, names) if name in owners]


def _all_but(design: Design, predictors: Sequence[str]) -> Array:
    is_local = np.ones(len(design.terms), dtype=bool)
    for name in predictors:
        is_local[design.predictors[name]] = False
    return is_local


def _constant_nearby(sites: Sites, design: Design, window: Window) -> list[str]:
    space = sites.space
    count = int(window.size) - 1 if window.is_adaptive and 2 < window.size < _PROBED else _PROBED
    around = space.tree.query(space.coordinates[:: space.n // 5000 + 1], min(count, space.n))[1]
    return [
        name
        for name, positions in design.predictors.items()
        if any((np.ptp(design.matrix[around, at], axis=1) == 0).any() for at in positions)
    ]


def _can_fit(sites: Sites, window: Window, design: Design, is_local: Array) -> bool:
    x = design.matrix[:, is_local]
    if x.shape[1] > 12:  # One look at a few kernels spares the sums of all their products.
        few = Sites(
            sites.space, Space(sites.space.points[:: sites.space.n // 20 + 1], sites.space.crs)
        )
        spreads = few.gather(
            window,
            lambda _, rows, weights: (
                (weights > 0) @ (x[rows] > 0) * ((weights > 0) @ (x[rows] <= 0))
            ),
        )
        are_flags = ((x == x.min(axis=0)) | (x == x.max(axis=0))).all(axis=0)
        if not spreads[:, 1:][:, are_flags[1:]].all():
            return False
    return bool((LocalFits(sites, window, x, x[:, 0]).lost < 0).all())


def _sized(sites: Sites, window: Window, problem: Problem, is_local: Array) -> Kernel:
    """The fixed terms' part is taken out of y, first as one model of the whole map has it."""
    if window.size:
        return Kernel(window, is_local, None)
    overall, x, fixed = problem.least_squares(), problem.x[:, is_local], problem.x[:, ~is_local]
    global_aicc = float(aicc_of(overall.residuals @ overall.residuals, len(is_local), problem.n))
    rest = problem.y - fixed @ overall.beta[~is_local]
    found, curve = _searched(sites, window, x, rest, global_aicc, fixed.shape[1])
    if fixed.size:
        fits = LocalFits(sites, found, x, rest)
        if (fits.lost < 0).all():
            rest = (
                problem.y
                - fixed @ fixed_part(sites, found, x, fixed, problem.y, fits, with_trace=False).beta
            )
            found, curve = _searched(sites, window, x, rest, global_aicc, fixed.shape[1])
    return Kernel(found, is_local, curve)


def _searched(
    sites: Sites, kind: Window, x: Array, y: Array, global_aicc: float, fixed: int
) -> tuple[Window, pd.DataFrame]:
    curve, is_cut = search(sites, kind, x.shape[1], scorer(sites, kind, x, y, fixed), global_aicc)
    window = replace(
        kind, size=float(curve.idxmin() if np.isfinite(curve.min()) else curve.index[-1])
    )
    if is_cut:
        widest = describe_window(replace(kind, size=curve.index[-1]), sites.space.crs)
        warn(
            Note(
                "search_cut_short",
                f"On a map this large the search stops at {widest}, where AICc was still falling. "
                "The relationship varies over long distances or not at all; compare regress.",
            )
        )
    return window, curve.to_frame("aicc")


def require_fits(
    fits: LocalFits, sites: Sites, kernel: Kernel, design: Design, sample: Sample
) -> None:
    if not (failed := fits.lost >= 0).any():
        return
    window, names = kernel.window, design.kept[kernel.is_local]
    lost, crs = np.unique(fits.lost[failed]), sites.space.crs
    cause = f"{listed(names[lost])} does not vary, or varies only with the other terms,"
    if lost[0] == 0:
        cause = f"so many rows share one place that the kernel has no width for {listed(names[1:])}"
    least = least_that_works(
        sites, window, design.matrix[:, kernel.is_local], sample.standardized()
    )
    remedy = (
        "No wider kernel that was tried works either; give that predictor one coefficient "
        "with fixed=, or merge rare classes."
    )
    if least is not None:
        option = f"k={int(least)}" if window.is_adaptive else f"bandwidth={rounded_up(least):g}"
        remedy = (
            f"The least that works is {option} (--{option.replace('=', ' ')}); or leave the "
            "choice to AICc."
        )
    places = sample.network.index[sample.network.rows[failed]]
    raise GeoAutocorrError(
        f"With {describe_window(window, crs)}, {cause} around {counted(len(places), 'place')} "
        f"({listed(places)}), so no local fit exists there. {remedy}"
    )
