"""Likelihood ratios of growing circles. A row of `circles` lists sites from a centre outward."""

from __future__ import annotations

import math

import numpy as np

from geoautocorr._base import Array
from geoautocorr._runtime.jit import helper, kernel

MOST_SHARE = 0.25  # of all that is due, in a window of more than one site


@helper
def _part(seen: float, due: float) -> float:
    return seen * math.log(seen / due) if seen > 0 and due > 0 else 0.0


@helper
def _score(seen: float, due: float, total: float, trials: float, all_trials: float) -> float:
    """The log likelihood ratio: Poisson's, or with trials the binomial's."""
    score = _part(seen, due) + _part(total - seen, total - due)
    if all_trials:
        outside = all_trials - trials - total
        score += _part(trials - seen, trials - due) + _part(outside + seen, outside + due)
    return score


@helper
def _bound(due: float, total: float, trials: float, all_trials: float) -> float:
    """No score exceeds the square of this times the excess, which takes no logarithm."""
    bound = 0.5 / due + 1 / (total - due)
    if all_trials:
        bound += 1 / (trials - due) + 0.5 / (all_trials - trials - total + due)
    return math.sqrt(bound)


@kernel
def raise_maxima(
    circles: Array, due: Array, excess: Array, totals: Array, scratch: Array, maxima: Array
) -> None:
    """`excess` has a row for each site and a column for each random map, which share the work."""
    total, all_trials = totals[0], totals[1]
    sums, roots = scratch[0], scratch[1]
    for draw in range(len(sums)):
        roots[draw] = math.sqrt(maxima[draw])
    for centre in range(len(circles)):
        held = 0.0
        for draw in range(len(sums)):
            sums[draw] = 0
        for step in range(circles.shape[1]):
            site = circles[centre, step]
            held += due[site]
            if step and held > MOST_SHARE * total:
                break
            trials, own, passed = held * all_trials / total, excess[site], np.int32(0)
            bound = np.float32(_bound(held, total, trials, all_trials))
            for draw in range(len(sums)):
                sums[draw] += own[draw]
                passed = np.int32(passed | np.int32(sums[draw] * bound > roots[draw]))
            for draw in range(len(sums) if passed else 0):
                if sums[draw] * bound > roots[draw]:
                    score = _score(held + sums[draw], held, total, trials, all_trials)
                    if score > maxima[draw]:
                        maxima[draw], roots[draw] = score, math.sqrt(score)


@kernel
def best_windows(
    circles: Array, sites: Array, is_taken: Array, totals: Array, bar: Array, found: Array
) -> None:
    """Each circle's best score and number of sites, short of the first site that is taken.

    `sites` has the count, the due, and the most that may be due. `bar` has the multiple of the due
    to score against, the least ratio, and the least score.
    """
    total, all_trials = totals[0], totals[1]
    raised = bar[0] / (1 + (bar[0] - 1) * total / all_trials) if all_trials else bar[0]
    for centre in range(len(circles)):
        seen, held, most, best, size = 0.0, 0.0, 0.0, bar[2], 0
        for step in range(circles.shape[1]):
            site = circles[centre, step]
            seen, held, most = seen + sites[site, 0], held + sites[site, 1], most + sites[site, 2]
            if is_taken[site] or (step and held > MOST_SHARE * total):
                break
            due, trials = most * raised, held * all_trials / total
            if seen <= due or seen < held * bar[1]:
                continue
            if ((seen - due) * _bound(due, total, trials, all_trials)) ** 2 > best:
                score = _score(seen, due, total, trials, all_trials)
                if score > best:
                    best, size = score, step + 1
        found[centre, 0], found[centre, 1] = best, size


@kernel
def score_of(seen: float, due: float, totals: Array) -> float:
    return _score(seen, due, totals[0], due * totals[1] / totals[0], totals[1])
