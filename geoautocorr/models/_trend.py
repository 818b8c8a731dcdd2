"""Polynomial trend surfaces."""

from __future__ import annotations

from collections.abc import Hashable, Iterator
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, Unpack

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy.linalg import norm, qr, solve_triangular
from scipy.special import fdtrc

from geoautocorr._base import (
    Array,
    Card,
    FigureKeywords,
    Note,
    Setting,
    check_count,
    draw,
    figure_method,
    number,
)
from geoautocorr.errors import GeoAutocorrError
from geoautocorr.geometry import Globe
from geoautocorr.results import PlaceResult, public_fields, sample_of, titled
from geoautocorr.sample import Neighbors, Options, Sample, TermName, extremes_in, prepare
from geoautocorr.words import Claim, claim

from ._residuals import ResidualsResult, residual_test

if TYPE_CHECKING:
    from matplotlib.axes import Axes


@dataclass(frozen=True, repr=False, eq=False, kw_only=True)
class TrendSurface(PlaceResult):
    """A polynomial in x = (X - center[0]) / scale and y = (Y - center[1]) / scale.

    `f_statistic` and `p_value` test it against the order below. `moran` tests its residuals.
    """

    column: Hashable
    order: int
    coefficients: pd.Series
    center: tuple[float, float]
    scale: float
    r_squared: float
    adjusted_r_squared: float
    f_statistic: float
    degrees_of_freedom: tuple[int, int]
    p_value: float
    fitted: pd.Series
    residuals: pd.Series
    moran: ResidualsResult
    n: int
    dropped: list[Hashable]
    _sample: Sample

    def _stated(self) -> Iterator[Claim]:
        ends = {"lowest": self.fitted.min(), "highest": self.fitted.max()}
        if isinstance(self.column, TermName) and (own := self._sample.own) is not None:
            ends = {end: self.column.back(value) for end, value in ends.items()}
            if self.column.formula.form == "rank" and (far := extremes_in(own.values, own.name)):
                # A surface can overshoot the last ordinary rank without nearing the extremes.
                ends = {end: np.clip(value, *far.others) for end, value in ends.items()}
        subject = "the values" if self.column is None else self.column
        yield claim("surface", {**ends, "r_squared": self.r_squared}, subject=subject)
        yield claim(
            "surface_test",
            {"order_below": self.order - 1, "p_residuals": self.moran.p_value},
            p_value=None if self.moran.pattern == "clustered" else self.p_value,
            is_found=self.p_value <= self.moran.alpha,
            residuals=self.moran.pattern,
        )

    def predict(self, x: ArrayLike, y: ArrayLike) -> Array:
        """The surface at coordinates in the layer's CRS."""
        east, north = np.broadcast_arrays(
            np.subtract(x, self.center[0]), np.subtract(y, self.center[1])
        )
        if globe := Globe.of(self._sample.network.require_map().crs):
            east = (east + globe.turn / 2) % globe.turn - globe.turn / 2
        terms = _terms(east.ravel() / self.scale, north.ravel() / self.scale, self.order)
        return np.asarray(terms @ self.coefficients.to_numpy()).reshape(east.shape)

    def to_frame(self) -> pd.DataFrame:
        """Fitted values and residuals, by label."""
        return pd.concat([self.fitted, self.residuals], axis=1)

    def _by_place(self) -> pd.DataFrame:
        return self.to_frame()

    def to_dict(self) -> dict[str, Any]:
        """Everything but the values by row, ready for JSON."""
        return public_fields(self, skip=("fitted", "residuals"))

    @figure_method()
    def plot(self, ax: Axes | None = None, **keywords: Unpack[FigureKeywords]) -> Axes:
        """A contour map of the surface."""
        return draw("plot_trend", self, ax, Setting(**keywords))

    def _card(self) -> Card:
        added, freedom = self.degrees_of_freedom
        facts = {
            "R²": f"{self.r_squared:.4f} (adjusted {self.adjusted_r_squared:.4f})",
            "F": f"{number(self.f_statistic)} on {added} and {freedom:,} degrees of freedom",
            "x, y": (
                f"coordinates less ({self.center[0]:.10g}, {self.center[1]:.10g}), over "
                f"{self.scale:.10g}"
            ),
            "residuals": (
                f"I = {number(self.moran.statistic)}, z = {number(self.moran.z)}; "
                f"{self.moran.weights}"
            ),
            "rows": self._sample.network.rows_text(),
        }
        title = titled(f"Trend surface (order {self.order})", self.column)
        return Card(title, self.verdict, facts, self.coefficients.to_frame(), self.notes)


def _powers(order: int) -> list[tuple[int, int]]:
    return [(degree - up, up) for degree in range(order + 1) for up in range(degree + 1)]


def _terms(x: Array, y: Array, order: int) -> Array:
    return np.column_stack([x**across * y**up for across, up in _powers(order)])


def _term_name(across: int, up: int) -> str:
    parts = [
        axis if power == 1 else f"{axis}^{power}"
        for axis, power in (("x", across), ("y", up))
        if power
    ]
    return "*".join(parts) or "intercept"


def trend_surface(
    values: pd.Series, place: Neighbors, order: int, anchor: str, options: Options
) -> TrendSurface:
    if check_count("order", order) > 4:
        raise GeoAutocorrError(f"order must be 1 to 4, not {order}. Higher ones follow the noise.")
    size = len(_powers(order))
    sample = prepare([values], place, options, "row", fewest=size + 3)
    sample.standardized()  # Refuses a constant.
    network = sample.network
    points = network.points(anchor)
    if globe := Globe.of(place.require_map().crs):
        points[:, 0] = globe.unbroken(points[:, 0])
        sample = sample.noting(
            [Note("in_degrees", "The surface is a polynomial in longitude and latitude.")]
        )
    center = points.mean(axis=0)
    scale = float(np.sqrt(points.var(axis=0).mean())) or 1.0
    x, y = ((points - center) / scale).T
    design = _terms(x, y, order)
    basis, triangle = qr(design, mode="economic")
    if (np.abs(triangle.diagonal()) <= 1e-8 * np.linalg.norm(design, axis=0)).any():
        raise GeoAutocorrError(
            f"The features lie on too few lines to fix a surface of order {order}. Use a lower "
            "order, or serial_correlation for a transect."
        )
    mean = sample.values.mean()
    parts = basis.T @ (sample.values - mean)
    coefficients = solve_triangular(triangle, parts)
    coefficients[0] += mean
    test = residual_test(sample, options, basis)
    residual_norm, freedom = norm(sample_of(test).values), sample.n - size
    r_squared = float(1 - (residual_norm / norm(sample.values - mean)) ** 2)
    f_statistic = float(np.square(parts[-(order + 1) :] / residual_norm).mean() * freedom)
    p_value = float(fdtrc(order + 1, freedom, f_statistic))
    names = pd.Index([_term_name(*powers) for powers in _powers(order)], name="term")
    return TrendSurface(
        column=values.name,
        order=order,
        coefficients=pd.Series(coefficients, names, name="coefficient"),
        center=(float(center[0]), float(center[1])),
        scale=scale,
        r_squared=r_squared,
        adjusted_r_squared=1 - (1 - r_squared) * (sample.n - 1) / freedom,
        f_statistic=f_statistic,
        degrees_of_freedom=(order + 1, freedom),
        p_value=p_value,
        fitted=pd.Series(
            network.spread(sample.values - sample_of(test).values), network.index, name="fitted"
        ),
        residuals=test.residuals,
        moran=test,
        n=sample.n,
        dropped=network.dropped,
        notes=sample.notes,
        _sample=sample,
    )
