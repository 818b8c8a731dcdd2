"""The way from a statistic's arguments to its sample."""

from __future__ import annotations

from collections.abc import Sequence

from .._base import Style, Values, collecting
from ..weights import WeightsLike
from ._align import align, labels_of
from ._linking import link
from ._neighbors import Neighbors
from ._options import Options
from ._present import present_rows, require_rows
from ._sample import Sample
from .checks import check


def prepare(
    values: Sequence[Values],
    weights: WeightsLike | Neighbors,
    options: Options,
    default_style: Style,
    *,
    classes: bool = False,
    fewest: int = 4,
    self_links: bool = False,
    measured: bool = False,
) -> Sample:
    """With `classes`, the first column holds labels. With `self_links`, the statistic has a use
    for the diagonal, which is then set aside without a warning. With `measured`, it uses distances
    of its own.
    """
    with collecting() as notes:
        neighbors = Neighbors.of(weights, labels_of(values))
        table = align(values, neighbors, classes=classes)
        present = present_rows(table, neighbors, options)
        require_rows(int(present.sum()), fewest)
        built = neighbors.among(present)
        check(table, present, neighbors, built, classes=classes, measured=measured)
        network, used = link(table, present, built, options, default_style, self_links=self_links)
        require_rows(len(used), fewest)
    columns = tuple(column[used] for column in table.columns)
    return Sample(
        network,
        columns,
        table.names,
        table.labels,
        tuple(dict.fromkeys([*neighbors.notes, *notes])),
    )
