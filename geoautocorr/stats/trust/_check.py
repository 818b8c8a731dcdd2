"""Every check, with no statistic."""

from __future__ import annotations

from collections.abc import Hashable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from ..._base import Array, Card, Finding, collecting, counted, draw, findings_among, jsonable, warn
from ...errors import GeoAutocorrError
from ...io import as_classes, as_numbers, looks_numeric, warn_of_near_duplicates
from ...results import Result, caution, public_fields, titled
from ...sample import (
    Map,
    Neighbors,
    Options,
    Places,
    align,
    check,
    check_column,
    check_values,
    link,
    map_findings,
)
from ...weights import WeightsOrSpec, origin_of

if TYPE_CHECKING:
    from matplotlib.axes import Axes


_STOPS = "A statistic would stop with an error."


@dataclass(frozen=True, repr=False, eq=False, kw_only=True)
class CheckResult(Result):
    """A row of `table` for each finding: its `code`, its `message` and the labels of its `rows`."""

    column: Hashable
    table: pd.DataFrame
    _map: Map

    def __post_init__(self) -> None:
        object.__setattr__(self, "findings", tuple(dict.fromkeys(self.table["code"])))

    def to_frame(self) -> pd.DataFrame:
        """A copy of `table`."""
        return self.table.copy()

    def to_dict(self) -> dict[str, Any]:
        """Every public field, ready for JSON."""
        return {
            **public_fields(self, skip=("table",)),
            "table": jsonable(self.table.to_dict("records")),
        }

    def plot(self, ax: Axes | None = None) -> Axes:
        """The map, with the rows of each finding marked."""
        return draw("plot_findings", self, self._map, ax)

    def _card(self) -> Card:
        facts = self.table.groupby("code", sort=False)["message"].agg(" ".join).to_dict()
        others = tuple(note for note in self.notes if not isinstance(note, Finding))
        return Card(titled("Check", self.column), self.verdict, facts, None, others)


def check_inputs(
    values: pd.Series | None, source: Map, weights: WeightsOrSpec, earlier: Sequence[str] = ()
) -> CheckResult:
    """`earlier` are the warnings met while reading."""
    with collecting(quiet=True) as notes:
        notes += findings_among(earlier)
        keep, is_3d = source.located.copy(), False
        if not keep.any():
            raise GeoAutocorrError("The layer has no geometry to check. Check any filter on it.")
        if values is not None:
            with _noting_failure():
                keep &= _check_values(values)
        with _noting_failure():
            place = Neighbors.on(source, weights)
            notes += place.notes
            table = align(
                [pd.Series(np.where(keep, 0, np.nan), source.index)], place, classes=False
            )
            present = keep[table.positions]
            built = place.among(present)
            is_3d = origin_of(built).dimensions == 3
            check(table, present, place, built, classes=True)
            link(table, present, built, Options.of({}), "row", self_links=True)
        for each in map_findings(Places(source, np.flatnonzero(keep)), None, is_measured=True):
            if each.code not in [found.code for found in findings_among(notes)] and not (
                is_3d and each.code == "heights"
            ):
                warn(each)
    found = findings_among(notes)
    rows = [(each.code, str(each), each.rows) for each in found]
    verdict = "No finding: nothing here suggests that the answer would mislead."
    if any(note.startswith(_STOPS) for note in notes):
        verdict = f"{_STOPS} See the note."
    if found:
        verdict = (
            (
                f"{counted(len(found), 'finding')}: "
                f"{', '.join(dict.fromkeys(each.code for each in found))}. {caution(notes)}"
            )
            .replace("this answer", "an answer")
            .strip()
        )
    return CheckResult(
        column=None if values is None else values.name,
        table=pd.DataFrame(rows, columns=["code", "message", "rows"]),
        verdict=verdict,
        notes=tuple(notes),
        _map=source,
    )


def _check_values(values: pd.Series) -> Array:
    """Which rows have a value."""
    if looks_numeric(values):
        numbers = as_numbers(values)
        check_column(values, numbers)
    else:
        numbers, labels = as_classes(values)
        warn_of_near_duplicates(labels, values.name)
    return check_values(numbers, values.name, values.index, Options.of({}))


@contextmanager
def _noting_failure() -> Iterator[None]:
    """One fault must not hide the others."""
    try:
        yield
    except GeoAutocorrError as error:
        warn(f"{_STOPS} {error}")
