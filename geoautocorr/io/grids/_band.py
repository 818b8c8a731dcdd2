"""The one description of a raster, which every source is adapted to."""

from __future__ import annotations

import re
from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, NamedTuple, Protocol, TypeAlias

import numpy as np

from geoautocorr._base import Array, Note, check_count, listed
from geoautocorr.errors import GeoAutocorrError

from ._grid import CellGrid

Legend: TypeAlias = Mapping[Any, tuple[str, str | None]]  # each code's name and colour


class Cells(Protocol):
    """Anything that two slices cut an array from. The array may be masked."""

    def __getitem__(self, key: tuple[slice, slice], /) -> Array: ...


@dataclass(frozen=True, eq=False)
class Encoding:
    """How the numbers stored stand for values. Codes and limits are in the stored units."""

    no_data: tuple[float, ...] = ()
    valid_range: tuple[float, float] | None = None
    scale: float = 1.0
    offset: float = 0.0
    is_unsigned: bool = False
    default_fills: tuple[float, ...] = ()  # those of the codes that the file does not declare
    # Declared by an array that is not, or may not be, as a file stored it:
    doubtful_codes: tuple[float, ...] = ()
    stale_range: tuple[float, float] | None = None  # which is not applied
    doubtful_packing: tuple[float, float] | None = None  # a scale and offset, applied or not
    is_computed: bool = False

    def stored(self, block: Array) -> Array:
        """As floats, with NaN for what is masked."""
        data = np.ma.getdata(block)
        values = np.array(data, dtype=np.float64, order="C")
        if np.ma.is_masked(block):
            values[np.ma.getmaskarray(block)] = np.nan
        if self.is_unsigned and data.dtype.kind == "i":
            values %= 256**data.dtype.itemsize
        return values

    def blank_codes(self, values: Array, dtype: np.dtype) -> Array:
        """Put NaN for each code, and say in how many cells. `dtype` is that of the cells."""
        counts = np.zeros(len(self.no_data), dtype=np.int64)
        with np.errstate(over="ignore"):
            for at, code in enumerate(self.no_data):
                # A code is compared at the precision that the cells have.
                is_code = values == (dtype.type(code) if dtype.kind == "f" else code)
                values[is_code] = np.nan
                counts[at] = np.count_nonzero(is_code)
        return counts

    def blank_invalid(self, values: Array) -> int:
        """Put NaN where stored values are out of range, and say in how many cells."""
        if self.valid_range is None:
            return 0
        is_invalid = (values < self.valid_range[0]) | (values > self.valid_range[1])
        values[is_invalid] = np.nan
        return int(is_invalid.sum())

    def unpacked(self, stored: Array) -> Array:
        return stored if (self.scale, self.offset) == (1, 0) else stored * self.scale + self.offset

    def values(self, block: Array) -> Array:
        """A block of cells as its values, with NaN for every kind of no value."""
        stored = self.stored(block)
        self.blank_codes(stored, block.dtype)
        self.blank_invalid(stored)
        return self.unpacked(stored)


class Layout(NamedTuple):
    """A DataArray's own axes, to give results back on."""

    order: tuple[Hashable, ...]
    coordinates: Mapping[Hashable, Any]
    rows_and_columns: tuple[Hashable, Hashable]


@dataclass(frozen=True, eq=False)
class Band:
    """One layer of values."""

    cells: Cells
    grid: CellGrid
    name: Hashable = None
    encoding: Encoding = field(default_factory=Encoding)
    legend: Legend = field(default_factory=dict)
    units: str | None = None
    path: Path | None = None
    layout: Layout | None = None
    crs_doubt: Note | None = None  # until a CRS is declared


def number_or_name(text: str) -> int | str:
    return int(text) if text.strip().isdecimal() else text.strip()


def band_number(band: int | str, names: Sequence[str | None], owner: str) -> int:
    if isinstance(band, str) and band in names:
        return names.index(band) + 1
    if isinstance(band, str) or check_count("band", band) > len(names):
        named = [name for name in names if name]
        others = f", or one of {listed(named)}" if named else ""
        raise GeoAutocorrError(
            f"{owner} has no band {band!r}. Choose from 1 to {len(names)}{others}."
        )
    return band


# What R, GDAL and ArcGIS call a band that has no name.
_PLACEHOLDER = r"(?i)levels|values?|(layer|lyr|band)[ ._]?1?"


def band_title(own: str | None, source: Hashable, number: int, count: int) -> Hashable:
    if count == 1 and source and re.fullmatch(_PLACEHOLDER, own or ""):
        return source
    if own or count == 1:
        return own or source
    return f"{source or 'values'} (band {number} of {count})"
