"""Warnings where a rule that may not hold has taken cells away, or changed them."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from geoautocorr._base import Array, Finding, counted, finding
from geoautocorr.io import Encoding

from ._removed import Removed

_MANY = 0.05  # of the cells


def invalid_ends(block: Array, encoding: Encoding) -> list[float]:
    """The least and the greatest of the cells that the valid range removes. There must be some."""
    assert encoding.valid_range is not None
    values = replace(encoding, valid_range=None, scale=1.0, offset=0.0).values(block)
    invalid = values[(values < encoding.valid_range[0]) | (values > encoding.valid_range[1])]
    return [invalid.min(), invalid.max()]


def doubtful_removals(
    removed: Removed, encoding: Encoding, count: int, ends: Array, invalid: Array
) -> list[Finding]:
    """`count` cells are left. `ends` and `invalid` hold the extremes of those kept and removed."""
    found = []
    # One value beyond a file's own range is plainly a flag.
    is_many = removed.invalid > _MANY * (count + removed.invalid)
    if is_many and (encoding.is_computed or np.ptp(invalid) > 0):
        low, high = np.sort(encoding.unpacked(np.array([invalid.min(), invalid.max()])))
        message = (
            f"The valid range removed {counted(removed.invalid, 'cell')} of "
            f"{count + removed.invalid:,}, with values from {low:.6g} to {high:.6g}. A range "
            "outlives arithmetic, so if those are real, remove the attributes valid_range, "
            "valid_min and valid_max."
        )
        found.append(finding("stale_range", message))
    for code, cells in zip(encoding.no_data, removed.by_code.tolist(), strict=True):
        is_near = np.abs(ends - code).min() < 0.1 * np.ptp(ends)
        if (
            cells
            and code in encoding.default_fills
            and (is_near or cells > _MANY * (count + cells))
        ):
            message = (
                f"The file names no _FillValue, so netCDF's default, {code:.10g}, removed "
                f"{counted(cells, 'cell')}. If those are real, as a saturated sensor's are, open "
                "it with xarray and give the variable as .astype(float)."
            )
            found.append(finding("default_fill", message))
    if (packing := encoding.doubtful_packing) is not None:
        outcome = "were applied. If the cells are unpacked already,"
        if packing != (encoding.scale, encoding.offset):
            outcome = "were not applied, as the cells look unpacked. If they are not, unpack them;"
        message = (
            f"xarray keeps scale_factor ({packing[0]:g}) and add_offset ({packing[1]:g}) through "
            f"arithmetic. They {outcome} remove those attributes, or open the file with "
            "mask_and_scale=True."
        )
        found.append(finding("stale_scale", message))
    return found
