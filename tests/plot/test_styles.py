"""Every row of a written result has a symbol in its QGIS style. SQLite works out the expression."""

import sqlite3
from contextlib import closing
from xml.etree import ElementTree

import numpy as np
import pytest

import geoautocorr as ga
from tests.helpers import grid, ignore_our_warnings, with_an_island

pytestmark = [ignore_our_warnings, pytest.mark.usefixtures("here")]


def labels_in_qgis(result):
    """Of each row's class, or None where it is not drawn."""
    ga.write(result, "a.gpkg")
    with closing(sqlite3.connect("a.gpkg")) as package:
        (style,) = package.execute("SELECT styleQML FROM layer_styles").fetchone()
        renderer = ElementTree.fromstring(style).find("renderer-v2")
        field = renderer.get("attr").replace("$id", "fid")
        kinds = dict(package.execute("SELECT name, type FROM pragma_table_info('a')"))
        values = [value for (value,) in package.execute(f"SELECT {field} FROM a ORDER BY fid")]

    def label(value):
        for each in renderer.iter("range"):
            if value is not None and float(each.get("lower")) <= value <= float(each.get("upper")):
                return each.get("label")
        if kinds.get(field) == "BOOLEAN" and value is not None:
            value = str(bool(value)).lower()
        text = "" if value is None else f"{value:g}" if isinstance(value, float) else str(value)
        return {each.get("value"): each.get("label") for each in renderer.iter("category")}.get(
            text
        )

    return list(map(label, values))


@pytest.mark.parametrize("method", ["moran", "local_moran", "join_counts", "regress"])
def test_islands_and_rows_with_no_value_are_drawn(method):
    cells = with_an_island()
    cells["kind"] = cells["a"] % 2
    inputs = {"join_counts": ["kind"], "regress": ["a", "b"]}.get(method, ["a"])
    labels = labels_in_qgis(getattr(cells.autocorr, method)(*inputs, islands="drop"))
    assert (labels[3], labels[36], None in labels) == ("No data", "Island", False)


def test_excesses_are_drawn_by_their_number():
    labels = labels_in_qgis(with_an_island().autocorr.hot_spots("a", population="people"))
    assert (labels[20][:8], labels[3], labels.count("No excess")) == ("Excess 1", "No data", 35)


@pytest.mark.parametrize("method", ["join_counts", "fragmentation"])
@pytest.mark.parametrize("pair", [(True, False), ("1.0", "2.0"), (1.0, 2.5), ("True", "False")])
def test_classes_are_spelled_as_qgis_does(method, pair):
    cells = grid(4, 4, kind=np.repeat(pair, 8))
    labels = labels_in_qgis(getattr(cells.autocorr, method)("kind"))
    assert (len(set(labels)), None in labels) == (2, False)


def test_classes_too_rare_for_a_colour_are_drawn():
    labels = labels_in_qgis(
        ga.raster(np.arange(40).reshape(2, 20) % 20, cell_size=30).fragmentation()
    )
    assert (len(set(labels)), None in labels) == (20, False)
