"""The methods paragraph, and the Python that repeats the analysis."""

from __future__ import annotations

import os
import platform
from collections.abc import Sequence
from importlib.metadata import version
from typing import Any

from geoautocorr import __version__
from geoautocorr._base import plain
from geoautocorr.results import alternative_text, excesses_of, inference_of, region_of
from geoautocorr.sample import TermName
from geoautocorr.stats import Analysis
from geoautocorr.weights import is_spec
from geoautocorr.words import CORRECTION_NAMES


def software() -> str:
    libraries = ", ".join(
        f"{name} {version(name)}" for name in ("geopandas", "shapely", "numpy", "scipy", "numba")
    )
    return (
        f"Software: geoautocorr {__version__} on Python {platform.python_version()}, with "
        f"{libraries}."
    )


def paragraph(analysis: Analysis) -> str:
    overall, local, crs = analysis.overall, analysis.local, analysis.place.require_map().crs
    source = (
        f"{overall.permutations:,} permutations"
        if overall.permutations
        else "the normal approximation"
    )
    return (
        f"The global test ({overall.name}) used {overall.n:,} features "
        f"({'no CRS' if crs is None else crs.name}) and weights from {overall.weights}. Its null "
        f"hypothesis was {overall.null}. Its p-value is from {source}; tests were "
        f"{alternative_text(overall.alternative)}. Local p-values ({local.name}) are "
        f"{inference_of(local)}, with {CORRECTION_NAMES[local.correction]} correction at "
        f"{local.alpha:g}. The random seed was {overall.seed}."
    )


def python_lines(
    analysis: Analysis, is_loaded: bool, by: str, rules: Sequence[str], lags: list[Any] | None
) -> list[str]:
    """`lags` are given for a large map, whose side tables are analytic."""
    given = {name: plain(value) for name, value in analysis.given.items() if name != "client"}
    given = {name: getattr(value, "name", value) for name, value in given.items()}  # columns
    if analysis.split is not None:
        given["split"] = plain(analysis.split)
    lines = [] if is_loaded else ["# gdf is the frame that the report was made from."]
    column, weights = repr(plain(analysis.values.name)), analysis.place.given
    own, columns = analysis.values.name, analysis.place.require_map().columns
    if own not in columns and not isinstance(own, TermName):
        column = "values"
        lines.append("# values are the values that were given to the report.")
    if is_spec(weights):
        lines.append(f"weights = {os.fspath(weights)!r}")
    else:
        lines.append("# weights are the weights that were given to the report.")

    def call(method: str, *arguments: str, without: tuple[str, ...] = ()) -> str:
        keywords = [f"{name}={value!r}" for name, value in given.items() if name not in without]
        return f"print(gdf.autocorr.{method}({', '.join([column, *arguments, *keywords])}))"

    name, numeric_only = ("moran", ()) if analysis.is_numeric else ("join_counts", ("assumption",))
    lines += [
        call(name, "weights", without=("correction", "alpha", *numeric_only)),
        call(
            f"local_{analysis.local_name.replace('-', '_') if analysis.is_numeric else name}",
            "weights",
            without=("assumption",),
        ),
    ]
    is_scanned = analysis.is_numeric and (excesses_of(analysis.local) or region_of(analysis.local))
    if is_scanned and "strata" not in given:
        lines.append(call("hot_spots", "weights=weights", without=("assumption",)))
    if analysis.is_led_by_ranks and own in columns:
        column = repr(f"rank({own})")
    if lags is not None:
        given["permutations"] = 0
    scale = [
        f"by={by!r}",
        "weights=weights" if by == "order" else "",
        f"lags={lags}" if lags else "",
    ]
    lines += [
        call("correlogram", *filter(None, scale)),
        call(
            "sensitivity", f"[{', '.join(['weights', *map(repr, rules)])}]", without=("correction",)
        ),
    ]
    return lines
