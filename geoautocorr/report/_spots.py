"""The pages of clusters: of one local test, of groups of incidents, and over time."""

from __future__ import annotations

from dataclasses import replace

import numpy as np
import pandas as pd

from geoautocorr._base import Colors, card_of, facts_html, rounded, sentences, share_text
from geoautocorr.plot import (
    Theme,
    cluster_theme,
    pattern_theme,
    period_theme,
    sample_theme,
    series_theme,
)
from geoautocorr.results import (
    CORRECTION_NAMES,
    LocalResult,
    answer_of,
    findings_told,
    has_map,
    holdings_of,
    inference_of,
    sample_of,
    titled,
    without_caution,
)
from geoautocorr.stats import HotSpotGroups, HotSpots, OverTime, leading_groups

from ._html import card_html, chart, section, side_by_side, table, text_html
from ._page import Story, first_and_rest

_MOST_GROUPS, _MOST_PERIODS = 12, 240
_SPOTS = (
    "A hot spot is a stretch where values are higher than chance would put together, "
    "and a cold spot lower. The percentages are levels of confidence."
)
_HELP = {
    "High-Low": (
        "High-High is a high value among high neighbours, and Low-Low the reverse. High-Low and "
        "Low-High are outliers, unlike their surroundings."
    ),
    "Negative": "Coloured places are unusually like their neighbours, or if Negative unlike them.",
    "Isolated": (
        "A cluster has more neighbours of its own class than chance would give, and an isolated "
        "place has fewer."
    ),
    "Hot spot 99%": _SPOTS,
}
_PATTERN_HELP = (
    "New: a spot only in the last period. Consecutive: one unbroken run up to the last. "
    "Persistent, intensifying and diminishing: a spot in nine periods of ten, with no trend "
    "found, growing or fading. Sporadic: on and off. Oscillating: once the opposite. Historical: "
    "in nine periods of ten, but not the last."
)


def cluster_help(result: LocalResult) -> str:
    return next((words for kind, words in _HELP.items() if kind in result.counts.index), "")


def cluster_table(result: LocalResult, theme: Theme) -> pd.DataFrame:
    """In the reader's terms, with the numbers that the map has."""
    clusters, sample, holdings = result.clusters, sample_of(result), holdings_of(result)
    shown = clusters[["name", "kind", "sites"]].set_axis(
        ["where", "kind", f"{sample.network.noun}s"], axis=1
    )
    if holdings is not None and theme.cluster_of is not None:
        held, ground = (pd.Series(np.bincount(theme.cluster_of, each)) for each in holdings[1:])
        shown[holdings.noun] = held.round().astype(int)
        shown["share of all"], shown["share of the ground"] = (
            (each / each.sum()).map(share_text) for each in (held, ground)
        )
    elif sample.rates is not None:
        shown[sample.shown_name] = clusters[sample.rates.column].map(rounded)
    elif "mean" in clusters:
        shown[f"mean {sample.shown_name}"] = clusters["mean"].map(rounded)
    if sample.network.has_names and sample.network.place_names is not None:
        shown["includes"] = clusters["places"]
    return shown.rename_axis("no.")


def local_method(result: LocalResult) -> str:
    return (
        f"The local test is {result.name}. Its p-values are {inference_of(result)}, with "
        f"{CORRECTION_NAMES[result.correction]} correction at {result.alpha:g}."
    )


def local_facts(result: LocalResult) -> str:
    facts = {
        name: text
        for name, text in card_of(result).facts.items()
        if name != "others" and not name.startswith("cluster ")
    }
    return side_by_side(table(result.counts), facts_html(facts))


def _kind(result: LocalResult) -> str:
    return "Hot and cold spots" if "Hot spot 99%" in result.counts.index else "Clusters"


def _plain_title(result: LocalResult) -> str:
    is_counted = isinstance(result, HotSpots) and result.column == "count"
    return titled(_kind(result), "incidents" if is_counted else result.column)


def plain_theme(result: LocalResult, colors: Colors | None = None) -> Theme:
    """Titled for a reader who does not know the test's name."""
    theme = cluster_theme(result, colors)
    subtitle = f"by {result.name}; {theme.subtitle}"
    return replace(theme, title=_plain_title(result), subtitle=subtitle, tab=_kind(result))


def local_story(result: LocalResult) -> Story:
    themes, survival = [], getattr(result, "survival", None)
    if has_map(result):
        themes = [plain_theme(result), replace(sample_theme(sample_of(result)), tab="Values")]
    if survival is not None:
        survival = survival.head(12).rename(columns=lambda name: f"at {name.replace('_', ' the ')}")
    return Story(
        _plain_title(result),
        findings_told(result) or "No evidence that any place stands out.",
        result.notes,
        lambda _: [
            section("Are they found at other cell sizes?", table(survival)),
            section("The test", local_facts(result)),
        ],
        local_method(result),
        themes,
        caption=cluster_help(result),
        clusters=[cluster_table(result, theme) for theme in themes[:1]],
        detail=answer_of(result),
    )


def groups_story(result: HotSpotGroups) -> Story:
    shown = {group: result[group] for group in leading_groups(result)[:_MOST_GROUPS]}
    themes = [replace(plain_theme(each), tab=str(group)) for group, each in shown.items()]
    lead, rest = first_and_rest(without_caution(result))
    findings = [
        f"For {group}, {told[0].lower()}{told[1:]}"
        for group, each in shown.items()
        if (told := findings_told(each))
    ]
    return Story(
        f"Hot spots by {result.by}",
        sentences(lead, *findings[:1]),
        result.notes,
        lambda _: [section("Kind by kind", *map(text_html, findings), card_html(card_of(result)))],
        local_method(next(iter(shown.values()))),
        themes,
        caption=_SPOTS,
        detail=rest,
        clusters=list(map(cluster_table, shown.values(), themes)),
    )


def time_story(result: OverTime) -> Story:
    count = len(result.table)
    chosen = np.unique(np.linspace(0, count - 1, min(count, _MOST_PERIODS)).round().astype(int))
    level = series_theme(
        result,
        result.z.mean(axis=1).rename("mean_z"),
        "How high or low over all periods",
        "the mean z of Gi*",
        diverge=True,
    )
    themes = [
        replace(pattern_theme(result), tab="Kinds of spot"),
        replace(level, tab="High or low"),
    ]
    has_patterns = result.places["pattern"].cat.codes.any()
    moves = text_html(
        "Moves between the quadrants of the Moran scatterplot, from one period to the next:"
    ) + table(result.transitions)
    return Story(
        "Hot spots over time"
        if result.column is None
        else f"Hot spots of {result.column} over time",
        without_caution(result),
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
        themes if has_patterns else themes[::-1],
        [period_theme(result, at) for at in chosen],
        _PATTERN_HELP
        if has_patterns
        else "Red places are high on average, and blue ones low. That is not a test.",
    )
