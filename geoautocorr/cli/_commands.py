"""The commands. Each returns the text to print."""

from __future__ import annotations

import json
from argparse import Namespace
from dataclasses import replace
from pathlib import Path
from typing import Any

import pandas as pd

from .._base import Card, card_of, jsonable
from .._runtime import set_threads
from ..accessor import map_of
from ..errors import GeoAutocorrError
from ..io import OUTPUT_SUFFIXES, layer_names, looks_numeric, write
from ..report import write_report
from ..results import sample_of, without_caution
from ..sample import Neighbors, attribute_names, columns_of
from ..stats import Analysis, analyze_column, check_inputs
from ..weights import SAVE_SUFFIXES, is_spec, island_mask, parse
from ._inputs import (
    chosen_weights,
    connected,
    load,
    prepare_column,
    runs_on_dask,
    source_path,
    statistic_options,
)
from ._outputs import FIGURE_SUFFIXES, check_outputs, save_figure


def _json(members: dict[str, Any]) -> str:
    return json.dumps(jsonable(members), indent=2, allow_nan=False)


def _written(targets: dict[str, Path]) -> list[str]:
    return ["\n".join(f"Wrote {path}" for path in targets.values())] if targets else []


def _split(text: str | None) -> Any:
    try:
        return None if text is None else float(text)
    except ValueError:
        return text


def analyze(arguments: Namespace, warnings: list[str]) -> str:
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
        return _json(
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
    # The warnings stand just above, on stderr.
    cards = [
        replace(card, notes=tuple(note for note in card.notes if note not in warnings))
        for card in cards
    ]
    return "\n\n".join([*(card.text() for card in cards), *_written(targets)])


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


def check(arguments: Namespace, warnings: list[str]) -> str:
    parse(arguments.weights)
    set_threads(arguments.threads)
    with connected(arguments.scheduler) as client:
        (frame, loading), values = load(arguments, on_dask=runs_on_dask(arguments)), None
        if arguments.column is not None:
            frame, column = prepare_column(frame, arguments.column, arguments, loading)
        source = map_of(frame).using(client)
        if arguments.column is not None:
            (values,) = columns_of(source, [column])
        result = check_inputs(values, source, chosen_weights(arguments, source), warnings)
    warnings[:] = [each for each in warnings if each not in result.notes]
    return _json({**result.to_dict(), "warnings": warnings}) if arguments.json else repr(result)


def weights(arguments: Namespace, warnings: list[str]) -> str:
    arguments.weights = arguments.spec or arguments.weights
    targets = check_outputs(arguments, {"output": SAVE_SUFFIXES, "plot": FIGURE_SUFFIXES})
    parse(arguments.weights)
    set_threads(arguments.threads)
    with connected(arguments.scheduler) as client:
        source = map_of(load(arguments, on_dask=runs_on_dask(arguments))[0]).using(client)
        built = chosen_weights(arguments, source)
        built = source.weights(parse(built), None, {}) if is_spec(built) else built
        built = built.standardize(arguments.style) if arguments.style else built
        if "output" in targets:
            built.save(targets["output"], overwrite=True)
        if "plot" in targets:
            from ..plot import map_size, neighbor_graph

            geometry = source.drawing_geometry()
            save_figure(
                lambda ax: neighbor_graph(built, geometry, ax), map_size(geometry), targets["plot"]
            )
    summary = built.summary()
    if arguments.json:
        return _json({**summary.to_dict(), "warnings": warnings, "files": targets})
    return "\n\n".join([repr(summary), *_written(targets)])


def info(arguments: Namespace, warnings: list[str]) -> str:
    path = source_path(arguments.source)
    names = [arguments.layer] if arguments.layer else layer_names(path)
    layers = [_describe_layer(arguments, name, path, is_only=len(names) == 1) for name in names]
    if arguments.json:
        return _json({"source": arguments.source, "layers": layers, "warnings": warnings})
    return "\n\n".join(_layer_card(layer).text() for layer in layers)


def _describe_layer(
    arguments: Namespace, name: str | None, path: Path, *, is_only: bool
) -> dict[str, Any]:
    try:
        frame = load(Namespace(**{**vars(arguments), "layer": name}))[0]
    except GeoAutocorrError as error:
        if is_only:
            raise
        return {"name": name, "error": str(error)}
    columns = [
        {
            "name": column,
            "type": str(frame[column].dtype),
            "taken as": "numbers" if looks_numeric(frame[column]) else "classes",
            "missing": int(frame[column].isna().sum()),
            "distinct": int(frame[column].dropna().astype(str).nunique()),
        }
        for column in attribute_names(frame)
    ]
    code = frame.crs and frame.crs.to_authority()
    return {
        "name": name or path.stem,
        "features": len(frame),
        "geometry": sorted(frame.geom_type.dropna().unique()),
        "crs": frame.crs and frame.crs.name + (f" ({':'.join(code)})" if code else ""),
        "bounds": frame.total_bounds.tolist(),
        "columns": columns,
    }


def _layer_card(layer: dict[str, Any]) -> Card:
    if "error" in layer:
        return Card(f"Layer {layer['name']}", "", {"unreadable": layer["error"]})
    facts = {
        "CRS": layer["crs"] or "none; declare it with --crs",
        "bounds": ", ".join(f"{edge:.8g}" for edge in layer["bounds"]),
    }
    table = (
        pd.DataFrame(layer["columns"]).set_index("name").rename_axis("column")
        if layer["columns"]
        else None
    )
    return Card(
        f"Layer {layer['name']}",
        f"{layer['features']:,} features: {', '.join(layer['geometry'])}",
        facts,
        table,
    )
