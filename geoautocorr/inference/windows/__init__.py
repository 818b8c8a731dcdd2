"""Kulldorff's scan: which circles of places hold more events than are due to them."""

from ._scan import Counts, Scan, scan, scan_of_scores
