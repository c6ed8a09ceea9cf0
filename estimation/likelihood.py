"""Maximum likelihood for a law's parameters, with score and Hessian derived symbolically.

Lifetimes and failures under minimal repair have the same likelihood: the hazard at each failure,
times exp(-H) at each end of observation.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache
from itertools import combinations_with_replacement

import numpy as np
import sympy as sp
from scipy.optimize import minimize

from renewalkit.codegen.lowering.pipeline import Pipeline
from renewalkit.numeric.evaluating.programs import Values
from renewalkit.symbolic.analysis.validation import make_case
from renewalkit.symbolic.errors import UndecidedError
from renewalkit.symbolic.language.calculus import differentiate
from renewalkit.symbolic.language.nodes import substitute
from renewalkit.symbolic.models.laws import AGE
from renewalkit.symbolic.models.model import Model

from .ages import Floats

_T = sp.Symbol("t")
_STEP = 1e-4


@dataclass(frozen=True)
class Maximum:
    point: Floats
    covariance: Floats
    log_likelihood: float


class Likelihood:
    """`law` is text in the unknowns `names`, each of which ranges over all real numbers."""

    def __init__(self, law: str, names: Sequence[str]) -> None:
        model = Model(minimize="t", decisions={"t": "(0, oo)"}, laws={"life": {"hazard": "h"}})
        case = make_case(model, {"life": law})
        self.symbols = [sp.Symbol(name) for name in names]
        self.pairs = list(combinations_with_replacement(range(len(names)), 2))
        hazard, cumulative = (
            substitute(f, {AGE: _T})
            for f in (case.laws["life"].hazard, case.laws["life"].cumulative_hazard)
        )
        terms = (hazard.args[0] if isinstance(hazard, sp.exp) else sp.log(hazard), -cumulative)
        try:
            derived = [self._with_derivatives(term) for term in terms]
        except UndecidedError:
            # The gamma law has no closed derivative in its shape.
            derived = [[term] for term in terms]
        self._programs = [
            Values(Pipeline(case, literal=True), exprs, magnitudes=False) for exprs in derived
        ]
        self._cumulative = Values(Pipeline(case, literal=True), [cumulative], magnitudes=False)

    def _with_derivatives(self, term: sp.Expr) -> list[sp.Expr]:
        score = [differentiate(term, symbol) for symbol in self.symbols]
        return [term, *score, *(differentiate(score[i], self.symbols[j]) for i, j in self.pairs)]

    def _sums(self, point: Floats, failures: Floats, ends: Floats) -> Floats:
        columns, (distinct, counts) = (
            dict(zip(self.symbols, point, strict=True)),
            np.unique(ends, return_counts=True),
        )
        total = self._programs[0].on_arrays({**columns, _T: failures}, len(failures))[0].sum(axis=1)
        return np.asarray(
            total
            + self._programs[1].on_arrays({**columns, _T: distinct}, len(distinct))[0] @ counts
        )

    def cumulative_hazard(self, point: Floats, ages: Floats) -> Floats:
        columns = dict(zip(self.symbols, point, strict=True))
        return np.asarray(self._cumulative.on_arrays({**columns, _T: ages}, len(ages))[0, 0])

    def _expansion(
        self, point: Floats, failures: Floats, ends: Floats
    ) -> tuple[float, Floats, Floats]:
        count, sums = len(point), self._sums(point, failures, ends)
        if len(sums) == 1:
            steps = _STEP * np.eye(count)

            def at(step: Floats) -> float:
                return float(self._sums(point + step, failures, ends)[0])

            score = [(at(a) - at(-a)) / (2 * _STEP) for a in steps]
            bends = [
                (at(a + b) - at(a - b) - at(b - a) + at(-a - b)) / (2 * _STEP) ** 2
                for a, b in steps[self.pairs]
            ]
            sums = np.array([sums[0], *score, *bends])
        if not np.isfinite(sums).all():
            return -1e300, np.zeros(count), -np.eye(count)
        hessian = np.zeros((count, count))
        for (i, j), value in zip(self.pairs, sums[count + 1 :], strict=True):
            hessian[i, j] = hessian[j, i] = value
        return float(sums[0]), sums[1 : count + 1], hessian

    def maximum(self, start: Sequence[float], failures: Floats, ends: Floats) -> Maximum | None:
        """Return None if the likelihood has no proper maximum near the start."""

        @cache
        def at(point: tuple[float, ...]) -> tuple[float, Floats, Floats]:
            return self._expansion(np.array(point), failures, ends)

        with np.errstate(all="ignore"):
            point = minimize(
                lambda x: -at(tuple(x))[0],
                np.array(start, dtype=float),
                method="trust-exact",
                jac=lambda x: -at(tuple(x))[1],
                hess=lambda x: -at(tuple(x))[2],
                options={"gtol": 1e-5 * len(failures) ** 0.5, "maxiter": 150},
            ).x
        value, score, hessian = at(tuple(point))
        if value <= -1e300 or np.linalg.eigvalsh(-hessian)[0] <= 1e-9:
            return None
        covariance = np.linalg.inv(-hessian).astype(float)
        step = covariance @ score
        return (
            Maximum(point + step, covariance, value)
            if score @ step < 1e-6 and abs(step).max() < 1e-2
            else None
        )
