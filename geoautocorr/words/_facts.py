"""What a wording may draw on."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from typing import Any

from geoautocorr._base import counted, joined, p_text

from ._numbers import apart_from, decimals_for, with_decimals

_SMALLEST_P = 1e-4
_AREAS = ((1e6, "km2", "km²"), (1e4, "ha", "ha"))
_MOST_NAMES = 4


class Facts:
    """A claim's figures and names. Numbers are shown only by name, so each is one of the figures.

    One that is shown in another unit, or as a bound, joins them under a name that says so.
    """

    def __init__(self, figures: dict[str, float], about: Mapping[str, Any]) -> None:
        self.figures, self._about = figures, about

    def __getitem__(self, name: str) -> Any:
        return self.figures[name] if name in self.figures else self._about[name]

    def get(self, name: str, default: Any = None) -> Any:
        return self.figures.get(name, self._about.get(name, default))

    def __contains__(self, name: str) -> bool:
        return self.get(name) is not None

    def opening(self, words: str) -> str:
        """The start of a sentence, after the group or the zone that it is about."""
        if "scope" in self:
            return f"{self['scope']}, {words}"
        return words[0].upper() + words[1:]

    def count(self, name: str, noun: str = "", plural: str | None = None) -> str:
        value = round(self.figures[name])
        return counted(value, noun, plural) if noun else f"{value:,}"

    def agreeing(self, name: str, singular: str, plural: str) -> str:
        return singular if self.figures[name] == 1 else plural

    def number(self, name: str, *rivals: str, digits: int = 3) -> str:
        """`rivals` are the figures that it is set against."""
        value, others = self.figures[name], [self.figures[each] for each in rivals]
        if isinstance(value, int):
            return f"{value:,}"
        if 1e9 <= abs(value) < 1e15:
            self.figures[f"{name}_billions"] = value / 1e9
            return f"{apart_from(value / 1e9, (), digits, [each / 1e9 for each in others])} billion"
        return apart_from(value, (), digits, others)

    def setting(self, name: str) -> str:
        """A round number that was chosen, and not measured."""
        return f"{self.figures[name]:,.12g}"

    def fixed(self, name: str, decimals: int = 2) -> str:
        return with_decimals(self.figures[name], decimals)

    def share(self, name: str, *rivals: str) -> str:
        others = [100 * self.figures[each] for each in rivals]
        return f"{apart_from(100 * self.figures[name], [100], 2, others)}%"

    def change(self, name: str) -> str:
        """A relative change, with its sign."""
        return f"{'+' if self.figures[name] > 0 else ''}{self.share(name)}"

    def sizes(self, names: Sequence[str], times: float = 1) -> list[str]:
        """An estimate and its bounds without their signs, to as many decimals as they need."""
        values = [self.figures[name] * times for name in names]
        finite = [value for value in values if math.isfinite(value)]
        decimals = decimals_for(values[0], 2)
        if len(finite) > 1:
            decimals = max(decimals, decimals_for((max(finite) - min(finite)) / 2, 1))
        return [
            with_decimals(abs(value), max(decimals, decimals_for(value, 1))) for value in values
        ]

    def area(self, name: str) -> str:
        """In the claim's `unit`."""
        if self["unit"] != "m":
            return f"{self._trimmed(name)} square {self['unit']}"
        for size, suffix, symbol in _AREAS:
            if abs(self.figures[name]) >= size:
                self.figures[f"{name}_{suffix}"] = self.figures[name] / size
                return f"{self._trimmed(f'{name}_{suffix}')} {symbol}"
        return f"{self._trimmed(name)} m²"

    def _trimmed(self, name: str) -> str:
        value = self.figures[name]
        return f"{round(value, decimals_for(value, 3)):,.12g}"

    def length(self, name: str) -> str:
        value = self.figures[name]
        if self["unit"] == "m" and value >= 1000:
            self.figures[f"{name}_km"] = value / 1000
            return f"{float(f'{value / 1000:.4g}'):,.12g} km"
        return f"{float(f'{value:.4g}'):,.12g} {self['unit']}"

    def p(self, name: str = "p_value") -> str:
        if self.figures[name] < _SMALLEST_P:
            self.figures["p_below"] = _SMALLEST_P
        return p_text(self.figures[name])

    def names(self, name: str, last: str = "and") -> str:
        """The first few of a list."""
        names = [str(each) for each in self[name]]
        if len(names) <= _MOST_NAMES + 1:
            return joined(names, last)
        self.figures[f"more_{name}"] = len(names) - _MOST_NAMES
        return f"{', '.join(names[:_MOST_NAMES])} {last} {self.count(f'more_{name}')} more"
