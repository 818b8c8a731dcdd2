"""From a table by place and group, as offices publish it, to expected counts."""

from ._standardize import standardize_counts
