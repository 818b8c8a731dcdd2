"""How often each kind of claim is made with nothing to find, and beside the best test."""

import sys
import warnings
import zlib
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context

import numpy as np
from threadpoolctl import threadpool_limits

import geoautocorr as ga
from benchmarks.measure import THREADS, Table

from .best import ALPHA
from .claims import CLAIMS
from .grounds import MAPS, ground

_POWER, _LIMIT_RUNS, _SIZE_RUNS = 0.8, 600, 60


def _trials(claim, kind, on, runs, size, seed):
    """The same seed gives the same noise at any size."""
    key = zlib.crc32(f"{claim}{kind}{on.xy.sum():.0f}".encode())
    for run in range(runs):
        yield CLAIMS[claim].trial(on, kind, np.random.default_rng([seed, key, run]), size)


def rates(claim, kind, on, runs, size=0.0, seed=0):
    """The share of runs in which we make the claim, and the rival does."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", ga.GeoAutocorrWarning)
        trials = _trials(claim, kind, on, runs, size, seed)
        return np.mean([each.verdicts() for each in trials], axis=0)


def power_shares(claim, kind, on, runs):
    """Ours and the rival's over the best test's, at an effect that this finds in 80% of runs."""

    def scores(size, count, seed):
        return np.array([each.score() for each in _trials(claim, kind, on, count, size, seed)])

    limit, low, high = np.quantile(scores(0, _LIMIT_RUNS, 1), 1 - ALPHA), 0.01, 10.0
    for _ in range(7):
        size = (low * high) ** 0.5
        is_enough = (scores(size, _SIZE_RUNS, 0) > limit).mean() >= _POWER
        low, high = (low, size) if is_enough else (size, high)
    size = (low * high) ** 0.5
    return rates(claim, kind, on, runs, size) / (scores(size, runs, 0) > limit).mean()


def _cell(job):
    claim, kind, name, runs, is_planted = job
    ga.set_threads(1)
    threadpool_limits(1)
    if is_planted:
        found = power_shares(claim, kind, ground(name), runs)
    elif (found := rates(claim, kind, ground(name), runs))[0] > 0.07:
        found = (found + 3 * rates(claim, kind, ground(name), 3 * runs, seed=2)) / 4
    what = "of the best power" if is_planted else "false"
    print(f"{claim}, {kind}, {name}: {found.round(3)} {what}", file=sys.stderr, flush=True)
    return found


def _power_text(table, name, shares, must_keep_up):
    if not len(shares):
        return ""
    ours = shares[:, 0]
    text = f"{ours.mean():.0%} ({ours.min():.0%})"
    return table.verdict(name, not must_keep_up or ours.min() >= 0.75, text)


def calibration(failures, size):
    runs, false, held = max(size // 1000, 10), [], []
    heads = "false: mean (most)", "power: mean (least)", "rival", "its false", "its power"
    title = f"Claims made at 0.05, in {runs} runs a cell, or {4 * runs} where over 7% were false"
    table = Table(failures, title, "claim", *heads)
    with ProcessPoolExecutor(THREADS, get_context("spawn")) as pool:
        cells = {
            name: [
                pool.map(
                    _cell, [(name, kind, on, runs, is_planted) for kind in kinds for on in MAPS]
                )
                for kinds, is_planted in ((claim.nulls, False), (claim.planted_on, True))
            ]
            for name, claim in CLAIMS.items()
        }
        for name, claim in CLAIMS.items():
            wrong, shares = (np.reshape(list(each), (-1, 2)) for each in cells[name])
            false.append(wrong)
            held += list(shares[:, 0]) if claim.must_keep_up else []
            ours = f"{wrong[:, 0].mean():.1%} ({wrong[:, 0].max():.1%})"
            table.row(
                name,
                table.verdict(name, wrong[:, 0].max() <= 0.1, ours),
                _power_text(table, name, shares, claim.must_keep_up),
                claim.rival,
                f"{wrong[:, 1].mean():.0%}",
                f"{shares[:, 1].mean():.0%}" if len(shares) else "",
            )
    ours, usual = np.vstack(false).mean(axis=0)
    power = f"{np.mean(held):.0%} for models and excesses"
    table.row(
        "**all**",
        table.verdict("mean of false claims", ours <= 0.06, f"{ours:.1%}"),
        table.verdict("mean share of the best power", np.mean(held) >= 0.9, power),
        "",
        f"{usual:.0%}",
        "",
    )
