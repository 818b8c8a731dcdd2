"""Many columns against one set of weights."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import Any, ClassVar

import numpy as np
import pandas as pd

from ..._base import Array, GlobalTest, collecting, counted, warn
from ..._runtime import run_tasks
from ...errors import GeoAutocorrError
from ...io import as_numbers
from ...results import (
    CORRECTION_NAMES,
    NOT_TESTED,
    Reportable,
    TableResult,
    corrected,
    resolution_notes,
    row_of,
    settings,
    undecided_text,
)
from ...sample import Neighbors, Options, Sample, check_column, check_values
from ..pattern import STATISTIC_NAMES, choose_statistic, prepare_for, run_test


@dataclass(frozen=True, repr=False, eq=False, kw_only=True)
class ScreenResult(TableResult, Reportable):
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


def screen(
    columns: list[pd.Series], place: Neighbors, statistic: GlobalTest | None, options: Options
) -> ScreenResult:
    if not columns:
        raise GeoAutocorrError("There are no columns to screen. Name at least one.")
    kinds = [choose_statistic(column, statistic) for column in columns]
    rows = [row_of(None)] * len(columns)
    failures: dict[int, str] = {}
    with collecting() as notes:
        for members in _same_rows(columns, kinds, options, failures):
            at = members[0]
            try:
                sample = prepare_for(kinds[at], columns[at], place, options)
            except GeoAutocorrError as error:
                if "raise" in (options.missing, options.islands):
                    raise
                failures.update(dict.fromkeys(members, str(error)))
                continue
            outcomes = _test_group(kinds[at], sample, [columns[each] for each in members], options)
            for member, outcome in zip(members, outcomes, strict=True):
                if isinstance(outcome, str):
                    failures[member] = outcome
                else:
                    rows[member] = outcome
        if len(failures) == len(columns):
            raise GeoAutocorrError(failures[0])
        for at, reason in sorted(failures.items()):
            warn(f"Column {columns[at].name!r} was not tested. {reason}")
    names = pd.Index([column.name for column in columns], name="column", tupleize_cols=False)

    def retest(chosen: list[int], more: Options) -> list[dict[str, Any]]:
        with collecting(quiet=True):
            samples = ((at, prepare_for(kinds[at], columns[at], place, more)) for at in chosen)
            return [row_of(run_test(kinds[at], sample, more)) for at, sample in samples]

    table = corrected(pd.DataFrame(rows, index=names), options, retest)
    table.insert(0, "test", [STATISTIC_NAMES[kind] for kind in kinds])
    tested = int((table["pattern"] != NOT_TESTED).sum())
    clustered, dispersed = ((table["pattern"] == each).sum() for each in ("clustered", "dispersed"))
    return ScreenResult(
        name="Screen",
        column=None,
        statistic_name=" or ".join(table["test"].unique()),
        table=table,
        verdict=undecided_text(table["pattern"], "column")
        + (
            f"Of {counted(tested, 'column')}, {clustered} clustered and {dispersed} dispersed at "
            f"{options.alpha:g}, after {CORRECTION_NAMES[options.correction]} correction."
        ),
        correction=options.correction,
        notes=(*notes, *resolution_notes(tested, options)),
        **settings(options),
    )


def _same_rows(
    columns: list[pd.Series], kinds: list[str], options: Options, failures: dict[int, str]
) -> list[list[int]]:
    """Numeric columns with the same missing rows share their weights and all derived from them."""
    groups: dict[Any, list[int]] = {}
    for at, (column, kind) in enumerate(zip(columns, kinds, strict=True)):
        if kind == "join_counts":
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
