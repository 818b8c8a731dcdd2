"""Room for labels, so that none lies on another or on a cluster that is not its own."""

from __future__ import annotations

from collections.abc import Iterator
from string import ascii_uppercase
from typing import NamedTuple
from unicodedata import east_asian_width

import numpy as np
import shapely

from geoautocorr._base import Array

from ._panels import CAPTION
from ._paths import Paths, sides
from ._scene import Scene

# In letters.
_LINE, _BADGE, _GAP = 2.5, 4.0, 0.8
_LEADERS = (2, 3.5, 5.5, 8, 12, 17)
_BEARINGS = np.radians([0, 180, 30, 150, -30, -150, 60, 120, -60, -120, 90, -90])
_WIDTHS = dict.fromkeys("iljI .,'-", 0.65) | dict.fromkeys("frt", 0.85) | dict.fromkeys("mwMW", 1.8)
_SHARE_TO_THE_LEFT = {"right": 0, "centre": 0.5, "left": 1}


class Label(NamedTuple):
    x: float
    y: float
    text: str
    side: str  # "right", "left" or "centre": where the text stands from the point
    number: int | None = None  # of its cluster; -1 is the excess A
    target: tuple[float, float] | None = None  # where a line from the point meets its cluster
    is_town: bool = False  # with a dot at the point

    @property
    def badge(self) -> str:
        if self.number is None:
            return ""
        return str(self.number) if self.number > 0 else ascii_uppercase[-self.number - 1]


class Ground(NamedTuple):
    """What the clusters cover, marked or not."""

    shapes: shapely.STRtree
    owners: Array  # the cluster of each shape


def _width(letter: str) -> float:
    """Generous, since the reader's font is not known."""
    if east_asian_width(letter) in "WF" or letter == "…":
        return 1.8
    return _WIDTHS.get(letter, 1.35 if letter.isupper() else 1.2)


def _caption_of(inset: Array | None, main: Array | None) -> shapely.Geometry:
    assert inset is not None and main is not None
    return shapely.box(inset[0], inset[3] - CAPTION * sides(main).max(), inset[2], inset[3])


def _flanks(ring: Array, ways: Array) -> Array:
    """The points of an outline that lie about those ways from its middle."""
    low, high = ring.min(axis=0), ring.max(axis=0)
    around = shapely.points((low + high + ways * (high - low)) / 2)
    return shapely.get_coordinates(shapely.shortest_line(shapely.linestrings(ring), around))[::2]


class Room:
    """Which parts of the map already hold text. `letters` would fit across it."""

    def __init__(self, scene: Scene, letters: float, ground: Ground, outlines: Paths) -> None:
        self._frame, self._ground = shapely.box(*scene.frame), ground
        self._letter = sides(scene.frame)[0] / letters * np.array([1, 1 / scene.aspect])
        self._outlines = shapely.STRtree(outlines.shapes())
        self._taken = [
            _caption_of(panel.frame, scene.panels[0].frame) for panel in scene.panels[1:]
        ]
        self._captions = shapely.union_all(self._taken)

    def _boxes(self, labels: list[Label]) -> Array:
        """Of labels that differ only in where they stand."""
        text, number = labels[0].text, labels[0].number
        letters = sum(map(_width, text)) + 2 * _GAP * bool(text) + _BADGE * (number is not None)
        width, height = self._letter * (letters, _LINE + 0.3 * (number is not None))
        x, y = np.array([label[:2] for label in labels]).T
        left = x - width * np.array([_SHARE_TO_THE_LEFT[label.side] for label in labels])
        return np.asarray(shapely.box(left, y - height / 2, left + width, y + height / 2))

    def _meet_text(self, shapes: Array) -> Array:
        taken = np.array(self._taken, dtype=object)
        return np.asarray(shapely.intersects(shapes[:, None], taken).any(axis=1))

    def claim(self, label: Label, *, is_main: bool = False) -> Label | None:
        """Take the room at a label's own point. The main town may cross a long outline."""
        for side in ("right", "left") if label.side == "right" else (label.side,):
            boxes = self._boxes([label := label._replace(side=side)])
            crossed = self._outlines.geometries[self._outlines.query(boxes[0], "intersects")]
            is_clear = (is_main & (shapely.length(crossed) > boxes[0].length)).all()
            if is_clear and self._frame.contains(boxes[0]) and not self._meet_text(boxes)[0]:
                self._taken.append(boxes[0])
                return label
        return None

    def beside(self, outline: Paths, text: str, number: int, *, is_main: bool) -> Label:
        """Inside a large cluster, or at the end of a line; with no room, the number alone."""
        ring = outline.take(np.arange(len(outline)) == sides(outline.boxes).sum(axis=1).argmax()).xy
        for words in dict.fromkeys([text, ""]):
            labels = list(self._places(ring, words, number))
            boxes = self._boxes(labels)
            leaders = shapely.linestrings([[each[:2], each.target or each[:2]] for each in labels])
            faults = self._faults(labels, boxes, leaders)
            best = int(faults.argmin())
            if faults[best] < 1 + is_main:
                break
        self._taken += [boxes[best], leaders[best]]
        return labels[best]

    def _places(self, ring: Array, text: str, number: int) -> Iterator[Label]:
        """The best first."""
        inside = shapely.make_valid(shapely.Polygon(ring))
        x, y = shapely.get_coordinates(inside.point_on_surface())[0]
        within = Label(x, y, text, "centre", number)
        if inside.area > 10 * _LINE * (len(text) + _BADGE) * self._letter.prod():
            yield within
        ways = np.column_stack([np.cos(_BEARINGS), np.sin(_BEARINGS)])
        targets = ring[((ring / self._letter) @ ways.T).argmax(axis=0)]
        if not text:  # A number may also fit beside a flank, where the tips have no room.
            ways, targets = np.vstack([ways, ways]), np.vstack([targets, _flanks(ring, ways)])
        facing = np.where(ways[:, 0] >= 0, "right", "left").tolist()
        for length in _LEADERS[:-1] if text else _LEADERS:
            ends = (targets + ways * length * self._letter).tolist()
            for (x, y), side, target in zip(ends, facing, targets.tolist(), strict=True):
                yield Label(x, y, text, side, number, (target[0], target[1]))
        if not text:
            yield within

    def _faults(self, labels: list[Label], boxes: Array, leaders: Array) -> Array:
        """The worse, the greater. A name stands only where they are under 1, or 2 if main."""
        number, is_inside = labels[0].number, np.array([each.target is None for each in labels])
        on_other, on_own = self._on_clusters(boxes, number)
        return np.asarray(
            16 * ~shapely.contains(self._frame, boxes)
            + 8 * self._meet_text(boxes)
            + 4 * on_other
            + 3.9 * (is_inside & (np.arange(len(labels)) > 0))  # It may hide its own cluster.
            + 2 * self._meet_text(leaders)
            + 8 * shapely.intersects(leaders, self._captions)
            + 0.5 * (on_own & ~is_inside)
            + 1 * self._on_clusters(leaders, number)[0]
        )

    def _on_clusters(self, shapes: Array, number: int | None) -> tuple[Array, Array]:
        """Whether each shape meets another cluster, and whether it meets this one."""
        at, met = self._ground.shapes.query(shapes, "intersects")
        is_own, every = self._ground.owners[met] == number, np.arange(len(shapes))
        return np.isin(every, at[~is_own]), np.isin(every, at[is_own])
