"""One raster gives one answer, by whichever route it comes."""

from pathlib import Path
from tempfile import TemporaryDirectory

import geopandas as gpd
import numpy as np
import pyproj
import pytest
import shapely
from hypothesis import given, settings
from hypothesis import strategies as st

import geoautocorr as ga
from tests.helpers import UTM, finds, frame, ignore_our_warnings, refuses

rasterio, xr = pytest.importorskip("rasterio"), pytest.importorskip("xarray")
rioxarray, copy = pytest.importorskip("rioxarray"), pytest.importorskip("rasterio.shutil").copy
pytestmark = [pytest.mark.usefixtures("here"), ignore_our_warnings]
UPRIGHT = rasterio.Affine(20, 0, 400_000, 0, -20, 5_000_000)
TURNED = rasterio.Affine(16, 12, 400_000, 12, -16, 5_000_000)


def tif(cells, path="in.tif", transform=UPRIGHT, crs=UTM, mask=None, **profile):
    bands = np.reshape(cells, (-1, *np.shape(cells)[-2:]))
    shape = dict(zip(("count", "height", "width"), bands.shape, strict=True))
    with rasterio.open(
        path, "w", dtype=bands.dtype, transform=transform, crs=crs, **shape, **profile
    ) as file:
        file.write(bands)
        if mask is not None:
            file.write_mask(mask)
    return path


def opened(path, **options):
    with rioxarray.open_rasterio(path, **options) as array:
        return array.load()


def on_the_globe(cells, north, west, step=1.0, **attributes):
    height, width = cells.shape
    latitude = "a", north - step * (np.arange(height) + 0.5), {"units": "degrees_north"}
    longitude = "b", west + step * (np.arange(width) + 0.5), {"units": "degrees_east"}
    return xr.DataArray(cells, {"a": latitude, "b": longitude}, ("a", "b"), "v", attributes)


def area(source, **options):
    return ga.raster(source, **options).fragmentation().landscape["area"]


def cells_used(source):
    return ga.raster(source).moran(permutations=0).n


@settings(max_examples=15)
@given(
    st.integers(0, 999),
    st.sampled_from(
        [
            ("EPSG:32617", UPRIGHT),
            ("EPSG:32617", TURNED),
            ("EPSG:4326", rasterio.Affine(0.5, 0, 200, 0, -0.5, 60)),
            ("EPSG:3857", UPRIGHT),
        ]
    ),
    st.sampled_from([1.0, 0.25]),
)
def test_every_route_gives_one_answer(seed, place, scale):
    (crs, transform), stored = (
        place,
        np.random.default_rng(seed).integers(0, 12, (7, 9)).astype("int16"),
    )
    stored[stored == 0] = -99

    def facts(source):
        cells = ga.raster(source)
        ga.write(
            local := cells.local_moran(permutations=0, islands="keep"),
            f"{folder}/out.tif",
            overwrite=True,
        )
        with rasterio.open(f"{folder}/out.tif") as file:
            assert pyproj.CRS(file.crs).equals(crs, ignore_axis_order=True)
            return [
                local.n,
                *file.transform[:6],
                *np.nan_to_num(local.grid("z")).ravel(),
                local.to_geodataframe().shape[0],
            ]

    with TemporaryDirectory() as folder:
        path = tif(stored, f"{folder}/a.tif", transform, crs, nodata=-99)
        with rasterio.open(path, "r+") as file:
            file.scales = [scale]
        copy(path, f"{folder}/a.img", driver="HFA")
        routes = [f"{folder}/a.img", opened(path), opened(path, mask_and_scale=True)]
        if transform != TURNED:
            opened(path).squeeze(drop=True).rename("v").to_netcdf(f"{folder}/a.nc")
            routes += [
                f"{folder}/a.nc",
                xr.load_dataset(f"{folder}/a.nc", decode_coords="all")["v"],
            ]
        expected = facts(path)
        assert expected[:7] == pytest.approx([(stored > 0).sum(), *transform[:6]])
        for route in routes:
            assert facts(route) == pytest.approx(expected, rel=1e-6, abs=1e-5)
    plain = ga.raster(np.ma.masked_equal(stored, -99)).local_moran(permutations=0, islands="keep")
    assert np.nan_to_num(plain.grid("z")).ravel() == pytest.approx(expected[7:-1])


def test_every_reason_for_no_value_counts(rng):
    values, hidden = rng.normal(50, 2, (10, 10)).astype("f4"), np.full((10, 10), 255, "u1")
    hidden[:, :2], values[:2, 8:] = 0, -1
    assert cells_used(tif(values, mask=hidden, nodata=-1)) == 76
    assert cells_used(tif([values, hidden.astype("f4")], "alpha.tif", alpha="YES", nodata=-1)) == 76
    packed = on_the_globe(
        np.where(hidden, values, 200).astype("i2"),
        50,
        0,
        valid_range=np.int16([0, 100]),
        scale_factor=0.5,
    )
    packed.to_netcdf("a.nc")
    assert [cells_used(each) for each in (packed, "a.nc", xr.load_dataarray("a.nc"))] == [76] * 3


@pytest.mark.parametrize("fill", [1e20, 9.999e20, -3000, -99.9, 123456])
def test_a_fill_value_is_found_by_how_it_lies(rng, fill):
    is_corner = np.hypot(*np.mgrid[-20:20, -20:20]) > 19
    with finds("no_data_code"):
        ga.raster(np.where(is_corner, fill, rng.normal(280, 3, (40, 40))).astype("f4")).moran(
            permutations=0
        )


def with_table(fields, rows):
    defined = "".join(
        f'<FieldDefn index="{at}"><Name>{name}</Name><Type>{kind}</Type>'
        f"<Usage>{usage}</Usage></FieldDefn>"
        for at, (name, kind, usage) in enumerate(fields)
    )
    filled = "".join(
        f'<Row index="{at}"><F>{code}</F><F>{name}</F></Row>'
        for at, (code, name) in enumerate(rows)
    )
    table = f"<GDALRasterAttributeTable>{defined}{filled}</GDALRasterAttributeTable>"
    Path("in.tif.aux.xml").write_text(
        f'<PAMDataset><PAMRasterBand band="1">{table}</PAMRasterBand></PAMDataset>'
    )


@pytest.mark.parametrize("fields", [[("ID", 0, 0), ("use", 2, 0)], [("v", 0, 5), ("n", 2, 2)]])
@pytest.mark.parametrize("driver", [None, "GTiff", "HFA"])
def test_class_tables(fields, driver):
    path = tif(np.uint8([[1, 1, 2, 4]] * 4))
    with_table(fields, [(1, "wood"), (2, "lake"), (4, "town")])
    if driver:
        copy("in.tif", path := f"copy.{'img' if driver == 'HFA' else 'tif'}", driver=driver)
    assert ga.raster(path).fragmentation().table["name"].to_dict() == {
        1: "wood",
        2: "lake",
        4: "town",
    }


def test_areas_are_true_on_any_grid():
    ones = np.ones((5, 8), "u1")
    assert [
        area(each) for each in (tif(ones, transform=TURNED), opened("in.tif"))
    ] == pytest.approx([16_000] * 2)
    assert area(tif(ones, transform=rasterio.Affine(20, 9, 4e5, 0, -20, 5e6))) == pytest.approx(
        16_000
    )
    mercator = tif(ones, transform=rasterio.Affine(20, 0, 0, 0, -20, 8.4e6), crs=3857)
    assert area(mercator) == pytest.approx(16_000 / 4, rel=0.01)
    axes = {
        axis: (axis, start + np.arange(size), {"units": "km", "axis": axis.upper()})
        for axis, start, size in (("y", 4000.0, 5), ("x", 500.0, 8))
    }
    xr.DataArray(ones, axes, ("y", "x"), "v").to_netcdf("km.nc")
    assert area("km.nc", crs=UTM) == pytest.approx(40e6)


def test_axes_are_known_by_their_units(rng):
    land = on_the_globe(np.ones((3, 7), "i2"), 70, 10)
    land.T.to_netcdf("a.nc")
    outline = shapely.box(10, 67, 17, 70).segmentize(0.01)
    expected = pyproj.Geod(ellps="WGS84").geometry_area_perimeter(outline)[0]
    assert [area(each) for each in (land, land.T, "a.nc")] == pytest.approx(
        [expected] * 3, rel=1e-6
    )
    on_the_globe(rng.normal(size=(4, 8)), 90, 0, 45).to_netcdf("world.nc")
    assert (
        ga.raster("world.nc").join_counts("rook", split=0, permutations=0).n_joins == 4 * 8 + 3 * 8
    )
    fine = {
        "lat": np.float32(50 - np.arange(9) / 9000),
        "lon": np.float32(170 + np.arange(99) / 9000),
    }
    assert ga.raster(xr.DataArray(np.ones((9, 99)), fine)).shape == (9, 99)


def test_what_cannot_be_placed_is_not_taken_for_metres():
    with refuses("not evenly spaced"):
        area(xr.DataArray(np.ones((4, 4), int), {"y": [0, 1, 5, 6], "x": [0, 1, 2, 3]}))


def test_bands_by_name_and_in_the_last_axis(rng):
    bands = rng.normal(size=(2, 6, 9))
    with rasterio.open(tif(bands), "r+") as file:
        file.descriptions = "red", "nir"
    found = [
        ga.raster(source, band=band).moran().statistic
        for source, band in (
            ("in.tif", "nir"),
            (opened("in.tif"), "nir"),
            (bands[1, :, :, None], 1),
        )
    ]
    assert found == pytest.approx([ga.raster(bands[1]).moran().statistic] * 3)


def test_results_keep_their_place(rng):
    assert (
        ga.raster(tif(rng.normal(size=(6, 9)), transform=TURNED))
        .local_moran()
        .to_xarray()
        .rio.transform()
        == TURNED
    )
    with refuses("knows the size of its cells"):  # which would move it to 0, 0
        ga.raster("in.tif", cell_size=20)


def test_classes_are_not_drawn_from_blended_overviews(rng):
    copy(
        tif(rng.choice(np.uint8([10, 40, 90]), (160, 160)).repeat(7, 0).repeat(7, 1)),
        "cog.tif",
        driver="COG",
    )
    plain, optimised = (
        ga.raster(path).join_counts(permutations=0).plot(kind="map").images[0].get_array()
        for path in ("in.tif", "cog.tif")
    )
    np.testing.assert_array_equal(plain, optimised)


@pytest.mark.parametrize("rule", ["rook", "band:50"])
def test_clusters_follow_the_weights(rng, rule):
    cells, options = (
        ga.raster(tif(rng.normal(size=(20, 20)))),
        {"permutations": 0, "correction": "none"},
    )
    result = cells.local_getis_ord(rule, **options)
    squares = cells.moran(permutations=0).to_geodataframe()
    expected = squares.autocorr.local_getis_ord("value", rule, **options)
    assert result.clusters["sites"].tolist() == expected.clusters["sites"].tolist()


def test_a_barrier_west_of_greenwich_cuts_a_grid_from_0_to_360():
    road = gpd.GeoSeries([shapely.LineString([(-95.3, 30), (-95.3, 50)])], crs=4326)
    assert (
        len(ga.raster(on_the_globe(np.ones((6, 12)), 45, 260)).fragmentation(barriers=road).patches)
        == 2
    )


def test_a_study_area_in_another_crs_clips_by_cell_centres(rng):
    values, outline = rng.normal(size=(20, 20)), shapely.Point(400_200, 4_999_800).buffer(135)
    row, column = np.mgrid[:20, :20] + 0.5
    is_inside = shapely.contains_xy(outline, 400_000 + 20 * column, 5_000_000 - 20 * row)
    clipped = ga.raster(tif(values), study_area=frame([outline]).to_crs(4326)).moran(permutations=0)
    assert clipped.z == pytest.approx(
        ga.raster(np.where(is_inside, values, np.nan)).moran(permutations=0).z
    )
