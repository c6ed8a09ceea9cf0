"""The algebra in which a case is reasoned about."""

from dataclasses import replace

from renewalkit.symbolic.algebra.normal_form import Algebra, Ledger
from renewalkit.symbolic.language.nodes import free
from renewalkit.symbolic.models.case import Case


def algebra_of(case: Case, deep: bool = True, interior: bool = False) -> Algebra:
    """Return the algebra that knows the domains; `interior` leaves out the decisions' ends."""
    domains = dict(case.domains)
    if interior:
        for symbol in case.decisions:
            if symbol in domains and not domains[symbol].integer:
                domains[symbol] = replace(domains[symbol], low_closed=False, high_closed=False)
    needs = [need for need in case.requirements if free(need.margin)]
    light = not any(law.may_have_a_heavy_tail for law in case.laws.values())
    return Algebra(Ledger(deep=deep, light_tails=light)).within(domains).assuming(*needs)
