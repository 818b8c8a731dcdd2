"""What the commands that give one result share: loading, repeating in Python, and writing."""

from __future__ import annotations

import json
from argparse import Namespace
from collections.abc import Callable, Collection, Hashable, Mapping, Sequence
from dataclasses import replace
from functools import cached_property, partial
from pathlib import Path
from typing import Any, Literal, TypeVar

import pandas as pd
from geopandas import GeoDataFrame

from geoautocorr._base import Card, Frame, Note, Setting, card_of, draw, jsonable
from geoautocorr._runtime import set_threads
from geoautocorr.accessor import map_of
from geoautocorr.errors import GeoAutocorrError
from geoautocorr.io import OUTPUT_SUFFIXES, read_map, write
from geoautocorr.rasters import Raster, RasterAnalysis, raster
from geoautocorr.report import write_page
from geoautocorr.results import Result
from geoautocorr.stats import Analysis
from geoautocorr.weights import WeightsOrSpec, parse

from ._arguments import flags_of
from ._inputs import (
    chosen_weights,
    given_options,
    keywords_text,
    path_code,
    raster_options,
    refuse,
    source_path,
)
from ._loading import Loaded
from ._outputs import FIGURE_SUFFIXES, check_outputs, save_figure
from ._remedies import in_flags

_Named = TypeVar("_Named")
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
    "expected",
    "standardize",
    "areas",
    "by",
    "baseline",
    "aggregate",
    "time",
    "place",
    "step",
    "partial",
    "match",
    "non_spatial",
)


class Job:
    """One run of a command, from the checked outputs to the text to print."""

    def __init__(
        self, arguments: Namespace, warnings: list[Note], outputs: tuple[str, ...] = OUTPUT_SUFFIXES
    ) -> None:
        self.arguments, self.warnings = arguments, warnings
        self.targets = check_outputs(
            arguments, {"output": outputs, "plot": FIGURE_SUFFIXES, "report": (".html", ".htm")}
        )
        self.code: list[str] = []
        self._filters: list[str] = []
        self._rasters: list[str] = []
        if hasattr(arguments, "weights"):
            parse(arguments.weights)  # A mistyped spec should not wait for a large file.
        set_threads(arguments.threads)

    def load(self, names: Sequence[str] = (), *, on_dask: bool | None = None) -> list[Hashable]:
        """Read the source, and return the names of the columns or terms as it spells them."""
        refuse(self.arguments, ("band",), "is for a raster")
        if on_dask is None:
            refuse(self.arguments, ("scheduler",), "is not for this analysis, which runs in memory")
        self.loaded = Loaded(self.arguments, on_dask=bool(on_dask))
        self.code, self._filters = self.loaded.code, self.loaded.remarks
        if getattr(self.arguments, "context", None):
            areas = () if self.loaded.areas is None else self.loaded.areas.columns
            self.give_label_to_context(
                [*self.frame.columns, *areas, *map_of(self.frame).index.names]
            )
        return [self.loaded.term(name) for name in names]

    @property
    def frame(self) -> Frame:
        return self.loaded.frame

    def raster(self, source: str, name: str = "cells") -> Raster:
        refuse(self.arguments, _NOT_FOR_RASTERS, "is not for a raster")
        options = raster_options(self.arguments)
        self._rasters.append(source)
        self.code.append(f"{name} = ga.raster({path_code(source)}{keywords_text(options)})")
        if "study_area" in options:
            self._filters = [f"within {Path(options['study_area']).stem.replace('_', ' ')}"]
        return raster(source_path(source), **options)

    def weights(self) -> WeightsOrSpec:
        return chosen_weights(self.arguments, map_of(self.frame))

    def denominator(self, *, is_of_areas: bool = False, several: bool = False) -> dict[str, Any]:
        """--population or --expected, as a keyword."""
        options = {}
        for option, names in given_options(self.arguments, ("population", "expected")).items():
            if len(names) > 1 and not several:
                raise GeoAutocorrError(f"One column has one denominator. Give --{option} once.")
            if not is_of_areas:
                names = [self.loaded.column(name, is_tested=False) for name in names]
            options[option] = names[0] if len(names) == 1 else names
        return options

    def call(
        self, method: str, /, *inputs: object, on: Raster | None = None, **options: object
    ) -> Result:
        """A method of the accessor or of a raster, which is also written down for the report."""
        self.write_down("gdf.autocorr" if on is None else "cells", method, *inputs, **options)
        result = self.named(getattr(on or self.frame.autocorr, method)(*inputs, **options))
        if "stray_points" in result.findings:  # The analysis has said what became of them.
            self.warnings[:] = [
                each
                for each in self.warnings
                if each.code != "stray_points" or each in result.notes
            ]
        return result

    def named(self, result: _Named) -> _Named:
        """With its clusters named after the --context."""
        return result if self._context is None else draw("named_by_context", result, self._context)

    def write_down(self, owner: str, method: str, /, *inputs: object, **options: object) -> None:
        """What has no plain spelling goes by the name of its keyword."""
        words = [*map(repr, inputs)]
        for name, value in options.items():
            words.append(
                f"{name}={value!r}"
                if isinstance(value, str | int | float | list)
                else f"{name}={name}"
            )
        self.code.append(f"print({owner}.{method}({', '.join(words)}))")

    def write_report(self, subject: Result | Analysis | RasterAnalysis) -> None:
        if "report" in self.targets:
            files = self.arguments.source, *(getattr(self.arguments, "join", None) or ())
            files += tuple(filter(None, [*self._rasters, getattr(self.arguments, "after", None)]))
            stems = (Path(each).name.partition(".")[0] for each in files)
            source = " and ".join(dict.fromkeys(stems))
            setting = Setting(
                self.arguments.title,
                self._context,
                None,
                source,
                self._filters,
                self.code,
                self.warnings,
            )
            write_page(subject, self.targets["report"], setting, True)

    def write_plot(self, result: Result) -> None:
        if "plot" in self.targets:
            plot = partial(result.plot, title=self.arguments.title, context=self._context)
            save_figure(plot, self.targets["plot"])

    @cached_property
    def _context(self) -> list[GeoDataFrame] | Literal[False] | None:
        if self.arguments.no_context:
            return False
        return [read_map(source_path(each)) for each in self.arguments.context or ()] or None

    def give_label_to_context(self, own: Collection[Hashable]) -> None:
        """--label may be a column of the context. The analysis gets it only if it has it too."""
        label = getattr(self.arguments, "label", None)
        if label is None or not getattr(self.arguments, "context", None):
            return
        if label not in own and (layers := draw("labelled_context", self._context, label)):
            self._context = layers
            self.arguments.label = None

    def finish(
        self,
        result: Result,
        members: dict[str, Any] | None = None,
        output: pd.DataFrame | None = None,
    ) -> str:
        """`members` are those of the JSON, and `output` is written in place of the result."""
        if "output" in self.targets:
            write(result if output is None else output, self.targets["output"], overwrite=True)
        self.write_plot(result)
        self.write_report(result)
        return self.text([card_of(result)], lambda: members or result.to_dict())

    def text(self, cards: Sequence[Card], members: Callable[[], dict[str, Any]]) -> str:
        if self.arguments.json:
            return as_json({**members(), "warnings": self.warnings, "files": self.targets})
        return printed(cards, self.warnings, self.targets, flags_of(self.arguments.command))


def printed(
    cards: Sequence[Card],
    warnings: Sequence[Note],
    targets: Mapping[str, Path],
    flags: Collection[str],
) -> str:
    """Each note is said once. The warnings stand just above, on stderr."""
    said, texts = set(warnings), []
    for card in cards:
        notes = tuple(
            Note(note.code, in_flags(note, flags)) for note in card.notes if note not in said
        )
        said.update(card.notes)
        texts.append(replace(card, notes=notes).text())
    if targets:
        texts.append("\n".join(f"Wrote {path}" for path in targets.values()))
    return "\n\n".join(texts)


def as_json(members: dict[str, Any]) -> str:
    return json.dumps(jsonable(members), indent=2, allow_nan=False)


def summaries(results: Mapping[str, Result | None]) -> dict[str, Any]:
    return {name: None if each is None else each.to_dict() for name, each in results.items()}
