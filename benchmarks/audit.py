"""The audit of tests/audit, on whole jobs: python -m benchmarks audit --jobs jobs.py [--only JOB]

The file has DATA, a folder, and JOBS, which gives each job's name a tuple that ends with its
output's suffix and its command. The Python under a page's Methods gives the raw data and results.
"""

import html
import io
import re
import runpy
import shlex
from contextlib import chdir, redirect_stderr, redirect_stdout
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory

import geopandas as gpd
import numpy as np
import shapely

import geoautocorr as ga
from geoautocorr.cli import main
from geoautocorr.plot import named_by_context
from tests.audit import Cells, audit, audit_chart, audit_page
from tests.audit.asking import ask

from .gazetteer import Gazetteer

_LAYERS = ("zones", "areas", "baseline")  # that a command gives as files


def _page_of(suffix, command):
    with TemporaryDirectory() as folder:
        page, output = Path(folder) / "page.html", Path(folder) / f"output.{suffix}"
        with redirect_stdout(io.StringIO()), redirect_stderr(io.StringIO()) as errors:
            status = main([*shlex.split(command), "--report", str(page), "--output", str(output)])
        if status:
            raise RuntimeError(errors.getvalue())
        return page.read_text("utf-8")


def _cells(path, **options):
    import rasterio

    with rasterio.open(path) as file:
        values = file.read(1, masked=True).astype(float).filled(np.nan)
        cells = Cells(values, tuple(file.transform)[:6], file.crs.to_wkt(), (path, options))
    if "study_area" in options:
        area = gpd.read_file(options["study_area"]).to_crs(cells.crs).union_all()
        values[~shapely.contains_xy(area, *cells.centres())] = np.nan
    return cells


def _answer(context, data, method, *inputs, **options):
    """The weights are the product's, as a plain matrix: it is the claims that are audited."""
    options |= {
        name: ga.read(options[name])
        for name in _LAYERS
        if Path(str(options.get(name))[:200]).is_file()
    }

    def neighbours(frame):
        return frame.autocorr.weights(asked.get("weights", "auto")).sparse

    asked, result = ask(data, method, *inputs, neighbours=neighbours, **options)
    asked.memo["gazetteer"] = Gazetteer(data, context).bears_out
    return asked, named_by_context(result, context or None)


def _answers(page, context):
    """Each call that the page's code prints."""
    code = html.unescape(re.search(r"<pre><code>(.*?)</code>", page, re.S)[1])
    names, answers = {"cells_of_file": _cells, "answer": partial(_answer, context)}, []
    code = code.replace("ga.raster(", "cells_of_file(")
    code = re.sub(r"(?m)^print\((\w+)(?:\.autocorr)?\.(\w+)\(", r"print(answer(\1, '\2', ", code)
    exec(code, names | {"print": answers.append})
    asked = answers[0][0]
    # The page of a raster leads with its patches or its clusters, which its code leaves out.
    if asked.is_raster and asked.method == "moran":
        answers.append(_answer(context, asked.data, "local_moran", **asked.options))
    elif asked.is_raster and asked.method == "join_counts":
        answers.append(_answer(context, asked.data, "fragmentation"))
        asked.options["class_names"] = dict(answers[-1][1].table.get("name", {}))
    return answers


def _faults(suffix, command):
    from matplotlib import pyplot

    page = _page_of(suffix, command)
    context = [ga.read(name) for name in re.findall(r"--context (\S+)", command)]
    answers = _answers(page, context)
    faults = audit_page(page, answers)
    for asked, result in answers:
        faults += audit(asked, result)
        if asked.method == "regress" and asked.get("predictors"):
            faults += audit_chart(result.plot(kind="coefficients"), result)
            pyplot.close("all")
    return sum(len(result.claims) for _, result in answers), faults


def audit_jobs(failures, path, only=()):
    described = runpy.run_path(str(path))
    print(
        "\n## Claims that the raw data bears out\n\n| job | claims | faults |\n| --- | --- | --- |"
    )
    found = []
    with chdir(described["DATA"]):
        for name in only or described["JOBS"]:
            try:
                claims, faults = _faults(*described["JOBS"][name][-2:])
            except Exception as error:  # One job should not cost the rest.
                claims, faults = 0, [f"it could not be audited: {error!r}"]
            print(f"| {name} | {claims} | {len(faults)} |")
            found += [f"- {name}: {fault}" for fault in faults]
            if faults:
                failures.append(f"the audit of {name}")
    print("", *found, sep="\n")
