"""Every question that the product answers, asked of a situation."""

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from tests.helpers import UTM

from .asking import ask
from .inputs import SIZE

PEAK = [(0, 1), (1, 1), (3, 1), (4, 1), (2, 1), (1, 1), (0.5, 1)]
LEVEL, GROWING, FADING = [(0, 1)] * 5, [(0, 0), (0, 0), (1, 1)], [(0, 1), (0, 1), (-1, 0)]


def _years(s, course):
    areas, years = s.years(course)
    return ask(areas, "over_time", years, permutations=0)


def _long_rates(s):
    tables = [s.areas().assign(year=year) for year in (2019, 2020, 2021)]
    long = pd.concat(tables, ignore_index=True)
    options = {"time": "year", "place": "name", "population": "people", "permutations": 0}
    return ask(long, "over_time", "cases", **options)


def _two_places_every_year(s):
    areas, years = s.areas().assign(people=1000), ["2019", "2020", "2021"]
    due = np.where(np.isin(np.arange(len(areas)), [1, len(areas) - 1]), 60, 20)
    areas = areas.assign(**{year: s.gapped(s.rng.poisson(due)) for year in years})
    return ask(areas, "over_time", years, population="people", permutations=0)


def _hump_in_logs(s):
    areas, x = s.areas(), s.noise()
    areas[s.x], areas[s.y] = np.exp(x), np.exp(0.2 * s.noise() - x**2 / 2)
    return ask(areas, "correlate", f"log({s.x})", f"log({s.y})")


def _shared_out(s):
    areas = s.areas().assign(people=1000)
    return ask(areas.assign(cases=areas["cases"] + 0.1), "hot_spots", "cases", population="people")


def _places_that_join(s):
    areas, years = s.years([(0, 1)] * 3)
    areas.loc[s.signal() > 1, years[0]] = np.nan
    return ask(areas, "over_time", years, permutations=0, partial="include")


def _regress(s, y, predictors, areas=None, **options):
    areas = s.areas() if areas is None else areas
    return ask(areas, "regress", y, predictors, permutations=99, **options)


def _twins(s):
    areas = s.areas()
    areas[s.z] = areas[s.x] + 0.02 * areas[s.x].std() * s.noise()
    return _regress(s, s.y, [s.x, s.z], areas, model="ols")


def _two_classes(s):
    areas = s.areas().replace({s.kind: {s.labels[2]: s.labels[1]}})
    return _regress(s, s.y, [s.kind, s.x], areas, model="ols")


def _smooth_pair(s):
    areas = s.areas()
    areas[s.x] = s.field()
    return ask(areas, "correlate", s.x, s.y, method="spearman")


def _hump(s):
    areas = s.areas()
    areas[s.y] = s.shaped(0.2 * s.noise() - 16 * (areas[s.x].rank(pct=True) - 0.5) ** 2)
    return ask(areas, "correlate", s.x, s.y)


def _varying(s):
    areas = s.areas()
    areas[s.y] = s.shaped(
        (areas[s.x] - areas[s.x].mean()) / areas[s.x].std() * s.signal() + s.noise()
    )
    return ask(areas, "gwr", s.y, [s.x, s.z])


def _zones(s):
    width = s.side * SIZE
    strips = shapely.box(
        np.array([0, 0.35, 0.7]) * width, 0, np.array([0.35, 0.7, 1.3]) * width, width
    )
    return gpd.GeoSeries(strips, list(s.labels), crs=UTM)


def _road(s):
    return shapely.LineString([(-50, 1.5 * SIZE), (s.side * SIZE + 50, 1.5 * SIZE)])


def _land(s, **options):
    return ask(s.areas(), "fragmentation", s.kind, **options)


def _later(s, **options):
    areas = s.areas()
    later = areas.assign(**{s.kind: np.where(areas[s.kind].isna(), None, s.labels[s.classes()])})
    return ask(areas, "fragmentation", s.kind, after=later, **options)


def _cover(s):
    return s.cells(s.gapped(s.classes() + 1))


def _spoiled(table, column, rows=(0.15, 0.5, 0.8)):
    """With values a thousand times too far out, at some shares of the way down the table."""
    values = table[column].to_numpy(float, copy=True)
    far = np.nanmedian(values) + 1000 * (np.nanmax(values) - np.nanmin(values))
    values[(np.array(rows) * len(values)).astype(int)] = far * (1 + np.arange(len(rows)) / 16)
    return table.assign(**{column: values})


def _hidden(method, *others, **options):
    """Extreme values lie apart in the outcome."""
    return lambda s: ask(_spoiled(s.areas(), s.y), method, s.y, *others, **options)


def _made(method, **options):
    """Extreme values lie side by side in a column with no pattern."""
    rows = (0.48, 0.5, 0.51, 0.59, 0.61)
    return lambda s: ask(_spoiled(s.areas(), s.z, rows), method, s.z, **options)


def _spoiled_years(s):
    areas, years = s.years(LEVEL[:3])
    areas = _spoiled(_spoiled(areas, years[0]), years[2], (0.3, 0.7))
    return ask(areas, "over_time", years, permutations=0)


def _spoiled_cells(s):
    return s.cells(_spoiled(pd.DataFrame({"value": s.field()}), "value")["value"])


def _years_in_logs(s):
    areas, years = s.years(PEAK[:4])
    return ask(areas, "over_time", [f"log({year})" for year in years], permutations=0)


def _long_ranks(s):
    areas, years = s.years(PEAK[:3])
    long = pd.concat([areas.assign(**{s.y: areas[n]}, year=int(n)) for n in years])
    options = {"time": "year", "place": "name", "permutations": 0}
    return ask(long.reset_index(drop=True), "over_time", f"rank({s.y})", **options)


def _of_term(method, form, **options):
    return lambda s: ask(s.areas(), method, f"{form}({s.y})", **options)


def _of_areas(method, *columns, **options):
    """Columns are named by the situation's attributes, or else as they are."""
    return lambda s: ask(
        s.areas(), method, *(getattr(s, each, each) for each in columns), **options
    )


def _of_incidents(method, *inputs, **options):
    return lambda s: ask(s.incidents(), method, *inputs, **options)


QUESTIONS = {
    "moran": _of_areas("moran", "y"),
    "moran of rates": _of_areas("moran", "cases", population="people"),
    "moran with few draws": _of_areas("moran", "y", permutations=19),
    "moran in strata": lambda s: ask(s.areas(), "moran", s.y, strata=s.kind),
    "geary": _of_areas("geary", "y"),
    "getis_ord": _of_areas("getis_ord", "y"),
    "bivariate_moran": _of_areas("bivariate_moran", "y", "y"),
    "lee": _of_areas("lee", "x", "y"),
    "join_counts": _of_areas("join_counts", "kind"),
    "join_counts under free sampling": _of_areas("join_counts", "kind", sampling="free"),
    "join_counts of a split": _of_areas("join_counts", "y", split="median"),
    "residuals": lambda s: ask(s.areas(), "moran_residuals", s.y, [s.x]),
    "runs": lambda s: ask(list(s.labels[s.classes()]), "runs_test"),
    "serial": lambda s: ask(s.field(), "serial_correlation", 3),
    "local_moran": _of_areas("local_moran", "y"),
    "local_moran of rates": _of_areas("local_moran", "cases", population="people"),
    "local_moran with few draws": _of_areas(
        "local_moran", "y", permutations=39, correction="bonferroni"
    ),
    "local_moran uncorrected": _of_areas("local_moran", "y", correction="none", permutations=199),
    "local_getis_ord": _of_areas("local_getis_ord", "y"),
    "local_getis_ord with islands": _of_areas("local_getis_ord", "y", islands="keep", alpha=0.1),
    "local_bivariate_moran": _of_areas("local_bivariate_moran", "x", "y", correction="none"),
    "local_heteroscedasticity": _of_areas("local_heteroscedasticity", "y", correction="none"),
    "local_geary": _of_areas("local_geary", "y"),
    "local_join_counts": _of_areas("local_join_counts", "kind"),
    "local_lee": _of_areas("local_lee", "x", "y"),
    "hot_spots of ratios": _of_areas("hot_spots", "cases", expected="due"),
    "incidents": _of_incidents("hot_spots"),
    "incidents with counts": _of_incidents("hot_spots", "hurt", cell_size=1.3 * SIZE),
    "incidents in areas": lambda s: ask(s.incidents(), "hot_spots", areas=s.areas()),
    "incidents by people": lambda s: ask(
        s.incidents(), "hot_spots", areas=s.areas(), population="people"
    ),
    "incidents' means": lambda s: ask(
        s.incidents(), "hot_spots", s.y, aggregate="mean", label=s.kind
    ),
    "incidents among controls": lambda s: ask(
        s.incidents(), "hot_spots", baseline=s.incidents()[::-2]
    ),
    "incidents by kind": lambda s: ask(s.incidents(), "hot_spots", by=s.kind),
    "incidents' shares": lambda s: ask(s.incidents(), "hot_spots", by=s.kind, baseline="all"),
    "correlogram": _of_areas("correlogram", "y", lags=5),
    "correlogram by distance": _of_areas(
        "correlogram", "y", by="distance", lags=3, statistic="geary"
    ),
    "correlogram with few draws": _of_areas("correlogram", "y", lags=3, permutations=39),
    "correlogram of classes": _of_areas("correlogram", "kind", lags=3),
    "sensitivity": lambda s: ask(s.areas(), "sensitivity", s.y, ["queen", "rook", "knn:4"]),
    "screen": lambda s: ask(s.areas(), "screen", [s.x, s.y, s.kind]),
    "check": lambda s: ask(
        pd.concat([areas := s.areas(), areas[:2].set_axis([1, 2])]), "check", s.y
    ),
    "years with a peak": lambda s: _years(s, PEAK),
    "level years": lambda s: _years(s, LEVEL),
    "growing spots": lambda s: _years(s, GROWING),
    "fading spots": lambda s: _years(s, FADING),
    "rates by year": _long_rates,
    "places that join": _places_that_join,
    "incidents by year": lambda s: ask(s.incidents(1200), "over_time", time="date", step="year"),
    "incidents by week": lambda s: ask(s.incidents(60), "over_time", time="date", step="week"),
    "incidents by quarter": _of_incidents("over_time", time="date", step="quarter"),
    "incidents by people and year": lambda s: ask(
        s.incidents(),
        "over_time",
        time="date",
        step="year",
        areas=s.areas(),
        population="people",
        permutations=0,
    ),
    "correlate": _of_areas("correlate", "x", "y"),
    "correlate smooth maps": _smooth_pair,
    "correlate a hump": _hump,
    "correlate a hump in logs": _hump_in_logs,
    "two places every year": _two_places_every_year,
    "counts shared out": _shared_out,
    "excesses against the expected": _of_areas("hot_spots", "cases", expected="due"),
    "trend_surface": _of_areas("trend_surface", "y", order=2),
    "regress": lambda s: _regress(s, s.y, [s.x, s.z]),
    "regress on nothing": lambda s: _regress(s, s.y, []),
    "regress in logs": lambda s: _regress(s, f"log({s.y})", [f"log({s.x})", s.kind], model="ols"),
    "regress on a curve": lambda s: _regress(s, f"sqrt({s.y})", [s.x, f"{s.x}^2"], model="ols"),
    "regress on a product": lambda s: _regress(s, s.y, [s.x, s.z, f"{s.x}*{s.z}"], model="ols"),
    "regress on twins": _twins,
    "regress on two classes": _two_classes,
    "error model": lambda s: _regress(s, s.y, [s.x, "people"], model="error", alpha=0.01),
    "lag model": lambda s: _regress(s, s.y, [s.x], model="lag"),
    "durbin model": lambda s: _regress(s, s.y, [s.x], model="durbin"),
    "lags of a class and a curve": lambda s: _regress(
        s, s.y, [s.kind, s.x, f"{s.x}^2"], model="slx"
    ),
    "risk map": lambda s: _regress(s, "cases", [], population="people", family="poisson"),
    "risk against the expected": lambda s: _regress(
        s, "cases", [s.y], expected="due", family="poisson"
    ),
    "shares": lambda s: _regress(s, "cases", [s.x, s.kind], population="people", family="binomial"),
    "gwr": _varying,
    "land": _land,
    "land cut": lambda s: _land(s, barriers=_road(s), barrier_width=10),
    "land later": _later,
    "zones": lambda s: _land(s, zones=_zones(s)),
    "zones cut": lambda s: _land(s, zones=_zones(s), barriers=_road(s)),
    "zones later": lambda s: _later(s, zones=_zones(s)),
    "land in one zone": lambda s: _land(s, zones=_zones(s)[2:]),
    "land missed by a road": lambda s: _land(s, barriers=shapely.LineString([(-9, -9), (-5, 9)])),
    "zones unchanged": lambda s: ask(
        areas := s.areas(), "fragmentation", s.kind, zones=_zones(s), after=areas
    ),
    "cells' zones": lambda s: ask(s.cells(s.classes(), SIZE), "fragmentation", zones=_zones(s)),
    "cells' moran": lambda s: ask(s.cells(s.field()), "moran"),
    "cells' joins": lambda s: ask(_cover(s), "join_counts"),
    "cells' hot spots": lambda s: ask(s.cells(s.field()), "hot_spots"),
    "cells' correlation": lambda s: ask(s.cells(s.field()), "correlate", s.cells(s.field())),
    "cells' land": lambda s: ask(_cover(s), "fragmentation"),
    "cells' land later": lambda s: ask(_cover(s), "fragmentation", after=_cover(s)),
    "moran of logs": _of_term("moran", "log"),
    "geary of ranks": _of_term("geary", "rank"),
    "moran of squares": lambda s: ask(s.areas(), "moran", f"{s.y}^2"),
    "spots of logs": _of_term("hot_spots", "log"),
    "clusters of ranks": _of_term("local_moran", "rank"),
    "spots of roots": _of_term("local_getis_ord", "sqrt"),
    "surface of logs": _of_term("trend_surface", "log"),
    "surface of roots": _of_term("trend_surface", "sqrt"),
    "surface of ranks": lambda s: ask(_spoiled(s.areas(), s.y), "trend_surface", f"rank({s.y})"),
    "correlate terms": lambda s: ask(s.areas(), "correlate", f"rank({s.x})", f"log({s.y})"),
    "regress in ranks": lambda s: _regress(s, f"rank({s.y})", [f"rank({s.x})", s.z], model="ols"),
    "years in logs": _years_in_logs,
    "ranks by year": _long_ranks,
    "incidents' medians": lambda s: ask(s.incidents(), "hot_spots", s.y, aggregate="median"),
    "incidents' logs": lambda s: ask(s.incidents(), "hot_spots", f"log({s.y})", aggregate="mean"),
    "incidents' means ruled": lambda s: ask(
        _spoiled(s.incidents(), s.y), "hot_spots", s.y, aggregate="mean"
    ),
    "a pattern hidden": _hidden("moran"),
    "a pattern made": _made("moran"),
    "spots hidden": _hidden("hot_spots"),
    "clusters hidden": _hidden("local_moran"),
    "spots made": _made("local_getis_ord", permutations=0),
    "a reach hidden": _hidden("correlogram", lags=3),
    "rules hidden": _hidden("sensitivity", ["queen", "rook"]),
    "a column hidden": lambda s: ask(_spoiled(s.areas(), s.y), "screen", [s.x, s.y]),
    "a correlation hidden": lambda s: ask(_spoiled(s.areas(), s.y), "correlate", s.x, s.y),
    "an effect hidden": lambda s: _regress(s, s.y, [s.x], _spoiled(s.areas(), s.y), model="ols"),
    "a predictor spoiled": lambda s: _regress(
        s, s.y, [s.x, s.z], _spoiled(s.areas(), s.x), model="ols"
    ),
    "years hidden": _spoiled_years,
    "cells' pattern hidden": lambda s: ask(_spoiled_cells(s), "moran"),
    "cells' spots hidden": lambda s: ask(_spoiled_cells(s), "hot_spots"),
}
