"""Reading maps and tables, joining them, and writing results."""

from ._join import join
from ._read import read
from ._write import write

__all__ = ["join", "read", "write"]
