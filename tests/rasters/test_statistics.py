"""A raster gives what its cells give as a graph."""

import re
import sys
from pathlib import Path

import numpy as np
import pytest
import shapely
from hypothesis import given, settings
from hypothesis import strategies as st

import geoautocorr as ga
from tests.helpers import UTM, finds, frame, ignore_our_warnings, refuses

pytestmark = ignore_our_warnings
NUMBERS = ["statistic", "expected", "variance", "z", "p_value"]


def holed(seed, shape=(9, 11), share=0.35):
    rng = np.random.default_rng(seed)
    values = 1e6 + rng.normal(size=shape) + np.arange(shape[1]) / 4
    values[rng.random(shape) < share] = np.nan
    return values


def as_frame(values, across=30, down=20):
    row, column = np.divmod(np.arange(values.size), values.shape[1])
    return frame(
        shapely.box(column * across, -row * down, (column + 1) * across, (1 - row) * down),
        v=values.ravel(),
    )


def same(ours, theirs):
    ours, theirs = (each.to_frame()[NUMBERS].to_numpy(float) for each in (ours, theirs))
    np.testing.assert_allclose(ours, theirs, rtol=1e-9, atol=1e-10)


@settings(max_examples=25)
@given(
    st.integers(0, 999),
    st.sampled_from(["queen", "rook", "bishop", "band:65"]),
    st.sampled_from([None, "row", "binary", "global", "variance"]),
    st.sampled_from(["drop", "keep"]),
    st.integers(1, 9),
)
def test_every_statistic(seed, weights, style, islands, window):
    values, options = holed(seed), {"style": style, "islands": islands, "permutations": 99}
    cells, on = ga.raster(values, cell_size=(30, 20), window=window), as_frame(values).autocorr
    for name in ("moran", "geary", "local_moran", "local_getis_ord"):
        same(getattr(cells, name)(weights, **options), getattr(on, name)("v", weights, **options))
    codes = np.floor(values) % 3
    same(
        ga.raster(codes, cell_size=(30, 20), window=window).join_counts(weights, **options),
        on.join_counts(codes.ravel(), weights, **options),
    )


@pytest.mark.parametrize("cumulative", [False, True])
@pytest.mark.parametrize(
    "options",
    [
        {"weights": "queen"},
        {"weights": "rook", "statistic": "geary"},
        {"weights": "bishop", "split": 1e6 + 1},
        {"by": "distance", "lags": [30, 65, 120]},
    ],
)
def test_correlograms_go_round_holes(options, cumulative):
    values, options = (
        holed(3, (14, 16), 0.45),
        {"lags": 6, **options, "cumulative": cumulative, "permutations": 0},
    )
    ours, theirs = (
        ga.raster(values, cell_size=(30, 20), window=3).correlogram(**options),
        as_frame(values).autocorr.correlogram("v", **options),
    )
    same(ours, theirs)
    assert ours.table[["links", "n", "n_linked"]].equals(theirs.table[["links", "n", "n_linked"]])


@pytest.mark.parametrize("weights", ["rook", "band:3000km"])
def test_a_global_grid_wraps(weights):
    xarray, values = pytest.importorskip("xarray"), holed(1, (8, 18), 0.1)
    lat, lon = np.arange(-70, 71, 20), np.arange(10, 360, 20)
    array = xarray.DataArray(values, {"lat": lat, "lon": lon})
    x, y = (each.ravel() for each in np.meshgrid(lon, lat))
    gdf = frame(shapely.box(x - 10, y - 10, x + 10, y + 10), 4326, v=values.ravel())
    same(array.autocorr.moran(weights), gdf.autocorr.moran("v", weights))
    same(
        array.T.autocorr.correlogram(lags=3, permutations=0),
        gdf.autocorr.correlogram("v", lags=3, permutations=0),
    )
    local = array.T.autocorr.local_moran(weights).to_xarray()
    assert (local["z"].dims, local["lon"].equals(array["lon"])) == (("lon", "lat"), True)
    np.testing.assert_allclose(
        local["z"].T.values.ravel(), gdf.autocorr.local_moran("v", weights).table["z"], 1e-9
    )


def test_on_dask():
    array = pytest.importorskip("xarray").DataArray(holed(2, (40, 30)), dims=("y", "x"))
    same(
        ga.raster(array.chunk(7), window=5).geary(permutations=0),
        array.autocorr.geary(permutations=0),
    )


def test_local_p_values_are_calibrated(rng):
    p = ga.raster(rng.exponential(size=(120, 120))).local_moran(permutations=9999).grid("p_value")
    assert (p <= 0.05).mean() == pytest.approx(0.05, abs=0.012)


def test_a_large_raster_is_analytic_and_puts_the_size_first(rng):
    result = ga.raster(rng.normal(size=(800, 800)) + np.arange(800) / 2000).moran()
    assert (result.p_permutation, result.pattern) == (None, "clustered")
    assert re.match(
        r"There is a negligible likeness.* at 0.01.*nearly anything is significant", result.verdict
    )
    assert "normal approximation" in result.notes[0]


@pytest.mark.parametrize(
    ("code", "kind"), [(-9999, "int16"), (255, "u1"), (-3.4028235e38, "f4"), (0, "u2")]
)
def test_an_undeclared_no_data_code(rng, code, kind):
    values = rng.integers(20, 90, (20, 20)).astype(kind)
    values[:, [0, 1, -1]] = code
    with finds("no_data_code") as found:
        assert ga.raster(values).moran().verdict.startswith("Caution")
    mended = ga.raster(
        values, no_data=float(re.search(r"no_data=(\S+)\)", found["no_data_code"])[1])
    ).moran()
    assert (mended.findings, mended.z) == ((), pytest.approx(ga.raster(values[:, 2:-1]).moran().z))


def test_files_in_and_out(here, rng, run):
    rasterio = pytest.importorskip("rasterio")
    stored = (rng.integers(0, 99, (2, 30, 40)) + 5 * np.arange(40)).astype("int16")
    stored[1, :4] = -1
    south_up = rasterio.Affine(30, 0, 5e5, 0, 20, 4e6)
    with rasterio.open(
        "a!b.tif",
        "w",
        driver="GTiff",
        height=30,
        width=40,
        count=2,
        dtype="int16",
        nodata=-1,
        crs=UTM,
        transform=south_up,
    ) as file:
        file.write(stored)
        file.scales, file.offsets = (1, -0.5), (0, 200)
    expected = ga.raster(
        np.ma.masked_equal(stored[1], -1) * -0.5 + 200, cell_size=(30, 20)
    ).local_getis_ord("band:60m")
    same(ga.raster("a!b.tif", band=2, window=7).local_getis_ord("band:60m"), expected)
    words = (
        "analyze a!b.tif --band 2 --local getis-ord --weights band:60m --output c.tif --report "
        "r.html --plot p.png"
    )
    assert run(*words.split())[0] == 0
    ga.write(expected, "z.tif", layer="z")
    with rasterio.open("c.tif") as file, rasterio.open("z.tif") as z:
        assert (file.transform, file.crs, file.profile["tiled"], file.profile["compress"]) == (
            south_up,
            UTM,
            True,
            "deflate",
        )
        codes = file.read(1, masked=True)
        assert (codes.mask == (expected.grid("cluster") == "No data")).all()
        assert {
            file.colormap(1)[code] for code in codes[expected.grid("cluster") == "Hot spot 99%"]
        } == {(255, 0, 0, 255)}
        np.testing.assert_array_equal(z.read(1), expected.grid("z"))
    with refuses("no band 3"):
        ga.raster("a!b.tif", band=3)


def test_class_tables(here, run):
    pytest.importorskip("rasterio")
    status, text, _ = run("analyze", "land_cover", "--report", "r.html", "--permutations", "0")
    assert (
        status,
        "Join counts" in text,
        "Evergreen forest" in Path("r.html").read_text("utf-8"),
    ) == (0, True, True)
    assert ga.datasets.load("land_cover").moran(permutations=0).findings == ("class_codes",)
    Path("g.asc").write_text("ncols 2\nnrows 2\nxllcorner 0\nyllcorner 0\ncellsize 1\n0 1\n1 1\n")
    names = "<CategoryNames><Category>sea</Category><Category>land</Category></CategoryNames>"
    Path("g.asc.aux.xml").write_text(
        f'<PAMDataset><PAMRasterBand band="1">{names}</PAMRasterBand></PAMDataset>'
    )
    assert ga.raster("g.asc").fragmentation().table["name"].tolist() == ["sea", "land"]


def test_without_rasterio(monkeypatch):
    monkeypatch.setitem(sys.modules, "rasterio", None)
    with refuses("'raster' extra"):
        ga.datasets.load("land_cover")


@pytest.mark.parametrize("size", [0.1, 1 / 3, 926.625433055833])
def test_default_rings_are_whole_cells_whatever_their_size(rng, size):
    values = rng.normal(size=(6, 6))
    links = [
        ga.raster(values, cell_size=each).correlogram("distance", lags=3).table["links"].tolist()
        for each in (1, size)
    ]
    assert links[0] == links[1] == [120, 196, 296]
