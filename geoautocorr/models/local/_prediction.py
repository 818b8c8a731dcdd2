"""Predictions of a GWR, from local fits at the new places."""

from __future__ import annotations

import numpy as np
import pandas as pd
from geopandas import GeoDataFrame

from geoautocorr.models._design import Design
from geoautocorr.models._predict import NewPlaces
from geoautocorr.models.linear import Problem
from geoautocorr.sample import Sample

from ._local_fits import LocalFits
from ._surfaces import Surfaces
from ._windows import Sites

_FAR = 3  # times the reach of the nearest fitted place's own neighbours


def local_predictions(
    sample: Sample, design: Design, surfaces: Surfaces, anchor: str, gdf: GeoDataFrame
) -> pd.Series:
    problem = Problem(sample, design)
    new, is_local = NewPlaces(gdf, sample, anchor), surfaces.is_local
    sites, x, terms = (
        Sites(new.fitted, new.space),
        problem.x[:, is_local],
        new.terms(problem.design),
    )
    fixed_beta = surfaces.beta[0, ~is_local]
    y = problem.y - problem.x[:, ~is_local] @ fixed_beta
    if surfaces.maps is None:
        beta = LocalFits(sites, surfaces.windows[0], x, y).beta
    else:
        own = x * surfaces.beta[:, is_local]
        partial_residuals = (y - own.sum(axis=1))[:, None] + own
        fits = (
            LocalFits(sites, each, x[:, [at]], partial_residuals[:, at])
            for at, each in enumerate(surfaces.windows)
        )
        beta = np.hstack([each.beta for each in fits])
    values = (terms[:, is_local] * beta).sum(axis=1) + terms[:, ~is_local] @ fixed_beta
    # An adaptive kernel reaches any distance, but its fit is of the places at its far end.
    values[new.neighbors(30)[1] > _FAR] = np.nan
    causes = "a missing value, a new class, or too few fitted places nearby"
    return new.table({"predicted": problem.mean + problem.scale * values}, causes)["predicted"]
