"""The formats that GDAL reads."""

from __future__ import annotations

import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import pandas as pd

from ...errors import GeoAutocorrError


@contextmanager
def _gdal_errors(name: str) -> Iterator[None]:
    from pyogrio import errors
    from shapely.errors import GEOSException

    try:
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", message=".*(Measured|winding order|Non closed ring)")
            yield
    except UnicodeDecodeError:
        raise GeoAutocorrError(
            f"The text in {name} is not in the encoding that was declared for it. "
            "Give the right one with encoding= (--encoding), such as 'cp1252'."
        ) from None
    except (errors.DataSourceError, errors.DataLayerError, GEOSException, IndexError) as error:
        cause = str(error).split(";")[0].rstrip(". ")
        raise GeoAutocorrError(
            f"{name} cannot be read ({cause}). It is cut short, damaged or not a map format; "
            "copy or export it again."
        ) from error


def gdal_layers(path: Path, *, spatial_only: bool) -> list[str]:
    import pyogrio

    with _gdal_errors(path.name):
        layers = pyogrio.list_layers(path)
    spatial = [name for name, kind in layers if kind is not None]
    return spatial if spatial_only and spatial else [name for name, _ in layers]


def read_gdal(
    path: Path, name: str, layer: str | None, encoding: str | None, *, geometry: bool = True
) -> pd.DataFrame:
    import pyogrio

    with _gdal_errors(name):
        frame = pyogrio.read_dataframe(
            path, layer=layer, encoding=encoding, read_geometry=geometry, on_invalid="fix"
        )
        # Other formats fail by themselves when cut short; these two just end early.
        if path.suffix.lower() in (".fgb", ".gdb"):
            promised = pyogrio.read_info(path, layer=layer)["features"]
            if len(frame) < promised:
                raise IndexError(f"{len(frame):,} of its {promised:,} features are there")
    return frame
