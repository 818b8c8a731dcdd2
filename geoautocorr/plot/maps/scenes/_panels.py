"""The main part of a map and its far-flung ones, each with its own way onto the page."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from pyproj import CRS, Transformer

from geoautocorr._base import Array

from ._edge import central_meridian, cut_around, unbroken
from ._paths import Paths, extent_of, padded, sides

_WORLD = 300  # degrees of longitude
_PACIFIC = 160.0  # east, so that the edge runs down the Atlantic
_MOST_INSETS = 6
CAPTION = 0.04  # of the map's longer side: two lines at the top of an inset
_CELLS = 160  # across the grid on which gaps are sought
_TOWN_REACH = 3  # times the radius that holds most of its points
_OUTSKIRTS = 5  # times its own size, that a town's outlying parts may lie from it


@dataclass(frozen=True, eq=False)
class Panel:
    """From the layer's coordinates, through `crs`, to the scene's."""

    source: CRS | None
    crs: CRS | None = None  # None keeps the layer's own coordinates
    middle: float | None = None  # the longitude that parts are brought near to, by whole turns
    scale: float = 1.0
    shift: tuple[float, float] = (0.0, 0.0)
    frame: Array | None = None

    @cached_property
    def transformer(self) -> Transformer:
        assert self.source is not None and self.crs is not None
        return Transformer.from_crs(self.source, self.crs, always_xy=True)

    def place_points(self, xy: Array, centres: Array | None = None) -> Array:
        if self.crs is not None:
            xy = np.column_stack(self.transformer.transform(xy[:, 0], xy[:, 1]))
        elif self.middle is not None:
            turns = np.round((self.middle - (xy[:, 0] if centres is None else centres)) / 360)
            xy = xy + np.outer(turns, (360, 0)) if turns.any() else xy
        return xy if self.scale == 1 and not any(self.shift) else xy * self.scale + self.shift

    def place(self, paths: Paths) -> Paths:
        """What the projection cannot hold is left out, and what crosses its edge is cut."""
        if self.source is None or self.crs is None:
            return self._place_whole(paths)
        if (meridian := central_meridian(self.source, self.crs)) is None:
            return self._place_whole(paths)
        cut = cut_around(unbroken(paths, self.source), meridian)
        return replace(self, source=self.source.geodetic_crs)._place_whole(cut)

    def _place_whole(self, paths: Paths) -> Paths:
        centres = None
        if self.middle is not None:
            centres = np.repeat(paths.boxes[:, ::2].mean(axis=1), paths.sizes)
        if (xy := self.place_points(paths.xy, centres)) is paths.xy:
            return paths
        placed = paths.at(xy)
        return placed.take(np.isfinite(placed.boxes.sum(axis=1)))

    def metres_per_unit(self) -> float | None:
        """Across the middle of the frame; None if one figure would not hold for all of it."""
        if (crs := self.crs or self.source) is None or self.frame is None:
            return None
        if crs.geodetic_crs is None or (geod := crs.get_geod()) is None:
            return crs.axis_info[0].unit_conversion_factor if crs.is_engineering else None
        box = (self.frame - np.tile(self.shift, 2)) / self.scale
        x, step, y = box[::2].mean(), sides(box)[0] / 100, np.linspace(box[1], box[3], 3)
        back = Transformer.from_crs(crs, crs.geodetic_crs, always_xy=True).transform
        lengths = np.asarray(geod.inv(*back(np.full(3, x), y), *back(np.full(3, x + step), y))[2])
        if (
            not np.isfinite(lengths).all()
            or lengths.max() > 1.2 * lengths.min()
            or lengths[1] > 1.5e5
        ):
            return None
        return float(lengths[1] / step / self.scale)


def middle_longitude(boxes: Array) -> float | None:
    """Opposite the widest stretch with nothing in it; None if the layer goes round the world."""
    order = np.argsort(west := boxes[:, 0] % 360)
    west, east = west[order], np.maximum.accumulate((west + sides(boxes)[:, 0])[order])
    east = np.maximum(east, east[-1] - 360)
    gaps = np.append(west[1:], west[0] + 360) - east
    if gaps.max() < 360 - _WORLD:
        return None
    middle = east[gaps.argmax()] + gaps.max() / 2 + 180
    return float(middle + 360 * np.round((np.median(boxes[:, 0]) - middle) / 360))


def world_middle(boxes: Array, clusters: Array | None) -> float:
    """The Pacific's, if a map about Greenwich would tear a cluster in two."""
    if clusters is None:
        return 0.0
    x = (boxes[:, ::2].mean(axis=1) + 180) % 360 - 180
    torn = np.intersect1d(clusters[x > 170], clusters[x < -170])
    return _PACIFIC if torn.any() else 0.0


def projection_for(box: Array, like: CRS, of_world: float = 0.0) -> CRS:
    """Equal in area, and true to shape about the middle of these longitudes and latitudes."""
    (width, height), x, y = sides(box), (box[::2].mean() + 180) % 360 - 180, box[1::2].mean()
    named: dict[str, str | float] = {"proj": "laea", "lon_0": x, "lat_0": y}
    if width > 150 and (box[1] > 45 or box[3] < -45):
        named["lat_0"] = np.copysign(90.0, y).item()
    elif width > 150 or height > 120:
        named = {"proj": "eqearth", "lon_0": of_world if width > _WORLD else x}
    elif width > 25 and width > 1.5 * height and 25 < abs(y) < 65:
        named |= {"proj": "aea", "lat_1": y - height / 3, "lat_2": y + height / 3}
    if like.ellipsoid is not None:
        named |= {"a": like.ellipsoid.semi_major_metre, "b": like.ellipsoid.semi_minor_metre}
    return CRS.from_dict(
        {name: value if name == "proj" else float(value) for name, value in named.items()}
    )


def far_groups(boxes: Array, weights: Array, most: float, town: float = 0.0) -> Array:
    """0 for each box in the main part of the map, and from 1 for those that need an inset.

    Insets are made only if the main part spans under `most` of the whole, or leaves most of its
    frame empty. `town` is the distance within which the parts of one town lie, if that is known.
    """
    pieces, together = _pieces(boxes), np.zeros(len(boxes), dtype=int)
    is_main = pieces == np.bincount(pieces, weights).argmax()
    for _ in range(3):  # What lies in or beside the main frame is a part of it.
        main = extent_of(boxes[is_main])
        size = sides(main).max()
        near = padded(main, max(0.06 * size, min(town, _OUTSKIRTS * size)))
        is_near = (boxes[:, :2] >= near[:2]).all(axis=1) & (boxes[:, 2:] <= near[2:]).all(axis=1)
        is_main = ~np.isin(pieces, pieces[~is_near])
    own, whole = sides(extent_of(boxes[is_main])), sides(extent_of(boxes))
    size = own.max()
    is_small = size <= most * whole.max() or own.prod() < (0.75 * most) ** 2 * whole.prod()
    if weights[is_main].sum() < 0.75 * weights.sum() or not is_small or not size:
        return together
    together[~is_main] = _merged(boxes[~is_main], pieces[~is_main], 0.12 * size)
    return together


def with_trail_apart(groups: Array, xy: Array) -> Array:
    """A thin trail of points would shrink their town to a speck, so they all share one inset."""
    radii = np.hypot(*(xy - np.median(xy, axis=0)).T)
    reach = _TOWN_REACH * np.quantile(radii, 0.95)
    if not 0 < _TOWN_REACH * reach < radii[groups == 0].max():
        return groups
    return np.asarray(radii > reach, dtype=int)


def _pieces(boxes: Array) -> Array:
    from scipy import ndimage

    whole = extent_of(boxes)
    cells = ((boxes - np.tile(whole[:2], 2)) / (sides(whole).max() or 1) * _CELLS).astype(int)
    corners = np.zeros((_CELLS + 3, _CELLS + 3), dtype=int)
    for x, y, sign in ((0, 1, 1), (0, 3, -1), (2, 1, -1), (2, 3, 1)):
        np.add.at(corners, (cells[:, x] + x, cells[:, y] + y - 1), sign)  # A cell wider each way.
    covered = corners.cumsum(axis=0).cumsum(axis=1) > 0
    return np.asarray(ndimage.label(covered, np.ones((3, 3)))[0][cells[:, 0], cells[:, 1]])


def _merged(boxes: Array, pieces: Array, reach: float) -> Array:
    from scipy.cluster.hierarchy import fcluster, linkage
    from scipy.spatial.distance import squareform

    numbers, pieces = np.unique(pieces, return_inverse=True)
    if len(numbers) == 1:
        return pieces + 1
    extents = np.array([extent_of(boxes[pieces == at]) for at in range(len(numbers))])
    apart = np.maximum(extents[:, None, :2] - extents[:, 2:], 0)
    gaps = np.linalg.norm(np.maximum(apart, apart.transpose(1, 0, 2)), axis=2)
    tree = linkage(squareform(gaps), "single")
    groups = fcluster(tree, reach, "distance")
    if groups.max() > _MOST_INSETS:
        groups = fcluster(tree, _MOST_INSETS, "maxclust")
    return np.asarray(groups[pieces])


def in_a_strip(main: Array, insets: list[Panel]) -> list[Panel]:
    """Each fitted to a box of its own, in a row below the main frame."""
    # Under a narrow map the row may be the wider.
    width, gap = max(sides(main)[0], 0.6 * sides(main)[1]), 0.012 * sides(main).max()
    sizes = np.array([sides(each.frame) for each in insets if each.frame is not None])
    ratios = np.clip(sizes[:, 0] / sizes[:, 1], 1.25, 2)
    heights = np.where(sizes.max(axis=1) > 0.3 * sides(main).max(), 0.18, 0.09) * sides(main).max()
    heights *= min(1, (width - gap * len(insets)) / (heights @ ratios))
    overhang = max(heights @ ratios + gap * len(insets) - sides(main)[0], 0)
    placed, left = [], main[0] + gap - overhang / 2
    caption = CAPTION * sides(main).max()
    bottom = main[1] - gap - caption - heights.max()
    for panel, size, ratio, height in zip(insets, sizes, ratios, heights, strict=True):
        assert panel.frame is not None
        room = np.array([left, bottom, left + ratio * height, bottom + height])
        scale = float(np.min(sides(room) / size) * 0.9)
        x, y = (room[:2] + room[2:] - scale * (panel.frame[:2] + panel.frame[2:])) / 2
        frame = room + np.array([0, 0, 0, caption])
        placed.append(replace(panel, scale=scale, shift=(x, y), frame=frame))
        left = frame[2] + gap
    return placed
