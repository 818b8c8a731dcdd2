"""The features along a line, in order."""

from __future__ import annotations

from typing import Any

import numpy as np
import shapely
from geopandas import GeoDataFrame, GeoSeries

from geoautocorr._base import Distance, Shapes, free_name
from geoautocorr.errors import GeoAutocorrError
from geoautocorr.geometry._globe import Globe
from geoautocorr.geometry._layer import made_valid
from geoautocorr.geometry._units import is_geographic, parse_distance, rounding_noise

from ._plane import as_shapes, on_plane, working_crs


def transect(frame: GeoDataFrame, line: Shapes, width: Distance) -> GeoDataFrame:
    half = parse_distance(width, frame.crs, "width") / 2
    given = as_shapes(line, frame.crs, "line")
    path = given.iloc[0] if len(given) == 1 else None
    if path is None or path.geom_type == "MultiLineString":
        path = shapely.line_merge(shapely.GeometryCollection(list(given)), directed=True)
    if path.geom_type != "LineString" or not path.length > 0:
        raise GeoAutocorrError(f"line must be one unbroken line, not a {path.geom_type} like this.")
    near = np.arange(len(frame))
    if is_geographic(frame.crs):
        # The line stays as it is drawn on the map. Far features may not project at all.
        path = shapely.segmentize(path, min(0.02, path.length / 50))
        near = _within_reach(frame, path, half)
    route = GeoSeries([path], crs=frame.crs)
    crs = working_crs(route)
    path, shapes = on_plane(route, crs)[0], on_plane(frame.geometry.iloc[near], crs)
    noise = rounding_noise(float(np.abs(path.bounds).max()))
    strip = path.buffer(half + noise, cap_style="flat") if half else path
    hits = np.sort(shapely.STRtree(shapes).query(strip, predicate="dwithin", distance=noise))
    if not len(hits):
        raise GeoAutocorrError(
            "No feature meets the strip. Check that the line is in the layer's CRS, or widen it."
        )
    # A large feature is placed by the part of it that the strip crosses.
    crossed = shapely.intersection(made_valid(shapes[hits]), strip)
    grazed = shapely.get_point(shapely.shortest_line(shapes[hits], strip), 0)
    middles = np.where(shapely.is_empty(crossed), grazed, shapely.centroid(crossed))
    along = shapely.line_locate_point(path, middles)
    order = np.argsort(along, kind="stable")
    column = free_name("distance_along", frame.columns)
    return frame.iloc[near[hits[order]]].assign(**{column: along[order]})


def _within_reach(frame: GeoDataFrame, path: shapely.Geometry, half: float) -> Any:
    globe = Globe(frame.crs)
    reach = float(globe.margins(np.array([path.bounds]), half + 1).max())
    copies = [
        shapely.transform(path, lambda xy, by=turn: xy + np.array([by, 0]))
        for turn in (-globe.turn, 0, globe.turn)
    ]
    tree = shapely.STRtree(np.asarray(frame.geometry.array))
    return np.unique(tree.query(copies, predicate="dwithin", distance=2 * reach)[1])
