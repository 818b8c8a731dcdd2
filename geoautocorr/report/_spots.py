"""The pages of clusters: of one local test, of groups of incidents, and over time."""

from __future__ import annotations

from collections.abc import Hashable, Iterable
from dataclasses import replace

import numpy as np
import pandas as pd

from geoautocorr._base import Colors, card_of, facts_html, sentences
from geoautocorr.plot import (
    Theme,
    excess_theme,
    level_theme,
    page_cluster_theme,
    page_pattern_theme,
    period_theme,
    sample_theme,
)
from geoautocorr.results import (
    EventResult,
    LocalResult,
    cluster_claims,
    clusters_of,
    excesses_of,
    facts_of_test,
    has_map,
    headline,
    inference_of,
    leading_result,
    leads_with_excess,
    sample_of,
)
from geoautocorr.stats import HotSpotGroups, HotSpots, OverTime, leading_groups
from geoautocorr.words import CORRECTION_NAMES, cluster_cells, excess_cells, restated

from ._html import card_html, chart, section, side_by_side, table, text_html
from ._page import Story

_MOST_GROUPS, _MOST_PERIODS = 12, 240


def _cluster_table(result: LocalResult, theme: Theme) -> pd.DataFrame:
    """Of the clusters that the map marks."""
    return _numbered(map(cluster_cells, cluster_claims(result, theme.marked.index)), theme)


def _numbered(rows: Iterable[dict[str, object]], theme: Theme) -> pd.DataFrame:
    shown = pd.DataFrame(list(rows), theme.marked.index, dtype=object)
    return shown.assign(where=theme.marked).rename_axis("no.")


def local_method(result: LocalResult) -> str:
    scan, broad = map(facts_of_test(result).get, ("excesses", "broad area"))
    return sentences(
        f"The local test is {result.name}. Its p-values are {inference_of(result)}, with "
        f"{CORRECTION_NAMES[result.correction]} correction at {result.alpha:g}.",
        f"Excesses were sought by {scan}." if scan else "",
        f"It found no spot, and the broad area comes from {broad}." if broad else "",
    )


def local_facts(result: LocalResult) -> str:
    return side_by_side(table(result.counts), facts_html(facts_of_test(result)))


def _kind(result: LocalResult) -> str:
    return "Hot and cold spots" if "Hot spot 99%" in result.counts.index else "Clusters"


def _subject(result: LocalResult) -> Hashable:
    is_counted = isinstance(result, HotSpots) and result.column == "count"
    return "incidents" if is_counted else result.column


def _plain_title(result: LocalResult) -> str:
    return headline(_kind(result), _subject(result))


def _question(result: LocalResult) -> str:
    if not leads_with_excess(result):
        return _plain_title(result)
    return f"Where there is an excess of {_subject(result) or 'events'}"


def _plain_theme(result: LocalResult, colors: Colors | None = None) -> Theme:
    """Titled for a reader who does not know the test's name."""
    theme = page_cluster_theme(result, colors)
    subtitle = f"by {result.name}; {theme.subtitle}"
    return replace(theme, title=_plain_title(result), subtitle=subtitle, tab=_kind(result))


def spot_maps(
    result: LocalResult, colors: Colors | None = None
) -> tuple[list[Theme], list[pd.DataFrame | None]]:
    """The maps, with that of the verdict's lead first, and a table of what each marks."""
    themes = [_plain_theme(result, colors)]
    tables: list[pd.DataFrame | None] = [_cluster_table(result, themes[0])]
    _insert_excesses(result, 0 if leads_with_excess(result) else 1, themes, tables)
    return themes, tables


def _insert_excesses(
    result: EventResult, at: int, themes: list[Theme], tables: list[pd.DataFrame | None]
) -> None:
    if (excesses := excesses_of(result)) is not None:
        theme = excess_theme(result)
        themes.insert(at, theme)
        tables.insert(
            at, _numbered(map(excess_cells, excesses.one_by_one(theme.marked.index)), theme)
        )


def local_story(result: LocalResult) -> Story:
    themes, tables = spot_maps(leading_result(result)) if has_map(result) else ([], [])
    if themes:
        themes.append(replace(sample_theme(sample_of(result)), tab="Values"))
    survival = getattr(result, "survival", None)
    if survival is not None:
        survival = survival.head(12).rename(columns=lambda name: f"at {name.replace('_', ' the ')}")
    return Story(
        _question(result),
        result.claims,
        result.notes,
        lambda _: [
            section("Are they found at other cell sizes?", table(survival)),
            section("The test", local_facts(result)),
        ],
        local_method(result),
        themes,
        clusters=tables,
    )


def groups_story(result: HotSpotGroups) -> Story:
    shown = {group: result[group] for group in leading_groups(result)[:_MOST_GROUPS]}
    maps = {group: spot_maps(each) for group, each in shown.items()}
    findings = [
        sentences(
            *(
                restated(found, scope=f"For {group}").text
                for found in each.claims
                if found.kind in ("spot", "excess")
            )
        )
        for group, each in shown.items()
    ]
    return Story(
        f"Where each kind of {result.by} stands out",
        result.claims,
        result.notes,
        lambda _: [section("Kind by kind", *map(text_html, findings), card_html(card_of(result)))],
        local_method(next(iter(shown.values()))),
        [replace(themes[0], tab=str(group)) for group, (themes, _) in maps.items()],
        clusters=[tables[0] for _, tables in maps.values()],
    )


def time_story(result: OverTime) -> Story:
    count = len(result.table)
    chosen = np.unique(np.linspace(0, count - 1, min(count, _MOST_PERIODS)).round().astype(int))
    themes = [
        replace(page_pattern_theme(result), tab="Kinds of spot"),
        replace(level_theme(result), tab="High or low"),
    ]
    spots = clusters_of(result).table.loc[themes[0].marked.index].assign(name=themes[0].marked)
    headings = {"name": "where", "kind": "kind", "history": "over time"}
    headings["sites"] = f"{sample_of(result).network.noun}s"
    tables: list[pd.DataFrame | None] = [
        spots[list(headings)].rename(columns=headings).rename_axis("no.")
    ]
    themes = themes if len(spots) else themes[::-1]
    _insert_excesses(result, int((spots["kind"] == "Hot spot").any()), themes, tables)
    moves = text_html(
        "Moves between the quadrants of the Moran scatterplot, from one period to the next:"
    ) + table(result.transitions)
    return Story(
        "Hot spots over time"
        if result.column is None
        else f"Hot spots of {result.column} over time",
        result.claims,
        result.notes,
        lambda _: [
            section("Period by period", card_html(card_of(result))),
            section(
                "Is the whole map more or less clustered?",
                side_by_side(chart(result, "Moran's I in each period.", kind="moran"), moves),
            ),
        ],
        f"Each period has its own Moran's I and Gi*, with {CORRECTION_NAMES[result.correction]} "
        f"correction across places at {result.alpha:g}. Trends are Mann-Kendall tests against "
        "simulated series that persist as much as these.",
        themes,
        [period_theme(result, at) for at in chosen],
        tables,
    )
