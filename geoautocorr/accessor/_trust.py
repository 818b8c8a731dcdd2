"""Can I trust this map and this column?"""

from __future__ import annotations

from typing import Unpack

from geoautocorr._base import ColumnLike, RateKeywords, documented
from geoautocorr.sample import Options, term_values
from geoautocorr.stats import CheckResult, check_inputs
from geoautocorr.weights import WeightsOrSpec, is_spec, parse

from ._frame import FrameMethods


class TrustMethods(FrameMethods):
    @documented(column="A column to check as well as the map.")
    def check(
        self,
        column: ColumnLike = None,
        weights: WeightsOrSpec = "auto",
        **keywords: Unpack[RateKeywords],
    ) -> CheckResult:
        """Look for faults in the map, the weights and a column that would make an answer wrong.

        >>> import pandas as pd, geoautocorr as ga
        >>> counties = ga.datasets.load("nc_sids")
        >>> pd.concat([counties, counties]).autocorr.check("SID79").findings
        ('repeated_places',)
        """
        if is_spec(weights):
            parse(weights)  # A mistyped spec is the caller's fault, not the map's.
        values = None if column is None else term_values(self._map, [column])[0]
        people = {
            name: term_values(self._map, [each])[0]
            for name, each in keywords.items()
            if each is not None
        }
        return check_inputs(values, self._map, weights, Options.of(people))
