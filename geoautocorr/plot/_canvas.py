"""Axes, labels and legends. Users' text is never read as mathematics."""

from __future__ import annotations

import re
import textwrap
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from functools import cache
from pathlib import Path
from typing import Any

from matplotlib import font_manager, rcParams
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from geoautocorr._base import Setting

from ._palette import INK, MUTED

_EAST_ASIAN = re.compile(
    "Noto Sans (CJK|SC|TC|JP|KR)|Source Han Sans|WenQuanYi|Droid Sans "
    "Fallback|NanumGothic$|IPA.*Gothic|"
    "Microsoft YaHei|Yu Gothic$|Malgun Gothic|PingFang SC|Hiragino Sans$|Apple SD Gothic|Arial "
    "Unicode"
)
CHART_SIZE = (6.4, 4.4)
FOR_A_FILE = "geoautocorr file"
_is_detached = ContextVar("is_detached", default=False)


def new_axes(ax: Axes | None, size: tuple[float, float] = CHART_SIZE) -> Axes:
    if ax is not None:
        return ax
    if _is_detached.get():
        return Figure(figsize=size, layout="compressed", label=FOR_A_FILE).add_subplot()
    from matplotlib import pyplot

    return pyplot.figure(figsize=size, layout="compressed").add_subplot()


def detached_axes(size: tuple[float, float] = CHART_SIZE) -> Axes:
    """Axes for a file, which pyplot never hears of."""
    return Figure(figsize=size, layout="compressed", label=FOR_A_FILE).add_subplot()


@contextmanager
def detached() -> Iterator[None]:
    """Figures made in this block are for a file, and pyplot never hears of them."""
    token = _is_detached.set(True)
    try:
        yield
    finally:
        _is_detached.reset(token)


def literal(size: float, color: str = INK) -> dict[str, Any]:
    families = [*rcParams["font.family"], *_east_asian_fonts()]
    return {
        "parse_math": False,
        "usetex": False,
        "fontsize": size,
        "color": color,
        "fontfamily": families,
    }


@cache
def _east_asian_fonts() -> list[str]:
    """Installed fonts to fall back on for Chinese, Japanese and Korean."""
    manager = font_manager.fontManager
    if not any(_EAST_ASIAN.match(font.name) for font in manager.ttflist):
        # matplotlib's list dates from its first run, and a font may have come since.
        for path in font_manager.findSystemFonts():
            if re.search(
                r"(?i)cjk|sourcehan|wqy|droidsansfallback|nanum|ipa[a-z]*g", Path(path).name
            ):
                with suppress(RuntimeError, OSError):
                    manager.addfont(path)
    names = sorted({font.name for font in manager.ttflist if _EAST_ASIAN.match(font.name)})
    return [name for name in names if "Sans CJK" in name][:1] or names[:6]


def set_title(ax: Axes, title: str, subtitle: str = "") -> None:
    ax.set_title(_wrapped(ax, title), pad=18 if subtitle else 6, **literal(11))
    if subtitle:
        offset: Any = {"xycoords": "axes fraction", "xytext": (0, 5), "textcoords": "offset points"}
        ax.annotate(subtitle, (0.5, 1), ha="center", **offset, **literal(8.5, "#555555"))


def finish_chart(ax: Axes, title: str, subtitle: str, x: str, y: str) -> Axes:
    set_title(ax, title, subtitle)
    ax.set_xlabel(textwrap.fill(x, 70), **literal(10))
    ax.set_ylabel(textwrap.fill(y, 48), **literal(10))
    ax.spines[["top", "right"]].set_visible(False)
    ax.spines[["left", "bottom"]].set_color(MUTED)
    ax.tick_params(labelsize=9, color=MUTED)
    return ax


def add_legend(ax: Axes, entries: Sequence[tuple[str, Any]], *, beside: bool = False) -> None:
    """`beside` puts it to the right of the axes, clear of the data."""
    place: dict[str, Any] = {"loc": "best", "framealpha": 0.85, "edgecolor": "none"}
    if beside:
        place = {"loc": "center left", "bbox_to_anchor": (1.01, 0.5), "frameon": False}
    # Placeholders first: matplotlib hides a label that starts with an underscore.
    legend = ax.legend([handle for _, handle in entries], ["-"] * len(entries), **place)
    for text, (label, _) in zip(legend.get_texts(), entries, strict=True):
        text.set(text=textwrap.fill(label, 32), **literal(9))


def with_title(ax: Axes, setting: Setting) -> Axes:
    if setting.title is not None:
        ax.title.set_text(_wrapped(ax, setting.title))
    return ax


def _wrapped(ax: Axes, title: str) -> str:
    width = max(30, int(ax.get_position().width * ax.figure.bbox.width / ax.figure.dpi * 12))
    return textwrap.fill(title, width)
