"""Hot spots of incidents."""

from __future__ import annotations

import re
from collections.abc import Hashable
from dataclasses import dataclass, replace
from os import PathLike
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
import shapely
from geopandas import GeoDataFrame, GeoSeries

from geoautocorr._base import (
    Array,
    Distance,
    FilePath,
    Note,
    Shapes,
    check_choice,
    collecting,
    describe,
    finding,
    warn,
)
from geoautocorr.errors import GeoAutocorrError
from geoautocorr.geometry import as_shapes, geometry_of
from geoautocorr.io import as_numbers, read_map
from geoautocorr.results import LocalResult, Located, Naming, asides_of, recast, with_scan
from geoautocorr.sample import (
    FrameMap,
    Map,
    Options,
    check_column,
    check_values,
    columns_of,
    require_counts,
)
from geoautocorr.weights import WeightsOrSpec
from geoautocorr.words import Claim, claim

from ._counting import Incidents, count_into
from ._means import Averaging
from ._tests import Subject, spots_in

PEOPLE_NOTE = Note(
    "raw_counts",
    "A hot spot of counts may only be where the people are. To test the risk, count into areas "
    "with a population (areas=, population=; --areas, --population), or compare with other "
    "points (baseline=; --baseline).",
)
_AMOUNT_NAME = re.compile(
    r"(?i)price|cost|value|income|rent|salary|wage|(?<![a-z])(age|year|area|sqft|score)(?![a-z])"
)


class SpotQuestion(NamedTuple):
    """The caller's arguments."""

    amounts: pd.Series | None
    by: pd.Series | None
    baseline: GeoDataFrame | FilePath | None
    aggregate: str
    areas: GeoDataFrame | FilePath | None
    cell_size: Distance | None
    study_area: Shapes | None
    weights: WeightsOrSpec


@dataclass(frozen=True, repr=False, eq=False, kw_only=True)
class HotSpots(LocalResult):
    """Gi* of the incidents in each cell or area. `to_geodataframe()` has those, with their `count`.

    For hexagons, `survival` says whether each cluster is found at half and at twice `cell_size`;
    it is missing where that size could not be tested.
    """

    cell_size: float | None
    survival: pd.DataFrame | None
    _area: GeoSeries | None

    @property
    def study_area(self) -> GeoSeries | None:
        """The ground that the hexagons cover."""
        return None if self._area is None else self._area.copy()


def check_counting(
    areas: object, cell_size: object, study_area: object, population: object
) -> None:
    if areas is not None and (cell_size is not None or study_area is not None):
        raise GeoAutocorrError(
            "cell_size= and study_area= are for hexagons. Drop them, or drop areas=."
        )
    if areas is None and population is not None:
        raise GeoAutocorrError(
            "Hexagons have no population. Give areas that have one (areas=, --areas), or a "
            "column of counts."
        )


class Grid:
    """The points of a question, with any control points after them, and where each fell."""

    def __init__(self, source: Map, asked: SpotQuestion, options: Options) -> None:
        self.asked, self._source, self._rows = asked, source, len(source.index)
        self._values, keep = _point_values(asked, source, options)
        self._averaging = (
            None
            if asked.amounts is None
            else Averaging(asked.aggregate, asked.amounts.name, source, options.label)
        )
        self.labels = None
        if asked.baseline is not None and not _is_all(asked.baseline):
            whole = _with_controls(source, asked.baseline)
            keep = np.append(keep, np.ones(len(whole.index) - self._rows, dtype=bool))
        else:
            whole = source
        self.incidents = None
        if asked.areas is None:
            self.incidents = Incidents(whole, keep, asked.study_area)
            self.tally = self.incidents.hexagons(self.incidents.size_of(asked.cell_size))
            if asked.baseline is None and asked.aggregate == "sum":
                self.incidents.warn_if_snapped(self.tally)
        else:
            self.tally = count_into(asked.areas, whole, keep)
        is_of_areas = asked.areas is not None and options.label in (
            *self.tally.cells.columns,
            *self.tally.cells.index.names,
        )
        if options.label is not None and not is_of_areas:
            self.labels, options = (
                columns_of(source, [options.label])[0],
                replace(options, label=None),
            )
        self.options = options

    def subject(self, members: Array | None = None, group: Hashable = None) -> Subject:
        """All the incidents, or those of one group."""
        asked, controls = self.asked, len(self.tally.cell_of) - self._rows
        is_mean = asked.aggregate != "sum"
        every = (
            np.ones(self._rows) if self._values is None or is_mean else np.nan_to_num(self._values)
        )
        counts = np.append(every if members is None else every * members, np.zeros(controls))
        name = noun = "incidents"
        if asked.amounts is not None:
            name = "values" if asked.amounts.name is None else asked.amounts.name
            noun = f"total {name}"
        if members is not None:
            name, noun = f"{name} of {group}", f"{noun} of {group}"
        baseline = None
        if asked.baseline is not None:
            baseline = np.append(counts[: self._rows], np.ones(controls)) if controls else every
        return Subject(
            name, counts, noun, baseline, self._values if is_mean else None, self._averaging
        )

    def test(self, subject: Subject) -> HotSpots:
        result = spots_in(self.tally, subject, self.asked.weights, self.options)
        amounts = subject.counts[(self.tally.cell_of >= 0) & (subject.counts > 0)]
        weights = amounts if amounts.max(initial=0) > 1 else None
        result = with_scan(
            result,
            noun=subject.noun,
            doubt=self.tally.doubt if subject.baseline is None else None,
            weights=weights,
        )
        is_raw = (
            subject.baseline is None and subject.values is None and self.options.population is None
        )
        area = self.incidents and GeoSeries([self.incidents.area], crs=self.incidents.crs)
        cell_of, counts = self.tally.cell_of[: self._rows], subject.counts[: self._rows]
        located = Located(self._source, cell_of, counts, self.labels)
        return recast(
            result,
            HotSpots,
            column=result.column if subject.name == "incidents" else subject.name,
            notes=(*result.notes, PEOPLE_NOTE) if is_raw else result.notes,
            cell_size=self.tally.size,
            survival=None,
            _area=area,
            _naming=Naming(located),
            _asides=(self.counting_claim(subject, is_ranked="extreme_values" in result.findings),),
        )

    def counting_claim(self, subject: Subject, *, is_ranked: bool = False) -> Claim:
        is_counted = self.tally.cell_of >= 0
        is_own = subject.counts > 0
        if self._values is not None and subject.name == self.subject().name:
            is_own[: self._rows] = ~np.isnan(self._values)  # An amount of 0 is still a point.
        figures = {"points": np.count_nonzero(is_own & is_counted)}
        if subject.baseline is not None:
            figures["baseline"] = subject.baseline[is_counted].sum()
        about: dict[str, Any] = {"is_mean": subject.values is not None}
        if self.asked.amounts is not None:
            about["is_median"] = is_ranked or self.asked.aggregate == "median"
            about["amounts"] = self.asked.amounts.name or "value"
        if self.incidents is None or self.tally.size is None:
            return claim("counting", {**figures, "areas": len(self.tally.cells)}, **about)
        is_chosen = self.asked.cell_size is None
        return self.incidents.counting_claim(
            self.tally.size, is_chosen=is_chosen, figures=figures, **about
        )


def _is_all(baseline: object) -> bool:
    return isinstance(baseline, str) and baseline == "all"


def check_question(asked: SpotQuestion, options: Options) -> None:
    check_choice("aggregate", asked.aggregate, ("sum", "mean", "median"))
    check_counting(asked.areas, asked.cell_size, asked.study_area, options.population)
    if asked.aggregate != "sum" and asked.amounts is None:
        raise GeoAutocorrError(
            f"aggregate={asked.aggregate!r} needs a column to average. Name one."
        )
    if _is_all(asked.baseline) and asked.by is None:
        raise GeoAutocorrError(
            "baseline='all' compares each kind with all the rows. Name the column of kinds with "
            "by=."
        )
    if (asked.baseline is not None) + (asked.aggregate != "sum") + (
        options.population is not None
    ) > 1:
        raise GeoAutocorrError(
            "A baseline, a population and a mean each say what to divide by. Give one of them."
        )


def _point_values(asked: SpotQuestion, source: Map, options: Options) -> tuple[Array | None, Array]:
    """The column as numbers, and which rows have one."""
    if asked.amounts is None:
        return None, np.ones(len(source.index), dtype=bool)
    values, name = as_numbers(asked.amounts), asked.amounts.name
    keep = check_values(values, name, asked.amounts.index, options)
    if asked.aggregate != "sum":
        check_column(asked.amounts, values)
        return values, keep
    require_counts(name, "A sum by area")
    if (values[keep] < 0).any() or (values[keep] % 1).any():
        raise GeoAutocorrError(
            f"To be added up by area, {describe(name)} must hold counts. To test its level, use "
            "aggregate='mean'."
        )
    if _AMOUNT_NAME.search(str(name)) or np.quantile(values[keep], 0.05) >= 500:
        message = (
            f"The values of {describe(name)} were added up in each cell, but look like amounts "
            "and not counts. A hot spot of their sum is mostly one of many points. To test their "
            "level, use aggregate='mean' (--aggregate mean)."
        )
        warn(
            finding(
                "summed_amounts", message, lead=f"{name} was added up as if it counted incidents"
            )
        )
    return values, keep


def _with_controls(source: Map, baseline: GeoDataFrame | FilePath) -> Map:
    controls = read_map(baseline) if isinstance(baseline, str | PathLike) else baseline
    if (geometry_of(controls).crs is None) != (source.crs is None):
        raise GeoAutocorrError(
            "Only one of the incidents and the baseline has a CRS. Declare both (crs=, --crs)."
        )
    shapes = as_shapes(controls, source.crs, "baseline")
    if not len(shapes) or shapely.get_num_coordinates(np.asarray(shapes.array)).max() != 1:
        raise GeoAutocorrError(
            "The baseline must be single points. For areas, use areas= and population=."
        )
    own = GeoSeries(source.drawing_geometry(), source.index.to_flat_index())
    return FrameMap(
        GeoDataFrame(
            geometry=pd.concat(
                [own, shapes.set_axis([f"baseline {label}" for label in shapes.index])]
            )
        )
    )


def with_survival(result: HotSpots, grid: Grid, subject: Subject) -> HotSpots:
    if grid.tally.size is None or not result.significant.any():
        return result
    sizes = {"half": 0.5 * grid.tally.size, "twice": 2 * grid.tally.size}
    found = {word: _found_again(result, grid, subject, size) for word, size in sizes.items()}
    survival = pd.DataFrame(
        {f"{word}_size": pd.NA if each is None else each for word, each in found.items()},
        result.clusters.index,
    )
    figures = {word: None if each is None else each.sum() for word, each in found.items()}
    survivors = claim("survival", {**figures, "clusters": len(survival)})
    return replace(result, survival=survival, _asides=(*asides_of(result), survivors))


def _found_again(result: HotSpots, grid: Grid, subject: Subject, size: float) -> Array | None:
    """For each cluster, whether a spot of its kind meets it at another size."""
    assert grid.incidents is not None
    ids = result.cluster_id.to_numpy()
    try:
        with collecting(quiet=True):
            other = grid.incidents.hexagons(size)
            again = spots_in(other, subject, "queen", grid.options)
    except GeoAutocorrError:  # Too few cells to test, or too many to hold.
        return None
    ours, theirs = np.flatnonzero(ids), np.flatnonzero(again.significant)
    tree = shapely.STRtree(np.asarray(other.cells.geometry.array)[theirs])
    mine, met = tree.query(
        np.asarray(grid.tally.cells.geometry.array)[ours], predicate="intersects"
    )
    is_alike = (
        result.table["z"].to_numpy()[ours[mine]] * again.table["z"].to_numpy()[theirs[met]] > 0
    )
    return np.bincount(ids[ours[mine[is_alike]]], minlength=ids.max() + 1)[1:] > 0
