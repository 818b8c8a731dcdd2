"""The page of the standard analysis, of a column or of a raster."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from dataclasses import replace
from functools import cache, partial
from typing import NamedTuple, TypeVar

import pandas as pd

from geoautocorr._base import (
    Colors,
    Context,
    card_of,
    collecting,
    distinct_notes,
    entry_point,
    facts_html,
    sentences,
)
from geoautocorr._runtime import get_threads
from geoautocorr.errors import GeoAutocorrError
from geoautocorr.io import as_numbers
from geoautocorr.plot import named_by_context
from geoautocorr.rasters import RasterAnalysis
from geoautocorr.results import (
    GlobalResult,
    LocalResult,
    Result,
    headline,
    leading_result,
    leads_with_excess,
    region_of,
    sample_of,
    without_caution,
)
from geoautocorr.sample import FrameMap, Neighbors, Options, ranked
from geoautocorr.stats import (
    DEFAULT_LAG_LINKS,
    Analysis,
    Correlogram,
    Fragmentation,
    LandQuestion,
    SensitivityResult,
    alternatives_to,
    correlogram,
    polygon_fragmentation,
    sensitivity,
)
from geoautocorr.weights import origin_of
from geoautocorr.words import Claim, about_of, can_wait, restated

from ._atlas import Atlas
from ._html import (
    card_html,
    chart,
    figure_html,
    notes_html,
    section,
    side_by_side,
    table,
    text_html,
)
from ._methods import paragraph, python_lines
from ._page import Story
from ._scatter import scatterplot
from ._spots import local_facts, local_method, spot_maps
from ._stories import global_chart, global_themes, land_themes

_Made = TypeVar("_Made")
_FEW_SITES, _FEW = 5, 0.05  # in the first spots, and of the map in any
_MOST_DOTS, _MOST_PIECES = 4000, 20_000
_LARGE, _LARGE_LAG_LINKS = 20_000, 2_000_000
_RANK_NOTE = "This table is of the ranks."
_LARGE_NOTE = (
    "On a map this large, this table uses the normal approximation, and the correlogram has "
    "fewer lags. The code under Methods can be changed to ask for more."
)


def _attempt(make: Callable[[], _Made] | None) -> _Made | str | None:
    """A side result, or why there is none. Its warnings stay with its own table."""
    try:
        with collecting(quiet=True):
            return None if make is None else make()
    except GeoAutocorrError as error:
        return str(error)


def _own_notes(side: Result, overall: Result) -> str:
    # Rows that another rule leaves out show in the table, and need no remedy.
    items = notes_html(
        [note for note in side.notes if note not in overall.notes and note.code != "islands"]
    )
    return items.replace('id="warnings"', 'class="aside"')


def _in_order(local: Sequence[Claim], overall: Sequence[Claim], flagged: float) -> list[Claim]:
    """A few sites that just pass the correction are not the story of a clustered map."""
    first, whole = local[0], overall[0]
    if whole.kind != "pattern":
        return [*local, *overall]
    if first.kind == "excess":
        return [*local, restated(whole, is_after_excess=True), *overall[1:]]
    is_slight = first.kind == "spot" and first.figures["sites"] <= _FEW_SITES and flagged <= _FEW
    if is_slight and about_of(whole)["pattern"] == "clustered":
        return [*overall[:2], *local, *overall[2:]]
    return [*local, *overall]


def _with_clusters(story: Story, local: LocalResult, colors: Colors | None, leads: bool) -> Story:
    """If the clusters lead, they are the first sentence and the first map."""
    mapped = leading_result(local)
    themes, tables = spot_maps(mapped, colors)
    story = replace(story, notes=distinct_notes(story.notes, local.notes))
    found = [each for each in local.claims if not can_wait(each)] if leads else []
    if any(each.kind == "extreme_values" for each in story.claims):  # They are named once.
        found = [each for each in found if each.kind != "extreme_values"]
        story = replace(
            story, claims=sorted(story.claims, key=lambda each: "likeness" in each.kind)
        )
    if leads and (len(mapped.clusters) or leads_with_excess(local) or region_of(local)):
        claims = _in_order(found, story.claims, mapped.significant.sum() / mapped.n)
        return replace(story, claims=claims, themes=[*themes, *story.themes], clusters=tables)
    # How large a spot could have been missed stands with the test of each place.
    claims, tables = [*story.claims, *found[:1]], [*(None for _ in story.themes), *tables]
    if not leads and claims[0].kind == "pattern":  # Classes keep together, and this is where.
        spots = [each for each in local.claims if about_of(each).get("cluster") == "Cluster"]
        claims[2:2] = spots[:1]
    return replace(story, claims=claims, themes=[*story.themes, *themes], clusters=tables)


def _local_section(local: LocalResult | str | None) -> str:
    title = "The test of each place"
    if not isinstance(local, LocalResult):
        return section(title, text_html(local or ""))
    return section(title, text_html(local.verdict), local_facts(local))


def _scale_section(scale: Correlogram | str | None, overall: GlobalResult, aside: str = "") -> str:
    title = "At what scale? The correlogram"
    if not isinstance(scale, Correlogram):
        return section(title, text_html(f"No correlogram could be made. {scale}"))
    shown = scale.table[["links", "statistic", "z", "p_adjusted"]].rename(
        columns={"statistic": scale.statistic_name}
    )
    figure = chart(
        scale,
        "The grey band is what chance gives at each lag. Coloured points stand after correction.",
    )
    return section(
        title,
        text_html(without_caution(scale)),
        side_by_side(figure, table(shown)),
        aside,
        _own_notes(scale, overall),
    )


def _land_section(land: Fragmentation | str | None) -> str:
    if not isinstance(land, Fragmentation):
        return section("How broken up is it?", text_html(land or ""))
    return section(
        "How broken up is it?", text_html(without_caution(land)), card_html(card_of(land))
    )


def _rules_section(rules: SensitivityResult, overall: GlobalResult, aside: str) -> str:
    shown = rules.table[["links", "n", "statistic", "z", "p_value", "pattern"]].rename(
        columns={"statistic": rules.statistic_name, "n": "rows"}
    )
    return section(
        "Sensitivity to the neighbour rule",
        text_html(without_caution(rules)),
        table(shown),
        aside,
        _own_notes(rules, overall),
    )


def _global_section(overall: GlobalResult, has_dots: bool) -> str:
    card = card_of(overall)
    caption = "Moran scatterplot. A rising line means that neighbours are alike."
    figure = (
        figure_html(scatterplot(sample_of(overall)), caption) if has_dots else global_chart(overall)
    )
    return section(
        f"Is it more than chance? {card.title}",
        side_by_side(figure, facts_html(card.facts)),
        table(card.table),
    )


def _correlogram(analysis: Analysis, place: Neighbors, options: Options, by: str) -> Correlogram:
    budget = _LARGE_LAG_LINKS if analysis.overall.n > _LARGE else DEFAULT_LAG_LINKS
    return correlogram(
        analysis.values,
        place,
        options,
        by=by,
        lags=None,
        cumulative=None,
        statistic=None,
        split=analysis.split,
        anchor="centroid",
        budget=budget,
    )


def _polygon_land(analysis: Analysis) -> Fragmentation | str | None:
    source = analysis.place.require_map()
    if (
        analysis.is_numeric
        or analysis.split is not None
        or not source.is_polygonal
        or not isinstance(source, FrameMap)
    ):
        return None
    if len(source.index) > _MOST_PIECES:
        return "This map is too large to measure here; use gdf.autocorr.fragmentation(column)."
    return _attempt(partial(polygon_fragmentation, [(analysis.values, source)], LandQuestion()))


class _SideTables(NamedTuple):
    rules: SensitivityResult
    scale: Correlogram | str | None
    aside: str
    code: list[str]


def _side_tables(analysis: Analysis, is_loaded: bool) -> _SideTables:
    place = replace(analysis.place, among=lambda _: analysis.built)  # The same rows are present.
    by = "order" if origin_of(analysis.built).is_contiguity else "distance"
    is_large = analysis.overall.n > _LARGE
    is_cut = is_large and analysis.options.permutations > 0
    options = replace(analysis.options, permutations=0) if is_cut else analysis.options
    asked = analysis
    if analysis.is_led_by_ranks:
        name, ranks = ranked(as_numbers(analysis.values), analysis.values.name)
        analysis = replace(analysis, values=pd.Series(ranks, analysis.values.index, name=name))
    with collecting(quiet=True):
        others = alternatives_to(place, analysis.is_numeric)
        rules = sensitivity(
            analysis.values,
            place.require_map(),
            [place.given, *others],
            None,
            analysis.split,
            options,
            place,
        )
    scale = _attempt(partial(_correlogram, analysis, place, options, by))
    lags = scale.table.index.tolist() if is_large and isinstance(scale, Correlogram) else None
    remarks = _RANK_NOTE if asked.is_led_by_ranks else "", _LARGE_NOTE if is_cut else ""
    aside = text_html(sentences(*remarks), "aside")
    return _SideTables(rules, scale, aside, python_lines(asked, is_loaded, by, others, lags))


@contextmanager
def _meanwhile(make: Callable[[], _Made], is_large: bool) -> Iterator[Callable[[], _Made]]:
    """A large map's drawing keeps one core busy, so its side tables are made on the others."""
    with ThreadPoolExecutor(1, thread_name_prefix="geoautocorr") as pool:
        yield (
            pool.submit(entry_point(make)).result if is_large and get_threads() > 1 else cache(make)
        )


@contextmanager
def column_story(analysis: Analysis, context: Context, is_loaded: bool) -> Iterator[Story]:
    local = named_by_context(analysis.local, context)
    is_large = analysis.overall.n > _LARGE and isinstance(analysis.place.require_map(), FrameMap)
    with _meanwhile(partial(_side_tables, analysis, is_loaded), is_large) as tables:
        yield _told(analysis, local, tables)


def _told(analysis: Analysis, local: LocalResult, tables: Callable[[], _SideTables]) -> Story:
    overall = analysis.overall

    def sections(_: Atlas | None) -> Sequence[str]:
        neighbors = card_of(analysis.neighbors)
        return [
            _global_section(overall, analysis.is_numeric and overall.n <= _MOST_DOTS),
            _local_section(local),
            _scale_section(tables().scale, overall, tables().aside),
            _land_section(_polygon_land(analysis)),
            _rules_section(tables().rules, overall, tables().aside),
            section("Neighbours", text_html(neighbors.title), facts_html(neighbors.facts)),
        ]

    story = Story(
        headline("The pattern", analysis.values.name),
        overall.claims,
        overall.notes,
        sections,
        paragraph(analysis),
        global_themes(overall),
        caveat=" ".join(note for note in overall.notes if note.code == "split"),
        doubt=lambda: "" if tables().rules.holds else without_caution(tables().rules),
        code=lambda: tables().code,
    )
    leads = analysis.is_numeric or analysis.split is not None
    return _with_clusters(story, local, analysis.colors, leads)


@contextmanager
def raster_story(analysis: RasterAnalysis, context: Context) -> Iterator[Story]:
    with _meanwhile(
        partial(_attempt, analysis.make_correlogram), analysis.overall.n > _LARGE
    ) as scale:
        yield _raster_told(analysis, context, scale)


def _raster_told(
    analysis: RasterAnalysis, context: Context, scale: Callable[[], Correlogram | str | None]
) -> Story:
    overall, land = analysis.overall, _attempt(analysis.make_fragmentation)
    local = named_by_context(_attempt(analysis.make_local), context)
    story = Story(
        headline("The pattern", overall.column),
        overall.claims,
        overall.notes,
        lambda _: [
            _global_section(overall, False),
            _local_section(local),
            _scale_section(scale(), overall),
            _land_section(land if isinstance(land, str) else None),
        ],
        f"The test is {overall.name}. Its null hypothesis is {overall.null}.",
        global_themes(overall),
    )
    if isinstance(land, Fragmentation):
        claims, key_table = [*land.claims, *story.claims], card_of(land).table
        return replace(story, claims=claims, themes=land_themes(land), key_table=key_table)
    if isinstance(local, LocalResult):
        return _with_clusters(
            replace(story, method=f"{story.method} {local_method(local)}"), local, None, True
        )
    return story
