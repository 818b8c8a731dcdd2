"""Where the built-in towns lie, and how much ground each is given."""

import numpy as np

from geoautocorr.geography import _store
from tests.helpers import assert_close


def test_a_town_is_a_disc_of_4000_people_to_the_square_kilometre_out_to_20_km():
    towns, people = _store.towns.__wrapped__(), _store._read("town_people")
    assert_close(np.pi * towns.radii**2, np.minimum(people / 4000, np.pi * 20**2), 1e-6)
    tokyo = list(towns.names).index("Tokyo")
    np.testing.assert_allclose(towns.degrees[tokyo], (139.7, 35.7), atol=0.1)
