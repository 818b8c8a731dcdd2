"""Incidents counted into areas or hexagons."""

from __future__ import annotations

from dataclasses import dataclass, field, replace
from functools import cached_property
from os import PathLike
from typing import Any

import numpy as np
import shapely
from geopandas import GeoDataFrame, GeoSeries
from scipy.special import ndtr

from geoautocorr._base import (
    Array,
    Distance,
    FilePath,
    Note,
    Shapes,
    counted,
    finding,
    listed,
    warn,
)
from geoautocorr.errors import GeoAutocorrError
from geoautocorr.geometry import (
    covered_area,
    covered_globe,
    cut_where_they_jump,
    geometry_of,
    ground_lengths,
    has_geometry,
    hexagon_size,
    lay_grid,
    outermost,
    points_inside,
    surface_for,
    tie_keys,
    unit_name,
)
from geoautocorr.io import describe_strays, find_strays, read_map
from geoautocorr.links import binary
from geoautocorr.results import LocalResult, SiteTests
from geoautocorr.sample import Map, Options, Sample, empirical_bayes
from geoautocorr.stats.where._local_getis_ord import spot_test
from geoautocorr.weights import Weights
from geoautocorr.words import Claim, claim

from ._stacks import pile_findings, repeat_findings, snapping_findings
from ._sums import are_weighted, lumpiness, sum_tail


@dataclass(frozen=True, eq=False)
class Tally:
    """Where each incident fell. `cell_of` has -1 for the rows that were left out."""

    cells: GeoDataFrame
    cell_of: Array
    size: float | None = None  # of hexagons
    doubt: Array | None = None  # for each hexagon, how much of its area is a guess
    built: dict[bytes, Weights] = field(default_factory=dict)  # for each kind of incident to use

    @cached_property
    def names(self) -> list[str]:
        """Hexagons go by where they are."""
        centres = self.cells.geometry.representative_point()
        if self.cells.crs is None or self.cells.crs.geodetic_crs is None:
            return [f"({x:.6g}, {y:.6g})" for x, y in centres.get_coordinates().to_numpy()]
        return [
            f"{abs(y):.4f}°{'NS'[int(y < 0)]} {abs(x):.4f}°{'EW'[int(x < 0)]}"
            for x, y in centres.to_crs(4326).get_coordinates().to_numpy()
        ]

    def counts(self, amounts: Array | None = None) -> Array:
        used = self.cell_of >= 0
        return np.bincount(
            self.cell_of[used], None if amounts is None else amounts[used], len(self.cells)
        )


class Incidents:
    """Points on a plane or the globe, less strays, and the ground they could have fallen on."""

    def __init__(self, source: Map, keep: Array, study_area: Shapes | None) -> None:
        self._rows, xy = _located_points(source, keep)
        self._total = len(source.index)
        if study_area is None and (strays := find_strays(xy, source.crs)):
            labels, astray = (
                source.index[self._rows],
                np.sort(np.concatenate(list(strays.values()))),
            )
            warn(
                finding(
                    "stray_points",
                    f"{describe_strays(strays, labels)}, left out of the count.",
                    labels[astray],
                )
            )
            self._rows, xy = np.delete(self._rows, astray), np.delete(xy, astray, axis=0)
        for found in pile_findings(xy, source.index[self._rows]):
            warn(found)
        if len(xy) < 10:
            raise GeoAutocorrError(
                f"Too few incidents: there are {len(xy)}, and hot spots need at least 10."
            )
        self._surface, area = surface_for(xy, source.crs, study_area, outermost(xy))
        self.crs, xy = self._surface.crs, self._surface.place(xy)
        self.is_inferred = area is None
        infer = covered_globe if self._surface.is_globe else covered_area
        self.area, self._margin = infer(xy) if area is None else (area, 0.0)
        inside = points_inside(self.area, xy)
        self._rows, self._xy = self._rows[inside], xy[inside]
        self._ground = float(self._surface.areas(np.array([self.area]))[0])

    def usual_size(self, periods: int = 1) -> float:
        area = self._ground if self._surface.is_globe else self.area.area
        return hexagon_size(area, len(self._xy) * min(1, 2 / periods))

    def size_of(self, cell_size: Distance | None, periods: int = 1) -> float:
        if cell_size is None:
            return self.usual_size(periods)
        return self._surface.length(cell_size, "cell_size")

    def warn_if_snapped(self, tally: Tally) -> None:
        for found in snapping_findings(self._xy, len(tally.cells)):
            warn(found)

    def hexagons(self, size: float) -> Tally:
        cells, own = lay_grid(self._xy, size, "hexagon", self.area, self._surface)
        cell_of = np.full(self._total, -1)
        cell_of[self._rows] = own
        doubt, partial_cells = np.zeros(len(cells)), np.flatnonzero(cells["coverage"] < 1)
        if self._margin:
            shapes = np.asarray(cells.geometry.array)[partial_cells]
            rims = np.minimum(ground_lengths(shapes, self.crs) / 2, 1.5 * size)
            doubt[partial_cells] = rims * self._margin
        if self._surface.is_scaled:
            doubt *= self._ground / self.area.area
        return Tally(cells.drop(columns=["presence", "count"]), cell_of, size, doubt)

    def counting_claim(self, size: float, *, is_chosen: bool, **points: Any) -> Claim:
        """`points` say what was done with them, if they were not simply counted."""
        figures = {"points": len(self._xy), "cell_size": size, "ground": self._ground}
        figures |= points.pop("figures", {})
        unit, is_inferred = unit_name(self.crs), self.is_inferred
        return claim(
            "counting", figures, unit=unit, is_inferred=is_inferred, is_chosen=is_chosen, **points
        )


def _located_points(source: Map, keep: Array) -> tuple[Array, Array]:
    if not source.is_points:
        raise GeoAutocorrError(
            "With no column, the rows are counted as incidents, and these are not single points. "
            "Name a column to test."
        )
    if unplaced := int((keep & ~source.located).sum()):
        warn(
            Note("missing_geometry", f"Left out {counted(unplaced, 'row')} with missing geometry.")
        )
    rows = np.flatnonzero(keep & source.located)
    for found in repeat_findings(source, rows):
        warn(found)
    return rows, source.boxes()[rows, :2]


def count_into(areas: GeoDataFrame | FilePath, source: Map, keep: Array) -> Tally:
    """A point on a border counts once."""
    areas = read_map(areas) if isinstance(areas, str | PathLike) else areas
    if (geometry_of(areas).crs is None) != (source.crs is None):
        raise GeoAutocorrError(
            "Only one of the incidents and the areas has a CRS. Declare both (crs=, --crs)."
        )
    areas, (rows, xy) = (
        areas.to_frame("geometry") if isinstance(areas, GeoSeries) else areas,
        _located_points(source, keep),
    )
    shapes = np.asarray(
        (areas if areas.crs == source.crs else areas.to_crs(source.crs)).geometry.array
    )
    if (shapely.get_dimensions(shapes[has_geometry(shapes)]) < 2).any():
        raise GeoAutocorrError("areas must be polygons. For a grid, leave it out.")
    shapes = cut_where_they_jump(shapes, source.crs)
    area, point = shapely.STRtree(shapely.points(xy)).query(shapes, predicate="intersects")
    if not len(point):
        raise GeoAutocorrError("No incident lies in any of the areas. Check the CRS of both.")
    for found in pile_findings(xy[np.unique(point)], source.index[rows[np.unique(point)]]):
        warn(found)
    cell_of, order = (
        np.full(len(source.index), -1),
        np.argsort(tie_keys(areas.index)[area], kind="stable"),
    )
    cell_of[rows[point[order]]] = area[order]
    if len(outside := rows[cell_of[rows] < 0]):
        warn(
            Note(
                "outside_the_area",
                f"Left out {counted(len(outside), 'incident')} outside all the areas (rows "
                f"{listed(source.index[outside])}).",
            )
        )
    return Tally(areas, cell_of)


def hexagon_values(counts: Array, tally: Tally, amounts: Array | None = None) -> Array:
    """Counts for their area, scaled so that a cell cut by the rim varies as much as a whole one.

    `amounts` say, by point, how many incidents each stands for.
    """
    lump = 1.0 if amounts is None else lumpiness(amounts[tally.cell_of >= 0])
    return empirical_bayes(counts / lump, tally.cells["area"].to_numpy())


def hexagon_test(
    sample: Sample, options: Options, counts: Array, tally: Tally, amounts: Array | None = None
) -> LocalResult:
    """Gi* by its z, and only where a scatter of points at random would not give the count either.

    Conditional permutations cannot find a spot that lies within one cell, as they hold that cell
    still; z alone is too bold where counts are small. What is scattered is the points, each with
    all of its `amounts`.
    """
    from scipy.stats import binom

    assert tally.doubt is not None
    rows, links = sample.network.rows, binary(sample.network.raw)
    total, whole = round(counts.sum()), tally.cells["area"].sum()
    count, area, doubt = (
        each[rows] + links @ each[rows]
        for each in (counts, tally.cells["area"].to_numpy(), tally.doubt)
    )

    # Where the study area is a guess, an empty cell may be ground on which nothing can happen.
    empty = (tally.cells["area"].to_numpy() * (counts == 0) * tally.doubt.any())[rows]
    least = area - doubt - empty - links @ empty

    most, least = (np.clip(each / whole, 0, 1) for each in (area + doubt, least))
    used = np.ones(0) if amounts is None else amounts[tally.cell_of >= 0]

    def amend(tests: SiteTests) -> SiteTests:
        if are_weighted(used):
            upper, lower = sum_tail(count, most, used), sum_tail(-count, least, -used)
            chance = "saddlepoint p of the sum"
        else:
            upper, lower = binom.sf(count - 1, total, most), binom.cdf(count, total, least)
            chance = "binomial p of the count"
        tails = np.fmax(ndtr(-tests.z), upper), np.fmax(ndtr(tests.z), lower)
        return replace(
            tests,
            tails=tails,
            exact=True,
            floors=None,
            source=f"the larger of the normal approximation and the {chance}",
            null="incidents are as dense around each cell as over the whole area",
        )

    if options.permutations and not options.may_draw_more:
        return spot_test(sample, options, weakest=options.alpha)
    return spot_test(
        sample,
        replace(options, permutations=0, may_draw_more=False),
        amend=amend,
        weakest=options.alpha,
    )


def share_floors(
    sample: Sample, tests: SiteTests, *, tally: Tally, amounts: Array, baseline: Array
) -> SiteTests:
    """If points have weights, no tail is smaller than dealing those points out at random gives.

    `amounts` and `baseline` are by point.
    """
    is_used = (tally.cell_of >= 0) & (baseline > 0)
    if not are_weighted(baseline[is_used]):
        return tests
    share = amounts[is_used].sum() / baseline[is_used].sum()
    surplus = amounts - share * baseline
    rows, links = sample.network.rows, binary(sample.network.raw)
    seen, points = (
        each[rows] + links @ each[rows] for each in (tally.counts(surplus), tally.counts(is_used))
    )
    chance, used = points / is_used.sum(), surplus[is_used]
    return replace(tests, floors=(sum_tail(seen, chance, used), sum_tail(-seen, chance, -used)))


def rate_floors(sample: Sample, tests: SiteTests, *, tally: Tally, amounts: Array) -> SiteTests:
    """As `share_floors`, for points that fall in proportion to the people.

    A point or two for each area are that area's own count, and did not fall there.
    """
    used = amounts[np.isin(tally.cell_of, sample.network.rows) & (amounts > 0)]
    rates, links = sample.rates, binary(sample.network.raw)
    if rates is None or sample.strata is not None:
        return tests
    if not are_weighted(used) or len(used) <= 2 * sample.n:
        return tests
    seen, chance = (each + links @ each for each in (rates.events, rates.sizes / rates.sizes.sum()))
    return replace(tests, floors=(sum_tail(seen, chance, used), sum_tail(-seen, chance, -used)))
