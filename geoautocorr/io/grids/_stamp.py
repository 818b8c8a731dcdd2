"""Cells are read long after their file was described, so it must be the same file still."""

from __future__ import annotations

import platform
from pathlib import Path
from typing import NamedTuple

from geoautocorr.errors import GeoAutocorrError


class Stamp(NamedTuple):
    machine: str
    size: int
    changed: int

    @classmethod
    def of(cls, path: Path) -> Stamp:
        status = path.stat()
        return cls(platform.node(), status.st_size, status.st_mtime_ns)

    def check(self, path: Path) -> None:
        now = Stamp.of(path) if path.exists() else self  # Its reader tells of a missing file.
        # Another machine may have a copy of its own, with its own time.
        if now.size != self.size or (now.machine == self.machine and now != self):
            raise GeoAutocorrError(
                f"{path.name} has changed since it was opened. Open it again with ga.raster."
            )
