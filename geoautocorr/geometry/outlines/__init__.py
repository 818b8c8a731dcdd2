"""Which outlines touch, share a border or overlap."""

from ._contacts import Contacts, boxes, polygon_contacts, scrap_contacts
from ._gaps import close_gaps
from ._hairlines import HAIRLINE, gap_findings, hairline_gaps
from ._measures import ground_areas, ground_lengths, shared_lengths
from ._nearest import Outlines
from ._rings import measure, offsets, polygon_rings, ranges, simple_parts
