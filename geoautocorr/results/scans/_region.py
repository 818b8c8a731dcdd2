"""A broad area that is a little high or low, where no one neighbourhood stands out."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd
from scipy.special import ndtri

from geoautocorr._base import Array
from geoautocorr.geometry import Space
from geoautocorr.inference import scan_of_scores
from geoautocorr.results._clusters import Clusters, cluster_numbers
from geoautocorr.sample import Sample, has_only_uneven_spread, wide_variances

_MOST_SITES = 10_000
_MOST_SKEW = 0.5  # Ties, as of a column that is mostly 0, leave scores far from normal.
_CHANCES = 2  # that a spot has had, with this one


@dataclass(frozen=True, eq=False)
class Region:
    """`values` are by site; or by point, if `site_of` has each one's site. Scanned when asked."""

    sample: Sample
    values: Array
    site_of: Array | None
    alpha: float
    seed: int

    @cached_property
    def numbered(self) -> Clusters | None:
        """None if there is no such area, or none was sought."""
        from scipy.stats import rankdata

        sample, network = self.sample, self.sample.network
        if sample.n > _MOST_SITES or sample.strata is not None or network.source is None:
            return None
        if not network.source.located[network.rows].all():
            return None
        scores = ndtri(rankdata(self.values) / (len(self.values) + 1))
        if abs(((scores - scores.mean()) ** 3).mean()) > _MOST_SKEW * scores.std() ** 3:
            return None
        scores = (scores - scores.mean()) / scores.std()
        if self.site_of is None and has_only_uneven_spread(network.raw, self.values):
            is_high = network.raw @ scores + scores > 0
            scores /= np.sqrt(np.maximum(wide_variances(network.raw, scores, is_high), 1))
        site_of = np.arange(sample.n) if self.site_of is None else self.site_of
        sums = np.bincount(site_of, scores, sample.n)
        sizes = np.bincount(site_of, minlength=sample.n).astype(float)
        points = Space(network.points("centroid"), network.source.crs).coordinates
        members, p_value = scan_of_scores(points, sums, sizes, self.alpha / _CHANCES, self.seed)
        if _CHANCES * p_value > self.alpha:
            return None
        kinds = pd.Categorical(["High area" if sums[members].sum() > 0 else "Low area"])
        table = pd.DataFrame(
            {
                "cluster": kinds.repeat(len(network.index)),
                "z": network.spread(sums / np.sqrt(sizes)),
                "p_adjusted": _CHANCES * p_value,
            }
        )
        return cluster_numbers(sample, table, network.spread(members, False))
