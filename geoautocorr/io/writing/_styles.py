"""The default style of a GeoPackage's layer, in the table where QGIS looks for it."""

from __future__ import annotations

from functools import singledispatch
from pathlib import Path

from geopandas import GeoDataFrame

from ._geopackage import connected

_NAME = "geoautocorr"
_TABLE = """CREATE TABLE layer_styles (
    id INTEGER PRIMARY KEY AUTOINCREMENT NOT NULL, f_table_catalog TEXT(256),
    f_table_schema TEXT(256), f_table_name TEXT(256), f_geometry_column TEXT(256),
    styleName TEXT(30), styleQML TEXT, styleSLD TEXT, useAsDefault BOOLEAN, description TEXT,
    owner TEXT(30), ui TEXT(30), update_time DATETIME DEFAULT (strftime('%Y-%m-%dT%H:%M:%fZ','now'))
)"""


@singledispatch
def style_to_write(given: object, frame: GeoDataFrame, written: list[str]) -> str | None:
    """QML for a result's frame, whose columns are `written` in the file. Results register here."""
    return None


def save_style(file: Path, layer: str, style: str | None) -> None:
    """Our earlier style for the layer goes. The user's own stay, to be chosen in QGIS."""
    with connected(file) as package:
        exists = package.execute(
            "SELECT 1 FROM sqlite_master WHERE name = 'layer_styles'"
        ).fetchone()
        if exists:
            package.execute(
                "DELETE FROM layer_styles WHERE f_table_name = ? AND styleName = ?", (layer, _NAME)
            )
        if style is None:
            return
        if not exists:
            package.execute(_TABLE)
            package.execute(
                "INSERT INTO gpkg_contents (table_name, data_type, identifier, srs_id) "
                "VALUES ('layer_styles', 'attributes', 'layer_styles', 0)"
            )
        package.execute("UPDATE layer_styles SET useAsDefault = 0 WHERE f_table_name = ?", (layer,))
        package.execute(
            "INSERT INTO layer_styles (f_table_catalog, f_table_schema, f_table_name, "
            "f_geometry_column, styleName, styleQML, styleSLD, useAsDefault, description, owner) "
            "SELECT '', '', table_name, column_name, ?, ?, '', 1, '', '' "
            "FROM gpkg_geometry_columns WHERE table_name = ? COLLATE NOCASE",
            (_NAME, style, layer),
        )
