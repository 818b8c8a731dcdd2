"""The HTML report. Reached through `gdf.autocorr.report`; nothing here is public."""

from ._files import check_report_path, write_report
