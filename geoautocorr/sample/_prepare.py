"""The way from a statistic's arguments to its sample."""

from __future__ import annotations

from collections.abc import Sequence

from geoautocorr._base import Style, Values, collecting, in_order
from geoautocorr.errors import GeoAutocorrError
from geoautocorr.io import as_classes
from geoautocorr.weights import WeightsLike

from ._align import align, labels_of
from ._linking import link
from ._neighbors import Neighbors
from ._options import Options
from ._present import check_values, present_rows, require_rows
from ._rates import as_rates, rows_with_people
from ._sample import Sample
from ._strata import with_strata
from .checks import Measured, check, check_for_population
from .values import require_counts, units_of


def prepare(
    values: Sequence[Values],
    weights: WeightsLike | Neighbors,
    options: Options,
    default_style: Style,
    *,
    classes: bool = False,
    fewest: int = 4,
    self_links: bool = False,
    measured: Measured = None,
    is_model: bool = False,
) -> Sample:
    """With `classes`, the first column holds labels. With `self_links`, the statistic has a use
    for the diagonal, which is then set aside without a warning. With `measured`, it uses distances
    of its own: their "lengths", or only their "ratios". With `is_model`, a population is
    left as the last column.
    """
    people = [] if options.population is None else [options.population]
    if people and classes:
        raise GeoAutocorrError(
            "population= makes rates of counts, and these values are classes. Use one or the other."
        )
    if people and not is_model:
        require_counts(getattr(values[0], "name", None), "A rate")
    is_one_amount = len(values) == 1 and not (people or classes or is_model)
    with collecting() as notes:
        neighbors = Neighbors.of(weights, labels_of(values))
        table = align([*values, *people], neighbors, classes=classes, label=options.label)
        present = present_rows(table, neighbors, options)
        if people:
            present = rows_with_people(table, present, options)
        if options.strata is not None:
            groups = in_order(options.strata, table.index)[0]
            strata = as_classes(groups)[0]
            present &= check_values(strata, groups.name, table.index, options, table.named)
        require_rows(int(present.sum()), fewest)
        built = neighbors.among(present)
        check(table, present, neighbors, built, classes=classes, measured=measured)
        if is_one_amount:
            check_for_population(table, present)
        network, used = link(table, present, built, options, default_style, self_links=self_links)
        require_rows(len(used), fewest)
    columns = tuple(column[used] for column in table.columns)
    sample = Sample(
        network,
        columns,
        table.names,
        table.labels,
        tuple(dict.fromkeys([*neighbors.notes, *notes])),
        own=units_of(table.names[0], columns[0]) if is_one_amount else None,
    )
    if people and not is_model:
        sample = as_rates(sample, table, present, used, options)
    return (
        sample
        if options.strata is None
        else with_strata(sample, strata[used], groups.name, options)
    )
