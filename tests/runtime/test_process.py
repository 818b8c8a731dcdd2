"""Imports, threads, forks, interrupts and the compilation cache."""

import importlib.util
import io
import os
import shutil
import signal
import subprocess
import sys
import textwrap
import threading
import warnings
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest

import geoautocorr as ga
from geoautocorr._runtime import _parallel, _progress
from geoautocorr._runtime.jit import kernel
from tests.helpers import voronoi

posix_only = pytest.mark.skipif(os.name != "posix", reason="needs fork and signals")


def python(code, **options):
    done = subprocess.run(
        [sys.executable, "-c", textwrap.dedent(code)],
        capture_output=True,
        text=True,
        timeout=120,
        **options,
    )
    assert done.returncode == 0, done.stderr
    return done.stdout.strip()


def test_import_loads_nothing_heavy():
    code = """
        import sys, geoautocorr.cli
        heavy = set("dask geopandas libpysal matplotlib numba rasterio scipy xarray".split())
        print(sorted(heavy & set(sys.modules)))
    """
    assert python(code) == "[]"


@pytest.mark.parametrize(
    "order", ["geoautocorr, geopandas, dask_geopandas", "dask_geopandas, geopandas, geoautocorr"]
)
@pytest.mark.slow
def test_the_accessor_is_there_in_any_import_order(order):
    code = f"""
        import {order}, shapely
        gdf = geopandas.GeoDataFrame(geometry=shapely.box(range(4), 0, range(1, 5), 1))
        ddf = dask_geopandas.from_geopandas(gdf, 2)
        print(gdf.autocorr.weights().n_links, ddf.autocorr.weights().n_links)
    """
    assert python(code) == "6 6"


@pytest.mark.slow
def test_calls_from_several_threads():
    gdf = voronoi(8000)

    def analyse(seed):
        return gdf.autocorr.moran("y", seed=seed).p_value, gdf.autocorr.local_moran(
            "y", seed=seed
        ).table["p_value"].sum()

    with ThreadPoolExecutor(4) as pool:
        assert list(pool.map(analyse, range(8))) == list(map(analyse, range(8)))


def test_threads_never_switch_warnings_off(nc):
    with ThreadPoolExecutor(4) as pool:
        assert {w.n_links for w in pool.map(ga.weights.queen, [nc] * 40)} == {490}
    assert ("ignore", None, Warning, None, 0) not in warnings.filters


@posix_only
@pytest.mark.slow
def test_after_a_fork():
    code = """
        import multiprocessing, numpy as np, geoautocorr as ga
        y, w = np.random.default_rng(0).normal(size=10_000), ga.weights.lattice(100, 100)
        def analyse(seed):
            local = ga.local_geary(y, w, seed=seed)
            return ga.moran(y, w, seed=seed).p_value, local.table["p_value"].sum()
        expected = [analyse(seed) for seed in range(2)]
        with multiprocessing.get_context("fork").Pool(2) as pool:
            print(pool.map(analyse, range(2)) == expected)
    """
    assert python(code) == "True"


def test_the_number_of_threads_can_be_set(monkeypatch):
    monkeypatch.setenv("GEOAUTOCORR_THREADS", "3")
    assert ga.get_threads() == 3
    ga.set_threads(1)
    used = _parallel.map_blocks(lambda _: threading.current_thread(), 10, 1, "")
    assert set(used) == {threading.current_thread()}


@posix_only
@pytest.mark.slow
def test_ctrl_c_stops_work_that_would_take_many_minutes():
    code = """
        import os, signal, threading, numpy as np, geoautocorr as ga
        y, w = np.random.default_rng(0).normal(size=250_000), ga.weights.lattice(500, 500)
        ga.moran(y, w, permutations=9)
        threading.Timer(1, os.kill, (os.getpid(), signal.SIGINT)).start()
        try:
            ga.moran(y, w, permutations=10_000_000)
        except KeyboardInterrupt:
            print([thread.name for thread in threading.enumerate() if "geoautocorr" in thread.name])
    """
    assert python(code, preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL)) == "[]"


@pytest.mark.parametrize(
    ("is_terminal", "delay", "shown"), [(True, 0, True), (False, 0, False), (True, 600, False)]
)
def test_progress_shows_only_for_long_work_on_a_terminal(monkeypatch, is_terminal, delay, shown):
    stream = io.StringIO()
    stream.isatty = lambda: is_terminal
    monkeypatch.setattr(sys, "stderr", stream)
    monkeypatch.setattr(_progress, "DELAY_SECONDS", delay)
    ga.moran(range(10_000), ga.weights.lattice(100, 100))
    assert ("Permutations" in stream.getvalue(), bool(stream.getvalue())) == (shown, shown)


@posix_only
@pytest.mark.slow
def test_a_read_only_install_caches_elsewhere_or_not_at_all(tmp_path):
    # A file in the place of __pycache__ cannot be written to, even by root.
    copy = shutil.copytree(
        Path(ga.__file__).parent,
        tmp_path / "geoautocorr",
        ignore=shutil.ignore_patterns("__pycache__"),
    )
    for folder in [copy, *(each for each in copy.rglob("*") if each.is_dir())]:
        (folder / "__pycache__").touch()
    code = """
        import os, geoautocorr as ga
        from numba.core import event
        assert ga.__file__.startswith(os.getcwd())
        with event.install_recorder("numba:compile") as compiled:
            statistic = ga.moran(range(16), ga.weights.lattice(4, 4)).statistic
        print(round(statistic, 6), bool(compiled.buffer))
    """
    environment = {name: value for name, value in os.environ.items() if name != "NUMBA_CACHE_DIR"}
    outcomes = [
        python(
            code, cwd=tmp_path, env={**environment, "HOME": str(home), "XDG_CACHE_HOME": str(home)}
        )
        for home in (copy / "__pycache__", tmp_path / "home", tmp_path / "home")
    ]
    assert outcomes == ["0.75 True", "0.75 True", "0.75 False"]


@pytest.mark.parametrize("ending", ["nbi", "nbc"])
def test_a_damaged_cache_is_rebuilt(tmp_path, ending):
    source = tmp_path / "doubling.py"
    source.write_text("def double(x):\n    return 2 * x\n")

    def compiled():
        spec = importlib.util.spec_from_file_location("doubling", source)
        spec.loader.exec_module(module := importlib.util.module_from_spec(spec))
        sys.modules["doubling"] = module
        double = kernel(module.double)
        return double(2), double.stats.cache_hits.total(), Path(double.stats.cache_path)

    for file in compiled()[2].glob(f"doubling*.{ending}"):
        file.write_bytes(file.read_bytes()[:20])
    assert [compiled()[:2] for _ in range(2)] == [(4, 0), (4, 1)]
