"""An audit of claims against the raw input. Only `asking` and the tests import the product.

To add a kind of claim, write a function under `@check("kind")` in its question's file in `checks`,
and let one of `questions.QUESTIONS` reach it.
"""

from . import checks
from .ledger import CHECKS, audit
from .pages import audit_chart, audit_page
from .raw import Asked, Cells
