"""The HTML report. Reached through `gdf.autocorr.report`; nothing here is public."""

from ._files import check_report_path, report_result, write_report

__all__ = ["report_result"]
