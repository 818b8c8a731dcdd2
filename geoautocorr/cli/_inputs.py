"""From the command's arguments to a frame, with the Python that would make the same one."""

from __future__ import annotations

from argparse import Namespace
from collections.abc import Iterator
from contextlib import contextmanager
from importlib.util import find_spec
from pathlib import Path
from typing import Any

from .. import datasets
from .._base import find_column, warn
from ..errors import GeoAutocorrError
from ..io import as_numbers, existing, is_parquet_folder, join, read_map

_READ_OPTIONS = ("layer", "crs", "to_crs", "index", "x", "y", "encoding", "decimal")


def _keywords(options: dict[str, Any]) -> str:
    return "".join(f", {name}={value!r}" for name, value in options.items())


def _given(arguments: Namespace, names: tuple[str, ...]) -> dict[str, Any]:
    return {name: value for name in names if (value := getattr(arguments, name, None)) is not None}


def is_bundled(source: str) -> bool:
    return source in datasets.names() and not Path(source).is_file()


def source_path(source: str) -> Path:
    return datasets.path(source) if is_bundled(source) else existing(source)


def runs_on_dask(arguments: Namespace) -> bool:
    """A folder of GeoParquet goes to Dask, unless it needs what only the reader in memory does."""
    if not is_parquet_folder(source_path(arguments.source)):
        return False
    needs = _given(arguments, ("layer", "x", "y", "join"))
    if str(arguments.to_crs).lower() == "auto":
        needs["to-crs auto"] = True
    if needs and arguments.scheduler:
        raise GeoAutocorrError(
            f"--{next(iter(needs))} needs the whole layer in memory. Drop it, or drop --scheduler."
        )
    if not find_spec("dask_geopandas"):
        warn("The 'dask' extra is not installed, so the whole folder was read into memory.")
        return False
    return not needs


def read_source(arguments: Namespace, *, on_dask: bool = False) -> tuple[Any, list[str]]:
    source, options = arguments.source, _given(arguments, _READ_OPTIONS)
    if on_dask:
        from .._dask import read_folder

        frame = read_folder(source_path(source), arguments.crs, arguments.to_crs, arguments.index)
        return frame, [f"gdf = ga.read({source!r}{_keywords(options)})"]
    if not is_bundled(source):
        return read_map(source, **options), [f"gdf = ga.read({source!r}{_keywords(options)})"]
    if not options:
        return datasets.load(source), [f"gdf = ga.datasets.load({source!r})"]
    if source == "nc_sids":
        options.setdefault("crs", "EPSG:4326")
    line = f"gdf = ga.read(ga.datasets.path({source!r}){_keywords(options)})"
    return read_map(datasets.path(source), **options), [line]


def prepare_column(frame: Any, arguments: Namespace, lines: list[str]) -> tuple[Any, Any]:
    """Apply --join, --no-data and --categorical; return the frame and the column's name."""
    if (arguments.join is None) != (arguments.on is None):
        raise GeoAutocorrError("--join TABLE and --on KEY go together. Give both.")
    if arguments.join is not None:
        key, _, table_key = arguments.on.partition("=")
        options = _given(arguments, ("encoding", "decimal")) | (
            {"table_on": table_key} if table_key else {}
        )
        frame = join(frame, arguments.join, key, **options)
        lines.append(f"gdf = ga.join(gdf, {arguments.join!r}, {key!r}{_keywords(options)})")
    column = find_column(frame.columns, arguments.column)
    own, values = f"gdf[{column!r}]", frame[column]
    if arguments.no_data:
        if values.dtype.kind not in "iuf" and not hasattr(values, "dask"):
            values = values.to_frame().assign(number=as_numbers(values))["number"]
            lines.append(f"{own} = {own}.astype(float)")
        codes = [
            values.dtype.type(code).item() if values.dtype.kind == "f" else code
            for code in arguments.no_data
        ]
        values = values.mask(values.isin(codes))
        lines.append(f"{own} = {own}.mask({own}.isin({codes}))")
    if arguments.categorical:
        values = values.astype("category")
        lines.append(f"{own} = {own}.astype('category')")
    if arguments.no_data or arguments.categorical:
        frame = frame.copy()
        frame[column] = values
    return frame, column


def statistic_options(arguments: Namespace) -> dict[str, Any]:
    names = (
        "style",
        "permutations",
        "seed",
        "alternative",
        "correction",
        "alpha",
        "missing",
        "islands",
    )
    return _given(arguments, names)


@contextmanager
def connected(address: str | None) -> Iterator[Any]:
    """A client of the scheduler at this address, or None."""
    if address is None:
        yield None
        return
    if not find_spec("distributed"):
        raise GeoAutocorrError("--scheduler needs Dask. Install geoautocorr's 'dask' extra.")
    from distributed import Client

    try:
        client = Client(address, timeout=10)
    except (OSError, ValueError) as error:
        raise GeoAutocorrError(
            f"No Dask scheduler answers at {address!r} ({error}). Check the address, or "
            "drop --scheduler."
        ) from None
    with client:
        yield client
