"""A law's mean or quantile that is infinite, as it is if a unit may never fail."""

from contextlib import suppress

import sympy as sp

from renewalkit.numeric.referee.failures import DivergesError, UnknownError
from renewalkit.numeric.referee.rulings import Referee
from renewalkit.symbolic.deadline import SYMBOLIC_LOCK
from renewalkit.symbolic.language.nodes import DerivedFace, Face, Lim, free, ordered, unname
from renewalkit.symbolic.models.case import Case
from renewalkit.symbolic.models.laws import Law

# Only a sign is asked of the referee, or whether there is a value at all.
BUDGET, BITS = 500_000, 20


def with_an_infinite_mean(case: Case, formula: sp.Expr) -> sp.Expr | None:
    """If one mean is all that is infinite in a formula, return the limit as that grows."""
    formula = unname(formula)
    means = [face for face in formula.atoms(Face) if face.face == "mean"]
    with SYMBOLIC_LOCK, suppress(UnknownError):
        infinite = [mean for mean in means if _is_infinite(case, case.laws[mean.law])]
        if len(infinite) != 1:
            return None
        # This raises if anything else diverges, which might cancel the mean.
        Referee(case, formula.xreplace({infinite[0]: sp.pi}), BUDGET).value({}, BITS, deepest=0)
        mean = sp.Dummy("mean")
        return Lim(formula.xreplace({infinite[0]: mean}), mean, sp.oo, sp.S.NegativeOne)
    return None


def law_short_of_a_quantile(case: Case, formula: sp.Expr) -> str:
    """Name a law of which the formula takes a quantile that is infinite, if there is one."""
    faces = ordered(unname(formula).atoms(DerivedFace))
    for face in (own for own in faces if own.face == "quantile" and free(own) <= free(formula)):
        with SYMBOLIC_LOCK, suppress(UnknownError):
            try:
                Referee(case, face, BUDGET).value({}, BITS, deepest=0)
            except DivergesError:
                return str(face.law)
    return ""


def _is_infinite(case: Case, law: Law) -> bool:
    if law.parts:
        weights = [Referee(case, weight, BUDGET).value({}, BITS).ball for weight, _ in law.parts]
        parts = [part for weight, (_, part) in zip(weights, law.parts, strict=True) if weight > 0]
        return any(_is_infinite(case, part) for part in parts)
    referee = Referee(case, law.mean_life, BUDGET)
    try:
        referee.value({}, BITS, deepest=0)
    except DivergesError as error:
        # That is the integral of the survival function, and not one inside it.
        return error.sign > 0 and error.node in sp.Add.make_args(referee.expr)
    return False
