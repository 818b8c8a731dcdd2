"""What the commands that give one result share: loading, repeating in Python, and writing."""

from __future__ import annotations

import json
from argparse import Namespace
from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from .._base import Card, card_of, jsonable
from .._runtime import set_threads
from ..accessor import map_of
from ..errors import GeoAutocorrError
from ..io import OUTPUT_SUFFIXES, write
from ..report import report_result
from ..results import sample_of
from ..weights import parse
from ._inputs import chosen_weights, keywords_text, load, prepare_column
from ._outputs import FIGURE_SUFFIXES, check_outputs, save_figure


class Job:
    """One run of a command, from the checked outputs to the text to print."""

    def __init__(
        self,
        arguments: Namespace,
        warnings: list[str],
        formats: Mapping[str, tuple[str, ...]] | None = None,
    ) -> None:
        self.arguments, self.warnings = arguments, warnings
        usual = {"output": OUTPUT_SUFFIXES, "plot": FIGURE_SUFFIXES, "report": (".html", ".htm")}
        self.targets = check_outputs(arguments, {**usual, **(formats or {})})
        self.frame: Any = None
        self.code: list[str] = []
        if hasattr(arguments, "weights"):
            parse(arguments.weights)  # A mistyped spec should not wait for a large file.
        set_threads(arguments.threads)

    def load(self, names: Sequence[str] = ()) -> list[Any]:
        """Read the source into memory, and return the columns' names as it spells them."""
        if getattr(self.arguments, "scheduler", None):
            raise GeoAutocorrError("This analysis runs in memory. Drop --scheduler.")
        self.frame, self.code = load(self.arguments)
        return [self.column(name) for name in names]

    def column(self, name: Any) -> Any:
        self.frame, found = prepare_column(self.frame, name, self.arguments, self.code)
        return found

    def weights(self) -> Any:
        return chosen_weights(self.arguments, map_of(self.frame))

    def call(self, method: str, /, *inputs: Any, **options: Any) -> Any:
        """A method of the accessor, which is also written down for the report."""
        named = {
            name: value
            for name, value in options.items()
            if isinstance(value, str | int | float | list)
        }
        line = (
            ", ".join(map(repr, inputs))
            + keywords_text(named)
            + "".join(f", {name}={name}" for name in options if name not in named)
        )
        self.code.append(f"print(gdf.autocorr.{method}({line.removeprefix(', ')}))")
        return getattr(self.frame.autocorr, method)(*inputs, **options)

    def finish(
        self,
        result: Any,
        size: tuple[float, float] | None = None,
        members: dict[str, Any] | None = None,
    ) -> str:
        """`size` is that of the figure; by default it is a map. `members` are those of the JSON."""
        if "output" in self.targets:
            is_map = hasattr(result, "to_geodataframe")
            write(
                result.to_geodataframe() if is_map else result.to_frame(),
                self.targets["output"],
                overwrite=True,
            )
        if "plot" in self.targets:
            from ..plot import map_size

            save_figure(
                result.plot,
                size or map_size(sample_of(result).network.geometry()),
                self.targets["plot"],
            )
        if "report" in self.targets:
            report_result(result, self.targets["report"], True, self.code, self.warnings)
        if self.arguments.json:
            return as_json(
                {**(members or result.to_dict()), "warnings": self.warnings, "files": self.targets}
            )
        return printed([card_of(result)], self.warnings, self.targets)


def printed(cards: Sequence[Card], warnings: Sequence[str], targets: Mapping[str, Path]) -> str:
    # The warnings stand just above, on stderr.
    texts = [
        replace(card, notes=tuple(note for note in card.notes if note not in warnings)).text()
        for card in cards
    ]
    return "\n\n".join(
        [*texts, *filter(None, ["\n".join(f"Wrote {path}" for path in targets.values())])]
    )


def as_json(members: dict[str, Any]) -> str:
    return json.dumps(jsonable(members), indent=2, allow_nan=False)
