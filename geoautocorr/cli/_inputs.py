"""What the command's arguments name: sources, weights, schedulers and keywords."""

from __future__ import annotations

from argparse import Namespace
from collections.abc import Iterator
from contextlib import contextmanager
from importlib.util import find_spec
from pathlib import Path
from typing import TYPE_CHECKING, Any, cast

from geoautocorr import datasets
from geoautocorr._base import Note, Split, warn
from geoautocorr.errors import GeoAutocorrError
from geoautocorr.io import existing, is_parquet_folder, is_raster_file
from geoautocorr.sample import Map
from geoautocorr.weights import WeightsOrSpec, parse

if TYPE_CHECKING:
    from distributed import Client

READ_OPTIONS = (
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


def path_code(source: str) -> str:
    return f"ga.datasets.path({source!r})" if is_bundled(source) else repr(source)


def is_raster(source: str) -> bool:
    return is_raster_file(source_path(source))


def runs_on_dask(arguments: Namespace) -> bool:
    """A folder of GeoParquet goes to Dask, unless it needs what only the reader in memory does."""
    if not is_parquet_folder(source_path(arguments.source)):
        return False
    needs = given_options(arguments, ("layer", "x", "y", "join", "strays", "standardize"))
    if str(arguments.to_crs).lower() == "auto":
        needs["to-crs auto"] = True
    if needs and arguments.scheduler:
        raise GeoAutocorrError(
            f"--{next(iter(needs))} needs the whole layer in memory. Drop it, or drop --scheduler."
        )
    if not find_spec("dask_geopandas"):
        warn(
            Note(
                "read_into_memory",
                "The 'dask' extra is not installed, so the whole folder was read into memory.",
            )
        )
        return False
    return not needs


def chosen_weights(arguments: Namespace, source: Map) -> WeightsOrSpec:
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


def raster_options(arguments: Namespace) -> dict[str, Any]:
    options = given_options(
        arguments, ("band", "no_data", "crs", "override_crs", "cell_size", "study_area")
    )
    if str(options.get("band")).isdecimal():
        options["band"] = int(options["band"])
    return options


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
def connected(address: str | None) -> Iterator[Client | None]:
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


def split_of(text: str | None) -> Split | None:
    try:
        return None if text is None else float(text)
    except ValueError:
        return cast(Split, text)
