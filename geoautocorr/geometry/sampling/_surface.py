"""Where points are counted: on their own plane, on one of true areas, or on the globe itself."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
import shapely
from geopandas import GeoSeries
from pyproj import CRS, Transformer
from pyproj.crs import ProjectedCRS, coordinate_operation

from geoautocorr._base import Array, Distance, Shapes, collecting
from geoautocorr.errors import GeoAutocorrError
from geoautocorr.geometry._distortion import outermost
from geoautocorr.geometry._globe import Globe
from geoautocorr.geometry._ground import ground_steps
from geoautocorr.geometry._layer import made_valid
from geoautocorr.geometry._seam import cut_at_the_edge, mended, ring_areas, without_jumps
from geoautocorr.geometry._units import is_geographic, metre_length, parse_distance
from geoautocorr.geometry.outlines import ground_areas, simple_parts
from geoautocorr.io import misplaced_crs, to_degrees

from ._plane import given_shapes, on_plane, working_crs
from ._sphere import DEGREES, RADIUS, degrees_of, unit, vectors

_TRUE = 0.01  # Areas so near the truth stand as they are.
_UNEVEN = 1.05  # the most that equal cells of a plane may differ on the ground
_STRETCHED = 1.35  # and likewise equal distances
_WIDEST = 0.5  # the cosine of 60°, out to which an equal-area plane keeps within that
_EDGE = 55_000  # metres; a longer edge would leave its course when it is reprojected


@dataclass(frozen=True, eq=False)
class Surface:
    """The CRS is geographic only if no plane will do."""

    source: CRS | None
    crs: CRS | None
    is_scaled: bool = False  # a plane whose areas are alike, but are not those of the ground

    @property
    def is_globe(self) -> bool:
        return is_geographic(self.crs)

    def place(self, xy: Array) -> Array:
        xy = _moved(xy, self.source, self.crs)
        if self.is_globe:
            xy = xy - np.outer(np.round(xy[:, 0] / 360), (360, 0))
        return xy

    def length(self, distance: Distance, name: str) -> float:
        """A bare number is in the layer's unit."""
        length = parse_distance(distance, self.source, name, positive=True)
        return length * (metre_length(self.crs) / metre_length(self.source))

    def areas(self, shapes: Array) -> Array:
        areas = ground_areas(shapes, self.crs)
        if self.is_scaled:
            assert self.crs is not None
            middles = shapely.get_coordinates(shapely.centroid(shapes[areas > 0]))
            areas[areas > 0] /= _area_scales(self.crs, middles)
        return areas


def surface_for(
    xy: Array, crs: CRS | None, study_area: Shapes | None, probes: Array | None = None
) -> tuple[Surface, shapely.Geometry | None]:
    """The surface for some points, and the study area on it.

    `probes` are those of the points that choose a local projection, if not all of them do.
    """
    if (globe := Globe.of(crs)) and study_area is None and np.abs(xy[:, 1]).max() > globe.turn / 4:
        raise GeoAutocorrError(
            "Some points have latitudes beyond 90°. Either longitude and latitude are swapped, "
            "or the coordinates are projected and the CRS is wrong."
        )
    if study_area is None:
        probes = xy if probes is None else probes
        return _chosen(crs, GeoSeries([shapely.multipoints(probes)], crs=crs), xy), None
    given = _as_meant(given_shapes(study_area, crs, "study_area"), xy, crs)
    surface = _chosen(crs, given, _spread_over(given))
    if surface.is_globe:
        return surface, shapely.union_all(_on_globe(given))
    shapes = on_plane(given if given.crs == surface.crs else _dense(given), surface.crs)
    return surface, shapely.union_all(made_valid(shapes))


def _moved(xy: Array, source: CRS | None, target: CRS | None) -> Array:
    if source is None or target is None or source == target:
        return xy
    return np.column_stack(Transformer.from_crs(source, target, always_xy=True).transform(*xy.T))


def _chosen(source: CRS | None, shapes: GeoSeries, spread: Array) -> Surface:
    """`spread` are places all over the `shapes`, in their CRS."""
    probes = outermost(spread) if np.isfinite(spread).any() else spread[:0]
    if not (_is_on_earth(source) and _is_on_earth(shapes.crs) and _are_placed(shapes.crs, probes)):
        return Surface(source, working_crs(_in(shapes, source)))
    plane = source
    if is_geographic(source):
        with collecting(quiet=True):  # If it is too large to project, it will not be.
            plane = working_crs(shapes.to_crs(source))
    assert plane is not None
    placed = _moved(probes, shapes.crs, plane)
    if _is_even(plane, placed, _moved(probes, shapes.crs, DEGREES)):
        if plane is source:
            working_crs(_in(shapes, source))  # It warns if distances are not what they seem.
        return Surface(source, plane, bool(np.abs(_area_scales(plane, placed) - 1).max() > _TRUE))
    places = _moved(spread, shapes.crs, DEGREES)
    return Surface(source, _equal_area_crs(vectors(places[np.isfinite(places).all(axis=1)])))


def _in(shapes: GeoSeries, crs: CRS | None) -> GeoSeries:
    return GeoSeries(on_plane(shapes, crs), crs=crs)


def _is_on_earth(crs: CRS | None) -> bool:
    if crs is None or crs.ellipsoid is None:
        return False
    has_degrees = crs.is_geographic or (crs.is_projected and to_degrees(crs) is not None)
    return has_degrees and abs(crs.ellipsoid.semi_major_metre / RADIUS - 1) < 0.01


def _are_placed(crs: CRS, probes: Array) -> bool:
    """Whether these coordinates can be trusted to say where they are."""
    if not len(probes) or not np.isfinite(_moved(probes, crs, DEGREES)).all(axis=1).any():
        return False
    bounds = np.append(probes.min(axis=0), probes.max(axis=0))
    return crs.is_geographic or not misplaced_crs(crs, bounds)


def _area_scales(crs: CRS, xy: Array) -> Array:
    """Area on the map over area on the ground."""
    steps = metre_length(crs) * np.array([(0, 0), (1, 0), (0, 1)])
    with np.errstate(divide="ignore", invalid="ignore"):
        return np.asarray(1 / ground_steps(crs, xy[:, None] + steps)[2])


def _is_even(plane: CRS, xy: Array, degrees: Array) -> bool:
    """Whether cells that are alike on the plane are alike on the ground, with no tear in it."""
    from scipy.spatial.distance import pdist

    if not np.isfinite(xy).all():
        return False
    scales = _area_scales(plane, np.vstack([xy, xy.mean(axis=0)]))
    if not scales.max() <= _UNEVEN * scales.min():
        return False
    arcs = 2 * RADIUS * np.arcsin(np.minimum(pdist(vectors(degrees)) / 2, 1))
    is_apart = (arcs > 1) | (pdist(xy) > 1000)
    stretch = pdist(xy)[is_apart] / np.maximum(arcs[is_apart], 1)
    return not len(stretch) or bool(stretch.max() <= _STRETCHED * stretch.min())


def _equal_area_crs(places: Array) -> CRS:
    """Lambert's azimuthal projection about the places, or degrees if they reach too far for it."""
    middle = (places.min(axis=0) + places.max(axis=0)) / 2
    if np.linalg.norm(middle) < 0.1 or (places @ unit(middle)).min() < _WIDEST:
        return DEGREES
    longitude, latitude = degrees_of(middle[None])[0].round(2).tolist()
    if abs(latitude) > 88:
        longitude, latitude = 0.0, float(np.copysign(90, latitude))
    conversion = coordinate_operation.LambertAzimuthalEqualAreaConversion(latitude, longitude)
    return ProjectedCRS(conversion, f"Lambert azimuthal equal-area at {latitude}°, {longitude}°")


def _as_meant(given: GeoSeries, xy: Array, crs: CRS | None) -> GeoSeries:
    """An outline from 170° to -170° goes round whichever side of the world has the points."""
    if (globe := Globe.of(given.crs)) is None:
        return given
    drawn = simple_parts(np.asarray(given.array))[0]
    x, y = _moved(xy[:: len(xy) // 1000 + 1], crs, given.crs).T
    x = x % globe.turn + np.array([[-globe.turn], [0]])
    for at in np.flatnonzero(np.ptp(shapely.bounds(drawn)[:, ::2], axis=1) > globe.turn / 2):
        corners = shapely.get_coordinates(drawn[at])
        if np.abs(np.diff(corners[:, 0])).max() > globe.turn / 2:
            across = shapely.transform(
                drawn[at], lambda xy: xy + np.outer(xy[:, 0] < 0, (globe.turn, 0))
            )
            both = np.array([drawn[at], across])
            held = [shapely.intersects_xy(each, x, y).any(axis=0).sum() for each in both]
            drawn[at] = both[np.argmax(held)]
    return GeoSeries(drawn, crs=given.crs)


def _dense(shapes: GeoSeries) -> GeoSeries:
    """With edges that keep their course in another CRS."""
    globe = Globe.of(shapes.crs)
    return shapes.segmentize(
        _EDGE * metre_length(shapes.crs) if globe is None else globe.turn / 720
    )


def _spread_over(given: GeoSeries) -> Array:
    """Places along the outlines, and some within them."""
    if given.crs is None or not np.isfinite(bounds := given.total_bounds).all():
        return shapely.get_coordinates(np.asarray(given.array))
    grid = np.stack(np.meshgrid(*np.linspace(bounds[:2], bounds[2:], 9).T), axis=-1).reshape(-1, 2)
    inside = shapely.STRtree(shapely.points(grid)).query(given.array, predicate="intersects")[1]
    return np.vstack([shapely.get_coordinates(np.asarray(_dense(given).array)), grid[inside]])


def _on_globe(given: GeoSeries) -> Array:
    """Valid areas between -180° and 180°."""
    parts = simple_parts(mended(np.asarray(_dense(given).array)))[0]
    parts = parts[shapely.get_dimensions(parts) == 2]
    if not len(parts) or given.crs == DEGREES:
        return cut_at_the_edge(parts)
    rings, owners = shapely.get_rings(parts, return_index=True)
    sizes = shapely.get_num_coordinates(rings)
    onward = Transformer.from_crs(given.crs, DEGREES, always_xy=True, force_over=True)
    xy = np.column_stack(onward.transform(*shapely.get_coordinates(rings).T))
    if not np.isfinite(xy).all():
        raise GeoAutocorrError(
            f"Part of study_area lies off the Earth in {given.crs.name}. Give it in longitude "
            "and latitude."
        )
    areas = cut_at_the_edge(mended(ring_areas(without_jumps(xy, sizes), sizes)))
    is_shell = np.diff(owners, prepend=-1) > 0
    shells = areas[is_shell]
    for hole, owner in zip(areas[~is_shell], owners[~is_shell], strict=True):
        shells[owner] = shapely.difference(shells[owner], hole)
    return np.asarray(shells)
