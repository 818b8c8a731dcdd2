"""What every result has."""

from __future__ import annotations

import re
from collections.abc import Hashable, Iterable
from dataclasses import dataclass, field, fields
from functools import cached_property
from itertools import takewhile
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple, TypeVar, Unpack

import pandas as pd
from geopandas import GeoDataFrame

from geoautocorr._base import (
    Context,
    FigureKeywords,
    FileName,
    FilePath,
    Note,
    Printable,
    Setting,
    distinct_notes,
    documented,
    draw,
    findings_among,
    jsonable,
    sentences,
)
from geoautocorr.io import style_to_write, table_to_write
from geoautocorr.sample import Sample
from geoautocorr.words import Claim, about_of, as_they_are, by_ranks, caution

if TYPE_CHECKING:
    from folium import Map as FoliumMap
    from matplotlib.axes import Axes

_Kind = TypeVar("_Kind")
_YEAR = re.compile(r"(19|20)\d\d")


class SecondLook(NamedTuple):
    """What the ranks show, where a few extreme values decide a result."""

    shown: tuple[Claim, ...]
    blame: tuple[Claim, ...]  # on those values
    leads: bool
    other: Result | None  # the test of the ranks

    def among(self, own: tuple[Claim, ...]) -> tuple[Claim, ...]:
        theirs = *by_ranks(self.shown, leads=self.leads), *self.blame
        if self.leads:
            return *theirs, *as_they_are(own)
        found = max(1, sum(1 for _ in takewhile(_is_found, own)))
        told = {name for each in self.shown for name in _predictors(each)}
        later = [
            as_they_are([each])[0] if told & _predictors(each) else each for each in own[found:]
        ]
        return *own[:found], *theirs, *later


def _is_found(stated: Claim) -> bool:
    return stated.kind == "spot" or bool(about_of(stated).get("is_found"))


def _predictors(stated: Claim) -> set[Hashable]:
    if stated.kind == "effect":
        return {about_of(stated)["predictor"]}
    return set(about_of(stated)["predictors"]) if stated.kind == "together" else set()


@dataclass(frozen=True, repr=False, eq=False, kw_only=True)
class Result(Printable):
    """`notes` repeats every warning, each with a `code`; `findings` has those of the checks."""

    notes: tuple[Note, ...]
    findings: tuple[str, ...] = field(init=False)
    _ranks: SecondLook | None = None

    def __post_init__(self) -> None:
        object.__setattr__(self, "notes", distinct_notes(self.notes))
        codes = dict.fromkeys(each.code for each in findings_among(self.notes))
        object.__setattr__(self, "findings", tuple(codes))

    @cached_property
    def claims(self) -> tuple[Claim, ...]:
        """What was found, the most important first."""
        own = tuple(self._stated())
        return own if self._ranks is None else self._ranks.among(own)

    def _stated(self) -> Iterable[Claim]:
        raise NotImplementedError

    @property
    def verdict(self) -> str:
        """The claims in words, after any caution that could overturn them."""
        return sentences(caution(self.notes), without_caution(self))

    def to_dict(self) -> dict[str, Any]:
        """Every public field, ready for JSON."""
        return public_fields(self)

    def to_frame(self) -> pd.DataFrame:
        raise NotImplementedError

    def plot(self, ax: Axes | None = None, **keywords: Unpack[FigureKeywords]) -> Axes:
        raise NotImplementedError

    @documented(path="The .html file to write.")
    def report(
        self,
        path: FilePath,
        *,
        title: str | None = None,
        context: Context = None,
        overwrite: bool = False,
    ) -> Path:
        """Write one self-contained HTML page that leads with the finding, and return its path."""
        return draw("write_page", self, path, Setting(title, context), overwrite, folder="report")


class PlaceResult(Result):
    """A result with something to say of each place. `ga.write` takes it as it is."""

    def _by_place(self) -> pd.DataFrame:
        raise NotImplementedError

    def to_geodataframe(self) -> GeoDataFrame:
        """The places, with this result's columns. A name that is taken gains a "_"."""
        return sample_of(self).in_full().network.with_columns(self._by_place())

    def explore(self, **options: object) -> FoliumMap:
        """The result's main map, to pan and zoom. `options` go to GeoDataFrame.explore."""
        return draw("explore_result", self, options)


def sample_of(result: Result) -> Sample:
    """The sample behind a result."""
    return result._sample  # type: ignore[attr-defined]


def has_map(result: Result) -> bool:
    """Whether it is by place, and knows where the places are."""
    if not isinstance(result, PlaceResult):
        return False
    return not hasattr(result, "_sample") or sample_of(result).network.has_map


@table_to_write.register
def _as_table(result: Result) -> pd.DataFrame:
    if isinstance(result, PlaceResult) and has_map(result):
        return result.to_geodataframe()
    return result.to_frame()


def without_caution(result: Result) -> str:
    return sentences(*(each.text for each in result.claims))


def public_fields(result: Result, skip: tuple[str, ...] = ()) -> dict[str, Any]:
    names = [field.name for field in fields(result) if not field.name.startswith("_")]
    values = {name: getattr(result, name) for name in names if name not in skip}
    return {
        "verdict": result.verdict,
        "claims": [each.to_dict() for each in result.claims],
        **{
            name: value.to_dict() if isinstance(value, Result) else jsonable(value)
            for name, value in values.items()
        },
    }


def titled(name: str, column: Hashable) -> str:
    if column is None:
        return name
    return f"{name} {'in' if _YEAR.fullmatch(str(column)) else 'of'} {column}"


def headline(name: str, column: Hashable) -> str:
    """The title of a page or a map, which a file's name is no part of."""
    return titled(name, "the raster" if isinstance(column, FileName) else column)


def alternative_text(alternative: str) -> str:
    return {
        "two-sided": "two-sided",
        "directed": "the smaller tail, which finds a pattern in noise twice as often as it says",
    }.get(alternative, f"one-sided ({alternative} than expected)")


def recast(result: Result, kind: type[_Kind], **changes: object) -> _Kind:
    """A result as one of a subclass."""
    own = {each.name: vars(result)[each.name] for each in fields(result) if each.init}
    return kind(**{**own, **changes})


def places_of(result: PlaceResult) -> pd.DataFrame:
    """The columns that a result adds to its map."""
    return result._by_place()


@style_to_write.register
def _as_style(result: PlaceResult, frame: GeoDataFrame, written: list[str]) -> str | None:
    return draw("qgis_style", result, frame, written)
