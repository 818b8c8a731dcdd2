"""Innocent mistakes are refused, or cost little, under a cap on memory."""

import subprocess
import sys
from pathlib import Path

import pytest

SCRIPT = """
import resource, warnings
import numpy as np, openpyxl, pyarrow.csv, geoautocorr as ga
from tests.helpers import points, refuses

warnings.simplefilter("ignore")
ga.set_threads(1)
columbus = ga.datasets.load("columbus")
columbus.autocorr.moran("CRIME"), ga.weights.lattice(3, 3).order(2)
held = int(open("/proc/self/statm").read().split()[0]) * resource.getpagesize()
resource.setrlimit(resource.RLIMIT_DATA, (held + 2**29,) * 2)
before = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss

def workbook(cells):
    book = openpyxl.Workbook()
    for row in [["x", "y"], *([at, at % 7] for at in range(30))]:
        book.active.append(row)
    for place, value in cells.items():
        book.active[place] = value
        book.active[place].fill = openpyxl.styles.PatternFill("solid", "FFFF00")
    book.save(path := FOLDER + "/far.xlsx")
    return path

for cells in ({"XFD20000": " "}, {"XFD20000": None}, {"XFD1": " ", "XFD9": " ", "A90000": " "}):
    assert ga.read(workbook(cells)).shape == (30, 3)
with refuses("Rows 20000 .* more cells"):
    ga.read(workbook({"XFD20000": "note"}))
for draws in (10**9, 10**12):
    for test in (columbus.autocorr.moran, columbus.autocorr.local_moran, columbus.autocorr.screen):
        with refuses("GEOAUTOCORR_MAX_PERMUTATIONS"):
            test("CRIME", permutations=draws)
spread = points(np.random.default_rng(0).uniform(0, 3100, (99, 2)))
for count in (spread.autocorr.quadrats, spread.autocorr.hot_spots):
    with refuses("GEOAUTOCORR_MAX_GRID_CELLS"):
        count(cell_size=1)
assert ga.weights.lattice(50, 100, "queen").order(500).n_links == 0
for order in (500, 10**9):
    with refuses("lower order.*GEOAUTOCORR_MAX_LINKS"):
        ga.weights.lattice(200, 250, "queen").order(order, cumulative=True)
with refuses("GEOAUTOCORR_MAX_RASTER_CELLS"):
    ga.raster(np.broadcast_to(1.0, (10**5, 10**5))).local_moran()
with refuses("GEOAUTOCORR_MAX_EXACT_ROWS"):
    ga.moran(range(90_000), ga.weights.lattice(300, 300), exact=True)
print((resource.getrusage(resource.RUSAGE_SELF).ru_maxrss - before) // 1024)
"""


@pytest.mark.skipif(sys.platform != "linux", reason="reads /proc")
@pytest.mark.slow
def test_mistakes_under_a_cap(tmp_path):
    script = SCRIPT.replace("FOLDER", repr(str(tmp_path)))
    done = subprocess.run(
        [sys.executable, "-c", script],
        capture_output=True,
        text=True,
        cwd=Path(__file__).parents[2],
        check=False,
    )
    assert done.returncode == 0, done.stderr[-2000:]
    assert int(done.stdout) < 400  # MB
