"""python -m benchmarks [SECTION ...]: print the tables of docs/performance.md and docs/dask.md.

Needs the bench and dask extras. Fails if a peer's answer disagrees or a target is missed.
"""

import argparse
import platform
import sys
import warnings
from importlib.metadata import version

import geoautocorr as ga

from . import cluster, further, models, peers, rasters, scale, waits
from .measure import THREADS

SECTIONS = {
    "weights": peers.weights,
    "statistics": peers.statistics,
    "hard": peers.hard_maps,
    "further": further.local_statistics,
    "incidents": further.incidents_and_periods,
    "rasters": rasters.rasters,
    "files": waits.files,
    "correlogram": waits.correlograms,
    "report": waits.reports,
    "gwr": models.local_models,
    "lag": models.lag_models,
    "relations": models.memory,
    "correlate": models.false_correlations,
    "memory": scale.heavy_jobs,
    "scale": scale.growth,
    "startup": scale.start_up,
    "dask": cluster.on_dask,
}


def main():
    parser = argparse.ArgumentParser(prog="python -m benchmarks", description=__doc__)
    parser.add_argument("sections", nargs="*", metavar="SECTION", help=", ".join(SECTIONS))
    parser.add_argument("--size", type=int, default=100_000, help="targets hold for the default")
    arguments = parser.parse_args()
    if unknown := set(arguments.sections) - set(SECTIONS):
        parser.error(f"no section {unknown.pop()!r}")
    warnings.simplefilter("ignore")
    ga.set_threads(THREADS)
    packages = ", ".join(
        f"{name} {version(name)}"
        for name in ("geoautocorr", "esda", "libpysal", "pygeoda", "numba")
    )
    print(
        f"Python {platform.python_version()} on {platform.machine()}, {THREADS} threads; {packages}"
    )
    failures = []
    for name in arguments.sections or SECTIONS:
        SECTIONS[name](failures, arguments.size)
    return "\nMissed: " + "; ".join(failures) if failures else 0


if __name__ == "__main__":
    sys.exit(main())
