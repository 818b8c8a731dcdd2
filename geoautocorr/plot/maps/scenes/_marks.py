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
from geoautocorr.geometry import made_valid
from geoautocorr.io import CellGrid

from ._context import ContextLayer
from ._paths import AREA, LINE, Paths, extent_of, sides
from ._room import Ground, Label, Room
from ._scene import Scene

_MOST_NAMES = 40  # of a context layer
_MOST_ALIKE = 2  # labels with one name, which then tells nothing apart
_MOST_MAIN = 3  # clusters whose lines may cross others, so that they keep their names
_LONGEST = 28  # letters in a label
_GRAIN = 200  # squares across the map, in which small features take up room
_MOST_WINDING = 1.6  # an outline's length, over that of a band around it


class Marks(NamedTuple):
    outlines: Paths
    boxes: dict[int, Array]  # by cluster
    labels: list[Label]
    labels_for: Callable[[float], list[Label]]  # if another number of letters fit across

    def with_leaders(self) -> Marks:
        """The lines from labels to their clusters join the outlines."""
        ends = [[each[:2], each.target] for each in self.labels if each.target is not None]
        leaders = Paths.of(shapely.linestrings(np.reshape(ends, (-1, 2, 2))))
        return self._replace(outlines=Paths.joined([self.outlines, leaders]))


def marks_of(
    scene: Scene,
    grid: object,
    cluster_of: Array | None,
    names: pd.Series,
    context: Sequence[ContextLayer],
    letters: float,
) -> Marks:
    """`names` are of the clusters to mark, the foremost first. `letters` would fit across."""
    outlines, ground = {}, Ground(shapely.STRtree([]), np.empty(0, dtype=int))
    if cluster_of is not None and len(names):
        if isinstance(grid, CellGrid):
            cluster_of = scene.picture(grid, cluster_of, 0)
        around, ground = (
            _around_cells if scene.pixels else _around_shapes,
            _ground(scene, cluster_of),
        )
        every = {number: around(scene, cluster_of == number) for number in names.index}
        outlines = {number: each for number, each in every.items() if len(each)}
    lines = Paths.joined(list(outlines.values()))

    def labels_for(letters: float) -> list[Label]:
        room, labels = Room(scene, letters, ground, lines), list[Label]()
        for number, outline in outlines.items():
            text = _short(names[number])
            if sum(each.text == text for each in labels) >= _MOST_ALIKE:
                text = ""
            labels.append(room.beside(outline, text, number, is_main=len(labels) < _MOST_MAIN))
        said = {each.text.casefold() for each in labels}
        labels.sort(key=lambda label: label.number or 0)
        for layer in context:
            # A lone shape is the map's own outline.
            if layer.names is not None and 2 - layer.are_towns <= len(layer.names) <= _MOST_NAMES:
                labels += _context_labels(scene, layer, room, said)
                said |= {each.text.casefold() for each in labels}
        return labels

    boxes = {number: extent_of(each.boxes) for number, each in outlines.items()}
    return Marks(lines, boxes, labels_for(letters), labels_for)


def _ground(scene: Scene, cluster_of: Array) -> Ground:
    """Large features as they are, and small ones as the squares that they lie in."""
    step, large = sides(scene.frame).max() / _GRAIN, []
    if scene.pixels is None:
        members = scene.paths.take((cluster_of[scene.paths.rows] != 0) & ~scene.paths.is_hole)
        is_large = sides(members.boxes).max(axis=1, initial=0) > step
        for dimension in (LINE, AREA):
            own = members.take(is_large & (members.dimensions == dimension))
            large.append((own.shapes(), cluster_of[own.rows]))
        xy = (members.boxes[~is_large, :2] + members.boxes[~is_large, 2:]) / 2
        owners = cluster_of[members.rows[~is_large]]
    else:
        down, across = (
            np.linspace(0, size, 2 * _GRAIN, endpoint=False) + size / _GRAIN / 4
            for size in cluster_of.shape
        )
        owners = cluster_of[down.astype(int)[:, None], across.astype(int)]
        xy, owners = scene.pixels.places(down[:, None], across)[owners > 0], owners[owners > 0]
    squares = pd.DataFrame(np.column_stack([np.floor(xy / step), owners])).drop_duplicates()
    x, y, owners = squares.to_numpy().T
    small = shapely.box(x * step, y * step, (x + 1) * step, (y + 1) * step), owners
    shapes, owners = map(np.concatenate, zip(small, *large, strict=True))
    return Ground(shapely.STRtree(shapes), owners)


def _short(name: object) -> str:
    is_shown = re.match(r"the |\d+ km \S+ of central ", str(name))  # A map shows where north is.
    text = "" if is_shown else str(name)
    text = re.sub(r"^\d+ km ", "", text)  # It would run into the cluster's number.
    place = re.sub(r"^((around|mainly|partly|in and off|in|off) )*", "", text)
    if len(text) > _LONGEST and " and " in place:  # several areas
        text = place = re.split(r"; " if "; " in place else r", | and ", place)[0] + " etc."
    if len(place) > _LONGEST and place.count(", ") == 1:  # The map shows which of that name.
        text, place = text.partition(", ")[0], place.partition(", ")[0]
    if len(place) > _LONGEST and (bare := re.sub(r" \([^(]+\)$", "", place)):
        text, place = text.removesuffix(place) + bare, bare
    return text if len(place) <= _LONGEST else f"{text[: _LONGEST - 1]}…"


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
    return _as_lines(whole, size)


def _covered(shapes: Array) -> shapely.Geometry:
    try:
        return shapely.coverage_union_all(shapes)
    except shapely.errors.GEOSException:
        return shapely.union_all(made_valid(shapes))


def _as_lines(whole: shapely.Geometry, size: float) -> Paths:
    """An outline that leaves the map to be seen. `size` is the map's.

    It stands clear of a tiny cluster, cuts across a ragged one's inlets, and has no specks.
    """
    if whole.is_empty:
        return Paths.joined([])
    if sides(np.array(whole.bounds)).max() < size / 60:
        whole = whole.convex_hull.buffer(size / 300, quad_segs=4)
    for step in size / np.array([400, 200, 100]):
        if whole.length <= _MOST_WINDING * whole.convex_hull.length:
            break
        closed = whole.simplify(step / 4).buffer(step, quad_segs=3).buffer(-0.8 * step, quad_segs=3)
        if closed.length < 0.85 * whole.length:  # Or else the true line is worth more.
            whole = closed
    paths = Paths.of(np.array([whole]))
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
    xy = scene.pixels.places(down + rows[0], across + columns[0])
    ring_of = np.repeat(np.arange(len(rings)), [len(each) for each in rings])
    parts = shapely.polygons(shapely.linearrings(xy, indices=ring_of))
    return _as_lines(shapely.multipolygons(parts), sides(scene.frame).max())


def _context_labels(scene: Scene, layer: ContextLayer, room: Room, said: set[str]) -> list[Label]:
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
        Label(x, y, _short(name), "right" if is_dot else "centre", is_town=layer.are_towns)
        for (x, y), name, is_dot in zip(xy.tolist(), layer.names[is_named], is_point, strict=True)
    ]
    claimed = (
        room.claim(label, is_main=label.is_town and not at)
        for at, label in enumerate(labels)
        if label.text.casefold() not in said
    )
    return list(filter(None, claimed))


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
