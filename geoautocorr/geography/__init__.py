"""The coasts, borders and towns that come with the package, and where places lie among them."""

from ._earth import WGS84, degrees_of, km_across, on_the_ball
from ._lookup import countries_at, regions_at, states_at, towns_at, towns_near
from ._store import CREDIT, Outlines, Towns, outlines, towns
