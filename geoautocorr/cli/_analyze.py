"""The `analyze` command."""

from __future__ import annotations

from argparse import Namespace
from dataclasses import replace
from pathlib import Path
from typing import Any

from .._base import card_of
from .._runtime import set_threads
from ..accessor import map_of
from ..io import OUTPUT_SUFFIXES, write
from ..report import write_report
from ..results import sample_of, without_caution
from ..sample import Neighbors, columns_of
from ..stats import Analysis, analyze_column
from ..weights import island_mask, parse
from ._inputs import (
    chosen_weights,
    connected,
    load,
    prepare_column,
    runs_on_dask,
    statistic_options,
)
from ._job import as_json, printed
from ._outputs import FIGURE_SUFFIXES, check_outputs, save_figure


def _split(text: str | None) -> Any:
    try:
        return None if text is None else float(text)
    except ValueError:
        return text


def run_analyze(arguments: Namespace, warnings: list[str]) -> str:
    on_dask = runs_on_dask(arguments)
    formats = (".parquet",) if on_dask else OUTPUT_SUFFIXES
    targets = check_outputs(
        arguments, {"output": formats, "plot": FIGURE_SUFFIXES, "report": (".html", ".htm")}
    )
    parse(arguments.weights)  # A mistyped spec should not wait for a large file.
    set_threads(arguments.threads)
    with connected(arguments.scheduler) as client:
        frame, loading = load(arguments, on_dask=on_dask)
        frame, column = prepare_column(frame, arguments.column, arguments, loading)
        options = {**statistic_options(arguments), "client": client}
        source = map_of(frame).using(client)
        (values,), place = (
            columns_of(source, [column]),
            Neighbors.on(source, chosen_weights(arguments, source)),
        )
        analysis = analyze_column(values, place, options, split=_split(arguments.split))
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
