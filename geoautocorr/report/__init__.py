"""The HTML report. Reached through `gdf.autocorr.report`; nothing here is public."""

from __future__ import annotations

from collections.abc import Sequence
from os import PathLike
from pathlib import Path

from .._analysis import Analysis
from ..io._atomic import check_target, replacing


def check_report_path(path: str | PathLike[str], overwrite: bool) -> Path:
    return check_target(path, overwrite, (".html", ".htm"))


def write_report(
    analysis: Analysis, target: Path, loading: Sequence[str] = (), warnings: Sequence[str] = ()
) -> None:
    """`loading` is the Python that makes `gdf`, and `warnings` are those met while running it."""
    from ._page import render

    page = render(analysis, loading, warnings)
    with replacing(target) as draft:
        draft.write_text(page, encoding="utf-8", newline="\n")
