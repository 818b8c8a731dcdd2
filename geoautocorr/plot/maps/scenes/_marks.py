"""What is drawn over the features: the clusters' outlines, labels that do not collide, a scale."""

from __future__ import annotations

import math
import re
from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pandas as pd
import shapely

from geoautocorr._base import Array, length_text
from geoautocorr.io import CellGrid

from ._context import ContextLayer
from ._paths import AREA, LINE, Paths, extent_of, overlap, sides
from ._scene import Scene

_MOST_CONTEXT_NAMES = 40
_LONGEST = 28  # letters in a label


class Label(NamedTuple):
    x: float
    y: float
    text: str
    side: str  # "right", "left" or "centre": where the text stands from the point
    number: int | None = None  # of its cluster


class Marks(NamedTuple):
    outlines: Paths
    boxes: dict[int, Array]  # by cluster
    labels: list[Label]


def marks_of(
    scene: Scene,
    grid: object,
    cluster_of: Array | None,
    names: pd.Series,
    context: Sequence[ContextLayer],
    letters: float,
) -> Marks:
    """`names` are of the clusters to mark, by number. `letters` would fit across the map."""
    outlines, boxes, labels, room = [], {}, [], _Room(scene, letters)
    if cluster_of is not None and isinstance(grid, CellGrid) and len(names):
        cluster_of = scene.picture(grid, cluster_of, 0)
    for number, name in names.items():
        assert cluster_of is not None
        outline = (
            _around_cells(scene, cluster_of == number)
            if scene.pixels
            else _around_shapes(scene, cluster_of == number)
        )
        if len(outline):
            outlines.append(outline)
            boxes[number] = extent_of(outline.boxes)
            labels.append(room.beside(outline, _short(name), number))
    for layer in context:
        if (
            layer.names is not None
            and layer.fewest_names <= len(layer.names) <= _MOST_CONTEXT_NAMES
        ):
            labels += _context_labels(scene, layer, room, {str(name).casefold() for name in names})
    return Marks(Paths.joined(outlines), boxes, labels)


def _short(name: object) -> str:
    text = "" if str(name).startswith("the ") else str(name)  # A map shows where the north is.
    text = re.sub(r"^\d+ km ", "", text)  # It would run into the cluster's number.
    if len(text) > _LONGEST and " and " in text:  # several areas
        text = re.split(r"; " if "; " in text else r", | and ", text)[0] + " etc."
    return text if len(text) <= _LONGEST else f"{text[: _LONGEST - 1]}…"


def _around_shapes(scene: Scene, is_member: Array) -> Paths:
    members, size = scene.paths.take(is_member[scene.paths.rows]), sides(scene.frame).max()
    if not len(members):
        return members
    if (members.dimensions == AREA).all() and len(members) <= 1500:
        step = size / 3000  # Hairline gaps of up to this are closed.
        shapes = shapely.simplify(members.shapes(), step / 4)
        whole = shapely.union_all(shapely.buffer(shapes, step, quad_segs=1)).buffer(
            -step, join_style="mitre"
        )
    elif (members.dimensions == AREA).all():
        whole = _covered(members.shapes())
    else:
        step = size / 150
        cells = np.unique(np.round(members.xy / step * 2), axis=0) * step / 2
        whole = shapely.union_all(
            shapely.buffer(shapely.points(cells), 2.5 * step, quad_segs=3)
        ).buffer(-1.5 * step)
    rings = Paths.of(np.array([whole]))
    return _as_lines(rings)


def _covered(shapes: Array) -> shapely.Geometry:
    try:
        return shapely.coverage_union_all(shapes)
    except shapely.errors.GEOSException:
        return shapely.union_all(shapely.make_valid(shapes))


def _as_lines(paths: Paths) -> Paths:
    """Without the specks, which are slivers between features or too small to see."""
    lines = replace(paths, dimensions=np.full(len(paths), LINE), is_hole=np.zeros(len(paths), bool))
    sizes = sides(lines.boxes).max(axis=1, initial=0)
    return lines.take(sizes >= 0.03 * sizes.max(initial=0))


def _around_cells(scene: Scene, is_member: Array) -> Paths:
    from contourpy import contour_generator
    from scipy.ndimage import binary_fill_holes

    assert scene.pixels is not None
    rows, columns = (np.flatnonzero(is_member.any(axis=axis)) for axis in (1, 0))
    if not len(rows):
        return Paths.joined([])
    window = binary_fill_holes(is_member[rows[0] : rows[-1] + 1, columns[0] : columns[-1] + 1])
    rings = [
        np.asarray(each) for each in contour_generator(z=np.pad(window, 1).astype(float)).lines(0.5)
    ]
    across, down = np.concatenate(rings).T - 0.5
    zeros = np.zeros(len(rings), dtype=int)
    xy = scene.pixels.places(down + rows[0], across + columns[0])
    return _as_lines(Paths(xy, np.array([len(each) for each in rings]), zeros, zeros, zeros > 0))


class _Room:
    """Which parts of the map already hold text."""

    def __init__(self, scene: Scene, letters: float) -> None:
        self._frame, self._taken = scene.frame, np.empty((0, 4))
        self._letter = sides(scene.frame)[0] / letters * np.array([1, 2.7 / scene.aspect])

    def claim(self, label: Label) -> bool:
        width, height = self._letter * (len(label.text) + (0 if label.number is None else 4), 1)
        left = label.x - width * {"right": 0, "centre": 0.5, "left": 1}[label.side]
        box = np.array([left, label.y - height / 2, left + width, label.y + height / 2])
        if (
            overlap(self._taken, box).any()
            or (box[:2] < self._frame[:2]).any()
            or (box[2:] > self._frame[2:]).any()
        ):
            return False
        self._taken = np.vstack([self._taken, box])
        return True

    def beside(self, outline: Paths, text: str, number: int) -> Label:
        """Inside a large outline, or at one of its ends; with no room, the number alone."""
        ring = outline.take(np.arange(len(outline)) == sides(outline.boxes).sum(axis=1).argmax()).xy
        spots = [(ring[ring[:, 0].argmax()], "right"), (ring[ring[:, 0].argmin()], "left")]
        for end, sign in ((ring[:, 1].argmax(), 1), (ring[:, 1].argmin(), -1)):
            spots += [
                (ring[end] + (0, sign * self._letter[1] / 2), side)
                for side in ("centre", "right", "left")
            ]
        inside = shapely.make_valid(shapely.Polygon(ring))
        if inside.area > 12 * (len(text) + 4) * self._letter.prod():
            spots.insert(0, (shapely.get_coordinates(inside.point_on_surface())[0], "centre"))
        labels = [
            Label(x, y, words, side, number) for words in (text, "") for (x, y), side in spots
        ]
        return next(filter(self.claim, labels), labels[len(spots)])


def _context_labels(scene: Scene, layer: ContextLayer, room: _Room, said: set[str]) -> list[Label]:
    assert layer.names is not None
    shapes = np.asarray(layer.shapes)
    is_named = (
        layer.names.notna().to_numpy() & ~shapely.is_missing(shapes) & ~shapely.is_empty(shapes)
    )
    xy = scene.panels[0].place_points(
        shapely.get_coordinates(shapely.point_on_surface(shapes[is_named]))
    )
    is_point = shapely.get_dimensions(shapes[is_named]) == 0
    labels = [
        Label(x, y, _short(name), "right" if is_dot else "centre")
        for (x, y), name, is_dot in zip(xy.tolist(), layer.names[is_named], is_point, strict=True)
        if str(name).casefold() not in said
    ]
    return list(filter(room.claim, labels))


def scale_bar(scene: Scene) -> tuple[float, str] | None:
    """A round length of up to a fifth of the map, in the scene's units and in words."""
    if (metres := scene.panels[0].metres_per_unit()) is None:
        return None
    most = sides(scene.frame)[0] * metres / 5
    power = 10 ** math.floor(math.log10(most))
    length = power * max(step for step in (1, 2, 5) if step * power <= most)
    return length / metres, length_text(length, "m")


def inset_labels(scene: Scene, names: Callable[[], Array] | None) -> list[tuple[Array, str]]:
    """Each inset's frame, and what it holds if that can be said, with its own scale."""
    found = []
    for at, panel in enumerate(scene.panels[1:], start=1):
        assert panel.frame is not None
        rows, words = np.flatnonzero(scene.panel_of == at), []
        if names is not None and 0 < len(rows) <= 2:
            sizes = np.bincount(scene.paths.rows, sides(scene.paths.boxes).prod(axis=1))[rows]
            known = [name for name in names()[rows[np.argsort(-sizes)]] if isinstance(name, str)]
            words = [_short(", ".join(known))] if known else []
        if (metres := panel.metres_per_unit()) is not None:
            words.append(
                f"{length_text(float(f'{sides(panel.frame)[0] * metres:.2g}'), 'm')} across"
            )
        found.append((panel.frame, "\n".join(words)))
    return found
