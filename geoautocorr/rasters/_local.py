"""A local result, laid out on its raster."""

from __future__ import annotations

from collections.abc import Hashable
from dataclasses import dataclass
from importlib.util import find_spec
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from geoautocorr._base import Array, draw, unknown_name
from geoautocorr.errors import GeoAutocorrError
from geoautocorr.io import Band, CellGrid, Encoding, Layout, band_to_write
from geoautocorr.results import LocalResult

if TYPE_CHECKING:
    from xarray import Dataset

_NO_CLUSTER = 255


@dataclass(frozen=True, repr=False, eq=False, kw_only=True)
class RasterLocalResult(LocalResult):
    """`table` has a row for each cell, numbered row by row. It is made when first used."""

    _band: Band

    @property  # type: ignore[misc]
    def table(self) -> pd.DataFrame:
        if not isinstance(self._fields, pd.DataFrame):
            self.__dict__["table"] = self._fields.whole()
        return self._fields

    @table.setter
    def table(self, table: Any) -> None:
        self.__dict__["table"] = table

    @property
    def _fields(self) -> Any:
        return self.__dict__["table"]

    def grid(self, field: str = "cluster") -> Array:
        """A column of `table`, "significant" or "cluster_id", as an array of the raster's shape."""
        if field not in (known := [*self._fields.columns, "significant", "cluster_id"]):
            raise unknown_name("field", field, known)
        values = self._fields[field] if field in self._fields.columns else getattr(self, field)
        return values.to_numpy(copy=True).reshape(self._band.grid.shape)

    def _codes(self) -> Array:
        return (
            self._fields["cluster"]
            .cat.codes.to_numpy()
            .astype(np.uint8)
            .reshape(self._band.grid.shape)
        )

    def to_xarray(self) -> Dataset:
        """A Dataset of the fields. `cluster` holds codes, which its attributes name."""
        if not find_spec("xarray"):
            raise GeoAutocorrError("to_xarray() needs xarray. Install it with pip install xarray.")
        import xarray

        grid, kinds = self._band.grid, self._fields["cluster"].cat.categories
        order, coords, dims = self._band.layout or _layout_of(grid)
        fields: dict[str, Any] = {
            name: (dims, self.grid(name), {})
            for name in [*self._fields.columns.drop("cluster"), "significant"]
        }
        meanings = " ".join(kind.replace(" ", "_") for kind in kinds)
        fields["cluster"] = (
            dims,
            self._codes(),
            {"flag_values": np.arange(len(kinds), dtype=np.uint8), "flag_meanings": meanings},
        )
        dataset = xarray.Dataset(fields, coords).transpose(*order)
        if "spatial_ref" in dataset.coords:
            for variable in dataset.data_vars.values():
                variable.encoding["grid_mapping"] = "spatial_ref"
        return dataset


def _layout_of(grid: CellGrid) -> Layout:
    """As rioxarray has it: a tilted grid has no axes, only its transform."""
    a, b, c, d, e, f = map(float, grid.transform)
    mapping = {"GeoTransform": " ".join(map(repr, (c, a, b, f, d, e)))}
    if grid.crs is not None:
        mapping["crs_wkt"] = grid.crs.to_wkt()
    coords: dict[Hashable, Any] = {"spatial_ref": ((), 0, mapping)}
    if grid.is_upright:
        rows, columns = (np.arange(size) + 0.5 for size in grid.shape)
        coords |= {"y": grid.places(rows, 0.5)[:, 1], "x": grid.places(0.5, columns)[:, 0]}
    return Layout(("y", "x"), coords, ("y", "x"))


@band_to_write.register
def _as_band(result: RasterLocalResult, layer: str | None) -> Band:
    grid, kinds = result._band.grid, result._fields["cluster"].cat.categories
    if layer not in (None, "cluster"):
        values = result.grid(str(layer)).astype(np.float64)
        values[result._fields["cluster"].eq("No data").to_numpy().reshape(grid.shape)] = np.nan
        return Band(values, grid, layer, Encoding((np.nan,)))
    codes, colors = result._codes(), draw("cluster_colors")
    codes[codes == kinds.get_loc("No data")] = _NO_CLUSTER
    legend = {code: (kind, colors[kind]) for code, kind in enumerate(kinds) if kind != "No data"}
    return Band(codes, grid, "cluster", Encoding((_NO_CLUSTER,)), legend=legend)
