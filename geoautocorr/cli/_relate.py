"""The `correlate` and `regress` commands."""

from __future__ import annotations

from argparse import Namespace
from collections.abc import Hashable
from pathlib import Path

import pandas as pd
from geopandas import GeoDataFrame

from geoautocorr._base import Note
from geoautocorr.errors import GeoAutocorrError
from geoautocorr.models import GWRResult, Regression
from geoautocorr.sample import beside, parse_term

from ._inputs import given_options, is_raster, refuse, statistic_options
from ._job import Job
from ._loading import read_like_source, without_no_data


def run_correlate(arguments: Namespace, warnings: list[Note]) -> str:
    job, is_cells = Job(arguments, warnings), is_raster(arguments.source)
    options = given_options(arguments, ("method", "alternative", "alpha", "missing"))
    if len(arguments.columns) != (1 if is_cells else 2):
        raise GeoAutocorrError("Give a map and two of its columns, or two rasters.")
    if is_cells:
        cells, other = job.raster(arguments.source), job.raster(arguments.columns[0], "other")
        return job.finish(job.call("correlate", on=cells, other=other, **options))
    refuse(arguments, ("cell_size", "study_area"), "is for rasters")
    return job.finish(job.call("correlate", *job.load(arguments.columns), **options))


def run_regress(arguments: Namespace, warnings: list[Note]) -> str:
    job, is_local = Job(arguments, warnings), arguments.model in ("gwr", "mgwr")
    kernel = given_options(arguments, ("k", "bandwidth", "function", "fixed"))
    if kernel and not is_local:
        raise GeoAutocorrError(
            f"--{next(iter(kernel))} is for --model gwr or mgwr. Add that, or drop it."
        )
    if arguments.predict and "output" not in job.targets:
        raise GeoAutocorrError("--predict needs a file for the predictions. Name it with --output.")
    is_of_counts = given_options(arguments, ("population", "expected", "standardize"))
    if is_local and (is_of_counts or arguments.family not in (None, "gaussian")):
        raise GeoAutocorrError(
            "gwr is for continuous outcomes. For counts and shares, drop --model and keep --family."
        )
    job.load()
    y = job.loaded.term(arguments.column, is_tested=False)
    predictors = [job.loaded.term(name) for name in arguments.columns]
    options = {"weights": job.weights(), **statistic_options(arguments)}
    if is_local:
        if "fixed" in kernel:
            kernel["fixed"] = _fixed(job, kernel["fixed"])
        result = job.call(
            "gwr", y, predictors, multiscale=arguments.model == "mgwr", **kernel, **options
        )
    else:
        options |= given_options(arguments, ("family",)) | job.denominator()
        result = job.call("regress", y, predictors, model=arguments.model, **options)
    assert isinstance(result, Regression | GWRResult)
    if not arguments.predict:
        return job.finish(result)
    predicted = _predictions(job, result)
    text = job.finish(result, output=predicted)
    told = (
        f"The output has predictions for the {len(predicted):,} rows of "
        f"{Path(arguments.predict).name}."
    )
    return text if arguments.json else f"{text}\n{told}"


def _fixed(job: Job, names: list[str]) -> str | list[Hashable]:
    if names == ["auto"] and "auto" not in job.frame.columns:
        return "auto"
    if names == ["none"] and "none" not in job.frame.columns:
        return []
    return [parse_term(name, job.frame.columns, any_case=True).name for name in names]


def _predictions(job: Job, result: Regression | GWRResult) -> GeoDataFrame:
    places = read_like_source(job.arguments, job.arguments.predict)
    for text in job.arguments.columns:
        for name in parse_term(text, places.columns, any_case=True).columns:
            places = without_no_data(places, name, job.arguments.no_data, [])
    if isinstance(result, Regression):
        predicted = result.predict(places, interval=True)
    else:
        predicted = result.predict(places).to_frame()
    return pd.concat([places, beside(predicted, places.columns)], axis=1)
