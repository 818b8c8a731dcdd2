"""Rasters: beside terra and pylandstats, and in bounded memory."""

from functools import partial
from tempfile import TemporaryDirectory

import numpy as np
from scipy import ndimage

import geoautocorr as ga

from .measure import BASELINE_COLUMNS, Measured, Table, baseline_row, cost, in_turns, measure, run_r
from .peers import COLUMNS, compare

_TERRA = """
suppressMessages(library(terra))
cells <- rast(matrix(sin(seq_len({side}^2) / 1.3), {side}))
took <- median(replicate(3, system.time(autocor(cells))[["elapsed"]]))
cat(took, format(autocor(cells), digits = 12))
"""
_METRICS = [
    "total_area",
    "proportion_of_landscape",
    "number_of_patches",
    "area_mn",
    "largest_patch_index",
    "total_edge",
    "edge_density",
    "shape_index_mn",
    "total_core_area",
    "euclidean_nearest_neighbor_mn",
    "effective_mesh_size",
]


def _write_noise(path, side):
    import rasterio

    rng, shape = np.random.default_rng(0), {"width": side, "height": side, "count": 1}
    place = {"crs": "EPSG:32617", "transform": rasterio.Affine(10, 0, 4e5, 0, -10, 4e6)}
    with rasterio.open(path, "w", dtype="uint8", tiled=True, **shape, **place) as file:
        for top in range(0, side, 256):
            rows = rng.integers(1, 200, (min(256, side - top), side), dtype=np.uint8)
            file.write(rows, 1, window=((top, top + len(rows)), (0, side)))


def rasters(failures, n):
    from pylandstats import Landscape

    table, side = Table(failures, "Rasters", *COLUMNS), int((40 * n) ** 0.5)
    waves = np.sin(np.arange(1, side**2 + 1) / 1.3).reshape(side, side)
    ours = measure(lambda: ga.raster(waves).moran(permutations=0, style="binary"))
    job = f"analytic Moran's I, {side**2:,} cells"
    if printed := run_r(_TERRA.format(side=side)):
        rim = (8 * side**2 - 12 * side + 4) / (8 * (side - 2) ** 2)  # terra's S0 leaves it out.
        np.testing.assert_allclose(ours.answer.statistic * rim, printed[1], 1e-6)
        compare(table, job, ours, {"terra": Measured(printed[0], np.nan, None)}, 8)
    else:
        table.row(job, cost(ours), "needs R's terra", "", "", "")

    noise = np.random.default_rng(0).normal(size=(side // 5, side // 5))
    field = ndimage.gaussian_filter(noise, 3)
    classes = np.digitize(field, np.quantile(field, [0.2, 0.4, 0.6, 0.8])) + 1
    ours = measure(lambda: ga.raster(classes, cell_size=30).fragmentation())
    Landscape(classes[:40, :40], res=(30, 30)).compute_class_metrics_df(
        metrics=_METRICS
    )  # Compile.
    theirs = measure(
        lambda: Landscape(classes, res=(30, 30)).compute_class_metrics_df(metrics=_METRICS),
        repeats=0,
    )
    np.testing.assert_array_equal(ours.answer.table["patches"], theirs.answer["number_of_patches"])
    compare(table, f"fragmentation, {classes.size:,} cells", ours, {"pylandstats": theirs}, 3)

    with TemporaryDirectory() as folder:
        for job, size, call, most in (
            ("Moran's I of a GeoTIFF", 10 * side, "moran", 1000),
            ("local Moran of a GeoTIFF", int(2.5 * side), "local_moran", 80 * 250 * n / 1e6),
        ):
            _write_noise(path := f"{folder}/{call}.tif", size)
            getattr(ga.raster(noise[:50, :50]), call)()
            ours = measure(getattr(ga.raster(path), call), repeats=0)
            target = table.verdict(job, not ours.megabytes > most, f"{most:,.0f} MB")
            table.row(f"{job}, {size**2:,} cells", cost(ours), "", "", "", target)


def land_cover(failures, n):
    """Eight classes in patches of all sizes, as on a real land-cover map."""
    rng, side = np.random.default_rng(0), int((15 * n) ** 0.5)
    field = sum(
        reach * ndimage.gaussian_filter(rng.normal(size=(side, side)), reach)
        for reach in (1, 4, 16)
    )
    classes = np.digitize(
        field, np.quantile(field, [0.01, 0.02, 0.1, 0.4, 0.8, 0.97, 0.99])
    ).astype(np.uint8)
    table, cells = (
        Table(failures, f"Land cover, {classes.size:,} cells", *BASELINE_COLUMNS),
        ga.raster(classes, cell_size=30),
    )

    def labelled():
        return [ndimage.label(classes == code, np.ones((3, 3)))[1] for code in range(8)]

    for job, ours, name, baseline, most in (
        (
            "correlogram of joins",
            partial(cells.correlogram, statistic="join_counts"),
            "one test",
            cells.join_counts,
            20,
        ),
        ("fragmentation", cells.fragmentation, "SciPy's labelling of each class", labelled, 8),
    ):
        mine, theirs = in_turns((ours, tuple), (baseline, tuple), repeats=3)
        baseline_row(table, job, mine, name, theirs, most)
    assert mine.answer.table["patches"].tolist() == theirs.answer
