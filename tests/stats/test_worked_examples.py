"""Classroom examples, matched to the digits that they are printed with."""

import numpy as np
import pytest
import shapely

import geoautocorr as ga
from tests.helpers import dense, grid, points, refuses, warns

HALF = {"B": 0.5, "W": 0.5}
PATTERNS = {
    "halves": "BBBWWW" * 6,
    "mixed": "BBWWBW BWBBWB BBWWWW WWBWWB WWBWWW BWWBWB".replace(" ", ""),
    "chessboard": "BWBWBWWBWBWB" * 3,
}
PLANT = (
    "BBBWWBBWWW WWWWWBBBWW WBWBBBBBBW WBBBBBWWWW BBBBBBBBBW "
    "BWWBBBBBWW WWWBBBBBBW WBBWBBBBBW WBBWBBBBBB WBWWBWWWWB"
).replace(" ", "")
STONES = [
    *(41928.88, 15889.19, 43323.43, 26015.02, 5536.74, 17865.73, 29164.62, 5620.59, 10889.42),
    *(8805.97, 15814.79, 5703.54, 8795.05, 13891.54, 3669.44, 2116.38, 2824.25, 4148.04, 4276.09),
]


def digits(expected, places):
    return pytest.approx(expected, abs=0.5001 * 10**-places)


def three(result, a="B", b="W"):
    return result.pair(a, a), result.pair(b, b), result.pair(a, b)


def summary(test):
    return [test.statistic, test.expected, test.variance**0.5, test.z]


def k_and_m(weights):
    sizes = weights.cardinalities
    return weights.n_links / 2, (sizes * (sizes - 1)).sum() / 2


@pytest.mark.parametrize(
    ("sequence", "runs", "z", "p"),
    [
        ("HT" * 7 + "H" * 3 + "T" * 6 + "H" * 3, 17, 1.2010, digits(0.2298, 4)),
        ("H" * 13 + "T" * 13, 2, -4.8038, digits(1.56e-6, 8)),
        ("HT" * 13, 26, 4.8038, digits(1.56e-6, 8)),
    ],
)
def test_runs(sequence, runs, z, p):
    result = ga.runs_test(sequence)
    assert summary(result) == digits([runs, 14, 2.4980, z], 4)
    assert result.p_analytic == p


def test_runs_of_one_class():
    result = ga.runs_test("B" * 26, sampling="free", probabilities=HALF)
    assert summary(result) == pytest.approx([1, 13.5, 2.5, -5])
    assert result.p_exact == pytest.approx(2 * 0.5**25)
    with refuses("only one class"):
        ga.runs_test("B" * 26)


@pytest.mark.parametrize(
    ("kind", "pattern", "counts", "z"),
    [
        ("rook", "halves", [27, 27, 6], [2.200, 2.200, -6.197]),
        ("rook", "mixed", [6, 19, 35], [-1.650, 0.733, 1.291]),
        ("rook", "chessboard", [0, 0, 60], [-2.750, -2.750, 7.746]),
        ("queen", "halves", [47, 47, 16], None),
        ("queen", "mixed", [14, 40, 56], None),
        ("queen", "chessboard", [25, 25, 60], [-0.252, -0.252, 0.953]),
    ],
)
def test_six_by_six(kind, pattern, counts, z):
    k, m, *null = {
        "rook": (60, 148, 15, 5.454, 30, 3.873),
        "queen": (110, 620, 27.5, 9.906, 55, 5.244),
    }[kind]
    for w in (ga.weights.lattice(6, 6, kind), ga.weights.build(grid(6, 6), kind)):
        result = ga.join_counts(list(PATTERNS[pattern]), w, sampling="free", probabilities=HALF)
        bb, _, bw = tests = three(result)
        assert (*k_and_m(w), result.n_joins) == (k, m, k)
        assert [test.statistic for test in tests] == counts
        assert summary(bb)[1:3] + summary(bw)[1:3] == digits(null, 3)
        assert z is None or [test.z for test in tests] == digits(z, 3)


def test_plant_quadrats():
    w = ga.weights.lattice(10, 10)
    bb, ww, bw = three(ga.join_counts(list(PLANT), w))
    assert k_and_m(w) == (180, 484)
    assert summary(bb) == digits([82, 62.218, 3.614, 5.473], 3)
    assert summary(ww) == digits([39, 29.818, 3.410, 2.693], 3)
    assert summary(bw) == digits([59, 87.964, 6.447, -4.493], 3)


def test_election(states):
    def tests():
        shares = {"Bush": 0.49885, "Gore": 0.50115}
        return three(
            states.autocorr.join_counts("winner", sampling="free", probabilities=shares), *shares
        )

    assert k_and_m(ga.weights.queen(states)) == (109, 440)
    assert ga.weights.rook(states).n_links == 2 * 107
    bush, gore, both = tests()
    assert summary(bush) == digits([58, 27.125, 8.667, 3.562], 3)
    assert summary(gore) == digits([23, 27.375, 8.704, -0.503], 3)
    assert summary(both) == digits([28, 54.500, 5.220, -5.076], 3)
    states.loc[states["name"] == "Oregon", "winner"] = "Bush"
    assert [test.statistic for test in tests()] == [60, 21, 28]
    assert [test.z for test in tests()] == digits([3.7930, -0.7325, -5.0763], 4)


def test_north_carolina_moran(nc):
    w = ga.weights.queen(nc)
    assert (w.n_links, w.cardinalities.mean(), w.s0, w.s1, w.s2) == (490, 4.9, 490, 980, 10696)
    assert ga.weights.rook(nc).n_links == 462
    result = nc.autocorr.moran("NWBIR79", weights="queen", alternative="greater")
    numbers = [result.statistic, result.expected, result.variance]
    assert numbers == digits([0.149686037, -0.010101010, 0.003739254], 9)
    assert (result.z, result.p_analytic) == (digits(2.6131, 4), digits(0.004487, 6))
    (line,) = (line for line in result.plot().lines if line.get_label() == "fitted line")
    run, rise = np.diff(line.get_xydata(), axis=0)[0]
    assert rise / run == digits(0.149686037, 9)


@pytest.mark.parametrize(
    ("anchor", "expected"),
    [("largest_part", [40105, 97636, 96289, 134560]), ("centroid", [40105, 97636, 96512, 134605])],
)
def test_north_carolina_distances(nc, anchor, expected):
    feet = nc.to_crs("ESRI:102719")
    nearest = 1 / ga.weights.idw(feet, neighbors="knn:1", anchor=anchor).sparse.data
    assert [nearest.min(), np.median(nearest), nearest.mean(), nearest.max()] == digits(expected, 0)
    assert 1 / ga.weights.idw(feet, anchor=anchor).sparse.data.min() == digits(expected[3], 0)


def test_north_carolina_idw(nc):
    w = (
        1000
        * ga.weights.idw(
            nc.to_crs("ESRI:102719"), neighbors="queen", anchor="largest_part"
        ).sparse.data
    )
    assert [w.min(), np.median(w), w.mean(), w.max()] == digits(
        [0.004123, 0.007640, 0.008037, 0.024935], 6
    )


def test_row_standardisation():
    w = ga.Weights.from_neighbors({1: [2], 2: [3, 4], 3: [1, 2], 4: [2, 3, 4]})
    rows = [[0, 1, 0, 0], [0, 0, 1 / 2, 1 / 2], [1 / 2, 1 / 2, 0, 0], [0, 1 / 3, 1 / 3, 1 / 3]]
    np.testing.assert_allclose(dense(w.standardize("row")), rows)
    assert not w.is_symmetric
    with warns("1 self-link"):
        result = ga.moran([1, 5, 2, 9], w)
    without = ga.Weights.from_neighbors({1: [2], 2: [3, 4], 3: [1, 2], 4: [2, 3]})
    assert result.statistic == ga.moran([1, 5, 2, 9], without).statistic
    assert "self-link" in repr(result)


def test_stones_along_a_transect():
    stones = points([(at, 0.2 * (-1) ** at) for at in range(19)], area=STONES).sample(
        frac=1, random_state=0
    )
    ordered = stones.autocorr.transect(shapely.LineString([(-1, 0), (20, 0)]), 1)["area"]
    for estimator, expected in (
        ("pearson", [0.3340, 0.4015, 0.6990, 0.5156]),
        ("acf", [0.2720, 0.3134, 0.3476, 0.1652]),
    ):
        table = ga.serial_correlation(ordered, 4, estimator=estimator).table
        assert table["statistic"].tolist() == table[estimator].tolist() == digits(expected, 4)
