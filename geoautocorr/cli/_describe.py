"""The commands that describe the inputs: `check`, `weights` and `info`."""

from __future__ import annotations

from argparse import Namespace
from pathlib import Path
from typing import Any

import pandas as pd

from .._base import Card, card_of
from .._runtime import set_threads
from ..accessor import map_of
from ..errors import GeoAutocorrError
from ..io import layer_names, looks_numeric
from ..sample import attribute_names, columns_of
from ..stats import check_inputs
from ..weights import SAVE_SUFFIXES, is_spec, parse
from ._inputs import (
    chosen_weights,
    connected,
    is_raster,
    load,
    prepare_column,
    runs_on_dask,
    source_path,
)
from ._job import as_json, printed
from ._outputs import FIGURE_SUFFIXES, check_outputs, save_figure
from ._rasters import describe_raster


def run_check(arguments: Namespace, warnings: list[str]) -> str:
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
    return as_json({**result.to_dict(), "warnings": warnings}) if arguments.json else repr(result)


def run_weights(arguments: Namespace, warnings: list[str]) -> str:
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
        return as_json({**summary.to_dict(), "warnings": warnings, "files": targets})
    return printed([card_of(summary)], warnings, targets)


def run_info(arguments: Namespace, warnings: list[str]) -> str:
    if is_raster(arguments.source):
        return describe_raster(arguments, warnings)
    path = source_path(arguments.source)
    names = [arguments.layer] if arguments.layer else layer_names(path)
    layers = [_describe_layer(arguments, name, path, is_only=len(names) == 1) for name in names]
    if arguments.json:
        return as_json({"source": arguments.source, "layers": layers, "warnings": warnings})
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
