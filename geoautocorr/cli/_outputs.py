"""The files that a command writes: checked before any work, then written."""

from __future__ import annotations

from argparse import Namespace
from collections.abc import Callable
from pathlib import Path
from typing import Any

from ..errors import GeoAutocorrError
from ..io import as_path, check_target, parts_of, replacing
from ._inputs import source_path

FIGURE_SUFFIXES = (".png", ".pdf", ".svg", ".jpg", ".jpeg", ".tif", ".tiff", ".eps")


def check_outputs(arguments: Namespace, suffixes: dict[str, tuple[str, ...]]) -> dict[str, Path]:
    """Each option that was given, with its path. An input is refused even with --overwrite."""
    inputs = [source_path(arguments.source)]
    for name in ("join", "weights", "areas", "study_area"):
        if (given := getattr(arguments, name, None)) and as_path(given).exists():
            inputs.append(as_path(given))
    inputs += [
        part for each in inputs if each.suffix.lower() == ".dbf" for part in parts_of(each).values()
    ]
    targets = {}
    for option, allowed in suffixes.items():
        if (given := getattr(arguments, option)) is None:
            continue
        path = as_path(given)
        for source in inputs:
            is_inside = (
                source.resolve() in path.resolve().parents and path.suffix.lower() == ".parquet"
            )
            if is_inside or (path.exists() and path.samefile(source)):
                raise GeoAutocorrError(
                    f"--{option} {given} would change the input. Choose another name."
                )
        targets[option] = check_target(path, arguments.overwrite, allowed)
    return targets


def save_figure(draw: Callable[[Any], Any], size: tuple[float, float], target: Path) -> None:
    from ..plot import detached_axes

    figure = draw(detached_axes(size)).figure
    with replacing(target) as draft:
        figure.savefig(draft, dpi=200, bbox_inches="tight")
