"""Writing a page."""

from __future__ import annotations

from collections.abc import Sequence
from pathlib import Path
from typing import Any

from .._base import FilePath
from ..io import check_target, replacing
from ..stats import Analysis


def check_report_path(path: FilePath, overwrite: bool) -> Path:
    return check_target(path, overwrite, (".html", ".htm"))


def write_report(
    analysis: Analysis, target: Path, loading: Sequence[str] = (), warnings: Sequence[str] = ()
) -> None:
    """`loading` is the Python that makes `gdf`, and `warnings` are those met while running it."""
    from ._page import render

    _save(render(analysis, loading, warnings), target)


def report_result(
    result: Any,
    path: FilePath,
    overwrite: bool,
    code: Sequence[str] = (),
    warnings: Sequence[str] = (),
) -> Path:
    """The page of one result. `code` is the Python that makes it."""
    from ._results import render_result

    target = check_report_path(path, overwrite)
    _save(render_result(result, code, warnings), target)
    return target


def _save(page: str, target: Path) -> None:
    with replacing(target) as draft:
        draft.write_text(page, encoding="utf-8", newline="\n")
