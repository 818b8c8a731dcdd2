"""The global test that suits a column, for whatever runs many of them."""

from __future__ import annotations

import pandas as pd

from geoautocorr._base import GlobalTest, Split, check_choice
from geoautocorr.errors import GeoAutocorrError
from geoautocorr.io import looks_numeric
from geoautocorr.results import GlobalResult
from geoautocorr.sample import Options, Sample, prepare, prepare_classes
from geoautocorr.weights import WeightsLike

from ._geary import geary_test
from ._join_counts import join_test
from ._moran import moran_test

STATISTIC_NAMES = {"moran": "Moran's I", "geary": "Geary's C", "join_counts": "Unlike joins"}


def choose_statistic(
    values: pd.Series, statistic: GlobalTest | None, split: Split | None = None
) -> str:
    check_choice("statistic", statistic, (None, *STATISTIC_NAMES))
    if split is not None and statistic not in (None, "join_counts"):
        raise GeoAutocorrError(
            f"split makes classes, and {statistic} needs numbers. Use one or the other."
        )
    return statistic or ("moran" if split is None and looks_numeric(values) else "join_counts")


def prepare_for(
    statistic: str,
    values: pd.Series,
    weights: WeightsLike,
    options: Options,
    split: Split | None = None,
) -> Sample:
    if statistic == "join_counts":
        return prepare_classes(values, weights, options, split)
    return prepare([values], weights, options, "row")


def run_test(statistic: str, sample: Sample, options: Options) -> GlobalResult:
    if statistic == "join_counts":
        return join_test(sample, options, check_pairs=False)
    return (moran_test if statistic == "moran" else geary_test)(sample, options)
