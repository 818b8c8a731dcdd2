"""The numbers behind a page's map, packed small. page.js unpacks them."""

from __future__ import annotations

import base64
import json
import zlib

import numpy as np

from geoautocorr._base import Array
from geoautocorr.plot import Paths, Scene, sides

STEPS = 2**16  # across the map


class Pack:
    """Each call stores an array once, and returns its number in `blobs`."""

    def __init__(self, scene: Scene) -> None:
        self.blobs: list[tuple[str, int, str]] = []
        self._numbers: dict[tuple[str, bytes], int] = {}
        self._corner = scene.frame[[0, 3]]
        self._scale = np.array([1, -scene.aspect]) * STEPS / sides(scene.frame)[0]

    def steps(self, xy: Array) -> Array:
        """From the map's top left corner."""
        return np.asarray(((xy - self._corner) * self._scale).clip(-8 * STEPS, 8 * STEPS))

    def _stored(self, kind: str, width: int, data: bytes) -> int:
        if (key := (f"{kind}{width}", data)) not in self._numbers:
            self._numbers[key] = len(self.blobs)
            self.blobs.append((kind, width, base64.b64encode(zlib.compress(data, 4)).decode()))
        return self._numbers[key]

    def _words(self, kind: str, words: Array) -> int:
        """All the first bytes, then all the second: like bytes together compress far better."""
        width = max(1, (int(words.max(initial=0)).bit_length() + 7) // 8)
        planes = words.astype("<u4").reshape(-1, 1).view(np.uint8)[:, :width]
        return self._stored(kind, width, planes.T.tobytes())

    def counts(self, values: Array) -> int:
        return self._words("counts", np.asarray(values))

    def walk(self, values: Array) -> int:
        """Whole numbers that move in small steps."""
        moves = np.diff(np.round(values).astype(np.int64), prepend=0)
        return self._words("walk", np.where(moves < 0, -2 * moves - 1, 2 * moves))

    def numbers(self, values: Array) -> int:
        """In four bytes each, unless that would change a figure that the reader sees."""
        exact = np.asarray(values, dtype="<f8")
        sizes = np.abs(exact[np.isfinite(exact) & (exact != 0)])
        is_whole = sizes.max(initial=0) < 2**24 and not (sizes % 1).any()
        if is_whole or (sizes.max() < 1e4 and sizes.min() > 1e-37):
            return self._words("numbers", exact.astype(np.float32).view(np.uint32))
        return self._stored("doubles", 0, exact.tobytes())

    def texts(self, values: Array) -> int:
        return self._stored("texts", 0, json.dumps(list(map(str, values))).encode())

    def paths(self, paths: Paths, unit: int = 1) -> dict[str, int]:
        """`unit` is the fewest steps that any vertex is from the next."""
        x, y = self.steps(paths.xy).T / unit
        return {
            "unit": unit,
            "x": self.walk(x),
            "y": self.walk(y),
            "sizes": self.counts(paths.sizes),
            "rows": self.walk(paths.rows),
            "kinds": self.counts(paths.dimensions + paths.is_hole),
        }
