import gzip

import numpy as np
import pytest

import geoautocorr as ga
from tests.helpers import points, refuses, warns

ROWS = """\t2016 \t2017 \t2018 
A,F,AT11\t10.5 e\t: \t: 
A,F,AT12\t1.234 bu\t: c\t: z
A,F,BE10\t-3 \t7 p\t: 
A,T,AT11\t20 \t1 \t: 
A,T,AT12\t21 \t2 \t: 
A,T,BE10\t22 \t3 \t: 
"""  # noqa: W291


@pytest.fixture
def regions():
    return points([(0, 0), (1, 0), (2, 1)], id=["AT11", "AT12", "BE10"])


@pytest.mark.parametrize("corner", ["freq,sex,geo\\time", "freq,sex,geo\\TIME_PERIOD"])
@pytest.mark.parametrize(("name", "pack"), [("t.tsv", bytes), ("t.tsv.gz", gzip.compress)])
def test_the_tsv_is_read_as_it_comes(here, regions, corner, name, pack):
    (here / name).write_bytes(pack((corner + ROWS).encode()))
    with warns("flags .e on 1, bu on 1, p on 1"), warns("1 cell censored"):
        joined = ga.join(regions, name, "id", table_on="geo", where="sex=F")
    np.testing.assert_array_equal(
        joined[["2016", "2017", "2018"]].T, [[10.5, 1.234, -3], [np.nan, np.nan, 7], [np.nan] * 3]
    )
    with warns("flags"), warns("censored"), refuses("differ in 'sex'.*--where sex=F"):
        ga.join(regions, name, "id", table_on="geo")


def test_a_row_with_too_few_keys_is_refused(here, regions):
    (here / "t.tsv").write_text("freq,sex,geo\\time" + ROWS.replace("A,T,AT11", "T,AT11"))
    with refuses("Row 5 of t.tsv has 2 keys"):
        ga.join(regions, "t.tsv", "id", table_on="geo")


@pytest.mark.parametrize("label", ["", ":Name, with a comma"])
def test_sdmx_csv(here, regions, label):
    lines = ["DATAFLOW,LAST UPDATE,freq,sex,geo,TIME_PERIOD,OBS_VALUE,OBS_FLAG"]
    lines += [
        f'ESTAT:X(1.0),01/02/24 23:00:00,A,"{sex}{label}","{geo}{label}",2017,{value},e'
        for sex, values in (("F", ["1.5", "", "3"]), ("T", [4, 5, 6]))
        for geo, value in zip(regions["id"], values, strict=True)
    ]
    (here / "t.csv").write_text("\n".join(lines) + "\n")
    joined = ga.join(regions, "t.csv", "id", table_on="geo", where="sex=F")
    np.testing.assert_array_equal(joined["OBS_VALUE"], [1.5, np.nan, 3])
