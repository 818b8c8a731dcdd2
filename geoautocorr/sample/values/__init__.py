"""The scale that a column is tested on: terms, the way back from them, and extreme values."""

from ._extremes import Extremes, extremes_in
from ._spread import has_only_uneven_spread, spread_tails, steady_z, wide_variances
from ._terms import Formula, TermName, own_units, parse_term, ranked, round_stops, term_values
from ._units import OwnUnits, require_counts, units_of
