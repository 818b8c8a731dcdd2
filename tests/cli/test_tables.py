"""Several tables, options given twice, and what a refusal says."""

import html
import json
import re
import shlex
from pathlib import Path

import pandas as pd
import pytest

import geoautocorr as ga
from tests.helpers import grid, ignore_our_warnings


@pytest.fixture
def areas(run, rng):
    areas = grid(5, 5).assign(key=range(25), people=rng.integers(900, 2000, 25))
    areas["cases"] = rng.poisson(30, 25)
    ga.write(areas[["key", "geometry"]], "areas.gpkg")
    areas[["key", "cases"]].to_csv("cases.csv", index=False)
    areas[["key", "people"]][::-1].to_csv("people.csv", index=False)
    areas[["key", "people"]].rename(columns={"key": "code"}).to_csv("coded.csv", index=False)
    return areas


def repeated(page):
    printed = []
    code = re.search("<code>(.*)</code>", Path(page).read_text("utf-8"), re.DOTALL)[1]
    exec(html.unescape(code), {"print": printed.append})
    return printed[0]


@pytest.mark.parametrize(
    "joins",
    [
        "--join cases.csv --join people.csv --on key",
        "--join cases.csv --on key --join coded.csv --on key=code",
        "--join cases.csv --join coded.csv --on key=code",
    ],
)
def test_every_table_is_joined(run, areas, joins):
    text = run(*f"analyze areas.gpkg cases --population people --json {joins}".split())[1]
    assert json.loads(text)["global"]["z"] == areas.autocorr.moran("cases", population="people").z


def test_every_table_is_an_input_and_needs_its_key(run, areas):
    words = shlex.split("analyze areas.gpkg cases --join cases.csv --join people.csv --on key")
    assert "would change the input" in run(*words, "--output", "cases.csv", "--overwrite")[2]
    assert "one for each" in run(*words, "--on", "a", "--on", "b")[2]


@ignore_our_warnings
def test_two_long_tables_are_matched_by_period(run, areas, rng):
    long = pd.concat(areas.assign(year=year) for year in (2020, 2021, 2022))
    long = long.assign(cases=rng.poisson(30, 75), people=rng.integers(900, 2000, 75))
    long[["key", "year", "cases"]].to_csv("a.csv", index=False)
    long[["key", "year", "people"]][::-1].to_csv("b.csv", index=False)
    words = "analyze areas.gpkg cases --join a.csv --join b.csv --on key --population people"
    status, text, errors = run(*words.split(), "--time", "year", "--json", "--report", "r.html")
    right = long.autocorr.over_time("cases", time="year", place="key", population="people")
    assert (status, errors, json.loads(text)["verdict"]) == (0, "", right.verdict)
    assert repeated("r.html").table["p_value"].tolist() == right.table["p_value"].tolist()


@ignore_our_warnings
def test_predictors_come_from_either_table_when_standardising(run, areas, rng):
    areas = areas.assign(smoking=rng.random(25), income=rng.random(25))
    long = pd.concat([areas.assign(age="young"), areas.assign(age="old", cases=areas["cases"] * 3)])
    long["odd"] = rng.random(50)
    long[["key", "age", "cases", "people", "smoking", "odd"]].to_csv("a.csv", index=False)
    areas[["key", "income"]].to_csv("b.csv", index=False)
    flags = shlex.split("--join b.csv --join a.csv --on key --population people --standardize age")
    assert (
        run(*shlex.split("regress areas.gpkg cases smoking income --report r.html"), *flags)[0] == 0
    )
    due = areas["people"] * 4 * areas["cases"].sum() / areas["people"].sum()
    right = areas.assign(cases=areas["cases"] * 4, due=due).autocorr.regress(
        "cases", ["smoking", "income"], expected="due"
    )
    assert repeated("r.html").coefficients["estimate"].tolist() == pytest.approx(
        right.coefficients["estimate"].tolist(), rel=1e-4
    )
    assert "'odd' differs between" in run("regress", "areas.gpkg", "cases", "odd", *flags)[2]


@pytest.mark.parametrize(
    ("words", "said"),
    [
        (
            "--weights rook --weights queen",
            "Only --weights queen was used, in place of --weights rook",
        ),
        ("--dayfirst --monthfirst", "Only --monthfirst was used, in place of --dayfirst"),
        ("rook --weights queen", "Only --weights rook was used, in place of --weights queen"),
        ("--style row --style row", None),
    ],
)
def test_an_option_that_is_overridden_is_named(run, areas, words, said):
    status, _, errors = run("weights", "areas.gpkg", *words.split())
    assert (status, errors) == (0, f"warning: {said}.\n" if said else "")


@pytest.mark.parametrize("more", [[], ["--json"]])
def test_a_refusal_shows_the_warnings_before_it(run, areas, more):
    areas[["key", "cases"]][:2].to_csv("few.csv", index=False)
    status, text, errors = run(
        *shlex.split("analyze areas.gpkg cases --join few.csv --on key"), *more
    )
    first, *_, last = errors.splitlines()
    assert (status, text) == (1, "")
    assert first.startswith("warning: The table has no match for 23 rows")
    assert last.startswith("geoautocorr: ")


def long_table(areas, name, periods, **more):
    rows = [areas[["key", name]].assign(when=each, **more) for each in periods]
    pd.concat(rows).to_csv(f"{name}.csv", index=False)


BOTH = shlex.split("--join cases.csv --join people.csv --on key")
RATES = shlex.split("analyze areas.gpkg cases --population people --time when --permutations 0")


def test_events_of_one_year_are_not_copied_to_others(run, areas):
    long_table(areas, "cases", [2020])
    long_table(areas, "people", [2019, 2020, 2021])
    assert "cases.csv has only one period" in run(*RATES, *BOTH)[2]
    first = ga.join(areas[["key", "geometry"]], "cases.csv", "key", time="when")
    with pytest.warns(ga.GeoAutocorrWarning) as caught:
        ga.join(first, "people.csv", "key", time="when")
    assert "copied to every period" in str(caught[0].message)


def test_periods_match_however_they_are_spelled(areas):
    long_table(areas, "cases", ["2020-01", "2020-02"])
    long = ga.join(areas[["key", "geometry"]], "cases.csv", "key", time="when")
    other = long[["key"]].assign(when=["2020M02", "2020M01"] * 25, month=[2, 1] * 25)
    assert ga.join(long, other, "key", time="when")["month"].tolist() == [1, 2] * 25


def test_each_table_takes_its_own_unit(run, areas):
    for name, units in (("cases", ["NR", "PC"]), ("people", ["THS", "EUR"])):
        rows = [areas[["key", name]].assign(unit=each) for each in units]
        pd.concat([rows[0], rows[1].assign(**{name: 1})]).to_csv(f"{name}.csv", index=False)
    words = shlex.split("analyze areas.gpkg cases --population people --json --where unit=NR")
    text = run(*words, *BOTH, "--where", "unit=THS")[1]
    assert json.loads(text)["global"]["z"] == areas.autocorr.moran("cases", population="people").z
    assert "no row whose unit" in run(*words, *BOTH, "--where", "unit=TSH")[2]


@pytest.mark.parametrize("mark", ["[x]", "F"])
@ignore_our_warnings
def test_a_first_row_of_withheld_numbers_is_data(areas, mark):
    rows = "".join(f"P{at:02},n,{at},{at}\n" for at in range(1, 25))
    Path("a.csv").write_text(f"code,name,a,b\nP00,Here,{mark},{mark}\n{rows}")
    coded = areas.assign(code=[f"P{at:02}" for at in range(25)])
    assert ga.join(coded, "a.csv", "code")["name"].iloc[0] == "Here"
