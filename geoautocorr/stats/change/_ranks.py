"""The periods that a few extreme values decide."""

from __future__ import annotations

from collections.abc import Hashable, Mapping

from geoautocorr._base import collecting, finding
from geoautocorr.results import GlobalResult, global_with_ranks, with_second_look
from geoautocorr.sample import Options
from geoautocorr.stats.pattern import moran_test
from geoautocorr.words import about_of, claim, restated

from ._result import OverTime


def swayed_period(overall: GlobalResult, options: Options) -> GlobalResult | None:
    with collecting(quiet=True):
        result = global_with_ranks(moran_test, overall, options)
    return None if result is overall else result


def periods_with_ranks(result: OverTime, swayed: Mapping[Hashable, GlobalResult]) -> OverTime:
    """The levels and the spots remain those of the values, so a caution goes before them."""
    if not swayed:
        return result
    claims = {period: {each.kind: each for each in own.claims} for period, own in swayed.items()}
    by_rank = [about_of(each["ranks_pattern"])["pattern"] for each in claims.values()]
    figures = {
        "periods": len(swayed),
        "clustered": by_rank.count("clustered"),
        "clustered_by_values": sum(each.pattern == "clustered" for each in swayed.values()),
    }
    shown = [claim("swayed_periods", figures, names=list(swayed))]
    worst = max(claims, key=lambda at: claims[at]["extreme_values"].figures["variance_share"])
    rows = dict.fromkeys(row for each in claims.values() for row in each["extreme_values"].places)
    note = next(each for each in swayed[worst].notes if each.code == "extreme_values")
    found = finding(note.code, f"In {worst}: {note}", rows, "much rests on a few extreme values")
    period = None if result.column is None else worst  # A wide table's columns are its periods.
    stated = restated(claims[worst]["extreme_values"], period=period, sway="make")
    return with_second_look(result, shown, [(found, stated)], leads=False)
