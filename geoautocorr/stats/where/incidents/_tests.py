"""The test of what fell into each cell or area: a count, a share or a mean."""

from __future__ import annotations

from collections.abc import Hashable
from dataclasses import dataclass, replace
from functools import partial

import numpy as np
import pandas as pd
from geopandas import GeoDataFrame

from geoautocorr._base import (
    Array,
    ColumnLike,
    Note,
    collecting,
    counted,
    find_column,
    free_name,
    warn,
)
from geoautocorr.errors import GeoAutocorrError
from geoautocorr.geometry import ground_areas, metre_length
from geoautocorr.results import Holdings, LocalResult
from geoautocorr.sample import (
    FrameMap,
    Map,
    Neighbors,
    Options,
    Rates,
    Sample,
    columns_of,
    prepare,
)
from geoautocorr.stats.where._local_getis_ord import spot_test
from geoautocorr.weights import WeightsOrSpec

from ._counting import Tally, hexagon_test, hexagon_values, rate_floors, share_floors
from ._means import Averaging, Points, spots_of_levels

_OF_EMPTY_CELLS = ("missing_values", "no_population", "islands")


@dataclass(frozen=True, eq=False)
class Subject:
    """What is tested. The arrays are by point."""

    name: Hashable
    counts: Array  # how many incidents each point stands for; 0 if it is of another kind
    noun: str = "incidents"
    baseline: Array | None = None  # likewise, for the incidents that these are a share of
    values: Array | None = None  # to be averaged
    averaging: Averaging | None = None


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


def spots_in(
    tally: Tally, subject: Subject, weights: WeightsOrSpec, options: Options
) -> LocalResult:
    counts, cells = tally.counts(subject.counts), tally.cells
    if tally.size is not None:
        cells = cells.assign(name=tally.names)
    source, named = with_counts(cells, counts)
    if subject.values is not None:
        return _of_means(source, tally, subject, weights, options)
    if subject.baseline is not None:
        return _of_shares(source, named.rename(subject.name), subject, tally, weights, options)
    if options.population is not None:
        options = replace(options, population=denominator_of(source, options.population))
        sample = _sample(named.rename(subject.name), source, tally, weights, options)
        amend = partial(rate_floors, sample, tally=tally, amounts=subject.counts)
        result = spot_test(sample, options, amend=amend, weakest=options.alpha)
        return replace(result, column="count")
    if tally.size is None:
        shapes = np.asarray(cells.geometry.array)
        holdings = Holdings(subject.noun, counts, np.nan_to_num(ground_areas(shapes, cells.crs)))
        _warn_if_counts_follow_sizes(counts, holdings.areas)
        sample = _sample(named, source, tally, weights, options)
        return replace(spot_test(sample, options, weakest=options.alpha), _holdings=holdings)
    holdings = Holdings(subject.noun, counts, cells["area"].to_numpy())
    values = pd.Series(
        hexagon_values(counts, tally, subject.counts), named.index, name=subject.name
    )
    sample = _sample(values, source, tally, weights, options)
    used, whole = (
        counts[sample.network.rows],
        np.maximum(cells["coverage"].to_numpy(), 0.25)[sample.network.rows],
    )
    rates = Rates(used, whole, float(used.sum() / whole.sum()), 1, "hexagon", "density")
    result = hexagon_test(replace(sample, rates=rates), options, counts, tally, subject.counts)
    return replace(result, _holdings=holdings)


def denominator_of(areas: Map, given: ColumnLike) -> pd.Series:
    """A column of the areas. "area" is their size, unless they have a column of that name."""
    if not isinstance(given, str):
        return columns_of(areas, [given])[0]
    if given == "area" and given not in areas.columns:
        sizes = ground_areas(np.asarray(areas.drawing_geometry()), areas.crs)
        if areas.crs is None:
            return pd.Series(sizes, areas.index, name="square units")
        return pd.Series(sizes / metre_length(areas.crs) ** 2, areas.index, name="m²")
    return columns_of(areas, [find_column(areas.columns, given, "column of the areas named")])[0]


def _sample(
    values: pd.Series, source: Map, tally: Tally, weights: WeightsOrSpec, options: Options
) -> Sample:
    place = Neighbors.on(source, weights).remembering(tally.built)
    sample = prepare([values], place, options, "binary", fewest=3, self_links=True)
    if tally.size is None:
        return sample
    # A hexagon's own name is only its coordinates.
    return replace(sample, network=replace(sample.network, noun="hexagon", has_names=False))


def _warn_if_counts_follow_sizes(counts: Array, sizes: Array) -> None:
    if (
        sizes.std() > 0.2 * sizes.mean()
        and counts.std() > 0
        and np.corrcoef(counts, sizes)[0, 1] > 0.3
    ):
        message = (
            "The larger areas hold more incidents, so a hot spot may only be large areas. To "
            "test the density, give population='area' (--population area)."
        )
        warn(Note("follows_area", message))


def _among_filled_cells(
    values: pd.Series, source: Map, tally: Tally, weights: WeightsOrSpec, options: Options
) -> Sample:
    """Cells with no points are to be expected, so they get one note and no warning."""
    with collecting(quiet=True) as met:
        sample = _sample(values, source, tally, weights, replace(options, missing="drop"))
    notes = [note for note in met if note.code not in _OF_EMPTY_CELLS]
    for note in notes:
        warn(note)
    if left_out := len(values) - sample.n:
        message = (
            f"Not tested: {counted(left_out, sample.network.noun)} with no points, or with none "
            "around."
        )
        notes.append(Note("empty_cells", message))
    return replace(sample, notes=tuple(notes))


def _of_shares(
    source: Map,
    counts: pd.Series,
    subject: Subject,
    tally: Tally,
    weights: WeightsOrSpec,
    options: Options,
) -> LocalResult:
    assert subject.baseline is not None
    baseline = tally.counts(subject.baseline)
    if counts.sum() == baseline.sum():
        raise GeoAutocorrError(
            "These are all of the baseline, so their share is the same everywhere. Give a wider "
            "baseline."
        )
    whole = pd.Series(baseline, counts.index, name="of the baseline")
    sample = _among_filled_cells(counts, source, tally, weights, replace(options, population=whole))
    rates = sample.rates
    assert rates is not None
    rates = replace(rates, overall=100 * rates.overall / rates.per, per=100, kind="share")
    amend = partial(
        share_floors, sample, tally=tally, amounts=subject.counts, baseline=subject.baseline
    )
    result = spot_test(replace(sample, rates=rates), options, amend=amend, weakest=options.alpha)
    return replace(
        result, _null="the share is no higher or lower around a site than around any other"
    )


def _of_means(
    source: Map, tally: Tally, subject: Subject, weights: WeightsOrSpec, options: Options
) -> LocalResult:
    assert subject.values is not None
    assert subject.averaging is not None

    def sample_of(scores: Array) -> Sample:
        series = pd.Series(scores, source.index, name=subject.name)
        return _among_filled_cells(series, source, tally, weights, options)

    rows = np.flatnonzero((tally.cell_of >= 0) & (subject.counts > 0))
    points = Points(subject.name, rows, subject.values[rows], tally.cell_of[rows], len(tally.cells))
    return spots_of_levels(points, subject.averaging, sample_of, options)
