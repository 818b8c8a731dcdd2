"""The patches of a polygon layer: touching polygons of one class are one."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, partial

import numpy as np
import pandas as pd
import shapely
from geopandas import GeoDataFrame, GeoSeries
from geopandas.array import GeometryArray
from pyproj import CRS
from scipy.sparse import csr_array, triu
from shapely import Geometry

from geoautocorr._base import (
    Array,
    Note,
    Shapes,
    collecting,
    counted,
    distinct_notes,
    share_text,
    warn,
)
from geoautocorr.errors import GeoAutocorrError
from geoautocorr.geometry import (
    as_shapes,
    contiguity_matrix,
    cut_where_they_jump,
    find_contacts,
    ground_areas,
    made_valid,
    metre_length,
    nearest_features,
    offsets,
    on_plane,
    outline_of,
    rounding_noise,
    shared_lengths,
    simple_parts,
)
from geoautocorr.links import keep_links, link_rows
from geoautocorr.sample import Map, Neighbors, Options, prepare_classes

from ._dates import SLIVER, require_one_spelling
from ._fragmentation import LandQuestion, fragment
from ._land import Barriers, LandClasses, Patches, PatchRules, Ruler, require_land
from ._result import Fragmentation

_BARRIER = -1
_ROUNDING = 1e-9  # of a zone's area


def polygon_fragmentation(
    dates: Sequence[tuple[pd.Series, Map]], asked: LandQuestion, study_area: Shapes | None = None
) -> Fragmentation:
    """`dates` are a map with its classes, or two."""
    crs, samples = dates[0][1].crs, []
    for values, source in dates:
        if not source.is_polygonal:
            raise GeoAutocorrError(
                "Fragmentation is measured on polygons or on a raster, and this layer has points "
                "or lines."
            )
        options = Options.of({"style": "binary"})
        samples.append(
            prepare_classes(
                values, Neighbors.unlinked(source), options, None, fewest=1, can_split=False
            )
        )
    labels = list(dict.fromkeys(label for sample in samples for label in sample.labels))
    require_one_spelling(samples[0].labels, samples[-1].labels)
    classes, lands = LandClasses(dates[0][0].name, labels), []
    with collecting() as notes:
        for sample, (_, source) in zip(samples, dates, strict=True):
            shapes = np.asarray(as_shapes(source.frame, crs, "after").array)[sample.network.rows]
            codes = np.array([labels.index(label) for label in sample.labels])[sample.values]
            pieces, codes = _pieces(made_valid(cut_where_they_jump(shapes, crs)), codes)
            lands.append(PolygonLand(*_pieces(_without_overlaps(pieces), codes), crs, classes))
        if study_area is not None:
            lands = _cut_to(lands, outline_of(study_area, crs, crs))
        if len(lands) > 1:
            lands = _on_common_ground(lands)
    return fragment(lands, asked, distinct_notes(*(sample.notes for sample in samples), notes))


def _cut_to(lands: Sequence[PolygonLand], outline: Geometry) -> list[PolygonLand]:
    lands = [land.cut_to(outline) for land in lands]
    if not all(len(land.pieces) for land in lands):
        raise GeoAutocorrError(
            "The maps and the study area have no ground in common. Check their CRS."
        )
    return lands


def _on_common_ground(lands: Sequence[PolygonLand]) -> list[PolygonLand]:
    first, second = (shapely.union_all(land.pieces) for land in lands)
    common = shapely.intersection(first, second)
    lands = _cut_to(lands, common)
    one, other, both = ground_areas(np.array([first, second, common]), lands[0].crs)
    if (share := 1 - both / (one + other - both)) > SLIVER:
        message = f"Left out the {share_text(share)} of the ground that only one date has."
        warn(Note("common_ground", message))
    return [replace(land, at_one_date=share) for land in lands]


def _without_overlaps(pieces: Array) -> Array:
    """Ground in several pieces stays with the smallest, as with a pond drawn over a wood."""
    suspects = np.flatnonzero(~shapely.is_empty(shapely.coverage_invalid_edges(pieces)))
    asked, met = shapely.STRtree(pieces).query(pieces[suspects], predicate="intersects")
    areas = shapely.area(pieces)
    order = np.argsort(areas, kind="stable")
    ranks = np.sort(np.argsort(order)[np.column_stack([suspects[asked], met])], axis=1)
    small, large = order[np.unique(ranks[ranks[:, 0] < ranks[:, 1]], axis=0)].T
    shared = shapely.area(shapely.intersection(pieces[small], pieces[large]))
    is_overlap = shared > SLIVER * areas[small]
    if not is_overlap.any():
        return pieces
    trimmed = pieces.copy()
    for at, over in pd.Series(small[is_overlap]).groupby(large[is_overlap]):
        trimmed[at] = shapely.difference(pieces[at], shapely.union_all(pieces[over.to_numpy()]))
    message = (
        f"Polygons overlap in {counted(int(is_overlap.sum()), 'place')}. Shared ground counts "
        "once, in the class of the smaller polygon, or the first of equals."
    )
    warn(Note("overlapping_polygons", message))
    return trimmed


def _pieces(shapes: Array, codes: Array) -> tuple[Array, Array]:
    parts, owners = simple_parts(shapes)
    solid = shapely.area(parts) > 0
    return parts[solid], codes[owners[solid]]


@dataclass(frozen=True, eq=False)
class PolygonLand:
    pieces: Array
    codes: Array
    crs: CRS | None
    classes: LandClasses
    at_one_date: float = 0.0

    @property
    def corners(self) -> Array:
        return shapely.bounds(self.pieces).reshape(-1, 2)

    @cached_property
    def _tree(self) -> shapely.STRtree:
        return shapely.STRtree(self.pieces)

    def cut_to(self, outline: Geometry) -> PolygonLand:
        met = np.sort(self._tree.query(outline, predicate="intersects"))
        parts, is_across = self.pieces[met], ~np.isin(met, self._tree.query(outline, "covers"))
        parts[is_across] = shapely.intersection(parts[is_across], outline)
        return PolygonLand(*_pieces(parts, self.codes[met]), self.crs, self.classes)

    def within(
        self, zones: GeoSeries, rules: PatchRules
    ) -> Iterator[tuple[PolygonLand | None, float]]:
        for outline in made_valid(np.asarray(zones.array)):
            part = self.cut_to(outline)
            if len(part.pieces):
                yield part, float(rules.areas(part.pieces, self.crs).sum())
            else:
                yield None, 0.0

    def apart(self, zones: GeoSeries, parts: Sequence[PolygonLand]) -> Iterator[PolygonLand | None]:
        outlines = np.asarray(zones.array)
        tree = shapely.STRtree(outlines)
        for at, (outline, part) in enumerate(zip(outlines, parts, strict=True)):
            met = tree.query(outline, predicate="intersects")
            earlier = shapely.union_all(outlines[met[met < at]])
            own = shapely.difference(outline, earlier)
            if own.area >= outline.area * (1 - _ROUNDING):
                yield part
                continue
            left = part.cut_to(own)
            yield left if shapely.area(left.pieces).sum() > outline.area * _ROUNDING else None

    def merged(self, parts: Sequence[Patches]) -> tuple[GeometryArray, Array]:
        starts = offsets(np.array([len(part.table) for part in parts]))
        members = [
            np.where(part.members >= 0, part.members + start, part.members)
            for part, start in zip(parts, starts, strict=False)
        ]
        pieces = np.concatenate([np.asarray(part.geometry) for part in parts])
        return GeoSeries(pieces, crs=self.crs).array, np.concatenate(members)

    def measure(self, rules: PatchRules, barriers: Barriers | None) -> Patches:
        pieces, codes = self.pieces, self.codes
        if barriers is not None:
            strip = on_plane(barriers.ground(), self.crs)[0]
            crossed, cut = self._tree.query(strip, predicate="intersects"), pieces.copy()
            cut[crossed] = shapely.difference(pieces[crossed], strip)
            taken = shapely.intersection(pieces[crossed], strip)
            pieces, codes = _pieces(
                np.append(cut, taken), np.append(codes, np.full(len(taken), _BARRIER))
            )
        return _measure(
            pieces, codes, len(self.classes.labels), Ruler(self.crs, rules.is_distorted), rules
        )


def _measure(pieces: Array, codes: Array, classes: int, ruler: Ruler, rules: PatchRules) -> Patches:
    sizes, is_land = shapely.get_num_coordinates(pieces), codes >= 0
    require_land(int(is_land.sum()))
    contacts = find_contacts(pieces, sizes, pd.RangeIndex(len(pieces)), ruler.crs, 0.0)
    members = _members(contiguity_matrix(contacts, rules.connectivity, len(pieces)), codes)
    patch, count = members[is_land], members.max() + 1
    sides = triu(contiguity_matrix(contacts, "rook", len(pieces)), format="coo")
    lengths = shared_lengths(pieces, sides.row, sides.col, ruler.crs, ruler.lengths)
    is_edge = codes[sides.row] != codes[sides.col]
    is_inner = ~is_edge & is_land[sides.row]
    ends = np.append(sides.row[is_edge], sides.col[is_edge])
    edges = np.bincount(codes[ends] + 1, np.tile(lengths[is_edge], 2), classes + 1)[1:]
    inner = np.bincount(members[sides.row[is_inner]], lengths[is_inner], count)
    perimeter = np.bincount(patch, ruler.lengths(pieces[is_land])) - 2 * inner
    area, kinds = np.bincount(patch, ruler.areas(pieces[is_land])), np.zeros(count, dtype=int)
    kinds[patch] = codes[is_land]
    order = np.flatnonzero(is_land)[np.argsort(patch, kind="stable")]
    land = GeoSeries(pieces[order], crs=ruler.crs)
    flat = shapely.multipolygons(ruler.flattened(land), indices=members[order])
    depth = rules.depth and rules.depth / metre_length(ruler.crs)
    table = {
        "class": kinds,
        "area": area,
        "perimeter": perimeter,
        "shape_index": perimeter / (2 * np.sqrt(np.pi * area)),
        "core_area": np.nan if depth is None else _core_areas(flat, depth),
        "nearest_patch": _nearest(flat, kinds),
    }
    geometry, total_edge = GeoSeries(pieces, crs=ruler.crs).array, float(lengths[is_edge].sum())
    outlines = partial(_dissolved, land, members[order])
    return Patches(pd.DataFrame(table), edges, total_edge, geometry, members, outlines)


def _members(links: csr_array, codes: Array) -> Array:
    """Each piece's patch, numbered class by class; -2 for a barrier."""
    from scipy.sparse.csgraph import connected_components

    alike = keep_links(links, codes[link_rows(links)] == codes[links.indices])
    keys = codes * len(codes) + connected_components(alike, directed=False)[1]
    members = np.full(len(codes), -2)
    members[codes >= 0] = pd.factorize(keys[codes >= 0], sort=True)[0]
    return members


def _dissolved(pieces: GeoSeries, patch: Array) -> GeoSeries:
    return GeoDataFrame(geometry=pieces).dissolve(patch).geometry


def _core_areas(outlines: Array, depth: float) -> Array:
    # A hair's growth closes the seams between a patch's pieces.
    hair = 1e3 * rounding_noise(float(np.abs(shapely.total_bounds(outlines)).max()))
    merged = shapely.buffer(outlines, hair, join_style="mitre")
    return shapely.area(shapely.buffer(merged, -depth - hair))


def _nearest(outlines: Array, kind: Array) -> Array:
    gaps = np.full(len(outlines), np.nan)
    for code in np.flatnonzero(np.bincount(kind) > 1):
        own = np.flatnonzero(kind == code)
        asked, _, distances = nearest_features(GeoSeries(outlines[own]), np.ones(len(own), bool))
        gaps[own[asked]] = distances
    return gaps
