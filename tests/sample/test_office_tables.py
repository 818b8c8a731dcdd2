"""Standardising tables with totals, unstated groups and suppressed cells."""

import warnings

import numpy as np
import pandas as pd
import pytest

import geoautocorr as ga
from tests.helpers import finds, ignore_our_warnings, refuses, warns

AGES = {"0-14": 0.001, "15-44": 0.002, "45-64": 0.008, "65+": 0.03}
KEYS, COUNTS = ["place", "sex", "age"], ["people", "deaths"]


def deaths(places=30, size=4000, seed=0, risk=1.0):
    rng = np.random.default_rng(seed)
    names = [f"P{at // 10}{at % 10}" for at in range(places)]
    table = pd.MultiIndex.from_product([names, ["F", "M"], AGES]).to_frame(False, KEYS)
    scale = np.repeat(size * rng.lognormal(0, 0.7, places), 8)
    table["people"] = (scale * rng.uniform(0.6, 1.4, len(table))).astype(int)
    risks = np.repeat(np.broadcast_to(risk, places), 8)
    return table.assign(deaths=rng.poisson(table["people"] * table["age"].map(AGES) * risks))


def with_sum(table, column, label, parts=None):
    rows = table if parts is None else table[table[column].isin(parts)]
    sums = rows.groupby([each for each in KEYS if each != column], as_index=False)[COUNTS].sum()
    return pd.concat([table, sums.assign(**{column: label})], ignore_index=True)


def standardised(table, groups=("sex", "age"), **options):
    return ga.standardize_counts(table, "deaths", "people", place="place", groups=groups, **options)


def assert_sums(found, parts, groups=("sex", "age")):
    whole = parts.groupby(list(groups))[COUNTS].transform("sum")
    parts = parts.assign(expected=parts["people"] * whole["deaths"] / whole["people"])
    right = parts.groupby("place")[[*COUNTS, "expected"]].sum()
    pd.testing.assert_frame_equal(found.set_index("place")[right.columns], right, check_dtype=False)


@pytest.mark.parametrize("label", ["T", "Insgesamt", "Total", 0, None])
@pytest.mark.parametrize("groups", [["sex", "age"], ["age"]])
def test_a_total_under_any_label_in_any_column(label, groups):
    with warns("whose sex is .* totals"):
        found = standardised(with_sum(deaths(), "sex", label), groups)
    assert_sums(found, deaths(), groups)


@pytest.mark.parametrize("places", [1, 3, 30])
@ignore_our_warnings
def test_totals_within_totals_in_any_order(places):
    table = with_sum(deaths(places), "age", "any")
    table = with_sum(table, "age", "working", ["15-44", "45-64"])
    table = with_sum(with_sum(table, "age", "adult", ["15-44", "45-64", "65+"]), "sex", "T")
    assert_sums(standardised(table.sample(frac=1, random_state=0)), deaths(places))


def test_two_ways_to_cut_up_the_same_people():
    table = deaths().replace({"age": dict(zip(AGES, "abcd", strict=True))})
    fine = with_sum(table, "age", "cd", ["c", "d"]).query("age not in ['c', 'd']")
    coarse = with_sum(with_sum(table, "age", "ac", ["a", "c"]), "age", "bd", ["b", "d"])
    with warns("'ac', 'bd' are totals, or overlap"):
        found = standardised(pd.concat([fine, coarse.query("age in ['ac', 'bd']")]))
    assert_sums(found, fine)


@pytest.mark.parametrize("label", ["under 1", "Y_LT5", "10-19", "85+", "0", "2 years"])
def test_a_band_within_others_is_known_by_its_years(label):
    table = deaths()
    inner = table[table["age"] == "65+"].assign(age=label, people=lambda t: t["people"] // 9)
    with warns("totals, or overlap"):
        assert_sums(standardised(pd.concat([table, inner])), table)


def test_bands_that_cannot_be_untangled_are_refused():
    with refuses("'45-64', '60.' of age overlap"):
        standardised(deaths().replace({"65+": "60+"}))


@pytest.mark.parametrize("label", ["T", "Total"])
def test_a_group_outside_the_total_is_kept(label):
    table = deaths()
    extra = table[table["sex"] == "F"].assign(sex="X", people=lambda t: t["people"] // 7 + 9)
    with warns("totals"), warns("'X' are no part of the total"):
        found = standardised(pd.concat([with_sum(table, "sex", label), extra]))
    assert_sums(found, pd.concat([table, extra]))


@pytest.mark.parametrize(("people", "events"), [(5, 1), (100, 1), (10, 5), (1000, 10)])
@pytest.mark.parametrize("column", ["sex", "age", "place"])
def test_rounded_totals(column, people, events):
    table = with_sum(deaths(size=20_000), column, "T")
    table[COUNTS] = (table[COUNTS] / [people, events]).round() * [people, events]
    with warns(f"{column} is 'T' are totals"):
        assert_sums(standardised(table), table[table[column] != "T"])


def test_a_total_with_a_small_part_that_is_not_listed(rng):
    table = with_sum(deaths(), "sex", "T")
    table.loc[table["sex"] == "T", COUNTS] += rng.poisson([30, 0.3], (120, 2))
    with warns("'T' are totals"):
        assert_sums(standardised(table), deaths())


def test_causes_divide_the_events_and_share_the_people(rng):
    table = deaths()
    first = rng.binomial(table["deaths"], 0.3)
    causes = {"a": first, "b": table["deaths"] - first, "any": table["deaths"]}
    long = pd.concat(table.assign(cause=name, deaths=each) for name, each in causes.items())
    long = long.query("deaths > 0")  # as offices omit them
    with warns("cause is 'any' are totals"), warns("counted once"):
        assert_sums(standardised(long), table.query("deaths > 0"))


def test_years_with_one_population_add_up():
    years = pd.concat(
        deaths().assign(year=year, deaths=lambda t, y=year: t["deaths"] + y % 7)
        for year in (2020, 2021, 2022)
    )
    assert_sums(standardised(years), years)


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize("size", [100, 4000])
def test_real_groups_are_never_dropped(seed, size):
    table, rng = deaths(size=size, seed=seed), np.random.default_rng(seed)
    table["people"] = table.groupby("place")["people"].transform("first") * np.tile(
        [1, 1, 2, 4], 60
    )
    table["deaths"] = rng.poisson(table["people"] * 0.01)
    table.loc[2, "deaths"] = table["deaths"][:2].sum()
    assert_sums(standardised(table), table)


def test_twins_and_a_group_called_both_are_real():
    half = deaths().query("sex == 'F'")
    twins = pd.concat([half, half.assign(sex="M")])
    with warns("may be chance, so they were kept"):
        assert_sums(standardised(twins), twins)
    both = deaths().replace({"M": "Both"})
    assert_sums(standardised(both), both)


def test_one_round_coincidence_is_kept_and_said():
    table = pd.DataFrame({"place": "a", "age": list("xyz"), "people": [100, 200, 300]})
    with warns("'z' hold as much as .* kept"):
        assert standardised(table.assign(deaths=[1, 2, 3]), "age")["deaths"].tolist() == [6]


def test_a_total_that_the_rows_do_not_explain_is_refused():
    with refuses("do not add up.*sex!=Total"):
        standardised(with_sum(deaths(), "sex", "Total").query("sex != 'M'"))


def test_margins_alone_are_refused():
    table = with_sum(with_sum(deaths(), "sex", "T"), "age", "any")
    with warns("totals"), refuses("does not cross them"):
        standardised(table.query("sex == 'T' or age == 'any'"))


@pytest.mark.parametrize("groups", [["sex", "age"], []])
def test_a_nation_and_some_regions_stay_out_of_the_rates(groups):
    parts = deaths(risk=np.repeat([3, 1, 1], 10))
    table = with_sum(parts, "place", "Nation")
    table = with_sum(table, "place", "P0", [f"P0{at}" for at in range(10)])
    if not groups:
        table = table.groupby("place", as_index=False)[COUNTS].sum()
    with warns("'Nation', 'P0' are totals of other places"):
        found = standardised(table, groups)
    assert_sums(found[found["place"] != "P0"], parts.assign(one=1), groups or ["one"])
    assert found["expected"][0] == pytest.approx(found["expected"][1:11].sum())


def test_columns_constant_within_a_place_are_kept():
    table = deaths(2).assign(smoking=np.repeat([0.2, 0.3], 8), note=list("ab") * 8, ratio=7)
    found = standardised(table.assign(tags=[[1]] * 16))
    assert list(found) == ["place", "deaths", "people", "expected", "ratio", "smoking"]
    assert found["smoking"].tolist() == [0.2, 0.3]


@pytest.mark.parametrize("nobody", [np.nan, 0])
@pytest.mark.parametrize("label", ["Not stated", None])
def test_events_of_no_stated_group(label, nobody):
    table = pd.DataFrame({"place": list("aaabbb"), "age": ["young", "old", label] * 2})
    table = table.assign(deaths=[1, 8, 3, 3, 4, 1], people=[100, 200, nobody, 300, 100, nobody])
    with warns("4 of deaths are in a group with no population"):
        found = standardised(table, "age")
    # 9 and 7 are due of the 16 with an age, and there are 20 in all.
    np.testing.assert_allclose(found[["deaths", "expected"]], [[12, 11.25], [8, 8.75]])


@ignore_our_warnings
def test_a_total_includes_the_unstated():
    table = deaths()
    unstated = table.query("age == '65+'").assign(age="?", people=np.nan, deaths=9)
    parts = pd.concat([table, unstated])
    assert standardised(with_sum(parts, "age", "T"))["deaths"].sum() == parts["deaths"].sum()


def test_a_missing_cell_leaves_both_sides():
    table = deaths(size=40_000)
    gaps = table.assign(deaths=table["deaths"].mask(table.index % 11 == 3))
    gaps.loc[5, "people"] = None
    with warns("remaining cells"):
        assert_sums(standardised(gaps), gaps.dropna())


def suppressed(table, mark="Suppressed", low=1):
    return table.assign(
        deaths=table["deaths"].astype(object).mask(table["deaths"].between(low, 9), mark)
    )


@pytest.mark.parametrize(("mark", "low"), [("Suppressed", 1), ("*", 1), ("<10", 0), (np.nan, 1)])
@pytest.mark.parametrize("high_risk", [1, 1.5])
def test_suppressed_small_counts_bias_neither_small_places_nor_risky_ones(mark, low, high_risk):
    table = deaths(400, 600, risk=np.tile([1, high_risk], 200))
    with finds("censored_values") as said:
        found = standardised(suppressed(table, mark, low))
    assert f"from {low} to 9" in said["censored_values"]
    right, is_known = standardised(table), found["deaths"].notna()
    is_small, is_risky = right["people"] < right["people"].median(), right.index % 2 == 1
    for rows in (is_small, ~is_small, is_risky, ~is_risky):
        ours, theirs = (each[rows & is_known].sum(numeric_only=True) for each in (found, right))
        assert ours["deaths"] / ours["expected"] == pytest.approx(
            theirs["deaths"] / theirs["expected"], rel=0.03
        )


@ignore_our_warnings
def test_heavy_suppression_does_not_flatten_the_differences():
    table = deaths(3000, 150, risk=np.tile([1, 1.5], 1500))
    found = standardised(suppressed(table))
    risky = found.groupby(found["place"].isin(table["place"].unique()[1::2])).sum(numeric_only=True)
    low, high = risky["deaths"] / risky["expected"]
    assert high / low == pytest.approx(1.5, rel=0.05)


@ignore_our_warnings
def test_published_totals_give_the_sums_of_suppressed_parts():
    table = deaths(size=2000)
    found = standardised(suppressed(with_sum(with_sum(table, "sex", "T"), "age", "any")))
    right = standardised(table)
    assert found["deaths"].tolist() == right["deaths"].tolist()
    np.testing.assert_allclose(found["expected"], right["expected"], rtol=0.01)


def test_a_place_with_no_count_gets_none():
    table = deaths()
    with warns("'P00'., no count is known"):
        found = standardised(table.assign(deaths=table["deaths"].mask(table.index < 8)))
    assert found["expected"].isna().tolist() == [True] + [False] * 29


def joined(table, rows, column, label):
    """With some rows given only as their sum."""
    sums = with_sum(table[rows], column, label)
    return pd.concat([table[~rows], sums[sums[column] == label]], ignore_index=True)


def test_bands_that_differ_by_sex_are_all_kept():
    table = deaths()
    table = joined(table, (table["sex"] == "M") & (table["age"] > "45"), "age", "45+")
    assert_sums(standardised(table), table)


@pytest.mark.parametrize(
    ("column", "label", "parts"), [("age", "45+", ["45-64", "65+"]), ("sex", "T", ["F", "M"])]
)
@ignore_our_warnings
def test_a_total_that_stands_alone_takes_the_rate_of_its_parts(column, label, parts):
    table = deaths()
    both = with_sum(table, column, label, parts)
    found = standardised(both[(both["place"] != "P00") | ~both[column].isin(parts)])
    coarse = joined(table, table[column].isin(parts), column, label)
    assert found["deaths"].tolist() == table.groupby("place")["deaths"].sum().tolist()
    assert_sums(found[:1].pipe(lambda first: pd.concat([first, standardised(coarse)[1:]])), coarse)


@ignore_our_warnings
def test_a_place_with_only_margins_counts_once():
    table = with_sum(with_sum(deaths(), "sex", "T"), "age", "any")
    found = standardised(table.query("place != 'P00' or sex == 'T' or age == 'any'"))
    assert found["deaths"].tolist() == deaths().groupby("place")["deaths"].sum().tolist()


@pytest.mark.parametrize(
    ("column", "label", "kept"),
    [
        ("sex", "T", "sex != 'M'"),
        ("age", "99", "age != '0-14'"),
        ("place", "World", "place > 'P03'"),
    ],
)
def test_a_total_beside_only_some_parts_is_doubted(column, label, kept):
    with warns(f"{column}!={label}"):
        standardised(with_sum(deaths(), column, label).query(kept))


def test_unions_that_overlap_are_doubted():
    table = deaths(60)
    places = table["place"].unique()
    table = with_sum(
        with_sum(table, "place", "U1", places[::2]),
        "place",
        "U2",
        places[:50:3].tolist() + places[1::3].tolist(),
    )
    with warns("'U1', 'U2' are far larger"):
        standardised(table.query("place > 'P05'"))


def test_events_that_only_the_total_holds_are_counted():
    table = with_sum(deaths(), "age", "any")
    table.loc[table["age"] == "any", "deaths"] += 4
    with warns("are totals"), warns("240 more of deaths"):
        assert_sums(standardised(table), deaths())


def test_men_a_little_more_than_women_are_no_total():
    women = deaths().query("sex == 'F'")
    men = women.assign(sex="M", people=women["people"] * 101 // 100)
    table = pd.concat([women, men, women.assign(sex="X", people=women["people"] // 300, deaths=0)])
    with warns("kept"):
        assert_sums(standardised(table), table)


@ignore_our_warnings
def test_regions_are_found_though_small_places_have_gaps():
    parts = deaths(risk=np.repeat([3, 1, 1], 10))
    table = with_sum(with_sum(parts, "place", "P"), "place", "P0", parts["place"].unique()[:10])
    is_gap = (table["place"] == "P03") & (table["age"] == "0-14")
    table["people"] = table["people"].mask(is_gap)
    assert_sums(standardised(table).query("place != 'P0'"), parts[~is_gap[: len(parts)]])


@ignore_our_warnings
def test_a_few_people_do_not_bear_all_the_unstated_events():
    unstated = deaths().query("age == '65+'").assign(age="?", people=0, deaths=9)
    before = standardised(pd.concat([deaths(), unstated]))
    unstated.iloc[0, unstated.columns.get_loc("people")] = 3
    after = standardised(pd.concat([deaths(), unstated]))
    np.testing.assert_allclose(after["ratio"], before["ratio"])


@pytest.mark.parametrize("mark", ["[x]", "F", "c", "np", "1-9"])
@ignore_our_warnings
def test_offices_marks_are_suppressed_counts(mark):
    found, right = (standardised(suppressed(deaths(), each)) for each in (mark, np.nan))
    pd.testing.assert_frame_equal(found, right)


@ignore_our_warnings
def test_an_export_with_nested_totals_and_a_footer(tmp_path):
    table = deaths()
    sums = [table.groupby(KEYS[:count], as_index=False)[COUNTS].sum() for count in (2, 1)]
    totals = pd.concat([*sums, table[COUNTS].sum().to_frame().T]).assign(Notes="Total")
    text = pd.concat([table, totals])[["Notes", *KEYS, *COUNTS]].to_csv(sep="\t", index=False)
    (tmp_path / "a.txt").write_text(text + '"---"\n"Dataset: x"\n"2022."\n"---"\nCaveats:\n')
    assert_sums(standardised(tmp_path / "a.txt"), table)


@ignore_our_warnings
def test_a_column_with_a_total_and_blanks_is_no_column_of_notes():
    table = with_sum(deaths(), "sex", "Total")[::-1].replace({"sex": {"M": None}})
    assert_sums(standardised(table, ["age"]), deaths(), ["age"])


def test_a_total_beside_half_of_its_parts_is_doubted():
    with warns("age!=99"):
        standardised(with_sum(deaths(), "age", "99").query("age not in ['0-14', '65+']"))


def test_unions_among_few_countries_are_doubted():
    table = deaths(28).groupby("place", as_index=False)[COUNTS].sum()
    unions = pd.DataFrame([table[COUNTS].sum(), table[COUNTS][1:].sum()])
    table = pd.concat([table[3:], unions.assign(place=["EU28", "EU27"])], ignore_index=True)
    with warns("'EU28', 'EU27' are far larger"):
        standardised(table, [])


@pytest.mark.slow
@pytest.mark.parametrize("cells", [1, 8])
def test_skew_alone_is_seldom_taken_for_a_total(cells):
    rng, doubted = np.random.default_rng(0), 0
    for count in [5, 10, 30] * 50:
        table = pd.MultiIndex.from_product([range(count), range(cells)]).to_frame(False, KEYS[::2])
        sizes = np.repeat(rng.lognormal(9, 2, count), cells)
        table["people"] = np.ceil(sizes * rng.lognormal(0, 0.1, len(table)))
        table["deaths"] = rng.poisson(table["people"] * 0.01)
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always")
            standardised(table, "age")
        doubted += any("kept" in str(each.message) for each in caught)
    assert doubted <= 4


@pytest.mark.parametrize(("spelled", "more"), [(int, 1), (int, 2), ("{:,.1f}".format, 1)])
def test_overlapping_downloads_count_once(rng, spelled, more):
    keys = pd.MultiIndex.from_product([list("abc"), [2019, 2020, 2021], ["young", "old"]])
    table = keys.to_frame(False, ["town", "year", "age"])
    table = table.assign(people=rng.integers(2000, 9000, 18), deaths=rng.poisson(30, 18))
    stacked = pd.concat([table, *[table[table["year"] == 2020]] * more])
    stacked["people"] = stacked["people"].map(spelled)
    with pytest.warns(ga.GeoAutocorrWarning, match=f"Left out {6 * more} rows"):
        sums = ga.standardize_counts(
            stacked, "deaths", "people", place="town", groups="age", time="year"
        )
    assert sums["deaths"].tolist() == table.groupby(["town", "year"])["deaths"].sum().tolist()


def test_a_row_for_each_person_is_no_copy(rng):
    table = pd.DataFrame({"town": rng.choice(list("abc"), 900), "age": rng.choice(["0", "1"], 900)})
    table = table.assign(died=rng.integers(0, 2, 900), years=rng.choice([0.5, 1], 900))
    sums = ga.standardize_counts(table, "died", "years", place="town", groups="age")
    assert sums["died"].tolist() == table.groupby("town")["died"].sum().tolist()


def test_like_households_of_a_small_place_are_no_copies(rng):
    table = pd.DataFrame({"town": rng.choice(list("abc"), 900), "age": rng.choice(["0", "1"], 900)})
    table = table.assign(died=rng.integers(0, 2, 900), people=rng.integers(1, 5, 900))
    table.loc[:4, ["town", "age", "died", "people"]] = "hamlet", "0", 0, 2
    with warns("right for persons or households"):
        sums = ga.standardize_counts(table, "died", "people", place="town", groups="age")
    assert sums.set_index("town")["people"]["hamlet"] == 10


def test_a_revised_download_is_never_counted_twice_in_silence():
    table = deaths(6)
    revised = table.assign(deaths=table["deaths"] + (table.index == 8))
    with warns("Left out 40 rows"), warns("Added up 7 rows"):
        sums = standardised(pd.concat([table, revised], ignore_index=True))
    assert sums["people"][0] == table["people"][:8].sum()


@pytest.mark.filterwarnings("ignore::geoautocorr.GeoAutocorrWarning")
@pytest.mark.parametrize("people", [np.nan, 0])
def test_copies_with_no_people_are_told_too(people):
    table = deaths(3)
    unstated = table[table["age"] == "65+"].assign(age="Not stated", people=people, deaths=7)
    with warns("Added up 6 rows"):
        standardised(pd.concat([table, unstated, unstated], ignore_index=True))
