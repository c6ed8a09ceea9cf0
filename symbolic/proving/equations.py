"""Equations among the hypotheses, solved for a symbol."""

import sympy as sp

from renewalkit.symbolic.algebra.polynomial import ZERO, Ratio
from renewalkit.symbolic.kernel.situation import Situation


def solve_for_a_symbol(
    situation: Situation, zero: sp.Expr, spare: frozenset[sp.Symbol] = frozenset()
) -> tuple[sp.Symbol, sp.Expr] | None:
    """Solve `zero == 0` for a symbol, not one to spare, whose coefficient has a strict sign."""
    algebra = situation.algebra
    unsigned = algebra.signs.open_factors(Ratio(algebra.normal(zero).numerator))
    if len(unsigned) != 1:
        return None
    poly = unsigned[0][1]
    found = []
    for atom in poly.atoms():
        symbol, view = algebra.atoms.exprs[atom], poly.by_power(atom)
        if not symbol.is_Symbol or symbol in spare or not set(view) <= {0, 1}:
            continue
        root = -Ratio(view.get(0, ZERO)) / Ratio(view[1])
        alone = not any(algebra.atoms.varies(Ratio(part), symbol) for part in view.values())
        whole = symbol not in situation.integers or algebra.is_integer(root)
        if alone and whole and algebra.signs.of_poly(view[1]).direction:
            found.append((len(view[1]), symbol, algebra.atoms.expr(root)))
    return min(found, key=lambda item: item[0])[1:] if found else None
