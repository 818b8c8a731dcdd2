"""One landscape's result, at one date or two, cut or uncut."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

from geoautocorr.io import CellGrid

from ._land import Barriers, Land, Patches, PatchRules, patches_left
from ._result import Fragmentation
from ._tables import class_table, landscape_row, patch_listing


def summary(
    land: Land, measured: Patches, rules: PatchRules, total: float | None = None
) -> Fragmentation:
    total = float(measured.table["area"].sum()) if total is None else total
    has_cores = rules.depth is not None or isinstance(measured.geometry, CellGrid)
    table = class_table(measured, land.classes, total, has_cores=has_cores)
    return Fragmentation(
        column=land.classes.column,
        connectivity=rules.connectivity,
        table=table,
        patches=patch_listing(measured, land.classes),
        landscape=landscape_row(measured, table, total),
        before=None,
        notes=(),
        _measured=measured,
        _classes=land.classes,
        _unit="units" if land.crs is None else "m",
    )


def compared(lands: Sequence[Land], rules: PatchRules, barriers: Barriers | None) -> Fragmentation:
    first = summary(lands[0], lands[0].measure(rules, None), rules)
    is_present = first.table["patches"] > 0
    if len(lands) == 1 and barriers is None:
        return replace(first, table=first.table[is_present])
    # The ground under barriers stays a part of the landscape, so that shares compare.
    left = patches_left(lands[-1], rules, barriers)
    last = summary(lands[-1], left, rules, first.landscape["area"])
    is_present |= last.table["patches"] > 0
    before, after = first.table[is_present], last.table[is_present]
    return replace(last, table=after, before=replace(first, table=before), _is_cut=len(lands) == 1)
