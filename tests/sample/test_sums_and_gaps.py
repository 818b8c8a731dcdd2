"""How totals are known by their counts, and what withheld counts are taken for."""

import numpy as np
import pytest
from scipy import stats

from geoautocorr.sample.expected import _sums, _suppressed
from geoautocorr.sample.values._extremes import extremes_in
from tests.helpers import assert_close


def with_total(parts, more=0.0):
    return np.column_stack([parts, parts.sum(axis=1) + more])


def parts_of(rng, cells=12):
    people = rng.integers(2000, 9000, (cells, 3)).astype(float)
    return people, rng.poisson(people / 20).astype(float)


def answer(people, events, tries=1):
    return _sums.Labels(people, events).add_up([3], [0, 1, 2], tries)


@pytest.mark.parametrize(
    ("cells", "more_people", "more_events", "expected"),
    [
        (12, 0, 0, "yes"),
        (12, 0, 0.08, "yes"),  # events of no stated group
        (12, 0, 0.13, "no"),
        (12, 0, -0.05, "no"),
        (3, 0, 0.08, "perhaps"),
        (12, 0.02, 0.02, "yes"),  # a small part that is not listed
        (6, 0.02, 0.02, "perhaps"),
        (12, 0.04, 0.04, "no"),
        (12, -0.02, 0, "no"),
    ],
)
def test_a_total_may_hold_a_little_more_than_its_parts(
    rng, cells, more_people, more_events, expected
):
    people, events = parts_of(rng, cells)
    tables = [
        with_total(parts, np.round(share * parts.sum(axis=1)))
        for parts, share in ((people, more_people), (events, more_events))
    ]
    assert answer(*tables) == expected


def test_men_who_are_a_little_more_are_only_perhaps_a_total(rng):
    people, events = (np.round(each * [1, 0.01, 0.01]) for each in parts_of(rng))
    tables = [with_total(each, np.round(0.02 * each.sum(axis=1))) for each in (people, events)]
    assert answer(*tables) == "perhaps"


@pytest.mark.parametrize("unit", [5, 100])
def test_counts_that_were_rounded_one_by_one_still_add_up(rng, unit):
    people, events = (np.round(with_total(each) * 1.3 / unit) * unit for each in parts_of(rng, 30))
    counts = _sums.Counts(people)
    assert list(counts.units) == [unit] * 4
    compared = _sums.Comparison(counts, [3], [0, 1, 2])
    # Four standard deviations of four terms, each rounded up or down at random.
    assert compared.rounding == pytest.approx(4 * unit * np.sqrt(4 / 6), rel=0.05)
    assert (compared.fits, compared.is_exact) == (True, False)
    # The chance that a count with Poisson's spread falls so near.
    totals = np.unique(people[:, 3])
    chances = np.minimum(stats.norm.pdf(0, scale=np.sqrt(totals)) * 2 * compared.rounding, 1 / 1.5)
    assert compared.evidence(3) == pytest.approx(-np.log(chances).sum())
    assert answer(people, events) == "yes"


def test_the_odds_against_an_exact_sum_are_poissons(rng):
    events = with_total(parts_of(rng)[1])
    totals = np.unique(events[:, 3])
    found = _sums.Comparison(_sums.Counts(events), [3], [0, 1, 2]).evidence(3)
    assert found == pytest.approx(-stats.poisson.logpmf(totals, totals).sum(), rel=1e-3)


def test_a_sum_picked_from_many_needs_more_evidence():
    people, events = (
        with_total(np.array([[101.0, 203, 307]])),
        with_total(np.array([[11.0, 23, 37]])),
    )
    # The odds are about 62 times 21, and a thousand are needed for each try.
    assert [answer(people, events, tries) for tries in (1, 2)] == ["yes", "perhaps"]


@pytest.mark.parametrize(("off", "fits"), [(1, True), (2, False)])
def test_small_counts_that_are_near_by_chance_do_not_fit(off, fits):
    parts = np.resize([[1.0, 2, 1], [2, 1, 2]], (20, 3))
    counts = _sums.Counts(with_total(parts, np.resize([off, -off], 20)))
    assert _sums.Comparison(counts, [3], [0, 1, 2]).fits == fits


@pytest.mark.parametrize(("typos", "fits"), [(2, True), (3, False)])
def test_one_cell_in_ten_may_be_mistyped(rng, typos, fits):
    counts = _sums.Counts(with_total(parts_of(rng, 20)[0], 900 * (np.arange(20) < typos)))
    assert _sums.Comparison(counts, [3], [0, 1, 2]).fits == fits


@pytest.mark.parametrize(("times", "is_outlier"), [(0.97, False), (1.03, True)])
def test_a_giant_is_one_beyond_the_prediction_interval_of_the_logs(times, is_outlier):
    logs = np.log([200, 300, 350, 500, 900, 1000])
    edge = stats.t(5, logs.mean(), logs.std(ddof=1) * np.sqrt(7 / 6)).isf(0.005 / 7)
    sizes = np.expm1([[*logs, edge + np.log(times)]])
    assert _sums.Labels(sizes, sizes).is_outlier(6, list(range(6))) == is_outlier


def test_a_label_that_follows_the_others_mirrors_them(rng):
    people, events = parts_of(rng)
    for spread, mirrors in ((0.05, True), (0.3, False)):
        more = people.sum(axis=1) * (1.5 * rng.lognormal(0, spread, 12) - 1)
        labels = _sums.Labels(with_total(people, more), with_total(events, 100))
        assert labels.mirrors(3, [0, 1, 2], [0, 1, 2]) == mirrors
    labels = _sums.Labels(with_total(people, 500), with_total(events, events.sum(axis=1) / 4))
    assert labels.share_filled(3, [0, 1, 2]) == pytest.approx(0.8)


def test_subtotals_are_found_beside_their_parts_in_a_single_row(rng):
    groups = [rng.integers(10_000, 900_000, (1, size)).astype(float) for size in (3, 5, 4)]
    people = np.hstack([np.roll(with_total(each), 1) for each in groups])
    events = np.hstack([np.roll(with_total(each // 97), 1) for each in groups])
    found = _sums.Labels(people, events).sums_of_runs(list("abcdefghijklmno"), [np.arange(15)])
    assert found == {0: [1, 2, 3], 4: [5, 6, 7, 8, 9], 10: [11, 12, 13, 14]}


def test_the_moments_of_a_count_known_to_be_small():
    counts, means = np.arange(1, 5), np.array([0.3, 2, 9])
    laws = [
        stats.rv_discrete(values=(counts, p / p.sum()))
        for p in stats.poisson.pmf(counts, means[:, None])
    ]
    assert_close(
        np.transpose(_suppressed._moments_within(means, 1, 4)), [each.stats() for each in laws]
    )


def withheld(rng, spread=0.0, places=400):
    place, stratum = np.divmod(np.arange(places * 4), 4)
    risks = rng.gamma(1 / spread, spread, places) if spread else np.ones(places)
    people = rng.uniform(500, 3000, places * 4)
    due = people * np.array([0.001, 0.002, 0.004, 0.008])[stratum]
    events = rng.poisson(due * risks[place]).astype(float)
    shown = np.where((events > 0) & (events < 5), np.nan, events)
    return _suppressed.Cells(shown, people, stratum, place, people > 0), events, due


def test_risks_are_shrunk_as_under_the_gamma_law_that_made_them(rng):
    cells, events, due = withheld(rng, 0.2, 3000)
    seen, expected = (np.bincount(cells.places, each) for each in (events, due))
    assert_close(_suppressed._risks(cells, events, due, 0 * due), (5 + seen) / (5 + expected), 0.1)


def test_a_withheld_cell_counts_for_what_is_known_of_it(rng):
    cells, events, due = withheld(rng)
    assert _suppressed.withheld_range(cells) == (1, 4)
    found, is_hidden = (
        _suppressed.estimates(cells, (1, 4), np.full(400, np.nan)),
        np.isnan(cells.events),
    )
    mean, variance = _suppressed._moments_within(due[is_hidden], 1, 4)
    np.testing.assert_allclose(found.events[is_hidden], mean - variance, atol=0.15)
    np.testing.assert_allclose(
        found.expected[is_hidden], due[is_hidden] - variance, rtol=0.1, atol=0.1
    )
    assert_close(
        found.people[is_hidden], cells.people[is_hidden] * (1 - variance / due[is_hidden]), 0.1
    )
    totals = np.bincount(cells.places, events)
    assert_close(
        np.bincount(cells.places, _suppressed.estimates(cells, (1, 4), totals).events), totals, 1e-6
    )


def test_gaps_at_random_are_not_taken_for_small_counts(rng):
    cells, events, _ = withheld(rng)
    shown = np.where(rng.random(len(events)) < 0.1, np.nan, 5 + 10 * events)
    assert _suppressed.withheld_range(cells._replace(events=shown)) is None


@pytest.mark.parametrize("sign", [1, -1])
@pytest.mark.parametrize(("far", "is_absurd"), [(7.8, None), (8.2, False), (90, True)])
def test_an_extreme_value_lies_eight_spreads_out(sign, far, is_absurd):
    others = np.append(np.resize([99.0, 101], 40), [100] * 5)
    values = np.append(others, 100 + sign * far)
    found = extremes_in(values, "y")
    assert (found and found.is_absurd) == is_absurd
    if found:
        assert (list(found.positions), found.others) == ([45], (99, 101))
        assert found.share == pytest.approx(1 - 40 / np.square(values - values.mean()).sum())
