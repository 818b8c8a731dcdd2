"""On Dask, everything must equal the single-machine result."""

import json
import multiprocessing
import os
import pickle
import platform
import warnings
from itertools import pairwise

import dask
import dask.dataframe
import dask_geopandas
import numpy as np
import pandas as pd
import psutil
import pytest
import shapely
from distributed import Client, LocalCluster

import geoautocorr as ga
from geoautocorr.cli import main
from tests.helpers import frame, grid, ignore_our_warnings, points, refuses, voronoi, warns

pytestmark = ignore_our_warnings


@pytest.fixture(scope="module")
def client():
    options = {
        "n_workers": 2,
        "threads_per_worker": 1,
        "host": "127.0.0.1",
        "dashboard_address": None,
    }
    with (
        LocalCluster(processes=True, **options) as cluster,
        Client(cluster, set_as_default=False) as client,
    ):
        yield client


def partitioned(parts):
    return dask.dataframe.from_delayed(
        [dask.delayed(part) for part in parts], meta=parts[0].iloc[:0]
    )


def split(gdf, layout):
    """Partitions, one empty and one of a single row, and the frame that they add up to."""
    if layout == "spatial":
        gdf = gdf.iloc[np.argsort(shapely.bounds(gdf.geometry.to_numpy())[:, 0], kind="stable")]
    cuts = [0, 70, 70, 71, 160, 230, len(gdf)]
    parts = [gdf.iloc[start:stop] for start, stop in pairwise(cuts)]
    if layout == "restarting":
        parts = [part.reset_index(drop=True) for part in parts]
    return partitioned(parts), pd.concat(parts)


def untidy_map(space):
    if space == "projected":
        gdf = voronoi(300, bounds=(5e5, 4e6, 3.5e6, 6e6))
    else:  # The whole world, so with neighbours across the antimeridian and at the poles.
        gdf = voronoi(300, bounds=(-180, -90, 180, 90), crs="EPSG:4326")
    shapes = gdf.geometry.to_numpy().copy()
    shapes[[5, 200]] = None, shapely.Polygon()
    shapes[7] = shapely.convex_hull(shapely.union(shapes[7], shapes[150]))
    shapes[20:40] = shapely.buffer(shapes[20:40], -1e-4 * np.sqrt(shapely.area(shapes[20:40])))
    gdf.loc[[11, 99], "y"] = np.nan
    return gdf.set_geometry(shapes, crs=gdf.crs)


def assert_same(one, other):
    assert one.index.equals(other.index)
    for part in ("indptr", "indices", "data"):
        np.testing.assert_array_equal(getattr(one.sparse, part), getattr(other.sparse, part))


SPECS = [
    "queen",
    "rook",
    "bishop",
    "rook:500m",
    "knn:6",
    "knn:90",
    "band",
    "band:900km",
    "idw",
    "idw:knn:4",
    "idw:queen",
    "delaunay",
]


@pytest.mark.parametrize("spec", SPECS)
@pytest.mark.parametrize("space", ["projected", "geographic"])
@pytest.mark.slow
def test_weights_on_a_cluster(client, space, spec):
    ddf, gdf = split(untidy_map(space), "spatial")
    assert_same(ddf.autocorr.weights(spec, client=client), gdf.autocorr.weights(spec))


@pytest.mark.parametrize("spec", ["queen", "rook", "knn:6", "band", "idw"])
@pytest.mark.parametrize("space", ["projected", "geographic"])
@pytest.mark.slow
def test_results_on_a_cluster_from_unsorted_partitions(client, space, spec):
    ddf, gdf = split(untidy_map(space), "restarting")
    assert (
        ddf.autocorr.moran("y", spec, client=client).to_dict()
        == gdf.autocorr.moran("y", spec).to_dict()
    )
    assert ddf.autocorr.local_moran("y", spec, client=client).table.equals(
        gdf.autocorr.local_moran("y", spec).table
    )


@pytest.mark.parametrize("ties", ["first", "all"])
def test_knn_with_ties_and_far_flung_partitions(ties):
    xy = np.random.default_rng(0).integers(0, 12, (300, 2))
    xy[:3] = [(-1e6, 0), (-500, 3), (1e5, 1e5)]
    ddf, gdf = split(points(xy), "spatial")
    assert_same(ddf.autocorr.weights("knn:7", ties=ties), gdf.autocorr.weights("knn:7", ties=ties))


def test_every_method_on_the_local_scheduler(tmp_path):
    gdf = untidy_map("projected").assign(x=np.arange(300.0) % 17, kind=list("aab") * 100)
    ddf, gdf = split(gdf, "spatial")
    for name, *arguments in (
        ("geary", "y"),
        ("getis_ord", "x"),
        ("join_counts", "kind"),
        ("bivariate_moran", "x", "y"),
        ("moran_residuals", "y", ["x", "kind"]),
        ("local_geary", "y"),
        ("local_getis_ord", "x"),
        ("local_join_counts", "kind"),
        ("local_bivariate_moran", "x", "y"),
        ("screen",),
        ("correlogram", "y", "distance"),
        ("sensitivity", "y"),
        ("trend_surface", "y"),
    ):
        ours, theirs = (getattr(each.autocorr, name)(*arguments).to_frame() for each in (ddf, gdf))
        pd.testing.assert_frame_equal(ours, theirs, check_exact=True)
    mapped = ddf.autocorr.local_moran("y").to_geodataframe().compute()
    assert mapped["z"].equals(gdf.autocorr.local_moran("y").table["z"])
    assert "Moran" in ddf.autocorr.report("y", tmp_path / "r.html").read_text("utf-8")
    with refuses("compute"):
        ddf.autocorr.quadrats(10)
    with refuses("limit is 100 links"):
        ddf.autocorr.weights("band", max_links=100)


@pytest.mark.slow
def test_permutations_and_columns_run_on_the_workers(client):
    gdf = voronoi(6000).assign(
        **{f"c{at}": np.random.default_rng(at).normal(size=6000) for at in range(3)}
    )
    gdf["kind"] = np.arange(6000) % 3
    for name, column in (
        ("moran", "y"),
        ("join_counts", "kind"),
        ("local_geary", "y"),
        ("screen", None),
    ):
        before = client.run(lambda dask_worker: dask_worker.state.executed_count)
        ours, theirs = (getattr(gdf.autocorr, name)(column, client=each) for each in (client, None))
        assert ours.to_frame().equals(theirs.to_frame())
        assert client.run(lambda dask_worker: dask_worker.state.executed_count) != before


def test_a_shuffle_is_advised_only_where_it_helps():
    gdf = voronoi(300)
    with warns("spatial shuffle would be faster"):
        split(gdf, "restarting")[0].autocorr.weights("queen")
    shuffled = dask_geopandas.from_geopandas(gdf, 5).spatial_shuffle()
    with warnings.catch_warnings(action="error", category=ga.GeoAutocorrWarning):
        assert shuffled.autocorr.moran("y").z == pytest.approx(gdf.autocorr.moran("y").z)


def test_partitions_that_change_order_between_passes():
    gdf = voronoi(300)
    ddf = dask_geopandas.from_geopandas(gdf, 3)
    assert ddf.map_partitions(lambda part: part.sample(frac=1)).autocorr.moran(
        "y"
    ).z == pytest.approx(gdf.autocorr.moran("y").z)
    with refuses("different rows"):
        ddf.map_partitions(lambda part: part.sample(frac=0.5)).autocorr.moran("y")


def test_only_border_features_leave_their_partition(monkeypatch):
    from geoautocorr._dask import _contiguity

    sent, solve = [], _contiguity._solve_border
    monkeypatch.setattr(
        _contiguity,
        "_solve_border",
        lambda one, other, rule: sent.append(len(one) + len(other)) or solve(one, other, rule),
    )
    assert_same(
        dask_geopandas.from_geopandas(grid(40, 20), 4).autocorr.weights(),
        ga.weights.lattice(40, 20, "queen"),
    )
    assert sent == [40, 40, 40]


@pytest.mark.parametrize("layout", ["spatial", "restarting"])
@pytest.mark.slow
def test_command_line_on_a_folder(client, tmp_path, capsys, layout):
    ddf, gdf = split(voronoi(300), layout)
    ddf.to_parquet(tmp_path / "layer")
    expected = gdf.autocorr.moran("y").to_dict()
    assert dask_geopandas.read_parquet(tmp_path / "layer").autocorr.moran("y").z == expected["z"]
    for more in ([], ["--scheduler", client.scheduler.address]):
        files = ["--output", str(tmp_path / "out.parquet"), "--overwrite"]
        assert main(["analyze", str(tmp_path / "layer"), "y", "--json", *files, *more]) == 0
        found = json.loads(capsys.readouterr().out)["global"]
        assert (found["z"], found["p_value"]) == (expected["z"], expected["p_value"])
        written = ga.read(tmp_path / "out.parquet")
        assert (
            written["p_value"].tolist() == gdf.autocorr.local_moran("y").table["p_value"].tolist()
        )
        assert written.geometry.tolist() == gdf.geometry.tolist()


def litter():
    """Free 200 MB in small blocks, between others that stay."""
    blocks = [b"x" * (50_000 + at % 2) for at in range(4000)]
    return blocks[::100]


@pytest.mark.skipif(platform.libc_ver()[0] != "glibc", reason="needs malloc_trim")
def test_tasks_hand_freed_memory_back():
    from geoautocorr._dask._partitions import task

    before = psutil.Process().memory_info().rss
    kept = task(litter).compute(scheduler="synchronous")
    assert len(kept) == 40
    assert psutil.Process().memory_info().rss - before < 60e6


def die_once(marker):
    try:
        marker.touch(exist_ok=False)
    except FileExistsError:
        return
    os._exit(1)


def doomed(part, folder, deadly_pass):
    """Kill the worker that computes the last partition for the given time."""
    if len(part) and part.index[-1] == 299:
        with (folder / "passes").open("a") as passes:
            passes.write("x")
        if (folder / "passes").stat().st_size == deadly_pass:
            die_once(folder / "died")
    return part


@pytest.mark.parametrize("spec", ["queen", "knn:6"])
@pytest.mark.slow
def test_a_worker_lost_while_building_weights(client, tmp_path, spec):
    gdf = voronoi(300)
    ddf = partitioned([gdf.iloc[at : at + 50] for at in range(0, 300, 50)]).map_partitions(
        doomed, tmp_path, 2, meta=gdf.iloc[:0]
    )
    result = ddf.autocorr.local_moran("y", spec, client=client)
    assert (tmp_path / "died").exists()
    assert result.table.equals(gdf.autocorr.local_moran("y", spec).table)


@pytest.mark.slow
def test_a_worker_lost_among_the_permutations(client, tmp_path):
    from distributed import WorkerPlugin

    class Saboteur(WorkerPlugin):
        started = 0

        def transition(self, key, start, finish, **details):
            self.started += finish == "executing"
            if self.started == 5:
                die_once(tmp_path / "died")

    gdf = frame(grid(100, 100).geometry, y=np.random.default_rng(0).normal(size=10_000))
    client.wait_for_workers(2)
    client.register_plugin(Saboteur(), name="saboteur")
    result = gdf.autocorr.moran("y", permutations=9999, client=client)
    client.unregister_worker_plugin("saboteur")
    assert (tmp_path / "died").exists()
    assert result.to_dict() == gdf.autocorr.moran("y", permutations=9999).to_dict()


def test_a_result_travels_whatever_is_in_its_graph(client):
    gdf = grid(4, 4, y=np.arange(16.0))
    ddf = dask_geopandas.from_geopandas(gdf, 2).map_partitions(lambda p: p.assign(q=p["y"] * 2))
    copy = pickle.loads(pickle.dumps(ddf.autocorr.local_moran("q", client=client)))
    assert copy.to_geodataframe().compute()["q"].tolist() == list(range(0, 32, 2))


def _moran_of(cells):
    return cells.moran(permutations=0).statistic


@pytest.mark.skipif(platform.system() != "Linux", reason="forks")
@pytest.mark.filterwarnings("ignore:.*fork:DeprecationWarning")
def test_a_chunked_raster_works_after_a_fork(rng):
    cells = pytest.importorskip("xarray").DataArray(rng.normal(size=(20, 20))).chunk(5).autocorr
    expected = _moran_of(cells)
    with multiprocessing.get_context("fork").Pool(1) as pool:
        assert pool.apply_async(_moran_of, (cells,)).get(60) == expected
