"""Every public call on awkward inputs, at one and at ten times the size."""

import time
from tempfile import TemporaryDirectory

import geopandas as gpd
import numpy as np
import shapely
from scipy import ndimage

import geoautocorr as ga

from . import maps
from .measure import Table

MOST_GROWTH, FELT = 15, 0.25  # times, and seconds
# Where the best kernel holds a share of the map, its pairs grow as the square, up to this limit.
LIMITED = {"gwr": "`GWR_PAIRS`"}


def _with_columns(gdf):
    rng, n = np.random.default_rng(3), len(gdf)
    x, y = rng.normal(size=(2, n))
    return gdf.assign(
        y=y + x, x=x, later=y + rng.normal(size=n), kind=rng.choice(list("abc"), n), flag=x > 0,
        other=y > 0, cases=rng.poisson(5 * np.exp(0.3 * y)), people=rng.integers(900, 1100, n),
    )  # fmt: skip


def coast(n):
    """Areas with winding borders, one shore of very many vertices, and islets off it."""
    rng, count = np.random.default_rng(0), n // 5
    north = np.linspace(0, maps.SIDE, 100 * n)
    shore = 1.05 * maps.SIDE + 800 * np.sin(north / 3000) + 30 * np.sin(np.arange(len(north)) / 3)
    land = shapely.Polygon(
        [(maps.SIDE, 0), *np.column_stack([shore, north]), (maps.SIDE, maps.SIDE)]
    )
    along = (np.arange(count) + 0.5) * maps.SIDE / count
    centres = shapely.points(1.06 * maps.SIDE + rng.uniform(0, 3000, count), along)
    islets = shapely.buffer(centres, 0.4 * maps.SIDE / count, quad_segs=32)
    shapes = [*maps.detailed_cells(n, 10), land, *islets[::2], shapely.multipolygons(islets[1::2])]
    return _with_columns(
        gpd.GeoDataFrame(geometry=shapes, crs=32617).translate(4.5e5, 4e6).to_frame("geometry")
    )


def stacks(n):
    """Points at a fifth as many addresses, and a twentieth of them at one."""
    rng = np.random.default_rng(0)
    addresses = rng.uniform(0, maps.SIDE, (n // 5, 2)) + np.array([4.5e5, 4e6])
    at = np.where(rng.random(n) < 0.05, 0, rng.integers(0, len(addresses), n))
    return _with_columns(gpd.GeoDataFrame(geometry=shapely.points(addresses[at]), crs=32617))


def ragged(cells):
    """Forty classes, with holes of all sizes in a fifth of the cells."""
    rng, side = np.random.default_rng(0), int(cells**0.5)
    field, holes = (ndimage.gaussian_filter(rng.normal(size=(side, side)), each) for each in (4, 2))
    classes = np.digitize(field, np.quantile(field, np.arange(1, 40) / 40)).astype(float)
    classes[(holes > np.quantile(holes, 0.82)) | (rng.random(field.shape) < 0.02)] = np.nan
    return ga.raster(classes, cell_size=30)


def _frame_calls(folder):
    one = [
        "moran",
        "geary",
        "local_moran",
        "local_geary",
        "local_getis_ord",
        "hot_spots",
        "local_heteroscedasticity",
        "correlogram",
        "sensitivity",
        "trend_surface",
        "check",
    ]
    two = ["correlate", "lee", "local_lee", "bivariate_moran", "local_bivariate_moran"]
    line = [(4.5e5, 4e6), (5.5e5, 4.1e6)]
    return {
        **{name: lambda on, name=name: getattr(on, name)("y") for name in one},
        **{name: lambda on, name=name: getattr(on, name)("x", "y") for name in two},
        **{
            name: lambda on, name=name: getattr(on, name)("y", ["x"])
            for name in ("moran_residuals", "regress", "gwr")
        },
        "getis_ord": lambda on: on.getis_ord("people"),
        "join_counts": lambda on: on.join_counts("kind"),
        "local_join_counts": lambda on: on.local_join_counts("kind"),
        "local_colocation": lambda on: on.local_colocation("flag", "other"),
        "weights and their summary": lambda on: on.weights().summary(),
        "moran, attaching islands": lambda on: on.moran("y", islands="attach"),
        "screen": lambda on: on.screen(),
        "over_time": lambda on: on.over_time(["y", "later"]),
        "regress, lag": lambda on: on.regress("y", ["x"], model="lag"),
        "regress, poisson": lambda on: on.regress("cases", ["x"], population="people"),
        "transect": lambda on: on.transect(line, width="2km"),
        "report": lambda on: on.report("y", f"{folder}/page.html", overwrite=True),
        "writing a result": lambda on: ga.write(
            on.local_moran("y"), f"{folder}/out.gpkg", overwrite=True
        ),
    }


def _raster_calls(folder):
    plain = [
        "moran",
        "geary",
        "join_counts",
        "local_moran",
        "local_getis_ord",
        "hot_spots",
        "correlogram",
        "fragmentation",
        "check",
    ]
    return {
        **{name: lambda cells, name=name: getattr(cells, name)() for name in plain},
        "correlate": lambda cells: cells.correlate(cells),
        "report": lambda cells: cells.report(f"{folder}/page.html", overwrite=True),
    }


def _seconds(call, make):
    """The better of two runs if it is quick, on fresh inputs; None if it is refused."""
    times = []
    while len(times) < 2 and sum(times) < 1:
        given, start = make(), time.perf_counter()
        try:
            call(given)
        except ga.GeoAutocorrError:
            return None
        times.append(time.perf_counter() - start)
    return min(times)


def awkward_inputs(failures, n):
    title = (
        f"Awkward inputs at ten times the size: the calls that grow most, of those over {FELT} s"
    )
    table = Table(failures, title, "input", "call", "small", "ten times", "growth", "target")
    with TemporaryDirectory() as folder:
        frames = _frame_calls(folder)
        of_areas = {"fragmentation": lambda on: on.fragmentation("kind")}
        of_points = {
            "hot_spots of incidents": lambda on: on.hot_spots(by="kind"),
            "quadrats": lambda on: on.quadrats("2km"),
        }
        for name, make, size, calls in (
            (f"a coast with islets, {n // 200:,} areas", coast, n // 200, frames | of_areas),
            (f"{n // 50:,} stacked points", stacks, n // 50, frames | of_points),
            (f"{n:,} cells with ragged holes", ragged, n, _raster_calls(folder)),
        ):
            _growth(table, name, [make(size), make(10 * size)], calls)


def _growth(table, name, inputs, calls):
    makers = [
        (lambda own=each: own if isinstance(own, ga.Raster) else own.copy().autocorr)
        for each in inputs
    ]
    times = {}
    for job, call in calls.items():
        _seconds(call, makers[0])  # Compile before timing.
        times[job] = [_seconds(call, make) for make in makers]
    refused = [job for job, both in times.items() if None in both]
    felt = {job: both for job, both in times.items() if job not in refused and both[1] > FELT}
    ranked = sorted(felt, key=lambda job: felt[job][0] / felt[job][1])
    table.row(name, f"{len(calls)} calls; refused: {', '.join(refused) or 'none'}", "", "", "", "")
    for at, job in enumerate(ranked):
        small, large = felt[job]
        if at < 3 or large > MOST_GROWTH * small:
            target = LIMITED.get(job) or table.verdict(
                f"{name}, {job}", large <= MOST_GROWTH * small, f"{MOST_GROWTH}x"
            )
            table.row("", job, f"{small:.3g} s", f"{large:.3g} s", f"{large / small:.1f}x", target)
