"""Time, peak memory, and the tables that report them."""

import ctypes
import gc
import re
import shutil
import statistics
import subprocess
import time
from dataclasses import dataclass, replace
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import numpy as np

THREADS = 2
BASELINE_COLUMNS = "job", "geoautocorr", "baseline", "its cost", "ratio", "target"
_R_INPUTS = """
suppressMessages(library(spdep))
data <- read.csv("data.csv")
links <- read.table("links.txt")
nb <- structure(unname(split(links$V2, links$V1)), class = "nb", sym = TRUE)
listw <- nb2listw(structure(nb, region.id = as.character(data$id)))
"""


@dataclass
class Measured:
    seconds: float
    megabytes: float
    answer: Any


def memory(field):
    """VmRSS or VmHWM of this process in MB; NaN off Linux."""
    status = Path("/proc/self/status")
    if not status.exists():
        return float("nan")
    return int(re.search(rf"{field}:\s*(\d+)", status.read_text())[1]) * 1024 / 1e6


def reset_peak():
    """Hand freed memory back, forget the peak so far, and return what is in use."""
    gc.collect()
    if Path("/proc/self/clear_refs").exists():
        getattr(ctypes.CDLL(None), "malloc_trim", int)(0)
        Path("/proc/self/clear_refs").write_text("5")
    return memory("VmRSS")


def _once(call, setup):
    inputs = setup()
    gc.collect()
    start = time.perf_counter()
    answer = call(*inputs)
    return time.perf_counter() - start, answer


def measure(call, setup=tuple, repeats=5):
    """The median time of call(*setup()), and its peak memory. Each repeat has fresh inputs.

    The first run warms up and gives the memory. One that takes over 8 s is the only run, so
    anything that compiles must have been warmed on a small input.
    """
    inputs = setup()
    before = reset_peak()
    first, answer = _once(call, lambda: inputs)
    peak = memory("VmHWM") - before
    times = [_once(call, setup)[0] for _ in range(repeats if first < 8 else 0)]
    return Measured(statistics.median(times or [first]), peak, answer)


def in_turns(*jobs, repeats=9):
    """Measure short (call, setup) jobs alternately, so that a busy spell slows them alike."""
    firsts = [measure(*job, repeats=0) for job in jobs]
    rounds = [[_once(*job)[0] for job in jobs] for _ in range(repeats)]
    medians = map(statistics.median, zip(*rounds, strict=True))
    return [replace(first, seconds=median) for first, median in zip(firsts, medians, strict=True)]


class Table:
    """A Markdown table, printed as it fills. `failures` collects every missed target."""

    def __init__(self, failures, title, *columns):
        self.failures = failures
        print(f"\n## {title}\n")
        self.row(*columns)
        self.row(*["---"] * len(columns))

    def row(self, *cells):
        print("| " + " | ".join(map(str, cells)) + " |", flush=True)

    def verdict(self, job, holds, target):
        if not holds:
            self.failures.append(f"{job}: {target}")
        return target if holds else f"{target}: MISSED"


def cost(measured):
    seconds = (
        f"{measured.seconds:,.0f} s" if measured.seconds >= 100 else f"{measured.seconds:.3g} s"
    )
    return seconds if np.isnan(measured.megabytes) else f"{seconds}, {measured.megabytes:,.0f} MB"


def baseline_row(table, job, ours, name, baseline, most):
    ratio = ours.seconds / baseline.seconds
    target = table.verdict(job, ratio <= most, f"at most {most:.3g}")
    table.row(job, cost(ours), name, cost(baseline), f"{ratio:.2f}", target)


def run_r(script, table=None, weights=None):
    """The numbers that an R script prints, given `data` and `listw`; None without R."""
    if not shutil.which("Rscript"):
        return None
    with TemporaryDirectory() as folder:
        if table is not None:
            table.to_csv(f"{folder}/data.csv", index_label="id")
            np.savetxt(f"{folder}/links.txt", np.transpose(weights.sparse.nonzero()) + 1, "%d")
            script = _R_INPUTS + script
        return list(
            map(float, subprocess.check_output(["Rscript", "-e", script], cwd=folder).split())
        )
