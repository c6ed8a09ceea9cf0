"""The one place at which the search for a counterexample asks for a proof."""

from contextlib import suppress
from dataclasses import replace

import sympy as sp

from renewalkit.symbolic.analysis.binding import bind
from renewalkit.symbolic.analysis.context import SEARCHES, algebra_of
from renewalkit.symbolic.deadline import check_time, step_limit
from renewalkit.symbolic.errors import InputError, UndecidedError
from renewalkit.symbolic.kernel.situation import Situation
from renewalkit.symbolic.kernel.statements import Property, Statement, bounds
from renewalkit.symbolic.language.nodes import unname
from renewalkit.symbolic.models.case import Case
from renewalkit.symbolic.proving.proofs import Prover
from renewalkit.symbolic.proving.root_proofs import prove_statement

STEPS_AN_ARGUMENT = 400_000


def is_provable(case: Case, statement: Statement) -> bool:
    """Try to prove a statement about concrete laws and numbers, with nothing left to assume.

    The laws of the case and the statement have their numbers put in. `case.domains` holds just the
    symbols that are left, and the statement is to hold for all their values.
    """
    with suppress(InputError, UndecidedError), step_limit(STEPS_AN_ARGUMENT):
        algebra = algebra_of(case)

        def bound(formula: sp.Expr) -> sp.Expr:
            return bind(unname(formula), case.laws, algebra, close=False)

        goal = statement.map(bound)
        integers = frozenset(x for x, domain in case.domains.items() if domain.integer)
        if isinstance(goal, Property):
            goal = replace(goal, domain=case.domains[goal.variable])
        ends = tuple(end for x, domain in case.domains.items() for end in bounds(x, domain))
        light_tails = algebra.ledger.light_tails
        situation = Situation(SEARCHES, tuple(case.domains), integers, ends, light_tails)
        theorem = prove_statement(Prover([], 1), situation, goal)
        return theorem is not None and not theorem.side_conditions
    check_time()
    return False
