"""Copying the GeoPackage that a layer joins, and checking that the layer arrived."""

from __future__ import annotations

import shutil
import sqlite3
from collections.abc import Iterator
from contextlib import closing, contextmanager
from pathlib import Path

import numpy as np
from geopandas import GeoDataFrame

from geoautocorr.errors import GeoAutocorrError
from geoautocorr.io.tables import RECORD


@contextmanager
def connected(file: Path) -> Iterator[sqlite3.Connection]:
    """To a draft, so whatever goes wrong is the disk's fault."""
    try:
        with closing(sqlite3.connect(file)) as package, package:
            yield package
    except sqlite3.OperationalError as error:
        raise OSError(str(error)) from error


@contextmanager
def keeping_layers(target: Path, draft: Path) -> Iterator[None]:
    """The draft starts as a copy of the target, which no other program may change meanwhile."""
    if not target.exists():
        yield
        return
    _check_idle(target)
    before = _state(target)
    shutil.copyfile(target, draft)
    yield
    _check_idle(target)
    if _state(target) != before:
        raise _in_use(target)


def layer_name(target: Path, draft: Path, asked: str | None) -> str:
    """By default the file's name. Through a link, the link's if a layer already has that."""
    layers = []
    if draft.exists() and draft.stat().st_size:
        with connected(draft) as package:
            layers = [name for (name,) in package.execute("SELECT table_name FROM gpkg_contents")]
    name = asked or (target.stem if target.stem in layers else draft.stem)
    for other in layers:
        if other != name and other.encode().lower() == name.encode().lower():  # as SQLite folds
            raise GeoAutocorrError(
                f"{target.name} has a layer {other!r}, which a GeoPackage cannot tell from "
                f"{name!r}. Give layer={other!r} to replace it, or choose another name."
            )
    return name


def _state(file: Path) -> tuple[int, int, int]:
    status = file.stat()
    return status.st_ino, status.st_size, status.st_mtime_ns


def _in_use(file: Path) -> GeoAutocorrError:
    return GeoAutocorrError(f"{file.name} is open in another program. Close it there first.")


def _check_idle(file: Path) -> None:
    """Opening it also takes in what a program that crashed left in its journal."""
    if not file.stat().st_size:
        return
    has_log = True
    try:
        with closing(sqlite3.connect(file, timeout=2)) as package:
            package.execute("SELECT count(*) FROM gpkg_contents").fetchall()
            has_log = package.execute("PRAGMA journal_mode").fetchall() == [("wal",)]
            package.execute("BEGIN IMMEDIATE")
    except sqlite3.DatabaseError as error:
        kind = error.sqlite_errorcode & 0xFF
        if kind == sqlite3.SQLITE_BUSY:
            raise _in_use(file) from None
        if kind in (sqlite3.SQLITE_ERROR, sqlite3.SQLITE_NOTADB, sqlite3.SQLITE_CORRUPT):
            raise GeoAutocorrError(
                f"{file.name} exists but cannot be read as a GeoPackage ({error}), so its layers "
                "cannot be kept. Choose another name."
            ) from None
        if error.sqlite_errorcode != sqlite3.SQLITE_READONLY:
            raise OSError(str(error)) from error
    # The last to close the file takes its log away.
    if has_log and Path(f"{file}-wal").exists():
        raise _in_use(file)


def has_whole_layer(file: Path, layer: str, frame: GeoDataFrame) -> bool:
    """GDAL adds the index, extent and metadata on closing, and fails at those in silence."""
    if any(Path(f"{file}-{log}").exists() for log in ("journal", "wal")):
        return False
    with connected(file) as package:
        found = package.execute(
            "SELECT table_name, column_name, min_x FROM gpkg_contents "
            "JOIN gpkg_geometry_columns USING (table_name) WHERE table_name = ? COLLATE NOCASE",
            (layer,),
        ).fetchall()
        if not found:
            return False
        table, column, west = found[0]
        index = f"rtree_{table}_{column}"
        names = {name for (name,) in package.execute("SELECT name FROM sqlite_master")}
        if not {index, f"{index}_insert", f"{index}_delete"} <= names:
            return False
        if "gpkg_ogr_contents" in names and f"trigger_delete_feature_count_{table}" not in names:
            return False
        if (west is None or not _rows(package, f"{index}_rowid")) and _has_extent(frame):
            return False
        if frame.attrs.get(RECORD) and not _has_record(package, table):
            return False
        return _rows(package, table) == len(frame)


def _has_extent(frame: GeoDataFrame) -> bool:
    bounds = frame.geometry.bounds.dropna().to_numpy()
    return bool(len(bounds) and np.isfinite(bounds).all())


def _rows(package: sqlite3.Connection, table: str) -> int:
    quoted = table.replace('"', '""')
    return package.execute(f'SELECT count(*) FROM "{quoted}"').fetchone()[0]


def _has_record(package: sqlite3.Connection, table: str) -> bool:
    return bool(
        package.execute(
            "SELECT 1 FROM gpkg_metadata JOIN gpkg_metadata_reference ON id = md_file_id "
            "WHERE table_name = ? AND instr(metadata, ?)",
            (table, RECORD),
        ).fetchall()
    )
