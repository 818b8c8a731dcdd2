"""Claims, and the one place that puts them in words: sentences, headings and captions."""

from . import _captions as captions
from . import _effects, _land, _models, _patterns, _scales, _spots, _time
from ._claim import Claim, about_of, as_they_are, by_ranks, can_wait, caution, claim, restated
from ._effects import change_axis, step_label
from ._excesses import excess_cells
from ._land import zone_name
from ._numbers import told_apart
from ._spots import CORRECTION_NAMES, cluster_cells, spoken_name
