"""Us beside esda, libpysal and pygeoda, on the same inputs, with the answers compared."""

import esda
import libpysal
import numpy as np
import pandas as pd
import pygeoda
import shapely
from libpysal.graph import Graph
from scipy.sparse import csr_array

import geoautocorr as ga

from . import maps
from .measure import THREADS, Table, cost, in_turns, measure

COLUMNS = "job", "geoautocorr", "peer", "its cost", "ratio", "target"
FASTEST_MODE = {"permutation_method": "lookup-table", "cpu_threads": THREADS}


def pattern(weights, n):
    """The links of anyone's weights, as a boolean matrix."""
    if hasattr(weights, "sparse"):
        return csr_array(weights.sparse) != 0
    rows = [weights.get_neighbors(row) for row in range(n)]
    indptr = np.cumsum([0, *map(len, rows)])
    return csr_array((np.ones(indptr[-1], bool), np.concatenate(rows).astype(int), indptr), (n, n))


def differing_rows(ours, theirs):
    return np.count_nonzero(np.diff((pattern(ours, ours.n) != pattern(theirs, ours.n)).indptr))


def compare(table, job, ours, peers, target, *remarks):
    """One row against the fastest of the peers."""
    name, best = min(peers.items(), key=lambda peer: peer[1].seconds)
    ratio = best.seconds / ours.seconds
    table.row(
        job,
        cost(ours),
        name,
        cost(best),
        f"{ratio:.1f}x",
        table.verdict(job, ratio >= target, f"{target}x"),
        *remarks,
    )


def centroids(gdf):
    return gdf.set_geometry(shapely.centroid(gdf.geometry.to_numpy()), crs=gdf.crs)


def assert_same_p(ours, smaller_tail, permutations):
    """Two sets of draws give the same p-values, to within their noise."""
    gaps = np.abs(np.asarray(ours) / 2 - smaller_tail)
    assert np.mean(gaps) < 1.5 / np.sqrt(permutations), np.mean(gaps)


def weights(failures, n):
    gdf = maps.voronoi(n)
    table, layer = Table(failures, f"Weights, {n:,} Voronoi polygons", *COLUMNS), pygeoda.open(gdf)
    radius = maps.SIDE * np.sqrt(11.2 / np.pi / n)
    for job, spec, geoda, graph, target in (
        (
            "queen",
            "queen",
            pygeoda.queen_weights,
            lambda: Graph.build_contiguity(gdf, rook=False),
            5,
        ),
        ("rook", "rook", pygeoda.rook_weights, lambda: Graph.build_contiguity(gdf), 5),
        (
            "8 nearest",
            "knn:8",
            lambda data: pygeoda.knn_weights(data, 8),
            lambda: Graph.build_knn(gdf.centroid, 8),
            3,
        ),
        (
            "band, 11 neighbours",
            f"band:{radius}",
            lambda data: pygeoda.distance_weights(data, radius),
            lambda: Graph.build_distance_band(gdf.centroid, radius),
            4,
        ),
    ):
        ours, theirs = in_turns(
            (ga.weights.build, lambda spec=spec: (gdf.copy(), spec)), (geoda, lambda: (layer,))
        )
        peers = {"pygeoda": theirs, "libpysal": measure(graph, repeats=1)}
        assert not any(differing_rows(ours.answer, peer.answer) for peer in peers.values()), job
        compare(table, job, ours, peers, target)


def statistics(failures, n):
    gdf = maps.voronoi(n)
    table, y = Table(failures, f"Statistics, {n:,} Voronoi polygons", *COLUMNS), gdf["y"]
    geoda, w = pygeoda.queen_weights(pygeoda.open(gdf)), ga.weights.queen(gdf).to_libpysal()
    small = libpysal.weights.lat2W(5, 5)
    esda.Geary_Local(small, n_jobs=THREADS).fit(np.arange(25.0))  # Compile before timing.
    esda.Moran_Local(np.arange(25.0), small, n_jobs=THREADS, keep_simulations=False)

    def ours_with(test, values=y, spec="queen", **options):
        return measure(
            lambda built: test(values, built, **options), lambda: (ga.weights.build(gdf, spec),)
        )

    def libpysal_and_esda():
        return esda.Moran(y.to_numpy(), libpysal.weights.Queen.from_dataframe(gdf, use_index=False))

    ours, theirs = (
        measure(lambda: gdf.autocorr.moran("y", "queen")),
        measure(libpysal_and_esda, repeats=1),
    )
    np.testing.assert_allclose(
        [ours.answer.statistic, ours.answer.variance],
        [theirs.answer.I, theirs.answer.VI_rand],
        1e-9,
    )
    compare(table, "queen + Moran's I, 999", ours, {"libpysal + esda": theirs}, 8)

    ours, one_column = ours_with(ga.moran), measure(lambda: esda.Moran(y.to_numpy(), w), repeats=3)
    np.testing.assert_allclose(ours.answer.statistic, one_column.answer.I, 1e-9)
    compare(table, "Moran's I, 999", ours, {"esda": one_column}, 12)

    ours, theirs = (
        ours_with(ga.join_counts, y > 0),
        measure(lambda: esda.Join_Counts((y > 0).to_numpy(int), w)),
    )
    assert ours.answer.table["statistic"].tolist()[:3] == [
        theirs.answer.ww,
        theirs.answer.bw,
        theirs.answer.bb,
    ]
    compare(table, "join counts, 999", ours, {"esda": theirs}, 100)

    positive = y - y.min()
    for job, test, peer, options, scale in (
        ("local Moran, 9,999", ga.local_moran, pygeoda.local_moran, {}, (n - 1) / n),
        (
            "Gi*, 9,999",
            ga.local_getis_ord,
            pygeoda.local_gstar,
            {},
            1 / (ga.weights.queen(gdf).cardinalities + 1),
        ),
        ("local Geary, 999", ga.local_geary, pygeoda.local_geary, {"permutations": 999}, 1),
    ):
        draws = options.get("permutations", 9999)
        ours = ours_with(test, positive, permutations=draws)
        peers = {
            "pygeoda": measure(
                lambda peer=peer, draws=draws: peer(
                    geoda, positive.tolist(), permutations=draws, **FASTEST_MODE
                )
            )
        }
        answer = peers["pygeoda"].answer
        np.testing.assert_allclose(
            ours.answer.table["statistic"] * scale, answer.lisa_values(), 1e-7, 1e-12
        )
        assert_same_p(ours.answer.table["p_value"], answer.lisa_pvalues(), draws)
        if test is ga.local_geary:
            peers["esda"] = measure(
                lambda: esda.Geary_Local(w, n_jobs=THREADS, keep_simulations=False).fit(
                    y.to_numpy()
                ),
                repeats=1,
            )
        compare(table, job, ours, peers, 5 if options else 100)

    # pygeoda's local Moran takes no weights on links, so only esda does this job.
    inverse = ga.weights.build(gdf, "idw:queen").to_libpysal()
    ours = ours_with(ga.local_moran, spec="idw:queen", permutations=999)
    theirs = measure(
        lambda: esda.Moran_Local(y.to_numpy(), inverse, n_jobs=THREADS, keep_simulations=False),
        repeats=2,
    )
    np.testing.assert_allclose(
        ours.answer.table["statistic"] * (n - 1) / n, theirs.answer.Is, 1e-7, 1e-12
    )
    assert_same_p(ours.answer.table["p_value"], theirs.answer.p_sim, 999)
    compare(table, "local Moran under IDW, 999", ours, {"esda": theirs}, 5)

    columns = pd.DataFrame(np.random.default_rng(2).normal(size=(n, 200))).add_prefix("c")
    wide = gdf.join(columns)
    ours = measure(
        lambda built: wide.autocorr.screen(columns.columns, built), lambda: (ga.weights.queen(gdf),)
    )
    theirs = measure(
        lambda: [esda.Moran(columns[name].to_numpy(), w).I for name in columns.columns[:3]],
        repeats=1,
    )
    np.testing.assert_allclose(ours.answer.table["statistic"][:3], theirs.answer, 1e-9)
    theirs.seconds *= 200 / 3
    compare(table, "screen of 200 columns, 999", ours, {"esda (3 columns, scaled)": theirs}, 30)


def hard_maps(failures, n):
    """A peer counts only if its links are right. libpysal's GEOS route is the referee."""
    table = Table(failures, "Harder maps", *COLUMNS, "peers with other links")

    def run(job, gdf, spec, candidates):
        ours, geoda = in_turns(
            (ga.weights.build, lambda: (gdf.copy(), spec)), (candidates.pop("pygeoda"), tuple)
        )
        peers = {name: measure(call, repeats=1) for name, call in candidates.items()}
        peers["pygeoda"] = geoda
        wrong = {name: differing_rows(ours.answer, peer.answer) for name, peer in peers.items()}
        assert min(wrong.values()) == 0, (job, wrong)
        right = {name: peer for name, peer in peers.items() if not wrong[name]}
        others = ", ".join(f"{name} ({rows:,} rows)" for name, rows in wrong.items() if rows)
        compare(table, job, ours, right, 1, others)

    for job, gdf in (
        (f"queen, {n // 10:,} polygons of 300 vertices", maps.detailed(n // 10)),
        (f"queen, {n:,} with T-junctions and slivers", maps.bricks(n)),
        (f"queen, one huge polygon cut from {n // 2:,}", maps.one_huge(n // 2)),
        (f"queen, {n:,} in longitude and latitude", maps.longitude_latitude(n)),
    ):
        layer = pygeoda.open(gdf)
        candidates = {
            "pygeoda": lambda layer=layer: pygeoda.queen_weights(layer),
            "libpysal": lambda gdf=gdf: Graph.build_contiguity(gdf, rook=False),
            "libpysal (GEOS)": lambda gdf=gdf: Graph.build_fuzzy_contiguity(gdf),
        }
        run(job, gdf, "queen", candidates)

    towns = maps.clustered_points(n)
    layer = pygeoda.open(towns)
    run(
        f"8 nearest, {n:,} clustered points",
        towns,
        "knn:8",
        {
            "pygeoda": lambda: pygeoda.knn_weights(layer, 8),
            "libpysal": lambda: Graph.build_knn(towns, 8),
        },
    )

    # No peer measures on the ellipsoid. pygeoda's sphere is close, so it is timed all the same.
    places = centroids(maps.longitude_latitude(n))
    layer, job = pygeoda.open(places), f"8 nearest, {n:,} in longitude and latitude"
    ours = measure(ga.weights.knn, lambda: (places.copy(), 8))
    theirs = measure(lambda: pygeoda.knn_weights(layer, 8, is_arc=True, is_mile=False))
    wrong = differing_rows(ours.answer, theirs.answer)
    assert wrong < 0.03 * n, wrong
    compare(table, job, ours, {"pygeoda (sphere)": theirs}, 1, f"pygeoda ({wrong:,} rows)")
