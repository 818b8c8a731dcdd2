"""The further local statistics beside their peers; incidents and periods; what the checks cost."""

from functools import partial
from unittest.mock import patch

import esda
import numpy as np
import pandas as pd
import pygeoda

import geoautocorr as ga
from geoautocorr.inference import Counts, scan

from . import maps
from .calibration.grounds import circles_of
from .measure import Table, cost, in_turns, measure
from .peers import COLUMNS, FASTEST_MODE, compare


def local_statistics(failures, n):
    gdf, table = maps.voronoi(n), Table(failures, f"Further tests, {n:,} polygons", *COLUMNS)
    x, y = pd.Series(np.random.default_rng(2).normal(size=n)), gdf["y"]
    geoda, w = pygeoda.queen_weights(pygeoda.open(gdf)), ga.weights.queen(gdf)
    both = [x.tolist(), y.tolist()]

    ours = measure(lambda: ga.local_geary([x, y], w, permutations=999))
    theirs = measure(lambda: pygeoda.local_multigeary(geoda, both, **FASTEST_MODE), repeats=1)
    np.testing.assert_allclose(ours.answer.table["statistic"], theirs.answer.lisa_values(), 1e-7)
    compare(table, "local Geary of two columns, 999", ours, {"pygeoda": theirs}, 5)

    a, b = x > 0, y > 0
    both = [a.astype(int).tolist(), b.astype(int).tolist()]
    ours = measure(lambda: ga.local_colocation(a, b, w))
    theirs = measure(lambda: pygeoda.local_multijoincount(geoda, both, **FASTEST_MODE), repeats=3)
    np.testing.assert_array_equal(ours.answer.table["statistic"], theirs.answer.lisa_values())
    compare(table, "co-location, exact against 999", ours, {"pygeoda": theirs}, 5)

    few = maps.voronoi(n // 50)
    links = ga.weights.queen(few).standardize().to_libpysal().sparse
    pair = x[: len(few)].to_numpy()[:, None], few[["y"]].to_numpy()
    theirs = measure(lambda: esda.Spatial_Pearson_Local(links).fit(*pair), repeats=0)
    small = ga.local_lee(pair[0].ravel(), few["y"], ga.weights.queen(few), permutations=0)
    np.testing.assert_allclose(small.table["statistic"], theirs.answer.associations_, 1e-7, 1e-12)
    theirs.seconds *= 50
    ours = measure(lambda: ga.local_lee(x, y, w, permutations=999))
    compare(table, "local Lee, 999", ours, {"esda (a fiftieth, scaled)": theirs}, 5)

    states = (gdf.bounds[["minx", "miny"]] // (maps.SIDE / 7)) @ [1, 7]
    ours = measure(lambda: ga.local_moran(y, w, strata=states, permutations=999))
    table.row("local Moran within 49 strata, 999", cost(ours), "none has it", "", "", "")


def incidents_and_periods(failures, n):
    table = Table(failures, "Incidents, periods and checks", "job", "cost", "beside", "target")
    points = maps.uniform_points(10 * n)
    ours = measure(points.autocorr.hot_spots, repeats=1)
    target = table.verdict("incidents", not ours.megabytes > 2000, "2 GB")
    table.row(f"hot spots of {10 * n:,} incidents", cost(ours), "", target)

    years = pd.DataFrame(np.random.default_rng(0).normal(size=(n // 10, 100))).add_prefix("y")
    on = maps.voronoi(n // 10).join(years).autocorr
    one = measure(lambda: (on.moran("y0"), on.local_getis_ord("y0")))
    ours = measure(partial(on.over_time, list(years)), repeats=0)
    holds = ours.seconds <= 100 * one.seconds and not ours.megabytes > 2000
    target = table.verdict("periods", holds, "100 times, 2 GB")
    table.row(f"{n // 10:,} places, 100 periods", cost(ours), f"one period {cost(one)}", target)

    def unchecked(gdf):
        with (
            patch("geoautocorr.sample._prepare.check"),
            patch("geoautocorr.weights.builders._contiguity.layer_weights", _without_rim),
        ):
            return gdf.autocorr.moran("y")

    fresh = lambda: (maps.voronoi(n).copy(),)  # noqa: E731
    ours, bare = in_turns((lambda gdf: gdf.autocorr.moran("y"), fresh), (unchecked, fresh))
    target = table.verdict("checks", ours.seconds <= 1.15 * bare.seconds, "+15%")
    table.row("queen + Moran's I, 999", cost(ours), f"without checks {cost(bare)}", target)


def _without_rim(*arguments, rim, **options):
    from geoautocorr.weights._weights import layer_weights

    return layer_weights(*arguments, **options)


def _scan_in_numpy(xy, seen, sizes, replicates):
    """Every circle of up to a quarter of the people. The windows' constants are worked out once."""
    circles, rng, total = circles_of(xy), np.random.default_rng(0), seen.sum()
    due = (sizes * total / sizes.sum())[circles].cumsum(axis=1)
    is_window = due <= total / 4
    circles, is_window = (each[:, : is_window.sum(axis=1).max()] for each in (circles, is_window))
    due = due[:, : circles.shape[1]][is_window]

    def best(counts):
        o = counts[circles].cumsum(axis=1)[is_window]
        o, e = o[o > due], due[o > due]
        return (o * np.log(o / e) + (total - o) * np.log((total - o) / (total - e))).max()

    maxima = [best(each) for each in rng.multinomial(total, sizes / sizes.sum(), replicates)]
    return (1 + (np.array(maxima) >= best(seen)).sum()) / (1 + replicates)


def excesses(failures, n):
    table, rng = Table(failures, "The scan for excesses", *COLUMNS), np.random.default_rng(0)
    xy, sizes = rng.random((n * 3 // 100, 2)), rng.lognormal(size=n * 3 // 100)
    seen = rng.poisson(6 * sizes * (1 + 0.4 * (np.hypot(*(xy - 0.3).T) < 0.08)))
    due = sizes * seen.sum() / sizes.sum()
    ours = measure(lambda: scan(xy, Counts(seen * 1.0, due, due), 0.05, 1).least_p)
    theirs = measure(lambda: _scan_in_numpy(xy, seen, sizes, 999), repeats=0)
    np.testing.assert_allclose(ours.answer, theirs.answer, atol=0.05)
    compare(table, f"every circle of {len(xy):,} places, 999 maps", ours, {"NumPy": theirs}, 50)
