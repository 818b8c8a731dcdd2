"""How many cells a raster's no-data codes and valid range take away, and the notes that say so."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from geoautocorr._base import Array, Note, counted, finding
from geoautocorr.errors import GeoAutocorrError
from geoautocorr.io import Encoding


class Removed(NamedTuple):
    by_code: Array
    invalid: int
    spared: int  # by a stale range

    @classmethod
    def in_all(cls, parts: list[Removed]) -> Removed:
        by_code, invalid, spared = zip(*parts, strict=True)
        return cls(np.sum(by_code, axis=0), sum(invalid), sum(spared))


def stored_values(block: Array, encoding: Encoding) -> tuple[Array, Removed]:
    values = encoding.stored(block)
    by_code = encoding.blank_codes(values, block.dtype)
    invalid, spared = encoding.blank_invalid(values), 0
    if encoding.stale_range is not None:
        low, high = encoding.stale_range
        spared = int(np.count_nonzero((values < low) | (values > high)))
    return values, Removed(by_code, invalid, spared)


def nothing_left(removed: Removed, encoding: Encoding) -> GeoAutocorrError:
    if removed.invalid and encoding.valid_range is not None:
        return GeoAutocorrError(
            "Too few cells: none lies within the valid range that it declares, "
            f"{_from_to(encoding.valid_range, encoding)}. If that no longer holds, remove the "
            "attributes valid_range, valid_min and valid_max."
        )
    codes = " ".join(_code_notes(removed, encoding, (np.nan, np.nan)))
    return GeoAutocorrError(
        f"Too few cells: none has a value. {codes}{' ' if codes else ''}Check the band, the "
        "no-data value and any study area."
    )


def removal_notes(
    removed: Removed, encoding: Encoding, count: int, ends: tuple[float, float]
) -> list[Note]:
    """`count` cells are left, and `ends` are their extremes, in the stored units."""
    notes = _code_notes(removed, encoding, ends)
    if removed.invalid and encoding.valid_range is not None:
        message = (
            f"The raster declares values {_from_to(encoding.valid_range, encoding)} to be valid, "
            f"which leaves {counted(removed.invalid, 'cell')} with no value."
        )
        notes.append(Note("out_of_range", message))
    if encoding.stale_range is not None:
        message = (
            f"The valid range, {_from_to(encoding.stale_range, encoding)}, describes the file that "
            "this array was computed from, so it was not applied: "
            f"{counted(removed.spared, 'cell')} outside it kept a value. If the file has invalid "
            "cells, mask them with .where before computing."
        )
        # A range that holds no cell is plainly in other units.
        kind = finding if 0 < removed.spared < count else Note
        notes.append(kind("stale_range", message))
    return notes


def _code_notes(removed: Removed, encoding: Encoding, ends: tuple[float, float]) -> list[Note]:
    notes: list[Note] = []
    for code, cells in zip(encoding.no_data, removed.by_code.tolist(), strict=True):
        if not cells:
            continue
        message = f"The no-data code {code:.10g} leaves {counted(cells, 'cell')} with no value."
        if code in encoding.doubtful_codes and ends[0] < code < ends[1]:
            message += (
                " It lies among the other values, and xarray keeps it through arithmetic. If those "
                "cells are real, open the files with masked=True, or remove the array's "
                "_FillValue, missing_value and nodata attributes."
            )
            lead = f"the no-data code {code:.10g} may have removed real values"
            notes.append(finding("stale_no_data", message, lead=lead))
        else:
            notes.append(Note("no_data_cells", message))
    return notes


def _from_to(limits: tuple[float, float], encoding: Encoding) -> str:
    low, high = np.sort(encoding.unpacked(np.array(limits)))
    return f"from about {low:.3g} to {high:.3g}"
