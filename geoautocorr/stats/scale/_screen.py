"""Many columns against one set of weights."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any, ClassVar

import numpy as np
import pandas as pd

from geoautocorr._base import Array, GlobalTest, Note, Split, collecting, warn
from geoautocorr._runtime import run_tasks
from geoautocorr.errors import GeoAutocorrError
from geoautocorr.io import as_numbers
from geoautocorr.results import (
    NOT_TESTED,
    TableResult,
    corrected,
    decided_rows,
    missed_claims,
    resolution_notes,
    row_of,
    settings,
    tested_rows,
    undecided_claims,
)
from geoautocorr.sample import Neighbors, Options, Sample, check_column, check_values
from geoautocorr.stats.pattern import STATISTIC_NAMES, choose_statistic, prepare_for, run_test
from geoautocorr.words import Claim, claim

from ._ranks import RankTest, rank_test, screen_with_ranks


@dataclass(frozen=True, repr=False, eq=False, kw_only=True)
class ScreenResult(TableResult):
    """A row for each column, with `p_adjusted` corrected across them."""

    correction: str
    _shown: ClassVar[tuple[str, ...]] = (
        "test",
        "n",
        "statistic",
        "z",
        "p_value",
        "p_adjusted",
        "pattern",
    )

    def _stated(self) -> Iterator[Claim]:
        tested = tested_rows(_strongest_first(self.table))
        decided, undecided = decided_rows(tested), undecided_claims(self.table, "column")
        found = {name: decided["pattern"] == name for name in ("clustered", "dispersed")}
        yield from undecided
        if len(decided) or not undecided:
            yield claim(
                "columns",
                {"columns": len(decided), **{name: each.sum() for name, each in found.items()}},
                p_value=decided["p_adjusted"].min(),
                most=list(decided.index[found["clustered"]][:3]),
                undecided=bool(undecided),
            )
        yield from missed_claims(self, tested)
        figures = {"alpha": self.alpha, "untested": len(self.table) - len(tested)}
        yield claim("corrected", figures, correction=self.correction)


def screen(
    columns: list[pd.Series],
    place: Neighbors,
    statistic: GlobalTest | None,
    split: Split | None,
    options: Options,
    left_out: Sequence[Note] | None = None,
) -> ScreenResult:
    """`left_out` tells what was passed over, if no columns were named. Then the strongest lead."""
    if not columns:
        raise GeoAutocorrError("There are no columns to screen. Name at least one.")
    kinds = [choose_statistic(column, statistic, split) for column in columns]

    def sample_at(at: int, own: Options) -> Sample:
        return prepare_for(kinds[at], columns[at], place, own, split)

    def retest(chosen: list[int], more: Options) -> list[dict[str, Any]]:
        with collecting(quiet=True):
            return [row_of(run_test(kinds[at], sample_at(at, more), more)) for at in chosen]

    with collecting() as notes:
        rows, ranks = _tested_rows(columns, kinds, sample_at, options)
    names = pd.Index([column.name for column in columns], name="column", tupleize_cols=False)
    table = corrected(pd.DataFrame(rows, index=names), options, retest)
    table.insert(0, "test", [STATISTIC_NAMES[kind] for kind in kinds])
    tested = int((table["pattern"] != NOT_TESTED).sum())
    with collecting(quiet=True):
        strongest = sample_at(int(table["z"].abs().fillna(-1).argmax()), options)
    result = ScreenResult(
        name="Screen",
        column=None,
        statistic_name=" or ".join(table["test"].unique()),
        table=table if left_out is None else _strongest_first(table),
        correction=options.correction,
        _mapped=strongest,
        notes=(*(left_out or ()), *notes, *resolution_notes(tested, options)),
        **settings(options),
    )
    return screen_with_ranks(result, table["pattern"].tolist(), ranks)


def _tested_rows(
    columns: list[pd.Series],
    kinds: list[str],
    sample_at: Callable[[int, Options], Sample],
    options: Options,
) -> tuple[list[dict[str, Any]], dict[int, RankTest | None]]:
    rows, ranks = [row_of(None)] * len(columns), dict[int, RankTest | None]()
    failures: dict[int, str] = {}
    for members in _same_rows(columns, kinds, options, failures):
        try:
            sample = sample_at(members[0], options)
        except GeoAutocorrError as error:
            if "raise" in (options.missing, options.islands):
                raise
            failures.update(dict.fromkeys(members, str(error)))
            continue
        outcomes = _test_group(
            kinds[members[0]], sample, [columns[each] for each in members], options
        )
        for member, outcome in zip(members, outcomes, strict=True):
            if isinstance(outcome, str):
                failures[member] = outcome
            else:
                rows[member] = outcome
                ranks[member] = rank_test(kinds[member], sample, columns[member], options)
    if len(failures) == len(columns):
        raise GeoAutocorrError(failures[0])
    for at, reason in sorted(failures.items()):
        warn(Note("not_tested", f"Column {columns[at].name!r} was not tested. {reason}"))
    return rows, ranks


def _strongest_first(table: pd.DataFrame) -> pd.DataFrame:
    return table.iloc[np.argsort(-table["z"].abs().fillna(-1).to_numpy(), kind="stable")]


def _same_rows(
    columns: list[pd.Series], kinds: list[str], options: Options, failures: dict[int, str]
) -> list[list[int]]:
    """Numeric columns with the same missing rows share their weights and all derived from them."""
    groups: dict[Any, list[int]] = {}
    for at, (column, kind) in enumerate(zip(columns, kinds, strict=True)):
        if kind == "join_counts" or options.population is not None:
            groups[at] = [at]
            continue
        try:
            numbers = as_numbers(column)
            present = check_values(numbers, column.name, column.index, options)
            check_column(column, numbers)
        except GeoAutocorrError as error:
            if options.missing == "raise":
                raise
            failures[at] = str(error)
        else:
            groups.setdefault(np.packbits(present).tobytes(), []).append(at)
    return list(groups.values())


def _test_group(kind: str, sample: Sample, columns: list[pd.Series], options: Options) -> list[Any]:
    # Workers need the links, not the map or its labels.
    count = len(sample.network.index)
    network = replace(sample.network, source=None, built=None, index=pd.RangeIndex(count))
    if options.permutations and options.client is None:
        _ = network.links.folded  # once, before the threads would each do it
    tasks = [(sample.names[0], sample.values)]
    tasks += [(column.name, as_numbers(column)[network.rows]) for column in columns[1:]]
    shared = kind, replace(sample, network=network), replace(options, client=None)
    return list(run_tasks(_test_column, shared, tasks, label="Columns", client=options.client))


def _test_column(shared: tuple[str, Sample, Options], task: tuple[Any, Array]) -> Any:
    (kind, sample, options), (name, values) = shared, task
    try:
        return row_of(run_test(kind, replace(sample, columns=(values,), names=(name,)), options))
    except GeoAutocorrError as error:
        return str(error)
