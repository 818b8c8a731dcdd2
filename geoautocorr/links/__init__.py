"""Sparse matrices of links, with no labels and no map."""

from ._factors import SymmetricFactors
from ._matrix import (
    STYLES,
    binary,
    check_link_count,
    embed,
    from_links,
    from_pairs,
    from_rows,
    keep_links,
    link_rows,
    row_sums,
    styled,
    submatrix,
    with_data,
    without_diagonal,
)
from ._orders import MutualLinks, Orders, links_within
from ._sums import EqualRows, Links, LinkSums, Triangle, equal_row_weights, equal_rows, row_sizes
