"""How broken up is it?"""

from ._fragmentation import LandQuestion, fragment
from ._land import (
    FRAGMENTATION_TEXTS,
    Barriers,
    Connectivity,
    LandClasses,
    Patches,
    PatchRules,
    barrier_lines,
    require_land,
)
from ._polygons import polygon_fragmentation
from ._result import Fragmentation, land_classes_of, lines_of, patches_of, unit_of

__all__ = ["Fragmentation"]
