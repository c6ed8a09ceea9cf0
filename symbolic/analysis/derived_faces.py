"""The renewal function, the convolutions and the quantiles of a law that is given."""

import sympy as sp

from renewalkit.symbolic.errors import InputError
from renewalkit.symbolic.language.calculus import derivative_at
from renewalkit.symbolic.language.functions import Log1p
from renewalkit.symbolic.language.nodes import DerivedFace, Face, Int, substitute
from renewalkit.symbolic.language.sealed import Convolved, Heading, Remainder
from renewalkit.symbolic.models.laws import AGE, COUNT, Law

# The variables of each equation here. As they are the same each time, so are the equations.
_X, _T, _LAG = sp.Dummy("x"), sp.Dummy("t"), sp.Dummy("lag")


def spelled_out(face: DerivedFace, law: Law) -> sp.Expr:
    """Write it in the law's plain faces: in closed form, or else as the solution of an equation."""
    if face.face == "quantile":
        return _quantile(face, law)
    closed = law.renewal if face.face == "renewal" else law.convolution
    if law.points and (closed is None or face.order):
        what = "renewal function" if face.face == "renewal" else "convolution"
        raise InputError(
            f"{face.law} has ages with a probability of their own, so its {what} "
            f"{'has no density' if face.order else 'is not computed'}. Give a law with a density."
        )
    if face.face == "renewal":
        return _renewal(face, law)
    if closed is None:
        later = _convolution(face)
    else:
        later = derivative_at(substitute(closed, {COUNT: face.draws}), AGE, face.order, face.age)
    return sp.Piecewise((int(face.order == 0), sp.Eq(face.draws, 0)), (later, True))


def _quantile(face: DerivedFace, law: Law) -> sp.Expr:
    p, u = face.age, sp.Dummy("u")
    if law.quantile is not None:
        return substitute(law.quantile, {AGE: p})
    # The least age at which F reaches p is the length of the ages at which it has not.
    if law.survival is None:
        is_before = sp.Lt(Face.of(face.law, "cumulative_hazard", u), -Log1p(-p))
    else:
        is_before = sp.Gt(Face.of(face.law, "survival", u), 1 - p)
    length = Int(sp.Piecewise((1, is_before), (0, True)), u, sp.S.Zero, sp.oo)
    return law.from_its_first_age(length, p)


def _cdf(face: DerivedFace) -> sp.Expr:
    """Return the cdf, as often differentiated as the face is."""
    if face.order == 0:
        return Face.of(face.law, "cdf", face.age)
    return derivative_at(Face.of(face.law, "density", _X), _X, face.order - 1, face.age)


def _renewal(face: DerivedFace, law: Law) -> sp.Expr:
    """The density solves m = f + f * m, where * is a convolution, and also S * m = F.

    An error in the first equation alone would never die out. With a multiple of the second added,
    it does so at that rate. The rate is 1/mean, which is 0 where m has no level to settle at.
    """
    if law.renewal is not None:
        return derivative_at(law.renewal, AGE, face.order, face.age)
    mean = law.mean_life
    rate = sp.Piecewise((1 / mean, mean > 0), (0, True)) if mean.has(Int) else 1 / mean
    kind, *shape_and_scale = law.series or ("renewal",)
    formulas = [
        Face.of(face.law, "density", _X),
        rate * Face.of(face.law, "cdf", _X),
        Face.of(face.law, "density", _LAG) - rate * Face.of(face.law, "survival", _LAG),
        *shape_and_scale,
    ]
    heading = Heading(f"renewal_density_{face.law}", kind=kind)
    return _cdf(face) + Remainder.of(heading, (_X, _T, _LAG), formulas, face.age, face.order - 1)


def _convolution(face: DerivedFace) -> sp.Expr:
    formulas = [Face.of(face.law, "cdf", _X), sp.S.Zero, Face.of(face.law, "density", _LAG)]
    heading = Heading(f"convolution_{face.law}", position=1)
    later = Convolved.of(heading, (_X, _T, _LAG), formulas, face.age, face.order, [face.draws])
    return sp.Piecewise((_cdf(face), sp.Eq(face.draws, 1)), (later, True))
