import io

import matplotlib
import numpy as np
import pytest
from matplotlib import pyplot
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.text import Text

import geoautocorr as ga
from tests.helpers import frame, grid, ignore_our_warnings, points, refuses, warns

NAME = "$x^$ <script>"
FIGURES = {
    "scatter": lambda a, ax: a.moran(NAME).plot(ax),
    "distribution": lambda a, ax: a.geary(NAME).plot(ax),
    "normal curve": lambda a, ax: a.moran(NAME, permutations=0).plot(ax, kind="permutations"),
    "values": lambda a, ax: a.moran(NAME).plot(ax, kind="map"),
    "bivariate": lambda a, ax: a.bivariate_moran(NAME, "INC").plot(ax),
    "residuals": lambda a, ax: a.moran_residuals(NAME, "INC").plot(ax),
    "joins": lambda a, ax: a.join_counts("label").plot(ax),
    "clusters": lambda a, ax: a.local_moran(NAME).plot(ax),
    "significance": lambda a, ax: a.local_geary(NAME).plot(ax, kind="significance"),
    "hot spots": lambda a, ax: a.local_getis_ord(NAME).plot(ax),
    "cluster scatter": lambda a, ax: a.local_moran(NAME).plot(ax, kind="scatter"),
    "correlogram": lambda a, ax: a.correlogram(NAME, "distance").plot(ax),
    "sensitivity": lambda a, ax: a.sensitivity(NAME).plot(ax),
    "screen": lambda a, ax: a.screen([NAME, "INC"]).plot(ax),
    "trend": lambda a, ax: a.trend_surface(NAME, 2).plot(ax),
}


def legend_of(ax):
    return [text.get_text() for text in ax.get_legend().get_texts()]


def color_at(ax, x, y):
    canvas = FigureCanvasAgg(ax.figure)
    canvas.draw()
    across, up = ax.transData.transform((x, y))
    return matplotlib.colors.to_hex(
        np.asarray(canvas.buffer_rgba())[-int(up) - 1, int(across)] / 255
    )


@ignore_our_warnings
@pytest.mark.parametrize("name", FIGURES)
@pytest.mark.parametrize("as_points", [False, True])
def test_figures_draw_users_text_as_text_and_fit_the_page(columbus, name, as_points):
    columbus[NAME], columbus["label"] = columbus["CRIME"], np.where(columbus["CP"], NAME, "_other")
    columbus.index = [f"${at}^$" for at in range(49)]
    gdf = columbus.set_geometry(columbus.centroid) if as_points else columbus
    settings = dict(matplotlib.rcParams)
    figure = FIGURES[name](gdf.autocorr, None).figure
    figure.savefig(io.BytesIO())  # Read as mathematics, the name would raise here.
    assert any(NAME in text.get_text() for text in figure.findobj(Text))
    drawn, (width, height) = figure.get_tightbbox(), figure.get_size_inches()
    assert min(drawn.x0, drawn.y0, width - drawn.x1, height - drawn.y1) > -0.02
    assert dict(matplotlib.rcParams) == settings
    given = pyplot.subplots()[1]
    assert FIGURES[name](gdf.autocorr, given) is given
    assert len(pyplot.get_fignums()) == 2


def test_joins_map_counts(states):
    ax = states.autocorr.join_counts("winner").plot()
    assert legend_of(ax) == [
        "Bush (29)",
        "Gore (20)",
        "Bush-Bush: 58",
        "Gore-Gore: 23",
        "Bush-Gore: 28",
    ]
    assert [len(lines.get_segments()) for lines in ax.collections[-3:]] == [58, 23, 28]


def test_cluster_map_puts_geodas_colours_in_the_right_places():
    y = np.zeros((12, 12)) + np.arange(12) * 1e-3
    y[:4, :4], y[8:, 8:], y[0, 11] = 5, -5, np.nan
    gdf = grid(12, 12, y=y.ravel())
    gdf.loc[132, "geometry"] = gdf.geometry[132].buffer(-0.1)
    with warns("missing|island"):
        ax = (
            gdf.sample(frac=1, random_state=0)
            .autocorr.local_moran("y", ga.weights.queen(gdf))
            .plot()
        )
    spots = [(1.5, 1.5), (10.5, 10.5), (5.5, 6.5), (0.5, 11.5), (11.5, 0.5)]
    assert [color_at(ax, *spot) for spot in spots] == [
        "#ff0000",
        "#0000ff",
        "#eeeeee",
        "#8c8c8c",
        "#ffffff",
    ]
    assert legend_of(ax)[-2:] == ["Island (1)", "No data (1)"]


def test_holes_stay_open():
    ring = grid(1, 1).geometry[0].buffer(2) - grid(1, 1).geometry[0].buffer(1)
    gdf = frame([ring, ring.reverse()])
    assert color_at(ga.weights.queen(gdf).plot(gdf), 0.5, 0.2) == "#ffffff"


def test_scatterplot_names_influential_points(nc):
    assert "Mecklenburg" in [text.get_text() for text in nc.autocorr.moran("NWBIR79").plot().texts]
    with refuses("kind='joins'"):
        nc.autocorr.moran("NWBIR79").plot(kind="joins")


def test_a_crowded_scatterplot_shows_density():
    rng = np.random.default_rng(0)
    ax = (
        points(rng.uniform(0, 1000, (20_000, 2)), y=rng.normal(size=20_000))
        .autocorr.moran("y")
        .plot()
    )
    assert ax.collections[0].get_array().sum() == 20_000


def test_neighbour_graph():
    gdf = points([(0, 0), (1, 0), (3, 0)])
    assert legend_of(ga.weights.knn(gdf, 1).plot(gdf)) == ["mutual (1)", "one-way (1)"]


def test_h_scatterplots():
    values = [3, 1, 4, 1, 5, 9, 2, 6, 5, 3]
    result = ga.serial_correlation(values, 3)
    assert result.plot(lag=2).collections[0].get_offsets().tolist() == [
        list(pair) for pair in zip(values, values[2:], strict=False)
    ]
    assert len(result.plot_scatter()) == 3
    assert result.plot().get_xlabel() == "lag"


def test_a_map_needs_geometry():
    with refuses("without a map"):
        ga.local_moran(range(16), ga.weights.lattice(4, 4)).plot()


def test_notebook_display_and_explore_escape_text(nc):
    hostile = "<img src=x>`${alert(1)}`{{7*7}}"
    nc[hostile] = np.where(nc["SID79"] > 5, hostile, "plain")
    nc["NAME"] = hostile
    for result in (nc.autocorr.join_counts(hostile), nc.autocorr.local_join_counts(hostile)):
        assert "<img" not in result._repr_html_()
        page = result.explore().get_root().render()
        assert all(
            fragment not in page for fragment in ("<img src=x", "u003cimg", "${alert", "{{7")
        )
        assert page.count('"Feature"') == 100
