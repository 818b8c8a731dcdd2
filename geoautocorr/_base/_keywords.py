"""The keywords that statistics share, in groups, with their defaults."""

from __future__ import annotations

from collections.abc import Hashable
from typing import TYPE_CHECKING, Any, TypedDict

from ._types import (
    Alternative,
    Assumption,
    ColumnLike,
    Context,
    Correction,
    CRSLike,
    Islands,
    Missing,
    Style,
)

if TYPE_CHECKING:
    from distributed import Client

DEFAULTS: dict[str, Any] = {
    "style": None,
    "assumption": "randomization",
    "sampling": "nonfree",
    "permutations": 999,
    "alternative": "two-sided",
    "seed": 0,
    "missing": "drop",
    "islands": "drop",
    "correction": "fdr",
    "alpha": 0.05,
    "population": None,
    "expected": None,
    "strata": None,
    "label": None,
    "client": None,
}
MANY_TESTS = {"permutations": None}


class SequenceKeywords(TypedDict, total=False):
    permutations: int | None
    alternative: Alternative
    seed: int | None
    missing: Missing


class CorrectionKeywords(TypedDict, total=False):
    correction: Correction
    alpha: float


class SerialKeywords(SequenceKeywords, CorrectionKeywords): ...


class MapKeywords(SequenceKeywords, total=False):
    style: Style | None
    islands: Islands
    label: Hashable
    client: Client | None


class MomentKeywords(MapKeywords, total=False):
    assumption: Assumption


class RateKeywords(TypedDict, total=False):
    population: ColumnLike
    expected: ColumnLike


class StrataKeywords(TypedDict, total=False):
    strata: ColumnLike


class SensitivityKeywords(MomentKeywords, RateKeywords, total=False):
    alpha: float


class LocalKeywords(MapKeywords, CorrectionKeywords): ...


class CellKeywords(SequenceKeywords, total=False):
    style: Style | None
    islands: Islands
    client: Client | None


class CellMomentKeywords(CellKeywords, total=False):
    assumption: Assumption


class CellLocalKeywords(CellKeywords, CorrectionKeywords): ...


class CellTableKeywords(CellMomentKeywords, CorrectionKeywords): ...


class ModelKeywords(MapKeywords, total=False):
    alpha: float


class RegressionKeywords(ModelKeywords, RateKeywords): ...


class PointKeywords(TypedDict, total=False):
    alternative: Alternative
    missing: Missing
    alpha: float


class GlobalKeywords(MomentKeywords, RateKeywords, StrataKeywords): ...


class JoinKeywords(MapKeywords, StrataKeywords): ...


class LocalJoinKeywords(LocalKeywords, StrataKeywords): ...


class SiteKeywords(LocalKeywords, RateKeywords, StrataKeywords): ...


class LocalRateKeywords(LocalKeywords, RateKeywords): ...


class TableRateKeywords(MomentKeywords, CorrectionKeywords, RateKeywords): ...


class TableKeywords(MomentKeywords, CorrectionKeywords): ...


class FigureKeywords(TypedDict, total=False):
    title: str | None
    context: Context
    crs: CRSLike | None
