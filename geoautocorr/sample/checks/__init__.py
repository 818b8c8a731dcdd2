"""Step 4: what could make the answer wrong. docs/checks.md lists the findings."""

from ._columns import check_column, class_code_findings
from ._places import Places
from ._stage import check, map_findings
