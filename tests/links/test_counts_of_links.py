"""Links are counted before they are built, and too many are refused."""

import numpy as np
import pytest
from scipy.sparse import csr_array

from geoautocorr.links import Orders, _orders, check_link_count, from_pairs, links_within
from tests.helpers import assert_close, refuses


def ring(n):
    return from_pairs(np.arange(n), (np.arange(n) + 1) % n, n)


@pytest.mark.parametrize("n", [20, 500])
def test_each_step_round_a_ring_adds_two_links_to_a_row(n):
    assert_close(links_within(ring(n), 3), [0, 2 * n, 4 * n, 6 * n])


def test_the_spokes_of_a_hub_are_counted_though_the_sample_misses_them(monkeypatch):
    monkeypatch.setattr(_orders, "_PROBES", 1)
    star = from_pairs(np.zeros(10, dtype=int), np.arange(1, 11), 5000)
    assert list(links_within(star, 3)) == [0, 0, 10 * 9, 10 * 9]


@pytest.mark.parametrize(("limit", "is_cut_short"), [(1000, True), (2000, False)])
def test_a_deep_count_stops_at_a_hundred_times_the_limit(monkeypatch, limit, is_cut_short):
    monkeypatch.setenv("GEOAUTOCORR_MAX_LINKS", str(limit))
    monkeypatch.setattr(_orders, "_BLOCK_LINKS", 100)  # Several stretches of rows.
    assert (links_within(ring(4096), 20)[-1] < 4096 * 40) == is_cut_short


def test_orders_hold_the_rows_so_many_steps_away():
    steps = np.abs(np.arange(9) - np.arange(9)[:, None])
    orders = Orders(csr_array(1.0 * (steps == 1)), 4)
    for first, last in [(1, 1), (2, 3), (4, 4)]:
        expected = (steps >= first) & (steps <= last)
        np.testing.assert_array_equal(orders.matrix(first, last).toarray(), expected)


def test_the_limit_holds_when_the_estimate_is_far_too_low(monkeypatch):
    monkeypatch.setattr(_orders, "links_within", lambda matrix, depth: np.array([30.0]))
    monkeypatch.setenv("GEOAUTOCORR_MAX_LINKS", "80")
    assert Orders(ring(20), 2).count(2) == 80
    monkeypatch.setenv("GEOAUTOCORR_MAX_LINKS", "79")
    with refuses("at least 80 links"):
        Orders(ring(20), 2)


def test_a_refusal_reckons_forty_bytes_to_a_link():
    check_link_count(2e8, 2e8, "Use fewer")
    with refuses(r"250,000,000 links and need about 10\.0 GB.* 200,000,000 links\. Use fewer"):
        check_link_count(2.5e8, 2e8, "Use fewer")
