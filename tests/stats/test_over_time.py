"""Wide tables, long tables and dated incidents."""

import json

import numpy as np
import pandas as pd
import pytest
import shapely
from scipy.stats import kendalltau

import geoautocorr as ga
from tests.helpers import example, grid, ignore_our_warnings, points, refuses

YEARS = [f"y{2000 + at}" for at in range(12)]
FAST = {"permutations": 0}


def cells_by_year(rng, strengths=()):
    gdf, (row, column) = grid(20, 20, site=range(400)), np.divmod(np.arange(400), 20)
    spot = (abs(row - 10) <= 2) & (abs(column - 10) <= 2)
    strengths = strengths if len(strengths) else np.zeros(12)
    return gdf.assign(
        **{
            year: rng.normal(size=400) + strength * spot + 3 * at
            for at, (year, strength) in enumerate(zip(YEARS, strengths, strict=True))
        }
    )


@pytest.mark.parametrize(
    ("strengths", "pattern"),
    [
        ([0] * 11 + [4], "New"),
        ([0] * 8 + [4] * 4, "Consecutive"),
        (np.geomspace(2, 9, 12), "Intensifying"),
        ([4] * 12, "Persistent"),
        (np.geomspace(9, 2, 12), "Diminishing"),
        ([4, 0, 0] * 3 + [0, 0, 4], "Sporadic"),
        ([-4] * 3 + [0] * 8 + [4], "Oscillating"),
        ([4] * 11 + [0], "Historical"),
    ],
)
@pytest.mark.parametrize("side", [1, -1])
def test_planted_histories(rng, strengths, pattern, side):
    result = cells_by_year(rng, side * np.array(strengths)).autocorr.over_time(YEARS, **FAST)
    core = result.places["pattern"][[189, 190, 191, 209, 210, 211, 229, 230, 231]]
    assert core.mode()[0] == f"{pattern} {'hot' if side == 1 else 'cold'} spot"
    expected = kendalltau(range(12), result.z.loc[210], method="asymptotic")
    assert np.sign(result.places["trend"][210]) == np.sign(expected.statistic)
    score = abs(expected.statistic) * 66
    assert abs(result.places["trend"][210]) == pytest.approx(
        max(score - 1, 0) / np.sqrt(12 * 11 * 29 / 18)
    )


def test_a_rise_everywhere_is_no_spot(rng):
    assert set(cells_by_year(rng).autocorr.over_time(YEARS).places["pattern"]) == {"No pattern"}


@ignore_our_warnings
@pytest.mark.parametrize("spec", ["queen", "knn:5"])
def test_each_period_is_as_it_would_be_alone_in_every_layout(rng, spec):
    wide, years = cells_by_year(rng, [3] * 12), YEARS[:4]
    wide.loc[[5, 210], "y2001"] = np.nan
    result = wide.autocorr.over_time(years, weights=spec)
    for year in years:
        alone = wide.autocorr.moran(year, spec)
        assert result.table.loc[year, ["n", "statistic", "z", "p_value"]].tolist() == [
            alone.n,
            alone.statistic,
            alone.z,
            alone.p_value,
        ]
        assert (
            result.spots[year]
            .abs()
            .eq(1)
            .equals(wide.autocorr.local_getis_ord(year, spec).significant)
        )
    assert result.change.z == wide.autocorr.moran(wide["y2003"] - wide["y2000"], spec).z
    table = pd.DataFrame(wide).melt("site", years, "year", "v").dropna()
    long = wide[["site", "geometry"]].merge(table)
    joined = ga.join(
        wide[["site", "geometry"]], table.sample(frac=1, random_state=0), "site", time="year"
    )
    for layout, place in (
        (long, "site"),
        (long.sample(frac=1, random_state=0, ignore_index=True), "site"),
        (joined, "site"),
        (long, None),
    )[: 4 if spec == "queen" else 3]:
        other = layout.autocorr.over_time("v", time="year", place=place, weights=spec)
        assert other.table.equals(result.table)
        assert other.places.reset_index(drop=True).equals(result.places)
    with refuses("same place and period"):
        pd.concat([long, long[:1]]).autocorr.over_time("v", time="year")


@ignore_our_warnings
def test_transitions_against_giddy():
    income = pd.read_csv(example("usjoin.csv")).iloc[:, 2:]
    w = ga.weights.read(example("states48.gal"), index=income.index).non_spatial()
    result = grid(6, 8).join(income).autocorr.over_time(list(income), weights=w, **FAST)
    # giddy 2.3.8's LISA_Markov
    assert result.transitions.to_numpy().tolist() == [
        [1087, 44, 4, 34],
        [41, 470, 36, 1],
        [5, 34, 1422, 39],
        [30, 1, 40, 552],
    ]


def dated(rng, dates):
    return points(rng.random((len(dates), 2)) * 1e4, when=dates)


DAYS = pd.date_range("2021-01-01", "2021-04-30").repeat(5)


@pytest.mark.parametrize(
    "layout",
    [
        "%Y-%m-%d",
        "%d/%m/%Y",
        "%m/%d/%y %I:%M %p",
        "%d.%m.%Y",
        "%d %b %Y",
        "%B %d, %Y",
        "%Y%m%d",
        "%Y-%m-%dT23:30:00-05:00",
        "%Y年%m月%d日",
    ],
)
@ignore_our_warnings
def test_dates_as_people_write_them(rng, layout):
    result = dated(rng, DAYS.strftime(layout)).autocorr.over_time(
        time="when", areas=grid(4, 4).scale(2500, 2500, origin=(0, 0)), **FAST
    )
    assert result.table.index.tolist() == ["2021-01", "2021-02", "2021-03", "2021-04"]
    assert (result.to_geodataframe()["count"].sum(), result.table["partial"].any()) == (600, False)


@ignore_our_warnings
def test_ambiguous_dates_and_part_filled_periods(rng):
    early = dated(rng, DAYS[DAYS.day <= 12].strftime("%d/%m/%Y"))
    with refuses("ambiguous.*dayfirst=True"):
        early.autocorr.over_time(time="when")
    assert len(early.autocorr.over_time(time="when", dayfirst=True, **FAST).table) == 4
    with refuses("can be read as dates: 'soon'"):
        dated(rng, [*DAYS.astype(str), "soon"]).autocorr.over_time(time="when")
    result = dated(rng, DAYS[:-100]).autocorr.over_time(time="when", **FAST)
    assert result.table["partial"].tolist() == [False, False, False, True]
    assert any("last period (2021-04) is only part-filled" in note for note in result.notes)


@ignore_our_warnings
def test_a_new_spot_of_incidents_on_the_command_line(rng, run):
    incidents = dated(rng, DAYS.repeat(5))
    late = points(rng.normal(5000, 300, (120, 2)), when=[DAYS[-1]] * 120)
    pd.concat([incidents, late], ignore_index=True).to_file("i.gpkg")
    status, text, _ = run(
        "analyze", "i.gpkg", "--time", "when", "--json", "--output", "o.gpkg", "--plot", "p.png"
    )
    assert (status, set(json.loads(text)["patterns"])) == (0, {"No pattern", "New hot spot"})
    cells = ga.read("o.gpkg")
    assert cells[cells.contains(shapely.Point(5000, 5000))]["pattern"].item() == "New hot spot"


def test_the_remedy_for_repeated_places(nc, run):
    years = pd.concat(
        [
            nc.assign(year=1900 + year, deaths=nc[f"SID{year}"], births=nc[f"BIR{year}"])
            for year in (74, 79)
        ]
    )
    years[["FIPS", "year", "deaths", "births"]].to_csv("long.csv", index=False)
    expected = (
        nc.autocorr.over_time(["SID74", "SID79"], population=["BIR74", "BIR79"]).table["z"].tolist()
    )
    for words in (
        "deaths --join long.csv --on FIPS --time year --population births",
        "SID74 --population BIR74 SID79 --population BIR79",
    ):
        found = json.loads(run("analyze", "nc_sids", *words.split(), "--json")[1])
        assert [row["z"] for row in found["table"]] == pytest.approx(expected)
    text = run(
        "analyze",
        "nc_sids",
        "deaths",
        "--join",
        "long.csv",
        "--on",
        "FIPS",
        "--where",
        "year=1979",
        "--json",
    )[1]
    assert json.loads(text)["global"]["z"] == nc.autocorr.moran("SID79").z
