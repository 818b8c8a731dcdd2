"""The pairs of classes that stand out among all of a map's joins."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
import pandas as pd
from scipy.special import gammainc, gammaincc

from geoautocorr._base import Array
from geoautocorr.inference import from_tails, smallest_p
from geoautocorr.sample import Options
from geoautocorr.words import Claim, claim


def pair_claims(
    table: pd.DataFrame, names: Sequence[str], pattern: str, options: Options
) -> list[Claim]:
    """The class that most keeps together, and the two that most lie side by side.

    Of two classes, both may keep together. Of more, the two that most keep apart are told too.
    """
    one, other = np.triu_indices(len(names))
    z, p = np.nan_to_num(table["z"].to_numpy()), _corrected_p(table, options)
    is_like = one == other
    sought = [is_like & (z > 0), ~is_like & (z > 0), z < 0]
    if len(names) == 2 and pattern != "random":  # Their one unlike pair is the whole map's test.
        sought = [is_like & (z > 0) & (one == each) for each in (0, 1)]
    found = [rows for each in sought if len(rows := np.flatnonzero(each & (p <= options.alpha)))]
    # A class that keeps together is told by its size, or a small tight one would hide the bloc.
    surplus = (table["statistic"] - table["expected"]).to_numpy()
    strength = np.where(is_like & (z > 0), surplus, np.abs(z))
    strongest = [rows[strength[rows].argmax()] for rows in found]
    return [
        claim(
            "pair",
            {"joins": _count(table["statistic"].iloc[at]), "expected": table["expected"].iloc[at]},
            p_value=p[at],
            x=names[one[at]],
            y=names[other[at]],
            is_like=is_like[at],
        )
        for at in sorted(strongest, key=lambda at: -abs(z[at]))
    ]


def _count(joins: float) -> float:
    return joins if joins % 1 else int(joins)


def _corrected_p(table: pd.DataFrame, options: Options) -> Array:
    """Bonferroni's, over the pairs and the unlike total.

    Permutations can give no p that small, and the normal's tail is too short for a rare pair. So
    below the permutations' floor, p is also that of a Poisson count of the same mean and variance.
    """
    seen, due, variance = table[["statistic", "expected", "variance"]].to_numpy().T
    is_tested = (variance > 0) & (due > 0)
    scale = np.divide(due, variance, out=np.ones(len(due)), where=is_tested)
    at_least = np.where(seen > 0, gammainc(np.maximum(seen * scale, 1e-9), due * scale), 1)
    at_most = gammaincc(seen * scale + 1, due * scale)
    p = np.fmax(table["p_analytic"].to_numpy(), from_tails(at_least, at_most, options.alternative))
    if options.permutations:
        drawn = table["p_permutation"].to_numpy()
        floor = smallest_p(options.permutations, options.alternative)
        p = np.where(drawn > floor * (1 + 1e-9), np.maximum(p, drawn), p)
    return np.where(is_tested, np.minimum(p * (len(p) + 1), 1), 1)
