"""Small inputs on which a claim is easily wrong."""

import numpy as np
import pandas as pd
import pytest

from tests.helpers import grid

from . import audit, audit_page
from .asking import ask
from .inputs import Situation
from .questions import QUESTIONS


def areas(**columns):
    return Situation().areas().assign(**columns)


def years(**columns):
    return ask(areas(**columns), "over_time", list(columns), permutations=0)


def incidents(*inputs, **options):
    return ask(Situation(side=6, pattern="none").incidents(), *inputs, **options)


def one_patch_shrinks():
    before, after = (grid(1, 6, use=list(each)) for each in ("aaaabb", "aabbbb"))
    return ask(before, "fragmentation", "use", after=after)


def one_safe_place():
    places = grid(6, 6, people=[5000] * 36, cases=[5] + [100] * 35)
    return ask(places, "regress", "cases", population="people", family="poisson")


def outcome_missing_where_x_is_high():
    known = areas(price=lambda own: own["price"].where(own["income"] < 52))
    return ask(known, "regress", "price", ["income", "income^2"], model="ols")


def opposed_columns():
    both = areas(other=lambda own: np.arange(81) % 3 - own["income"])
    return ask(both, "correlate", "other", "income", alternative="greater")


def broad_faint_area():
    is_high = np.hypot(*(np.indices((20, 20)).reshape(2, -1) - 6)) < 5
    for seed in range(30):
        places = grid(20, 20, y=np.random.default_rng(seed).normal(10 + 0.7 * is_high))
        if (answer := ask(places, "hot_spots", "y", seed=1))[1].claims[0].kind == "region":
            return answer
    raise AssertionError("No map had a broad area and no spot.")


def opposite_slopes():
    north, (own, noise) = np.arange(400) // 20 / 3, np.random.default_rng(0).normal(size=(2, 400))
    return ask(grid(20, 20, x=north + own, y=north - own + 0.3 * noise), "correlate", "x", "y")


IS_SOUTH = np.arange(81) < 40
ODD = {
    "hexagons with no spot over time": lambda: incidents("over_time", time="date", step="year"),
    "no place in both periods": lambda: years(
        early=lambda own: own["price"].where(IS_SOUTH), late=lambda own: own["price"].mask(IS_SOUTH)
    ),
    "no events in the last period": lambda: years(early=lambda own: own["cases"], late=0),
    "outcome missing where x is high": outcome_missing_where_x_is_high,
    "undecided columns": lambda: ask(areas(), "screen", ["price", "cases"], permutations=19),
    "undecided lags": lambda: ask(areas(), "correlogram", "price", lags=2, permutations=19),
    "undecided rules": lambda: ask(
        areas(), "sensitivity", "price", ["queen", "rook"], permutations=19
    ),
    "a one-sided correlation": opposed_columns,
    "one patch shrinks": one_patch_shrinks,
    "six classes": lambda: ask(
        grid(18, 12, c=np.repeat(list("abcdef"), 36)), "local_join_counts", "c"
    ),
    "a broad faint area": broad_faint_area,
    "opposite slopes near and far": opposite_slopes,
    "a hump": lambda: ask(
        areas(green=lambda own: -((own["cases"] - own["cases"].median()) ** 2)),
        "correlate",
        "green",
        "cases",
    ),
    "dates as labels": lambda: ask(
        areas().set_axis(pd.date_range("2020", periods=81)), "hot_spots", "price"
    ),
    "names that end in .0": lambda: ask(
        areas(name=[f"Zone {at}.0" for at in range(81)]), "hot_spots", "price"
    ),
    "a mean of zero": lambda: ask(
        areas(price=lambda own: own["price"] - own["price"].mean()), "hot_spots", "price"
    ),
    "points that count for nothing": lambda: incidents("hot_spots", "hurt", cell_size=130),
    "a map in feet": lambda: ask(
        Situation().incidents().set_crs(2263, allow_override=True), "hot_spots"
    ),
    "a map in degrees": lambda: ask(Situation().incidents().to_crs(4326), "hot_spots"),
    "one safe place": one_safe_place,
    "a class on nine places": lambda: QUESTIONS["regress in logs"](
        Situation(67, 3, "skewed", "none")
    ),
    "a step that rounds to zero from below": lambda: QUESTIONS["regress in ranks"](
        Situation(8, 6, "negative", has_gaps=True)
    ),
    "a zone partly off the map": lambda: QUESTIONS["land in one zone"](Situation(has_gaps=True)),
}


_SLOW = ("hexagons with no spot over time", "a map in feet", "a map in degrees", "one safe place")


@pytest.mark.parametrize(
    "name", [pytest.param(each, marks=pytest.mark.slow) if each in _SLOW else each for each in ODD]
)
def test_claims_hold_on_an_odd_input(name):
    faults = audit(*ODD[name]())
    assert not faults, "\n".join(faults)


def test_a_map_shows_no_spot_under_a_lead_that_finds_none(tmp_path):
    answer = QUESTIONS["local_getis_ord"](Situation(5, 5, pattern="none"))
    page = answer[1].report(tmp_path / "page.html").read_text("utf-8")
    assert audit_page(page, [answer]) == []
