"""Weights that were made elsewhere: square tables, and distances in their place."""

import numpy as np
import pandas as pd
import pytest

import geoautocorr as ga
from tests.helpers import dense, distance_matrix, finds, grid, nearest_matrix, points, refuses


@pytest.fixture
def homes(rng):
    xy = rng.uniform(0, 1e4, (60, 2))
    return points(xy, v=xy[:, 0] + rng.normal(0, 900, 60), code=[f"h{at}" for at in range(60)])


def as_table(matrix, labels):
    shuffled = pd.DataFrame(matrix, labels, labels).sample(frac=1, random_state=0)
    return shuffled.sample(frac=1, axis=1, random_state=1)


def moran_by_hand(values, matrix):
    z, w = values - values.mean(), matrix / matrix.sum(axis=1, keepdims=True)
    return z @ w @ z / (z @ z)


@pytest.mark.parametrize(
    "route", ["frame", "csv", "xlsx", "blank diagonal", "no map", "by column", "from_sparse"]
)
def test_a_square_table_is_matched_by_its_labels(homes, here, route):
    matrix, named = 1 / distance_matrix(homes) ** 2 * 1e6, homes.set_index("code")
    given = table = as_table(matrix, named.index)
    if route == "blank diagonal":
        given = table.replace(0, np.nan)
    if route == "by column":
        named = homes
    if route == "from_sparse":
        given = ga.Weights.from_sparse(table, table.index)
    if route in ("csv", "xlsx"):
        given, named = f"w.{route}", homes  # The corner names the map's column.
        (table.to_csv if route == "csv" else table.to_excel)(given)
    result = ga.moran(named["v"], given) if route == "no map" else named.autocorr.moran("v", given)
    assert result.statistic == pytest.approx(moran_by_hand(homes["v"].to_numpy(), matrix))


def test_numbers_down_the_side_match_text_across_the_top(homes, here):
    matrix = nearest_matrix(distance_matrix(homes), 4)
    as_table(matrix, homes.index).to_csv("w.csv")
    expected = moran_by_hand(homes["v"].to_numpy(), matrix)
    for given in ("w.csv", pd.read_csv("w.csv", index_col=0)):
        assert homes.autocorr.moran("v", given).statistic == pytest.approx(expected)
    with refuses("first column holds the labels"):
        homes.autocorr.moran("v", pd.read_csv("w.csv"))


ROUTES = {
    "array": lambda matrix: matrix,
    "rescaled by row": lambda matrix: matrix / matrix.sum(axis=1, keepdims=True),
    "table": lambda matrix: as_table(matrix, pd.RangeIndex(len(matrix))),
    "libpysal": lambda matrix: ga.Weights(matrix).to_libpysal(),
    "gwt": lambda matrix: ga.Weights(matrix).save("w.gwt") or "w.gwt",
    "parquet": lambda matrix: ga.Weights(matrix).save("w.parquet") or "w.parquet",
}


@pytest.mark.parametrize("reach", [12, 59])
@pytest.mark.parametrize("route", ROUTES)
def test_travel_times_are_a_finding(homes, here, rng, route, reach):
    lengths = distance_matrix(homes)
    minutes = np.nan_to_num(lengths, posinf=0) * rng.uniform(0.9, 1.1, lengths.shape)
    given = ROUTES[route](minutes * nearest_matrix(lengths, reach))
    with finds("distances_as_weights"):
        assert homes.autocorr.moran("v", given).verdict.startswith("Caution")
    assert homes.autocorr.check("v", given).findings == ("distances_as_weights",)
    with finds("distances_as_weights"):
        ga.moran(homes["v"], ga.weights.read(given) if isinstance(given, str) else given)
    if reach < 59:
        with finds():
            homes.autocorr.moran("v", given, style="binary")


def test_sound_weights_are_no_finding(nc, rng):
    built = [nc.autocorr.weights(spec) for spec in ("border", "idw", "kernel:90km", "idw:900km")]
    trade = dense(ga.weights.knn(nc, 8)) * rng.lognormal(size=(100, 100))
    for matrix in [*map(dense, built), dense(built[0].standardize()), trade]:
        np.fill_diagonal(matrix, 0)
        with finds():
            nc.autocorr.moran("SID79", matrix, permutations=0)
            ga.moran(nc["SID79"], matrix, permutations=0)


@pytest.mark.parametrize("has_column_names", [True, False])
@pytest.mark.parametrize(("name", "mark"), [("w.txt", " "), ("w.csv", ","), ("w.tsv", "\t")])
def test_a_square_table_as_r_writes_it(here, name, mark, has_column_names):
    places, matrix = ["New Town", "b", "c"], [[0, 1, 0], [0.25, 0, 0.75], [0, 2, 0]]
    top = places if has_column_names else ["V1", "V2", "V3"]
    rows = [[f'"{each}"' for each in top]]
    rows += [[f'"{place}"', *map(str, row)] for place, row in zip(places, matrix, strict=True)]
    with open(name, "w") as file:
        file.writelines(mark.join(row) + "\n" for row in rows)
    weights = ga.weights.read(name)
    assert weights.index.tolist() == places
    np.testing.assert_array_equal(weights.sparse.toarray(), matrix)


def test_a_square_table_under_the_names_that_r_makes(here):
    with open("w.txt", "w") as file:
        file.write('X37001 New.Town c\n37001 0 1 0\n"New Town" 1 0 1\nc 0 1 0\n')
    places = grid(1, 3, v=[1.0, 2.0, 4.0]).set_axis(["37001", "New Town", "c"])
    assert places.autocorr.weights("w.txt").sparse.sum(axis=1).tolist() == [1, 2, 1]
