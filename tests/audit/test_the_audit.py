"""The audit sees what is wrong, and stands apart from the product."""

import ast
from pathlib import Path
from types import SimpleNamespace

import pytest

from . import audit
from .inputs import Situation
from .test_claims import EXAMPLES, QUICK, answer

# Neither the data nor a public table gives these, so they are only held within bounds.
BOUNDED = {
    "correlation": {"low", "high"},
    "curve": {"p_value"},
    "no_excess": {"p_value", "missed_ratio"},
    "effect": {"low", "high", "p_value"},
    "even_risk": {"missed"},
    "level": {"missed", "low", "high", "p_value"},
    "nearby": {"p_value"},
    "region": {"p_value"},
    "pair": {"p_value"},
    "spillover": {"p_value"},
    "total": {"p_value"},
    "together": {"p_value"},
}


def forged(claim, **changes):
    names = ("kind", "text", "figures", "places", "p_value")
    return SimpleNamespace(**{name: getattr(claim, name) for name in names} | changes)


@pytest.fixture(scope="module", params=["quick", pytest.param("all", marks=pytest.mark.slow)])
def sound_claims(request):
    """One of each kind with each set of figures."""
    found, is_all = {}, request.param == "all"
    for example in EXAMPLES if is_all else [(name, Situation()) for name in QUICK]:
        asked, result = answer(*example)
        for claim in result.claims:
            key = claim.kind, *claim.figures
            if key not in found and not audit(asked, result, [claim]):
                found[key] = asked, result, claim
    assert len(found) > (90 if is_all else 20)
    return list(found.values())


def test_a_figure_that_is_a_thousandth_off_is_seen(sound_claims):
    unseen = []
    for asked, result, claim in sound_claims:
        for name in set(claim.figures) - BOUNDED.get(claim.kind.removeprefix("ranks_"), set()):
            figures = {**claim.figures, name: claim.figures[name] * 1.001 or 0.001}
            wrong = forged(claim, figures=figures, p_value=figures.get("p_value"))
            if not [each for each in audit(asked, result, [wrong]) if "none of its" not in each]:
                unseen.append((claim.kind, name))
    assert unseen == []


def test_a_stray_number_is_seen(sound_claims):
    for asked, result, claim in sound_claims:
        wrong = forged(claim, text=f"Of 7,777. {claim.text}")
        assert audit(asked, result, [wrong]), claim.text


def test_a_wrong_place_is_seen(sound_claims):
    for asked, result, claim in sound_claims:
        wrong = forged(claim, places=claim.places[1:] or (1000,))
        assert audit(asked, result, [wrong]), claim.text


@pytest.mark.parametrize(
    ("change", "fault"),
    [
        (lambda claim: {"kind": "rumour"}, "no check"),
        (lambda claim: {"figures": {**claim.figures, "more": 3}}, "no check looked at more"),
        (lambda claim: {"text": claim.text.replace("hot", "cold")}, "kind Hot spot"),
        (
            lambda claim: {"text": claim.text.replace("against ", "against 1")},
            "none of its figures",
        ),
        (lambda claim: {"text": claim.text.rpartition(" ")[0] + " 280."}, "largest is not at"),
        (lambda claim: {"places": (*claim.places[1:], 760)}, "its places are not"),
    ],
)
def test_a_forged_spot_is_seen(change, fault):
    asked, result = answer("local_getis_ord", Situation())
    claim = result.claims[0]
    assert audit(asked, result, [forged(claim)]) == []
    assert fault in " ".join(audit(asked, result, [forged(claim, **change(claim))]))


def test_the_audit_shares_no_code_with_the_product():
    for path in Path(__file__).parent.rglob("*.py"):
        if path.stem == "asking" or path.stem.startswith("test_"):
            continue
        for node in ast.walk(ast.parse(path.read_text("utf-8"))):
            if isinstance(node, ast.Import | ast.ImportFrom):
                assert "geoautocorr" not in ast.unparse(node), path
            if isinstance(node, ast.Attribute) and node.attr.startswith("_"):
                assert ast.unparse(node.value) == "self" or node.attr == "__name__", path
