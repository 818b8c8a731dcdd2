"""`analyze` and `info` of a raster."""

from __future__ import annotations

import math
from argparse import Namespace

from .._base import Card, card_of
from .._runtime import set_threads
from ..errors import GeoAutocorrError
from ..io import GEOTIFF_SUFFIXES, write
from ..rasters import analyze_raster, raster
from ..report import report_result
from ._inputs import (
    connected,
    given_options,
    is_bundled,
    keywords_text,
    refuse,
    source_path,
    split_of,
    statistic_options,
)
from ._job import as_json, printed
from ._outputs import FIGURE_SUFFIXES, check_outputs, save_figure

_CHEAP_CELLS = 4_000_000  # Beyond this, the printout has the global test alone.
_NOT_FOR_RASTERS = (
    "layer",
    "to_crs",
    "index",
    "x",
    "y",
    "where",
    "join",
    "strays",
    "censored",
    "population",
    "areas",
    "cell_size",
    "study_area",
    "time",
    "place",
    "step",
    "label",
    "match",
    "non_spatial",
)


def analyze_raster_file(arguments: Namespace, warnings: list[str]) -> str:
    refuse(arguments, _NOT_FOR_RASTERS, "is not for a raster")
    if arguments.columns:
        raise GeoAutocorrError(
            "A raster has no columns. Drop the name, or choose a band with --band."
        )
    targets = check_outputs(
        arguments,
        {"output": GEOTIFF_SUFFIXES, "plot": FIGURE_SUFFIXES, "report": (".html", ".htm")},
    )
    set_threads(arguments.threads)
    reading = given_options(arguments, ("crs", "band")) | (
        {"nodata": arguments.no_data} if arguments.no_data else {}
    )
    if str(reading.get("band")).isdecimal():
        reading["band"] = int(reading["band"])
    path, options = source_path(arguments.source), statistic_options(arguments)
    cells, split = raster(path, **reading), split_of(arguments.split)
    with connected(arguments.scheduler) as client:
        analysis = analyze_raster(
            cells,
            arguments.weights,
            split,
            arguments.categorical or None,
            arguments.local or "moran",
            {**options, "client": client},
        )
        is_cheap = math.prod(cells.shape) <= _CHEAP_CELLS
        if "output" in targets and analysis.make_local is None:
            raise GeoAutocorrError(
                "--output writes the clusters of numbers, and these are classes. Use --report or "
                "--json."
            )
        local = (
            analysis.make_local()
            if analysis.make_local and (is_cheap or "output" in targets)
            else None
        )
        patches = (
            analysis.make_fragmentation() if analysis.make_fragmentation and is_cheap else None
        )
        if local is not None and "output" in targets:
            write(local, targets["output"], overwrite=True)
        if "plot" in targets:
            save_figure(analysis.overall.plot, (7.5, 5), targets["plot"])
        if "report" in targets:
            method = "moran" if analysis.make_local else "join_counts"
            own = {
                name: value
                for name, value in options.items()
                if name not in ("correction", "alpha")
            } | ({} if split is None else {"split": split})
            opened = (
                f"ga.datasets.path({arguments.source!r})"
                if is_bundled(arguments.source)
                else repr(arguments.source)
            )
            code = [
                f"cells = ga.raster({opened}{keywords_text(reading)})",
                f"print(cells.{method}({arguments.weights!r}{keywords_text(own)}))",
            ]
            report_result(analysis, targets["report"], True, code, warnings)
    results = {"global": analysis.overall, "local": local, "fragmentation": patches}
    if arguments.json:
        return as_json(
            {
                **{name: each and each.to_dict() for name, each in results.items()},
                "warnings": warnings,
                "files": targets,
            }
        )
    return printed(
        [card_of(each) for each in results.values() if each is not None], warnings, targets
    )


def describe_raster(arguments: Namespace, warnings: list[str]) -> str:
    cells = raster(source_path(arguments.source), crs=arguments.crs)
    crs = cells.crs and cells.crs.name
    if arguments.json:
        return as_json(
            {"source": arguments.source, "shape": cells.shape, "crs": crs, "warnings": warnings}
        )
    return Card(repr(cells)[1:-1], "", {"CRS": crs or "none; declare it with --crs"}).text()
