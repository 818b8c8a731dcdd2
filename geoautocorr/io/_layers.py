"""Choosing one of a file's layers."""

from __future__ import annotations

from collections.abc import Sequence
from pathlib import Path

from geoautocorr._base import listed, unknown_name
from geoautocorr.errors import GeoAutocorrError


def choose_layer(path: Path, names: Sequence[str], wanted: str | int | None, kind: str) -> str:
    """The layer asked for, or the only one. Never silently the first of several."""
    if not names:
        raise GeoAutocorrError(
            f"{path.name} holds no {kind} that can be read. Check that it is the right file."
        )
    if wanted is None:
        names = [name for name in names if name != "layer_styles"] or names  # QGIS's own table
        if len(names) > 1:
            raise GeoAutocorrError(
                f"{path.name} has {len(names)} {kind}s: {listed(names, 50)}. "
                "Choose one with layer= (--layer)."
            )
        return names[0]
    if isinstance(wanted, int) and 0 <= wanted < len(names):
        return names[wanted]
    alike = [name for name in names if name.casefold() == str(wanted).casefold()]
    if wanted not in names and len(alike) != 1:
        raise unknown_name(f"{kind} in {path.name} named", wanted, names)
    return str(wanted) if wanted in names else alike[0]
