"""Raw counts that mostly show where the people are."""

from __future__ import annotations

import re
import shlex

import numpy as np

from geoautocorr._base import Array, describe, finding, warn
from geoautocorr.sample._align import Aligned
from geoautocorr.sample.values import TermName

_PEOPLE = re.compile(
    r"(?i)(?:tot(?:al)?_?|n_?|num_?)?(?:pop|popn|population|people|persons|residents|inhabitants|"
    r"households|einwohner|poblaci[oó]n|habitants|habitantes)(?:_?tot(?:al)?|_?est(?:imate)?)?_?\d*"
)
_CLOSE = 0.8  # the correlation above which counts are said to follow the people


def check_for_population(table: Aligned, present: Array) -> None:
    name, source = table.names[0], table.map
    if source is None or isinstance(name, TermName) or _PEOPLE.fullmatch(str(name)):
        return
    candidates = [each for each in source.attributes if _PEOPLE.fullmatch(str(each))]
    counts = table.columns[0][present]
    if not candidates or counts.min() < 0 or (counts % 1).any():
        return
    for people, column in source.table(candidates[:5]).items():
        if column.dtype.kind not in "iuf":
            continue
        sizes = column.to_numpy(float, na_value=np.nan)[table.positions[present]]
        known = sizes > 0
        if known.sum() < 10 or np.ptp(sizes[known]) == 0 or np.ptp(counts[known]) == 0:
            continue
        # Roots, so that one great city does not make the correlation alone.
        r = np.corrcoef(np.sqrt(counts[known]), np.sqrt(sizes[known]))[0, 1]
        if r > _CLOSE and counts[known].sum() < sizes[known].sum():
            message = (
                f"The counts in {describe(name)} mostly follow {describe(people)} (r = {r:.2f}), "
                "so their pattern is largely that of the people. To test the rate, give "
                f"population={people!r} (--population {shlex.quote(str(people))})."
            )
            warn(
                finding(
                    "follows_population", message, lead="the counts mostly follow the population"
                )
            )
            return
