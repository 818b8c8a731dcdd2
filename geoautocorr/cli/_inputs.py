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
from ..io import (
    RASTER_SUFFIXES,
    CellRules,
    as_numbers,
    existing,
    is_parquet_folder,
    join_table,
    joinable_table,
    looks_numeric,
    read_map,
    rows_where,
    without_codes,
)
from ..sample import Map
from ..weights import parse

_READ_OPTIONS = (
    "layer",
    "crs",
    "to_crs",
    "override_crs",
    "index",
    "x",
    "y",
    "strays",
    "encoding",
    "decimal",
    "censored",
)


def keywords_text(options: dict[str, Any]) -> str:
    return "".join(f", {name}={value!r}" for name, value in options.items())


def given_options(arguments: Namespace, names: tuple[str, ...]) -> dict[str, Any]:
    values = {name: getattr(arguments, name, None) for name in names}
    return {
        name: value for name, value in values.items() if value is not None and value is not False
    }


def is_bundled(source: str) -> bool:
    return source in datasets.names(rasters=True) and not Path(source).is_file()


def source_path(source: str) -> Path:
    return datasets.path(source) if is_bundled(source) else existing(source)


def is_raster(source: str) -> bool:
    path = source_path(source)
    is_layer = path.suffix.lower() == ".vrt" and b"OGRVRT" in path.read_bytes()
    return path.suffix.lower() in RASTER_SUFFIXES and not is_layer


def runs_on_dask(arguments: Namespace) -> bool:
    """A folder of GeoParquet goes to Dask, unless it needs what only the reader in memory does."""
    if not is_parquet_folder(source_path(arguments.source)):
        return False
    needs = given_options(arguments, ("layer", "x", "y", "join", "strays"))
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
    source, options = arguments.source, given_options(arguments, _READ_OPTIONS)
    if is_raster(source):
        raise GeoAutocorrError(f"{source} is a raster, which only 'analyze' and 'info' take.")
    if on_dask:
        from .._dask import read_folder

        frame = read_folder(source_path(source), options)
        return frame, [f"gdf = ga.read({source!r}{keywords_text(options)})"]
    if not is_bundled(source):
        return read_map(source, **options), [f"gdf = ga.read({source!r}{keywords_text(options)})"]
    if not options:
        return datasets.load(source), [f"gdf = ga.datasets.load({source!r})"]
    if source == "nc_sids":
        options.setdefault("crs", "EPSG:4326")
    line = f"gdf = ga.read(ga.datasets.path({source!r}){keywords_text(options)})"
    return read_map(datasets.path(source), **options), [line]


def load(arguments: Namespace, *, on_dask: bool = False) -> tuple[Any, list[str]]:
    """Read the source, and apply --join and --where, which filters the table if it can."""
    frame, lines = read_source(arguments, on_dask=on_dask)
    conditions, table = list(arguments.where or ()), None
    if (getattr(arguments, "join", None) is None) != (getattr(arguments, "on", None) is None):
        raise GeoAutocorrError("--join TABLE and --on KEY go together. Give both.")
    if getattr(arguments, "join", None) is not None:
        key, _, table_key = arguments.on.partition("=")
        options = given_options(arguments, ("encoding", "decimal", "censored"))
        rules = CellRules.of(
            arguments.encoding, arguments.decimal, arguments.censored or "missing", ()
        )
        table = joinable_table(arguments.join, table_key or key, None, rules)
        options |= {"table_on": table_key} if table_key else {}
        names = {str(name).casefold() for name in table.columns}
        for condition in [
            each for each in conditions if each.partition("=")[0].strip().casefold() in names
        ]:
            table, name, value = _where(table, condition)
            options["where"] = {**options.get("where", {}), name: value}
            conditions.remove(condition)
        if (time := getattr(arguments, "time", None)) and time.casefold() in names:
            options["time"] = time
        frame = join_table(frame, table, key, table_key or key, options.get("time"))
        lines.append(f"gdf = ga.join(gdf, {arguments.join!r}, {key!r}{keywords_text(options)})")
    for condition in conditions:
        frame, name, value = _where(frame, condition)
        lines.append(f"gdf = gdf[gdf[{name!r}] == {value!r}]")
    return frame, lines


def _where(frame: Any, condition: str) -> tuple[Any, Any, Any]:
    name, sign, text = (part.strip() for part in condition.partition("="))
    if not sign:
        raise GeoAutocorrError(f"--where takes COLUMN=VALUE, not {condition!r}.")
    return rows_where(frame, name, text)


def prepare_column(
    frame: Any, name: Any, arguments: Namespace, lines: list[str]
) -> tuple[Any, Any]:
    """Apply --no-data and --categorical; return the frame and the column's name."""
    column = find_column(frame.columns, name)
    own, values = f"gdf[{column!r}]", frame[column]
    if arguments.no_data and (
        values.dtype.kind in "iuf" or hasattr(values, "dask") or looks_numeric(values)
    ):
        if values.dtype.kind not in "iuf" and not hasattr(values, "dask"):
            values = values.to_frame().assign(number=as_numbers(values))["number"]
            lines.append(f"{own} = {own}.astype(float)")
        values = without_codes(values, arguments.no_data)
        lines.append(f"{own} = {own}.mask({own}.isin({arguments.no_data}))")
    elif arguments.no_data:
        codes = [str(code).removesuffix(".0") for code in arguments.no_data]
        values = values.mask(values.isin(codes))
        lines.append(f"{own} = {own}.mask({own}.isin({codes}))")
    classes = [
        find_column(frame.columns, each) for each in getattr(arguments, "classes", None) or ()
    ]
    if is_categorical := getattr(arguments, "categorical", False) or column in classes:
        values = values.astype("category")
        lines.append(f"{own} = {own}.astype('category')")
    if arguments.no_data or is_categorical:
        frame = frame.copy()
        frame[column] = values
    return frame, column


def chosen_weights(arguments: Namespace, source: Map) -> Any:
    """The spec, or with --match or --non-spatial the weights themselves."""
    spec = parse(arguments.weights)
    if arguments.match and spec.kind != "file":
        raise GeoAutocorrError(
            "--match is for a weights file. Give one with --weights, or drop it."
        )
    if not (arguments.match or arguments.non_spatial):
        return arguments.weights
    options = {"match": arguments.match or "id"} if spec.kind == "file" else {}
    built = source.weights(spec, None, options)
    return built.non_spatial() if arguments.non_spatial else built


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
        "label",
    )
    return given_options(arguments, names)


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


def refuse(arguments: Namespace, names: tuple[str, ...], reason: str) -> None:
    for name in given_options(arguments, names):
        raise GeoAutocorrError(f"--{name.replace('_', '-')} {reason}. Drop it.")


def split_of(text: str | None) -> Any:
    try:
        return None if text is None else float(text)
    except ValueError:
        return text
