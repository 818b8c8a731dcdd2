"""What every result has."""

from __future__ import annotations

from collections.abc import Hashable, Iterable
from dataclasses import dataclass, field, fields
from pathlib import Path
from typing import Any, TypeVar

from .._base import FilePath, Printable, draw, findings_among, jsonable

_Kind = TypeVar("_Kind")
_CAUTION = "Caution: "


@dataclass(frozen=True, repr=False, eq=False, kw_only=True)
class Result(Printable):
    """`notes` repeats every warning, and `findings` has the codes of those that checks raised."""

    verdict: str
    notes: tuple[str, ...]
    findings: tuple[str, ...] = field(init=False)

    def __post_init__(self) -> None:
        found = findings_among(self.notes)
        object.__setattr__(self, "findings", tuple(dict.fromkeys(each.code for each in found)))
        if not self.verdict.startswith(_CAUTION):
            object.__setattr__(self, "verdict", caution(self.notes) + self.verdict)


def caution(notes: Iterable[str]) -> str:
    """The sentence that goes before a verdict which a finding could overturn."""
    leads = dict.fromkeys(each.lead for each in findings_among(notes) if each.lead)
    return f"{_CAUTION}{'; '.join(leads)}, so this answer may not hold. " if leads else ""


def without_caution(result: Result) -> str:
    return result.verdict.removeprefix(caution(result.notes))


def public_fields(result: Any, skip: tuple[str, ...] = ()) -> dict[str, Any]:
    names = [field.name for field in fields(result) if not field.name.startswith("_")]
    return {name: jsonable(getattr(result, name)) for name in names if name not in skip}


def titled(name: str, column: Hashable) -> str:
    return name if column is None else f"{name} of {column}"


def alternative_text(alternative: str) -> str:
    return {
        "two-sided": "two-sided",
        "directed": "the smaller tail, which finds a pattern in noise twice as often as it says",
    }.get(alternative, f"one-sided ({alternative} than expected)")


class Reportable:
    def report(self, path: FilePath, *, overwrite: bool = False) -> Path:
        """Write one self-contained HTML page that leads with the finding, and return its path."""
        return draw("report_result", self, path, overwrite, folder="report")


def recast(result: Result, kind: type[_Kind], **changes: Any) -> _Kind:
    """A result as one of a subclass."""
    own = {each.name: getattr(result, each.name) for each in fields(result) if each.init}
    return kind(**{**own, "verdict": without_caution(result), **changes})
