"""Each untidy file must give the clean file's result, or a message that names the cause."""

import shutil
import struct
import zipfile

import numpy as np
import openpyxl
import pandas as pd
import pyogrio
import pytest
import shapely

import geoautocorr as ga
from tests.helpers import frame, points, refuses, warns

NC_Z = pytest.approx(2.6131, abs=1e-4)


def z(gdf):
    return gdf.autocorr.moran("NWBIR79", permutations=0).z


@pytest.fixture
def shp(nc, tmp_path):
    nc.loc[0, "NAME"] = "Añé Ørsted"
    nc.to_file(tmp_path / "nc.shp")
    return tmp_path / "nc.shp"


def parts(shp):
    return sorted(shp.parent.glob("nc.*"))


def test_declaring_and_reprojecting(shp):
    bare = ga.datasets.path("nc_sids")
    assert ga.read(bare).crs is None
    assert ga.read(shp, crs=4326).crs.to_epsg() == 4326
    for target in ("ESRI:102719", 102719):
        feet = ga.read(bare, crs="EPSG:4326", to_crs=target, index="name")
        assert feet.total_bounds[2] == pytest.approx(3.05e6, rel=0.01)
        assert (feet.index[0], z(feet)) == ("Ashe", NC_Z)
    with refuses("clashes.*to_crs"):
        ga.read(shp, crs="EPSG:32617")
    with refuses("no CRS.*crs="):
        ga.read(bare, to_crs="auto")
    with refuses("not known"):
        ga.read(bare, crs="EPSG:1")


@pytest.mark.parametrize(
    "box", [(10, 50, 11, 51), (-84, 33, -75, 37), (176, -20, 184, -15), (0, 85, 360, 89)]
)
def test_auto_projection_keeps_distances(tmp_path, box):
    xy = np.random.default_rng(0).uniform(box[:2], box[2:], (30, 2))
    xy[:, 0] = (xy[:, 0] + 180) % 360 - 180
    points(xy, "EPSG:4326").to_file(tmp_path / "p.gpkg")
    on_globe, on_plane = (
        ga.weights.idw(ga.read(tmp_path / "p.gpkg", to_crs=each), neighbors="knn:29")
        for each in (None, "auto")
    )
    np.testing.assert_allclose(on_plane.sparse.data, on_globe.sparse.data, rtol=0.005)


@pytest.mark.parametrize("folder", ["", "data/deeper/"])
def test_zip(shp, folder):
    with zipfile.ZipFile(shp.parent / "Archive.ZIP", "w") as archive:
        for part in parts(shp):
            archive.write(part, folder + part.name)
            archive.writestr(f"__MACOSX/{folder}._{part.name}", b"\0\5\x16\7")
        archive.writestr("readme.txt", "about")
        archive.writestr(".DS_Store", b"\0")
    assert z(ga.read(shp.parent / "Archive.ZIP")) == NC_Z


def test_zip_of_several(shp):
    with zipfile.ZipFile(shp.parent / "two.zip", "w") as archive:
        for part in parts(shp):
            archive.write(part, part.name)
            archive.write(part, f"other{part.suffix}")
    with refuses("2 layers: 'nc', 'other'"):
        ga.read(shp.parent / "two.zip")
    assert z(ga.read(shp.parent / "two.zip", layer="other")) == NC_Z


@pytest.mark.parametrize("case", [str.upper, str.title])
def test_extensions_in_any_case(shp, case):
    for part in parts(shp):
        part.rename(part.with_suffix(case(part.suffix)))
    gdf = ga.read(shp.with_suffix(case(".shp")))
    assert (z(gdf), gdf.crs.to_epsg(), gdf["NAME"][0]) == (NC_Z, 4326, "Añé Ørsted")


@pytest.mark.parametrize("lost", [".prj", ".shx", ".cpg"])
def test_missing_parts(shp, lost):
    shp.with_suffix(lost).unlink()
    before = parts(shp)
    gdf = ga.read(shp)
    assert (z(gdf), gdf["NAME"][0], parts(shp)) == (NC_Z, "Añé Ørsted", before)


def test_legacy_code_pages(nc, tmp_path):
    path = tmp_path / "nc.shp"
    for name, encoding in (("Cœur’s", "cp1252"), ("Łódź", "cp1250")):
        nc.assign(NAME=name).to_file(path, encoding=encoding)
        assert ga.read(path)["NAME"][0] == name
        path.with_suffix(".cpg").unlink()
        with warns("read as Windows-1252"):
            guessed = ga.read(path)
        assert (guessed["NAME"][0] == name, z(guessed)) == (encoding == "cp1252", NC_Z)
        assert ga.read(path, encoding=encoding)["NAME"][0] == name


def test_geopackage_layers(nc, tmp_path):
    path = tmp_path / "two.GPKG"
    nc.head().to_file(path, layer="few", driver="GPKG")
    nc.to_file(path, layer="all", driver="GPKG")
    pyogrio.write_dataframe(
        pd.DataFrame({"style": ["red"]}), path, layer="layer_styles", driver="GPKG"
    )
    with refuses("2 layers: 'few', 'all'"):
        ga.read(path)
    with refuses("Did you mean 'all'"):
        ga.read(path, layer="al")
    assert z(ga.read(path, layer="all")) == NC_Z


def write_as(gdf, path):
    if path.suffix == ".parquet":
        gdf.to_parquet(path)
    else:
        gdf.drop(columns="CRESS_ID").to_file(
            path, driver={".gdb": "OpenFileGDB"}.get(path.suffix), promote_to_multi=True
        )


@pytest.mark.parametrize("suffix", [".geojson", ".fgb", ".gdb", ".parquet", ".gpkg"])
def test_formats(nc, tmp_path, suffix):
    write_as(nc, tmp_path / f"nc{suffix}")
    assert z(ga.read(tmp_path / f"nc{suffix}")) == NC_Z


def test_zipped_geodatabase(nc, tmp_path):
    write_as(nc, tmp_path / "nc.gdb")
    assert z(ga.read(shutil.make_archive(tmp_path / "nc.gdb", "zip", tmp_path, "nc.gdb"))) == NC_Z


@pytest.mark.parametrize("kind", ["Z", "M", "ZM"])
def test_heights_and_measures(nc, tmp_path, kind):
    assert set(nc.geom_type) == {"Polygon", "MultiPolygon"}
    text = nc.geometry.to_wkt(rounding_precision=-1).str.replace("POLYGON", f"POLYGON {kind}")
    text = [each.replace(",", f"{f' {at}' * len(kind)},") for at, each in enumerate(text)]
    text = [
        pd.Series(each)
        .str.replace(r"\)( \d+)+,", "),", regex=True)
        .str.replace(r"(\d)\)", rf"\1{f' {at}' * len(kind)})", regex=True)[0]
        for at, each in enumerate(text)
    ]
    shapes = shapely.from_wkt(text)
    assert (shapely.has_z(shapes).all(), shapely.has_m(shapes).all()) == ("Z" in kind, "M" in kind)
    wkb = shapely.to_wkb(shapes, flavor="iso", output_dimension=4)
    pyogrio.raw.write(
        str(tmp_path / "nc.gpkg"),
        wkb,
        [nc["NWBIR79"].to_numpy()],
        ["NWBIR79"],
        geometry_type="Unknown",
        crs="EPSG:4326",
        promote_to_multi=True,
    )
    assert z(ga.read(tmp_path / "nc.gpkg")) == z(frame(shapes, NWBIR79=nc["NWBIR79"])) == NC_Z


@pytest.mark.parametrize(
    "suffix", [".geojson", ".fgb", ".parquet", ".gpkg", ".shp", ".dbf", ".shx", ".zip"]
)
@pytest.mark.parametrize("share", [0, 0.6, 0.95])
def test_truncated_files(nc, shp, suffix, share):
    victim = shp.with_suffix(suffix)
    if suffix == ".zip":
        with zipfile.ZipFile(victim, "w") as archive:
            archive.write(shp, "nc.shp")
    elif not victim.exists():
        write_as(nc, victim)
    victim.write_bytes(victim.read_bytes()[: int(share * victim.stat().st_size)])
    with refuses("cut short"):
        ga.read(shp if suffix in (".dbf", ".shx") else victim)


def test_a_dbf_that_lost_rows(shp):
    data = bytearray(shp.with_suffix(".dbf").read_bytes())
    struct.pack_into("<I", data, 4, 99)
    shp.with_suffix(".dbf").write_bytes(data)
    with refuses("100 shapes but.*99 rows"):
        ga.read(shp)


def test_no_such_file(shp):
    with refuses("no file.*Did you mean 'nc.shp'"):
        ga.read(shp.with_name("ncc.shp"))


ROWS = [
    ["id", "place", "longitude", "latitude", "price"],
    *(
        [
            f"{at:05d}",
            f"Zoë {at}",
            f"{-79 + at * 0.137 % 1:.4f}",
            f"{35 + at * 0.291 % 1:.4f}",
            f"{1000 + at * 731.5:.2f}",
        ]
        for at in range(14)
    ),
]
CLEAN = "".join(",".join(row) + "\n" for row in ROWS)
EUROPEAN = CLEAN.replace(",", ";").replace(".", ",")


def check_table(gdf):
    assert gdf.crs.to_epsg() == 4326
    assert gdf.iloc[:, :2].to_numpy().tolist() == [row[:2] for row in ROWS[1:]]
    clean = points([row[2:4] for row in ROWS[1:]], 4326, price=[float(row[4]) for row in ROWS[1:]])
    assert gdf.geometry.equals(clean.geometry)
    assert gdf.autocorr.moran(gdf.columns[4], "knn:3").z == clean.autocorr.moran("price", "knn:3").z


def with_prices(style, delimiter=","):
    return "".join(
        delimiter.join([*row[:4], row[4] if row is ROWS[0] else style(float(row[4]))]) + "\n"
        for row in ROWS
    )


TABLES = {
    "clean": CLEAN,
    "tabs": CLEAN.replace(",", "\t"),
    "decimal commas": EUROPEAN,
    "sep line": "sep=;\n" + EUROPEAN,
    "windows": CLEAN.replace("\n", "\r\n"),
    "old mac": CLEAN.replace("\n", "\r"),
    "no final newline": CLEAN.rstrip(),
    "titles": "House prices, 2020\nSource; a survey,,,,\n\n" + CLEAN,
    "empty rows": CLEAN.replace("\n", "\n\n,,,,\n"),
    "empty columns": "".join(f",{line},\n" for line in CLEAN.splitlines()),
    "padded": CLEAN.replace(",", " , "),
    "quoted": "".join(",".join(f'"{cell}"' for cell in row) + "\n" for row in ROWS),
    "other names": CLEAN.replace("longitude", "LNG").replace("latitude", " Lat (deg)"),
    "repeated header": CLEAN.replace("00007,", ",".join(ROWS[0]) + "\n00007,"),
    "thousands": with_prices(lambda price: f'"{price:,.2f}"'),
    "currency": with_prices(lambda price: f"€ {price:,.2f}".replace(",", "\xa0"), "\t"),
    "minus signs": CLEAN.replace("-", "−"),
}


@pytest.mark.parametrize("name", TABLES)
def test_tables(tmp_path, name):
    (tmp_path / "t.CSV").write_bytes(TABLES[name].encode())
    check_table(ga.read(tmp_path / "t.CSV"))


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32"])
def test_unicode_encodings(tmp_path, encoding):
    (tmp_path / "t.tsv").write_bytes(TABLES["tabs"].encode(encoding))
    check_table(ga.read(tmp_path / "t.tsv"))


def test_windows_code_page_and_footer(tmp_path):
    (tmp_path / "t.csv").write_bytes((EUROPEAN + "\nSource: a survey").encode("cp1252"))
    with warns("Windows-1252|taken for notes") as caught:
        check_table(ga.read(tmp_path / "t.csv"))
    assert len(caught) == 2


@pytest.mark.parametrize("as_text", [0, 1, 2])
def test_workbooks(tmp_path, as_text):
    """Numbers as numbers, as text, and mixed."""
    book = openpyxl.Workbook()
    book.active.append(["Read me first"])
    sheet = book.create_sheet("prices")
    for row in (["House prices"], [], ROWS[0]):
        sheet.append(row)
    for at, row in enumerate(ROWS[1:]):
        sheet.append(
            row if as_text and at % as_text == 0 else [int(row[0]), row[1], *map(float, row[2:])]
        )
        sheet.cell(sheet.max_row, 1).number_format = "00000"
    book.save(tmp_path / "t.xlsx")
    check_table(ga.read(tmp_path / "t.xlsx"))
    book.copy_worksheet(sheet)
    book.save(tmp_path / "t.xlsx")
    with refuses("2 sheets"):
        ga.read(tmp_path / "t.xlsx")
    check_table(ga.read(tmp_path / "t.xlsx", layer="prices"))


def read_text(tmp_path, text, **options):
    (tmp_path / "t.csv").write_text(text, encoding="utf-8")
    return ga.read(tmp_path / "t.csv", **options)


@pytest.mark.parametrize(
    "blank", ["", "NA", "n/a", "#N/A", "NULL", "NaN", "None", "-", ".", " ", "#DIV/0!"]
)
def test_spellings_of_no_value(tmp_path, blank):
    gdf = read_text(tmp_path, f"lon,lat,v\n1,2,{blank}\n{blank},3,2.5\n")
    assert (gdf["v"].isna().tolist(), gdf["v"][1], gdf.geometry.isna().tolist()) == (
        [True, False],
        2.5,
        [False, True],
    )


def test_labels_that_look_like_no_value(tmp_path):
    gdf = read_text(
        tmp_path,
        "x,y,iso,cover\n"
        + "".join(f"1,2,{code},None\n" for code in ("NA", "ZA", "BW", "AO", "ZM")),
    )
    assert (gdf["iso"][0], gdf["cover"][0]) == ("NA", "None")


def test_geometry_columns(tmp_path, nc):
    nc[["NWBIR79", "geometry"]].to_wkt(rounding_precision=-1).rename(
        columns={"geometry": "Wkt"}
    ).to_csv(tmp_path / "w.csv", index=False)
    assert z(ga.read(tmp_path / "w.csv", crs=4326)) == NC_Z
    assert read_text(tmp_path, "geom,v\nSRID=27700;POINT (1 2),3\n").crs.to_epsg() == 27700
    assert read_text(tmp_path, "X,Y\n500000,4000000\n").crs is None
    both = "Easting,Northing,lon,lat\n500000,4000000,-81,36\n"
    assert (
        read_text(tmp_path, both).geometry[0].x,
        read_text(tmp_path, both, crs=32617).geometry[0].x,
    ) == (-81, 500000)
    assert read_text(tmp_path, "e,n\n1,2\n", x="E", y="N").geometry[0].y == 2


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("lon,lat\n35,-100\n", r"latitudes beyond 90° \(rows 2\).*swapped"),
        ("a,b\n1,2\n", "no coordinate.*x= and y="),
        ('x,y,v\n1,2,"1,234"\n', "'1,234' could hold.*decimal="),
        ("x;y;v\n1;2;1.234\n", "'1.234' could hold"),
        ("x,y,v\n1,2,3,5\n", "Rows 2 .*more cells"),
        ("x,y,v\n1,2,3\n4,5", "middle of row 3.*cut short"),
        ('x,y,v\n1,2,"three', "inside a quotation"),
        ("x,y\n1,2\n3,north\n", "'north'"),
        ("lon,lat,lon\n1,2,3\n", "several coordinate columns"),
        ('wkt\n"POLYGON ((0 0, 1"\n', "not valid WKT"),
        ("x,y\n", "no rows"),
        ("", "empty"),
    ],
)
@pytest.mark.filterwarnings("ignore:.*several columns named")
def test_tables_that_need_a_decision(tmp_path, text, cause):
    with refuses(cause):
        read_text(tmp_path, text)


def test_the_decimal_mark_follows_the_table_or_the_caller(tmp_path):
    assert read_text(tmp_path, "x;y;v\n1,5;2;1.234\n")["v"][0] == 1234
    assert read_text(tmp_path, 'x,y,v\n1.5,2,"1,234"\n')["v"][0] == 1234
    assert read_text(tmp_path, 'x,y,v\n1,2,"1,234"\n', decimal=",")["v"][0] == 1.234


def test_a_stray_word_among_numbers(tmp_path):
    gdf = read_text(tmp_path, CLEAN.replace("1731.50", "ask"))
    with refuses(r"'ask' \(rows 1\)"):
        gdf.autocorr.moran("price")


def test_a_row_of_totals_is_no_point(tmp_path):
    with warns("totals.*'Total'"):
        assert read_text(tmp_path, "id,x,y,v\na,1,2,3\nb,4,5,6\nTotal,5,7,9\n")["v"].tolist() == [
            3,
            6,
        ]


def test_unicode_forms(tmp_path):
    gdf = read_text(tmp_path, "x,y,tree\n－１．５,2,ch\u00eane\n3,4,che\u0302ne\n")
    assert (gdf["tree"].nunique(), gdf.geometry[0].x) == (1, -1.5)


def test_doubtful_content(tmp_path):
    with warns("-9999.*no-data"):
        read_text(tmp_path, CLEAN.replace("1731.50", "-9999"))
    with warns("differ only in case or spaces"):
        read_text(tmp_path, "x,y,tree\n1,2,Oak\n3,4,oak\n")
    with warns("longitude 0, latitude 0"):
        read_text(tmp_path, CLEAN + "99,Nowhere,0,0,5000\n")
