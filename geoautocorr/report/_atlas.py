"""A page's maps. Each is a picture under HTML labels, and the script brings the first to life."""

from __future__ import annotations

import json
from collections.abc import Sequence
from functools import cached_property
from html import escape
from typing import Any

import numpy as np

from geoautocorr._base import Array, Context
from geoautocorr.geography import CREDIT
from geoautocorr.io import CellGrid
from geoautocorr.plot import (
    AREA,
    INK,
    Marks,
    Theme,
    backdrop_of,
    context_layers,
    ink_on,
    inset_labels,
    link_segments,
    mark_color,
    placed_context,
    scale_bar,
    sides,
)

from ._figures import map_image
from ._html import text_html
from ._packing import STEPS, Pack

_PIXELS = 1300  # across a raster
_WIDEST, _TALLEST = 1120, 800  # a map's size on a desk
_LETTER = 7.5  # pixels
_MOST_LINKS = 400_000
_SHAPES = ("dot", "square", "triangle", "diamond")


class Atlas:
    """All the themes are of the same layer as `first`."""

    def __init__(self, first: Theme, context: Context) -> None:
        scene = first.scene("auto", _PIXELS).widened(0.8, 3)
        self._scene = scene.thinned(max(250_000, 25 * len(scene.paths)))
        layers, self._backdrop = (
            context_layers(context, first.geometry.crs),
            backdrop_of(scene, context),
        )
        self._layers = [*layers, *self._backdrop.layers]
        self._context = placed_context(scene, layers).snapped(sides(scene.frame).max() / 2**14)
        self._first, self._pack = first, Pack(scene)
        self._width = min(_WIDEST, round(_TALLEST * scene.ratio))
        self._marks: dict[Theme, Marks] = {}

    def marks(self, theme: Theme) -> Marks:
        if theme not in self._marks:
            self._marks[theme] = theme.marks(self._scene, self._layers, self._width / _LETTER)
        return self._marks[theme]

    def box_text(self, box: Array) -> str:
        """For a row of a table that leads to this part of the map."""
        (left, bottom), (right, top) = self._pack.steps(box.reshape(2, 2))
        return f"{left:.0f} {top:.0f} {right:.0f} {bottom:.0f}"

    def still(self, theme: Theme) -> str:
        """A map with no script."""
        frame = self._frame(theme, self._labels(theme), "")
        return f"<figure>{self._heading(theme)}{frame}</figure>"

    def live(self, themes: Sequence[Theme], periods: Sequence[Theme]) -> str:
        """One map that shows each of the themes, and with a slider each of the periods."""
        layers = [*themes, *periods]
        headings, labels, captions = (
            "".join(
                f'<div data-layer="{at}"{" hidden" if at else ""}>{part(theme)}</div>'
                for at, theme in enumerate(layers)
            )
            for part in (self._heading, self._labels, _caption)
        )
        frame = self._frame(layers[0], labels, ' id="map" tabindex="0"')
        data = json.dumps(self._data(layers)).replace("<", "\\u003c")
        return (
            f'<figure class="live">{_controls(themes, periods)}{headings}{frame}'
            f'<script id="map-data" type="application/json">{data}</script>'
            f"<figcaption>{captions}</figcaption></figure>"
        )

    def _heading(self, theme: Theme) -> str:
        subtitle = f" <span>{escape(theme.subtitle)}</span>" if theme.subtitle else ""
        return f"<h3>{escape(theme.title)}{subtitle}</h3>{self._legend(theme)}"

    def _legend(self, theme: Theme) -> str:
        paths, items = self._scene.paths, []
        for label, color, texture in theme.classes.entries():
            if len(paths) and not (paths.dimensions == AREA).any():
                items.append((_SHAPES[texture], mark_color(color), label))
            else:
                items.append((f"texture-{texture}", color, label))
        for links in theme.links:
            items.append(
                (
                    "line",
                    links.color,
                    f"{links.label} (zoom in to see them)" if links.is_minor else links.label,
                )
            )
        items += [("line", INK, name) for name in theme.lines]
        keys = (
            f'<li><i class="{kind}" style="background-color:{color};color:{ink_on(color)}"></i>'
            f"{escape(label)}</li>"
            for kind, color, label in items
        )
        return f'<ul class="legend">{"".join(keys)}</ul>'

    def _at(self, x: float, y: float) -> str:
        across, down = self._pack.steps(np.array([x, y])) / STEPS * (1, self._scene.ratio)
        return f"left:{across:.3%};top:{down:.3%}"

    def _labels(self, theme: Theme) -> str:
        labels = []
        for x, y, text, side, number in self.marks(theme).labels:
            kind, badge = ("context", "") if number is None else ("cluster", f"<b>{number}</b>")
            labels.append(
                f'<span class="label {kind} {side}" style="{self._at(x, y)}">'
                f"{badge}<span>{escape(text)}</span></span>"
            )
        return "".join(labels)

    @cached_property
    def _furniture(self) -> tuple[str, str]:
        """The insets' frames, and the scale bar."""
        whole, insets = sides(self._scene.frame), ""
        for frame, text in inset_labels(self._scene, self._first.names):
            width, height = sides(frame) / whole
            insets += (
                f'<span class="inset" style="{self._at(frame[0], frame[3])};'
                f'width:{width:.3%};height:{height:.3%}">{escape(text)}</span>'
            )
        if (bar := scale_bar(self._scene)) is None:
            return insets, ""
        return insets, f'<span class="scale" style="width:{bar[0] / whole[0]:.3%}">{bar[1]}</span>'

    def _frame(self, theme: Theme, labels: str, attributes: str) -> str:
        picture = map_image(
            self._scene,
            theme,
            self._context,
            self.marks(theme).outlines,
            self._width,
            self._backdrop.paths,
        )
        insets, bar = self._furniture
        return (
            f'<div class="sheet" style="--ratio:{self._scene.ratio:.5f};max-width:{self._width}px">'
            f'<div class="map"{attributes}>{picture}<div class="overlay">{insets}{labels}</div>'
            f"</div>{bar}</div>"
        )

    def _data(self, themes: Sequence[Theme]) -> dict[str, Any]:
        scene, pack, names = self._scene, self._pack, self._first.names
        metres = scene.panels[0].metres_per_unit()
        data: dict[str, Any] = {
            "size": [STEPS, STEPS / scene.ratio],
            "metres": metres and metres * sides(scene.frame)[0] / STEPS,
            "context": pack.paths(self._context, 4),
            "backdrop": pack.paths(self._backdrop.paths, 4),
            "backdropZoom": self._backdrop.most_zoom,
            "layers": [self._layer(theme) for theme in themes],
        }
        if scene.pixels is None:
            data["features"] = pack.paths(scene.paths, 1 if len(scene.paths.xy) < 1_500_000 else 8)
            data["names"] = None if names is None else pack.texts(names())
        else:
            corners = pack.steps(scene.pixels.corners[[0, 2]]).ravel().tolist()
            data["cells"] = {"shape": scene.pixels.shape, "box": corners}
        return data | {"blobs": pack.blobs}

    def _layer(self, theme: Theme) -> dict[str, Any]:
        classes, pack, scene = theme.classes, self._pack, self._scene

        def laid_out(values: Array, outside: float) -> Array:
            grid = theme.geometry
            return scene.picture(grid, values, outside) if isinstance(grid, CellGrid) else values

        links = [
            {
                "color": each.color,
                "dashed": each.is_dashed,
                "minor": each.is_minor,
                "ends": pack.counts(pack.steps(link_segments(scene, each)).clip(0).ravel()),
            }
            for each in theme.links
            if len(each.one) <= _MOST_LINKS
        ]
        return {
            "classes": [
                {
                    "name": name,
                    "color": color,
                    "mark": mark_color(color),
                    "ink": ink_on(color),
                    "texture": classes.texture(code),
                }
                for code, (name, color) in enumerate(
                    zip(classes.names, classes.colors, strict=True)
                )
            ],
            "codes": pack.counts(laid_out(classes.codes.astype(np.int32), len(classes.names))),
            "details": [
                [name, pack.numbers(laid_out(values, np.nan))]
                for name, values in theme.details.items()
            ],
            "links": links,
            "outlines": pack.paths(self.marks(theme).outlines),
        }

    def credit_html(self) -> str:
        return text_html(CREDIT if len(self._backdrop.paths) else "", "aside")

    def privacy_html(self) -> str:
        if self._scene.pixels is not None:
            return text_html(
                "This page holds row-level data: the values of the cells that its map shows.",
                "aside",
            )
        rows = len(np.unique(self._scene.paths.rows))
        return text_html(
            f"This page holds row-level data: the place, name and values of each of the {rows:,} "
            "features on its map.",
            "aside",
        )


def _caption(theme: Theme) -> str:
    return escape(theme.caption)


def _controls(themes: Sequence[Theme], periods: Sequence[Theme]) -> str:
    """Hidden until the script shows them."""
    buttons = "".join(
        f'<button data-show="{at}" aria-pressed="{"false" if at else "true"}">'
        f"{escape(theme.tab or theme.title)}</button>"
        for at, theme in enumerate(themes)
    )
    if periods:
        last = len(themes) + len(periods) - 1
        buttons += (
            f'<label>Period by period <input type="range" '
            f'min="{len(themes)}" max="{last}" value="{last}"></label>'
        )
    return f'<div class="controls" hidden>{buttons}</div>' if len(themes) + len(periods) > 1 else ""
