"""A layer whose geometry is several times a worker's memory, on two Dask workers."""

import tempfile
import time
from pathlib import Path

import geopandas as gpd
import numpy as np
import shapely

import geoautocorr as ga

from .measure import Table, memory, reset_peak

WORKER_LIMIT = 1e9
TILE, STEPS = 100, 32  # cells along a partition's side, and vertices along a cell's


def _write_tile(folder, column, row, tiles):
    """Square parcels with winding sides. Their true links are those of a lattice."""
    j, i = np.divmod(np.arange(TILE * TILE), TILE)
    i, j, t = i + column * TILE, j + row * TILE, np.arange(STEPS) / STEPS
    x = i[:, None] + np.concatenate([t, np.ones(STEPS), 1 - t, np.zeros(STEPS)])
    y = j[:, None] + np.concatenate([np.zeros(STEPS), t, np.ones(STEPS), 1 - t])
    shapes = shapely.polygons(
        30 * np.stack([x + 0.05 * np.sin(9 * y), y + 0.05 * np.sin(7 * x)], axis=2)
    )
    values = np.random.default_rng([column, row]).normal(size=len(i)) + np.sin(i / 40) * np.cos(
        j / 55
    )
    tile = gpd.GeoDataFrame(
        {"y": values}, geometry=shapes, crs="EPSG:32617", index=j * tiles * TILE + i
    )
    tile.to_parquet(folder / f"part.{row * tiles + column}.parquet")
    return 24 * int(shapely.get_num_coordinates(shapes).sum())  # GEOS holds three doubles a vertex


def on_dask(failures, n):
    import dask_geopandas
    from distributed import Client, LocalCluster

    tiles = max(2, round(12 * (n / 100_000) ** 0.5))
    options = {
        "n_workers": 2,
        "threads_per_worker": 1,
        "host": "127.0.0.1",
        "dashboard_address": None,
    }
    with (
        tempfile.TemporaryDirectory() as name,
        LocalCluster(memory_limit=WORKER_LIMIT, **options) as cluster,
        Client(cluster) as client,
    ):
        size = sum(_write_tile(Path(name), *divmod(at, tiles), tiles) for at in range(tiles**2))
        side, workers = tiles * TILE, set(client.nthreads())
        title = (
            f"Dask, {side**2:,} polygons, {size / 1e9:.1f} GB of coordinates, two workers of "
            f"{WORKER_LIMIT / 1e9:g} GB"
        )
        table = Table(
            failures,
            title,
            "step",
            "time",
            "client and scheduler, above start",
            "worker 1 peak",
            "worker 2 peak",
        )
        ddf, before = dask_geopandas.read_parquet(name), reset_peak()

        def step(job, call):
            client.run(reset_peak)
            reset_peak()
            start = time.perf_counter()
            answer = call()
            peaks = [memory("VmHWM") - before, *client.run(memory, "VmHWM").values()]
            table.row(
                job, f"{time.perf_counter() - start:.1f} s", *(f"{peak:,.0f} MB" for peak in peaks)
            )
            return answer

        step("8 nearest", lambda: ddf.autocorr.weights("knn:8").n)
        w = step("queen", lambda: ddf.autocorr.weights("queen"))
        y = step("read the column", lambda: ddf["y"].compute())
        overall = step("Moran's I, 999, on the client", lambda: ga.moran(y, w))
        step("local Moran, on the client", lambda: ga.local_moran(y, w).n)
        assert set(client.nthreads()) == workers, "a worker ran out of memory"
    expected = ga.weights.lattice(side, side, "queen").subset(w.index)
    assert (w.sparse != expected.sparse).nnz == 0
    assert overall.p_value == ga.moran(y, expected).p_value
