"""The command's options."""

from __future__ import annotations

import argparse
from collections.abc import Sequence
from typing import Any, NoReturn

from .. import __version__

_SPECS = (
    "auto (queen for polygons, else knn:8), queen, rook, bishop, knn:6, band, band:25km, idw, "
    "idw:25km, kernel:25km, delaunay, gabriel, relative, border, "
    " block:COLUMN, or a .gal, .gwt, .kwt, .swm or .parquet file"
)
_STYLES = ("row", "binary", "global", "variance", "raw")


class _Parser(argparse.ArgumentParser):
    def __init__(self, **options: Any) -> None:
        super().__init__(allow_abbrev=False, **options)

    def error(self, message: str) -> NoReturn:
        self.exit(2, f"{self.prog}: {message}. See '{self.prog} --help'.\n")


def _add_command(commands: Any, name: str, purpose: str) -> argparse.ArgumentParser:
    parser = commands.add_parser(
        name, help=purpose, description=f"{purpose[0].upper()}{purpose[1:]}."
    )
    parser.add_argument(
        "source",
        metavar="SOURCE",
        help="a map, a table with coordinates, a raster, a zip, a folder of GeoParquet, or a "
        "bundled "
        "dataset: nc_sids, us_election_2000, columbus, baltimore or land_cover",
    )
    parser.add_argument("--json", action="store_true", help="print one JSON object")
    reading = parser.add_argument_group("reading")
    reading.add_argument("--layer", help="the layer or sheet, if there are several")
    reading.add_argument("--crs", help="the CRS of a file that has none, such as EPSG:4326")
    reading.add_argument("--to-crs", help="reproject to this CRS; 'auto' picks a projection")
    reading.add_argument(
        "--override-crs", action="store_true", help="let --crs replace the file's own, wrong one"
    )
    reading.add_argument("--strays", choices=("keep", "drop"), help="points far from all the rest")
    reading.add_argument(
        "--censored", choices=("missing", "bound"), help="cells such as <5: missing (default), or 5"
    )
    reading.add_argument(
        "--where",
        metavar="COLUMN=VALUE",
        action="append",
        help="take only these rows; may be repeated",
    )
    reading.add_argument("--index", metavar="COLUMN", help="the column that identifies the rows")
    reading.add_argument("--x", metavar="COLUMN", help="a table's longitude or easting")
    reading.add_argument("--y", metavar="COLUMN", help="a table's latitude or northing")
    reading.add_argument("--encoding", help="the text encoding, such as cp1250")
    reading.add_argument(
        "--decimal", choices=(".", ","), metavar="MARK", help="a table's decimal mark"
    )
    return parser


def _add_weights_options(group: Any) -> None:
    group.add_argument("--weights", metavar="SPEC", default="auto", help=_SPECS)
    group.add_argument("--style", choices=_STYLES, help="how to scale the weights")
    group.add_argument(
        "--match", choices=("id", "position"), help="how a weights file's ids go with the rows"
    )
    group.add_argument(
        "--non-spatial", action="store_true", help="the weights are not meant to link near rows"
    )
    group.add_argument("--threads", type=int, metavar="N", help="default: every core")
    group.add_argument("--scheduler", metavar="ADDRESS", help="a Dask scheduler to run on")


def _add_value_options(parser: argparse.ArgumentParser) -> Any:
    values = parser.add_argument_group("values")
    values.add_argument("--join", metavar="TABLE", help="a table to take columns from")
    values.add_argument("--on", metavar="KEY", help="the key to join on, or MAP_KEY=TABLE_KEY")
    values.add_argument(
        "--no-data",
        type=float,
        action="append",
        metavar="CODE",
        help="a number that means no value",
    )
    return values


def _add_class_options(values: Any) -> None:
    values.add_argument(
        "--split", metavar="AT", help="make High and Low classes: median, mean or a number"
    )
    values.add_argument(
        "--categorical", action="store_true", help="take the numbers as class codes"
    )


def _add_test_options(parser: argparse.ArgumentParser, *, many: bool = True) -> Any:
    test = parser.add_argument_group("test")
    _add_weights_options(test)
    test.add_argument(
        "--permutations", type=int, metavar="N", help="default: 999 global, and 9999 or more local"
    )
    test.add_argument("--seed", type=int, metavar="N", help="default: 0")
    test.add_argument("--alternative", choices=("two-sided", "greater", "less", "directed"))
    if many:
        test.add_argument(
            "--correction", choices=("fdr", "bonferroni", "none"), help="default: fdr"
        )
    test.add_argument("--alpha", type=float, help="default: 0.05")
    test.add_argument("--label", metavar="COLUMN", help="the column that names the places")
    test.add_argument("--missing", choices=("drop", "raise"))
    test.add_argument("--islands", choices=("drop", "keep", "attach", "raise"))
    return test


def _add_file_options(
    parser: argparse.ArgumentParser,
    figure: str,
    columns: str,
    formats: str = ".gpkg, .shp, .geojson, .fgb, .parquet, .csv or .xlsx",
) -> None:
    files = parser.add_argument_group("writing")
    files.add_argument("--report", metavar="FILE", help="a self-contained .html report")
    files.add_argument("--plot", metavar="FILE", help=f"{figure}: .png, .pdf or .svg")
    files.add_argument(
        "--output",
        metavar="FILE",
        help=f"{columns}: {formats}",
    )
    files.add_argument("--overwrite", action="store_true", help="allow writing to existing files")


def build_parser() -> argparse.ArgumentParser:
    parser = _Parser(prog="geoautocorr", description="Is the pattern on this map more than chance?")
    parser.add_argument("--version", action="version", version=f"geoautocorr {__version__}")
    commands = parser.add_subparsers(dest="command", metavar="COMMAND", required=True)

    analyze = _add_command(
        commands,
        "analyze",
        "test a column, a rate, incidents or periods: is there a pattern, and where",
    )
    analyze.add_argument(
        "columns",
        metavar="COLUMN",
        nargs="*",
        help=(
            "the column to test; several for periods in turn, or none to count points as incidents"
        ),
    )
    values = _add_value_options(analyze)
    _add_class_options(values)
    values.add_argument(
        "--population",
        metavar="COLUMN",
        action="append",
        help="test the counts as rates; repeat it for each period's",
    )
    _add_test_options(analyze).add_argument(
        "--local", choices=("moran", "getis-ord", "geary"), help="default: moran"
    )
    cells = analyze.add_argument_group("rasters")
    cells.add_argument("--band", help="its number from 1, or its name")
    incidents = analyze.add_argument_group("incidents and time")
    incidents.add_argument("--areas", metavar="MAP", help="polygons to count the points into")
    incidents.add_argument(
        "--cell-size", metavar="DISTANCE", help="of hexagons; default: from the data"
    )
    incidents.add_argument("--study-area", metavar="MAP", help="where the points could have fallen")
    incidents.add_argument("--time", metavar="COLUMN", help="the periods of a long table, or dates")
    incidents.add_argument(
        "--place", metavar="COLUMN", help="what identifies places in a long table"
    )
    incidents.add_argument(
        "--step", choices=("day", "week", "month", "quarter", "year"), help="default: month"
    )
    incidents.add_argument("--dayfirst", action="store_const", const=True, help="03/04 is in April")
    incidents.add_argument(
        "--monthfirst", dest="dayfirst", action="store_const", const=False, help="03/04 is in March"
    )
    _add_file_options(analyze, "the scatterplot or joins map", "the input with its clusters")

    screen = _add_command(commands, "screen", "test many columns, and correct for their number")
    screen.add_argument(
        "columns", metavar="COLUMN", nargs="*", help="default: every numeric column"
    )
    _add_value_options(screen)
    _add_test_options(screen).add_argument("--statistic", choices=("moran", "geary", "join_counts"))
    _add_file_options(screen, "each column's z", "the table", ".csv, .xlsx or .parquet")

    check = _add_command(commands, "check", "look for faults that would make an answer wrong")
    check.add_argument("column", metavar="COLUMN", nargs="?", help="a column to check too")
    _add_class_options(_add_value_options(check))
    _add_weights_options(check)

    correlate = _add_command(commands, "correlate", "test whether two columns are related")
    correlate.add_argument("columns", metavar="COLUMN", nargs=2, help="X and Y")
    correlate.add_argument("--method", choices=("pearson", "spearman"), help="default: pearson")
    correlate.add_argument("--alpha", type=float, help="default: 0.05")
    correlate.add_argument("--alternative", choices=("two-sided", "greater", "less"))
    correlate.add_argument("--missing", choices=("drop", "raise"))
    correlate.add_argument("--threads", type=int, metavar="N", help="default: every core")
    _add_value_options(correlate)
    _add_file_options(correlate, "the scatterplot", "the input with each row's part in r")

    regress = _add_command(
        commands, "regress", "explain a column by others, allowing for autocorrelation"
    )
    regress.add_argument("column", metavar="Y", help="the column to explain")
    regress.add_argument("columns", metavar="X", nargs="+", help="the predictors")
    model = regress.add_argument_group("model")
    model.add_argument(
        "--model", choices=("auto", "ols", "lag", "error", "gwr", "mgwr"), default="auto"
    )
    model.add_argument("--k", type=int, help="for gwr: the number of nearest places")
    model.add_argument("--bandwidth", metavar="DISTANCE", help="for gwr: a fixed kernel, or auto")
    model.add_argument("--function", choices=("bisquare", "gaussian"), help="for gwr: the kernel")
    _add_value_options(regress).add_argument(
        "--categorical",
        metavar="COLUMN",
        dest="classes",
        action="append",
        help="take this predictor's numbers as classes",
    )
    _add_test_options(regress, many=False)
    _add_file_options(regress, "the coefficients", "the input with the fit")

    weights = _add_command(commands, "weights", "build weights, summarise them and save them")
    weights.add_argument("spec", metavar="SPEC", nargs="?", help="the same as --weights")
    _add_weights_options(weights)
    weights.add_argument("--output", metavar="FILE", help="save as .parquet, .gal or .gwt")
    weights.add_argument("--plot", metavar="FILE", help="the neighbour graph: .png, .pdf or .svg")
    weights.add_argument("--overwrite", action="store_true", help="allow writing to existing files")

    _add_command(commands, "info", "list a file's layers, columns and CRS")
    return parser


def parse_arguments(argv: Sequence[str] | None) -> argparse.Namespace:
    """argparse gives up on an optional column after an option, so later ones are added."""
    parser = build_parser()
    arguments, rest = parser.parse_known_args(argv)
    if not any(word.startswith("-") for word in rest):
        if arguments.command in ("analyze", "screen", "regress"):
            arguments.columns, rest = [*arguments.columns, *rest], []
        elif arguments.command == "check" and arguments.column is None and len(rest) == 1:
            arguments.column = rest.pop()
    if rest:
        parser.error(f"unrecognized arguments: {' '.join(rest)}")
    return arguments
