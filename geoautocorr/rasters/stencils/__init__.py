"""Which cells are a cell's neighbours, and sums over them."""

from ._stencil import (
    Stencil,
    at_orders,
    cell_lengths,
    grid_findings,
    require_affordable,
    require_even_cells,
    ring,
    stencil_of,
)
