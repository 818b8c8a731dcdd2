"""Hot spots of incidents."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd
import shapely
from geopandas import GeoDataFrame, GeoSeries

from ..._base import Array, Distance, collecting, counted, describe, free_name, warn
from ...errors import GeoAutocorrError
from ...geometry import parse_distance
from ...io import as_numbers
from ...results import LocalResult, recast, without_caution
from ...sample import FrameMap, Map, Neighbors, Options, Rates, check_values, columns_of, prepare
from ...weights import WeightsOrSpec
from ._incidents import Incidents, Tally, count_into, hexagon_test, hexagon_values
from ._local_getis_ord import spot_test

PEOPLE_NOTE = (
    "A hot spot of counts may only be where the people are. To test the risk, count into areas "
    "with a population (areas=, population=; --areas, --population)."
)


@dataclass(frozen=True, repr=False, eq=False, kw_only=True)
class HotSpots(LocalResult):
    """Gi* of the incidents in each cell or area. `to_geodataframe()` has those, with their `count`.

    For hexagons, `survival` says whether each cluster is found at half and at twice `cell_size`.
    """

    cell_size: float | None
    survival: pd.DataFrame | None
    _area: GeoSeries | None

    @property
    def study_area(self) -> GeoSeries | None:
        """The ground that the hexagons cover."""
        return None if self._area is None else self._area.copy()


def check_counting(areas: Any, cell_size: Any, study_area: Any, population: Any) -> None:
    if areas is not None and (cell_size is not None or study_area is not None):
        raise GeoAutocorrError(
            "cell_size and study_area are for hexagons. Drop them, or drop areas."
        )
    if areas is None and population is not None:
        raise GeoAutocorrError(
            "Hexagons have no population. Give areas that have one (areas=, --areas), or a "
            "column of counts."
        )


def hot_spots(
    source: Map,
    amounts: pd.Series | None,
    areas: Any,
    cell_size: Distance | None,
    study_area: Any,
    weights: WeightsOrSpec,
    options: Options,
) -> HotSpots:
    """`amounts` say how many incidents each point stands for."""
    check_counting(areas, cell_size, study_area, options.population)
    with collecting() as notes:
        sizes, keep = None, np.ones(len(source.index), dtype=bool)
        if amounts is not None:
            sizes = as_numbers(amounts)
            keep = check_values(sizes, amounts.name, amounts.index, options)
            if (sizes[keep] < 0).any() or (sizes[keep] % 1).any():
                raise GeoAutocorrError(
                    f"To be added up by area, {describe(amounts.name)} must hold counts. To test "
                    "its values where they stand, drop areas and cell_size."
                )
        if areas is not None:
            result, more = (
                _in_areas(count_into(areas, source, keep), sizes, weights, options),
                dict[str, Any](),
            )
        else:
            result, more = _in_hexagons(
                Incidents(source, keep, study_area), sizes, cell_size, weights, options
            )
    told = [*notes, *result.notes, *[PEOPLE_NOTE] * (options.population is None)]
    more = {"cell_size": None, "survival": None, "_area": None, **more}
    return recast(result, HotSpots, notes=tuple(dict.fromkeys(told)), **more)


def with_counts(cells: GeoDataFrame, counts: Array) -> tuple[Map, pd.Series]:
    """The cells as a map with a `count`. One that they had becomes `count_map`."""
    renamed = cells.rename(
        columns={
            name: free_name(f"{name}_map", cells.columns)
            for name in cells
            if str(name).lower() == "count"
        }
    )
    counted_cells = renamed.assign(count=counts.astype(np.int64))
    return FrameMap(counted_cells), counted_cells["count"]


def _in_areas(
    tally: Tally, sizes: Array | None, weights: WeightsOrSpec, options: Options
) -> LocalResult:
    source, counts = with_counts(tally.cells, tally.counts(sizes))
    if options.population is not None:
        options = replace(options, population=columns_of(source, [options.population])[0])
    elif (
        extents := shapely.area(np.asarray(tally.cells.geometry.array))
    ).std() > 0.2 * extents.mean() and counts.corr(pd.Series(extents, counts.index)) > 0.3:
        warn(
            "The larger areas hold more incidents, so a hot spot may only be large areas. To "
            "test the density, give their sizes as the population (population=areas.area)."
        )
    sample = prepare(
        [counts], Neighbors.on(source, weights), options, "binary", fewest=3, self_links=True
    )
    return spot_test(sample, options, weakest=options.alpha)


def _cell_names(cells: GeoDataFrame) -> list[str]:
    """Hexagons go by where they are."""
    centres = cells.geometry.representative_point()
    if cells.crs is None or not cells.crs.is_projected:
        return [f"({x:.6g}, {y:.6g})" for x, y in centres.get_coordinates().to_numpy()]
    return [
        f"{abs(y):.4f}°{'NS'[int(y < 0)]} {abs(x):.4f}°{'EW'[int(x < 0)]}"
        for x, y in centres.to_crs(4326).get_coordinates().to_numpy()
    ]


def _on_grid(
    tally: Tally, sizes: Array | None, weights: WeightsOrSpec, options: Options
) -> LocalResult:
    counts = tally.counts(sizes)
    source, named = with_counts(tally.cells.assign(name=_cell_names(tally.cells)), counts)
    values = pd.Series(hexagon_values(counts, tally), named.index, name="incidents")
    sample = prepare(
        [values], Neighbors.on(source, weights), options, "binary", fewest=3, self_links=True
    )
    whole_cells = (counts / np.maximum(tally.cells["coverage"].to_numpy(), 0.25))[
        sample.network.rows
    ]
    rates = Rates(whole_cells, float(whole_cells.mean()), 1, "hexagon")
    return hexagon_test(replace(sample, rates=rates), options, counts, tally)


def _in_hexagons(
    incidents: Incidents,
    sizes: Array | None,
    cell_size: Distance | None,
    weights: WeightsOrSpec,
    options: Options,
) -> tuple[LocalResult, dict[str, Any]]:
    size = (
        incidents.usual_size()
        if cell_size is None
        else parse_distance(cell_size, incidents.crs, "cell_size", positive=True)
    )
    tally = incidents.hexagons(size)
    result, survival, sentence = _on_grid(tally, sizes, weights, options), None, ""
    if result.significant.any():
        found = {
            name: _found_again(result, tally, incidents, size * times, sizes, options)
            for name, times in (("half", 0.5), ("twice", 2))
        }
        survival = pd.DataFrame(found, result.clusters.index).add_suffix("_size")
        half, twice = survival.sum()
        sentence = (
            f" Of {counted(len(survival), 'cluster')}, {half} {'is' if half == 1 else 'are'} "
            f"found again at half that size and {twice} at twice."
        )
    verdict = (
        f"{without_caution(result)} "
        f"{incidents.describe(size, is_chosen=cell_size is None)}{sentence}"
    )
    area = GeoSeries([incidents.area], crs=incidents.crs)
    return result, {"verdict": verdict, "cell_size": size, "survival": survival, "_area": area}


def _found_again(
    result: LocalResult,
    tally: Tally,
    incidents: Incidents,
    size: float,
    sizes: Array | None,
    options: Options,
) -> Array:
    """For each cluster, whether a spot of its kind meets it at another size."""
    ids = result.cluster_id.to_numpy()
    try:
        with collecting(quiet=True):
            other = incidents.hexagons(size)
            again = _on_grid(other, sizes, "queen", options)
    except GeoAutocorrError:  # Too few cells to test, or too many to hold.
        return np.zeros(ids.max(), dtype=bool)
    ours, theirs = np.flatnonzero(ids), np.flatnonzero(again.significant)
    tree = shapely.STRtree(np.asarray(other.cells.geometry.array)[theirs])
    mine, met = tree.query(np.asarray(tally.cells.geometry.array)[ours], predicate="intersects")
    is_alike = (
        result.table["z"].to_numpy()[ours[mine]] * again.table["z"].to_numpy()[theirs[met]] > 0
    )
    return np.bincount(ids[ours[mine[is_alike]]], minlength=ids.max() + 1)[1:] > 0
