"""Hot spots of incidents, rates, and clusters by name."""

import json
import warnings

import geopandas as gpd
import numpy as np
import pytest
import shapely

import geoautocorr as ga
from tests.helpers import assert_close, grid, ignore_our_warnings, points, refuses, warns

BAY = (
    shapely.Point(0, 0).buffer(5000)
    - shapely.box(-800, -1000, 800, 6000)
    - shapely.Point(2500, -1500).buffer(1200)
)


def scattered(rng, n, area=BAY):
    xy = rng.uniform(-5000, 5000, (3 * n, 2))
    return xy[shapely.contains_xy(area, *xy.T)][:n]


def placed(xy):
    return points(np.add(xy, (5e5, 4e6)))


@ignore_our_warnings
@pytest.mark.parametrize("is_given", [True, False])
@pytest.mark.slow
def test_uniform_incidents_have_no_spots(rng, is_given):
    area = shapely.affinity.translate(BAY, 5e5, 4e6) if is_given else None
    found = [placed(scattered(rng, 800)).autocorr.hot_spots(study_area=area) for _ in range(30)]
    assert sum((each.table["cluster"] != "Not significant").any() for each in found) <= 3
    assert found[0].study_area.area.sum() == pytest.approx(BAY.area, rel=0.12)


@ignore_our_warnings
@pytest.mark.parametrize(
    ("centre", "spread"), [((-2500, 0), 400), ((-2500, 0), 10), ((0, -4900), 300)]
)
def test_a_planted_spot_is_found_and_strays_change_nothing(rng, centre, spread):
    spot = rng.normal(centre, spread, (150, 2))
    xy = np.vstack([scattered(rng, 1500), spot[shapely.contains_xy(BAY, *spot.T)]])
    result = placed(xy).autocorr.hot_spots()
    cells = result.to_geodataframe()
    assert cells[cells["cluster_id"] == 1].distance(placed([centre]).geometry[0]).min() == 0
    assert (result.survival.loc[1, "half_size"], len(result.clusters)) == (True, 1)
    assert cells["count"].sum() >= len(xy) - 3
    assert "size chosen from the data" in result.verdict
    assert "where the people are" in result.notes[-1]
    astray = placed(np.vstack([xy, (2e5, 2e5)])).autocorr.hot_spots()
    assert (astray.findings, astray.table.equals(result.table)) == (("stray_points",), True)
    geographic = placed(xy).to_crs(4326).autocorr.hot_spots(cell_size="700m")
    assert (geographic.cell_size, geographic.clusters["kind"][1]) == (700, "Hot spot")


@ignore_our_warnings
def test_incidents_in_areas(nc, rng, run):
    incidents = points(rng.uniform((-81, 35), (-77, 36.4), (2000, 2)), 4326)
    nc["count"] = (
        gpd.sjoin(incidents, nc)["index_right"].value_counts().reindex(nc.index, fill_value=0)
    )
    result = incidents.to_crs(32617).autocorr.hot_spots(areas=nc)
    assert result.to_geodataframe()["count"].equals(nc["count"])
    assert result.table["p_value"].equals(nc.autocorr.local_getis_ord("count").table["p_value"])
    incidents.get_coordinates().set_axis(["lon", "lat"], axis=1).to_csv("i.csv", index=False)
    found = json.loads(
        run("analyze", "i.csv", "--areas", "nc_sids", "--population", "BIR74", "--json")[1]
    )
    assert (
        found["local"]["clusters"]
        == nc.autocorr.hot_spots("count", population="BIR74").to_dict()["clusters"]
    )
    assert (
        "hexagons"
        in run("analyze", "i.csv", "--output", "o.gpkg", "--report", "r.html", "--plot", "p.png")[1]
    )
    assert ga.read("o.gpkg")["count"].sum() == 2000


def test_a_point_on_a_border_counts_once():
    corners = points([(x, y) for x in range(1, 4) for y in range(1, 4)])
    assert corners.autocorr.hot_spots(areas=grid(4, 4)).to_geodataframe()["count"].sum() == 9


@pytest.mark.parametrize(
    "method", ["moran", "geary", "local_moran", "local_getis_ord", "correlogram"]
)
def test_rates_are_those_of_standardize_rates(nc, method):
    result = getattr(nc.autocorr, method)("SID74", population="BIR74")
    expected = getattr(nc.autocorr, method)(ga.standardize_rates(nc["SID74"], nc["BIR74"]))
    assert_close(result.to_frame()["z"], expected.to_frame()["z"])
    assert (result.to_frame()["p_value"].to_numpy() >= expected.to_frame()["p_value"]).all()
    if method.startswith("local"):
        assert_close(result.table["rate_per_1000"], 1000 * nc["SID74"] / nc["BIR74"])
        assert "per 1,000 BIR74" in str(result)


def test_even_risk_over_clustered_people(rng):
    w, people = ga.weights.lattice(15, 15), np.round(50 * 200 ** (np.arange(225) // 15 / 14))
    counts = rng.poisson(0.01 * people, (200, 225))
    p = np.array(
        [ga.moran(each, w, population=people, permutations=199).p_value for each in counts]
    )
    assert (p <= 0.05).mean() < 0.09
    assert ga.moran(counts[0], w).pattern == "clustered"


def test_doubtful_populations_are_named(nc):
    nc.loc[[0, 1], "BIR74"] = 0
    nc.loc[2, ["BIR74", "SID74"]] = 3, 5
    with warns("no population.*Ashe, Alleghany"), warns("more events than people.*Surry"):
        result = nc.autocorr.moran("SID74", population="BIR74")
    assert (result.dropped, "Ashe" in str(result)) == ([0, 1], True)
    with refuses("classes"):
        nc.autocorr.correlogram("SID74", population="BIR74", split="median")


def test_clusters_are_numbered_and_named(rng):
    cells = grid(
        20, 20, v=rng.normal(size=400), town=[f"town {at}" for at in range(400)], code=range(400)
    )
    row, column = np.divmod(np.arange(400), 20)
    cells["v"] += 6 * ((row < 6) & (column < 6)) + 5 * ((row > 15) & (column > 15))
    result = cells.autocorr.local_moran("v")
    assert result.cluster_id[[42, 378]].tolist() == [1, 2]
    assert ((result.cluster_id > 0) == result.significant).all()
    first = result.clusters.loc[1]
    assert (first["kind"], first["sites"]) == ("High-High", (result.cluster_id == 1).sum())
    assert first["mean"] == pytest.approx(cells["v"][result.cluster_id == 1].mean())
    assert first["places"].startswith(f"town {result.table['z'].idxmax()}")
    assert first["places"][:20] in str(result)
    assert (
        cells.autocorr.local_moran("v", label="code")
        .clusters["places"][1]
        .startswith(str(result.table["z"].idxmax()))
    )


@ignore_our_warnings
def test_class_maps_colours_and_east_asian_labels():
    cells = grid(12, 12, v=np.where(np.arange(144) < 72, "東京", "서울"))
    ax = cells.autocorr.local_join_counts("v").plot(colors={"Cluster: 東京": "navy"})
    legend = ax.get_legend()
    assert [text.get_text()[:11] for text in legend.get_texts()[:2]] == [
        "Cluster: 東京",
        "Cluster: 서울",
    ]
    assert legend.legend_handles[0].get_facecolor()[:3] == pytest.approx((0, 0, 128 / 255))
    with refuses("not a colour"):
        cells.autocorr.local_join_counts("v").plot(colors=["<script>"])
    if len(legend.get_texts()[0].get_fontfamily()) == 1:
        pytest.skip("no font for these scripts is installed")
    with warnings.catch_warnings():
        warnings.filterwarnings("error", "Glyph")
        ax.figure.canvas.draw()
