"""Sums, joins and lists over the cells that are several steps away."""

from __future__ import annotations

import numpy as np

from geoautocorr._base import Array

from ._order_kernels import JOIN, LIST, SPREAD, SUM, visit_orders


class Orders:
    """`rule` is the least and the most steps, and whether a step crosses sides and corners."""

    def __init__(self, valid: Array, rule: tuple[int, ...], wraps: bool) -> None:
        self._valid, self._rule, self._wraps = valid, np.array(rule, dtype=np.int64), wraps
        self._words = -(-valid.shape[1] // 64)

    def _with_margin(self, cells: Array, kind: type) -> Array:
        (height, width), reach = self._valid.shape, int(self._rule[1])
        padded: Array = np.zeros((height + 2 * reach, 64 * self._words + 64), dtype=kind)
        inner, cells = padded[reach:-reach], cells.reshape(height, width)
        inner[:, reach : reach + width] = cells
        if self._wraps:
            inner[:, :reach], inner[:, reach + width : 2 * reach + width] = (
                cells[:, -reach:],
                cells[:, :reach],
            )
        return padded

    def _visit(self, task: int, rows: slice, given: Array, keys: Array, out: Array) -> Array:
        side = 2 * int(self._rule[1]) + 3
        bits = np.packbits(self._with_margin(self._valid, bool), axis=1, bitorder="little").view(
            np.uint64
        )
        planes = np.zeros((4, side, side * self._words), dtype=np.uint64)
        visit_orders(
            task,
            bits,
            self._valid.shape[1],
            rows.start,
            rows.stop,
            self._rule,
            planes,
            given,
            keys,
            out,
        )
        return out

    def sums(self, rows: slice, fields: Array) -> Array:
        out, no_keys = (
            np.zeros((len(fields), len(self._valid), 64 * self._words)),
            np.empty((0, 0, 0), np.int32),
        )
        for field, own in zip(fields, out, strict=True):
            self._visit(SUM, rows, self._with_margin(field, float), no_keys, own)
        return out[:, :, : self._valid.shape[1]].reshape(fields.shape)

    def joins(self, rows: slice, codes: Array, weights: Array, classes: int) -> Array:
        codes = self._with_margin(codes, np.int32) * SPREAD
        keys = np.stack(
            [codes * classes + np.arange(codes.shape[1], dtype=np.int32) % SPREAD, codes]
        )
        tallies = self._visit(
            JOIN, rows, self._with_margin(weights, float), keys, np.zeros((1, classes**2 * SPREAD))
        )
        return np.asarray(tallies.reshape(classes, classes, SPREAD).sum(axis=2))

    def ends(self, links: int) -> Array:
        cells = self._with_margin(np.arange(self._valid.size), np.int32)[None]
        return self._visit(
            LIST, slice(0, len(self._valid)), np.empty((0, 0)), cells, np.zeros((2, links))
        )
