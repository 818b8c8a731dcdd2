"""Totals that stand alone, as 85+ does where it is not split. They count in place of parts."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
import pandas as pd

from geoautocorr._base import Array

from ._totals import Totals, codes_of


def stand_ins(columns: Sequence[Totals], units: Array, people: Array, events: Array) -> Array:
    """The totals whose people no other row of their place counts. The largest is taken first."""
    totals = np.sum([each.is_total for each in columns], axis=0)
    is_shown = ~np.isnan(people) & ~np.isnan(events)
    is_free = (totals > 0) & is_shown & ~np.any([each.is_repeat for each in columns], axis=0)
    is_taken = np.zeros(len(units), dtype=bool)
    if not is_free.any():
        return is_taken
    labels = pd.DataFrame({at: each.codes for at, each in enumerate(columns)})
    kinds = codes_of(labels, list(labels))
    free = pd.DataFrame({"kind": kinds, "totals": totals, "people": people})[is_free]
    order = free.groupby("kind").mean().sort_values(["totals", "people"], ascending=[True, False])
    is_counted, is_peopled = (totals == 0) & is_shown, (totals == 0) & (people >= 0)
    for kind in order.index:
        rows = np.flatnonzero(is_free & (kinds == kind))
        # Suppressed groups give way only to a subtotal that is just their sum.
        is_subtotal = all(_is_exact_part(each, rows[0]) for each in columns)
        is_rival = is_counted if is_subtotal else is_counted | is_peopled
        rivals = units[is_rival & overlapping(columns, rows[0])]
        rows = rows[~np.isin(units[rows], rivals)]
        is_taken[rows] = is_counted[rows] = True
    return is_taken


def _is_exact_part(column: Totals, row: int) -> bool:
    is_exact = not column.is_total[row] or column.codes[row] in column.exact
    return bool(is_exact and not column.is_whole[row])


def overlapping(columns: Sequence[Totals], row: int) -> Array:
    """The rows, of any place, whose labels share people with this row's."""
    is_shared = np.ones(len(columns[0].codes), dtype=bool)
    for column in columns:
        own = set(column.parts.get(column.codes[row], [column.codes[row]]))
        wider = [label for label, parts in column.parts.items() if own.intersection(parts)]
        is_shared &= np.isin(column.codes, [*own, *wider])
    return is_shared


def within(columns: Sequence[Totals], row: int) -> Array:
    """The rows, of any place, with this row's labels or those that they are the sums of."""
    is_inside = np.ones(len(columns[0].codes), dtype=bool)
    for column in columns:
        label = column.codes[row]
        is_inside &= np.isin(column.codes, [label, *column.exact.get(label, [])])
    return is_inside
