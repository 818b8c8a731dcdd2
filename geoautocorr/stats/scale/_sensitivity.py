"""The same test under several neighbour rules."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any

import pandas as pd

from geoautocorr._base import GlobalTest, Note, Split, collecting, warn
from geoautocorr.errors import GeoAutocorrError
from geoautocorr.geometry import Space
from geoautocorr.io import as_numbers
from geoautocorr.results import (
    NOT_TESTED,
    UNDECIDED,
    TableResult,
    decided_rows,
    missed_claims,
    row_of,
    settings,
    table_with_ranks,
    tested_rows,
    undecided_claims,
    unpermuted,
)
from geoautocorr.sample import Map, Neighbors, Options, ranked
from geoautocorr.stats.pattern import STATISTIC_NAMES, choose_statistic, prepare_for, run_test
from geoautocorr.weights import as_weights, automatic, is_spec, origin_of, parse
from geoautocorr.words import Claim, claim

_MOST_DEFAULT_LINKS = 20_000_000  # One outlier can make the default band enormous.
_MOST_USUAL_NEIGHBORS = 12


@dataclass(frozen=True, repr=False, eq=False, kw_only=True)
class SensitivityResult(TableResult):
    """A row for each rule. `holds` says whether at least two ran, and all gave the same pattern."""

    holds: bool

    def _stated(self) -> Iterator[Claim]:
        tested = tested_rows(self.table)
        if decided_rows(tested).empty and len(tested):
            yield from undecided_claims(tested, "neighbour rule")
            return
        groups = tested.groupby("pattern", sort=False)
        rules = {pattern: list(rows.index) for pattern, rows in groups}
        yield claim("rules", {"rules": len(tested)}, rules_by_pattern=rules)
        yield from missed_claims(self, tested)


def default_specs(source: Map, is_numeric: bool) -> list[str]:
    rows, sizes = int(source.located.sum()), (4, 8) if source.is_polygonal else (4, 8, 16)
    specs = ["queen", "rook"] if source.is_polygonal else ["delaunay"]
    specs += [f"knn:{k}" for k in sizes if k < rows / 2]
    if rows * rows > _MOST_DEFAULT_LINKS and _band_links(source) > _MOST_DEFAULT_LINKS:
        return specs
    # Join counts take each link as 1, which makes IDW the band again.
    return [*specs, "band", "idw"] if is_numeric else [*specs, "band"]


def alternatives_to(place: Neighbors, is_numeric: bool) -> list[str]:
    """The default specs, less the one in use."""
    source, used = place.require_map(), parse(place.given) if is_spec(place.given) else None
    if used is not None and used.kind == "auto":
        used = automatic(source.is_polygonal, int(source.located.sum()))
    specs = [spec for spec in default_specs(source, is_numeric) if parse(spec) != used]
    if {"band", "idw"} & set(specs) and _is_band_too_wide(source):
        return [spec for spec in specs if spec not in ("band", "idw")]
    return specs


def _is_band_too_wide(source: Map) -> bool:
    """To reach one far island it links much of the map, and then says nothing of neighbours."""
    rows = int(source.located.sum())
    return _band_links(source) / rows > max(rows / 5, _MOST_USUAL_NEIGHBORS)


def _band_links(source: Map) -> float:
    space = Space(source.points(source.located, "centroid"), source.crs)
    return float(space.estimate_links(space.connecting_distance()))


def _named(specs: Any, source: Map) -> dict[str, Any]:
    if isinstance(specs, Mapping):
        return {str(name): rule for name, rule in specs.items()}
    rules: dict[str, Any] = {}
    for rule in specs if isinstance(specs, list | tuple | set) else [specs]:
        name = str(rule) if is_spec(rule) else origin_of(as_weights(rule)).rule
        if name == "auto":
            name = "queen" if source.is_polygonal else "knn:8"
        rules[name if name not in rules else f"{name} ({len(rules) + 1})"] = rule
    return rules


def sensitivity(
    values: pd.Series,
    source: Map,
    specs: Any,
    statistic: GlobalTest | None,
    split: Split | None,
    options: Options,
    first: Neighbors | None = None,
) -> SensitivityResult:
    """`first` stands for the first rule, if that is built already."""

    def of_ranks() -> SensitivityResult:
        ranks = pd.Series(ranked(as_numbers(values), values.name)[1], values.index)
        return _compared(ranks, source, specs, statistic, split, unpermuted(options), first)

    result = _compared(values, source, specs, statistic, split, options, first)
    return table_with_ranks(result, of_ranks, "rules")


def _compared(
    values: pd.Series,
    source: Map,
    specs: Any,
    statistic: GlobalTest | None,
    split: Split | None,
    options: Options,
    first: Neighbors | None,
) -> SensitivityResult:
    kind = choose_statistic(values, statistic, split)
    rules = _named(default_specs(source, kind != "join_counts") if specs is None else specs, source)
    if not rules:
        raise GeoAutocorrError(
            "There are no rules to compare. List some, such as ['queen', 'knn:6']."
        )
    rules = {name: parse(rule) if is_spec(rule) else rule for name, rule in rules.items()}
    rows: dict[str, Any] = {}
    failures, mapped = {}, None
    with collecting() as notes:
        for name, rule in rules.items():
            try:
                place = first if first is not None and not rows else Neighbors.on(source, rule)
                sample = prepare_for(kind, values, place, options, split)
                rows[name], mapped = row_of(run_test(kind, sample, options)), mapped or sample
            except GeoAutocorrError as error:
                if "raise" in (options.missing, options.islands):
                    raise
                rows[name], failures[name] = row_of(None), error
        if len(failures) == len(rules):
            raise next(iter(failures.values()))
        skipped = [
            Note("not_tested", f"{name} was not tested. {reason}")
            for name, reason in failures.items()
        ]
        for note in skipped if specs is not None else ():
            warn(note)
    table = pd.DataFrame.from_dict(rows, orient="index").rename_axis("weights")
    patterns = table["pattern"][table["pattern"] != NOT_TESTED]
    return SensitivityResult(
        name="Sensitivity",
        column=values.name,
        statistic_name=STATISTIC_NAMES[kind],
        table=table,
        holds=len(patterns) > 1 and patterns.nunique() == 1 and UNDECIDED not in set(patterns),
        _mapped=mapped,
        notes=tuple(dict.fromkeys([*notes, *skipped])),
        **settings(options),
    )
