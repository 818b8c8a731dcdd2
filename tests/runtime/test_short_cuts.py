"""What large inputs get in place of the plain way gives the same answers."""

import numpy as np
import pandas as pd
import pytest
import shapely
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.sparse.csgraph import shortest_path

import geoautocorr as ga
from geoautocorr.io.tables import _grids, _typing
from geoautocorr.plot import detached_axes
from tests.helpers import assert_close, dense, frame, ignore_our_warnings, moments, points, voronoi

CELLS = [
    "1",
    "-2.5",
    "1.234",
    "1,5",
    "1,234",
    "007",
    "1e3",
    "+4.",
    "",
    "NA",
    " 3 ",
    "oak",
    "<5",
    "x",
    "true",
    "é",
    '"a;b"',
    '"7"',
    "12345678901234567",
    "Total",
]


@ignore_our_warnings
@given(
    st.lists(st.lists(st.sampled_from(CELLS), min_size=1, max_size=3), min_size=3, max_size=3),
    st.sampled_from(";\t"),
    st.integers(1, 7),
)
@settings(max_examples=40)
def test_tables_through_arrow(tmp_path_factory, columns, delimiter, height):
    rows = [["x", "y", "a", "b", "c"]] + [
        [str(at), "5", *(column[at % len(column)] for column in columns)] for at in range(height)
    ]
    path = tmp_path_factory.getbasetemp() / "table.csv"
    path.write_text("".join(delimiter.join(row) + "\n" for row in rows), "utf-8")

    def read():
        try:
            return ga.read(path)
        except ga.GeoAutocorrError as error:
            return pd.DataFrame([str(error)])

    quick = read()
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(_grids, "_regular_cells", lambda *_: None)
        patch.setattr(
            _typing, "_plain_numbers", lambda _, block: [None] * (block.stop - block.start)
        )
        patch.setattr(_typing, "has_words", lambda _: False)
        pd.testing.assert_frame_equal(quick, read())


@ignore_our_warnings
def test_a_long_table_with_one_untidy_cell(tmp_path):
    table = pd.DataFrame(
        {"x": np.arange(3000) / 7, "y": 1, "kind": "oak", "code": 7, "v": 0.5}
    ).astype(object)
    table.loc[2500, ["kind", "code", "v"]] = " ash ", "007", "n/a"
    table.to_csv(tmp_path / "long.csv", index=False)
    read = ga.read(tmp_path / "long.csv")
    assert read.loc[2500, ["kind", "code"]].tolist() == ["ash", "007"]
    assert read["v"].count() == 2999
    assert read["x"].tolist() == table["x"].tolist()


def test_geopackages_through_arrow(tmp_path, monkeypatch):
    import pyogrio

    gap = pd.Series([1, None, 0] * 400)
    gdf = voronoi(1200).assign(
        text=gap.map({1: "é", 0: ""}),
        flag=gap.astype("boolean"),
        sure=gap.isna(),
        whole=gap.astype("Int32"),
        long=gap.astype("Int64") + 2**60,
        small=gap.astype("float32"),
    )
    gdf.loc[3, "geometry"] = None
    gdf.to_file(path := tmp_path / "layer.gpkg")
    with monkeypatch.context() as patch:
        patch.setattr("geoautocorr.io.maps._gdal._ARROW_FROM", 10**9)
        plain = ga.read(path)
    if "ogr_subtypes" in pyogrio.read_info(path):
        monkeypatch.delattr(pyogrio, "read_dataframe")
    pd.testing.assert_frame_equal(ga.read(path), plain)
    assert ga.read(path).crs == plain.crs


@given(st.integers(0, 99), st.integers(1, 9), st.booleans())
def test_orders_against_shortest_paths(seed, k, cumulative):
    matrix = (np.random.default_rng(seed).random((30, 30)) < 0.06).astype(float)
    steps = shortest_path(matrix, unweighted=True)
    expected = (steps > 0) & (steps <= k) if cumulative else steps == k
    np.testing.assert_array_equal(
        dense(ga.weights.from_sparse(matrix).order(k, cumulative)), expected
    )


@ignore_our_warnings
@pytest.mark.parametrize(
    "options",
    [{}, {"statistic": "geary", "style": "variance", "cumulative": True}, {"split": "mean"}],
)
def test_renumbered_rings_draw_the_same_maps(options, monkeypatch, rng):
    on = voronoi(300).assign(v=rng.normal(size=300)).autocorr
    plain = on.correlogram("v", lags=[1, 2, 5, 17, 40], permutations=99, **options)
    monkeypatch.setattr("geoautocorr.stats.scale._lags._RENUMBERED_ABOVE", 0)
    pd.testing.assert_frame_equal(
        on.correlogram("v", lags=[1, 2, 5, 17, 40], permutations=99, **options).table,
        plain.table,
        rtol=1e-9,
    )


def test_huge_maps_go_block_by_block(monkeypatch, rng):
    on = points(rng.uniform(0, 999, (200, 2)), v=rng.normal(size=200)).autocorr
    plain = on.moran("v", "idw:knn:5", permutations=0), on.local_moran("v", permutations=999)
    for name, value in {
        "links._sums._LEAN_ABOVE": 0,
        "sample._sample._HUGE": 0,
        "stats.where._conditional._SITES_AT_ONCE": 33,
        "stats.where._conditional._SITES_DRAWN_AT_ONCE": 70,
    }.items():
        monkeypatch.setattr(f"geoautocorr.{name}", value)
    assert_close(moments(on.moran("v", "idw:knn:5", permutations=0)), moments(plain[0]))
    pd.testing.assert_frame_equal(
        on.local_moran("v", permutations=999).table, plain[1].table, rtol=1e-9
    )


def test_painted_polygons_cover_what_geos_says(monkeypatch):
    ring = shapely.box(0, 0, 90, 90).difference(shapely.Point(40, 50).buffer(20))
    shapes = [
        ring,
        shapely.Point(40, 50).buffer(12) | shapely.box(95, 0, 99, 30),
        *shapely.box([0, 30], 90, [30, 99], 99),
    ]
    result = ga.moran([1, 2, 3, 4], ga.weights.knn(frame(shapes), 1), permutations=0)
    monkeypatch.setattr("geoautocorr.plot.maps._shapes._PAINTED_ABOVE", 0)
    (image,) = result.plot(detached_axes(), kind="map").images
    pixels, (west, east, south, north) = np.asarray(image.get_array()), image.get_extent()
    rows, columns = np.random.default_rng(0).integers(0, pixels.shape[:2], (3000, 2)).T
    x, y = (
        west + (columns + 0.5) * (east - west) / pixels.shape[1],
        south + (len(pixels) - rows - 0.5) * (north - south) / len(pixels),
    )
    owners = sum((at + 1) * shapely.contains_xy(shape, x, y) for at, shape in enumerate(shapes))
    np.testing.assert_array_equal(
        pd.factorize(owners)[0], pd.factorize(pixels[rows, columns] @ 256 ** np.arange(4))[0]
    )


def test_the_report_of_a_large_map_says_what_it_left_out(columbus, tmp_path, monkeypatch):
    monkeypatch.setattr("geoautocorr.report._analysis._LARGE", 10)
    page = columbus.autocorr.report("CRIME", tmp_path / "large.html").read_text()
    assert page.count("On a map this large") == 2
    assert "lags=[1, 2, 3" in page
    assert page.count("permutations=0") == 2
