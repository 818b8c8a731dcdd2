"""`analyze` of a raster, and `fragmentation`."""

from __future__ import annotations

import math
from argparse import Namespace
from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from typing import cast

from geoautocorr._base import Note, card_of
from geoautocorr.errors import GeoAutocorrError
from geoautocorr.io import GEOTIFF_SUFFIXES, OUTPUT_SUFFIXES, write
from geoautocorr.rasters import analyze_raster
from geoautocorr.results import Result, without_caution
from geoautocorr.stats import Fragmentation

from ._inputs import connected, given_options, is_raster, refuse, split_of, statistic_options
from ._job import Job, summaries
from ._outputs import check_outputs

_TABLE_SUFFIXES = (".csv", ".xlsx")
_CHEAP_CELLS = 4_000_000  # Beyond this, the printout has the global test alone.


def require_no_column(columns: Sequence[str | None]) -> None:
    if any(columns):
        raise GeoAutocorrError(
            "A raster has no columns. Drop the name, or choose a band with --band."
        )


def analyze_raster_file(arguments: Namespace, warnings: list[Note]) -> str:
    require_no_column(arguments.columns)
    job = Job(arguments, warnings, (*GEOTIFF_SUFFIXES, *OUTPUT_SUFFIXES))
    job.give_label_to_context(())
    refuse(arguments, ("label",), "is not for a raster")
    cells, options, split = (
        job.raster(arguments.source),
        statistic_options(arguments),
        split_of(arguments.split),
    )
    is_classes, local_name = bool(arguments.categorical) or None, arguments.local or "moran"
    with connected(arguments.scheduler) as client:
        analysis = analyze_raster(
            cells, arguments.weights, split, is_classes, local_name, {**options, "client": client}
        )
        make = analysis.make_local or analysis.make_fragmentation
        if "output" in job.targets and make is None:
            raise GeoAutocorrError(
                "--output writes a raster's clusters or patches, and with --split it has neither."
            )
        is_wanted = math.prod(cells.shape) <= _CHEAP_CELLS or "output" in job.targets
        by_place = job.named(make()) if make is not None and is_wanted else None
        if by_place is not None and "output" in job.targets:
            write(by_place, job.targets["output"], overwrite=True)
        own = {
            name: value for name, value in options.items() if name not in ("correction", "alpha")
        }
        own |= {} if split is None else {"split": split}
        job.write_down(
            "cells", "moran" if analysis.make_local else "join_counts", arguments.weights, **own
        )
        job.write_plot(analysis.overall)
        job.write_report(analysis)
    results: dict[str, Result | None] = {
        "global": analysis.overall,
        "local": None,
        "fragmentation": None,
    }
    results["local" if analysis.make_local else "fragmentation"] = by_place
    cards = [card_of(analysis.overall)]
    if by_place is not None:
        cards.append(replace(card_of(by_place), verdict=without_caution(by_place)))
    return job.text(cards, partial(summaries, results))


def run_fragmentation(arguments: Namespace, warnings: list[Note]) -> str:
    names = ("connectivity", "edge_depth", "barriers", "barrier_width", "zones", "label")
    options = given_options(arguments, names)
    if arguments.barriers is None:
        refuse(arguments, ("barrier_width",), "goes with --barriers")
    if is_raster(arguments.source):
        require_no_column([arguments.column])
        job = _land_job(arguments, warnings, (*OUTPUT_SUFFIXES, *GEOTIFF_SUFFIXES))
        cells = job.raster(arguments.source)
        if arguments.after:
            options["after"] = job.raster(arguments.after, "after")
        return _finish(job, job.call("fragmentation", on=cells, **options))
    if arguments.column is None:
        raise GeoAutocorrError("Name the column that holds the polygons' classes.")
    refuse(arguments, ("cell_size",), "is for a raster")
    job = _land_job(arguments, warnings, OUTPUT_SUFFIXES)
    options |= given_options(arguments, ("after", "study_area"))
    return _finish(job, job.call("fragmentation", *job.load([arguments.column]), **options))


def _land_job(arguments: Namespace, warnings: list[Note], outputs: tuple[str, ...]) -> Job:
    """With zones, a table of patches gets the table by zone and class beside it."""
    job = Job(arguments, warnings, outputs)
    output = job.targets.get("output")
    if arguments.zones and output is not None and output.suffix.lower() in _TABLE_SUFFIXES:
        beside = Namespace(**vars(arguments))
        beside.output = str(output.with_stem(f"{output.stem}_by_zone"))
        job.targets["zone_table"] = check_outputs(beside, {"output": _TABLE_SUFFIXES})["output"]
    return job


def _finish(job: Job, result: Result) -> str:
    if "zone_table" in job.targets:
        write(cast(Fragmentation, result).zone_table, job.targets["zone_table"], overwrite=True)
    return job.finish(result)
