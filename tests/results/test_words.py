"""Words follow the numbers."""

import re

import numpy as np
import pandas as pd
import pytest

import geoautocorr as ga
from tests.helpers import ignore_our_warnings, points, refuses


@pytest.fixture
def wide(rng):
    xy = rng.random((400, 2)) * 1e4
    columns = {f"c{at}": rng.normal(size=400) for at in range(40)}
    columns["c0"] += xy[:, 0] / 1e3
    return points(xy, **columns)


def test_a_screen_draws_more_where_it_must(wide):
    table = wide.autocorr.screen().table
    assert (table.loc["c0", "pattern"], (table["permutations"] > 999).sum()) == ("clustered", 1)
    fixed = wide.autocorr.screen(permutations=999)
    assert (fixed.table.loc["c0", "pattern"], fixed.verdict[:9]) == ("undecided", "Undecided")
    assert wide.autocorr.moran("c0", permutations=19).pattern == "undecided"


def test_lags_draw_more_where_they_must(rng):
    noise = rng.normal(size=1001)
    series = noise[1:] + noise[:-1]  # alike at lag 1 only
    line = points(np.column_stack([np.arange(1000), np.zeros(1000)]), v=series)
    for permutations, pattern in ((None, "clustered"), (999, "undecided")):
        options = {"lags": 41, "permutations": permutations, "correction": "bonferroni"}
        for result in (
            ga.serial_correlation(series, **options),
            line.autocorr.correlogram("v", weights="band:1", **options),
        ):
            assert result.table.loc[1, "pattern"] == pattern
            assert "the 40 smallest p of 41" in str(result)


def test_local_draws_rise_with_the_map(rng):
    w, values = ga.weights.lattice(50, 50, "queen"), rng.normal(size=2500)
    values[[*w.neighbors(1275), 1275]] += 2.6
    result = ga.local_moran(values, w)
    assert (result.permutations, result.permutations_needed, result.significant[1275]) == (
        99_999,
        None,
        True,
    )
    assert ga.local_moran(values, w, permutations=999).verdict.startswith("Too few permutations")


@pytest.mark.filterwarnings("ignore:1 extreme value")
@pytest.mark.parametrize("alternative", ["two-sided", "less", "directed"])
def test_no_label_contradicts_its_z(rng, alternative):
    queen, values = ga.weights.lattice(15, 15, "queen"), rng.poisson(20, 225) + 0.0
    values[queen.neighbors(112)], values[112] = 5, 900
    result = ga.local_getis_ord(values, queen, alternative=alternative)
    z, cluster = result.table["z"], result.table["cluster"].astype(str)
    assert z[112] > 4
    assert not (cluster.str.startswith("Cold") & (z > 0)).any()
    assert not (cluster.str.startswith("Hot") & (z < 0)).any()
    assert not (result.significant & (cluster == "Not significant")).any()


@ignore_our_warnings
def test_a_peak_of_z_is_called_so(baltimore):
    verdict = baltimore.autocorr.correlogram("PRICE", by="distance").verdict
    assert re.search(r"\(z\) first peaks at 10 units.*itself.*at 5 units", verdict)


@ignore_our_warnings
def test_messages_blame_the_right_column(nc):
    nc["empty"], nc["blank"], nc["twice"] = np.nan, np.nan, 2 * nc["BIR79"]
    notes = nc.autocorr.screen(["empty", "blank", "SID79"]).notes
    assert [note.count("'blank'") for note in notes if "not tested" in note] == [0, 2]
    assert "('twice')" in nc.autocorr.moran_residuals("SID79", ["BIR79", "SID74", "twice"]).notes[0]
    with refuses("column 'BIR79'"):
        ga.standardize_rates(nc["SID79"], -nc["BIR79"])
    with refuses("column of the table named"):
        ga.join(nc, pd.DataFrame({"code": [1]}), "FIPS")


def test_a_frame_of_one_column(columbus):
    queen = ga.weights.queen(columbus)
    assert ga.moran(columbus[["CRIME"]], queen).statistic == pytest.approx(0.500189, abs=1e-6)
    with refuses("one-dimensional"):
        ga.moran(columbus[["CRIME", "INC"]], queen)


def test_a_result_does_not_follow_later_edits(nc):
    result, before = nc.autocorr.local_moran("SID79"), nc["SID79"].tolist()
    nc.loc[:, "SID79"] = 0
    assert result.to_geodataframe()["SID79"].tolist() == before
