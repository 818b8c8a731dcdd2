"""Choosing a layer of a DataArray by its date."""

from __future__ import annotations

import re
from collections.abc import Hashable
from contextlib import suppress
from datetime import date
from typing import TYPE_CHECKING

import numpy as np

from geoautocorr._base import Array, counted, listed
from geoautocorr.errors import GeoAutocorrError

if TYPE_CHECKING:
    from xarray import DataArray, Dataset

# Text is compared, since a model's calendar may have a 30 February, or a year 3000.
_ISO = r"\d{4}(?:-\d{2}(?:-\d{2}(?:[T ]\d{2}(?::\d{2}){0,2})?)?)?"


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
            bare = xarray.Variable("step", np.ravel(steps), steps.attrs)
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
        bounds = axis.encoding.get("bounds", axis.attrs.get("bounds"))
        if " since " in str(axis.attrs.get("units")) and bounds in dataset.variables:
            edges = dataset[bounds].to_numpy()
            if edges.shape == (axis.size, 2) and (edges.max(axis=1) == axis.to_numpy()).all():
                array = array.assign_coords({dim: (dim, edges.min(axis=1), axis.attrs)})
    return array


def step_at(dates: list[str], wanted: str) -> int:
    """The number, from 1, of the one step in a year, month, day, hour or minute."""
    found = [at for at, each in enumerate(dates) if each.startswith(wanted.replace(" ", "T"))]
    if not re.fullmatch(_ISO, wanted):
        found = []
    if len(found) == 1:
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
