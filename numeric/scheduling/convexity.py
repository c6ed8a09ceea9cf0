"""A proof that a local optimum among schedules of one length is the global one."""

from contextlib import suppress
from dataclasses import replace

import sympy as sp

from renewalkit.codegen.lowering.schedules import INDEX
from renewalkit.symbolic.algebra.signs import Sign
from renewalkit.symbolic.analysis.binding import bind
from renewalkit.symbolic.analysis.context import algebra_of
from renewalkit.symbolic.deadline import SYMBOLIC_LOCK, step_limit
from renewalkit.symbolic.errors import InputError, UndecidedError
from renewalkit.symbolic.kernel.continuity import is_continuous
from renewalkit.symbolic.language.calculus import carry_out_derivatives, differentiate
from renewalkit.symbolic.language.entries import Entry, slope_in_entry
from renewalkit.symbolic.language.nodes import as_quotient, free, unname
from renewalkit.symbolic.language.rounding import SWITCHING
from renewalkit.symbolic.models.case import Case
from renewalkit.symbolic.models.schedules import Schedule

STEPS = 1_000_000


def is_pseudoconvex(case: Case, schedule: Schedule) -> bool:
    """Tell whether it is a sum of smooth convex terms, one in each entry, over a positive line.

    Then cost - r * length is convex for every r. At a local minimum r of the quotient it has the
    local minimum 0, which is therefore global. Linear constraints keep the set convex.
    """
    x, model = schedule.symbol, case.model
    with SYMBOLIC_LOCK, suppress(InputError, UndecidedError), step_limit(STEPS):
        case = case.baked(case.numbers).with_index(INDEX)
        y = sp.Dummy("y")
        inside = replace(case.domains[x], low_closed=False, high_closed=False)
        algebra = algebra_of(replace(case, domains={**case.domains, y: inside}), interior=True)

        def bound(expr: sp.Expr) -> sp.Expr:
            return bind(case.with_baked(unname(expr)), case.laws, algebra, close=False)

        def slope(expr: sp.Expr) -> sp.Expr:
            own = algebra.tidy(carry_out_derivatives(slope_in_entry(expr, x, INDEX)))
            return own.xreplace({Entry(x, INDEX): y})

        cost, length = as_quotient(bound(model._sign * model.goal))
        lines = [length, *(bound(own.margin) for own in model._constraints)]
        if any(x in free(switch) for own in (cost, *lines) for switch in own.atoms(*SWITCHING)):
            return False
        if any({x, y} & free(slope(line)) for line in lines) or x in free(rise := slope(cost)):
            return False
        is_convex = algebra.sign(differentiate(rise, y)) in Sign.NONNEGATIVE
        is_positive = algebra.sign(length) is Sign.POSITIVE
        return is_convex and is_positive and is_continuous(algebra, rise, y)
    return False
