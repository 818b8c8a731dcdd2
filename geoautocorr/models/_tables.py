"""A model's table of coefficients."""

from __future__ import annotations

import numpy as np
import pandas as pd
from scipy.special import stdtr

from geoautocorr._base import Array, joined
from geoautocorr.inference import normal_p

from ._design import Design


def coefficient_table(
    design: Design, estimates: Array, errors: Array, freedom: int | None
) -> pd.DataFrame:
    z = estimates / errors
    p = normal_p(z, "two-sided") if freedom is None else 2 * stdtr(freedom, -np.abs(z))
    table = {"estimate": estimates, "std_error": errors, "z": z, "p_value": p}
    return pd.DataFrame(table, design.kept).reindex(design.names)


def reference_facts(design: Design) -> dict[str, str]:
    firsts = [design.terms[positions[0]] for positions in design.predictors.values()]
    against = [f"{term.predictor}={term.classes[0]}" for term in firsts if term.classes]
    return {"reference": f"the classes are set against {joined(against)}"} if against else {}


def without_long_classes(
    table: pd.DataFrame, design: Design
) -> tuple[pd.DataFrame, dict[str, str]]:
    """For a printout: predictors of many classes are left out of the table, and named."""
    long = {name: at for name, at in design.predictors.items() if len(at) > 8}
    hidden = {design.terms[at].name for positions in long.values() for at in positions}
    hidden |= {term.name for term in design.terms if term.lag_of in hidden}
    names = [f"{len(positions)} classes of {name}" for name, positions in long.items()]
    return table[~table.index.isin(hidden)], {"not shown": joined(names)} if long else {}
