"""From the text of cells to typed columns."""

from __future__ import annotations

import re
from dataclasses import dataclass
from typing import Any, get_args

import numpy as np
import pandas as pd

from geoautocorr._base import Array, Censored, check_choice, listed
from geoautocorr.errors import GeoAutocorrError

from ._censoring import is_withheld, split_bounds
from ._encodings import check_encoding

QUOTED_NA = "\ue000NA"  # R quotes the text "NA", and leaves a missing value bare.
# The first kind means "no value" in any column; the second only among numbers.
_NO_VALUE = {
    *("", "na", "n/a", "n.a.", "#n/a", "#na", "<na>", "nan", "null", "<null>", "(null)", "\\n"),
    *("-", "--", "---", "–", "—", ".", "..", "...", "?", "#null!", "#div/0!", "#value!", "#ref!"),
    *("#num!", "#name?", "#nv", "(blank)"),
}
_NO_NUMBER = {
    *("none", "nil", "missing", "unknown", "no data", "nodata", "nd", "n.d.", "n/d", "n.a", "(x)"),
    *(
        "not available",
        "not applicable",
        "k.a.",
        "tbd",
        "*",
        "**",
        ":",
        "x",
        "[x]",
        "[z]",
        "-nan",
        "n",
        QUOTED_NA.lower(),
    ),
}
_SPACES = " \t\r\n\xa0\u202f\u2009\u200b\ufeff"
_NARROW = str.maketrans("０１２３４５６７８９．，－＋", "0123456789.,-+")
_CURRENCY = "[$€£¥]"


def _pattern(decimal: str) -> str:
    point, thousands = re.escape(decimal), "," if decimal == "." else "."
    whole = rf"(?:[1-9][0-9]{{0,2}}(?:[{thousands} '’][0-9]{{3}})+|[0-9]+)"
    return rf"[-+]?(?:(?:{whole}(?:{point}[0-9]*)?|{point}[0-9]+)(?:[eE][-+]?[0-9]+)?|[iI]nf)"


def as_arrow(cells: pd.Series) -> Any:
    import pyarrow as pa

    text = pa.array(cells.astype("string") if cells.dtype == object else cells, from_pandas=True)
    text = text.cast(pa.large_string())
    text = text.fill_null("") if text.null_count else text
    if isinstance(text, pa.ChunkedArray):
        return text.chunk(0) if text.num_chunks == 1 else text.combine_chunks()
    return text


def bytes_of(text: Any) -> tuple[Array, Array]:
    """An Arrow array's bytes, and where each cell starts in them and the last ends."""
    starts = np.frombuffer(text.buffers()[1], np.int64)[text.offset : text.offset + len(text) + 1]
    return np.frombuffer(text.buffers()[2] or b"", np.uint8)[
        starts[0] : starts[-1]
    ], starts - starts[0]


def _is_bare(text: pd.Series) -> bool:
    """Whether the text is ASCII, with nothing to trim at the ends of any cell."""
    data, starts = bytes_of(as_arrow(text))
    if not len(data):
        return True
    first, last = data.take(starts[:-1], mode="clip"), data.take(starts[1:] - 1, mode="clip")
    return bool(
        data.max() < 128
        and min(first.min(), last.min()) > 32
        and not ((first == ord("=")) | (first == ord("'"))).any()
    )


def trimmed(cells: pd.Series) -> pd.Series:
    """Text without padding, or the marks that keep a spreadsheet from interpreting it."""
    text = cells.astype("string").fillna("")
    if len(text) > 1000 and isinstance(text.array, pd.arrays.ArrowStringArray) and _is_bare(text):
        return text
    text = text.str.strip(_SPACES)
    if text.str.contains(r"[^\x00-\x7f]").any():
        text = text.str.normalize("NFC")  # An é is an é, however it was typed.
    if text.str.startswith(("=", "'")).any():
        text = text.str.replace(r'^="(.*)"$', r"\1", regex=True)
        text = text.str.replace(r"^'([-=+@0-9][^']*)$", r"\1", regex=True)
    return text


def _is_true(mask: pd.Series) -> np.ndarray:
    return np.asarray(mask, dtype=bool)


class Column:
    """One column's cells, and the ways in which they can be read as numbers."""

    def __init__(self, cells: pd.Series) -> None:
        self.name, self.text = cells.name, trimmed(cells)
        # A spreadsheet's real numbers are not text, and so never ambiguous.
        self._native = np.zeros(len(cells), dtype=bool)
        if cells.dtype == object:
            self._native = _is_true(cells.map(type).isin([int, float, np.int64, np.float64]))
        self._blank = _is_true(self.text.str.lower().isin(_NO_VALUE | _NO_NUMBER))
        self._written = ~self._blank & ~self._native
        self._withheld, self._bounded = np.zeros((2, len(cells)), dtype=bool)
        self._read(self.text)
        if not self.marks or self.text.str.endswith("-").any():
            self._find_censoring()

    def _read(self, text: pd.Series) -> None:
        self._digits, self._scale = self._without_symbols(text[self._written])
        self._fits = {mark: _is_true(self._digits.str.fullmatch(_pattern(mark))) for mark in ".,"}
        self.marks = [mark for mark, fits in self._fits.items() if fits.all()]

    def _find_censoring(self) -> None:
        (bare, bounded), withheld = split_bounds(self.text), is_withheld(self.text)
        others = self.text[~self._blank & ~bounded & ~withheld]
        if not (bounded | withheld).any() or not others.str.contains("[0-9]").any():
            return
        # "0", "1", "2", "3+" are classes.
        steps = set(others.unique()) | set(bare[bounded].unique())
        is_open_class = not withheld.any() and not self.text[bounded].str.match("[<≤]").any()
        if (
            is_open_class
            and any(steps == set(map(str, range(first, first + len(steps)))) for first in (0, 1))
            and len(steps) <= 10
        ):
            return
        self._withheld, self._bounded = withheld, bounded
        self._written &= ~withheld
        self._read(bare)

    def censored(self, policy: Censored) -> pd.Series:
        """The cells that are missing as numbers because they were censored."""
        return self.text[self._withheld | (self._bounded & (policy == "missing"))]

    @staticmethod
    def _without_symbols(text: pd.Series) -> tuple[pd.Series, float]:
        if not text.str.contains("[−–(%\xa0\u202f\u2009$€£¥０-９]|-$").any():
            return text, 1.0
        text = text.str.translate(_NARROW)
        percent = bool(text.str.endswith("%").all())
        for pattern, replacement in (
            ("[−–]", "-"),
            ("[\xa0\u202f\u2009]", " "),
            (r"^\((.*)\)$|^(.*[0-9])-$", r"-\1\2"),
            (" ?%$" if percent else f"{_CURRENCY} ?| ?{_CURRENCY}", ""),
        ):
            text = text.str.replace(pattern, replacement, regex=True)
        return text, 100.0 if percent else 1.0

    @property
    def is_identifier(self) -> bool:
        """Leading zeros, or more digits than a float holds, would be lost in a number."""
        codes = self.text[self._written].str.fullmatch("0[0-9]+|[0-9]{16,}")
        return bool(codes.any()) and not self._digits.str.contains("[.,]").any()

    @property
    def is_numeric(self) -> bool:
        return bool(self.marks) and (not self._blank.all() or bool((self.text == "").all()))

    @property
    def numeric_share(self) -> float:
        readable = self._native[~self._blank].sum() + max(fit.sum() for fit in self._fits.values())
        return float(readable / max(1, (~self._blank & ~self._withheld).sum()))

    def unreadable(self) -> pd.Series:
        """The cells that keep the column from being numeric."""
        return self.text[self._written][~max(self._fits.values(), key=np.sum)]

    def rivals(self) -> list[str]:
        """Two cells that need different decimal marks, if that is all that is wrong."""
        point, comma = self._fits.values()
        if self.marks or not (point | comma).all():
            return []
        return [self.text[self._written][~fits].iloc[0] for fits in (point, comma)]

    def numbers(self, decimal: str | None, censored: Censored = "missing") -> pd.Series:
        """`decimal` settles cells such as 1,234 where the column alone does not."""
        mark = decimal if decimal in self.marks else self.marks[0]
        if len(self.marks) == 2 and decimal is None:
            doubtful = self._digits[self._digits.str.contains("[.,]")]
            # Whoever writes "250,000+" or "2,500-" groups thousands.
            if (
                len(doubtful)
                and not self._bounded[self._written][self._digits.str.contains("[.,]")].all()
            ):
                raise GeoAutocorrError(
                    f"In column {self.name!r}, {listed(doubtful, 2)} could hold a decimal mark or "
                    "a thousands separator. Say which mark is the decimal one with decimal='.' or "
                    "decimal=',' when reading (--decimal)."
                )
        digits = self._digits.str.replace(f"[{',' if mark == '.' else '.'} '’]", "", regex=True)
        values = np.full(len(self.text), np.nan)
        values[self._written] = digits.str.replace(",", ".").to_numpy(object).astype(float)
        values[self._written] /= self._scale
        values[self._bounded & (censored == "missing")] = np.nan
        native = self._native & ~self._blank
        values[native] = self.text[native].to_numpy(object).astype(float)
        numbers = pd.Series(values, self.text.index, name=self.name)
        is_whole = (np.abs(values) < 2**53).all() and (values % 1 == 0).all()
        return numbers.astype(np.int64) if is_whole else numbers


def as_labels(text: pd.Series, *, are_codes: bool = False) -> pd.Series:
    lower = text.str.lower()
    missing = _is_true(lower.isin(_NO_VALUE))
    if not missing.all() and all(
        (missing[:end] | _is_true(lower.iloc[:end].isin(["true", "false"]))).all()
        for end in (50, None)
    ):
        truth = (lower == "true").mask(missing)
        return truth.astype("boolean" if missing.any() else bool)
    if (
        missing.any()
        and text[~missing].str.fullmatch("[A-Z]{2}").all()
        and text[~missing].nunique() > (0 if are_codes else 3)
    ):
        missing = missing & _is_true(text != "NA")  # Namibia, or North America
    if (quoted := _is_true(text == QUOTED_NA)).any():
        text = text.mask(quoted, "NA")
    kind = pd.Series(["text"], dtype=object).infer_objects().dtype  # str, from pandas 3
    if isinstance(kind, pd.StringDtype) and not missing.all():
        return (text.mask(missing) if missing.any() else text).astype(kind)
    values = text.to_numpy(object, copy=True)
    values[missing] = None
    return pd.Series(values, text.index, name=text.name, dtype=object)


def has_words(cells: pd.Series) -> bool:
    """Whether some cell is certainly no number, bound, or sign of a missing one."""
    text = trimmed(cells)
    is_word = _is_true(
        text.str.contains("[a-df-zA-DF-Z]")
        & ~text.str.lower().isin(_NO_VALUE | _NO_NUMBER)
        & ~text.str.contains("[iI]nf")
    )
    return bool(is_word.any() and (is_word & ~is_withheld(text) & ~split_bounds(text)[1]).any())


@dataclass(frozen=True)
class CellRules:
    """How the caller wants cells read."""

    encoding: str | None = None
    decimal: str | None = None
    censored: Censored = "missing"
    no_data: tuple[float | str, ...] = ()
    key: str | None = None  # the column to join on, in lower case

    @classmethod
    def of(
        cls, encoding: str | None, decimal: str | None, censored: Censored, no_data: Any
    ) -> CellRules:
        check_choice("decimal", decimal, (None, ".", ","))
        check_choice("censored", censored, get_args(Censored))
        if encoding is not None:
            check_encoding(encoding)
        codes = (
            no_data if pd.api.types.is_list_like(no_data) else [] if no_data is None else [no_data]
        )
        return cls(encoding, decimal, censored, tuple(codes))

    @property
    def blank_words(self) -> list[str]:
        return [code for code in self.no_data if isinstance(code, str)]
