"""The poles of a positive factor at a closed end of the domain.

The slope a T^(a-1) - c is (a T^a - c T)/T. That numerator is 0 at T = 0, where the slope is not.
So such a pole is taken out only if what is left is known not to be 0 there.
"""

import sympy as sp

from renewalkit.symbolic.algebra.polynomial import Ratio
from renewalkit.symbolic.algebra.signs import Sign
from renewalkit.symbolic.errors import DivisionByZeroError, UndecidedError
from renewalkit.symbolic.language.domains import Domain
from renewalkit.symbolic.language.nodes import is_undefined, substitute

from .naming import Namer


def closed_ends(domain: Domain) -> list[sp.Expr]:
    ends = ((domain.low, domain.low_closed), (domain.high, domain.high_closed))
    return [end for end, is_closed in ends if is_closed]


def without_false_roots(name: Namer, factor: Ratio, slope: Ratio, x: sp.Symbol) -> Ratio:
    """Return a positive factor of the slope, less the poles that have to stay in the numerator."""
    domain = name.case.domains[x]
    if domain.integer:
        return factor  # A difference is taken at the ends too, so they count as inside.
    for end in closed_ends(domain):
        poles = [own for own in _parts(name, factor) if _sign_at(name, own, x, end) is None]
        if not poles:
            continue
        sign = _sign_at(name, slope / factor, x, end)
        if sign is not None and Sign.ZERO in sign:
            for pole in poles:
                factor /= pole
    return factor


def _parts(name: Namer, factor: Ratio) -> list[Ratio]:
    """List the positive parts of a product, each with its power."""
    _, monomial, sums = factor.factors()
    parts = [Ratio.term((power,)) for power in monomial]
    parts += [Ratio(part) ** count for part, count in sums]
    return [-part if name.algebra.sign(part) is Sign.NEGATIVE else part for part in parts]


def _sign_at(name: Namer, value: Ratio, x: sp.Symbol, end: sp.Expr) -> Sign | None:
    """Return the signs that it may have there, or None if it has no value."""
    there = substitute(name.prepare(name(value)), {x: end})
    if is_undefined(there):
        return None
    try:
        return name.algebra.sign(there)
    except DivisionByZeroError:
        return None
    except UndecidedError:
        return Sign.ANY
