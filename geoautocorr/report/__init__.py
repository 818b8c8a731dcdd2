"""The HTML pages. Results reach them through `draw`; nothing here is public."""

from ._files import check_report_path, write_page

__all__ = ["write_page"]
