"""Where algebras are made, and handed the searches for integrals, sums and limits."""

from dataclasses import replace

from renewalkit.symbolic.algebra.ledger import Ledger
from renewalkit.symbolic.algebra.normal_form import Algebra
from renewalkit.symbolic.kernel.algebras import Searches
from renewalkit.symbolic.language.nodes import free
from renewalkit.symbolic.models.case import Case

from .integrals import evaluate_integral
from .limits import find_limit
from .sums import evaluate_sum

SEARCHES = Searches(evaluate_integral, evaluate_sum, find_limit)


def algebra_of(case: Case, deep: bool = True, interior: bool = False) -> Algebra:
    """Return the algebra that knows the domains; `interior` leaves out the decisions' ends."""
    domains = dict(case.domains)
    if interior:
        for symbol in case.decisions:
            if symbol in domains and not domains[symbol].integer:
                domains[symbol] = replace(domains[symbol], low_closed=False, high_closed=False)
    needs = [need for need in case.requirements if free(need.margin)]
    light = not any(law.may_have_a_heavy_tail for law in case.laws.values())
    flat = frozenset(name for name, law in case.laws.items() if law.has_breaks)
    ledger = Ledger(deep=deep, light_tails=light, flat_laws=flat)
    return SEARCHES.new_algebra(ledger).within(domains).assuming(*needs)
