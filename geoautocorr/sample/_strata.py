"""Groups of rows, within which alone values may be shuffled."""

from __future__ import annotations

from collections.abc import Hashable
from dataclasses import replace

import numpy as np

from geoautocorr._base import Array, Note, collecting, counted, describe, warn
from geoautocorr.errors import GeoAutocorrError

from ._options import Options
from ._sample import Sample


def with_strata(sample: Sample, codes: Array, name: Hashable, options: Options) -> Sample:
    codes = np.unique(codes, return_inverse=True)[1]
    if options.assumption == "normality":
        raise GeoAutocorrError("strata= is a null of shuffling. Drop assumption='normality'.")
    first = np.unique(codes, return_index=True)[1][codes]
    if all((column == column[first]).all() for column in sample.columns):
        raise GeoAutocorrError(
            f"The values are constant within each group of {describe(name)}, so shuffling within "
            "groups changes nothing. Choose larger groups, or drop strata."
        )
    with collecting() as notes:
        if alone := int((np.bincount(codes) == 1).sum()):
            warn(
                Note(
                    "lone_strata",
                    f"{counted(alone, 'row')} alone in a group of {describe(name)} can never move. "
                    "Merge the small groups.",
                )
            )
    return replace(sample, strata=codes, strata_name=name).noting(notes)
