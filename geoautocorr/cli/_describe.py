"""The commands that describe the inputs: `check`, `weights` and `info`."""

from __future__ import annotations

from argparse import Namespace
from functools import partial
from pathlib import Path
from typing import Any

import pandas as pd

from geoautocorr._base import Card, Note, card_of, listed
from geoautocorr._runtime import set_threads
from geoautocorr.accessor import map_of
from geoautocorr.errors import GeoAutocorrError
from geoautocorr.io import layer_names, looks_numeric
from geoautocorr.rasters import band_of, raster
from geoautocorr.sample import Options, attribute_names, columns_of, term_values
from geoautocorr.stats import check_inputs
from geoautocorr.weights import SAVE_SUFFIXES, Weights, box_centres, parse, warn_if_distances

from ._arguments import flags_of
from ._inputs import (
    chosen_weights,
    connected,
    is_raster,
    raster_options,
    refuse,
    runs_on_dask,
    source_path,
)
from ._job import Job, as_json, printed
from ._loading import Loaded
from ._outputs import FIGURE_SUFFIXES, check_outputs, save_figure
from ._rasters import require_no_column


def run_check(arguments: Namespace, warnings: list[Note]) -> str:
    job = Job(arguments, warnings)
    if is_raster(arguments.source):
        require_no_column([arguments.column])
        result = job.call("check", arguments.weights, on=job.raster(arguments.source))
    else:
        refuse(arguments, ("cell_size", "study_area"), "is for a raster")
        with connected(arguments.scheduler) as client:
            names = job.load(
                list(filter(None, [arguments.column])), on_dask=runs_on_dask(arguments)
            )
            denominator, source = job.denominator(), map_of(job.frame).using(client)
            job.write_down(
                "gdf.autocorr", "check", *names, weights=arguments.weights, **denominator
            )
            values = term_values(source, names)[0] if names else None
            options = {name: columns_of(source, [each])[0] for name, each in denominator.items()}
            result = check_inputs(
                values, source, chosen_weights(arguments, source), Options.of(options), warnings
            )
    warnings[:] = [each for each in warnings if each not in result.notes]
    return job.finish(result)


def run_weights(arguments: Namespace, warnings: list[Note]) -> str:
    arguments.weights = arguments.spec or arguments.weights
    targets = check_outputs(arguments, {"output": SAVE_SUFFIXES, "plot": FIGURE_SUFFIXES})
    parse(arguments.weights)
    set_threads(arguments.threads)
    with connected(arguments.scheduler) as client:
        source = map_of(Loaded(arguments, on_dask=runs_on_dask(arguments)).frame).using(client)
        chosen = chosen_weights(arguments, source)
        built = (
            chosen
            if isinstance(chosen, Weights)
            else source.weights(parse(arguments.weights), None, {})
        )
        built = built.standardize(arguments.style) if arguments.style else built
        if built.style != "binary":
            warn_if_distances(built, lambda: box_centres(source.boxes(), source.crs))
        if "output" in targets:
            built.save(targets["output"], overwrite=True)
        if "plot" in targets:
            from geoautocorr.plot import neighbor_graph

            save_figure(
                partial(neighbor_graph, built, source.drawing_geometry(), None), targets["plot"]
            )
    summary = built.summary()
    if arguments.json:
        return as_json({**summary.to_dict(), "warnings": warnings, "files": targets})
    return printed([card_of(summary)], warnings, targets, flags_of("weights"))


def run_info(arguments: Namespace, warnings: list[Note]) -> str:
    if is_raster(arguments.source):
        return _describe_raster(arguments, warnings)
    path = source_path(arguments.source)
    names = [arguments.layer] if arguments.layer else layer_names(path)
    layers = [_describe_layer(arguments, name, path, is_only=len(names) == 1) for name in names]
    if arguments.json:
        return as_json({"source": arguments.source, "layers": layers, "warnings": warnings})
    return "\n\n".join(_layer_card(layer).text() for layer in layers)


def _describe_raster(arguments: Namespace, warnings: list[Note]) -> str:
    cells = raster(source_path(arguments.source), **raster_options(arguments))
    band = band_of(cells)
    named = [name for code, (name, _) in band.legend.items() if name != str(code)]
    about = {"crs": cells.crs and cells.crs.name, "units": band.units, "classes": named}
    if arguments.json:
        return as_json(
            {"source": arguments.source, "shape": cells.shape, **about, "warnings": warnings}
        )
    facts = {
        "CRS": about["crs"] or "none; declare it with --crs",
        "units": band.units,
        "classes": listed(named, 30),
    }
    return Card(
        repr(cells)[1:-1], "", {name: str(text) for name, text in facts.items() if text}
    ).text()


def _describe_layer(
    arguments: Namespace, name: str | None, path: Path, *, is_only: bool
) -> dict[str, Any]:
    try:
        loaded = Loaded(Namespace(**{**vars(arguments), "layer": name}))
        for column in attribute_names(loaded.frame) if arguments.no_data else ():
            loaded.column(column)
        frame = loaded.frame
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
