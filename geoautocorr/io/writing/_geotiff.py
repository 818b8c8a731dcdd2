"""GeoTIFFs. They are made in memory, since GDAL does not always say that a disk is full."""

from __future__ import annotations

import uuid
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from geoautocorr._base import withholding
from geoautocorr.errors import GeoAutocorrError
from geoautocorr.io.grids import Band, import_rasterio

if TYPE_CHECKING:
    from rasterio.io import DatasetWriter

_LAYOUT = {
    "driver": "GTiff",
    "tiled": True,
    "blockxsize": 256,
    "blockysize": 256,
    "compress": "deflate",
    "BIGTIFF": "IF_SAFER",
}


def write_geotiff(draft: Path, band: Band) -> None:
    """Tiled and compressed, with the legend as a colour map and tags."""
    import_rasterio()
    from rasterio import Affine, MemoryFile, errors

    cells, folder = np.asarray(band.cells), uuid.uuid4().hex
    crs = None if band.grid.fault else band.grid.crs  # With a fault its cells are only counted.
    with (
        withholding(errors.NotGeoreferencedWarning),
        MemoryFile(dirname=folder, filename="a.tif") as image,
        # GDAL puts here a CRS that the format cannot hold.
        MemoryFile(dirname=folder, filename="a.tif.aux.xml") as sidecar,
    ):
        try:
            with image.open(
                height=cells.shape[0],
                width=cells.shape[1],
                count=1,
                dtype=cells.dtype,
                nodata=band.encoding.no_data[0],
                transform=Affine(*band.grid.transform),
                crs=crs and crs.to_wkt(),
                **_LAYOUT,
            ) as dataset:
                _add_legend(dataset, band)
                dataset.write(cells, 1)
                dataset.set_band_description(1, str(band.name))
        except errors.RasterioError as error:
            raise GeoAutocorrError(
                f"{draft.name} cannot be written as a raster ({error}). Write a table instead."
            ) from None
        draft.write_bytes(image.getbuffer())
        if len(sidecar):
            Path(f"{draft}.aux.xml").write_bytes(sidecar.getbuffer())


def _add_legend(dataset: DatasetWriter, band: Band) -> None:
    if not band.legend:
        return
    colors = {
        code: (*bytes.fromhex((color or "#000000")[1:]), 255)
        for code, (_, color) in band.legend.items()
    }
    dataset.write_colormap(1, colors)
    dataset.update_tags(1, **{f"CLASS_{code}": name for code, (name, _) in band.legend.items()})
