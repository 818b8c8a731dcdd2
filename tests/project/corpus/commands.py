"""A few commands, by their JSON and the files that they write."""

import io
import json
from contextlib import redirect_stderr, redirect_stdout
from functools import partial

import pandas as pd

import geoautocorr as ga
from geoautocorr.cli import main

from .inputs import text_file
from .models import places
from .rasters import COVER, geotiff, holed


def run(line):
    table = places().assign(id=range(49))
    ga.write(table, "map.parquet")
    rows = [f"{at};{year};{at * year % 17},5" for year in (2020, 2021) for at in range(49)]
    text_file("\n".join(["id;year;w", *rows]))
    printed = io.StringIO()
    with redirect_stdout(printed), redirect_stderr(io.StringIO()):
        try:
            status = main([*line.split(), "--json"])
        except SystemExit as stop:
            status = stop.code
    if status:
        raise ga.GeoAutocorrError(f"The exit status was {status}.")
    return json.loads(printed.getvalue())


def analyze(line):
    result = run(f"analyze {line} --permutations 0")["global"]
    return [result["n"], result["statistic"], result["z"]]


def column(line, member, name):
    return [row[name] for row in run(line)[member]]


def written(line, name):
    run(f"{line} --output out.csv")
    return pd.read_csv("out.csv")[name].tolist()[:6]


def zoned():
    ga.write(places().dissolve("kind", as_index=False)[["kind", "geometry"]], "zones.parquet")
    return written("fragmentation map.parquet kind --zones zones.parquet --label kind", "area")


ANALYSES = (
    "y --weights knn:4 --style binary",
    "y --where kind=town",
    "cases --population people",
    "w --join table.csv --on id --where year=2021",
    "w --join table.csv --on id",
    "nothing",
)
ENTRIES = {
    **{f"analyze {line}": partial(analyze, f"map.parquet {line}") for line in ANALYSES},
    "analyze a raster": lambda: analyze(geotiff(holed(-9999) / 2) + " --no-data=-4999.5"),
    "analyze to a file": partial(written, "analyze map.parquet y --permutations 0", "z"),
    "over time": partial(column, "analyze map.parquet a b --permutations 0", "table", "z"),
    "screen": partial(column, "screen map.parquet b y a --permutations 0", "table", "z"),
    "regress": partial(column, "regress map.parquet y a --model lag", "coefficients", "estimate"),
    "correlate": lambda: run("correlate map.parquet y a")["statistic"],
    "fragmentation": lambda: column(
        f"fragmentation {geotiff(COVER.astype('uint8'))}", "table", "mesh_size"
    ),
    "patches to a file": partial(written, "fragmentation map.parquet kind", "area"),
    "patches by zone to a file": zoned,
}
