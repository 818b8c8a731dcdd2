"""A file for each question, and a check for each kind of claim."""

from . import change, effects, excesses, incidents, land, models, patterns, ranks, scales, spots
