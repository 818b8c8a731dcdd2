"""Every check, with no statistic."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, TypeAlias, Unpack

import numpy as np
import pandas as pd
import shapely
from geopandas import GeoDataFrame

from geoautocorr._base import (
    Array,
    Card,
    FigureKeywords,
    Finding,
    Note,
    collecting,
    draw_map,
    figure_method,
    findings_among,
    jsonable,
    sentences,
    warn,
)
from geoautocorr.errors import GeoAutocorrError
from geoautocorr.io import CellGrid, as_classes, as_numbers, looks_numeric, warn_of_near_duplicates
from geoautocorr.results import (
    PlaceResult,
    blame_in,
    extremes_of,
    global_with_ranks,
    public_fields,
    quietly,
    titled,
)
from geoautocorr.sample import (
    Map,
    Neighbors,
    Options,
    Places,
    Sample,
    align,
    check,
    check_column,
    check_for_population,
    check_values,
    link,
    map_findings,
    rows_with_people,
)
from geoautocorr.stats.pattern import moran_test
from geoautocorr.stats.where import incident_findings
from geoautocorr.weights import WeightsOrSpec, origin_of
from geoautocorr.words import Claim, caution, claim

if TYPE_CHECKING:
    from matplotlib.axes import Axes


# A map, or the way to a picture of a raster.
Checked: TypeAlias = Map | Callable[[], tuple[CellGrid, Array]]
_STOPS = "A statistic would stop with an error."


@dataclass(frozen=True, repr=False, eq=False, kw_only=True)
class CheckResult(PlaceResult):
    """A row of `table` for each finding: its `code`, its `message` and the labels of its `rows`."""

    column: Hashable
    table: pd.DataFrame
    _subject: Checked

    @property
    def verdict(self) -> str:
        """The findings, after a caution if any could overturn an answer."""
        return sentences(caution(self.notes, "an answer"), self.claims[0].text)

    def _stated(self) -> list[Claim]:
        would_stop = any(note.code == "would_stop" for note in self.notes)
        index = pd.Index([]) if callable(self._subject) else self._subject.index
        places = index[index.isin([label for rows in self.table["rows"] for label in rows])]
        figures = {"findings": len(self.table)}
        return [
            claim("findings", figures, places=places, codes=self.findings, would_stop=would_stop)
        ]

    def to_geodataframe(self) -> GeoDataFrame:
        """The map, with the codes of each row's `findings`. Of a raster, its outline."""
        if callable(self._subject):
            grid = self._subject()[0]
            return GeoDataFrame(
                {"findings": [" ".join(self.findings)]},
                geometry=[shapely.polygons(grid.corners)],
                crs=grid.crs,
            )
        codes = pd.Series("", self._subject.index, name="findings")
        for code, rows in zip(self.table["code"], self.table["rows"], strict=True):
            codes[codes.index.isin(rows)] += f" {code}"
        return self._subject.with_columns(codes.str.strip().to_frame())

    def to_frame(self) -> pd.DataFrame:
        """A copy of `table`."""
        return self.table.copy()

    def to_dict(self) -> dict[str, Any]:
        """Every public field, ready for JSON."""
        return {
            **public_fields(self, skip=("table",)),
            "table": jsonable(self.table.to_dict("records")),
        }

    @figure_method()
    def plot(self, ax: Axes | None = None, **keywords: Unpack[FigureKeywords]) -> Axes:
        """The map, with the rows of each finding marked."""
        return draw_map("finding_theme", ax, keywords, self)

    def _card(self) -> Card:
        facts = self.table.groupby("code", sort=False)["message"].agg(" ".join).to_dict()
        others = tuple(note for note in self.notes if not isinstance(note, Finding))
        return Card(titled("Check", self.column), self.verdict, facts, None, others)


def check_inputs(
    values: pd.Series | None,
    source: Map,
    weights: WeightsOrSpec,
    options: Options,
    earlier: Sequence[Note] = (),
) -> CheckResult:
    """`earlier` are the warnings met while reading."""
    with collecting(quiet=True) as notes:
        notes += findings_among(earlier)
        keep, is_3d = source.located.copy(), False
        if not keep.any():
            raise GeoAutocorrError("The layer has no geometry to check. Check any filter on it.")
        if values is not None:
            with noting_failure():
                keep &= _check_values(values, source, options)
        with noting_failure():
            place = Neighbors.on(source, weights)
            notes += place.notes
            table = align(
                [pd.Series(np.where(keep, 0, np.nan), source.index)], place, classes=False
            )
            present = keep[table.positions]
            built = place.among(present)
            is_3d = origin_of(built).dimensions == 3
            check(table, present, place, built, classes=True)
            network, _ = link(table, present, built, Options.of({}), "row", self_links=True)
            if values is not None and looks_numeric(values) and options.population is None:
                _check_extremes(
                    Sample(network, (as_numbers(values)[network.rows],), (values.name,), [], ())
                )
        for each in map_findings(Places(source, np.flatnonzero(keep)), None, measured="lengths"):
            if each.code not in [found.code for found in findings_among(notes)] and not (
                is_3d and each.code == "heights"
            ):
                warn(each)
        if values is None and source.is_points:
            notes[:] = [each for each in notes if each.code != "repeated_places"]
            notes += incident_findings(source)
    return check_result(None if values is None else values.name, notes, source)


def check_result(column: Hashable, notes: Sequence[Note], subject: Checked) -> CheckResult:
    rows = [(each.code, str(each), each.rows) for each in findings_among(notes)]
    table = pd.DataFrame(rows, columns=["code", "message", "rows"])
    return CheckResult(column=column, table=table, notes=tuple(notes), _subject=subject)


def subject_of(result: CheckResult) -> Checked:
    return result._subject


def _check_values(values: pd.Series, source: Map, options: Options) -> Array:
    """Which rows have a value."""
    if not looks_numeric(values):
        codes, labels = as_classes(values)
        warn_of_near_duplicates(labels, values.name)
        return check_values(codes, values.name, values.index, options)
    people = [] if options.population is None else [options.population]
    table = align([values, *people], Neighbors.unlinked(source), classes=False)
    check_column(values, table.columns[0])
    present = check_values(table.columns[0], values.name, values.index, options)
    if people:
        present &= check_values(table.columns[1], table.names[1], values.index, options)
        return rows_with_people(table, present, options)
    check_for_population(table, present)
    return present


def _check_extremes(sample: Sample) -> None:
    """Values that are absurd by any test, or that decide Moran's I."""
    if (extremes := extremes_of(sample)) is None:
        return
    options = Options.of({"seed": 0})
    tested = (
        None
        if extremes.is_absurd
        else quietly(lambda: global_with_ranks(moran_test, moran_test(sample, options), options))
    )
    if extremes.is_absurd or (tested is not None and "extreme_values" in tested.findings):
        warn(blame_in(sample, extremes, "make")[0])


@contextmanager
def noting_failure() -> Iterator[None]:
    """One fault must not hide the others."""
    try:
        yield
    except GeoAutocorrError as error:
        warn(Note("would_stop", f"{_STOPS} {error}"))
