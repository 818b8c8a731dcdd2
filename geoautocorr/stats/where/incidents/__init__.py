"""Incidents, counted into areas or hexagons and tested there."""

from ._counting import Incidents, Tally, count_into, hexagon_test, hexagon_values
from ._groups import HotSpotGroups, hot_spots, leading_groups, with_groups
from ._hot_spots import PEOPLE_NOTE, HotSpots, SpotQuestion, check_counting
from ._stacks import incident_findings
from ._tests import denominator_of, with_counts
