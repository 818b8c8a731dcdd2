"""The cells under a header, in one array, so that a wide table is no slower than a long."""

from __future__ import annotations

from collections.abc import Hashable
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from geoautocorr._base import Array

from ._cells import trimmed


@dataclass(frozen=True, eq=False)
class Block:
    cells: pd.Series
    numbers: Array  # each row's number in the file
    width: int

    @classmethod
    def of_rows(cls, rows: list[Any], numbers: Array, width: int) -> Block:
        cells = np.full((len(rows), width), None, dtype=object)
        for at, row in enumerate(rows):
            cells[at, : len(row)] = row[:width]
        return cls(pd.Series(cells.T.ravel(), dtype=object), numbers, width)

    @property
    def height(self) -> int:
        return len(self.numbers)

    def columns(self, block: slice) -> pd.Series:
        return self.cells.iloc[block.start * self.height : block.stop * self.height]

    def column(self, at: int, name: Hashable = None) -> pd.Series:
        return self.columns(slice(at, at + 1)).set_axis(self.numbers).rename(name)

    def take(self, rows: Array, columns: Array) -> Block:
        if len(rows) == self.height and len(columns) == self.width:
            return self
        cells = self.cells.take(np.add.outer(columns * self.height, rows).ravel())
        return Block(cells.reset_index(drop=True), self.numbers[rows], len(columns))

    def text(self, rows: Any, columns: Any = None) -> Array:
        """Trimmed, as rows by columns."""
        part = self.take(
            np.asarray(rows), np.arange(self.width) if columns is None else np.asarray(columns)
        )
        return trimmed(part.cells).to_numpy(object).reshape(part.width, part.height).T

    def rows_like(self, pattern: list[str]) -> Array:
        """The rows whose first cells are these. Most are ruled out by one look."""
        rows, start = (
            np.flatnonzero(
                np.asarray(trimmed(self.columns(slice(0, 1))) == pattern[0], dtype=bool)
            ),
            1,
        )
        while len(rows) and start < (stop := min(4 * start, self.width, len(pattern))):
            rows = rows[
                (
                    self.text(rows, np.arange(start, stop))
                    == np.array(pattern[start:stop], dtype=object)
                ).all(axis=1)
            ]
            start = stop
        return rows
