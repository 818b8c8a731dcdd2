"""Taking a line or a grid out of a map."""

from ._quadrats import quadrats
from ._transect import transect
