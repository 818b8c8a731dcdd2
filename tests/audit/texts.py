"""What holds of every sentence, whatever it is about."""

import re

NUMBER = re.compile(r"(?<![\w.])(-?\d{1,3}(?:,\d{3})+|-?\d+)(?:\.(\d+))?(?:e([-+]\d+))?(%?)")
_METHODS = re.compile(
    r"correction|permutation|Bonferroni|false discovery|Moran|Geary|Gi\*|[Ll]east squares|AICc"
    r"|ranks|robust|score test|F test|was chosen|\bz\b|standard (error|deviation)"
)
_MALFORMED = {
    "a value that is none": r"\b(nan|inf|None|NaT)\b|<NA>",
    "a slip of spacing": r"  | [.,;:](?!\d)|^\s|\(\)",
    "a plural for one": r"(?:^|[,;:(] ?|\b(?:and|the|all|of|in|[Tt]hese|Of|into) )1 "
    r"(?:are|were|have|(?:incident|point|place|zone|area|pair|site|cell|hexagon|patche|kind)s)\b"
    r"|\b(?:the|all|these) 1 (?:zone|kind)",
    "a negative zero": r"(?<![\w.])-0(\.0+)?(?![\d.])",
    "more digits than anyone reads": r"\d\.\d*[1-9]\d{11}|\de\+\d+%|(,\d{3}){3}%",
}
# These give a change's size, and its sign in words.
_UNSIGNED = ("effect", "spillover", "total", "variation")


def _whole(phrase):
    start = r"(?<!\w)(?<!\d[.,])" if re.match(r"\w", phrase) else ""
    end = r"(?!\w)(?![.,]\d)" if re.search(r"\w$", phrase) else ""
    return f"{start}{re.escape(phrase)}{end}"


def has_phrase(text, phrase):
    return bool(re.search(_whole(phrase), text))


def without_names(text, names):
    """A name that is a bare number hides only its own mentions, one for each time it is given."""
    names = [str(each) for each in names]
    for name in sorted(set(filter(None, names)), key=len, reverse=True):
        is_figure = NUMBER.fullmatch(name) and len(name) < 4
        text = re.sub(_whole(name), "NAME", text, count=names.count(name) if is_figure else 0)
    return text


def shows(token, value):
    """Whether a match of NUMBER is the value, at the precision shown."""
    whole, decimals, power, _ = token.groups()
    shown = float(f"{whole.replace(',', '')}.{decimals or 0}e{power or 0}")
    step = 10.0 ** (int(power or 0) - len(decimals or ""))
    digits = whole.replace(",", "").lstrip("-")
    if not decimals and not power:  # Lengths have four significant digits.
        step = 10.0 ** max(len(digits) - max(len(digits.rstrip("0")), 4), 0)
    return abs(shown - value) <= step / 2 * (1 + 1e-6) + 1e-11 * abs(value)


def _stray_numbers(claim, text):
    for token in NUMBER.finditer(text):
        times = [100] if token[4] else [1]
        values = list(claim.figures.values())
        if claim.kind.removeprefix("ranks_") in _UNSIGNED:
            values += [-each for each in values]
            times += [100] if re.search(r"% (higher|lower)| points", text) else []
        if not any(shows(token, value * each) for value in values for each in times):
            yield token[0]


def faults_of_text(claim, names):
    text = without_names(claim.text, names)
    faults = [f"{each} is none of its figures" for each in _stray_numbers(claim, text)]
    faults += [f"it has {fault}" for fault, sign in _MALFORMED.items() if re.search(sign, text)]
    if not text.endswith(".") or text[0].islower():
        faults.append("it is not a whole sentence")
    return faults


def method_in(claim, names):
    """Where there is no answer for want of permutations, to say so is the answer."""
    if claim.kind == "undecided" or "permutations_needed" in claim.figures:
        return None
    found = _METHODS.search(without_names(claim.text, names))
    return found and found[0]
