"""A column as classes: its own labels, or High and Low about a split."""

from __future__ import annotations

import numbers
from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from geoautocorr._base import (
    Array,
    Note,
    Probabilities,
    Split,
    Values,
    as_series,
    collecting,
    describe,
    listed,
)
from geoautocorr.errors import GeoAutocorrError
from geoautocorr.io import looks_numeric, warn_of_near_duplicates
from geoautocorr.weights import WeightsLike

from ._options import Options
from ._prepare import prepare
from ._sample import Sample

MOST_CLASSES = 500


def prepare_classes(
    values: Values,
    weights: WeightsLike,
    options: Options,
    split: Split | None,
    fewest: int = 3,
    *,
    can_split: bool = True,
) -> Sample:
    """A sample whose first column holds codes into `labels`, which are those that occur."""
    if split is not None and options.population is not None:
        raise GeoAutocorrError(
            "split makes classes, and population= makes rates. Use one or the other."
        )
    if split is not None:
        return _split(prepare([values], weights, options, "binary", fewest=fewest), split)
    series = as_series(values)
    distinct = series.nunique()
    if (distinct > 20 or (distinct > 5 and distinct > len(series) / 2)) and looks_numeric(series):
        remedy = (
            "Use split='median', 'mean' or a number for High and Low"
            if can_split
            else "Group them first"
        )
        raise GeoAutocorrError(
            f"There are {distinct:,} distinct numbers in {describe(series.name)}, and this test "
            f"needs classes. {remedy}, or if the numbers are class codes, use "
            "astype('category') (--categorical)."
        )
    if distinct > MOST_CLASSES:
        raise GeoAutocorrError(
            f"There are {distinct:,} classes in {describe(series.name)}; the limit is "
            f"{MOST_CLASSES}. If they are not identifiers, group the rare ones."
        )
    sample = prepare([values], weights, options, "binary", classes=True, fewest=fewest)
    codes = sample.values.astype(np.int64)
    occurs = np.bincount(codes, minlength=len(sample.labels)) > 0
    labels = [label for label, found in zip(sample.labels, occurs, strict=True) if found]
    with collecting() as notes:
        warn_of_near_duplicates(labels, series.name)
    return replace(sample, columns=((np.cumsum(occurs) - 1)[codes],), labels=labels).noting(notes)


def split_at(split: Split, mean: Callable[[], Any], median: Callable[[], Any]) -> float:
    if split in ("median", "mean"):
        return float(median() if split == "median" else mean())
    if isinstance(split, numbers.Real) and np.isfinite(float(split)):
        return float(split)
    raise GeoAutocorrError(f"split must be 'median', 'mean' or a number, not {split!r}.")


def split_note(threshold: float) -> Note:
    return Note("split", f"High is above {threshold:g}; Low is {threshold:g} or less.")


def _split(sample: Sample, split: Split) -> Sample:
    threshold = split_at(split, sample.values.mean, lambda: np.median(sample.values))
    is_low = sample.values <= threshold
    if is_low.all() or not is_low.any():
        raise GeoAutocorrError(
            f"Splitting {describe(sample.names[0])} at {threshold:g} puts every row in one class "
            "(High is above the split). Choose a split inside the range of the values."
        )
    classes = replace(sample, columns=(is_low.astype(np.int64),), labels=["High", "Low"])
    return classes.noting([split_note(threshold)])


def with_probabilities(
    sample: Sample,
    options: Options,
    probabilities: Probabilities | None,
    sizes: Array | None = None,
) -> tuple[Sample, Array | None]:
    """Each class's probability under free sampling. Given ones may add classes that are absent."""
    if options.sampling == "free" and sample.strata is not None:
        raise GeoAutocorrError(
            "strata= shuffles the classes, and free sampling draws them. Use one or the other."
        )
    if options.sampling == "nonfree" and probabilities is not None:
        raise GeoAutocorrError("probabilities apply to free sampling. Add sampling='free'.")
    if probabilities is None:
        require_two_classes(sample)
        shares = (np.bincount(sample.values) if sizes is None else sizes) / sample.n
        return sample, shares if options.sampling == "free" else None
    given = _by_label(probabilities, sample.labels)
    if unlisted := [label for label in sample.labels if label not in given]:
        raise GeoAutocorrError(
            f"probabilities has no entry for {listed(unlisted)}. List every class."
        )
    labels = [*sample.labels, *(label for label in given if label not in sample.labels)]
    shares = np.array([given[label] for label in labels], dtype=float)
    if not ((shares > 0) & (shares < 1)).all() or abs(shares.sum() - 1) > 1e-6:
        raise GeoAutocorrError(
            f"probabilities must lie between 0 and 1 and sum to 1; these are {listed(shares)}."
        )
    return replace(sample, labels=labels), shares / shares.sum()


def _by_label(probabilities: Any, labels: list[Any]) -> Mapping[Any, float]:
    if isinstance(probabilities, Mapping | pd.Series):
        return dict(probabilities)
    if np.ndim(probabilities) == 1 and len(probabilities) >= len(labels):
        absent = [f"other {at + 1}" for at in range(len(probabilities) - len(labels))]
        return dict(zip([*labels, *absent], probabilities, strict=True))
    if isinstance(probabilities, float) and set(labels) <= {0, 1}:
        return {1: probabilities, 0: 1 - probabilities}
    if isinstance(probabilities, float) and probabilities == 0.5 and len(labels) <= 2:
        return _by_label([0.5, 0.5], labels)
    raise GeoAutocorrError(
        f"probabilities must say which class has which. Give a dict with keys {listed(labels)}."
    )


def require_two_classes(sample: Sample) -> None:
    if len(sample.labels) < 2:
        raise GeoAutocorrError(
            f"There is only one class ({listed(sample.labels)}) in {describe(sample.names[0])}, "
            "so only one arrangement and no test. Choose a column that varies, or give "
            "sampling='free' with probabilities."
        )
