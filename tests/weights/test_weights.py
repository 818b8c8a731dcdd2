import pickle

import libpysal
import numpy as np
import pandas as pd
import pytest
import shapely
from hypothesis import given
from hypothesis import strategies as st
from scipy.sparse.csgraph import shortest_path

import geoautocorr as ga
from geoautocorr import Weights
from tests.helpers import dense, frame, grid, lopsided_weights, pairs, refuses


@given(st.integers(0, 10**6), st.integers(1, 5))
def test_orders_are_shortest_paths(seed, k):
    matrix = lopsided_weights(14, seed) * (np.random.default_rng(seed + 1).random((14, 14)) < 0.5)
    steps, w = shortest_path(matrix, unweighted=True), Weights(matrix)
    assert (dense(w.order(k)) == (steps == k)).all()
    assert (dense(w.order(k, cumulative=True)) == ((steps <= k) & (steps > 0))).all()


def test_set_operations_match_by_label():
    a, b, labels = lopsided_weights(8, 1), lopsided_weights(8, 2), list("abcdefgh")
    one, other = Weights(a, labels), Weights(b[::-1, ::-1], labels[::-1])
    assert (dense(one.union(other)) == np.where(a > 0, a, b)).all()
    assert (dense(one.intersection(other)) == a * (b > 0)).all()
    assert (dense(one.difference(other)) == a * (b == 0)).all()
    assert one.difference(other).n_links == np.count_nonzero(a * (b == 0))
    assert (dense(one.standardize("row").symmetrize()) == np.maximum(a, a.T)).all()
    with refuses("do not match"):
        one.union(Weights(b))


def test_subset_applies_the_style_afresh():
    w = ga.weights.lattice(1, 4).standardize("row").subset([2, 1, 0])
    assert dense(w).tolist() == [[0, 1, 0], [0.5, 0, 0.5], [0, 1, 0]]
    assert list(w.index) == [2, 1, 0]
    with refuses("no row labelled 9"):
        w.subset([9])


def test_raw_undoes_a_style():
    matrix = lopsided_weights(6, 0)
    assert (dense(Weights(matrix).standardize("row").standardize("raw")) == matrix).all()


def test_lag_goes_by_label():
    w = Weights.from_neighbors({"a": {"b": 2.0}, "b": {"a": 1.0, "c": 3.0}, "c": {}})
    lagged = w.lag(pd.Series({"c": 100, "a": 1, "b": 10}))
    assert list(lagged.items()) == [("c", 0), ("a", 20), ("b", 301)]


def test_facts():
    w = Weights.from_neighbors({"a": ["b"], "b": ["a", "c"], "c": ["b"], "d": [], "e": ["e"]})
    assert (w.n, w.n_links, w.islands, w.n_components, w.is_symmetric) == (
        5,
        5,
        ["d", "e"],
        3,
        True,
    )
    assert w.contact_numbers().to_dict() == {0: 1, 1: 3, 2: 1}
    assert not w.standardize("row").is_symmetric
    assert pickle.loads(pickle.dumps(w)).neighbors("b") == ["a", "c"]


def test_weights_cannot_be_changed():
    matrix = lopsided_weights(5, 0)
    w = Weights(matrix)
    with pytest.raises(ValueError, match="read-only"):
        w.sparse.data[0] = 9
    with pytest.raises(AttributeError):
        w.n = 3
    w.index.name = "changed"
    w.sparse.data = np.zeros(w.n_links)
    assert (dense(w) == matrix).all()
    assert w.index.name is None


def test_attach_islands_goes_by_outline():
    gdf = frame(
        [shapely.box(0, 0, 100, 1), shapely.box(80, 1, 81, 2), shapely.box(99, 3, 100, 4), None]
    )
    w = ga.weights.queen(gdf).attach_islands(gdf.iloc[::-1])
    assert (pairs(w), w.islands) == ([[0, 1], [0, 2]], [3])


def test_attach_islands_across_the_antimeridian():
    boxes = [
        (178, 0, 179, 1),
        (170, 0, 171, 1),
        (171, 0, 172, 1),
        (-179, 0, -178, 1),
        (-178, 0, -177, 1),
    ]
    gdf = frame([shapely.box(*each) for each in boxes], "EPSG:4326")
    assert ga.weights.queen(gdf).attach_islands(gdf).neighbors(0) == [3]


@pytest.mark.parametrize("kind", ["W", "Graph"])
@pytest.mark.parametrize("style", ["raw", "row", "variance"])
def test_round_trip_through_libpysal(kind, style):
    matrix = lopsided_weights(7, 3)
    matrix[2] = matrix[:, 2] = 0
    w = Weights(matrix, list("gbcadfe")).standardize(style)
    back = Weights.from_libpysal(w.to_libpysal(kind))
    np.testing.assert_allclose(dense(back.subset(w.index)), dense(w))
    assert "c" in back.islands


def test_libpysal_contiguity(nc):
    nc = nc.set_index("NAME")
    for theirs in (
        libpysal.graph.Graph.build_contiguity(nc, rook=False),
        libpysal.weights.Queen.from_dataframe(nc, use_index=True),
    ):
        assert pairs(Weights.from_libpysal(theirs).subset(nc.index)) == pairs(ga.weights.queen(nc))


def test_blocks():
    gdf = grid(1, 5, region=["n", "s", "n", None, "s"])
    assert (
        pairs(ga.weights.block(gdf, "region"))
        == pairs(gdf.autocorr.weights("block:region"))
        == [[0, 2], [1, 4]]
    )


def test_links_as_lines():
    gdf = grid(1, 2).set_axis(["a", "b"])
    lines = ga.weights.rook(gdf).to_geodataframe(gdf)
    assert lines.to_wkt().to_numpy().tolist() == [
        ["a", "b", 1, "LINESTRING (0.5 0.5, 1.5 0.5)"],
        ["b", "a", 1, "LINESTRING (1.5 0.5, 0.5 0.5)"],
    ]


@pytest.mark.parametrize("matrix", [np.ones((2, 3)), [[0, -1], [1, 0]], [[0, np.nan], [1, 0]]])
def test_bad_matrices(matrix):
    with refuses("square|negative"):
        Weights.from_sparse(np.array(matrix))
