"""A map of each period's spots, with a slider to move between them."""

from __future__ import annotations

import json
from functools import partial
from html import escape

import numpy as np

from .._base import Setting
from ..plot import Theme, draw_theme, map_size, period_classes
from ..results import sample_of
from ..stats import OverTime
from ._figures import drawn_image
from ._svg import VectorMap, legend

_MOST_SHAPES, _MOST_IMAGES = 12_000, 12


def period_slider(result: OverTime) -> str:
    geometry, periods = sample_of(result).network.geometry(), result.table.index
    chosen = list(range(len(periods)))
    if (
        len(geometry) <= _MOST_SHAPES
        and (outlines := VectorMap(geometry)).vertices <= 20 * _MOST_SHAPES
    ):
        last = period_classes(result, -1)
        # One digit for each place in each period, which the page's script turns into fills.
        codes = " ".join(
            (period_classes(result, at).codes + ord("0")).astype(np.uint8).tobytes().decode()
            for at in chosen
        )
        drawing = outlines.draw("periods", "Hot and cold spots", last).partition(
            '<ul class="legend">'
        )[0]
        key = legend(list(zip(last.names, last.colors, strict=True)))
        drawing, colors = drawing.replace("data-row", "data-place"), " ".join(last.colors)
        frames = f'<div data-codes="{codes}" data-colors="{colors}">{drawing}</div>'
        frames += key + outlines.definitions()
    else:
        chosen = sorted(
            set(np.linspace(0, len(periods) - 1, _MOST_IMAGES).round().astype(int).tolist())
        )
        frames = ""
        for at in chosen:
            figure = partial(
                draw_theme, Theme(geometry, period_classes(result, at), ""), setting=Setting()
            )
            picture = drawn_image(figure, str(periods[at]), map_size(geometry))
            frames += f'<div class="frame"{" hidden" * (at != chosen[-1])}>{picture}</div>'
    names = escape(json.dumps([str(periods[at]) for at in chosen]))
    return (
        f'<div class="slider" data-names="{names}"><label>Period <input type="range" min="0" '
        f'max="{len(chosen) - 1}" value="{len(chosen) - 1}"> '
        f"<output>{escape(str(periods[-1]))}</output></label>{frames}</div>"
    )
