"""The command's options."""

from __future__ import annotations

import argparse
import sys
from collections.abc import Sequence
from typing import Any, NoReturn, TypeAlias

from geoautocorr import __version__

_SPECS = (
    "auto (queen for polygons, else knn:8), queen, rook, bishop, knn:6, band, band:25km, idw, "
    "idw:25km, kernel:25km, delaunay, gabriel, relative, border, "
    "block:COLUMN, or a .gal, .gwt, .kwt, .swm or .parquet file"
)
_Commands: TypeAlias = "argparse._SubParsersAction[_Parser]"
_Options: TypeAlias = "argparse._ActionsContainer"
_STYLES = ("row", "binary", "global", "variance", "raw")


class _Parser(argparse.ArgumentParser):
    def __init__(self, **options: Any) -> None:
        super().__init__(allow_abbrev=False, **options)
        self.register("action", None, _Single)

    def error(self, message: str) -> NoReturn:
        self.exit(2, f"{self.prog}: {message}. See '{self.prog} --help'.\n")


class _Single(argparse.Action):
    """Stores the last value as argparse does, and keeps them all for `overridden_flags`."""

    def __call__(
        self,
        parser: argparse.ArgumentParser,
        namespace: argparse.Namespace,
        values: object,
        option_string: str | None = None,
    ) -> None:
        setattr(namespace, self.dest, self.const if self.nargs == 0 else values)
        if option_string:
            words = option_string if self.nargs == 0 else f"{option_string} {values}"
            vars(namespace).setdefault("spelled", {}).setdefault(self.dest, []).append(words)


class _Categorical(argparse.Action):
    """Gathers the columns named, with True for "those analysed" if none is."""

    def __call__(
        self,
        parser: argparse.ArgumentParser,
        namespace: argparse.Namespace,
        values: object,
        option_string: str | None = None,
    ) -> None:
        namespace.categorical = [*(namespace.categorical or ()), values]


def _add_command(commands: _Commands, name: str, purpose: str) -> argparse.ArgumentParser:
    parser = commands.add_parser(
        name, help=purpose, description=f"{purpose[0].upper()}{purpose[1:]}."
    )
    parser.add_argument(
        "source",
        metavar="SOURCE",
        help="a map, a table with coordinates, a raster, a zip, a folder of GeoParquet, or a "
        "bundled dataset: nc_sids, us_election_2000, columbus, baltimore or land_cover",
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
        metavar="CONDITION",
        action="append",
        help="take only rows with COLUMN=VALUE, or !=, <, <=, >, >=; may be repeated",
    )
    reading.add_argument("--index", metavar="COLUMN", help="the column that identifies the rows")
    reading.add_argument("--x", metavar="COLUMN", help="a table's longitude or easting")
    reading.add_argument("--y", metavar="COLUMN", help="a table's latitude or northing")
    reading.add_argument("--encoding", help="the text encoding, such as cp1250")
    reading.add_argument(
        "--decimal", choices=(".", ","), metavar="MARK", help="a table's decimal mark"
    )
    reading.add_argument("--dayfirst", nargs=0, const=True, help="03/04 is in April")
    reading.add_argument(
        "--monthfirst", dest="dayfirst", nargs=0, const=False, help="03/04 is in March"
    )
    reading.add_argument(
        "--join",
        metavar="TABLE",
        action="append",
        help="a table to take columns from; may be repeated",
    )
    reading.add_argument(
        "--on",
        metavar="KEY",
        action="append",
        help="the key to join on, or MAP_KEY=TABLE_KEY; once, or once for each --join",
    )
    reading.add_argument(
        "--no-data",
        type=float,
        action="append",
        metavar="CODE",
        help="a number that means no value",
    )
    parser.add_argument("--threads", type=int, metavar="N", help="default: every core")
    return parser


def _add_weights_options(group: _Options) -> None:
    group.add_argument("--weights", metavar="SPEC", default="auto", help=_SPECS)
    group.add_argument("--style", choices=_STYLES, help="how to scale the weights")
    group.add_argument(
        "--match", choices=("id", "position"), help="how a weights file's ids go with the rows"
    )
    group.add_argument(
        "--non-spatial", action="store_true", help="the weights are not meant to link near rows"
    )
    group.add_argument("--scheduler", metavar="ADDRESS", help="a Dask scheduler to run on")


def _add_grid_options(parser: argparse.ArgumentParser) -> None:
    grid = parser.add_argument_group("rasters and grids")
    grid.add_argument("--band", help="a raster's band: its number, name, date or NAME:DATE")
    grid.add_argument(
        "--cell-size",
        metavar="DISTANCE",
        help="of hexagons, or of a raster that does not give its own",
    )
    grid.add_argument(
        "--study-area",
        metavar="MAP",
        help="the ground to analyse: it clips a raster, or bounds incidents",
    )


def _add_categorical(group: _Options, default: bool | None = None) -> None:
    group.add_argument(
        "--categorical",
        metavar="COLUMN",
        nargs="?",
        const=True,
        default=default,
        action=_Categorical,
        help="take this column's numbers as classes, or with no name those of the columns tested",
    )


def _add_value_options(
    parser: argparse.ArgumentParser, *, splits: bool = True, categorical: bool | None = None
) -> _Options:
    values = parser.add_argument_group("values")
    _add_categorical(values, categorical)
    if splits:
        values.add_argument(
            "--split", metavar="AT", help="make High and Low classes: median, mean or a number"
        )
    values.add_argument(
        "--population",
        metavar="COLUMN",
        action="append",
        help="take the counts as rates; repeat it for each period's",
    )
    values.add_argument(
        "--expected",
        metavar="COLUMN",
        action="append",
        help="take the counts as ratios to these expected ones",
    )
    values.add_argument(
        "--standardize",
        metavar="COLUMN",
        action="append",
        help="add up a long table over these groups, such as sex and age, and allow for them",
    )
    values.add_argument("--place", metavar="COLUMN", help="what identifies places in a long table")
    return values


def _add_test_options(parser: argparse.ArgumentParser, *, many: bool = True) -> _Options:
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
    files.add_argument("--title", help="of the report and the plot")
    files.add_argument(
        "--context",
        metavar="MAP",
        action="append",
        help="a layer to draw for orientation, which can name clusters; may be repeated",
    )
    files.add_argument("--overwrite", action="store_true", help="allow writing to existing files")


def _add_analyze(commands: _Commands) -> None:
    analyze = _add_command(
        commands,
        "analyze",
        "test a column, a rate, incidents or periods: is there a pattern, and where",
    )
    analyze.add_argument(
        "columns",
        metavar="COLUMN",
        nargs="*",
        help="the column to test; several for periods in turn, or none to count incidents",
    )
    _add_value_options(analyze, categorical=False)
    _add_test_options(analyze).add_argument(
        "--local", choices=("moran", "getis-ord", "geary"), help="default: moran"
    )
    _add_grid_options(analyze)
    incidents = analyze.add_argument_group("incidents and time")
    incidents.add_argument("--areas", metavar="MAP", help="polygons to count the points into")
    incidents.add_argument("--by", metavar="COLUMN", help="test each kind of incident on one grid")
    incidents.add_argument(
        "--baseline",
        metavar="all|MAP",
        help="test the share among all incidents, or against other points",
    )
    incidents.add_argument(
        "--aggregate",
        choices=("sum", "mean", "median"),
        help="what the column becomes in a cell; default: sum",
    )
    incidents.add_argument(
        "--time",
        metavar="COLUMN",
        action="append",
        help="the periods of a long table, or dates; repeat it for a year, a month and a day",
    )
    incidents.add_argument(
        "--step", choices=("day", "week", "month", "quarter", "year"), help="default: month"
    )
    incidents.add_argument(
        "--partial", choices=("exclude", "include"), help="part-filled periods; default: exclude"
    )
    _add_file_options(analyze, "the main figure", "the input with its clusters")


def _add_screen(commands: _Commands) -> None:
    screen = _add_command(commands, "screen", "test many columns, and correct for their number")
    screen.add_argument(
        "columns",
        metavar="COLUMN",
        nargs="*",
        help="default: the numbers, less coordinates and ids",
    )
    _add_value_options(screen)
    _add_test_options(screen).add_argument("--statistic", choices=("moran", "geary", "join_counts"))
    _add_file_options(screen, "each column's z", "the table", ".csv, .xlsx or .parquet")


def _add_check(commands: _Commands) -> None:
    check = _add_command(commands, "check", "look for faults that would make an answer wrong")
    check.add_argument("column", metavar="COLUMN", nargs="?", help="a column to check too")
    _add_value_options(check, categorical=False)
    _add_weights_options(check)
    _add_grid_options(check)
    _add_file_options(check, "the map of the findings", "the input with its findings")


def _add_correlate(commands: _Commands) -> None:
    correlate = _add_command(
        commands, "correlate", "test whether two columns or rasters are related"
    )
    correlate.add_argument(
        "columns", metavar="COLUMN", nargs="+", help="X and Y, or the second raster"
    )
    correlate.add_argument("--method", choices=("pearson", "spearman"), help="default: pearson")
    correlate.add_argument("--alpha", type=float, help="default: 0.05")
    correlate.add_argument("--alternative", choices=("two-sided", "greater", "less"))
    correlate.add_argument("--missing", choices=("drop", "raise"))
    _add_grid_options(correlate)
    _add_file_options(correlate, "the scatterplot", "the input with each row's part in r")


def _add_regress(commands: _Commands) -> None:
    regress = _add_command(
        commands, "regress", "explain a column by others, allowing for autocorrelation"
    )
    regress.add_argument(
        "column", metavar="Y", help="the column to explain, or a term such as log(Y)"
    )
    regress.add_argument(
        "columns",
        metavar="X",
        nargs="*",
        help="the predictors: columns, log(X), sqrt(X), rank(X), X^2 or A*B",
    )
    model = regress.add_argument_group("model")
    model.add_argument(
        "--model",
        choices=("auto", "ols", "lag", "error", "durbin", "slx", "gwr", "mgwr"),
        default="auto",
    )
    model.add_argument(
        "--family",
        choices=("gaussian", "poisson", "binomial"),
        help="default: gaussian, or poisson with a population",
    )
    model.add_argument("--k", type=int, help="for gwr: the number of nearest places")
    model.add_argument("--bandwidth", metavar="DISTANCE", help="for gwr: a fixed kernel, or auto")
    model.add_argument("--function", choices=("bisquare", "gaussian"), help="for gwr: the kernel")
    model.add_argument(
        "--fixed",
        metavar="COLUMN",
        action="append",
        help="for gwr: a predictor with one coefficient for the whole map; or auto, or none",
    )
    model.add_argument("--predict", metavar="FILE", help="new places to predict at, for --output")
    _add_value_options(regress, splits=False)
    _add_test_options(regress, many=False)
    _add_file_options(regress, "the coefficients", "the input with the fit")


def _add_fragmentation(commands: _Commands) -> None:
    command = _add_command(commands, "fragmentation", "measure how broken up each class is")
    command.add_argument("column", metavar="COLUMN", nargs="?", help="the classes of polygons")
    patches = command.add_argument_group("patches")
    patches.add_argument("--connectivity", choices=("queen", "rook"), help="default: queen")
    patches.add_argument("--edge-depth", metavar="DISTANCE", help="where a patch's core begins")
    patches.add_argument("--zones", metavar="MAP", help="polygons to measure one by one")
    patches.add_argument("--label", metavar="COLUMN", help="the column that names the zones")
    patches.add_argument("--after", metavar="SOURCE", help="the same land at a later date")
    patches.add_argument("--barriers", metavar="MAP", help="lines, such as roads, that cut patches")
    patches.add_argument("--barrier-width", metavar="DISTANCE", help="the ground that they take")
    _add_categorical(patches)
    _add_grid_options(command)
    _add_file_options(command, "the patches", "the patches, as polygons or a .tif")


def _add_weights(commands: _Commands) -> None:
    weights = _add_command(commands, "weights", "build weights, summarise them and save them")
    weights.add_argument("spec", metavar="SPEC", nargs="?", help="the same as --weights")
    _add_weights_options(weights)
    weights.add_argument("--output", metavar="FILE", help="save as .parquet, .gal or .gwt")
    weights.add_argument("--plot", metavar="FILE", help="the neighbour graph: .png, .pdf or .svg")
    weights.add_argument("--overwrite", action="store_true", help="allow writing to existing files")


def build_parser() -> argparse.ArgumentParser:
    parser = _Parser(prog="geoautocorr", description="Is the pattern on this map more than chance?")
    parser.add_argument("--version", action="version", version=f"geoautocorr {__version__}")
    commands = parser.add_subparsers(dest="command", metavar="COMMAND", required=True)
    for add in (
        _add_analyze,
        _add_screen,
        _add_check,
        _add_correlate,
        _add_regress,
        _add_fragmentation,
        _add_weights,
    ):
        add(commands)
    _add_grid_options(_add_command(commands, "info", "list a file's layers, columns and CRS"))
    return parser


def parse_arguments(argv: Sequence[str] | None) -> argparse.Namespace:
    """argparse gives up on an optional column after an option, so later ones are added."""
    parser = build_parser()
    words, named = _with_bare_switch(list(sys.argv[1:] if argv is None else argv))
    arguments, rest = parser.parse_known_args(words)
    if not any(word.startswith("-") for word in rest):
        if hasattr(arguments, "columns"):
            arguments.columns, rest = [*arguments.columns, *rest], []
            if named is not None and arguments.columns.count(named) > 1:
                arguments.columns.remove(named)
        elif getattr(arguments, "column", "") is None and rest:
            arguments.column = rest.pop(0)
        if rest == [named] == [getattr(arguments, "column", None)]:
            rest = []
    if rest:
        parser.error(f"unrecognized arguments: {' '.join(rest)}")
    if arguments.command == "regress" and not (
        arguments.columns or arguments.family or arguments.population or arguments.expected
    ):
        parser.error("give predictors, or --population or --expected for a map of risk")
    return arguments


def overridden_flags(arguments: argparse.Namespace) -> list[str]:
    """A sentence for each option that takes one value and was given several."""
    spelled = dict(getattr(arguments, "spelled", {}))
    if getattr(arguments, "spec", None):
        spelled["weights"] = [*spelled.get("weights", ()), f"--weights {arguments.spec}"]
    sentences = []
    for *earlier, last in spelled.values():
        if lost := [each for each in dict.fromkeys(earlier) if each != last]:
            sentences.append(f"Only {last} was used, in place of {' and '.join(lost)}.")
    return sentences


def _with_bare_switch(words: list[str]) -> tuple[list[str], str | None]:
    """Where one column is tested, the word after --categorical may be that column or the source."""
    if (
        words[:1] not in (["analyze"], ["check"], ["fragmentation"])
        or "--categorical" not in words[:-1]
    ):
        return words, None
    at = words.index("--categorical")
    if "--" in words:
        return words, None
    return [*words[:at], *words[at + 1 :], "--categorical"], words[at + 1]


def flags_of(command: str) -> set[str]:
    (commands,) = (each for each in build_parser()._actions if each.dest == "command")
    assert isinstance(commands.choices, dict)
    return {flag for action in commands.choices[command]._actions for flag in action.option_strings}
