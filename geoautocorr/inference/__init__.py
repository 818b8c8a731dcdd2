"""Permutation engines and p-values. Arrays only; nothing here is public."""

from ._channels import StratumLinks, channel_tails
from ._exact import ratio_tails
from ._global import permuted_sums, simulated_joins
from ._local import cheap_permutations, conditional_tails
from ._plan import Plan
from ._pvalues import (
    adjust,
    count_tails,
    from_tails,
    normal_p,
    permutation_p,
    permutations_needed,
    smallest_p,
)
from .windows import Counts, Scan, scan, scan_of_scores
