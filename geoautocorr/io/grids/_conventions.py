"""What CF's and GDAL's attributes say of a band's values, whichever source they came with."""

from __future__ import annotations

import re
from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import partial
from typing import Any, TypeAlias

import numpy as np

from geoautocorr._base import Array

from ._band import Cells, Encoding

Attributes: TypeAlias = Mapping[Any, Any]
_NETCDF_FILL = 9.969209968386869e36  # of floats that were never written
# Likewise of integers. Bytes have too few values to spare one.
_INTEGER_FILLS = {
    "int16": -32767,
    "uint16": 65535,
    "int32": -2147483647,
    "uint32": 4294967295,
    "int64": -9223372036854775806,
    "uint64": 18446744073709551614,
}
_GLIMPSE_SIDE = 200
_MOST_FLAGS = 10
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


def encoding_of(
    attributes: Attributes,
    dtype: np.dtype,
    undone: Attributes,
    cells: Cells,
    shape: tuple[int, ...],
) -> Encoding:
    """`undone` has the packing that a library has already applied to the cells."""
    if dtype.kind == "b":  # No file holds these, so the attributes are of what was compared.
        return Encoding()
    is_unsigned = _is_unsigned(attributes) and dtype.kind == "i"
    codes = numbers_in(attributes, "_FillValue", "nodata", "missing_value")
    if is_unsigned:
        codes %= 256**dtype.itemsize
    if dtype.kind == "f":
        codes = np.append(codes[~np.isnan(codes)], _NETCDF_FILL)
    scale, offset = _packing(attributes)
    encoding = Encoding(tuple(dict.fromkeys(codes.tolist())), None, scale, offset, is_unsigned)
    glimpse = partial(glimpse_of, encoding, cells, shape)
    return replace(encoding, valid_range=_valid_range(attributes, dtype, undone, glimpse))


def glimpse_of(encoding: Encoding, cells: Cells, shape: tuple[int, ...]) -> Array:
    """Some of the cells, in the stored units."""
    rows, columns = (slice(None, None, -(-size // _GLIMPSE_SIDE)) for size in shape)
    block = cells[rows, columns]
    block = block.compute() if hasattr(block, "compute") else block
    values = replace(encoding, scale=1.0, offset=0.0, valid_range=None).values(block)
    return values[~np.isnan(values)]


def excludes_only_flags(encoding: Encoding, cells: Cells, shape: tuple[int, ...]) -> bool:
    """Whether just a few repeated whole numbers lie outside the range, and well away from it.
    Arithmetic would have carried values across its ends."""
    if encoding.valid_range is None:
        return False
    values, counts = np.unique(glimpse_of(encoding, cells, shape), return_counts=True)
    beyond = np.abs(values - values.clip(*encoding.valid_range))
    flags, inside = values[beyond > 0], values[beyond == 0]
    if not 0 < len(flags) <= min(_MOST_FLAGS, len(inside) / 3) or (flags % 1).any():
        return False
    is_apart = beyond[beyond > 0].min() > 10 * np.median(np.diff(inside))
    return bool(is_apart and counts[beyond > 0].mean() >= 3)


def default_fills(attributes: Attributes, dtype: np.dtype, undone: Attributes) -> tuple[float, ...]:
    """What a NetCDF's integers hold where none was written, if it names no fill of its own."""
    declared = {**undone, **attributes}
    fill = _INTEGER_FILLS.get(np.dtype(undone.get("dtype", dtype)).name)
    if fill is None or declared.get("_FillValue") is not None or _is_unsigned(declared):
        return ()
    code = np.array([fill]).astype(dtype)
    if dtype.kind == "f":  # It is unpacked as xarray unpacked the cells, to be rounded alike.
        code *= undone.get("scale_factor", 1)
        code += undone.get("add_offset", 0)
    return (float(code[0]),)


def _is_unsigned(attributes: Attributes) -> bool:
    return str(attributes.get("_Unsigned")).lower() == "true"


def _packing(attributes: Attributes) -> tuple[float, float]:
    scale, offset = numbers_in(attributes, "scale_factor"), numbers_in(attributes, "add_offset")
    return float(scale[0]) if len(scale) else 1.0, float(offset[0]) if len(offset) else 0.0


def _valid_range(
    attributes: Attributes, dtype: np.dtype, undone: Attributes, glimpse: Callable[[], Array]
) -> tuple[float, float] | None:
    """In the units of the cells. `glimpse` reads a few of them."""
    given = [
        attributes[key] for key in ("valid_range", "valid_min", "valid_max") if key in attributes
    ]
    if not given:
        return None
    limits = numbers_in(attributes, "valid_range")
    if len(limits) != 2:
        low, high = numbers_in(attributes, "valid_min"), numbers_in(attributes, "valid_max")
        limits = np.array([low.max(initial=-np.inf), high.min(initial=np.inf)])
    packed = np.dtype(undone.get("rasterio_dtype", undone.get("dtype", dtype)))
    scale, offset = _packing(undone)
    if packed.kind not in "iu":
        return _widened(limits * scale + offset, 1e-6 * np.abs(np.sort(limits * scale + offset)))
    if packed.kind == "i" and _is_unsigned({**undone, **attributes}):
        limits = np.where(np.isfinite(limits) & (limits < 0), limits + 256**packed.itemsize, limits)
        packed = np.dtype(f"u{packed.itemsize}")
    # CF has the limits in the packed type. Limits of another type are in the values' own units.
    own_scale, own_offset = _packing(attributes)
    if_packed = _widened(limits * scale + offset, 0.01 * abs(scale))
    if_unpacked = _widened((limits - own_offset) / own_scale, 0.01 * abs(scale))
    if not isinstance(given[0], str) and "rasterio_dtype" not in undone:
        return if_unpacked if np.asarray(given[0]).dtype.kind == "f" else if_packed
    # GDAL keeps the limits as text, and loses their type.
    finite = limits[np.isfinite(limits)]
    if (finite % 1).any():
        return if_unpacked
    repacked = ((finite - own_offset) / own_scale - offset) / scale
    could_be_unpacked = (np.abs(repacked) <= 1.01 * np.iinfo(packed).max).all()
    if if_packed == if_unpacked or not could_be_unpacked:
        return if_packed
    values = glimpse()
    held = [((values >= low) & (values <= high)).sum() for low, high in (if_packed, if_unpacked)]
    return if_unpacked if 20 * held[0] < held[1] else if_packed


def _widened(limits: Array, margin: Array | float) -> tuple[float, float]:
    """Rounding must not put a value at the limit beyond it."""
    low, high = np.sort(limits) + margin * np.array([-1, 1])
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
