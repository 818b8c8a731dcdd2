"""What to call a cluster, an excess or a place. `_rule.py` is the one rule."""

from ._parts import Located
from ._rows import has_own_names, spoken_names
from ._rule import NamedLayer, Naming, names_of
