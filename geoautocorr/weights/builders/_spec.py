"""The one parser of weights specs."""

from __future__ import annotations

import os
from dataclasses import dataclass, field
from typing import Any

from geoautocorr.errors import GeoAutocorrError

CONTIGUITY = ("queen", "rook", "bishop")
# The keyword that the text after a spec's colon goes to.
_KEYWORDS = {
    "queen": "tolerance",
    "rook": "tolerance",
    "bishop": "tolerance",
    "knn": "k",
    "band": "threshold",
    "idw": "neighbors",
    "kernel": "bandwidth",
    "delaunay": None,
    "gabriel": None,
    "relative": None,
    "border": None,
    "block": "by",
}
_MEASURED = ("knn", "band", "idw", "kernel")
_FILE_SUFFIXES = (".gal", ".gwt", ".kwt", ".swm", ".parquet", ".csv", ".tsv", ".txt", ".xlsx")


@dataclass(frozen=True)
class Spec:
    kind: str  # a key of _KEYWORDS, "auto" or "file"
    arguments: dict[str, Any] = field(default_factory=dict)


def is_spec(weights: object) -> bool:
    return isinstance(weights, str | os.PathLike | Spec)


def parse(spec: Any) -> Spec:
    if isinstance(spec, Spec):
        return spec
    if not is_spec(spec):
        raise GeoAutocorrError(f"A spec is a string such as 'queen', not {type(spec).__name__}.")
    if isinstance(spec, os.PathLike) or spec.lower().endswith(_FILE_SUFFIXES):
        return Spec("file", {"path": spec})
    if spec.lower().endswith("+z"):
        flat = parse(spec[:-2])
        if flat.kind not in _MEASURED:
            raise GeoAutocorrError(f"{spec!r}: only knn, band, idw and kernel can use heights.")
        return Spec(flat.kind, {**flat.arguments, "use_z": True})
    kind, colon, argument = (part.strip() for part in spec.partition(":"))
    kind = kind.lower()
    keyword = _KEYWORDS.get(kind)
    if kind not in (*_KEYWORDS, "auto") or (colon and not (keyword and argument)):
        raise GeoAutocorrError(
            f"The weights spec {spec!r} is not known. Use auto, queen, rook, bishop, knn:6, band, "
            "band:25km, idw, idw:25km, kernel:25km, delaunay, gabriel, relative, border, "
            "block:COLUMN, or the path of a .gal, "
            ".gwt, .swm, .parquet or .csv file."
        )
    if kind == "knn":
        if not argument.isdecimal():
            raise GeoAutocorrError(f"{spec!r} needs a whole number of neighbours, as in 'knn:6'.")
        return Spec(kind, {"k": int(argument)})
    if kind == "idw" and argument and not argument[0].isalpha():
        argument = f"band:{argument}"
    return Spec(kind, {keyword: argument} if keyword and argument else {})


def automatic(all_polygons: bool, n: int) -> Spec:
    if all_polygons:
        return Spec("queen")
    if 1 < n <= 9:
        raise GeoAutocorrError(
            f"'auto' means knn:8 for points, which makes all {n} features neighbours of each "
            "other. Choose the weights yourself, such as 'knn:2' or 'delaunay'."
        )
    return Spec("knn", {"k": 8})


def neighbors_spec(neighbors: Any, anchor: str, max_links: int | None, use_z: bool = False) -> Spec:
    """The spec of IDW's `neighbors`, with the options that it shares with IDW."""
    spec = parse("band" if neighbors is None else neighbors)
    if spec.kind in ("knn", "band", "kernel"):
        return Spec(
            spec.kind,
            {**spec.arguments, "anchor": anchor, "max_links": max_links}
            | ({"use_z": True} if use_z else {}),
        )
    return (
        Spec(spec.kind, {"anchor": anchor})
        if spec.kind in ("delaunay", "gabriel", "relative")
        else spec
    )
