"""Colours, and which rows get which. The figures, the report and `explore` share them."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np
import pandas as pd
from matplotlib.colors import is_color_like, to_hex, to_rgb

from geoautocorr._base import Array, Colors, listed, number, rounded, unknown_name
from geoautocorr.errors import GeoAutocorrError
from geoautocorr.results import LocalResult, field_of, sample_of
from geoautocorr.sample import Network, Sample

INK, MUTED, BLUE, VERMILION = "#222222", "#777777", "#0072b2", "#d55e00"
# Okabe and Ito's colour-blind-safe set, and a pale tint of each.
CLASS_COLORS = (
    "#0072b2",
    "#d55e00",
    "#009e73",
    "#cc79a7",
    "#e69f00",
    "#56b4e9",
    "#a69d00",
    "#777777",
)
CLASS_TINTS = (
    "#b3d5e8",
    "#f7d9c2",
    "#b3e2d5",
    "#f0d7e5",
    "#f8e2b3",
    "#ddf0fb",
    "#f8f3b3",
    "#dddddd",
)
# Viridis, from light to dark.
SEQUENCE = ("#fde725", "#7ad151", "#22a884", "#2a788e", "#414487", "#440154")
# ColorBrewer's blue to red, with no middle class.
DIVERGING = ("#2166ac", "#67a9cf", "#d1e5f0", "#fddbc7", "#ef8a62", "#b2182b")
# GeoDa's hues. They differ in red against blue and in lightness, so most readers can tell them.
CLUSTER_COLORS = {
    "High-High": "#ff0000",
    "Low-Low": "#0000ff",
    "High-Low": "#ff9696",
    "Low-High": "#9696ff",
    "Other positive": "#fddbc7",
    "Negative": "#67adc7",
    "Hot spot 99%": "#ff0000",
    "Hot spot 95%": "#ff7a6e",
    "Hot spot 90%": "#ffc4bb",
    "Cold spot 99%": "#0000ff",
    "Cold spot 95%": "#7a7aff",
    "Cold spot 90%": "#c4c4ff",
    "Positive": "#08519c",
    "Weak": "#e6c229",
    "Uneven": "#7b3294",
    "Even": "#008837",
    "Cluster": "#ff0000",
    "Isolated": "#9696ff",
    "Excess": "#e69f00",
    "High area": "#e69f00",
    "Low area": "#56b4e9",
    "Not significant": "#eeeeee",
    "Island": "#8c8c8c",
    "No data": "#ffffff",
}
_EXCESS_COLORS = {
    "Excess: 4 times or more": "#99000d",
    "Excess: 2 to 4": "#ef3b2c",
    "Excess: 1.5 to 2": "#fc9272",
    "Excess: 1 to 1.5": "#fdd5c3",
    "Excess area, but under 1": "#fff3ec",
}
VALUE_GREYS = ("#ededed", "#d2d2d2", "#a8a8a8")
_DUE_COLORS = dict(zip(("Elsewhere: under 1", "1 to 1.5", "1.5 or more"), VALUE_GREYS, strict=True))
_ISLAND_AMONG_GREYS = {CLUSTER_COLORS["Island"]: "#d9c9a0"}  # whose value is not known
MOST_COLORS = 16  # that `many_colors` tells apart
_GREENS = {0.0001: "#00441b", 0.001: "#037450", 0.01: "#06c40b", 0.05: "#4bff50"}


class Entry(NamedTuple):
    label: str
    color: str
    texture: int


@dataclass(frozen=True, eq=False)
class Classes:
    """A code for each row of the input, and each code's name and colour."""

    codes: Array
    names: list[str]
    colors: list[str]
    counts: Array | None = None  # for the legend, if not those of `codes`; 0 hides a count
    tops: Sequence[float] | None = None  # if the classes are ranges of a number
    textures: Sequence[int] = ()  # 1 to 3: a hatching or a marker, for where colours are too many
    shades: Mapping[int, str] = field(default_factory=dict)  # the ranges of codes of one name

    def texture(self, code: int) -> int:
        return self.textures[code] if code < len(self.textures) else 0

    def commonest_first(self) -> Array:
        """The order to draw in. Places with no data go under all."""
        counts = np.bincount(self.codes)
        order = np.argsort(-counts, kind="stable")[: np.count_nonzero(counts)]
        return order[np.argsort([self.names[code] != "No data" for code in order], kind="stable")]

    def rows_but(self, *names: str) -> Array:
        return np.asarray(~np.isin(self.names, names))[self.codes]

    def recolored(self, colors: Colors | None) -> Classes:
        if colors is None:
            return self
        if isinstance(colors, Mapping):
            chosen = {str(name): color for name, color in colors.items()}
        elif isinstance(colors, str):
            raise GeoAutocorrError("colors must be a dict by class, or a list.")
        else:
            chosen = dict(
                zip([self.names[code] for code in np.unique(self.codes)], colors, strict=False)
            )
        for name in chosen.keys() - set(self.names):
            raise unknown_name("class to colour named", name, self.names)
        if wrong := [color for color in chosen.values() if not is_color_like(color)]:
            raise GeoAutocorrError(
                f"{listed(wrong)} is not a colour. Use a name such as 'navy', or '#003366'."
            )
        return replace(
            self,
            colors=[
                to_hex(chosen.get(name, own))
                for name, own in zip(self.names, self.colors, strict=True)
            ],
        )

    def entries(self) -> list[Entry]:
        """For each class that occurs. The label has its count."""
        drawn = np.bincount(self.codes, minlength=len(self.names))
        counts = drawn if self.counts is None else self.counts
        shown: dict[object, list[int]] = {}
        for code in np.flatnonzero(counts + drawn).tolist():  # Greys of one name are one entry.
            shown.setdefault(self.names[code] if self.shades else code, []).append(code)
        return [
            Entry(
                self.names[own[0]] + (f" ({counts[own].sum():,})" if counts[own].any() else ""),
                self.colors[own[0]],
                self.texture(own[0]),
            )
            for own in shown.values()
        ]

    def shades_in(self, entry: Entry) -> list[tuple[str, str]]:
        """The ranges that an entry stands for, and their colours."""
        return [
            (text, self.colors[code])
            for code, text in self.shades.items()
            if entry.label.startswith(self.names[code])
        ]

    def on_white(self) -> Classes:
        """With a tint for no data, which would look like the sea."""
        pairs = zip(self.names, self.colors, strict=True)
        blank = "No data", CLUSTER_COLORS["No data"]
        return replace(self, colors=["#faf5dc" if each == blank else each[1] for each in pairs])

    def uncounted(self) -> Classes:
        return replace(self, counts=np.zeros(len(self.names), dtype=int))


def with_left_out(network: Network, codes: Array, names: list[str], colors: list[str]) -> Classes:
    full = network.spread(codes.astype(np.int64), len(names))
    full[network.is_missing] = len(names) + 1
    extra = ["Island", "No data"]
    return Classes(full, [*names, *extra], [*colors, *(CLUSTER_COLORS[name] for name in extra)])


def cluster_classes(result: LocalResult) -> Classes:
    clusters = field_of(result, "cluster").cat
    names = list(clusters.categories)
    classes = Classes(clusters.codes.to_numpy(), names, [CLUSTER_COLORS[name] for name in names])
    if not (sample := sample_of(result)).labels:
        return classes
    # Each class gets its colour where it clusters, and its tint where it is isolated.
    groups, labels = label_groups(sample)
    own, count = sample.network.spread(groups.astype(np.int64), 0), len(labels)
    codes = np.where(classes.codes < 2, classes.codes * count + own, classes.codes + 2 * count - 2)
    names = [f"{kind}: {label}" for kind in names[:2] for label in labels] + names[2:]
    return Classes(codes, names, [*CLASS_COLORS[:count], *CLASS_TINTS[:count], *classes.colors[2:]])


def with_values_in_grey(classes: Classes, values: Array, plain: str = "Not significant") -> Classes:
    """For pages: the plain class in up to three greys by value, and islands in those, dotted."""
    at = classes.names.index(plain)
    is_plain = classes.codes == at
    if not is_plain.any() or classes.colors[at] != CLUSTER_COLORS["Not significant"]:
        return classes
    own = values[is_plain]
    tops = np.unique(np.quantile(own, [0.4, 0.8, 1], method="lower"))
    greys = [VALUE_GREYS[0], *VALUE_GREYS[1:][3 - len(tops) :]]
    ranges = _named_ranges(own, np.searchsorted(tops, own), greys)
    if (count := len(ranges.names)) == 1 or ranges.tops is None:
        return classes
    codes, first = classes.codes.astype(np.int64), len(classes.names)
    codes[is_plain] = np.where(ranges.codes, first + ranges.codes - 1, at)
    is_island = ~classes.rows_but("Island") & np.isfinite(values)
    codes[is_island] = first + count - 1 + np.searchsorted(ranges.tops[:-1], values[is_island])
    colors = [*classes.colors[:at], ranges.colors[0], *classes.colors[at + 1 :]]
    ends = [name.rpartition(" to ")[2] for name in ranges.names]
    shades = [*(f"up to {end}" for end in ends[:-1]), f"over {ends[-2]}"]
    if ends[0] == ranges.names[0]:  # One value is no range.
        shades[0] = ends[0]
    return Classes(
        codes,
        [*classes.names, *[plain] * (count - 1), *["Island"] * count],
        [
            *(_ISLAND_AMONG_GREYS.get(each, each) for each in colors),
            *ranges.colors[1:],
            *ranges.colors,
        ],
        textures=[*map(classes.texture, range(first)), *[0] * (count - 1), *[1] * count],
        shades=dict(zip([at, *range(first, first + count - 1)], shades, strict=True)),
    )


def significance_classes(result: LocalResult) -> Classes:
    levels = [level for level in _GREENS if level < result.alpha] + [result.alpha]
    names = [f"p ≤ {level:g}" for level in levels] + ["Not significant", "Island", "No data"]
    codes = np.searchsorted(levels, field_of(result, "p_adjusted").to_numpy())
    for name in ("Island", "No data"):
        codes[(field_of(result, "cluster") == name).to_numpy()] = names.index(name)
    greens = [*_GREENS.values(), "#b7f5b5"][: len(levels)]
    return Classes(codes, names, [*greens, *(CLUSTER_COLORS[name] for name in names[-3:])])


def excess_classes(ratios: Array, is_member: Array) -> Classes:
    """Reds inside the excesses. Outside them, greys say what chance may have done."""
    inside = np.searchsorted([1, 1.5, 2, 4], ratios, side="right")
    outside = len(_EXCESS_COLORS) + np.searchsorted([1, 1.5], ratios, side="right")
    colors = _EXCESS_COLORS | _DUE_COLORS | {"No data": CLUSTER_COLORS["No data"]}
    codes = np.where(np.isnan(ratios), len(colors) - 1, np.where(is_member, 4 - inside, outside))
    return Classes(codes, list(colors), list(colors.values()))


def label_groups(sample: Sample) -> tuple[Array, list[str]]:
    """Class codes and names, with the rarest merged where colours would run out."""
    names = [sample.legend.get(label, (str(label),))[0] for label in sample.labels]
    if len(names) <= len(CLASS_COLORS):
        return sample.values, names
    common = np.sort(
        np.argsort(-np.bincount(sample.values), kind="stable")[: len(CLASS_COLORS) - 1]
    )
    group = np.full(len(sample.labels), len(common))
    group[common] = np.arange(len(common))
    return group[sample.values], [*(names[at] for at in common), "other classes"]


def value_classes(sample: Sample, *, pale: bool = False) -> Classes:
    """The classes themselves, or for numbers up to six quantiles."""
    if sample.labels and all(sample.legend.get(label, ("", None))[1] for label in sample.labels):
        names, own = zip(*(sample.legend[label] for label in sample.labels), strict=True)
        return with_left_out(sample.network, sample.values, list(names), list(own))
    if sample.labels:
        codes, groups = label_groups(sample)
        colors = list((CLASS_TINTS if pale else CLASS_COLORS)[: len(groups)])
        return with_left_out(sample.network, codes, groups, colors)
    return number_classes(sample.network, sample.shown_values)


def number_classes(network: Network, values: Array, *, diverge: bool = False) -> Classes:
    """Up to six ranges of values for the rows in use."""
    ranges = value_ranges(values, diverge=diverge)
    return replace(
        with_left_out(network, ranges.codes, ranges.names, ranges.colors), tops=ranges.tops
    )


def value_ranges(values: Array, centre: float = 0.0, *, diverge: bool = False) -> Classes:
    """Quantiles. If there are values on both sides of `centre`, colours diverge from it."""
    below, above = values[values < centre], values[values >= centre]
    if diverge or min(len(below), int((above > centre).sum())) > 0.02 * len(values):
        # One scale for both sides, so that a shade means as much on either.
        steps = np.quantile(np.abs(values - centre), [1 / 3, 2 / 3])
        edges = np.concatenate(
            [centre - steps[::-1], [np.nextafter(centre, -np.inf)], centre + steps]
        )
        shades, codes = np.unique(np.searchsorted(edges, values), return_inverse=True)
        return _named_ranges(values, codes, [DIVERGING[shade] for shade in shades])
    tops = np.unique(np.quantile(values, np.arange(1, 7) / 6, method="lower"))
    if len(tops) < 3:  # Mostly one value: spend the colours on the rest.
        rest = np.quantile(np.unique(values), np.arange(5) / 4, method="lower")
        tops = np.unique(np.append(tops, rest))[-6:]
    return _named_ranges(values, np.searchsorted(tops, values), shades_of(len(tops)))


def shades_of(count: int) -> list[str]:
    return [SEQUENCE[at] for at in np.linspace(0, len(SEQUENCE) - 1, count).round().astype(int)]


def _named_ranges(values: Array, codes: Array, colors: list[str]) -> Classes:
    ends = pd.Series(values).groupby(codes).agg(["min", "max"])
    show = _shortest(ends.to_numpy(float).ravel())
    # Classes that would print alike, as rounding errors do, are one.
    merged = pd.factorize(ends["max"].map(show))[0]
    ends = ends.groupby(merged).agg({"min": "min", "max": "max"})
    names = [" to ".join(dict.fromkeys(map(show, pair))) for pair in ends.to_numpy()]
    firsts = np.unique(merged, return_index=True)[1]
    return Classes(merged[codes], names, [colors[at] for at in firsts], tops=ends["max"].tolist())


def cluster_colors() -> dict[str, str]:
    return dict(CLUSTER_COLORS)


def many_colors(count: int) -> list[str]:
    """For classes in order of size. Past sixteen they share one grey."""
    colors = [*CLASS_COLORS[:-1], *CLASS_TINTS[:-1], "#7b3294", "#8c510a"]
    return colors[:count] + [CLASS_TINTS[-1]] * max(0, count - len(colors))


def ink_on(color: str) -> str:
    """White or dark, whichever shows on this colour."""
    return "#ffffff" if np.dot(to_rgb(color), (0.3, 0.59, 0.11)) < 0.5 else "#333333"


def _shortest(ends: Array) -> Callable[[float], str]:
    """As few decimals as the narrowest class needs, and the same number for every end."""
    widths = np.diff(np.unique(ends[1::2]))
    are_told_apart = 1 < len(set(map(rounded, ends[1::2]))) == len(widths) + 1
    if 1e9 <= np.abs(ends).max() < 1e15 and are_told_apart:
        return rounded
    if not (ends % 1).any() and np.abs(ends).max() < 1e15:
        return "{:,.0f}".format
    decimals = max(0, 1 - math.floor(math.log10(widths.min()))) if len(widths) else 7
    if decimals > 6 or np.abs(ends).max() >= 1e15:
        return number
    return f"{{:z,.{decimals}f}}".format
