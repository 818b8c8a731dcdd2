"""Timing an earlier release in the same run, from git."""

import os
import subprocess
import sys
from contextlib import contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory

from .measure import Measured

ROOT = Path(__file__).parents[1]
_OPENING = """
import warnings, geoautocorr as ga
from benchmarks import maps, measure
warnings.simplefilter("ignore")
ga.set_threads(measure.THREADS)
"""
_CLOSING = "\nprint(took.seconds, took.megabytes, took.answer)"


@contextmanager
def release(commit):
    with TemporaryDirectory() as folder:
        package = subprocess.check_output(["git", "archive", commit, "geoautocorr"], cwd=ROOT)
        subprocess.run(["tar", "x"], input=package, cwd=folder, check=True)
        yield folder


def measured_in(source, script):
    """`script` leaves in `took` a measurement whose answer is one number."""
    environment = {**os.environ, "PYTHONPATH": os.pathsep.join([str(source), str(ROOT)])}
    command = [sys.executable, "-P", "-c", _OPENING + script + _CLOSING]
    return Measured(*map(float, subprocess.check_output(command, env=environment).split()))
