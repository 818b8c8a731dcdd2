"""Each finding is raised where it should be, and its remedy works."""

import json
import re
import shlex
from pathlib import Path

import libpysal
import numpy as np
import pandas as pd
import pytest
import shapely

import geoautocorr as ga
from tests.helpers import (
    UTM,
    distance_matrix,
    example,
    finds,
    frame,
    grid,
    ignore_our_warnings,
    lopsided_weights,
    on_dask,
    points,
    refuses,
    warns,
)

COLUMBUS_I = pytest.approx(0.500189, abs=1e-6)  # spdep


def squares(gap=0.0, side=6, crs=UTM):
    y, x = np.divmod(np.arange(side * side), side)
    cells = shapely.box(x * 1000, y * 1000, x * 1000 + 1000 - gap * (x == 2), y * 1000 + 1000)
    return frame(cells, crs, v=x + y + 0.0)


def flag_in(message, name):
    return shlex.split(re.search(rf"\(({name}[^)]*)\)", message)[1])


@pytest.mark.parametrize("built_after_sorting", [True, False])
@pytest.mark.parametrize("kind", ["W", "Graph"])
def test_the_map_decides_between_libpysal_ids_and_positions(columbus, built_after_sorting, kind):
    areas = columbus.sort_values("HOVAL")
    source = (areas if built_after_sorting else columbus).reset_index(drop=True)
    theirs = ga.weights.queen(source).to_libpysal(kind)
    with warns(f"were matched by {'position' if built_after_sorting else 'label'}"):
        result = areas.autocorr.moran("CRIME", theirs)
    assert (result.statistic, result.findings) == (COLUMBUS_I, ())
    with refuses("row numbers or labels"):
        ga.moran(areas["CRIME"], theirs)
    values = areas["CRIME"].to_numpy() if built_after_sorting else areas["CRIME"].sort_index()
    assert ga.moran(values, theirs).statistic == COLUMBUS_I


def test_libpysal_positions_on_a_frame_indexed_by_code(nc):
    theirs = libpysal.weights.Queen.from_dataframe(nc, use_index=False)
    assert nc.set_index("FIPS").autocorr.moran("SID79", theirs).z == nc.autocorr.moran("SID79").z


@pytest.mark.parametrize("form", ["weights", "matrix", "libpysal", "w.gal", "w.parquet"])
@pytest.mark.parametrize("moved", [100, 40])
def test_weights_of_another_order(nc, here, rng, form, moved):
    w = ga.weights.queen(nc)
    if "." in form:
        w.save(form)
    given = {"weights": w, "matrix": w.sparse, "libpysal": w.to_libpysal()}.get(form, form)
    order, chosen = np.arange(100), rng.choice(100, moved, replace=False)
    order[chosen] = np.roll(chosen, 1)
    with finds("foreign_weights"):
        result = nc.iloc[order].reset_index(drop=True).autocorr.moran("SID79", given)
    assert result.verdict.startswith("Caution: the weights")
    assert nc.autocorr.moran("SID79", given).findings == ()


def test_the_mexico_file_and_its_remedies(run):
    words = "analyze", str(example("mexicojoin.shp")), "PCGDP2000", "--json", "--weights"
    found = json.loads(run(*words, str(example("mexico.gal")))[1])["global"]
    assert found["findings"] == ["foreign_weights"]
    assert json.loads(run(*words, "auto")[1])["global"]["statistic"] == pytest.approx(
        0.152, abs=1e-3
    )
    declared = json.loads(run(*words, str(example("mexico.gal")), "--non-spatial")[1])
    assert declared["global"]["findings"] == []


def test_weights_that_are_far_on_purpose(nc, here, rng):
    nc["group"] = rng.integers(8, size=100)
    ga.weights.block(nc, "group").save("blocks.parquet")
    trade = ga.Weights(lopsided_weights(100, 0) * (rng.random((100, 100)) < 0.3)).non_spatial()
    everyone = ga.weights.idw(nc, neighbors="band:2000km").sparse
    for w in ("block:group", "blocks.parquet", trade, ga.weights.queen(nc).order(7), everyone):
        assert nc.autocorr.moran("SID79", w, islands="keep").findings == ()


def test_a_gal_of_row_numbers(columbus, here):
    queen = ga.weights.queen(columbus)
    rows = [
        f"{row + 1} {len(near)}\n{' '.join(str(each + 1) for each in near)}"
        for row in range(49)
        for near in [queen.neighbors(row)]
    ]
    Path("r.gal").write_text("\n".join(["49", *rows, ""]))
    assert columbus.autocorr.moran("CRIME", "r.gal").statistic == COLUMBUS_I
    named = columbus.set_axis([f"area {row}" for row in range(49)])
    read = ga.weights.read("r.gal", index=named.index, match="position")
    assert ga.moran(named["CRIME"], read).statistic == COLUMBUS_I
    with refuses("match='position'"):
        ga.weights.read("r.gal", index=named.index)


def test_counties_by_year(nc, run, rng):
    years = pd.concat(
        [nc.assign(year=2000 + y, v=rng.normal(size=100)) for y in range(4)], ignore_index=True
    )
    years.loc[100:199, "geometry"] = years.geometry[100:200].reverse()
    with finds("repeated_places") as found:
        assert years.autocorr.moran("v").verdict.startswith("Caution")
    assert years.autocorr.check().table["rows"][0] == list(range(400))
    years.to_parquet("years.parquet")
    status, text, errors = run(
        "analyze", "years.parquet", "v", "--json", *flag_in(found["repeated_places"], "--where")
    )
    assert (status, errors, json.loads(text)["global"]["z"]) == (
        0,
        "",
        years[:100].autocorr.moran("v").z,
    )


def test_two_halves_of_a_square_are_two_places():
    corners = np.array([(0, 0), (1, 0), (1, 1), (0, 1)])
    halves = [
        shapely.Polygon(corners[part] + (x, 0)) for x in range(5) for part in ([0, 1, 2], [0, 2, 3])
    ]
    assert frame(halves).autocorr.check().findings == ()


@pytest.mark.parametrize("kind", ["queen", "rook"])
@pytest.mark.parametrize(("gap", "crs"), [(0.001, UTM), (3, UTM), (0.05, "EPSG:4326")])
def test_gaps_and_their_tolerance(kind, gap, crs):
    gapped = squares(gap).to_crs(crs)
    with finds("gaps") as found:
        gapped.autocorr.moran("v", kind)
    mended = gapped.autocorr.moran("v", flag_in(found["gaps"], "--weights")[1])
    assert mended.z == squares().autocorr.moran("v", kind).z


def test_streets_and_thin_polygons_are_not_gaps():
    assert squares(gap=60).autocorr.check().findings == ()
    road = frame([shapely.box(2999, 0, 3000, 6000)], v=[1.0])
    assert pd.concat([squares(gap=1), road], ignore_index=True).autocorr.check().findings == ()


@pytest.mark.parametrize(
    ("stray", "words"),
    [
        ((-100.5, 34), "far from"),
        ((-1, -1), "placeholder"),
        ((0, 0), "longitude 0"),
        ((34.05, -118.25), "swapped"),
    ],
)
def test_strays_and_the_way_to_go_on(run, rng, stray, words):
    table = pd.DataFrame(rng.random((50, 3)) / 10 + [-118.3, 34, 0], columns=["lon", "lat", "v"])
    table.iloc[:2, :2] = stray
    table.to_csv("p.csv", index=False)
    with finds("stray_points") as found:
        assert len(ga.read("p.csv")) == 50
    assert re.search(rf"{words}.*\(0, 1\)", found["stray_points"])
    with finds():
        assert ga.read("p.csv", strays="drop").index.tolist() == list(range(2, 50))
    assert json.loads(run("check", "p.csv", "--json")[1])["table"][0]["rows"] == [0, 1]
    text = run("analyze", "p.csv", "v", "--json", *flag_in(found["stray_points"], "--strays"))[1]
    assert json.loads(text)["global"]["n"] == 48


def test_a_stray_would_stretch_the_grid(rng):
    xy = rng.random((3000, 2)) * 1e4
    xy[0] = 1e5, 1e5
    with finds("stray_points"):
        points(xy).autocorr.quadrats("500m")


def test_alaska_hawaii_and_guam_are_not_strays(states):
    mainland = shapely.get_coordinates(shapely.centroid(states.geometry.to_numpy()))
    for others in ([(-152, 64), (-157, 21)], [(-157, 21)], [(-152, 64), (-157, 21), (144.8, 13.4)]):
        assert points([*mainland, *others], 4326).autocorr.check().findings == ()


@pytest.mark.parametrize(
    ("crs", "is_off"),
    [(3395, True), (3857, True), (4087, True), ("ESRI:54009", True), (32632, False), (3035, False)],
)
def test_distortion_is_measured(rng, crs, is_off):
    ground = points(rng.uniform((10, 60), (11, 60.5), (200, 2)), 4326)
    with finds(*["distorted_crs"] * is_off):
        ga.weights.distance_band(ground.to_crs(crs), "10km")
    mended = ga.weights.distance_band(ground.to_crs(crs).to_crs(4326), "10km")
    assert mended.n_links == (distance_matrix(ground) <= 10_000).sum()


def test_mercator_at_the_equator_and_angular_axes(rng):
    near = points(rng.uniform((36, -1), (37, 0), (50, 2)), 4326)
    assert near.to_crs(3857).autocorr.check().findings == ()
    rotated = "+proj=ob_tran +o_proj=eqc +o_lat_p=40 +lon_0=10 +R=6371000 +to_meter=111195"
    assert near.set_crs(rotated, allow_override=True).translate(0, 60).to_frame(
        "geometry"
    ).autocorr.check().findings == ("distorted_crs",)


def test_a_wrong_prj(nc, here):
    nc.set_crs(UTM, allow_override=True).to_file("nc.shp")
    with finds("distorted_crs") as found:
        ga.read("nc.shp")
    assert "crs='EPSG:4326', override_crs=True" in found["distorted_crs"]
    assert ga.read("nc.shp", crs=4326, override_crs=True).crs == nc.crs
    for crs in (None, 2223):
        with refuses("override_crs=True"):
            ga.read(example("street_net_pts.shp"), crs=crs)
    assert ga.read(example("street_net_pts.shp"), crs=2223, override_crs=True).crs.is_projected


def floors():
    xyz = np.array(
        [(x * 100, y * 100, z * 500) for z in range(3) for x in range(8) for y in range(8)]
    )
    return points(xyz, v=xyz[:, 2])


def test_heights(rng):
    with finds("heights"):
        floors().autocorr.moran("v", "band:100")
    assert floors().autocorr.moran("v", "band:100+z").statistic == pytest.approx(1)
    assert points(rng.random((200, 3)) * [1e4, 1e4, 50]).autocorr.check().findings == ()


@pytest.mark.parametrize(
    ("name", "choices", "is_code"),
    [
        ("use", [101, 102, 210, 340, 900], True),
        ("v", [11, 21, 22, 41, 42, 81, 90], True),
        ("zone_code", [1, 2, 3, 4], True),
        ("deaths", [0, 1, 2, 3, 4, 7, 40], False),
        ("rating", [1, 2, 3, 4, 5], False),
        ("built", [1950, 1951, 1990, 2005], False),
        ("limit", [30, 35, 60, 100], False),
    ],
)
def test_class_codes(rng, name, choices, is_code):
    cells = grid(10, 10, **{name: rng.choice(choices, 100)})
    with finds(*["class_codes"] * is_code):
        cells.autocorr.moran(name)
    assert cells.astype({name: "category"}).autocorr.check(name).findings == ()


def test_censored_text_and_real_classes(rng):
    cells = grid(10, 10, v=[*["<5"] * 20, *map(str, rng.integers(5, 99, 79)), "Suppressed"])
    with finds("censored_values"):
        result = cells.autocorr.screen(["v"])
    assert (result.table["n"].item(), result.verdict[:11]) == (79, "Caution: 21")
    for classes in (["<5", "5-9", "65+"], ["<5", "5+"], ["0", "1", "2", "3+"]):
        found = grid(10, 10, v=rng.choice(classes, 100)).autocorr.screen(["v"])
        assert (found.statistic_name, found.findings) == ("Unlike joins", ())


def test_islands_can_be_attached(nc, run):
    attached = ga.weights.distance_band(nc, "30km").attach_islands(nc)
    words = "analyze nc_sids SID79 --weights band:30km --islands attach --json"
    assert json.loads(run(*words.split())[1])["global"]["z"] == ga.moran(nc["SID79"], attached).z


def test_the_same_findings_on_dask(nc, rng):
    far = points([*rng.random((99, 2)) * 1e3, (1e5, 1e5)], v=rng.normal(size=100))
    foreign = ga.weights.queen(nc.sample(frac=1, random_state=0).reset_index(drop=True)).sparse
    for gdf, weights, code in (
        (squares(0.001).sort_values("geometry"), "auto", "gaps"),
        (squares(0.001).iloc[np.argsort(np.arange(36) % 6, kind="stable")], "auto", "gaps"),
        (pd.concat([squares(), squares()], ignore_index=True), "auto", "repeated_places"),
        (far, "auto", "stray_points"),
        (floors(), "auto", "heights"),
        (nc.to_crs(3857).assign(v=nc["SID79"]), "knn:4", "distorted_crs"),
        (nc.assign(v=nc["SID79"]), foreign, "foreign_weights"),
    ):
        gdf = gdf.reset_index(drop=True)
        with finds(code):
            result = on_dask(gdf).autocorr.moran("v", weights)
        assert result.findings == (code,)
        assert gdf.autocorr.check("v", weights).findings == (code,)


@pytest.mark.parametrize("name", ga.datasets.names())
def test_no_finding_on_the_bundled_data(name):
    gdf = ga.datasets.load(name)
    for column in gdf.columns.drop("geometry"):
        assert gdf.autocorr.check(column).findings == (), column


@pytest.mark.parametrize(
    ("layer", "weights"),
    [
        ("10740.shp", "10740_queen.gal"),
        ("baltim.shp", "baltim.tri.k12.kwt"),
        ("columbus.shp", "columbus.gal"),
        ("sids2.shp", "sids2.swm"),
        ("us48.shp", "auto"),
        ("virginia.shp", "virginia.gal"),
        ("Chicago77.shp", "rook"),
    ],
)
@ignore_our_warnings
def test_no_finding_on_sound_files(layer, weights):
    result = ga.read(example(layer)).autocorr.check(
        weights=example(weights) if "." in weights else weights
    )
    assert result.verdict.startswith("No finding")
