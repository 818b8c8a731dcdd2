"""Choosing a layer of a DataArray by its date."""

from __future__ import annotations

import re
from collections.abc import Hashable
from contextlib import suppress
from datetime import date
from typing import TYPE_CHECKING

import numpy as np

from geoautocorr._base import counted, listed
from geoautocorr.errors import GeoAutocorrError

if TYPE_CHECKING:
    from xarray import DataArray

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
    if " since " in str(steps.attrs.get("units")):
        with suppress(ValueError, OverflowError, ImportError):  # such as "months since"
            bare = xarray.Variable("step", np.ravel(steps), steps.attrs)
            steps = xarray.decode_cf(xarray.Dataset({"time": bare}))["time"].variable
    values = np.ravel(steps)
    if values.dtype.kind == "M":  # Times kept as fractions of a day fall just short of the second.
        return [str(each) for each in (values + np.timedelta64(500, "ms")).astype("datetime64[s]")]
    if len(values) and all(hasattr(each, "isoformat") for each in values):
        return [each.isoformat()[:19] for each in values]
    return None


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
