"""What one pass over a raster shows of its values."""

from __future__ import annotations

import math
from dataclasses import dataclass
from functools import partial
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
import pandas as pd

from geoautocorr._base import Array, Note
from geoautocorr.errors import GeoAutocorrError
from geoautocorr.io import Encoding
from geoautocorr.sample import MOST_CLASSES

from ._doubts import doubtful_removals, invalid_ends
from ._fill import fill_findings
from ._removed import Removed, nothing_left, removal_notes, stored_values
from ._strips import Strips

if TYPE_CHECKING:
    from distributed import Client

_PICTURE_SIDE = 400


@dataclass(frozen=True, eq=False)
class Survey:
    count: int
    mean: float
    span: float
    distinct: Array | None  # if there are few enough to be classes
    counts: Array | None
    notes: tuple[Note, ...]


class _Strip(NamedTuple):
    """In the stored units."""

    cells: int
    total: float
    ends: list[float]
    tally: pd.Series | None
    removed: Removed
    picture: Array  # every so many rows and columns
    invalid_ends: list[float]


def _survey_strip(encoding: Encoding, step: int, block: Array, read: slice, _: slice) -> _Strip:
    values, removed = stored_values(block, encoding)
    invalid = invalid_ends(block, encoding) if removed.invalid else []
    picture = values[-read.start % step :: step, ::step].copy()
    values = values[~np.isnan(values)] if np.isnan(values.sum()) else values.ravel()
    if not len(values):
        return _Strip(0, 0.0, [], pd.Series(dtype=np.int64), removed, picture, invalid)
    low, high = values.min(), values.max()
    if max(high, -low) > 1e290:
        raise GeoAutocorrError(
            f"The raster holds {low if -low > high else high}, which cannot be computed with and "
            "is probably a no-data code. Declare it with no_data= (--no-data)."
        )
    tally = None
    if len(np.unique(values[:: len(values) // 5000 + 1])) <= MOST_CLASSES:
        tally = pd.Series(values).value_counts(sort=False)
    return _Strip(len(values), float(values.sum()), [low, high], tally, removed, picture, invalid)


def survey_of(strips: Strips, client: Client | None = None) -> Survey:
    band, encoding = strips.band, strips.band.encoding
    step = max(1, round(math.sqrt(band.grid.size) / _PICTURE_SIDE))
    parts = strips.each(partial(_survey_strip, encoding, step), 0, client)
    count = sum(part.cells for part in parts)
    removed = Removed.in_all([part.removed for part in parts])
    if not count:
        raise nothing_left(removed, encoding)
    ends = np.concatenate([part.ends for part in parts])
    picture = np.concatenate([part.picture for part in parts])
    notes: list[Note] = [*fill_findings(picture, ends.min(), ends.max(), band.legend)]
    notes += removal_notes(removed, encoding, count, (ends.min(), ends.max()))
    invalid = np.concatenate([part.invalid_ends for part in parts])
    notes += doubtful_removals(removed, encoding, count, ends, invalid)
    if band.crs_doubt is not None:
        notes.append(band.crs_doubt)
    mean = sum(part.total for part in parts) / count * encoding.scale + encoding.offset
    span = float(np.ptp(ends)) * abs(encoding.scale)
    return Survey(count, mean, span, *_classes(parts, encoding), tuple(notes))


def _classes(parts: list[_Strip], encoding: Encoding) -> tuple[Array | None, Array | None]:
    if any(part.tally is None for part in parts):
        return None, None
    tally = pd.concat([part.tally for part in parts if part.cells]).groupby(level=0).sum()
    if len(tally) > MOST_CLASSES:
        return None, None
    distinct = encoding.unpacked(tally.index.to_numpy())
    return np.sort(distinct), tally.to_numpy()[np.argsort(distinct)]
