from pathlib import Path

import libpysal
import numpy as np
import pandas as pd
import pyarrow.parquet as pq
import pytest

import geoautocorr as ga
from geoautocorr import Weights
from tests.helpers import dense, lopsided_weights, refuses, warns

EXAMPLES = Path(libpysal.__file__).parent / "examples"
FILES = sorted(path for suffix in ("gal", "gwt", "swm") for path in EXAMPLES.rglob(f"*.{suffix}"))
pytestmark = pytest.mark.filterwarnings("ignore:::libpysal")


def by_libpysal(path):
    source = libpysal.io.open(str(path))
    w = source.read()
    source.close()
    return {
        str(row): {str(other): weight for other, weight in w[row].items() if weight}
        for row in w.id_order
    }


def links(w):
    matrix = dense(w)
    return {
        str(row): {str(w.index[at]): line[at] for at in np.flatnonzero(line)}
        for row, line in zip(w.index, matrix, strict=True)
    }


def test_libpysal_ships_each_format():
    assert {path.suffix for path in FILES} == {".gal", ".gwt", ".swm"}


@pytest.mark.parametrize("path", FILES, ids=lambda path: path.name)
def test_libpysals_examples(path):
    assert links(ga.weights.read(path)) == by_libpysal(path)


@pytest.mark.parametrize("suffix", [".gal", ".gwt"])
def test_ours_load_in_libpysal(tmp_path, suffix):
    matrix = lopsided_weights(6, 0, equal=suffix == ".gal") / (1 if suffix == ".gal" else 7)
    matrix[3] = matrix[:, 3] = 0
    w = Weights(matrix, ["07", "03", "11", "02", "05", "01"])
    w.save(tmp_path / f"w{suffix}")
    assert (
        by_libpysal(tmp_path / f"w{suffix}")
        == links(w)
        == links(ga.weights.read(tmp_path / f"w{suffix}"))
    )


def test_rows_are_matched_by_id(nc):
    path, shuffled = EXAMPLES / "sids2/sids2.gal", nc.sample(frac=1, random_state=0)
    expected = ga.moran(nc["SID79"], ga.weights.rook(nc)).z
    assert shuffled.autocorr.moran("SID79", path).z == pytest.approx(
        expected
    )  # The header names FIPSNO.
    for index in (shuffled["FIPS"], shuffled["FIPSNO"]):
        assert ga.moran(nc["SID79"], ga.weights.read(path, index=index)).z == pytest.approx(
            expected
        )
    with refuses("never by position.*index="):
        shuffled.drop(columns="FIPSNO").autocorr.moran("SID79", str(path))


def test_islands_that_a_gwt_file_omits(tmp_path):
    (tmp_path / "w.gwt").write_text("0 3 map ID\n1 3 0.5\n3 1 0.5\n")
    assert ga.weights.read(tmp_path / "w.gwt", index=[3, 2, 1]).islands == [2]
    with warns("only 2 of its 3 rows"):
        ga.weights.read(tmp_path / "w.gwt")


def test_geodas_distances_are_noticed():
    gdf = ga.read(EXAMPLES / "juvenile/juvenile.shp")
    with warns("probably distances"):
        gdf.autocorr.weights(EXAMPLES / "juvenile/juvenile.gwt")


@pytest.mark.parametrize(
    "index",
    [
        pd.RangeIndex(4),
        pd.Index(["a b", "01", "é", "01"], name="focal"),
        pd.MultiIndex.from_product([["x", "y"], [2, 1]], names=["state", None]),
        pd.date_range("2020", periods=4, tz="UTC"),
    ],
)
@pytest.mark.parametrize("style", [None, "row"])
def test_parquet_is_lossless(tmp_path, index, style):
    matrix = np.array([[0, 1 / 3, 0, 2], [0, 0, 0, 0], [1e-9, 0, 7, 0], [0, 0, 0, 0]])
    w = Weights(matrix, index)
    (w.standardize(style) if style else w).save(tmp_path / "w.parquet")
    back = ga.weights.read(tmp_path / "w.parquet")
    assert (back.index.tolist(), back.index.names) == (index.tolist(), index.names)
    assert (back.style, back.islands) == (style, w.islands)
    assert (dense(back.standardize("raw")) == matrix).all()


def test_format_version_1_still_opens():
    w = ga.weights.read(Path(__file__).parents[1] / "cases" / "weights-v1.parquet")
    assert (w.style, w.index.name, w.islands) == ("row", "id", ["c"])
    assert links(w) == {"a": {"b": 0.25, "d": 0.75}, "b": {"a": 1}, "c": {}, "d": {"a": 1}}


def test_a_newer_format_is_refused(tmp_path):
    table = pq.read_table(Path(__file__).parents[1] / "cases" / "weights-v1.parquet")
    pq.write_table(
        table.replace_schema_metadata({"geoautocorr.weights": '{"version": 99}'}),
        tmp_path / "w.parquet",
    )
    with refuses("version 99.*Upgrade"):
        ga.weights.read(tmp_path / "w.parquet")


@pytest.mark.parametrize("name", ["sids2/sids2.gal", "sids2/sids2.swm"])
def test_truncated_files(tmp_path, name):
    (tmp_path / Path(name).name).write_bytes((EXAMPLES / name).read_bytes()[:2000])
    with refuses("not a whole"):
        ga.weights.read(tmp_path / Path(name).name)


def test_what_gal_cannot_hold(nc, tmp_path):
    with refuses("without spaces.*New Hanover"):
        ga.weights.queen(nc.set_index("NAME")).save(tmp_path / "w.gal")
    with warns("without their weights"):
        ga.weights.idw(nc).save(tmp_path / "w.gal")
    with refuses("already exists"):
        ga.weights.queen(nc).save(tmp_path / "w.gal")
