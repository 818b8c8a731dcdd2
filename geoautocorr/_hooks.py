"""Attach `.autocorr` to a frame class whenever its package is imported, before or after ours."""

from __future__ import annotations

import importlib.util
import sys
from collections.abc import Callable
from importlib.machinery import ModuleSpec
from types import ModuleType
from typing import Any


class _Accessor:
    """A descriptor that imports the statistics only when someone uses them."""

    def __get__(self, frame: Any, owner: type) -> Any:
        from .accessor import AutocorrAccessor

        return AutocorrAccessor if frame is None else AutocorrAccessor(frame)


class _AfterImport:
    """An import finder that leaves the finding to the others and then calls back."""

    def __init__(self, name: str, callback: Callable[[ModuleType], None]) -> None:
        self._name, self._callback, self._searching = name, callback, False

    def find_spec(self, name: str, path: Any = None, target: Any = None) -> ModuleSpec | None:
        if name != self._name or self._searching:
            return None
        self._searching = True
        try:
            spec = importlib.util.find_spec(name)
        finally:
            self._searching = False
        if spec is not None and spec.loader is not None:
            spec.loader = _CallingLoader(spec.loader, self._callback)  # type: ignore[assignment]
        return spec


class _CallingLoader:
    def __init__(self, loader: Any, callback: Callable[[ModuleType], None]) -> None:
        self._loader, self._callback = loader, callback

    def __getattr__(self, name: str) -> Any:
        return getattr(self._loader, name)

    def exec_module(self, module: Any) -> None:
        module.__loader__ = module.__spec__.loader = self._loader
        self._loader.exec_module(module)
        self._callback(module)


class _RasterAccessor:
    def __get__(self, array: Any, owner: type) -> Any:
        from .rasters import Raster, raster

        return Raster if array is None else raster(array)


def _attach(module: ModuleType) -> None:
    if module.__name__ == "xarray":
        module.DataArray.autocorr = _RasterAccessor()
    else:
        module.GeoDataFrame.autocorr = _Accessor()


def install() -> None:
    for name in ("geopandas", "dask_geopandas", "xarray"):
        if name in sys.modules:
            _attach(sys.modules[name])
        else:
            sys.meta_path.insert(0, _AfterImport(name, _attach))
