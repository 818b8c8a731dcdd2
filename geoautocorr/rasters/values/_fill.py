"""Undeclared fill values, found by how they lie. docs/checks.md has the rules."""

from __future__ import annotations

import math

import numpy as np

from geoautocorr._base import Array, Finding, finding
from geoautocorr.io import Legend, is_no_data_code

_FEW = 40  # With no more distinct values than this, they may be classes.
_MOST_FILLS = 3  # at each end
_LEAST_COLLAR = 9  # cells
_LARGEST_INTEGERS = (255, 127, -128, 32767, 4294967295)


def fill_findings(picture: Array, low: float, high: float, legend: Legend) -> list[Finding]:
    """`picture` is the raster thinned out, and `low` and `high` are the extremes of all of it."""
    values, counts = np.unique(
        np.append(picture[~np.isnan(picture)], [low, high]), return_counts=True
    )
    counts[[0, -1]] -= 1
    if len(values) < 3:
        return []
    suspects = {*_far_from_the_rest(values, counts), *_around_the_rest(picture, values)}
    named = {code for code, (name, _) in legend.items() if name != str(code)}
    return [_finding(code) for code in sorted(suspects - named)]


def _finding(code: float) -> Finding:
    with np.errstate(over="ignore"):
        is_single = float(np.float32(code)) == code and (code % 1 or abs(code) > 1e15)
    text = str(np.float32(code) if is_single else float(code)).removesuffix(".0")
    message = (
        f"{text} looks like a no-data code, but the raster does not declare it, so it counts as "
        f"a value. If it is one, give ga.raster(source, no_data={text}) (--no-data={text})."
    )
    return finding("no_data_code", message, lead=f"{text} looks like a no-data code")


def _far_from_the_rest(values: Array, counts: Array) -> list[float]:
    """The few values at either end that a wide gap parts from all the others."""
    is_measured = len(values) > _FEW
    spare = _MOST_FILLS if is_measured else int(len(values) > 3)
    found: list[float] = []
    for ordered, repeats in ((values, counts), (values[::-1], counts[::-1])):
        for taken in range(_MOST_FILLS if is_measured else 1, 0, -1):
            # The other end may hold fill values too, so the spread leaves it out.
            rest = ordered[taken:]
            spread = np.ptp(rest[: len(rest) - spare] if is_measured else rest)
            gap, is_repeated = abs(rest[0] - ordered[taken - 1]), repeats[:taken].min() > 1
            is_only_negative = ordered[taken - 1] < 0 <= rest.min() and gap > 10 * np.median(
                np.abs(np.diff(rest))
            )
            if is_measured and is_repeated and repeats[:taken].sum() > 3:
                is_fill = gap > 0.75 * spread or is_only_negative
            else:
                is_fill = gap > 50 * spread and (is_repeated or taken == 1)
            # A lone cell, or a code among classes, shows little by how it lies.
            if is_fill or (taken == 1 and is_no_data_code(ordered[0], rest, _LARGEST_INTEGERS)):
                found += ordered[:taken].tolist()
                break
    return found


def _around_the_rest(picture: Array, values: Array) -> list[float]:
    """Values that fill the corners, as the collar of a tilted or a clipped scene does."""
    corners = picture[[0, 0, -1, -1], [0, -1, 0, -1]].tolist()
    found = []
    for code in {each for each in corners if not math.isnan(each)}:
        if (cells := picture == code).sum() < _LEAST_COLLAR:
            continue
        if len(values) > _FEW:
            is_fill = _ends_abruptly(picture, cells, code)
        else:
            is_extreme = code in (values[0], values[-1]) and len(values) > 3
            is_fill = is_extreme and corners.count(code) >= 3 and _is_only_outside(cells)
        if is_fill:
            found.append(code)
    return found


def _ends_abruptly(picture: Array, cells: Array, code: float) -> bool:
    """A solid block that its neighbours do not approach, as they would dry ground or a shore."""
    from scipy import ndimage

    others = ~cells & ~np.isnan(picture)
    beside = ndimage.binary_dilation(cells) & others
    solid = ndimage.binary_erosion(cells, border_value=1).sum()
    if solid < 0.3 * cells.sum() or not beside.any():
        return False
    near, usual = (np.median(np.abs(picture[each] - code)) for each in (beside, others))
    return bool(near > 0.5 * usual)


def _is_only_outside(cells: Array) -> bool:
    """A real class would have specks within the map too."""
    from scipy import ndimage

    pieces = ndimage.label(np.pad(cells, 1, constant_values=True), np.ones((3, 3)))[1]
    return bool(pieces == 1)
