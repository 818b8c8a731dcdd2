"""Which rows a condition takes."""

from functools import partial

import geoautocorr as ga

from .inputs import UTM, squares, text_file

# A column's cells, and conditions on it.
COLUMNS = {
    "9|10|100|-1": ("=10.0", "!=10", ">9", "=11"),
    "01001|01003|10010|02000": ("=1001",),
    "Arson|arson|Theft|Car theft": ("=theft", "=arson", "!=Theft"),
    "2019-12-31|2020-01-01|2020-01-31|2020-02-01": (
        *("=2020-01-31", "=2020", "=2020-01", "=31/01/2020", "=2020Q1"),
        *(">2020-01", "<=2020-01", "<2020", "<=2020", "!=2020-01"),
    ),
    "2020-01-31 00:00|2020-01-31 23:59|2020-02-01 00:00|2020-01-30 12:00": (
        "=2020-01-31",
        "<=2020-01-31",
    ),
    "31/12/2019|01/02/2020|02/01/2020|13/02/2020": ("=01/02/2020", "=2020-02", ">=2020-02-01"),
    "20191231|20200101|20200131|20200201": (">=20200131", ">=2020-01-31", ">2020"),
    "2019-12|2020-01|2020-02|2020-10": ("=2020", ">2020-01"),
    "2020-11|2020-12|2020-13|2020-14": ("=2020-13", ">=2020-13", "<2020-12"),
    "2010-11|2011-12|2012-13|2013-14": ("=2011-12", ">=2011-12", "<2012-13"),
    "2019Q4|2020Q1|2020Q2|2021Q1": ("=2020", ">2020Q1"),
    "2020-W01|2020-W02|2020-W10|2021-W01": (">2020-W02", "<=2020-W10"),
    "Dec-19|Jan-20|Feb-20|Mar-20": (">Jan-20", "<=2020-02"),
    "FY98|FY99|FY00|FY01": (">FY99",),
}


def _table(cells):
    rows = [f"{at};{at * 10};{at % 2};{cell}" for at, cell in enumerate(cells.split("|"))]
    return text_file("\n".join(["row;x;y;c", *rows]))


def read_where(cells, where):
    return ga.read(_table(cells), crs=UTM, where=where)["row"].tolist()


def join_where(cells, value):
    joined = ga.join(squares(2, row=range(4)), _table(cells), "row", where={"c": value})
    return joined["row"][joined["x"].notna()].tolist()


ENTRIES = {
    "either of two": partial(read_where, "a|b|c|d", ["c=a", "c=c"]),
    "both of two": partial(read_where, "1|2|3|4", ["c>1", "c<4"]),
    "an empty cell": partial(read_where, "a||b|a", "c!=a"),
    "a number in a mapping": partial(join_where, "2019|2020|2020|2021", 2020),
    "a list in a mapping": partial(join_where, "2019|2020|2020|2021", [2019, 2021]),
}
for cells, conditions in COLUMNS.items():
    for condition in conditions:
        name = f"{condition} of {cells}"
        if condition.startswith("="):  # A join takes these in every release that has filters.
            ENTRIES[name] = partial(join_where, cells, condition[1:])
        else:
            ENTRIES[name] = partial(read_where, cells, f"c{condition}")
