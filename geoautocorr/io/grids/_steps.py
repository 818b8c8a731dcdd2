"""Choosing a layer of a DataArray by its date."""

from __future__ import annotations

import re
from collections.abc import Hashable
from contextlib import suppress
from datetime import date
from typing import TYPE_CHECKING

import numpy as np

from geoautocorr._base import Array, Note, counted, listed, warn
from geoautocorr.errors import GeoAutocorrError

if TYPE_CHECKING:
    from xarray import DataArray, Dataset

# Text is compared, since a model's calendar may have a 30 February, or a year 3000.
_ISO = r"\d{4}(?:-\d{2}(?:-\d{2}(?:[T ]\d{2}(?::\d{2}){0,2})?)?)?"
_BOUNDS_READ = "geoautocorr_bounds_read"  # marks an axis whose stamps are known to be no ends


def band_text(band: int | str | date | np.datetime64) -> int | str:
    """A date of any type as ISO 8601 text."""
    if isinstance(band, np.datetime64):
        return str(band)[:19]
    return band.isoformat()[:19] if hasattr(band, "isoformat") else band


def dates_of(array: DataArray, dim: Hashable) -> list[str] | None:
    """The steps as ISO 8601 text, if they are times."""
    import xarray

    steps = array[dim].variable
    if by_units := _dates_by_units(np.ravel(steps), str(steps.attrs.get("units"))):
        return by_units
    if " since " in str(steps.attrs.get("units")):
        with suppress(ValueError, OverflowError, ImportError):
            attrs = {name: steps.attrs[name] for name in {"units", "calendar"} & set(steps.attrs)}
            bare = xarray.Variable("step", np.ravel(steps), attrs)
            steps = xarray.decode_cf(xarray.Dataset({"time": bare}))["time"].variable
    values = np.ravel(steps)
    if values.dtype.kind == "M":  # Times kept as fractions of a day fall just short of the second.
        return [str(each) for each in (values + np.timedelta64(500, "ms")).astype("datetime64[s]")]
    if len(values) and all(hasattr(each, "isoformat") for each in values):
        return [each.isoformat()[:19] for each in values]
    return None


def _dates_by_units(values: Array, units: str) -> list[str] | None:
    """Units that xarray does not read. Months and years are the calendar's."""
    if values.dtype.kind not in "iuf" or not np.isfinite(values).all():
        return None
    if units.startswith("day as %Y%m%d"):
        days, seconds = np.divmod(np.round(values.astype(float) * 86_400).astype(int), 86_400)
        return [
            f"{day // 10_000:04}-{day // 100 % 100:02}-{day % 100:02}"
            f"T{second // 3600:02}:{second // 60 % 60:02}:{second % 60:02}"
            for day, second in zip(days, seconds, strict=True)
        ]
    found = re.match(r"(?i)(month|year)s? since (\d{1,4})(?:-(\d\d?))?(?:-(\d\d?))?", units)
    if not found:
        return None
    months = values.astype(float) * (12 if found[1].lower() == "year" else 1)
    months += 12 * int(found[2]) + int(found[3] or 1) - 1
    whole = np.floor(months + 0.01).astype(int)  # A twelfth of a year may be rounded down.
    days = np.minimum(int(found[4] or 1) + (30 * (months - whole)).astype(int), 31)
    return [
        f"{month // 12:04}-{month % 12 + 1:02}-{day:02}T00:00:00"
        for month, day in zip(whole, days, strict=True)
    ]


def dated_by_starts(dataset: Dataset, name: Hashable, band: int | str) -> DataArray:
    """A mean that is stamped at its end, as January's is on 1 February, is asked for by its own
    days. Only a time of day means the stamp."""
    array = dataset[name]
    if not re.search(r"\d{4}", str(band)) or re.search(r"\d[T ]\d", str(band)):
        return array
    for dim in array.dims:
        axis = array[dim]
        if " since " in str(axis.attrs.get("units")) and _bounds(axis) in dataset.variables:
            edges, stamps = dataset[_bounds(axis)].to_numpy(), axis.to_numpy()
            if edges.shape == (axis.size, 2):
                stamps = edges.min(axis=1) if (edges.max(axis=1) == stamps).all() else stamps
                array = array.assign_coords({dim: (dim, stamps, axis.attrs | {_BOUNDS_READ: 1})})
    return array


def _bounds(axis: DataArray) -> Hashable:
    return axis.encoding.get("bounds", axis.attrs.get("bounds"))


def _doubt_stamp(stamp: str, wanted: str, axis: DataArray, number: int) -> None:
    """A stamp at the very start of the days asked for may be the end of the step before them."""
    is_at_start = len(wanted) <= 10 and stamp == wanted + "0000-01-01T00:00:00"[len(wanted) :]
    is_stamp_named = len(wanted) == 10
    if not is_at_start or _BOUNDS_READ in axis.attrs or (is_stamp_named and not _bounds(axis)):
        return
    doubt = f"Step {number} is stamped {stamp[:10]}, which may be the start or the end of its time"
    remedy = f"Choose it, or the next, by its number or whole stamp, as in band={stamp[:16]!r}."
    if _bounds(axis) and not is_stamp_named:
        raise GeoAutocorrError(
            f"{doubt}, and its bounds ({_bounds(axis)}) are not at hand. {remedy} Or give the path "
            "of a file that has the bounds."
        )
    warn(Note("step_by_stamp", f"{doubt}. It was taken for {wanted}. {remedy}"))


def step_at(dates: list[str], wanted: str, axis: DataArray) -> int:
    """The number, from 1, of the one step in a year, month, day, hour or minute."""
    found = [at for at, each in enumerate(dates) if each.startswith(wanted.replace(" ", "T"))]
    if not re.fullmatch(_ISO, wanted):
        found = []
    if len(found) == 1:
        _doubt_stamp(dates[found[0]], wanted, axis, found[0] + 1)
        return found[0] + 1
    shown = [each.removesuffix("T00:00:00") for each in dates]
    if found:
        raise GeoAutocorrError(
            f"The raster has {counted(len(found), 'step')} in {wanted} "
            f"({listed([shown[at] for at in found], 3)}). Choose one of them."
        )
    raise GeoAutocorrError(
        f"The raster has no band {wanted!r}. Choose from 1 to {len(dates)}, or a step's date, "
        f"written as year-month-day, from {min(shown)} to {max(shown)}."
    )
