"""What a release answered is still the answer, unless it is listed as a correction."""

import pytest

import geoautocorr as ga
from tests.project import answers
from tests.project.answers import FAILED, REFUSED
from tests.project.corpus import ENTRIES

PARTS = sorted({name.partition(":")[0] for name in ENTRIES})


@pytest.mark.parametrize("part", PARTS)
def test_answers_are_kept(part):
    for library in ("libpysal", "netCDF4", "rioxarray"):
        pytest.importorskip(library)
    entries = {name: entry for name, entry in ENTRIES.items() if name.startswith(f"{part}:")}
    if accounts := answers.differences(entries):
        pytest.fail("\n\n".join(accounts), pytrace=False)


def test_every_release_has_answered_every_entry():
    records = answers.records()
    releases = {path.stem for path in answers.FOLDER.parent.glob("*.json")}
    assert releases - {"118b786"} <= records.keys()  # The corpus is younger than the first one.
    for record in records.values():
        assert record.keys() == ENTRIES.keys()
    assert answers.load(answers.CORRECTIONS).keys() <= ENTRIES.keys()


def test_a_change_in_the_product_would_be_seen(monkeypatch):
    name = "tables: cells 12%|7.5%|100%|0%"
    entries, join = {name: ENTRIES[name]}, ga.join
    assert answers.differences(entries) == []
    monkeypatch.setattr(ga, "join", lambda *given: join(*given).eval("v = v * 100"))
    (account,) = answers.differences(entries)
    assert "changed since" in account
    assert "[12.0, 7.5, 100.0, 0.0]" in account


@pytest.mark.parametrize(
    ("then", "now", "corrected", "stands"),
    [
        ({"n": [1.0, None]}, {"n": [1 + 1e-12, None]}, None, True),
        (1.0, 1.00001, None, False),
        (1e-12, 0.0, None, False),
        (2**53 + 1, float(2**53), None, False),
        (["a", "b"], ["b", "a"], None, False),
        ([1, 2], [1, 2, 3], None, False),
        ({"a": 1}, {"a": 1, "b": 2}, None, False),
        ("007", 7, None, False),
        (True, 1, None, False),
        (1, REFUSED, None, False),
        (REFUSED, 1, None, True),
        (FAILED, 1, None, True),
        (FAILED, REFUSED, None, True),
        (REFUSED, FAILED, None, False),
        (1, 2, 2, True),
        (1, REFUSED, REFUSED, True),
        (1, 3, 2, False),
        (1, 1, 2, False),
        (1, 1, 1, False),
    ],
)
def test_which_answers_stand(then, now, corrected, stands):
    correction = None if corrected is None else {"reason": "It was wrong.", "answer": corrected}
    assert (answers.fault("entry", now, {"old": then}, correction) is None) == stands


def test_each_release_counts_and_a_correction_needs_a_reason():
    assert answers.fault("entry", 2, {"old": 1, "new": 2}) == "changed since old"
    assert "reason" in answers.fault("entry", 2, {"old": 1}, {"reason": " ", "answer": 2})
