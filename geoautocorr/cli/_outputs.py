"""The files that a command writes: checked before any work, then written."""

from __future__ import annotations

import io
import os
from argparse import Namespace
from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, cast

from geoautocorr.errors import GeoAutocorrError
from geoautocorr.io import as_path, check_target, parts_of, replacing

from ._inputs import source_path

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_INPUT_OPTIONS = (
    "weights",
    "areas",
    "study_area",
    "baseline",
    "predict",
    "zones",
    "after",
    "barriers",
)
FIGURE_SUFFIXES = (".png", ".pdf", ".svg", ".jpg", ".jpeg", ".tif", ".tiff", ".eps")


def check_outputs(arguments: Namespace, suffixes: dict[str, tuple[str, ...]]) -> dict[str, Path]:
    """Each option that was given, with its path. An input is refused even with --overwrite."""
    inputs = [source_path(arguments.source)]
    named = [getattr(arguments, name, None) for name in _INPUT_OPTIONS]
    named += [*(arguments.join or ()), *(getattr(arguments, "context", None) or ())]
    if arguments.command == "correlate":  # It may name a second raster.
        named += arguments.columns
    inputs += [as_path(given) for given in named if given and os.path.exists(as_path(given))]
    inputs += [
        part for each in inputs if each.suffix.lower() == ".dbf" for part in parts_of(each).values()
    ]
    targets: dict[str, Path] = {}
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
        for other, taken in targets.items():
            # Some disks ignore case.
            if str(taken.resolve()).casefold() == str(path.resolve()).casefold():
                raise GeoAutocorrError(
                    f"--{other} and --{option} both name {given}. Give each a file of its own."
                )
        targets[option] = check_target(path, arguments.overwrite, allowed)
    return targets


def save_figure(draw: Callable[[], Axes], target: Path) -> None:
    from matplotlib.figure import Figure

    from geoautocorr.plot import detached

    with detached():
        figure = cast(Figure, draw().figure)
    # In memory, since some of the image libraries do not say that a disk is full.
    image = io.BytesIO()
    figure.savefig(image, format=target.suffix[1:].lower(), dpi=200, bbox_inches="tight")
    with replacing(target) as draft:
        draft.write_bytes(image.getbuffer())
