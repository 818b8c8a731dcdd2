"""The patches of a polygon layer: touching polygons of one class are one."""

from __future__ import annotations

from functools import partial
from typing import Any, get_args

import numpy as np
import pandas as pd
import shapely
from geopandas import GeoDataFrame, GeoSeries
from scipy.sparse import triu

from ..._base import Array, Distance, check_choice, collecting, warn
from ...errors import GeoAutocorrError
from ...geometry import (
    contiguity_matrix,
    crs_findings,
    find_contacts,
    ground_areas,
    ground_lengths,
    is_geographic,
    on_plane,
    parse_distance,
    rounding_noise,
    shared_lengths,
    simple_parts,
    unit_length,
)
from ...io import low_distortion_crs
from ...links import keep_links, link_rows
from ...sample import Map, Neighbors, Options, prepare_classes
from ._tables import Connectivity, Fragmentation, Patches, barrier_lines, summarize_patches


def polygon_fragmentation(
    values: pd.Series,
    source: Map,
    connectivity: str,
    edge_depth: Distance | None,
    barriers: Any,
    width: Distance,
) -> Fragmentation:
    check_choice("connectivity", connectivity, get_args(Connectivity))
    crs, geometry = source.crs, np.asarray(source.frame.geometry.array)
    if not source.is_polygonal:
        raise GeoAutocorrError(
            "Fragmentation is measured on polygons or on a raster, and this layer has points or "
            "lines."
        )
    depth = None if edge_depth is None else parse_distance(edge_depth, crs, "edge_depth")
    sample = prepare_classes(
        values, Neighbors.unlinked(source), Options.of({"style": "binary"}), None, fewest=1
    )
    with collecting() as notes:
        shapes = geometry[sample.network.rows]
        for found in crs_findings(crs, shapely.bounds(shapes).reshape(-1, 2)):
            warn(found)
        pieces, codes = _pieces(shapely.make_valid(shapes), sample.values)
        plane = (
            low_distortion_crs(GeoDataFrame(geometry=pieces, crs=crs))
            if is_geographic(crs)
            else crs
        )
        measure = partial(
            _measure,
            crs=crs,
            plane=plane,
            classes=len(sample.labels),
            connectivity=connectivity,
            depth=depth,
        )
        whole = measure(pieces, codes)
    summarize = partial(
        summarize_patches,
        labels=sample.labels,
        column=values.name,
        connectivity=connectivity,
        crs=crs,
        notes=[*sample.notes, *notes],
    )
    if barriers is None:
        return summarize(whole)
    lines = on_plane(barrier_lines(barriers, crs), plane)
    hair = 1e-9 * float(np.abs(shapely.total_bounds(lines)).max() + shapely.length(lines).max())
    strip = shapely.union_all(
        shapely.buffer(
            lines, max(parse_distance(width, crs, "barrier_width") / 2, hair), quad_segs=4
        )
    )
    strip = on_plane(GeoSeries([strip], crs=plane), crs)[0]
    crossed, cut = shapely.STRtree(pieces).query(strip, predicate="intersects"), pieces.copy()
    cut[crossed] = shapely.difference(pieces[crossed], strip)
    taken = shapely.intersection(pieces[crossed], strip)
    return summarize(
        measure(*_pieces(np.append(cut, taken), np.append(codes, np.full(len(taken), -1)))),
        before=summarize(whole),
    )


def _pieces(shapes: Array, codes: Array) -> tuple[Array, Array]:
    parts, owners = simple_parts(shapes)
    solid = shapely.area(parts) > 0
    return parts[solid], codes[owners[solid]]


def _measure(
    pieces: Array,
    codes: Array,
    *,
    crs: Any,
    plane: Any,
    classes: int,
    connectivity: str,
    depth: float | None,
) -> Patches:
    """A code of -1 is a barrier."""
    from scipy.sparse.csgraph import connected_components

    contacts = find_contacts(
        pieces, shapely.get_num_coordinates(pieces), pd.RangeIndex(len(pieces)), crs, 0.0
    )
    links = contiguity_matrix(contacts, connectivity, len(pieces))
    groups = connected_components(
        keep_links(links, codes[link_rows(links)] == codes[links.indices]), directed=False
    )[1]
    is_land, members = codes >= 0, np.full(len(pieces), -2)
    members[is_land] = pd.factorize(codes[is_land] * len(pieces) + groups[is_land], sort=True)[0]
    if not is_land.any():
        raise GeoAutocorrError("The barriers cover the whole map. Check barrier_width.")
    count, metre = members.max() + 1, 1.0 if crs is None else 1 / unit_length("m", crs)
    sides = triu(contiguity_matrix(contacts, "rook", len(pieces)), format="coo")
    lengths, is_edge = (
        shared_lengths(pieces, sides.row, sides.col, crs) * metre,
        codes[sides.row] != codes[sides.col],
    )
    is_inner = ~is_edge & is_land[sides.row]
    edges = sum(
        np.bincount(codes[end[is_edge]] + 1, lengths[is_edge], classes + 1)[1:]
        for end in (sides.row, sides.col)
    )
    perimeter = np.bincount(
        members[is_land], ground_lengths(pieces[is_land], crs) * metre
    ) - 2 * np.bincount(members[sides.row[is_inner]], lengths[is_inner], count)
    area, kind = (
        np.bincount(members[is_land], ground_areas(pieces[is_land], crs)) * metre**2,
        np.zeros(count, dtype=int),
    )
    kind[members[is_land]] = codes[is_land]
    order = np.flatnonzero(is_land)[np.argsort(members[is_land], kind="stable")]
    outlines = shapely.multipolygons(
        on_plane(GeoSeries(pieces[order], crs=crs), plane), indices=members[order]
    )
    core = np.full(count, np.nan)
    if depth is not None:  # A hair's growth closes the seams between a patch's pieces.
        hair = 1e3 * rounding_noise(float(np.abs(shapely.total_bounds(outlines)).max()))
        merged = shapely.buffer(outlines, hair, join_style="mitre")
        core = shapely.area(shapely.buffer(merged, -depth - hair)) * metre**2
    table = {
        "class": kind,
        "area": area,
        "perimeter": perimeter,
        "shape_index": perimeter / (2 * np.sqrt(np.pi * area)),
        "core_area": core,
        "nearest_patch": _nearest(outlines, kind) * metre,
    }
    return Patches(
        pd.DataFrame(table),
        np.asarray(edges),
        float(lengths[is_edge].sum()),
        GeoSeries(pieces, crs=crs).array,
        members,
    )


def _nearest(outlines: Array, kind: Array) -> Array:
    gaps = np.full(len(outlines), np.nan)
    for code in np.flatnonzero(np.bincount(kind) > 1):
        own = np.flatnonzero(kind == code)
        (asked, _), distances = shapely.STRtree(outlines[own]).query_nearest(
            outlines[own], exclusive=True, return_distance=True, all_matches=False
        )
        gaps[own[asked]] = distances
    return gaps
