"""python -m benchmarks [SECTION ...]: measure, and print the tables of the docs.

Needs the bench and dask extras. Fails if a peer's answer disagrees or a target is missed.
"""

import argparse
import io
import platform
import re
import subprocess
import sys
import traceback
import warnings
from contextlib import redirect_stdout
from importlib.metadata import version
from pathlib import Path

import geoautocorr as ga

from . import awkward, calibration, cluster, further, models, outlines, peers, rasters, scale, waits
from .audit import audit_jobs
from .calibration.predictions import predictions
from .measure import THREADS
from .page import without_targets
from .releases import ROOT

SPEED = {
    "outlines": outlines.real_outlines,
    "weights": peers.weights,
    "hard": peers.hard_maps,
    "statistics": peers.statistics,
    "further": further.local_statistics,
    "incidents": further.incidents_and_periods,
    "excesses": further.excesses,
    "models": models.beside_peers,
    "verdicts": models.beside_the_last_release,
    "finding": models.finding_more,
    "relations": models.memory,
    "rasters": rasters.rasters,
    "cover": rasters.land_cover,
    "files": waits.files,
    "correlogram": waits.correlograms,
    "report": waits.reports,
    "awkward": awkward.awkward_inputs,
    "memory": scale.heavy_jobs,
    "scale": scale.growth,
    "startup": scale.start_up,
    "dask": cluster.on_dask,
}
# These watch our own targets and earlier releases, and stay out of the manual.
_FOR_OURSELVES = "verdicts", "finding", "cover", "correlogram", "awkward"
SECTIONS = {**SPEED, "calibration": calibration.calibration, "predictions": predictions}
NAMES = [*SECTIONS, "audit"]
PAGES = {
    "performance.md": list(SPEED),
    "verdicts.md": ["calibration"],
    "relationships.md": ["predictions"],
}
_MEASURED = re.compile(r"(?<=<!-- measured -->\n).*(?=<!-- end -->)", re.DOTALL)


class Tee(io.StringIO):
    def write(self, text):
        print(text, end="", file=sys.__stdout__, flush=True)
        return super().write(text)


def machine():
    described = Path("/proc/cpuinfo").read_text() if Path("/proc/cpuinfo").exists() else ""
    processor = re.search(r"model name\s*: (.*)", described)
    commit = subprocess.check_output(["git", "rev-parse", "--short", "HEAD"], cwd=ROOT, text=True)
    names = "numba", "esda", "libpysal", "pygeoda", "mgwr", "spreg", "pylandstats"
    return (
        f"geoautocorr at {commit.strip()}, on {processor[1] if processor else platform.machine()} "
        f"with {THREADS} threads. Python {platform.python_version()},\n"
        f"{', '.join(f'{name} {version(name)}' for name in names)}."
    )


def _run(name, failures, arguments):
    try:
        if name == "audit":
            audit_jobs(failures, arguments.jobs.resolve(), arguments.only)
        else:
            SECTIONS[name](failures, arguments.size)
    except Exception:  # One section's fault should not cost the rest of a long run.
        traceback.print_exc()
        print(f"\nThe section {name} FAILED.")
        failures.append(f"{name} failed")


def main():
    parser = argparse.ArgumentParser(prog="python -m benchmarks", description=__doc__)
    parser.add_argument("sections", nargs="*", metavar="SECTION", help=", ".join(NAMES))
    parser.add_argument("--size", type=int, default=100_000, help="targets hold for the default")
    parser.add_argument("--outlines", nargs="+", type=Path, default=[], help="more real maps")
    parser.add_argument("--jobs", type=Path, help="for the audit: a file with JOBS and DATA")
    parser.add_argument("--only", nargs="+", default=[], metavar="JOB", help="audit only these")
    parser.add_argument("--write", action="store_true", help="write the tables into their page")
    arguments = parser.parse_args()
    sections = arguments.sections or list(SPEED)
    if unknown := set(sections) - set(NAMES):
        parser.error(f"no section {unknown.pop()!r}")
    if ("audit" in sections) != (arguments.jobs is not None):
        parser.error("the section audit and --jobs go together")
    page = next((ROOT / "docs" / name for name, own in PAGES.items() if own == sections), None)
    if arguments.write and (page is None or arguments.size != parser.get_default("size")):
        parser.error("a page comes from one whole run: name no section, or one page's alone")
    outlines.FILES[:0] = arguments.outlines
    warnings.simplefilter("ignore")
    ga.set_threads(THREADS)
    failures, shown = [], []
    if set(sections) & set(SPEED):
        print(heading := machine())
        shown.append(f"{heading}\n")
    for name in sections:
        with redirect_stdout(Tee()) as printed:
            _run(name, failures, arguments)
        if name not in _FOR_OURSELVES:
            shown.append(without_targets(printed.getvalue()))
    if arguments.write:
        tables = "".join(shown) + "\n"
        page.write_text(_MEASURED.sub(lambda _: tables, page.read_text("utf-8")), "utf-8")
    return "\nMissed: " + "; ".join(failures) if failures else 0


if __name__ == "__main__":
    sys.exit(main())
