"""Goals that are a multiple of a hypothesis, or of one for all ages at the right age."""

from collections.abc import Iterator

import sympy as sp

from renewalkit.symbolic.algebra.signs import Sign
from renewalkit.symbolic.kernel.logic import lemmas, signs
from renewalkit.symbolic.kernel.situation import Situation
from renewalkit.symbolic.kernel.statements import OPPOSITES, Relation, has_limits
from renewalkit.symbolic.kernel.theorem import Theorem, attempt
from renewalkit.symbolic.language.nodes import DerivedFace, Int, Jet, Node, free, ordered
from renewalkit.symbolic.language.sealed import Implicit

from .effort import Prove

MOST_AGES = 4


def of_an_equation(situation: Situation, goal: Relation) -> Theorem | None:
    for given in situation.hypotheses:
        if given.op != "==" or given.over or has_limits(given):
            continue
        if not situation.algebra.normal(given.gap):
            continue  # It has been solved for a symbol, and that has been put in.
        for own in dict.fromkeys([situation.surface, situation.algebra]):
            if found := attempt(signs.multiple, situation, goal, given, own):
                return found
    return None


def of_an_inequality(situation: Situation, goal: Relation, prove: Prove) -> Theorem | None:
    """Divide the gap by that of a hypothesis, and prove the sign of what is left."""
    algebra = situation.algebra
    value = algebra.normal(goal.gap)
    for known in _inequalities(situation, goal):
        given = known.statement
        if not isinstance(given, Relation):
            continue
        own = algebra.normal(given.gap)
        if len(own.numerator) <= 1 or not algebra.signs.open_factors(own):
            continue
        if not signs.divides(algebra, own, value):
            continue
        if given.allowed in goal.allowed:
            factor, core = value / own, known
        elif given.allowed.flipped() in goal.allowed:
            turned = Relation.signed(-given.gap, given.allowed.flipped())
            informed = situation.assuming(given)
            shown = attempt(signs.certified, informed, turned, informed.algebra)
            if shown is None:
                continue
            factor, core = -value / own, lemmas.using(situation, turned, [known], shown)
        else:
            continue
        if Sign.POSITIVE not in algebra.sign(factor):
            continue
        positive = prove(situation, Relation(algebra.atoms.expr(factor), ">", sp.S.Zero))
        if positive and (found := attempt(signs.scaled, situation, goal, core, positive)):
            return found
    return None


def _inequalities(situation: Situation, goal: Relation) -> Iterator[Theorem]:
    """Yield the hypotheses that speak of functions. The algebra has the others in hand."""
    for given in situation.hypotheses:
        is_an_inequality = given.op in OPPOSITES and not (given.over or has_limits(given))
        if is_an_inequality and given.gap.has(Node, sp.Function):
            yield lemmas.hypothesis(situation, given)
    yield from instances(situation, goal.gap)


def instances(situation: Situation, formula: sp.Expr) -> Iterator[Theorem]:
    """Yield the hypotheses for all ages at each age that the formula holds."""
    for given in situation.hypotheses:
        if len(given.over) != 1 or given.op not in OPPOSITES or has_limits(given):
            continue
        if isinstance(given.gap, Jet):
            continue  # The sign of that atom says it all.
        ages = [age for age in ages_in(formula) if age not in given.symbols]
        for age in ages[:MOST_AGES]:
            if found := attempt(lemmas.instance, situation, given, age):
                yield found


def ages_in(formula: sp.Expr) -> list[sp.Expr]:
    """List the arguments of laws and of equations, the ends of integrals, and symbols."""
    ages = {node.age for node in formula.atoms(Jet, DerivedFace)}
    ages |= {node.argument for node in formula.atoms(Implicit)}
    ages |= {end for node in formula.atoms(Int) for end in node.outside}
    placed = [age for age in ordered(ages) if free(age) <= free(formula) and not age.is_infinite]
    return list(dict.fromkeys([*placed, *ordered(free(formula))]))
