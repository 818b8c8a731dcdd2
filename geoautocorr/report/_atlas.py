"""A page's maps. Each is a picture under HTML labels, and the script brings the first to life."""

from __future__ import annotations

import json
import math
from collections.abc import Sequence
from functools import cached_property
from html import escape
from typing import Any

import numpy as np

from geoautocorr._base import Array, Context, sentences
from geoautocorr.geography import CREDIT
from geoautocorr.io import CellGrid
from geoautocorr.plot import (
    AREA,
    INK,
    Label,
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
from geoautocorr.words import captions

from ._figures import map_image
from ._html import text_html
from ._packing import STEPS, Pack

_PIXELS = 1300  # across a raster
_WIDEST, _TALLEST = 1120, 800  # a map's size on a desk
_LETTER = 0.58  # of the font's size
_FONT = 12.8  # pixels
_PHONE = 36  # font sizes across a map
_MOST_PHONE_TOWNS = 4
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
        self._ems = self._width / _FONT
        self._marks: dict[Theme, Marks] = {}

    def marks(self, theme: Theme) -> Marks:
        if theme not in self._marks:
            self._marks[theme] = theme.bare_marks(self._scene, self._layers, self._ems / _LETTER)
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
        headings, labels, notes = (
            "".join(
                f'<div data-layer="{at}"{" hidden" if at else ""}>{part(theme)}</div>'
                for at, theme in enumerate(layers)
            )
            for part in (self._heading, self._labels, _caption)
        )
        frame = self._frame(layers[0], labels, ' id="map"')
        data = json.dumps(self._data(layers)).replace("<", "\\u003c")
        return (
            f'<figure class="live">{_controls(themes, periods)}{headings}{frame}'
            f'<script id="map-data" type="application/json">{data}</script>'
            f'<figcaption>{notes}</figcaption><p id="spoken" role="status"></p></figure>'
        )

    def _heading(self, theme: Theme) -> str:
        subtitle = f" <span>{escape(theme.subtitle)}</span>" if theme.subtitle else ""
        return f"<h3>{escape(theme.title)}{subtitle}</h3>{self._legend(theme)}"

    def _legend(self, theme: Theme) -> str:
        paths, items = self._scene.paths, []
        are_dots = len(paths) > 0 and not (paths.dimensions == AREA).any()

        def key(label: str, color: str, texture: int = 0) -> str:
            if are_dots:
                return _key(_SHAPES[texture], mark_color(color), label)
            return _key(f"texture-{texture}", color, label)

        for entry in theme.classes.entries():
            ranges = "".join(
                f"<span>{key(*shade)}</span>" for shade in theme.classes.shades_in(entry)
            )
            items.append(f"{escape(entry.label)}: {ranges}" if ranges else key(*entry))
        for links in theme.links:
            hint = " (zoom in to see them)" if links.is_minor and len(links.one) else ""
            items.append(_key("line", links.color, links.label + hint))
        items += [_key("line", INK, name) for name in theme.lines]
        return f'<ul class="legend">{"".join(f"<li>{item}</li>" for item in items)}</ul>'

    def _at(self, x: float, y: float) -> str:
        across, down = self._pack.steps(np.array([x, y])) / STEPS * (1, self._scene.ratio)
        return f"left:{across:.3%};top:{down:.3%}"

    def _labels(self, theme: Theme) -> str:
        """Laid out twice. The style sheet shows the set that suits the map's width."""
        marks = self.marks(theme)
        narrow = marks.labels_for(_PHONE / _LETTER)
        towns = [each for each in narrow if each.is_town][:_MOST_PHONE_TOWNS]
        narrow = [each for each in narrow if each.badge] + towns
        return "".join(
            f'<span class="labels {kind}" style="--ems:{ems:.2f}">'
            f"{''.join(self._label(each, ems) for each in labels)}</span>"
            for kind, ems, labels in (("roomy", self._ems, marks.labels), ("tight", _PHONE, narrow))
        )

    def _label(self, label: Label, ems: float) -> str:
        """Pinned to its cluster and set off in steps, so that it stays near as the reader zooms."""
        kind, badge = ("cluster", f"<b>{label.badge}</b>") if label.badge else ("context", "")
        side = f"{label.side} town" if label.is_town else label.side
        style, leader = self._at(*label.target or label[:2]), ""
        if label.target is not None:
            start, end = self._pack.steps(np.array([label.target, label[:2]])) / STEPS * ems
            across, down = end - start
            leader = (
                f'<i class="leader" style="{style};width:{_steps(math.hypot(across, down))};'
                f'rotate:{math.atan2(down, across):.3f}rad"></i>'
            )
            style += f";margin:{_steps(down)} 0 0 {_steps(across)}"
        return (
            f'{leader}<span class="label {kind} {side}" style="{style}">'
            f"{badge}<span>{escape(label.text)}</span></span>"
        )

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
            f'<div class="map"{attributes}>{picture}<div class="overlay" aria-hidden="true" '
            f'style="font-size:{self._width / 50:.2f}px">{insets}{labels}</div>'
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
            "title": theme.title,
            "tab": theme.tab,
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
        lines, layers, _ = self._backdrop
        is_drawn = len(lines) or any(len(each.shapes) for each in layers)
        return text_html(CREDIT if is_drawn else "", "aside")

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


def _steps(count: float) -> str:
    return f"calc({count:.2f}*var(--step))"


def _key(kind: str, color: str, label: str) -> str:
    style = f"background-color:{color};color:{ink_on(color)}"
    return f'<i class="{kind}" style="{style}"></i>{escape(label)}'


def _caption(theme: Theme) -> str:
    has_islands = not theme.classes.rows_but("Island").all()
    return escape(sentences(theme.caption, captions.ISLANDS if has_islands else ""))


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
            f'min="{len(themes)}" max="{last}" value="{last}" '
            f'aria-valuetext="{escape(periods[-1].tab)}"></label>'
        )
    return f'<div class="controls" hidden>{buttons}</div>' if len(themes) + len(periods) > 1 else ""
