"""What every public class must pass. A new class fails here until makers.py has one of it."""

import copy
import inspect
import json
import pickle
import warnings
from concurrent.futures import ProcessPoolExecutor
from importlib import import_module
from multiprocessing import get_context

import pandas as pd
import pytest
from geopandas import GeoDataFrame
from matplotlib.axes import Axes

import geoautocorr as ga
from geoautocorr.accessor import AutocorrAccessor
from geoautocorr.results import PlaceResult, Result
from tests.helpers import UTM, ignore_our_warnings, refuses
from tests.project.surface import MODULES
from tests.results.makers import OTHERS, RESULTS

pytestmark = ignore_our_warnings
MAKERS = RESULTS | OTHERS


def descendants(kind):
    return {each for child in kind.__subclasses__() for each in (child, *descendants(child))}


def test_no_class_is_left_out():
    modules = [import_module(f"geoautocorr{name}") for name in MODULES]
    public = [getattr(module, name) for module in modules for name in module.__all__]
    names = {each.__name__ for each in [*public, *descendants(Result)] if inspect.isclass(each)}
    assert names - {"PlaceResult", "SpotResult", "EventResult", "TableResult"} == {
        name.split()[0] for name in MAKERS
    }


def answers(thing):
    """What it says when it is put to work."""
    if isinstance(thing, ga.Weights):
        return thing.lag(range(thing.n)).tolist()
    if isinstance(thing, ga.Raster):
        return thing.moran(permutations=0).to_dict()
    if isinstance(thing, AutocorrAccessor):
        return thing.moran("CRIME").to_dict()
    found = [repr(thing), thing.to_dict() if hasattr(thing, "to_dict") else None]
    if isinstance(thing, ga.stats.Regression | ga.stats.GWRResult):
        areas = ga.datasets.load("columbus").set_crs(UTM).eval("INC = INC + 1")
        found.append(thing.predict(areas).round(9).tolist())
    if isinstance(thing, Result):
        found.append([(note.code, str(note)) for note in thing.notes])
    return found


def travelled(thing):
    return pickle.loads(pickle.dumps(thing))


@pytest.mark.parametrize("name", MAKERS)
def test_pickle_and_deepcopy_before_and_after_use(name):
    thing = MAKERS[name]()
    assert type(thing).__name__ == name.split()[0]
    unused, expected = [travelled(thing), copy.deepcopy(thing)], answers(thing)
    for each in [*unused, travelled(thing), copy.deepcopy(thing)]:
        assert answers(each) == expected


def sent_back(name, thing):
    warnings.simplefilter("ignore", ga.GeoAutocorrWarning)
    return answers(thing), MAKERS[name]()


@pytest.mark.slow
def test_to_another_process_and_back():
    with ProcessPoolExecutor(1, get_context("spawn")) as pool:
        for name, make in MAKERS.items():
            said_there, made_there = pool.submit(sent_back, name, thing := make()).result()
            assert said_there == answers(thing) == answers(made_there), name


def test_a_finding_keeps_its_rows_and_its_caution(nc):
    result = pd.concat([nc, nc], ignore_index=True).autocorr.moran("SID79")
    with pytest.warns(ga.GeoAutocorrWarning) as caught:
        pd.concat([nc, nc], ignore_index=True).autocorr.moran("SID79")
    assert travelled(caught[0].message).code == "repeated_places"
    assert travelled(result).verdict.startswith("Caution")
    assert travelled(result).notes[0].rows == list(range(200))


@pytest.mark.parametrize("name", RESULTS)
def test_every_result_answers_the_same_calls_after_a_journey(name, here):
    result = travelled(RESULTS[name]())
    assert json.loads(json.dumps(result.to_dict(), allow_nan=False))["verdict"] == result.verdict
    assert set(result.findings) <= {note.code for note in result.notes}
    assert len(set(result.notes)) == len(result.notes)
    assert isinstance(result.to_frame(), pd.DataFrame)
    assert isinstance(ax := result.plot(title="Mine"), Axes)
    assert ax.get_title() == "Mine"
    page = result.report("r.html", title="Mine", context=None).read_text("utf-8")
    assert "<h1>Mine</h1>" in page
    assert ('id="map"' in page) == (name not in ("RunsResult", "SerialCorrelation"))
    with refuses("already exists"):
        result.report("r.html")
    travelled(result)  # with all that drawing has left in it
    if isinstance(result, PlaceResult) and name != "RunsResult":
        assert isinstance(places := result.to_geodataframe(), GeoDataFrame)
        ga.write(result, "r.gpkg")
        assert len(ga.read("r.gpkg")) == len(places)
        pytest.importorskip("folium")
        assert "leaflet" in result.explore().get_root().render()
