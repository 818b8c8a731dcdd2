"""Terms, and a model's columns, made from the raw frame."""

import numpy as np
import pandas as pd

from tests.audit.raw import is_numbers, listed, spelled


def says_average(case, average):
    for each in ("geometric mean", "median"):
        case.says(each, each == average)


def dummy_name(predictor, label):
    return f"{predictor}={spelled(label)}"


def terms_of(asked, rows):
    """With a column for every class, so that none is the reference."""
    columns = {}
    for predictor in listed(asked.get("predictors")):
        values = asked.column(predictor)[rows]
        if is_numbers(values):
            columns[predictor] = values
        else:
            columns |= {dummy_name(predictor, each): values == each for each in values.unique()}
    return pd.DataFrame(columns, asked.data.index[rows], dtype=float)


def least_squares(terms, y):
    """The slopes and the residuals. Of classes, only differences between slopes mean anything."""
    spread = terms.std().replace(0, 1)
    design = ((terms - terms.mean()) / spread).to_numpy()
    slopes = np.linalg.lstsq(design, y - y.mean(), rcond=1e-11)[0]
    return slopes / spread, y - y.mean() - design @ slopes
