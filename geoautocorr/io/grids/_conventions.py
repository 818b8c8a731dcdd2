"""What CF's and GDAL's attributes say of a band's values, whichever source they came with."""

from __future__ import annotations

import re
from collections.abc import Mapping
from typing import Any, TypeAlias

import numpy as np

from ..._base import Array
from ._band import Encoding

Attributes: TypeAlias = Mapping[Any, Any]
_NETCDF_FILL = 9.969209968386869e36  # of floats that were never written
_NUMBER = re.compile(r"[-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?")


def numbers_in(attributes: Attributes, *keys: str) -> Array:
    """The numbers under some keys. In a GeoTIFF's tags they are text, such as "{0,100}"."""
    found: list[float] = []
    for value in (attributes.get(key) for key in keys):
        if isinstance(value, str):
            found += map(float, _NUMBER.findall(value))
        elif value is not None:
            found += [float(each) for each in np.ravel(value) if each is not None]
    return np.array(found)


def encoding_of(attributes: Attributes, dtype: np.dtype, undone: Attributes) -> Encoding:
    """`undone` has the packing that a library has already applied to the cells."""
    is_unsigned = str(attributes.get("_Unsigned")).lower() == "true" and dtype.kind == "i"
    codes = numbers_in(attributes, "_FillValue", "nodata", "missing_value")
    if is_unsigned:
        codes %= 256**dtype.itemsize
    if dtype.kind == "f":
        codes = np.append(codes[~np.isnan(codes)], _NETCDF_FILL)
    scale, offset = _packing(attributes)
    limits = _valid_range(attributes, dtype, undone)
    return Encoding(tuple(dict.fromkeys(codes.tolist())), limits, scale, offset, is_unsigned)


def _packing(attributes: Attributes) -> tuple[float, float]:
    scale, offset = numbers_in(attributes, "scale_factor"), numbers_in(attributes, "add_offset")
    return float(scale[0]) if len(scale) else 1.0, float(offset[0]) if len(offset) else 0.0


def _valid_range(
    attributes: Attributes, dtype: np.dtype, undone: Attributes
) -> tuple[float, float] | None:
    given = [
        attributes[key] for key in ("valid_range", "valid_min", "valid_max") if key in attributes
    ]
    if not given:
        return None
    limits = numbers_in(attributes, "valid_range")
    if len(limits) != 2:
        low, high = numbers_in(attributes, "valid_min"), numbers_in(attributes, "valid_max")
        limits = np.array([low.max(initial=-np.inf), high.min(initial=np.inf)])
    packed = np.dtype(undone.get("dtype", dtype))
    if packed.kind == "i" and str({**undone, **attributes}.get("_Unsigned")).lower() == "true":
        limits = np.where(np.isfinite(limits) & (limits < 0), limits + 256**packed.itemsize, limits)
    # CF has the limits in the packed type. Limits of another type are in the values' own units.
    are_unpacked = packed.kind in "iu" and np.asarray(given[0]).dtype.kind == "f"
    scale, offset = _packing(attributes if are_unpacked else undone)
    if are_unpacked:
        limits = np.sort((limits - offset) / scale)
        step = abs(_packing(undone)[0])
    else:
        limits = np.sort(limits * scale + offset)
        step = abs(scale)
    # Rounding must not put a value at the limit beyond it.
    margin = 0.01 * step if packed.kind in "iu" else 1e-6 * np.abs(limits)
    low, high = limits + margin * np.array([-1, 1])
    return float(low), float(high)


def legend_of(attributes: Attributes) -> dict[Any, tuple[str, str | None]]:
    """Class names from CF's flags, or from the tags that `ga.write` leaves."""
    names = {
        int(tag[1]): str(name)
        for key, name in attributes.items()
        if (tag := re.fullmatch(r"CLASS_(-?\d+)", str(key)))
    }
    codes = numbers_in(attributes, "flag_values")
    meanings = attributes.get("flag_meanings", "")
    meanings = meanings.split() if isinstance(meanings, str) else list(meanings)
    if len(codes) == len(meanings) and "flag_masks" not in attributes:
        names |= dict(zip(map(int, codes), meanings, strict=True))
    return {code: (name, None) for code, name in names.items()}
