"""The patches of a raster: found, measured, cut by barriers, and outlined."""

from ._land import cell_lands
