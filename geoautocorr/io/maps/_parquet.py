"""GeoParquet, as a file or a folder of parts."""

from __future__ import annotations

from pathlib import Path

import geopandas
import pandas as pd

from ...errors import GeoAutocorrError
from ._containers import parquet_parts


def read_geoparquet(path: Path) -> pd.DataFrame:
    import pyarrow
    import pyarrow.parquet

    if path.is_dir():
        parts = [read_geoparquet(part) for part in parquet_parts(path)]
        frame = pd.concat(parts)
        return (
            frame if frame.index.is_unique else frame.reset_index(drop=not any(frame.index.names))
        )
    try:
        is_map = b"geo" in (pyarrow.parquet.read_schema(path).metadata or {})
        return (geopandas if is_map else pd).read_parquet(path)
    except (pyarrow.ArrowException, OSError) as error:
        raise GeoAutocorrError(
            f"{path.name} cannot be read as Parquet ({error}). It is cut short or damaged; "
            "copy or export it again."
        ) from error
