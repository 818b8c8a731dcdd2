"""How often each kind of claim is made with nothing to find, and with a planted effect."""

import warnings
import zlib
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context

import numpy as np
from threadpoolctl import threadpool_limits

import geoautocorr as ga
from benchmarks.measure import THREADS, Table

from .claims import CLAIMS
from .grounds import MAPS, ground


def rates(claim, null, on, runs, planted=False, seed=0):
    """The share of runs in which we make the claim, and the textbook does."""
    rng = np.random.default_rng(
        [seed, zlib.crc32(f"{claim}{null}{planted}{on.xy.sum():.0f}".encode())]
    )
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", ga.GeoAutocorrWarning)
        return np.mean([CLAIMS[claim].trial(on, null, rng, planted) for _ in range(runs)], axis=0)


def _cell(job):
    claim, null, name, runs, planted = job
    ga.set_threads(1)
    threadpool_limits(1)
    found = rates(claim, null, ground(name), runs, planted)
    if planted or found[0] <= 0.07:
        return found
    return (found + 3 * rates(claim, null, ground(name), 3 * runs, seed=1)) / 4


def calibration(failures, size):
    runs, false = max(size // 500, 10), []
    title = f"Claims made at 0.05, in {runs} runs, or {4 * runs} where those gave over 7%"
    table = Table(
        failures, title, "claim (textbook test)", "what is there", *(f"{name} map" for name in MAPS)
    )
    with ProcessPoolExecutor(THREADS, get_context("spawn")) as pool:
        for name, claim in CLAIMS.items():
            rows = [*((null, False) for null in claim.nulls), (claim.planted_on, True)]
            jobs = [
                (name, null, on, runs // 2 if planted else runs, planted)
                for null, planted in rows
                for on in MAPS
            ]
            found = np.reshape(list(pool.map(_cell, jobs)), (len(rows), len(MAPS), 2))
            false.append(found[:-1].reshape(-1, 2))
            for at, ((null, planted), cells) in enumerate(zip(rows, found, strict=True)):
                texts = [
                    table.verdict(
                        f"{name}, {null}",
                        ours >= claim.least_power if planted else ours <= 0.1,
                        f"{ours:.1%} ({usual:.0%})",
                    )
                    for ours, usual in cells
                ]
                table.row(
                    "" if at else f"{name} ({claim.textbook})",
                    "**a planted effect**" if planted else null,
                    *texts,
                )
    ours, usual = np.vstack(false).mean(axis=0)
    mean = table.verdict("mean of false claims", ours <= 0.06, f"{ours:.1%} ({usual:.0%})")
    table.row(
        "**all false claims**", "mean, and the most", mean, f"{np.vstack(false)[:, 0].max():.1%}"
    )
