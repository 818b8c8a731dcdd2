"""The filter B = I - rho W: its log-determinant, its traces, and the most likely rho."""

from __future__ import annotations

import math
from collections import ChainMap
from collections.abc import Callable
from functools import partial
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
from numpy.polynomial import Polynomial
from scipy.sparse import csr_array, diags_array, eye_array

from geoautocorr._base import Array, enforce_limit
from geoautocorr._runtime import get_threads, run_tasks
from geoautocorr.links import Links, SymmetricFactors, binary, row_sums, submatrix

if TYPE_CHECKING:
    from scipy.sparse.linalg import SuperLU

EXACT_TRACES_UP_TO = 20_000  # rows; beyond that, one trace is estimated
_SHARED_UP_TO = 20_000  # rows
_PROBES = 24
_EDGE = 1e-6


def _factorize(matrix: csr_array, ordering: str) -> SuperLU:
    from scipy.sparse.linalg import splu

    # Within the range of rho the diagonal needs no pivoting, which keeps the factors sparse.
    return splu(matrix.tocsc(), ordering, diag_pivot_thresh=0, options={"SymmetricMode": True})


def _log_determinant(factors: SuperLU) -> float:
    return float(np.log(np.abs(factors.U.diagonal())).sum())


def _eigenvalue(matrix: csr_array, which: str) -> float:
    """The largest ("LR") or the smallest ("SR") real part."""
    from scipy.sparse.linalg import eigs

    if matrix.shape[0] <= 500:
        parts = np.linalg.eigvals(matrix.toarray()).real
        return float(parts.max() if which == "LR" else parts.min())
    start = np.random.default_rng(0).random(matrix.shape[0])
    return float(
        eigs(matrix, 1, which=which, v0=start, tol=1e-5, ncv=40, return_eigenvectors=False)[0].real
    )


class _Symmetric:
    """Weights that are a symmetric matrix with its rows rescaled need only an LDL'."""

    def __init__(self, symmetric: csr_array, roots: Array) -> None:
        self._factors, self._roots = SymmetricFactors(symmetric), roots
        # Factors are updated in place, so a second thread needs its own.
        is_large = len(roots) > _SHARED_UP_TO and get_threads() > 1
        self._sets = [self._factors, SymmetricFactors(symmetric)] if is_large else [self._factors]

    @classmethod
    def of(cls, matrix: csr_array, raw: csr_array) -> _Symmetric | None:
        sums = row_sums(matrix)
        for links in (raw, binary(raw)):
            roots = np.sqrt(
                np.divide(sums, row_sums(links), out=np.ones(len(sums)), where=sums > 0)
            )
            scaled = diags_array(1 / roots) @ matrix @ diags_array(roots)
            if abs(scaled - scaled.T).max() <= 1e-12 * scaled.max():
                return cls(scaled, roots)
        return None

    def log_determinants(self, rhos: list[float]) -> dict[float, float]:
        def share(_: None, at: int) -> dict[float, float]:
            factors, found = self._sets[at], {}
            for rho in rhos[at :: len(self._sets)]:
                factors.factorize(1.0, rho)
                found[rho] = factors.log_determinant()
            return found

        return dict(ChainMap(*run_tasks(share, None, range(len(self._sets)), label="Fitting")))

    def solver(self, rho: float) -> Callable[..., Array]:
        """Good until the next factorisation."""
        self._factors.factorize(1.0, rho)

        def solve(b: Array, how: str = "N") -> Array:
            roots = self._roots if how == "N" else 1 / self._roots
            return (self._factors.solve((b.T / roots).T).T * roots).T

        return solve


class Optimum(NamedTuple):
    rho: float
    log_determinant: float
    trace: float  # of A = W / B
    trace_of_square: float
    is_at_edge: bool


class Filter:
    def __init__(self, links: Links, raw: csr_array) -> None:
        self._matrix, self.n = links.matrix, links.n
        self._local_order = require_sparse_factors(links)
        self._symmetric = _Symmetric.of(self._matrix, raw)
        sums = row_sums(self._matrix)
        self._radius = (
            float(sums.max())
            if np.ptp(sums[sums > 0]) < 1e-12 * sums.max()
            else _eigenvalue(self._matrix, "LR")
        )
        self._radius = self._radius if self._radius > 1e-6 * sums.max() else float(sums.max())
        self._order: Array | None = None
        self._ordered = self._matrix
        self._known: dict[float, float] = {}

    def _factors(self, rho: float) -> SuperLU:
        identity = eye_array(self.n, format="csr")
        if self._order is None:  # The ordering that keeps the factors sparse is found once.
            near = submatrix(self._matrix, self._local_order)
            first = _factorize(identity - rho * near, "MMD_AT_PLUS_A")
            self._order = self._local_order[np.argsort(first.perm_c)]
            self._ordered = submatrix(self._matrix, self._order)
            return first
        return _factorize(identity - rho * self._ordered, "NATURAL")

    def log_determinant(self, rho: float) -> float:
        if rho not in self._known:
            self._known[rho] = (
                _log_determinant(self._factors(rho))
                if self._symmetric is None
                else self._symmetric.log_determinants([rho])[rho]
            )
        return self._known[rho]

    def _log_determinants(self, rhos: list[float]) -> list[float]:
        if self._symmetric is not None:
            wanted = [rho for rho in rhos if rho not in self._known]
            self._known.update(self._symmetric.log_determinants(wanted))
            return [self._known[rho] for rho in rhos]
        return list(run_tasks(Filter.log_determinant, self, rhos, label="Fitting"))

    @property
    def radius(self) -> float:
        return self._radius

    def roughly(self, rest: Callable[[float], float]) -> float:
        """`maximize`, to about a hundredth and at half the cost."""
        return self._rough_optimum(rest, -1 / self._radius, 1 / self._radius)

    def solver(self, rho: float) -> Callable[..., Array]:
        """Solves Bx = b, or with "T" its transpose."""
        if self._symmetric is not None:
            return self._symmetric.solver(rho)
        if self._order is None:
            self._factors(rho)
        factors, order = self._factors(rho), self._order
        assert order is not None
        back = np.argsort(order)
        return lambda b, how="N": np.asarray(factors.solve(b[order], how))[back]

    def maximize(self, rest: Callable[[float], float]) -> Optimum:
        """The rho at which log|B| + rest(rho) is greatest."""
        high = 1 / self._radius
        best = self._maximize_within(rest, -high, high)
        if best.is_at_edge and best.rho < 0 and (least := _eigenvalue(self._matrix, "SR")) < 0:
            return self._maximize_within(rest, 1 / least, high)
        return best

    def _maximize_within(self, rest: Callable[[float], float], low: float, high: float) -> Optimum:
        """Factorisations are dear and log|B| is smooth, so polynomials through a few stand in."""
        margin = _EDGE * (high - low)
        rho = self._rough_optimum(rest, low, high)
        for _ in range(60):
            step = 0.02 * min(high - rho, rho - low, high)
            nodes = rho + step * np.arange(-2, 3)
            # On a large map, one that lies close serves as well, and is paid for.
            for known in self._known if self.n > _SHARED_UP_TO else ():
                nodes[np.abs(nodes - known) < 0.4 * step] = known
            values = self._log_determinants(nodes.tolist())
            curve = Polynomial.fit(nodes, values, 4)
            reach = max(rho - 30 * step, low + margin), min(rho + 30 * step, high - margin)
            best = _argmax(curve, rest, *reach)
            is_at_edge = min(high - best, best - low) < 3 * margin
            if abs(best - rho) <= 1.5 * step or is_at_edge:
                break
            rho = best
        return Optimum(best, curve(best), -curve.deriv()(best), -curve.deriv(2)(best), is_at_edge)

    def _rough_optimum(self, rest: Callable[[float], float], low: float, high: float) -> float:
        def shape(rho: float) -> float:  # Like log|B|, it falls as -rho² / 2, and without bound.
            return (math.log1p(-rho / high) * high - math.log1p(-rho / low) * low) / (
                1 / high - 1 / low
            )

        def stand_in(fit: Array, floor: float, rho: float) -> float:
            return max(float(np.polyval(fit, rho)), floor) * shape(rho)

        places, ratios, rho = [0.0], [float(self._matrix.multiply(self._matrix.T).sum())], math.inf
        for _ in range(8):
            fit = np.polyfit(places[-2:], ratios[-2:], min(1, len(places) - 1))
            floor, before = min(ratios[-2:]) / 2, rho
            rho = _argmax(
                partial(stand_in, fit, floor),
                rest,
                0.9999 * low,
                0.9999 * high,
            )
            if abs(rho - before) < 0.02 * min(high - rho, rho - low) or abs(rho) < 1e-3 * high:
                break
            if self.n > _SHARED_UP_TO and not self._known and self._symmetric is not None:
                self._log_determinants([rho, rho - 0.02 * min(high - rho, rho - low, high)])
            places.append(rho)
            ratios.append(self.log_determinant(rho) / shape(rho))
        if not self._known:  # before threads would each look for the ordering
            self.log_determinant(high / 2)
        return rho

    def trace_of_product(self, best: Optimum, solve: Callable[..., Array], *, exact: bool) -> float:
        """tr(A'A)."""
        w = self._matrix
        if self.n <= 300:
            return float(np.square(w @ solve(np.eye(self.n))).sum())
        if exact:  # The slope of log|B'B + tW'W| at t = 0.
            b, t = (
                eye_array(self.n) - best.rho * self._ordered,
                1e-5 * (1 / self._radius - abs(best.rho)) ** 2,
            )
            product, square = b.T @ b, self._ordered.T @ self._ordered
            t = max(t, 1e-9 / self._radius**2)
            sides = [
                _log_determinant(_factorize(product + each * square, "MMD_AT_PLUS_A"))
                for each in (t, -t)
            ]
            return (sides[0] - sides[1]) / (2 * t)
        # tr(A'A) = tr(A²) + |A - A'|² / 2, and only the small second part is left to chance.
        signs = np.random.default_rng(0).choice([-1.0, 1.0], (self.n, _PROBES))
        skew = w @ solve(signs) - solve(w.T @ signs, "T")
        return best.trace_of_square + float(np.square(skew).sum()) / (2 * _PROBES)


def _argmax(
    one: Callable[[float], Any], other: Callable[[float], float], low: float, high: float
) -> float:
    from scipy.optimize import minimize_scalar

    options = {"xatol": 1e-10 * (high - low)}
    return float(
        minimize_scalar(
            lambda at: -one(at) - other(at), bounds=(low, high), method="bounded", options=options
        ).x
    )


def require_sparse_factors(
    links: Links, remedy: str = "Use fewer neighbours, or model='ols'"
) -> Array:
    """Refuse what would not fit in memory; return an order in which linked rows are close."""
    enforce_limit("MODEL_LINKS", links.matrix.nnz, "This model would factorise {} links", remedy)
    order, triangle = links.folded
    spans = np.repeat(np.arange(links.n), np.diff(triangle.starts).astype(int)) - triangle.earlier
    # On a map, linked rows are about the square root of n apart in this order. Far links fill in.
    enforce_limit(
        "MODEL_LINKS",
        float(np.median(spans)) ** 2 / 8,
        "The weights link rows all over the map, which costs this model as much as {} links",
        remedy,
    )
    return order
