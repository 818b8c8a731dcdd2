"""The `analyze` and `screen` commands."""

from __future__ import annotations

from argparse import Namespace
from dataclasses import replace
from typing import Any

from geoautocorr._base import Note, card_of, find_column
from geoautocorr.accessor import map_of
from geoautocorr.errors import GeoAutocorrError
from geoautocorr.io import OUTPUT_SUFFIXES, write
from geoautocorr.results import LocalResult, leads_with_excess, without_caution
from geoautocorr.sample import Neighbors, term_values
from geoautocorr.stats import Analysis, analyze_column, screened_columns
from geoautocorr.weights import island_mask

from ._inputs import (
    chosen_weights,
    connected,
    given_options,
    is_raster,
    path_code,
    refuse,
    runs_on_dask,
    split_of,
    statistic_options,
)
from ._job import Job, summaries
from ._loading import read_like_source
from ._rasters import analyze_raster_file

_COUNTING = ("areas", "cell_size", "study_area", "by", "baseline", "aggregate")


def run_analyze(arguments: Namespace, warnings: list[Note]) -> str:
    if is_raster(arguments.source):
        return analyze_raster_file(arguments, warnings)
    if arguments.time or len(arguments.columns) > 1:
        return _over_time(Job(arguments, warnings))
    refuse(arguments, ("step", "partial"), "goes with --time")
    if not arguments.standardize:
        refuse(arguments, ("place",), "goes with --time or --standardize")
    if given_options(arguments, _COUNTING) or not arguments.columns:
        return _hot_spots(Job(arguments, warnings))
    return _one_column(arguments, warnings)


def _spot_options(job: Job, *, over_time: bool) -> dict[str, Any]:
    arguments, reason = job.arguments, "is for one column, and this analysis uses Gi* of numbers"
    refuse(arguments, ("split", "categorical"), reason)
    if arguments.local != "getis-ord":
        refuse(arguments, ("local",), reason)
    options = given_options(arguments, _COUNTING) | statistic_options(arguments)
    is_counted = not arguments.columns or bool(given_options(arguments, _COUNTING))
    if job.loaded.areas is not None:
        options["areas"] = job.loaded.areas
    if arguments.weights != "auto":
        options["weights"] = arguments.weights if is_counted else job.weights()
    return options | job.denominator(is_of_areas=is_counted, several=over_time)


def _hot_spots(job: Job) -> str:
    columns, arguments = job.load(job.arguments.columns), job.arguments
    options = _spot_options(job, over_time=False)
    if arguments.by:
        options["by"] = job.loaded.column(arguments.by, is_tested=False)
    if arguments.baseline not in (None, "all"):
        options["baseline"] = read_like_source(arguments, arguments.baseline)
        job.code.append(f"baseline = ga.read({path_code(arguments.baseline)})")
    result = job.call("hot_spots", *columns, **options)
    return job.finish(result, {"global": None, "local": result.to_dict()})


def _over_time(job: Job) -> str:
    arguments = job.arguments
    refuse(arguments, ("by", "baseline", "aggregate"), "is for one period")
    if arguments.time and len(arguments.columns) > 1:
        raise GeoAutocorrError(
            "--time goes with one column of values, or with none. Drop it, or the other columns."
        )
    columns, options = job.load(arguments.columns), given_options(arguments, ("step", "partial"))
    names = [*job.frame.columns, *filter(None, job.frame.index.names)]
    if arguments.time:
        times = [find_column(names, name) for name in arguments.time]
        options["time"] = times[0] if len(times) == 1 else times
    if arguments.place:
        options["place"] = find_column(names, arguments.place)
    elif job.loaded.place and columns and arguments.time and not job.frame.index.is_unique:
        options["place"] = find_column(names, job.loaded.place)
    if arguments.dayfirst is not None:
        options["dayfirst"] = arguments.dayfirst
    inputs = columns if arguments.time else [columns]
    options |= _spot_options(job, over_time=True)
    return job.finish(job.call("over_time", *inputs, **options))


def run_screen(arguments: Namespace, warnings: list[Note]) -> str:
    job = Job(arguments, warnings, (".csv", ".xlsx", ".parquet"))
    columns = job.load(arguments.columns)
    options = (
        given_options(arguments, ("statistic",)) | statistic_options(arguments) | job.denominator()
    )
    if not columns and (arguments.no_data or arguments.categorical):
        chosen = screened_columns(
            map_of(job.frame), [options.get("population"), options.get("expected")]
        )[0]
        named = [
            find_column(job.frame.columns, each)
            for each in arguments.categorical or ()
            if each is not True
        ]
        prepared = [job.loaded.column(name) for name in dict.fromkeys([*chosen, *named])]
        columns = prepared if arguments.categorical else []
    if arguments.split is not None:
        options["split"] = split_of(arguments.split)
    return job.finish(job.call("screen", columns or None, weights=job.weights(), **options))


def _one_column(arguments: Namespace, warnings: list[Note]) -> str:
    on_dask = runs_on_dask(arguments)
    job = Job(arguments, warnings, (".parquet",) if on_dask else OUTPUT_SUFFIXES)
    with connected(arguments.scheduler) as client:
        (column,) = job.load(arguments.columns, on_dask=on_dask)
        denominator, source = job.denominator(), map_of(job.frame).using(client)
        values, *people = term_values(source, [column, *denominator.values()])
        options = {
            **statistic_options(arguments),
            "client": client,
            **dict(zip(denominator, people, strict=True)),
        }
        place = Neighbors.on(source, chosen_weights(arguments, source))
        analysis = analyze_column(
            values,
            place,
            options,
            split=split_of(arguments.split),
            local=arguments.local or "moran",
        )
        local = (
            job.named(analysis.local) if analysis.is_numeric or "output" in job.targets else None
        )
        if "output" in job.targets and on_dask:
            from geoautocorr._dask import write_file

            write_file(analysis.local.to_geodataframe(), job.targets["output"])
        elif "output" in job.targets and local is not None:
            write(local, job.targets["output"], overwrite=True)
        job.write_plot(analysis.overall)
        job.write_report(analysis)
        return _told(job, analysis, local)  # Names and excesses may still ask the cluster.


def _told(job: Job, analysis: Analysis, local: LocalResult | None) -> str:
    cards = [card_of(analysis.overall)]
    if local is not None and leads_with_excess(local):
        cards = [card_of(local), replace(cards[0], verdict=without_caution(analysis.overall))]
    elif local is not None:
        cards.append(replace(card_of(local), verdict=without_caution(local)))
    if island_mask(analysis.built).any():
        cards.append(card_of(analysis.neighbors))
    parts = {"global": analysis.overall, "local": local}
    return job.text(cards, lambda: summaries(parts) | {"weights": analysis.neighbors.to_dict()})
