"""The maps of values, clusters, findings and patches."""

from __future__ import annotations

from collections.abc import Hashable
from dataclasses import replace

import numpy as np
from pandas.api.types import is_numeric_dtype

from geoautocorr._base import Array, Colors, area_text, counted, sentences
from geoautocorr.errors import GeoAutocorrError
from geoautocorr.io import CellGrid
from geoautocorr.plot._palette import (
    CLASS_COLORS,
    CLUSTER_COLORS,
    INK,
    MOST_COLORS,
    MUTED,
    Classes,
    cluster_classes,
    excess_classes,
    label_groups,
    many_colors,
    shades_of,
    significance_classes,
    value_classes,
    value_ranges,
    with_values_in_grey,
)
from geoautocorr.rasters import CellSample
from geoautocorr.results import (
    Clusters,
    EventResult,
    GlobalResult,
    LocalResult,
    clusters_of,
    excesses_of,
    field_of,
    headline,
    leads_with_excess,
    region_of,
    sample_of,
    told_excesses,
)
from geoautocorr.sample import FrameMap, Sample
from geoautocorr.stats import (
    CheckResult,
    Fragmentation,
    LandClasses,
    land_classes_of,
    lines_of,
    patches_of,
    subject_of,
    unit_of,
)
from geoautocorr.words import CORRECTION_NAMES, captions

from ._theme import Column, Theme, as_told, network_theme

_UNFLAGGED = ("Not significant", "Island", "No data")
_MOST_GAINS = 6  # classes, beyond which specks of colour cannot be told apart


def value_theme(result: GlobalResult, colors: Colors | None = None) -> Theme:
    theme = sample_theme(sample_of(result), colors)
    return (
        replace(theme, title=f"Residuals of {theme.title}")
        if hasattr(result, "residuals")
        else theme
    )


def sample_theme(whole: Sample, colors: Colors | None = None) -> Theme:
    sample = whole
    if isinstance(whole, CellSample) and whole.for_figure is not None:
        sample = whole.for_figure(False)
    name = "Values" if sample.names[0] is None else sample.shown_name
    classes, details = value_classes(sample).recolored(colors), {}
    if not sample.labels:
        details[name] = sample.network.spread(sample.shown_values)
    if len(sample.network.index) < len(whole.network.index):  # The picture is thinned.
        classes = classes.uncounted()
    column = Column("class") if sample.labels else Column("value", classes.tops)
    return network_theme(sample.network, classes, name, details=details, column=column)


def _local_theme(result: LocalResult, classes: Classes, subtitle: str) -> Theme:
    sample = sample_of(result)
    details = {} if sample.labels else {sample.shown_name: _by_row(sample)}
    if not isinstance(sample, CellSample):
        details["corrected p"] = field_of(result, "p_adjusted").to_numpy()
    return network_theme(
        sample.network,
        classes,
        headline(result.name, result.column),
        subtitle,
        details=details,
        clusters=as_told(clusters_of(result), sample.network),
        cluster_of=result.cluster_id.to_numpy(),
        column=Column("cluster"),
    )


def cluster_theme(result: LocalResult, colors: Colors | None = None) -> Theme:
    return _cluster_theme(result, cluster_classes(result), colors)


def page_cluster_theme(result: LocalResult, colors: Colors | None = None) -> Theme:
    """With the values in grey under the clusters. Where none is found, none is hinted at."""
    classes, sample = cluster_classes(result), sample_of(result)
    is_weak = classes.rows_but(*_UNFLAGGED) & ~result.significant.to_numpy()
    if not result.significant.any():
        plain = classes.names.index("Not significant")
        classes = replace(classes, codes=np.where(is_weak, plain, classes.codes))
    theme = _cluster_theme(result, classes, colors)
    theme = theme if leads_with_excess(result) else with_letters(theme, result)
    shown, darkest = _in_grey(theme.classes, sample), "rarer class" if sample.labels else "highest"
    caption = sentences(
        theme.caption if result.significant.any() else "",
        captions.WEAK_SPOTS if is_weak.any() and result.significant.any() else "",
        "" if shown.rows_but("Excess").all() else captions.EXCESS_CLASS,
        captions.LETTERED if theme.lettered else "",
        captions.greys(_value_name(sample), darkest) if shown.shades else "",
    )
    return replace(theme, classes=shown, caption=caption)


def with_letters(theme: Theme, result: EventResult) -> Theme:
    """The excesses that the lead tells after its spots are marked beside them."""
    if (excesses := excesses_of(result)) is None:
        return theme
    assert theme.cluster_of is not None
    numbers = told_excesses(result)[: sum(each.kind == "excess" for each in result.claims)]
    names, ids = (
        as_told(excesses.numbered, excesses.events.network)["name"],
        theme.cluster_of.copy(),
    )
    for at, number in enumerate(numbers, start=1):
        ids[(excesses.numbered.ids == number) & (ids == 0)] = -at
    lettered = {-at: names[number] for at, number in enumerate(numbers, start=1) if -at in ids}
    return replace(theme, cluster_of=ids, lettered=lettered)


def _in_grey(classes: Classes, sample: Sample) -> Classes:
    if not sample.labels:
        return with_values_in_grey(classes, _by_row(sample))
    codes, names = label_groups(sample)
    if len(names) != 2:
        return classes
    rarer = int(codes.mean() < 0.5)
    shown = with_values_in_grey(classes, sample.network.spread(1.0 * (codes == rarer)))
    shades = zip(shown.shades, (names[1 - rarer], names[rarer]), strict=False)
    return replace(shown, shades=dict(shades))


def _by_row(sample: Sample) -> Array:
    """With the islands' values too, if a column of the map is what was tested."""
    network, values = sample.network, sample.network.spread(sample.shown_values)
    if isinstance(source := network.source, FrameMap) and sample.names[0] in source.attributes:
        own = source.frame[sample.names[0]]
        if own.ndim == 1 and is_numeric_dtype(own):
            whole = own.to_numpy(float, na_value=np.nan)
            return whole if np.array_equal(whole[network.rows], sample.shown_values) else values
    return values


def _value_name(sample: Sample) -> str:
    return "the values" if sample.names[0] is None else sample.shown_name


def _cluster_theme(result: LocalResult, classes: Classes, colors: Colors | None) -> Theme:
    subtitle = f"p ≤ {result.alpha:g}, {CORRECTION_NAMES[result.correction]} correction"
    if result.name.startswith("Gi"):  # Its classes carry their own levels.
        subtitle = f"{CORRECTION_NAMES[result.correction]} correction"
    theme = _local_theme(result, _with_excesses(result, classes).recolored(colors), subtitle)
    helps = (words for kind, words in captions.CLUSTERS.items() if kind in result.counts.index)
    return replace(theme, caption=next(helps, ""))


def _with_excesses(result: LocalResult, classes: Classes) -> Classes:
    """The clusters, where what the verdict calls an excess or a broad area is not left grey."""
    if (region := region_of(result)) is not None:
        is_told, name = region.ids > 0, region.table["kind"].iloc[0]
    elif (excesses := excesses_of(result)) is not None:
        is_told, name = np.isin(excesses.numbered.ids, told_excesses(result)), "Excess"
    else:
        return classes
    is_grey = ~classes.rows_but("Not significant", "Island")
    at = classes.names.index("Not significant")
    return Classes(
        np.where(is_told & is_grey, at, classes.codes + (classes.codes >= at)),
        [*classes.names[:at], name, *classes.names[at:]],
        [*classes.colors[:at], CLUSTER_COLORS[name], *classes.colors[at:]],
    )


def significance_theme(result: LocalResult, colors: Colors | None = None) -> Theme:
    subtitle = f"significance, with {CORRECTION_NAMES[result.correction]} correction"
    return _local_theme(result, significance_classes(result).recolored(colors), subtitle)


def excess_theme(result: EventResult, colors: Colors | None = None) -> Theme:
    """Each place against its due, under the outlines of the excesses."""
    if (excesses := excesses_of(result)) is None:
        raise GeoAutocorrError("This result has no excess to map. Draw kind='cluster'.")
    events, numbered = excesses.events, excesses.numbered
    seen, due = events.by_row(events.counts.seen), events.by_row(events.counts.due)
    return network_theme(
        events.network,
        excess_classes(seen / due, numbered.ids > 0).recolored(colors),
        headline("Excesses", events.noun),
        "times the expected",
        tab="Excesses",
        caption=captions.EXCESSES,
        details={events.noun: seen, "expected": due},
        clusters=as_told(numbered, events.network),
        cluster_of=numbered.ids,
        column=Column("excess_id", classes=_excesses_by_number(numbered, np.isnan(seen))),
    )


def _excesses_by_number(numbered: Clusters, is_missing: Array) -> Classes:
    table = numbered.table
    shades = excess_classes(table["ratio"].to_numpy(), np.ones(len(table), dtype=bool))
    names = [f"Excess {number}: {name}".strip(": ") for number, name in table["name"].items()]
    colors = [CLUSTER_COLORS["Not significant"], *(shades.colors[code] for code in shades.codes)]
    return Classes(
        np.where(is_missing, len(colors), numbered.ids),
        ["No excess", *names, "No data"],
        [*colors, CLUSTER_COLORS["No data"]],
    )


def finding_theme(result: CheckResult) -> Theme:
    subject, title = subject_of(result), headline("Check", result.column)
    if callable(subject):
        grid, values = subject()
        known = ~np.isnan(values.ravel())
        ranges = (
            value_ranges(values.ravel()[known])
            if known.any()
            else Classes(np.empty(0, int), [], [])
        )
        codes = np.full(grid.size, len(ranges.names))
        codes[known] = ranges.codes
        classes = Classes(
            codes, [*ranges.names, "No data"], [*ranges.colors, CLUSTER_COLORS["No data"]]
        )
        return Theme(grid, classes.uncounted(), title)
    codes, names = np.zeros(len(subject.index), dtype=int), ["no finding"]
    for code, rows in zip(result.table["code"], result.table["rows"], strict=True):
        if (marked := subject.index.isin(rows)).any():
            names.append(code)
            codes[marked] = len(names) - 1
    colors = [CLUSTER_COLORS["Not significant"], *CLASS_COLORS[1:], *CLASS_COLORS]
    classes = Classes(codes, names, colors[: len(names)])
    return Theme(subject.drawing_geometry(), classes, title, names=subject.index.to_numpy)


def _patch_classes(
    result: Fragmentation, of_patch: Array, names: list[str], colors: list[str]
) -> Classes:
    """The classes of patches, as those of their cells or pieces."""
    codes = np.append(of_patch, [len(names), len(names) + 1])[patches_of(result).members]
    return Classes(
        codes, [*names, "barrier", "No data"], [*colors, INK, CLUSTER_COLORS["No data"]]
    ).uncounted()


def _patch_details(result: Fragmentation) -> dict[str, Array]:
    unit, per = ("ha", 1e4) if unit_of(result) == "m" else ("square units", 1)
    areas = np.append(result.patches["area"].to_numpy() / per, [np.nan, np.nan])
    return {f"its patch ({unit})": areas[patches_of(result).members]}


def patch_theme(
    result: Fragmentation, category: Hashable = None, colors: Colors | None = None
) -> Theme:
    if result.patches.empty:
        raise GeoAutocorrError("The barriers leave no patch in this zone. Draw its `before`.")
    areas, classes = result.patches["area"].to_numpy(), land_classes_of(result)
    is_shown, subject = np.ones(len(areas), dtype=bool), result.column
    if category is not None:
        is_shown = (result.patches["class"] == category).to_numpy()
        subject = (classes.names or classes.labels)[classes.labels.index(category)]
    # Each colour takes about as much ground.
    ordered = np.sort(areas[is_shown]) if is_shown.any() else areas[:1]
    sixths = ordered.sum() * np.arange(1, 7) / 6 * (1 - 1e-9)
    tops = np.unique(ordered[np.searchsorted(np.cumsum(ordered), sixths)])
    names = [f"up to {area_text(top, unit_of(result))}" for top in tops]
    of_patch = np.where(is_shown, np.searchsorted(tops, areas), len(tops))
    by_area = _patch_classes(
        result, of_patch, [*names, "other classes"], [*shades_of(len(tops)), "#eeeeee"]
    )
    return Theme(
        patches_of(result).geometry,
        by_area.recolored(colors),
        headline("Patches", subject),
        f"{counted(int(is_shown.sum()), 'patch', 'patches')}, by area",
        caption=captions.PATCHES,
        details=_patch_details(result),
        column=Column("area", tops.tolist()),
        lines=lines_of(result),
    )


def _class_names(classes: LandClasses) -> list[str]:
    names = classes.names or classes.labels
    return [name if isinstance(name, str) else f"class {name}" for name in names]


def land_theme(result: Fragmentation) -> Theme:
    """The classes themselves, the largest first."""
    measured, classes = patches_of(result), land_classes_of(result)
    kinds = measured.table["class"].to_numpy()
    order = np.argsort(
        -np.bincount(kinds, measured.table["area"], len(classes.labels)), kind="stable"
    )
    names, colors = _class_names(classes), classes.colors or many_colors(len(order))
    if classes.colors is not None:
        colors = [colors[code] for code in order]
    ranks, names = np.argsort(order), [names[code] for code in order]
    if classes.colors is None and len(order) > MOST_COLORS + 1:
        ranks, colors = np.minimum(ranks, MOST_COLORS), colors[: MOST_COLORS + 1]
        names = [*names[:MOST_COLORS], f"{len(order) - MOST_COLORS} rarer classes"]
    shown = _patch_classes(result, ranks[kinds], names, colors)
    column = Column("class" if classes.names is None else "name")
    return Theme(
        measured.geometry,
        shown,
        headline("Classes", result.column),
        details=_patch_details(result),
        column=column,
        lines=lines_of(result),
    )


def _all_classes(result: Fragmentation) -> Classes:
    names = _class_names(land_classes_of(result))
    kinds = patches_of(result).table["class"].to_numpy()
    return _patch_classes(result, kinds, names, many_colors(len(names)))


def change_theme(result: Fragmentation, before: Fragmentation) -> Theme | None:
    """Of a raster: the cells whose class changed, by what they became. None if none did."""
    theme, old, new = land_theme(result), _all_classes(before), _all_classes(result)
    if not isinstance(theme.geometry, CellGrid) or len(old.codes) != len(new.codes):
        return None
    # Both dates have the same list of classes.
    is_same = (old.codes == new.codes) & new.rows_but("No data")
    if not (~is_same & new.rows_but("No data", "barrier")).any():
        return None
    gains = np.bincount(new.codes[~is_same], minlength=len(new.names))[:-2]
    order = np.argsort(-gains, kind="stable")
    named = order[: len(order) if np.count_nonzero(gains) <= _MOST_GAINS + 1 else _MOST_GAINS]
    code_of = np.full(len(new.names), len(named))
    code_of[named], code_of[-2:] = np.arange(len(named)), len(named) + np.array([1, 2])
    names = [*(f"now {new.names[code]}" for code in named), "now another class", *new.names[-2:]]
    classes = Classes(
        np.where(is_same, len(names), code_of[new.codes]),
        [*names, "unchanged"],
        [*many_colors(len(named)), MUTED, *new.colors[-2:], CLUSTER_COLORS["Not significant"]],
    )
    return replace(
        theme,
        classes=classes,
        title="What changed",
        subtitle="counted in cells",
        caption=captions.CHANGED,
        details={},
    )
