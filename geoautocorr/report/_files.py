"""Writing a page."""

from __future__ import annotations

from pathlib import Path

from .._base import FilePath, Setting
from ..io import check_target, replacing
from ..rasters import RasterAnalysis
from ..results import Result
from ..stats import Analysis


def check_report_path(path: FilePath, overwrite: bool) -> Path:
    return check_target(path, overwrite, (".html", ".htm"))


def write_page(
    subject: Result | Analysis | RasterAnalysis, path: FilePath, setting: Setting, overwrite: bool
) -> Path:
    from ._page import render
    from ._results import render_result

    target = check_report_path(path, overwrite)
    page = (
        render(subject, setting.code, setting.warnings)
        if isinstance(subject, Analysis)
        else render_result(subject, setting)
    )
    _save(page, target)
    return target


def _save(page: str, target: Path) -> None:
    with replacing(target) as draft:
        draft.write_text(page, encoding="utf-8", newline="\n")
