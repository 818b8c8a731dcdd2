"""Which polygons touch, share a border or overlap.

Equal vertices and edges settle a clean coverage. Count the polygons over each point of the
plane: the count changes only across an unmatched edge, so every overlap reaches one. It is enough
to test the polygons at unmatched edges against their surroundings, and to spread outwards from
each overlap that turns up. docs/weights.md has the definitions.
"""

from __future__ import annotations

from dataclasses import dataclass, field

import numpy as np
import shapely

from geoautocorr._base import Array
from geoautocorr._runtime import map_blocks
from geoautocorr.links import check_link_count

from ._rings import Rings, is_detailed, map_rings, offsets, predecessors, ranges

_RUN_EDGES, _DETAILED_RUN_EDGES = 12, 48
_ROUNDS_BEFORE_TESTING_ALL = 4


@dataclass(frozen=True, eq=False)
class Contacts:
    """Pairs of rows with a point in common. A pair may stand more than once."""

    first: Array
    second: Array
    border: Array  # they share a stretch of outline
    overlap: Array  # they share an area
    # Rows with an edge that no other outline follows, which is where a gap could be.
    rim: Array = field(default_factory=lambda: np.empty(0, dtype=np.int32))

    @classmethod
    def joined(cls, parts: list[Contacts]) -> Contacts:
        fields = ("first", "second", "border", "overlap", "rim")
        return cls(*(np.concatenate([getattr(part, name) for part in parts]) for name in fields))

    def renumbered(self, rows: Array) -> Contacts:
        return Contacts(
            rows[self.first], rows[self.second], self.border, self.overlap, rows[self.rim]
        )


def boxes(bounds: Array, margin: float | Array = 0.0) -> Array:
    """Geometries with these bounds, for an STRtree. A diagonal is the cheapest to make."""
    corners = bounds.reshape(-1, 2, 2).copy()
    corners[:, 0] -= margin
    corners[:, 1] += margin
    return shapely.linestrings(corners)


def polygon_contacts(rings: Rings, noise: float) -> Contacts:
    shared, pending = _shared_vertices(rings, noise)
    found, tested, bounds = [shared], np.zeros(len(pending), dtype=bool), rings.bounds()
    while pending.any():
        if len(found) > _ROUNDS_BEFORE_TESTING_ALL or pending.mean() > 0.5:
            pending = ~tested
        contacts = _test_geometry(rings, pending, _surroundings(bounds, pending, noise), noise)
        found.append(contacts)
        tested |= pending
        overlapping = np.zeros(len(pending), dtype=bool)
        overlapping[contacts.first[contacts.overlap]] = True
        overlapping[contacts.second[contacts.overlap]] = True
        if not overlapping.any():
            break
        pending = overlapping.copy()
        pending[shared.first[overlapping[shared.second]]] = True
        pending[shared.second[overlapping[shared.first]]] = True
        pending &= ~tested
    return Contacts.joined(found).renumbered(rings.rows.astype(np.int32))


def _shared_vertices(rings: Rings, noise: float) -> tuple[Contacts, Array]:
    from ._ring_kernels import chain_equal_vertices, match_edges

    xy, starts, features = rings.xy, rings.starts, len(rings.rows)
    if is_detailed(len(xy), features):
        xy, starts, place = _without_shared_stretches(xy, starts)
    else:
        place = np.full(len(xy), -1, dtype=np.int32)
    twin, owner = np.empty((2, len(xy)), dtype=np.int32)
    slots = np.full(1 << (len(xy) + len(xy) // 4).bit_length(), -1, dtype=np.int32)
    chain_equal_vertices(xy.view(np.uint64), starts, rings.owners, slots, place, twin, owner)
    before = predecessors(starts)
    loose, room = np.zeros(features, dtype=bool), 5 * features
    while True:
        pairs, latest = np.zeros((room, 3), dtype=np.int32), np.full(features, -1, dtype=np.int64)
        count = match_edges(xy, starts, before, place, twin, owner, noise, latest, pairs, loose)
        if count <= room:
            first, second, border = pairs[:count].T
            no_overlap = np.zeros(count, dtype=bool)
            return Contacts(first, second, border != 0, no_overlap, np.flatnonzero(loose)), loose
        _check_size(count)
        room = count


def _without_shared_stretches(xy: Array, starts: Array) -> tuple[Array, Array, Array]:
    """The rings less the middles of stretches that are known to match. Their ends keep a place."""
    from ._detail_kernels import keep_loose_ends, pair_shared_stretches

    def thin(block: slice) -> tuple[Array, Array, Array]:
        first = starts[block.start]
        own = xy[first : starts[block.stop]]
        own_starts = starts[block.start : block.stop + 1] - first
        place = np.full(len(own), -1, dtype=np.int32)
        seeds = np.full((1 << (len(own) // 32).bit_length(), 2), -1, dtype=np.int32)
        pair_shared_stretches(own.view(np.uint64), own_starts, seeds, place)
        kept, sizes = np.empty(len(own), dtype=np.int32), np.empty_like(own_starts[1:])
        kept = kept[: keep_loose_ends(place, own_starts, kept, sizes)]
        # Past the numbers that the other vertices will get.
        place = np.where(place[kept] < 0, -1, place[kept] + np.int32(first + len(xy)))
        return own.take(kept, axis=0), sizes, place

    blocks = map_rings(thin, starts, "Matching borders")
    kept_xy, sizes, place = (np.concatenate(part) for part in zip(*blocks, strict=True))
    return kept_xy, offsets(sizes), place


def _check_size(pairs: int) -> None:
    check_link_count(2 * pairs, None, "Dissolve or remove stacked duplicate polygons")


def _surroundings(bounds: Array, chosen: Array, noise: float) -> Array:
    """A mask that holds at least every feature whose box meets a chosen feature's.

    Boxes are compared on a raster, through summed-area tables, which is far cheaper than a tree.
    """
    if chosen.mean() > 0.5:
        return np.ones(len(chosen), dtype=bool)
    root = np.sqrt(len(bounds))
    side = int(max(root / 2, min(2 * root, 160))) + 2  # A small raster can afford to be fine.
    cells = []
    for axis in (0, 1):
        low, high = bounds[:, axis] - noise, bounds[:, axis + 2] + noise
        origin = low.min()
        scale = (side - 1) / (high.max() - origin)
        cells += [((low - origin) * scale).astype(int), ((high - origin) * scale).astype(int) + 1]
    west, east, south, north = cells
    corners = ((west, south, 1), (east, north, 1), (west, north, -1), (east, south, -1))
    marks = np.zeros((side + 1, side + 1), dtype=np.int32)
    for x, y, sign in corners:
        np.add.at(marks, (x[chosen], y[chosen]), sign)
    covered = np.zeros((side + 2, side + 2), dtype=np.int32)
    covered[1:, 1:] = (marks.cumsum(0).cumsum(1) > 0).cumsum(0).cumsum(1)
    return np.asarray(sum(sign * covered.take(x * (side + 2) + y) for x, y, sign in corners) > 0)


def edge_runs(rings: Rings, chosen: Array, edges: int) -> tuple[Array, Array, Array]:
    """Cut the chosen rings into runs of edges: each run's (first, stop), ring and bounds."""
    firsts, lasts = rings.starts[chosen], rings.starts[chosen + 1] - 1
    counts = -((firsts - lasts) // edges)
    first = np.repeat(firsts, counts) + edges * ranges(np.zeros_like(counts), counts)
    stop = np.minimum(first + edges, np.repeat(lasts, counts))
    if is_detailed(len(rings.xy), len(rings.rows)):
        from ._detail_kernels import bound_runs

        bounds = np.empty((len(first), 4))
        bound_runs(rings.xy, first, stop, bounds)
        return np.column_stack([first, stop]), np.repeat(chosen, counts), bounds
    low = high = np.take(rings.xy, first, axis=0)
    for step in range(1, edges + 1):
        vertex = np.take(rings.xy, np.minimum(first + step, stop), axis=0)
        low, high = np.minimum(low, vertex), np.maximum(high, vertex)
    return np.column_stack([first, stop]), np.repeat(chosen, counts), np.hstack([low, high])


def _test_geometry(rings: Rings, pending: Array, nearby: Array, noise: float) -> Contacts:
    """Every contact between a pending feature and a nearby one."""
    from ._contact_kernels import BORDER, OVERLAP, classify_contacts

    chosen = np.flatnonzero(nearby[rings.owners])
    edges = _DETAILED_RUN_EDGES if is_detailed(len(rings.xy), len(pending)) else _RUN_EDGES
    runs, run_ring, run_bounds = edge_runs(rings, chosen, edges)
    close = _surroundings(run_bounds, pending[rings.owners[run_ring]], noise)
    runs, run_ring, run_boxes = runs[close], run_ring[close], boxes(run_bounds[close], noise)
    run_owner, before = rings.owners[run_ring], predecessors(rings.starts)
    tree, asking = shapely.STRtree(run_boxes), np.flatnonzero(pending[run_owner])

    def test(block: slice) -> tuple[Array, Array]:
        one, other = tree.query(run_boxes[asking[block]])
        one = asking[block][one]
        wanted = (run_owner[one] < run_owner[other]) | ~pending[run_owner[other]]
        pairs = np.column_stack([one[wanted], other[wanted]])
        flags = np.zeros(len(pairs), dtype=np.uint8)
        classify_contacts(rings.xy, before, runs, pairs, noise, flags)
        return run_ring[pairs[flags > 0]], flags[flags > 0]

    results = map_blocks(test, len(asking), 1280, "Contiguity")
    met, flags = (np.concatenate(column) for column in zip(*results, strict=True))
    first, second = rings.owners[met].T
    outlines = Contacts(first, second, (flags & BORDER) > 0, (flags & OVERLAP) > 0)
    return Contacts.joined([outlines, _enclosures(rings, chosen, pending, nearby, met)])


def _enclosures(rings: Rings, chosen: Array, pending: Array, nearby: Array, met: Array) -> Contacts:
    """Rings that lie inside another feature without meeting its outline."""
    features = np.flatnonzero(nearby)
    shapes = rings.shapes[rings.rows[features]]
    points = shapely.points(np.take(rings.xy, rings.starts[chosen], axis=0))
    shape, point = shapely.STRtree(points).query(shapes)
    outer, ring = features[shape], chosen[point]
    inner, count = rings.owners[ring], np.int64(len(pending))
    touching = np.sort(np.append(met * count + rings.owners[met[:, ::-1]], np.iinfo(np.int64).max))
    keys = ring * count + outer
    unsettled = (outer != inner) & (pending[outer] | pending[inner])
    unsettled &= touching[np.searchsorted(touching, keys)] != keys
    shape, point = shape[unsettled], point[unsettled]
    # Preparing pays for large polygons, but must not change the caller's: prepare copies.
    large = np.flatnonzero(np.bincount(shape, minlength=len(shapes)) > 16)
    shapes[large] = shapely.force_2d(shapes[large])
    shapely.prepare(shapes[large])
    inside = shapely.contains(shapes[shape], points[point])
    outer, inner = outer[unsettled][inside], inner[unsettled][inside]
    return Contacts(outer, inner, np.zeros(len(outer), dtype=bool), np.ones(len(outer), dtype=bool))


def scrap_contacts(
    scraps: Array, scrap_rows: Array, rings: Rings | None, reach: float, noise: float
) -> Contacts:
    """Contacts of lines, and of the flat remains of invalid polygons, by GEOS."""
    others, other_rows = scraps, scrap_rows
    if rings is not None:
        others = np.concatenate([scraps, rings.shapes[rings.rows]])
        other_rows = np.concatenate([scrap_rows, rings.rows])
    one, other = shapely.STRtree(others).query(scraps, predicate="dwithin", distance=reach)
    different = scrap_rows[one] != other_rows[other]
    one, other = one[different], other[different]
    border = shapely.length(shapely.intersection(scraps[one], others[other])) > 2 * noise
    return Contacts(scrap_rows[one], other_rows[other], border, np.zeros(len(one), dtype=bool))
