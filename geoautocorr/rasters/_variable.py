"""A raster's values, as numbers or as classes."""

from __future__ import annotations

import copy
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np

from geoautocorr._base import Array, Finding, Split, finding, findings_among, warn
from geoautocorr.errors import GeoAutocorrError
from geoautocorr.io import Band, CellGrid, Encoding, Legend
from geoautocorr.sample import (
    MOST_CLASSES,
    Sample,
    class_code_findings,
    split_at,
    split_note,
    standardized,
)

from ._cells import cell_sample
from ._sums import Coder
from .stencils import Stencil, stencil_of
from .values import Strips, Survey

_FIGURE_SIDE = 1000
_AS_CLASSES = "use join_counts() or fragmentation() (--categorical)"


def _scaled(mean: float, span: float, values: Array) -> Array:
    return (values - mean) / span


def class_codes(classes: Array, values: Array) -> Array:
    return np.searchsorted(classes, values - 1e-9 * np.abs(values).clip(0, 1)).astype(float)


def _halved(threshold: float, values: Array) -> Array:
    return (values <= threshold).astype(float)


@dataclass(frozen=True, eq=False)
class _Linked:
    """Whole rows of a raster, with no value where a cell has no neighbour."""

    strips: Strips
    stencil: Stencil

    def __getitem__(self, key: tuple[slice, slice]) -> Array:
        height, reach = self.strips.band.grid.shape[0], self.stencil.reach
        start, stop, _ = key[0].indices(height)
        read = slice(max(0, start - reach), min(height, stop + reach))
        values, own = (
            self.strips.part(read, slice(None)),
            slice(start - read.start, stop - read.start),
        )
        sizes = self.stencil.for_rows(read).sizes(~np.isnan(values), own).reshape(values.shape)
        return np.where(sizes > 0, values, np.nan)[own]


class Variable:
    """A raster's values, taken as numbers or as classes."""

    def __init__(
        self, strips: Strips, survey: Survey, kind: str, split: Split | None = None
    ) -> None:
        self.strips, self.kind, self.count, band = strips, kind, survey.count, strips.band
        self.labels: list[Any] = []
        self.notes = [note for note in survey.notes if not isinstance(note, Finding)]
        for found in findings_among(survey.notes):
            warn(found)
        if kind != "join_counts":
            if survey.span <= 4 * np.spacing(abs(survey.mean)):
                standardized(np.full(2, survey.mean), band.name)  # Refuses a constant.
            if survey.distinct is not None and survey.counts is not None:
                for found in class_code_findings(
                    survey.distinct,
                    survey.counts,
                    None,
                    _AS_CLASSES,
                    is_declared=is_classified(band, survey),
                ):
                    warn(found)
            self.coder: Coder = partial(_scaled, survey.mean, survey.span)
        elif split is not None:
            threshold = split_at(
                split,
                lambda: survey.mean,
                lambda: np.nanmedian(
                    strips.whole("The median", "Split at the mean or at a number")
                ),
            )
            self.coder, self.labels = partial(_halved, threshold), ["High", "Low"]
            self.notes.append(split_note(threshold))
        else:
            self.labels = class_labels(survey)
            for found in amount_findings(self.labels, band.legend):
                warn(found)
            self.coder = partial(class_codes, np.array(self.labels, dtype=float))

    def sample(
        self, values: Array, grid: CellGrid, stencil: Stencil, style: str, keep_islands: bool
    ) -> Sample:
        sample = cell_sample(values, grid, stencil, style, keep_islands, self.strips.band.name)
        if not self.labels:
            return sample
        codes = self.coder(sample.values).astype(np.int64)
        return replace(sample, columns=(codes,), labels=self.labels, legend=self.strips.band.legend)

    def whole_sample(self, stencil: Stencil, style: str, keep_islands: bool) -> Sample:
        values = self.strips.whole("A table of cells")
        return self.sample(values, self.strips.band.grid, stencil, style, keep_islands)

    def without_islands(self, stencil: Stencil, count: int) -> Variable:
        band, other = self.strips.band, copy.copy(self)
        cells = _Linked(self.strips, stencil)
        other.strips, other.count = (
            replace(self.strips, band=replace(band, cells=cells, encoding=Encoding())),
            count,
        )
        return other

    def for_figure(self, stencil: Stencil, style: str, are_neighbors: bool) -> Sample:
        """The whole raster thinned out; or if the cells must be true neighbours, its middle."""
        grid = self.strips.band.grid
        rows, columns = (slice(None, None, -(-max(grid.shape) // _FIGURE_SIDE)),) * 2
        if are_neighbors:
            rows, columns = (
                slice(max(0, size - _FIGURE_SIDE) // 2, min(size, (size + _FIGURE_SIDE) // 2))
                for size in grid.shape
            )
        part = grid.part(rows, columns)
        own = (
            replace(stencil.for_rows(rows), wraps=part.wraps)
            if are_neighbors
            else stencil_of(part, "rook")
        )
        return self.sample(self.strips.part(rows, columns), part, own, style, not are_neighbors)


def is_classified(band: Band, survey: Survey) -> bool:
    """Whether it says that its values are classes. A palette of many shades is only a ramp."""
    if survey.distinct is None or not band.legend:
        return False
    return len(survey.distinct) <= 40 or any(
        name != str(code) for code, (name, _) in band.legend.items()
    )


def amount_findings(labels: list[Any], legend: Legend) -> list[Finding]:
    """Many classes with no names, numbered in even steps, are amounts such as heights."""
    steps = np.diff(labels)
    if len(labels) < 25 or (steps == steps.min()).mean() < 0.85:
        return []
    if any(name != str(code) for code, (name, _) in legend.items()):
        return []
    message = (
        f"The raster's {len(labels):,} values run from {labels[0]:g} to {labels[-1]:g} in even "
        "steps, like heights or other amounts, but each was taken as a class of its own. If they "
        "are amounts, group them into a few classes first."
    )
    return [finding("amounts_as_classes", message, lead="the classes look like amounts")]


def class_labels(
    survey: Survey, remedy: str = "Use split='median', 'mean' or a number, or reclassify it"
) -> list[Any]:
    if survey.distinct is None or (len(survey.distinct) > 20 and (survey.distinct % 1).any()):
        raise GeoAutocorrError(
            f"The raster has too many distinct values to be classes (the limit is {MOST_CLASSES} "
            f"whole numbers). {remedy}."
        )
    return list(
        (
            survey.distinct if (survey.distinct % 1).any() else survey.distinct.astype(np.int64)
        ).tolist()
    )


def thinned_values(strips: Strips) -> tuple[CellGrid, Array]:
    """Few enough of the cells to draw."""
    every = slice(None, None, -(-max(strips.band.grid.shape) // _FIGURE_SIDE))
    return strips.band.grid.part(every, every), strips.part(every, every)
