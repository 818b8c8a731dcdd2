"""How broken up is it?"""

from ._polygons import polygon_fragmentation
from ._tables import (
    FRAGMENTATION_TEXTS,
    Connectivity,
    Fragmentation,
    Patches,
    area_text,
    barrier_lines,
    summarize_patches,
)

__all__ = ["Fragmentation"]
