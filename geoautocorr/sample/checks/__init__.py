"""Step 4: what could make the answer wrong. docs/checks.md lists the findings."""

from ._columns import check_column, class_code_findings
from ._places import Places
from ._population import check_for_population
from ._stage import Measured, check, map_findings
