"""Where things go on a map, and a result's style in QGIS."""

import json
import os
import re
import sqlite3
import subprocess
from contextlib import closing
from itertools import combinations

import numpy as np
import pyogrio
import pytest
import shapely
from matplotlib.colors import to_rgb

import geoautocorr as ga
from geoautocorr.plot import pattern_theme
from tests.helpers import HOSTILE, crowded_incidents, frame, grid, ignore_our_warnings, points

pytestmark = ignore_our_warnings


def texts(ax):
    return [each.get_text() for each in ax.texts]


def degrees(west, south, step=2):
    row, column = np.divmod(np.arange(100), 10)
    x, y = (west + step * column + 180) % 360 - 180, south + step * row
    return frame(shapely.box(x, y, x + step, y + step), 4326, v=row + column * 1.0)


def test_a_left_out_island_past_180_degrees_is_not_framed():
    layer = degrees(-120, 25)
    layer.loc[100] = np.nan, shapely.box(178, 51, 179, 52)
    assert layer.autocorr.local_moran("v").plot().get_xlim() == pytest.approx((-120, -100), abs=0.5)


@pytest.mark.parametrize("crs", [None, "auto"])
def test_a_map_is_whole_across_the_antimeridian(crs):
    ax = degrees(170, -10).autocorr.moran("v").plot(kind="map", crs=crs)
    assert np.ptp(ax.get_xlim()) == pytest.approx(np.ptp(ax.get_ylim()), rel=0.05)
    assert (np.ptp(ax.get_xlim()) > 1e6) == (crs == "auto")


@pytest.mark.parametrize("crs", [4326, 3857, 32633, "ESRI:102719"])
def test_the_scale_bar_is_true(crs):
    west, south = (-79, 35) if crs == "ESRI:102719" else (15, 60)
    layer = degrees(west, south, 0.02)
    ax = layer.to_crs(crs).autocorr.moran("v").plot(kind="map")
    (bar,) = [each for each in ax.lines if each.get_transform() == ax.transAxes]
    across = layer.crs.get_geod().inv(west, south + 0.1, west + 0.2, south + 0.1)[2]
    share = np.ptp(layer.to_crs(crs).total_bounds[::2]) / np.ptp(ax.get_xlim())
    assert np.ptp(bar.get_xdata()) / share * across == pytest.approx(
        1000 * float(texts(ax)[0].split()[0]), rel=0.03
    )


def test_clusters_are_numbered_and_named_by_context(rng):
    wards = frame(shapely.box([0, 5000], 0, [5000, 10_000], 10_000), name=["West", "East"]).to_crs(
        4326
    )
    spots = crowded_incidents(rng).autocorr.hot_spots()
    assert {"1 West", "East"} <= set(texts(spots.plot(context=wards)))
    pumps = points([(3100, 3100), (9000, 9000)], name=["Broad Street", "Other"])
    assert "1 near Broad Street" in texts(spots.plot(context=[pumps]))


def test_a_raster_is_projected_on_request(rng):
    xr = pytest.importorskip("xarray")
    cells = xr.DataArray(
        rng.normal(size=(20, 20)), {"lat": np.arange(69.5, 50, -1), "lon": np.arange(20.0)}
    )
    ax = ga.raster(cells).moran(permutations=0).plot(kind="map", crs="auto")
    clear = np.asarray(ax.images[0].get_array())[..., 3] == 0
    assert clear[len(clear) // 10].sum() > 2 * clear[-len(clear) // 10].sum()  # Meridians converge.


def test_a_thinned_picture_does_not_count_its_cells():
    cover = np.repeat([[1, 2]], 600, axis=1).repeat(1200, axis=0)
    legend = ga.raster(cover).join_counts(permutations=0).plot(kind="map").get_legend()
    assert set(
        re.findall(r"\((.*)\)", "".join(each.get_text() for each in legend.get_texts()))
    ) <= {"720,000"}


def test_every_kind_of_spot_differs_in_grey(rng):
    classes = pattern_theme(
        grid(5, 5, a=rng.normal(size=25), b=rng.normal(size=25)).autocorr.over_time(["a", "b"])
    ).classes
    looks = [
        (np.dot(to_rgb(color), (0.3, 0.59, 0.11)), classes.texture(at))
        for at, color in enumerate(classes.colors[:-2])
    ]
    assert len(looks) == 19
    assert all(
        one[1] != other[1] or abs(one[0] - other[0]) > 0.1 for one, other in combinations(looks, 2)
    )


def test_residuals_diverge_around_zero(columbus):
    legend = columbus.autocorr.regress("CRIME", ["INC"]).plot(kind="residuals").get_legend()
    for text, patch in zip(legend.get_texts(), legend.get_patches(), strict=True):
        red, _, blue, _ = patch.get_facecolor()
        assert text.get_text().startswith("-") == (blue > red)


def styles(path):
    with closing(sqlite3.connect(path)) as package:
        return package.execute(
            "SELECT f_table_name, styleName, useAsDefault FROM layer_styles ORDER BY 1, 2"
        ).fetchall()


def test_styles_keep_the_rest_of_a_geopackage(columbus, here):
    result = columbus.autocorr.local_moran("CRIME")
    ga.write(result, "a.gpkg")
    assert len(ga.read("a.gpkg")) == 49
    with closing(sqlite3.connect("a.gpkg")) as package, package:
        assert package.execute("PRAGMA user_version").fetchone() == (10200,)
        package.execute("UPDATE layer_styles SET styleName = 'mine'")
    ga.write(result, "a.gpkg", layer="b", overwrite=True)
    ga.write(result, "a.gpkg", layer="b", overwrite=True)
    assert styles("a.gpkg") == [("a", "mine", 1), ("b", "geoautocorr", 1)]
    ga.write(columbus, "a.gpkg", layer="b", overwrite=True)
    assert styles("a.gpkg") == [("a", "mine", 1)]
    assert sorted(pyogrio.list_layers("a.gpkg")[:, 0]) == ["a", "b", "layer_styles"]


_IN_QGIS = """
import json, sys
from qgis.core import *
app = QgsApplication([], False)
app.initQgis()
found = {}
for path in sys.argv[1:]:
    layer, context = QgsVectorLayer(path, "a", "ogr"), QgsRenderContext()
    renderer, colors, labels = layer.renderer().clone(), [], []
    renderer.startRender(context, layer.fields())
    for feature in layer.getFeatures():
        context.expressionContext().setFeature(feature)
        symbol = renderer.symbolForFeature(feature, context)
        colors.append(symbol and symbol.color().name())
        if layer.labelsEnabled():
            expression = QgsExpression(layer.labeling().settings().fieldName)
            label = expression.evaluate(context.expressionContext())
            labels += [label] if label else []
    renderer.stopRender(context)
    found[path] = colors, labels, [each.label() for each in renderer.legendSymbolItems()]
print(json.dumps(found))
"""


@pytest.mark.slow
def test_results_open_in_qgis_as_they_are_drawn(nc, baltimore, rng, here):
    from geoautocorr.plot import main_theme

    python, environment = "/usr/bin/python3", {**os.environ, "QT_QPA_PLATFORM": "offscreen"}
    if (
        not os.path.exists(python)
        or subprocess.run(
            [python, "-c", "import qgis.core"], env=environment, capture_output=True, check=False
        ).returncode
    ):
        pytest.skip("no QGIS")
    nc = nc.assign(
        NAME=HOSTILE[-16:], cluster="taken", kind=np.where(nc["SID79"] > 5, HOSTILE, "few")
    )
    results = {
        "spots": nc.autocorr.hot_spots("NWBIR79", population="BIR79", label="NAME"),
        "joins": nc.autocorr.join_counts("kind"),
        "years": nc.autocorr.over_time(["NWBIR74", "NWBIR79"], population=["BIR74", "BIR79"]),
        "risk": nc.autocorr.regress("SID74", population="BIR74"),
        "points": baltimore.autocorr.gwr("PRICE", ["SQFT"]),
        "patches": ga.datasets.load("land_cover").fragmentation(),
    }
    for name, result in results.items():
        ga.write(result, f"{name}.gpkg")
    done = subprocess.run(
        [python, "-c", _IN_QGIS, *(f"{name}.gpkg" for name in results)],
        env=environment,
        capture_output=True,
        text=True,
        check=False,
    )
    assert "partially supported" not in done.stderr
    found = json.loads(done.stdout)
    for name in list(results)[:-1]:
        classes = main_theme(results[name]).classes
        assert found[f"{name}.gpkg"][0] == [classes.colors[code] for code in classes.codes], name
    assert f"1 {HOSTILE[-16:]}" in found["spots.gpkg"][1]
    assert HOSTILE in found["joins.gpkg"][2]
    assert (len(set(found["patches.gpkg"][0])), None in found["patches.gpkg"][0]) == (15, False)
