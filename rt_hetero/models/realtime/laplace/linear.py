"""A model made linear around one point: rows `residual + J δ` that are Gaussian, with variances to choose."""

import itertools
from typing import NamedTuple

import numpy as np

from ....base.arrays import Floats
from ..density import Density
from ..terms import Gaussian, power
from .frontal import Factor, Pattern


class Solution(NamedTuple):
    """The Gaussian of δ, with the log evidence and what the rows' residuals become at its mean."""

    factor: Factor
    step: Floats
    residual: Floats
    log_evidence: float


class Linear:
    """Row i has the variance `fixed[i]` + `loads[i]` @ components, before any widening for heavy tails."""

    def __init__(self, density: Density, terms: list[Gaussian], pattern: Pattern | None = None) -> None:
        self.terms = terms
        edges = np.cumsum([0, *(len(term.value) for term in terms)])
        self.rows = [slice(start, stop) for start, stop in itertools.pairwise(edges)]
        if pattern is None:
            rows = [
                np.repeat(start + term.row_of, term.rows.columns.shape[1])
                for term, start in zip(terms, edges, strict=False)
            ]
            columns = np.concatenate([term.rows.columns.ravel() for term in terms])
            pattern = Pattern(np.concatenate(rows), columns, len(density.start))
        self.pattern = pattern
        self.jacobian, self._pairs = pattern.matrices(np.concatenate([t.rows.slopes.ravel() for t in terms]))
        self._transposed, self._to_panels = self.jacobian.T, self._pairs.T
        self.residual = np.concatenate([term.residual for term in terms])
        self.powers = np.array([power(name) for name in density.hypers.at])
        self.fixed, self.loads = np.zeros(edges[-1]), np.zeros((edges[-1], len(self.powers)))
        for term, rows_of in zip(terms, self.rows, strict=True):
            self.fixed[rows_of] = term.fixed
            for name, load in term.loads.items():
                self.loads[rows_of, density.hypers.at[name]] = load

    def of_kind(self, kind: type[Gaussian]) -> list[tuple[Gaussian, slice]]:
        """The terms of this class, each with its rows."""
        return [pair for pair in zip(self.terms, self.rows, strict=True) if isinstance(pair[0], kind)]

    def variance(self, theta: Floats) -> Floats:
        return self.fixed + self.loads @ np.exp(self.powers * theta)

    def factor(self, variance: Floats) -> tuple[Factor, float]:
        """Of the precision of δ, and the log evidence."""
        weighted = self.residual / variance
        factor = Factor(self.pattern, self._to_panels @ (1 / variance), -(self._transposed @ weighted))
        total = self.residual @ weighted - factor.explained + np.log(variance).sum() + factor.log_determinant
        return factor, -0.5 * float(total)

    def solve(self, variance: Floats) -> Solution:
        factor, log_evidence = self.factor(variance)
        step = factor.solution()
        return Solution(factor, step, self.residual + self.jacobian @ step, log_evidence)

    def row_variances(self, factor: Factor) -> Floats:
        """The posterior variance of each row's residual."""
        covariance = factor.covariance()
        np.einsum("ijj->ij", covariance)[:] /= 2
        return 2 * (self._pairs @ covariance.ravel())

    def information(self, solution: Solution, variance: Floats, by_theta: Floats) -> Floats:
        """The average information of REML, for `by_theta` = ∂ `variance` / ∂ theta."""
        working = by_theta * (solution.residual / variance)[:, None]
        weighted = working / variance[:, None]
        projected = self._transposed @ weighted
        return 0.5 * (working.T @ weighted - projected.T @ solution.factor.solve(projected))
