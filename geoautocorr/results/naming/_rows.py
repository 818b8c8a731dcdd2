"""Names that need only the map itself: its rows' own, and the points of the compass."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np
import pandas as pd

from geoautocorr._base import Array
from geoautocorr.geography import countries_at, degrees_of, regions_at
from geoautocorr.sample import Network, wider_areas
from geoautocorr.words import spoken_name

_COMPASS = np.array(
    [
        ["the south-west", "the south", "the south-east"],
        ["the west", "the middle", "the east"],
        ["the north-west", "the north", "the north-east"],
    ],
    dtype=object,
)


def part_of_map(shares: Array) -> Array:
    """From how far east and north some places lie, from 0 to 1."""
    across, up = np.digitize(shares, [0.36, 0.64]).T
    return np.asarray(_COMPASS[up, across])


def has_own_names(network: Network) -> bool:
    return network.has_names and (network.place_names is not None or network.is_named_by_index)


def spoken_names(network: Network, rows: Array) -> list[str]:
    """A name that several rows bear is qualified: Yuma, Colorado."""
    names = [spoken_name(network.label, each) for each in network.names[rows]]
    if network.place_names is None:
        return names
    is_shared = network.place_names.astype(str).duplicated(keep=False).to_numpy()
    waiting = np.flatnonzero(is_shared[rows] & network.require_map().located[rows])
    if not len(waiting):
        return names
    own, wider = np.array(names, dtype=object)[waiting], np.full(len(waiting), None)
    for found in _surroundings(network, rows[waiting]):
        repeats = np.char.startswith(found.astype(str), own.astype(str))  # Fairfax, Fairfax County
        is_new = pd.isna(wider) & pd.notna(found) & ~repeats
        wider[is_new] = found[is_new]
        if pd.notna(wider).all():
            break
    for at, area in zip(waiting, wider, strict=True):
        names[at] += f", {str(area).removeprefix('the ')}"
    return names


def _surroundings(network: Network, rows: Array) -> Iterator[Array]:
    """What the rows lie in, by each way of knowing it, the surest first."""
    names = pd.Series(network.names).astype(str)
    for column in wider_areas(network.require_map()):
        areas = column.to_numpy(object, na_value=None)
        is_told_apart = ~pd.DataFrame({"name": names, "area": areas}).duplicated(keep=False)
        yield np.where(is_told_apart.to_numpy()[rows], areas[rows], np.array(None))
    degrees = degrees_of(network.places(rows), network.crs)
    if np.isfinite(degrees).all():
        yield regions_at(degrees)
        yield countries_at(degrees)[0]
    yield "in " + part_of_map(network.shares_across(rows))
