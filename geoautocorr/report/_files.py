"""Writing a page."""

from __future__ import annotations

from pathlib import Path

from geoautocorr._base import FilePath, Setting
from geoautocorr.io import check_target, replacing
from geoautocorr.rasters import RasterAnalysis
from geoautocorr.results import Result
from geoautocorr.stats import Analysis


def check_report_path(path: FilePath, overwrite: bool) -> Path:
    return check_target(path, overwrite, (".html", ".htm"))


def write_page(
    subject: Result | Analysis | RasterAnalysis, path: FilePath, setting: Setting, overwrite: bool
) -> Path:
    # These bring matplotlib, which only a page needs.
    from geoautocorr.plot import named_by_context

    from ._analysis import column_story, raster_story
    from ._page import render
    from ._stories import story

    target = check_report_path(path, overwrite)
    if isinstance(subject, Analysis):
        with column_story(subject, setting.context, bool(setting.code)) as told:
            page = render(told, setting)
    elif isinstance(subject, RasterAnalysis):
        with raster_story(subject, setting.context) as told:
            page = render(told, setting)
    else:
        page = render(story(named_by_context(subject, setting.context)), setting)
    with replacing(target, overwrite) as draft:
        draft.write_text(page, encoding="utf-8", newline="\n")
    return target
