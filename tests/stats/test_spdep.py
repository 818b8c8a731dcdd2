"""Agreement with R's spdep (values from reference/make_spdep.R), and with esda."""

import json
from pathlib import Path

import numpy as np
import pytest

import geoautocorr as ga
from tests.helpers import assert_close, ignore_our_warnings, moments

pytestmark = ignore_our_warnings
REFERENCE = json.loads((Path(__file__).parents[1] / "reference" / "spdep.json").read_text())
CASES = [(name, spec) for name, specs in REFERENCE["cases"].items() for spec in specs]
LOCAL = ["statistic", "expected", "variance", "z"]


@pytest.fixture(scope="module", params=CASES, ids="-".join)
def case(request):
    name, spec = request.param
    gdf = ga.read(ga.datasets.path(name), crs="EPSG:32617")  # any plane, as in the R script
    expected = REFERENCE["cases"][name][spec]
    return gdf, gdf[expected["y"]], ga.weights.build(gdf, spec), expected


@pytest.mark.parametrize("style", ["row", "raw", "global", "variance"])
def test_moran_and_constants(case, style):
    _, y, w, expected = case
    expected, styled = expected["moran"][style], w.standardize(style)
    assert_close([styled.s0, styled.s1, styled.s2], expected["constants"])
    for assumption in ("randomization", "normality"):
        result = ga.moran(y, w, style=style, assumption=assumption, permutations=0)
        assert_close(moments(result), expected[assumption])


@pytest.mark.parametrize("assumption", ["randomization", "normality"])
def test_geary(case, assumption):
    _, y, w, expected = case
    assert_close(moments(ga.geary(y, w, assumption=assumption)), expected["geary"][assumption])


def test_getis_ord(case):
    _, y, w, expected = case
    assert_close(moments(ga.getis_ord(y, w, style="raw")), expected["getis_ord"])


def test_bivariate(case):
    gdf, y, w, expected = case
    other = gdf[expected["x"][0]]
    assert_close(ga.bivariate_moran(y, other, w).statistic, expected["bivariate_moran"])
    local = ga.local_bivariate_moran(y, other, w, permutations=0)
    assert_close(local.table["statistic"], expected["local_bivariate_moran"])


def test_residuals(case):
    gdf, y, w, expected = case
    assert_close(moments(ga.moran_residuals(y, gdf[expected["x"]], w)), expected["residuals"])


def check_joins(result, rows):
    assert len(rows) == len(result.table)
    for row in rows:
        test = result.unlike if row["_row"] == "Jtot" else result.pair(*row["_row"].split(":"))
        assert_close(moments(test), [row["Joincount"], row["Expected"], row["Variance"]])


def test_join_counts(case):
    _, _, w, expected = case
    check_joins(ga.join_counts(expected["classes"], w, style="raw"), expected["joins"])


def test_election_joins(states):
    check_joins(states.autocorr.join_counts("winner"), REFERENCE["election"])


def test_local_moran(case):
    _, y, w, expected = case
    table = ga.local_moran(y, w, permutations=0).table
    assert_close(table[LOCAL], expected["local_moran"])
    assert table["statistic"].mean() == pytest.approx(expected["moran"]["row"]["normality"][0])


def test_local_geary(case):
    _, y, w, expected = case
    assert_close(ga.local_geary(y, w, permutations=0).table["statistic"], expected["local_geary"])


@pytest.mark.parametrize(
    ("key", "star", "style"),
    [("gi", False, "raw"), ("gi_star_B", True, "raw"), ("gi_star_W", True, "row")],
)
def test_local_getis_ord(case, key, star, style):
    _, y, w, expected = case
    table = ga.local_getis_ord(y, w, star=star, style=style, permutations=0).table
    assert_close(table[LOCAL], expected[key])


@pytest.mark.parametrize("statistic", ["moran", "geary"])
def test_order_correlogram(nc, statistic):
    table = nc.autocorr.correlogram("NWBIR79", lags=8, statistic=statistic, permutations=0).table
    assert_close(table[LOCAL[:3]], REFERENCE["correlogram"][statistic])


def test_rates_agree_with_esda(nc):
    esda = pytest.importorskip("esda")
    expected = esda.smoothing.assuncao_rate(nc["SID79"].to_numpy(), nc["BIR79"].to_numpy())
    assert_close(ga.standardize_rates(nc["SID79"], nc["BIR79"].iloc[::-1]), expected)


def test_rates(nc):
    """The second case has less variance than chance gives, where spdep and esda part ways."""
    for events, expected in zip((nc["SID79"], nc["BIR79"] // 100), REFERENCE["rates"], strict=True):
        assert_close(ga.standardize_rates(events, nc["BIR79"]), expected)


def test_local_join_counts(nc):
    table = nc.autocorr.local_join_counts("SID79", split=5).table
    assert_close(table["statistic"], REFERENCE["local_join_counts"])


def test_kept_islands_agree_with_esda(nc):
    esda = pytest.importorskip("esda")
    w = ga.weights.distance_band(nc, "30km")
    assert w.islands
    expected = esda.Moran(nc["SID79"].to_numpy(), w.to_libpysal(), permutations=0)
    result = ga.moran(nc["SID79"], w, islands="keep")
    assert_close(moments(result), [expected.I, expected.EI, expected.VI_rand])
    assert result.n == 100


def test_esda_table_in_the_docs(columbus):
    esda = pytest.importorskip("esda")
    """docs/migrating.md says how to get esda's numbers."""
    y, w = columbus["CRIME"].to_numpy(), ga.weights.queen(columbus)
    assert_close(
        ga.moran(y, w, assumption="normality").p_analytic,
        esda.Moran(y, w.to_libpysal(), permutations=0).p_norm,
    )
    theirs = esda.Moran_Local(y, w.to_libpysal(), permutations=0).Is
    assert_close(ga.local_moran(y, w).table["statistic"] * 48 / 49, theirs)
    star = esda.G_Local(y, w.to_libpysal(), transform="B", star=True, permutations=0)
    assert_close(
        ga.local_getis_ord(y, w).table[["statistic", "z"]], np.column_stack([star.Gs, star.Zs])
    )
    rows = w.standardize("row").to_libpysal()
    theirs = esda.Geary_Local(rows, permutations=0).fit(y).localG
    assert_close(ga.local_geary(y, w).table["statistic"] * 49 / 48, theirs)
    theirs = esda.G_Local(y, w.to_libpysal(), star=True, permutations=0).Gs
    assert_close(ga.local_getis_ord(y, w, style="row").table["statistic"], theirs)
