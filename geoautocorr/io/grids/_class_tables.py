"""The names and colours of a file's classes, wherever GDAL or ArcGIS keeps them."""

from __future__ import annotations

import math
import re
from collections.abc import Iterator, Sequence
from contextlib import suppress
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple
from xml.etree import ElementTree

import numpy as np
import pandas as pd

from geoautocorr._base import Array
from geoautocorr.io.maps import read_gdal

from ._band import Legend
from ._conventions import legend_of

if TYPE_CHECKING:
    from rasterio import DatasetReader

# GDAL's usages of a field.
_NAME, _MIN, _MAX, _VALUE, _RED, _GREEN, _BLUE = 2, 3, 4, 5, 6, 7, 8
_USUAL_NAMES = {
    _VALUE: r"value|id|code|(class|grid|pixel)_?(value|id|code)",
    _NAME: r"(class_?)?names?|class|label|category|(land_?)?cover",
    _MIN: r"min",
    _MAX: r"max",
    _RED: r"r|red",
    _GREEN: r"g|green",
    _BLUE: r"b|blue",
}
_WIDEST_CLASS = 1000  # codes


def file_legend(dataset: DatasetReader, band: int, path: Path) -> Legend:
    names = {code: name for code, (name, _) in legend_of(dataset.tags(band)).items()}
    colors: dict[int, str] = {}
    element = _band_element(dataset, band)
    for code, category in enumerate(element.findall("CategoryNames/Category")):
        if category.text:
            names.setdefault(code, category.text)
    for codes, name, color in _rows(_attribute_table(element) or _dbf_table(path)):
        if name:
            names |= dict.fromkeys(codes, name)
        if color:
            colors |= dict.fromkeys(codes, color)
    with suppress(ValueError):  # There is no colour map.
        colors |= {code: _hex(color) for code, color in dataset.colormap(band).items()}
    return {code: (names.get(code, str(code)), colors.get(code)) for code in {**colors, **names}}


def _hex(color: Sequence[int]) -> str:
    return "#" + bytes(color[:3]).hex()


def _band_element(dataset: DatasetReader, band: int) -> ElementTree.Element:
    """GDAL's own account of a band. rasterio has no call for its tables, but a VRT lists them."""
    import rasterio.shutil

    with rasterio.MemoryFile(ext=".vrt") as copy:
        rasterio.shutil.copy(dataset, copy.name, driver="VRT")
        text = copy.read().decode("utf-8", "replace")
    return ElementTree.fromstring(text).findall("VRTRasterBand")[band - 1]


class _Table(NamedTuple):
    cells: pd.DataFrame
    usages: list[int]
    binning: tuple[float, float] | None = None  # the first row's code, and the step

    def column(self, usage: int) -> pd.Series | None:
        """The field with this usage, or else an unmarked one with a name that says as much."""
        if usage in self.usages:
            return self.cells.iloc[:, self.usages.index(usage)]
        for (name, column), own in zip(self.cells.items(), self.usages, strict=True):
            if not own and re.fullmatch(_USUAL_NAMES[usage], str(name).lower()):
                return column
        return None

    def numbers(self, usage: int) -> pd.Series | None:
        column = self.column(usage)
        return (
            None if column is None or _is_words(column) else pd.to_numeric(column, errors="coerce")
        )


def _attribute_table(band: ElementTree.Element) -> _Table | None:
    table = band.find("GDALRasterAttributeTable")
    if table is None:
        return None
    fields = table.findall("FieldDefn")
    cells = pd.DataFrame(
        [[cell.text for cell in row] for row in table.findall("Row")],
        columns=[each.findtext("Name") for each in fields],
    )
    usages = [int(each.findtext("Usage") or 0) for each in fields]
    if "Row0Min" in table.attrib:
        return _Table(
            cells, usages, (float(table.attrib["Row0Min"]), float(table.attrib["BinSize"]))
        )
    return _Table(cells, usages)


def _dbf_table(path: Path) -> _Table | None:
    if not (beside := Path(f"{path}.vat.dbf")).exists():
        return None
    cells = read_gdal(beside, beside.name, None, None, geometry=False)
    return _Table(cells, [0] * cells.shape[1])


def _is_words(column: pd.Series) -> bool:
    return bool(
        column.notna().any() and pd.to_numeric(column.dropna(), errors="coerce").isna().any()
    )


def _limits(table: _Table) -> tuple[Array, Array]:
    """The least and the greatest code of each row."""
    low, high = table.numbers(_MIN), table.numbers(_MAX)
    if _VALUE not in table.usages and low is not None and high is not None:
        return low.to_numpy(float), high.to_numpy(float)
    codes, first = table.numbers(_VALUE), table.cells.iloc[:, 0]
    # terra keeps the codes in the first field, whatever that is called.
    is_key = not table.usages[0] and not _is_words(first) and first.is_unique
    if codes is None and is_key and not re.search("count|histogram", str(first.name).lower()):
        codes = pd.to_numeric(first)
    if codes is None:
        start, step = table.binning or (0, 1)
        codes = pd.Series(start + step * np.arange(len(first)))
    return codes.to_numpy(float), codes.to_numpy(float)


def _rows(table: _Table | None) -> Iterator[tuple[range, str | None, str | None]]:
    """Each row's codes, name and colour. A later row takes a code on the border of two."""
    if table is None or table.cells.empty:
        return
    names = table.column(_NAME)
    if names is None or not _is_words(names):
        names = next((column for _, column in table.cells.items() if _is_words(column)), None)
    channels = [table.numbers(usage) for usage in (_RED, _GREEN, _BLUE)]
    colors = None
    if all(each is not None for each in channels):
        colors = pd.concat(channels, axis=1).fillna(0).to_numpy(float)
        colors = np.clip(colors * (255 if colors.max() <= 1 else 1), 0, 255).round().astype(int)
    for at, (low, high) in enumerate(zip(*_limits(table), strict=True)):
        if high - low <= _WIDEST_CLASS:
            name = None if names is None or pd.isna(names.iloc[at]) else str(names.iloc[at]).strip()
            color = None if colors is None else _hex(colors[at].tolist())
            yield range(math.ceil(low), math.floor(high) + 1), name, color
