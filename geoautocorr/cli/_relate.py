"""The `correlate` and `regress` commands."""

from __future__ import annotations

from argparse import Namespace

from ..errors import GeoAutocorrError
from ._inputs import given_options, statistic_options
from ._job import Job


def run_correlate(arguments: Namespace, warnings: list[str]) -> str:
    job = Job(arguments, warnings)
    options = given_options(arguments, ("method", "alternative", "alpha", "missing"))
    return job.finish(job.call("correlate", *job.load(arguments.columns), **options), (5.6, 5))


def run_regress(arguments: Namespace, warnings: list[str]) -> str:
    job, is_local = Job(arguments, warnings), arguments.model in ("gwr", "mgwr")
    kernel = given_options(arguments, ("k", "bandwidth", "function"))
    if kernel and not is_local:
        raise GeoAutocorrError(
            f"--{next(iter(kernel))} is for --model gwr or mgwr. Add that, or drop it."
        )
    y, *predictors = job.load([arguments.column, *arguments.columns])
    options = {"weights": job.weights(), **statistic_options(arguments)}
    if is_local:
        return job.finish(
            job.call(
                "gwr", y, predictors, multiscale=arguments.model == "mgwr", **kernel, **options
            )
        )
    result = job.call("regress", y, predictors, model=arguments.model, **options)
    return job.finish(result, (6.8, 1.6 + 0.4 * len(result.coefficients)))
