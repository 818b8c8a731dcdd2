"""Takes each claim to its check, and keeps account of the figures that were looked at."""

import json
import math
import re
import traceback

import numpy as np

from .texts import faults_of_text, has_phrase, method_in

CHECKS = {}
_UNITS = {"km2": 1e6, "ha": 1e4, "km": 1e3, "billions": 1e9}
_MOST_NAMED, _MOST_LISTED = 5, 100_000


def check(kind):
    def register(function):
        assert kind not in CHECKS
        CHECKS[kind] = function
        return function

    return register


class NoMatch(Exception):
    """The claim is about nothing in the data, so its check can go no further."""


def _basis_and_rest(claim, names):
    """Beside a test of the ranks, a sentence may open by saying which test it is of."""
    bases = ["By ranks", "On the values as they are", *(f"By the ranks of {n}" for n in names)]
    bases += [f"For {name}" for name in names if claim.kind.startswith("ranks_")]
    text = claim.text
    for basis in bases:
        if text.startswith(f"{basis}, "):
            rest = text.removeprefix(f"{basis}, ")
            return basis, rest[0].upper() + rest[1:]
    return None, text


class Case:
    """One claim under audit."""

    def __init__(self, asked, result, claim):
        self.asked, self.result, self.claim = asked, result, claim
        self.figures, self.alpha = claim.figures, asked.alpha
        self.basis, self.text = _basis_and_rest(claim, asked.names)
        self.faults, self.names, self._seen = [], list(asked.names), set()
        self._are_places_seen = False

    def __getitem__(self, name):
        if name not in self.figures:
            raise NoMatch(f"it lacks the figure {name}")
        return self.figures[name]

    def __contains__(self, name):
        return name in self.figures

    def holds(self, truth, fault):
        if not truth:
            self.faults.append(fault)

    def are(self, *, tolerance=1e-6, scale=0.0, **expected):
        """NaN and None stand for a figure that must be absent. `scale` is the size of the data."""
        for name, value in expected.items():
            self._seen.add(name)
            if value is None or math.isnan(value):
                self.holds(name not in self, f"{name} should be absent")
                continue
            stated = self.figures.get(name, math.nan)
            is_close = math.isclose(stated, value, rel_tol=tolerance, abs_tol=1e-9 * scale + 1e-300)
            self.holds(is_close, f"{name} is {stated}, but should be {value}")

    def are_if_stated(self, *, tolerance=1e-6, scale=0.0, **expected):
        stated = {name: value for name, value in expected.items() if name in self}
        self.are(tolerance=tolerance, scale=scale, **stated)

    def lies(self, name, low, high):
        """For a figure that neither the data nor any public table gives."""
        self._seen.add(name)
        is_within = low - 1e-9 * abs(low) <= self[name] <= high + 1e-9 * abs(high)
        self.holds(is_within, f"{name} is {self[name]}, outside {low} to {high}")

    def places_are(self, labels):
        self._are_places_seen = True
        stated, labels = self.claim.places, list(labels)
        is_same = len(stated) == len(labels) and set(stated) == set(labels)
        self.holds(is_same, f"its {len(stated)} places are not the {len(labels)} that it is about")

    def has(self, phrase):
        return has_phrase(self.text, phrase)

    def says(self, phrase, when=True):
        """The phrase stands in the text just when it is true."""
        self.holds(
            self.has(phrase) == bool(when), f"it should {'' if when else 'not '}say {phrase!r}"
        )

    def mentions(self, *names):
        self.names += names
        for name in names:
            self.says(str(name))

    def lists(self, figure, names):
        """A long list ends with how many more there are."""
        names = list(names)
        shown = names if len(names) <= _MOST_NAMED else names[: _MOST_NAMED - 1]
        self.mentions(*shown)
        self.are(**{f"more_{figure}": len(names) - len(shown) or None})

    def which(self, phrases):
        """The key whose phrase stands in the text; of several, the longest."""
        found = [(len(phrase), at) for at, (_, phrase) in enumerate(phrases) if self.has(phrase)]
        if not found:
            raise NoMatch("it names nothing that is in the data")
        return phrases[max(found)[1]][0]

    def per(self):
        """The power of ten that a rate is for."""
        per = self.figures.get("per", 1)
        self.are_if_stated(per=10 ** round(math.log10(per)))
        if unit := re.search(r"\bper (\d[\d,]*\d)", self.text):
            self.are(per=int(unit[1].replace(",", "")))
        return per

    def close(self):
        for name in set(self.figures) - self._seen:
            whole, _, unit = name.rpartition("_")
            if unit in _UNITS and whole in self:
                self.are(**{name: self[whole] / _UNITS[unit]})
        if "p_below" in self:
            ps = [value for name, value in self.figures.items() if re.match("p_(?!below)", name)]
            self.lies("p_below", min(ps), 1e-4)
        for name in sorted(set(self.figures) - self._seen):
            self.faults.append(f"no check looked at {name}")
        self.holds(self.claim.p_value == self.figures.get("p_value"), "its two p-values differ")
        if not self._are_places_seen:
            self.places_are(())
        self.faults += faults_of_text(self.claim, self.names)


def audit(asked, result, claims=None):
    """Every fault found, in words. `claims` stand in for the result's own."""
    faults = _faults_of_the_whole(result) if claims is None else []
    for at, claim in enumerate(result.claims if claims is None else claims):
        case = Case(asked, result, claim)
        try:
            if claim.kind not in CHECKS:
                raise NoMatch("this kind has no check")
            with np.errstate(all="ignore"):
                CHECKS[claim.kind](case)
            case.close()
        except NoMatch as fault:
            case.faults.append(str(fault))
        except Exception:  # One claim that cannot be recomputed should not hide the others' faults.
            case.faults.append(f"its check failed: {traceback.format_exc(-2)}")
        if not at and claim is result.claims[0] and (word := method_in(claim, case.names)):
            case.faults.append(f"the first sentence has a method in it: {word}")
        faults += [f"{claim.kind}: {fault} | {claim.text}" for fault in case.faults]
    return faults


def _in_json(label):
    if isinstance(label, tuple):
        return list(map(_in_json, label))
    return str(label) if hasattr(label, "isoformat") else label


def _faults_of_the_whole(result):
    faults, told = [], " ".join(claim.text for claim in result.claims)
    if not result.claims:
        faults.append("verdict: there is no claim")
    if not re.fullmatch(rf"(Caution: .+ may not hold\. )?{re.escape(told)}", result.verdict, re.S):
        faults.append(f"verdict: it is not any caution and then the texts | {result.verdict}")
    try:
        written = json.loads(json.dumps(result.to_dict(), allow_nan=False))
    except (TypeError, ValueError) as error:
        return [*faults, f"JSON: {error}"]
    if written["verdict"] != result.verdict or len(written["claims"]) != len(result.claims):
        faults.append("JSON: it has another verdict")
    for claim, entry in zip(result.claims, written["claims"], strict=False):
        own = {name: getattr(claim, name) for name in ("kind", "text", "figures", "p_value")}
        own["places"] = None
        if len(claim.places) <= _MOST_LISTED:
            own["places"] = [_in_json(each) for each in claim.places]
        if differing := [name for name in own if entry[name] != own[name]]:
            faults.append(f"JSON: {claim.kind} differs in {differing} | {claim.text}")
    return faults
