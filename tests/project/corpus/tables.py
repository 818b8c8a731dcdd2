"""Tables as files: what their cells mean, which rows count, joins and standardising."""

import gzip
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd

import geoautocorr as ga

from .inputs import each, squares, text_file

CELLS = """
1,5|2,25|3|4
1,234|2,345|12|7
1,234|2,345.5|12|7
1.234|2.345|12|7
1.234,5|2.345|12|7
1 234|2 345|12|7
1e3|2.5E-2|3|4
$1,200.50|$30|$4|$5
(12)|30|4|5
12-|30|-40|5
−12|30|4|5
12%|7.5%|100%|0%
007|012|100|250
9007199254740993||3|4
NA|2|N/A|4
-|2|..|4
:|2|3|4
#DIV/0!|2|#N/A|4
<5|12|30|7
250,000+|12,500|30,250.5|7
Suppressed|12|30|7
*|12|30|7
12.5 p|13.1 e|30.2|: c
0|1|2|3+
0-4|5-9|10-14|15-19
TRUE|FALSE|TRUE|FALSE
1E5|2E3|3A1|4B2
"""
BODY = "id,v\na,1\nb,2\nc,3\nd,4\n"
LAYOUTS = {
    "commas": BODY,
    "semicolons": BODY.replace(",", ";"),
    "Windows line ends": BODY.replace("\n", "\r\n"),
    "a byte-order mark": "\ufeff" + BODY,
    "Excel's sep line": "sep=;\n" + BODY.replace(",", ";"),
    "titles": "Table 1: Deaths\nBy district\n\n" + BODY,
    "closing notes": BODY + "\nSource: an office\n",
    "a closing total": BODY + "Total,10\n",
    "a leading total": BODY.replace("v\n", "v\nAll,10\n"),
    "a repeated header": BODY.replace("c,", "id,v\nc,"),
    "a row of units": BODY.replace("v\n", "v\nDistrict,Deaths\n"),
    "a short row": BODY.replace("b,2", "b"),
    "quoted line breaks": 'id,note,v\na,"x,\ny",1\nb,"say ""z""",2\nc,,3\nd,,4\n',
    "R's row names": '"","id","v"\n"1","a",1\n"2","b",2\n"3","c",NA\n"4","d",4\n',
    "a key twice alike": BODY + "a,1\n",
    "a key twice unlike": BODY + "a,9\n",
}
KEYS = {
    "lost zeros": (["01001", "01003", "10001", "10003"], "1001|1003|10001|10003"),
    "floats": ([1001, 1003, 10001, 10003], "1003.0|1001.0|10001.0|10003.0"),
    "case and padding": (["Ash", "Elm", "Oak", "Yew"], "ASH| elm |oak|Fir"),
    "census ids": (["01001", "01003", "10001", "10003"], "0500000US01003|0500000US01001"),
    "zeros that matter": (["01", "1", "001", "2"], "1|01|2|001"),
    "none in common": (["a", "b", "c", "d"], "e|f|g|h"),
}
POINTS = {
    "longitude and latitude": "lon,lat,v\n-80.5,35.25,1\n-80.25,35.5,2\n-80,35,3\n",
    "decimal commas": "lon;lat;v\n8,125;47,375;1\n8,5;47,25;2\n8,25;47,5;3\n",
    "x and y": "x,y,v\n500100,4000100,1\n500200,4000300,2\n500400,4000200,3\n",
    "WKT with an SRID": "geom,v\nSRID=4326;POINT (1 2),1\nSRID=4326;POINT (3 4),2\n",
    "a gap": "lon,lat,v\n-80.5,35.25,1\n,,2\n-80,35,3\n",
    "beyond the pole": "lon,lat,v\n35,-100,1\n36,-101,2\n37,-102,3\n",
    "a total": "name,lon,lat,v\na,-80.5,35.25,1\nb,-80.25,35.5,2\nc,-80,35,3\nTotal,,,6\n",
}


def joined(path, keys="abcd", **options):
    return ga.join(squares(2, id=list(keys)), path, "id", **options)["v"].tolist()


def cells(line, separator="\t", **options):
    rows = zip(["id", *"abcd"], ["v", *line.split("|")], strict=True)
    return joined(text_file("\n".join(map(separator.join, rows))), **options)


def keyed(sides):
    rows = [f"{key},{at}" for at, key in enumerate(sides[1].split("|"), 1)]
    return joined(text_file("\n".join(["id,v", *rows])), sides[0])


def encoded(encoding):
    return joined(text_file("id,v\na,Évora\nb,Köln\nc,Malmö\nd,Nîmes\n", encoding=encoding))


def compressed():
    Path("table.csv.gz").write_bytes(gzip.compress(BODY.encode()))
    return joined("table.csv.gz")


def sheet(rows):
    pd.DataFrame(rows).to_excel("table.xlsx", header=False, index=False)
    return joined("table.xlsx")


def points(text):
    table = ga.read(text_file(text))
    xy = table.get_coordinates().to_numpy()
    return {"epsg": table.crs and table.crs.to_epsg(), "xy": xy, "v": table["v"]}


def long_join():
    rows = [
        f"{key},{year},{year % 10 + at}" for year in (2020, 2021) for at, key in enumerate("abc")
    ]
    path = text_file("\n".join(["id,year,v", *rows]))
    table = ga.join(squares(2, id=list("abcd")), path, "id", time="year").dropna(subset="v")
    return table.sort_values(["id", "year"])[["id", "year", "v"]].to_numpy()


def _deaths():
    index = pd.MultiIndex.from_product([list("abc"), ["F", "M"], ["young", "old"]])
    table = index.to_frame(index=False, name=["id", "sex", "age"])
    people = 1000 + 170 * (np.arange(12) ** 2 % 7)
    return table.assign(people=people, deaths=[2, 31, 4, 40, 1, 22, 7, 35, 3, 50, 6, 28])


def _with_totals(column, label):
    table = _deaths()
    others = [name for name in ("id", "sex", "age") if name != column]
    totals = table.groupby(others, as_index=False)[["people", "deaths"]].sum()
    return pd.concat([table, totals.assign(**{column: label})], ignore_index=True)


def standardised(make, **options):
    table = ga.standardize_counts(
        make(), "deaths", "people", place="id", groups=["sex", "age"], **options
    )
    return table[["deaths", "people", "expected"]].to_numpy()


def _two_years():
    later = _deaths().assign(year=2021, deaths=lambda table: table["deaths"] + 3)
    return pd.concat([_deaths().assign(year=2020), later], ignore_index=True)


SHEET = [["id", "v"], ["a", 1.5], ["b", "2.5"], ["c", None], ["d", 4]]
ENTRIES = {
    **each(cells, {line: line for line in CELLS.strip().split("\n")}, "cells "),
    "1.234 among semicolons": partial(cells, "1.234|2.345|12|7", ";"),
    "a decimal comma declared": partial(cells, "1,234|2,345|12|7", decimal=","),
    "a decimal point declared": partial(cells, "1,234|2,345|12|7", decimal="."),
    "censored at the bound": partial(cells, "<5|12|>100|7", censored="bound"),
    "no data declared": partial(cells, "-9999|2|3|4", no_data=[-9999]),
    **each(lambda text: joined(text_file(text)), LAYOUTS, "layout with "),
    **each(encoded, {name: name for name in ("utf-8", "utf-16", "cp1252")}),
    "gzip": compressed,
    "a sheet": partial(sheet, SHEET),
    "a sheet with a title and a total": partial(sheet, [["Deaths"], [], *SHEET, ["Total", 8]]),
    **each(keyed, KEYS, "keys with "),
    **each(points, POINTS, "points with "),
    "a join by year": long_join,
    "standardised": partial(standardised, _deaths),
    "standardised by year": partial(standardised, _two_years, time="year"),
    "standardised in one year": partial(standardised, _two_years, where={"year": 2021}),
    "standardised with a group missing": partial(standardised, lambda: _deaths().drop(index=5)),
    **{
        f"standardised with {column} {label}": partial(
            standardised, partial(_with_totals, column, label)
        )
        for column, label in (("sex", "Total"), ("sex", "T"), ("age", "All ages"), ("age", "999"))
    },
    "rates": lambda: ga.standardize_rates(_deaths()["deaths"], _deaths()["people"]),
}
