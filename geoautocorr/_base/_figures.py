"""The one way from a result to its figure or page. Bound late, so that those may import results."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from importlib import import_module
from typing import TYPE_CHECKING, Any

from ._keywords import FigureKeywords
from ._messages import Note
from ._signatures import documented
from ._types import Context, CRSLike

if TYPE_CHECKING:
    from matplotlib.axes import Axes


def draw(figure: str, *arguments: object, folder: str = "plot", **options: object) -> Any:
    """Call the function of that name in the door of `plot`, or of `report`."""
    return getattr(import_module(f"geoautocorr.{folder}"), figure)(*arguments, **options)


@dataclass(frozen=True)
class Setting:
    """What the caller adds to a figure or a page."""

    title: str | None = None
    context: Context = None
    crs: CRSLike | None = None
    # What the command line knows of the input.
    source: str | None = None
    filters: Sequence[str] = ()
    code: Sequence[str] = ()  # the Python that repeats the analysis
    warnings: Sequence[Note] = ()


figure_method = partial(documented, dict.fromkeys(FigureKeywords.__annotations__))


def draw_chart(figure: str, ax: Axes | None, keywords: FigureKeywords, *arguments: object) -> Axes:
    """`figure` names a function of the arguments and the axes."""
    return draw("with_title", draw(figure, *arguments, ax), Setting(**keywords))


def draw_map(theme: str, ax: Axes | None, keywords: FigureKeywords, *arguments: object) -> Axes:
    """`theme` names a function that says what the map shows."""
    return draw("draw_theme", draw(theme, *arguments), ax, Setting(**keywords))
