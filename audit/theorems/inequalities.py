"""Inequalities among the parameters under which a formula looks positive. These are guesses."""

from collections.abc import Iterator
from itertools import product
from math import prod

import sympy as sp

from renewalkit.symbolic.algebra.normal_form import Algebra
from renewalkit.symbolic.algebra.polynomial import ZERO, Poly, Ratio
from renewalkit.symbolic.algebra.signs import Sign
from renewalkit.symbolic.analysis.condition import strip_positive_factors
from renewalkit.symbolic.language.nodes import Jet

MOST_OPEN_FACTORS = 3
MOST_TERMS = 60
MOST_MARGINS = 3


def margins_for(algebra: Algebra, value: Ratio, x: sp.Symbol) -> Iterator[list[Ratio]]:
    """Yield lists of constants. If all in one list are positive, so should the value be."""
    if not value or len(value.numerator) > MOST_TERMS:
        return
    parts = [part for count, part in algebra.signs.open_factors(value) if count % 2]
    rest = value / prod(map(Ratio, parts), start=Ratio.term())
    wanted = algebra.sign(rest).weak_direction
    if len(parts) > MOST_OPEN_FACTORS:
        return
    for directions in product((1, -1), repeat=len(parts)):
        if prod(directions) != wanted:
            continue
        turned = [p if d > 0 else -p for p, d in zip(parts, directions, strict=True)]
        extremes = [own for part in turned for own in _at_the_extremes(algebra, part, x)]
        for polys in [turned] if extremes == turned else [turned, extremes]:
            margins = _term_by_term(algebra, polys, x)
            if margins is not None and len(margins) <= MOST_MARGINS:
                yield margins


def _term_by_term(algebra: Algebra, polys: list[Poly], x: sp.Symbol) -> list[Ratio] | None:
    """Ask of each term that varies in its own way, with x or with the law, that it be positive."""
    margins: dict[Poly, Ratio] = {}
    atoms = algebra.atoms

    def varies(atom: int) -> bool:
        return atoms.depends(atom, x) or bool(atoms.exprs[atom].has(Jet))

    for poly in polys:
        for term, weight in poly.split(varies).items():
            direction = algebra.sign(Ratio.term(term)).weak_direction
            margin = Ratio(weight if direction > 0 else -weight)
            sign = algebra.sign(margin)
            if not direction or not sign & Sign.POSITIVE:
                return None
            if sign not in Sign.NONNEGATIVE or (sign is not Sign.POSITIVE and len(poly) == 1):
                core = strip_positive_factors(algebra, margin).core
                margins[core.numerator] = core
    if any(-poly in margins for poly in margins):
        return None
    return list(margins.values())


def _at_the_extremes(algebra: Algebra, poly: Poly, x: sp.Symbol) -> list[Poly]:
    """Put in both ends of the range of each wave, and of each exponential that starts at 1."""
    atoms = algebra.atoms
    for atom in poly.atoms():
        view = poly.by_power(atom)
        if len(view) != 2 or not atoms.depends(atom, x):
            continue
        low, high = view[min(view)], view[max(view)]
        if isinstance(atoms.exprs[atom], sp.sin | sp.cos) and set(view) == {0, 1}:
            ends = [low + high, low - high]
        elif atom in atoms.exponents and (way := algebra.sign(atoms.exponents[atom]).direction):
            ends = [low + high, high if way > 0 else low]
        else:
            continue
        return [own for end in ends if end != ZERO for own in _at_the_extremes(algebra, end, x)]
    return [poly]
