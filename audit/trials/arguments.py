"""The one place at which the search for a counterexample asks for a proof."""

from contextlib import suppress
from dataclasses import replace

import sympy as sp

from renewalkit.symbolic.analysis.binding import bind
from renewalkit.symbolic.analysis.context import SEARCHES, algebra_of
from renewalkit.symbolic.deadline import check_time, step_limit
from renewalkit.symbolic.errors import InputError, UndecidedError
from renewalkit.symbolic.kernel.situation import Situation
from renewalkit.symbolic.kernel.statements import Claimed, Compound, Property, bounds
from renewalkit.symbolic.language.nodes import unname
from renewalkit.symbolic.models.case import Case
from renewalkit.symbolic.proving.goals import GoalProver
from renewalkit.symbolic.proving.proofs import Prover

STEPS_AN_ARGUMENT = 400_000


def is_provable(case: Case, statement: Claimed) -> bool:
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
        goal = _in_its_domain(goal, case)
        ends = tuple(end for x, domain in case.domains.items() for end in bounds(x, domain))
        light_tails = algebra.ledger.light_tails
        situation = Situation(SEARCHES, tuple(case.domains), integers, ends, light_tails)
        theorem = GoalProver(Prover([], 1)).prove(situation, goal)
        return theorem is not None and not theorem.side_conditions
    check_time()
    return False


def _in_its_domain(goal: Claimed, case: Case) -> Claimed:
    if isinstance(goal, Compound):
        return replace(goal, parts=tuple(_in_its_domain(part, case) for part in goal.parts))
    return replace(goal, domain=case.domains[goal.variable]) if isinstance(goal, Property) else goal
