import gc

import matplotlib
import numpy as np
import pytest
from hypothesis import settings

import geoautocorr as ga
from geoautocorr.cli import main

matplotlib.use("agg")
gc.set_threshold(50_000)  # At the default, collecting takes a twentieth of the time.
settings.register_profile("seeded", derandomize=True, deadline=None, database=None, max_examples=40)
settings.load_profile("seeded")


@pytest.fixture
def nc():
    return ga.datasets.load("nc_sids")


@pytest.fixture
def columbus():
    return ga.datasets.load("columbus").set_crs("EPSG:32617")


@pytest.fixture
def baltimore():
    return ga.datasets.load("baltimore")


@pytest.fixture
def states():
    return ga.datasets.load("us_election_2000")


@pytest.fixture(autouse=True)
def _tidy_up():
    yield
    ga.set_threads(None)
    from matplotlib import pyplot

    pyplot.close("all")


@pytest.fixture
def run(capsys, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def run(*arguments):
        try:
            status = main(arguments)
        except SystemExit as stop:
            status = stop.code
        return status, *capsys.readouterr()

    return run


@pytest.fixture
def rng():
    return np.random.default_rng(0)


@pytest.fixture
def here(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    return tmp_path


def pytest_make_parametrize_id(val):
    """Coverage's contexts end a test's name at a bar, so no name has one."""
    if isinstance(val, str) and "|" in val:
        return val.replace("|", ";").encode("unicode_escape").decode()
    return None
