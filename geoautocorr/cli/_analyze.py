"""The `analyze` and `screen` commands."""

from __future__ import annotations

from argparse import Namespace
from dataclasses import replace
from pathlib import Path
from typing import Any

from .. import datasets
from .._base import card_of, find_column
from .._runtime import set_threads
from ..accessor import map_of
from ..errors import GeoAutocorrError
from ..io import OUTPUT_SUFFIXES, looks_numeric, write
from ..report import write_report
from ..results import sample_of, without_caution
from ..sample import Neighbors, attribute_names, columns_of
from ..stats import Analysis, analyze_column
from ..weights import island_mask, parse
from ._inputs import (
    chosen_weights,
    connected,
    given_options,
    is_bundled,
    is_raster,
    load,
    prepare_column,
    refuse,
    runs_on_dask,
    split_of,
    statistic_options,
)
from ._job import Job, as_json, printed
from ._outputs import FIGURE_SUFFIXES, check_outputs, save_figure
from ._rasters import analyze_raster_file


def run_analyze(arguments: Namespace, warnings: list[str]) -> str:
    if is_raster(arguments.source):
        return analyze_raster_file(arguments, warnings)
    refuse(arguments, ("band",), "is for a raster")
    counting = given_options(arguments, ("areas", "cell_size", "study_area"))
    if arguments.time or len(arguments.columns) > 1:
        return _over_time(Job(arguments, warnings), counting)
    refuse(arguments, ("place", "step", "dayfirst"), "goes with --time")
    if len(arguments.population or ()) > 1:
        raise GeoAutocorrError("One column has one population. Give --population once.")
    if counting or not arguments.columns:
        return _hot_spots(Job(arguments, warnings), counting)
    return _one_column(arguments, warnings)


def _spot_options(job: Job, counting: dict[str, Any]) -> dict[str, Any]:
    arguments = job.arguments
    refuse(
        arguments,
        ("split", "categorical", *["local"] * (arguments.local != "getis-ord")),
        "is for one column, and this analysis uses Gi* of numbers",
    )
    if is_bundled(counting.get("areas", "")):
        counting["areas"] = datasets.load(counting["areas"])
    options = {**counting, **statistic_options(arguments)}
    options |= (
        {"weights": job.weights() if arguments.columns else arguments.weights}
        if arguments.weights != "auto"
        else {}
    )
    if people := arguments.population:
        people = (
            people
            if "areas" in counting or not arguments.columns
            else list(map(job.column, people))
        )
        options["population"] = people[0] if len(people) == 1 else people
    return options


def _hot_spots(job: Job, counting: dict[str, Any]) -> str:
    result = job.call("hot_spots", *job.load(job.arguments.columns), **_spot_options(job, counting))
    return job.finish(result, members={"global": None, "local": result.to_dict()})


def _over_time(job: Job, counting: dict[str, Any]) -> str:
    arguments = job.arguments
    if arguments.time and len(arguments.columns) > 1:
        raise GeoAutocorrError(
            "--time goes with one column of values, or with none. Drop it, or the other columns."
        )
    columns, options = job.load(arguments.columns), given_options(arguments, ("step",))
    for name, column in given_options(arguments, ("time", "place")).items():
        options[name] = find_column(
            [*job.frame.columns, *filter(None, job.frame.index.names)], column
        )
    options |= {} if arguments.dayfirst is None else {"dayfirst": arguments.dayfirst}
    inputs = columns if arguments.time else [columns]
    return job.finish(job.call("over_time", *inputs, **options, **_spot_options(job, counting)))


def run_screen(arguments: Namespace, warnings: list[str]) -> str:
    job = Job(arguments, warnings, {"output": (".csv", ".xlsx", ".parquet")})
    columns = job.load(arguments.columns)
    if arguments.no_data and not columns:
        columns = [
            job.column(name)
            for name in attribute_names(job.frame)
            if looks_numeric(job.frame[name])
        ]
    options = {**given_options(arguments, ("statistic",)), **statistic_options(arguments)}
    result = job.call("screen", columns or None, weights=job.weights(), **options)
    return job.finish(result, (6.8, 1.6 + 0.26 * min(len(result.table), 40)))


def _one_column(arguments: Namespace, warnings: list[str]) -> str:
    on_dask = runs_on_dask(arguments)
    formats = (".parquet",) if on_dask else OUTPUT_SUFFIXES
    targets = check_outputs(
        arguments, {"output": formats, "plot": FIGURE_SUFFIXES, "report": (".html", ".htm")}
    )
    parse(arguments.weights)  # A mistyped spec should not wait for a large file.
    set_threads(arguments.threads)
    with connected(arguments.scheduler) as client:
        frame, loading = load(arguments, on_dask=on_dask)
        frame, column = prepare_column(frame, arguments.columns[0], arguments, loading)
        options = {**statistic_options(arguments), "client": client}
        for name in arguments.population or ():
            frame, people = prepare_column(frame, name, arguments, loading)
        source = map_of(frame).using(client)
        if arguments.population:
            (options["population"],) = columns_of(source, [people])
        (values,), place = (
            columns_of(source, [column]),
            Neighbors.on(source, chosen_weights(arguments, source)),
        )
        analysis = analyze_column(
            values,
            place,
            options,
            split=split_of(arguments.split),
            local=arguments.local or "moran",
        )
        local = analysis.local if analysis.is_numeric or "output" in targets else None
        _write_files(analysis, targets, loading, warnings, on_dask)
    overall = analysis.overall
    if arguments.json:
        summaries = {"global": overall.to_dict(), "local": local and local.to_dict()}
        return as_json(
            {
                **summaries,
                "weights": analysis.neighbors.to_dict(),
                "warnings": warnings,
                "files": targets,
            }
        )
    cards = [card_of(overall)]
    if local is not None:
        notes = local.notes[len(overall.notes) :]
        cards.append(replace(card_of(local), verdict=without_caution(local), notes=notes))
    if island_mask(analysis.built).any():
        cards.append(card_of(analysis.neighbors))
    return printed(cards, warnings, targets)


def _write_files(
    analysis: Analysis,
    targets: dict[str, Path],
    loading: list[str],
    warnings: list[str],
    on_dask: bool,
) -> None:
    if "output" in targets:
        clusters = analysis.local.to_geodataframe()
        if on_dask:
            from .._dask import write_file

            write_file(clusters, targets["output"])
        else:
            write(clusters, targets["output"], overwrite=True)
    if "plot" in targets:
        from ..plot import SCATTER_SIZE, map_size

        size = (
            SCATTER_SIZE
            if analysis.is_numeric
            else map_size(sample_of(analysis.overall).network.geometry())
        )
        save_figure(analysis.overall.plot, size, targets["plot"])
    if "report" in targets:
        write_report(analysis, targets["report"], loading, warnings)
