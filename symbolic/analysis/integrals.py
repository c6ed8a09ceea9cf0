"""The search for an integral's normal form, among the kernel's rules.

The integrand is split into terms. A term is integrated in closed form where a guess at its
primitive is right. What is left becomes an atom, taken from 0 where that is safe.
"""

import sympy as sp

from renewalkit.symbolic.algebra.polynomial import Ratio
from renewalkit.symbolic.algebra.signs import Sign
from renewalkit.symbolic.kernel import integrals as rules
from renewalkit.symbolic.kernel.continuity import continuous, is_continuous
from renewalkit.symbolic.kernel.convergence import convergent, decays, may_have_a_pole
from renewalkit.symbolic.kernel.convolutions import by_integral_equation
from renewalkit.symbolic.kernel.spans import Span, Term, term_by_term, unevaluated, unevaluated_term
from renewalkit.symbolic.kernel.statements import Relation
from renewalkit.symbolic.kernel.theorem import Theorem, attempt
from renewalkit.symbolic.language.calculus import as_piecewise, differentiate, linear_root
from renewalkit.symbolic.language.jumps import switches
from renewalkit.symbolic.language.nodes import DerivedFace, Int, Jet, Lim, Node, free, ordered
from renewalkit.symbolic.language.sealed import Volterra

from .guesses import Guesser
from .limits import find_limit

# At this `Algebra.depth` no rule is tried any more, and a term becomes an atom.
DEEPEST_REDUCTION = 14


def evaluate_integral(span: Span) -> Theorem:
    if span.low == span.high:
        return rules.empty_range(span)
    if found := _cut_at_a_switch(span):
        return found
    converging = _converging_terms(span)
    if converging is None:
        return unevaluated(span)
    return term_by_term(span, [_of_term(term) for _, term in span.terms], converging)


def _converging_terms(span: Span) -> list[Theorem] | None:
    """Show that all terms but one converge. Toward infinity that one must, too."""
    if len(span.terms) <= 1:
        return []
    # A term with a pole is the likeliest to fail, so it goes last and may not need a proof.
    terms = sorted((t for _, t in span.terms), key=lambda t: may_have_a_pole(span.algebra, t.node))
    found: list[Theorem] = []
    for term in terms:
        is_needed = len(found) < len(terms) - 1
        if is_needed and (theorem := attempt(convergent, span.algebra, term.node)):
            found.append(theorem)
        elif sp.oo in (span.low, span.high) and not decays(span.inside, term.ratio, span.u):
            return None
    return found if len(found) == len(terms) - 1 else None


def _cut_at_a_switch(span: Span) -> Theorem | None:
    """Cut at a point inside the range at which the integrand switches its formula."""
    body = span.whole.expr
    extremes = [as_piecewise(extreme) for extreme in ordered(body.atoms(sp.Min, sp.Max))]
    for test in switches(sp.Tuple(body, *extremes), span.u):
        line = linear_root(test.lhs - test.rhs, span.u)
        if line is None or not span.algebra.holds(line[1], Sign.NONZERO):
            continue
        if found := attempt(rules.cut_at, span, line[0]):
            return found
    return None


def _of_term(term: Term) -> Theorem:
    span = term.span
    if term.expr.has(DerivedFace, Volterra) and (found := attempt(by_integral_equation, term)):
        return found
    if span.algebra.depth < DEEPEST_REDUCTION and is_continuous(span.inside, term.expr, span.u):
        for search in (_change_of_age, _by_gamma, _closed_form, _in_cumulative_hazard):
            if found := search(term):
                return found
    return attempt(rules.from_zero, term) or unevaluated_term(term)


def _change_of_age(term: Term) -> Theorem | None:
    """Make the age the variable, if all laws in the term are taken at one linear age."""
    expr, u = term.expr, term.span.u
    ages = {jet.age for jet in expr.atoms(Jet, DerivedFace)} | {
        node.outside[1] for node in expr.atoms(Int)
    }
    moving = [age for age in ages if u in free(age) and free(age) <= free(expr)]
    if len(moving) != 1 or moving[0] == u:
        return None
    line = linear_root(moving[0], u)
    return attempt(rules.linear_change, term, *line) if line else None


def _by_gamma(term: Term) -> Theorem | None:
    """For u^(a - 1) exp(-c u^k), the logarithmic slope times u is a - 1 - c k u^k."""
    span, u = term.span, term.span.u
    if (span.low, span.high) != (0, sp.oo) or term.ratio.denominator:
        return None
    if any(u in free(node) for node in term.expr.atoms(Node)):
        return None

    def elasticity(value: Ratio) -> Ratio:
        return span.inside.normal(u * differentiate(span.atoms.expr(value), u)) / value

    parts = span.atoms.separate(elasticity(term.ratio), u)
    moving = [(weight, part) for weight, part in parts if part.atoms()]
    if len(moving) != 1:
        return None
    ((weight, power),) = moving
    order = Ratio.total([Ratio.term(), *(own for own, part in parts if not part.atoms())])
    shape = elasticity(power)
    if not shape or (shape.is_one() and span.algebra.is_integer(order)):
        return None  # A primitive gives that with no gamma function.
    constants = map(span.atoms.expr, (order, -weight / shape, shape))
    return attempt(rules.gamma_integral, term, *constants)


def _closed_form(term: Term) -> Theorem | None:
    """Use the first guess whose derivative holds a constant share of the term."""
    span, ratio = term.span, term.ratio
    if term.expr.has(sp.Piecewise, sp.Min, sp.Max):
        return None
    guesser = Guesser(span.inside, span.u, span.low, span.high)
    for guess in guesser.guesses(ratio):
        slope = guesser.slope(guess.primitive)
        parts = span.atoms.separate(slope, span.u)
        share = Ratio.total(weight for weight, part in parts if not part - ratio)
        if ratio.denominator and not span.atoms.varies(slope / ratio, span.u):
            share = slope / ratio
        if not share or (slope - share * ratio and not guess.may_leave_rest):
            continue
        if not span.algebra.holds(share, Sign.NONZERO):
            continue
        if found := _by_primitive(term, span.atoms.expr(guess.primitive), share):
            return found
    return None


def _by_primitive(term: Term, primitive: sp.Expr, share: Ratio) -> Theorem | None:
    span = term.span
    unbroken = attempt(continuous, span.inside, primitive, span.u)
    if unbroken is None:
        return None
    ends = []
    for node in rules.limits_at_the_ends(span, primitive):
        found = _finite_limit(span, node)
        if found is None:
            return None
        ends.append(found)
    return attempt(rules.by_primitive, term, primitive, share, unbroken, *ends)


def _finite_limit(span: Span, node: Lim) -> Theorem | None:
    if node.outside[0] == sp.oo and (found := attempt(rules.vanishing_with_law, span, node.body)):
        return found
    found = find_limit(span.algebra, node)
    if found and isinstance(found.statement, Relation) and not found.statement.rhs.is_infinite:
        return found
    return None


def _in_cumulative_hazard(term: Term) -> Theorem | None:
    for atom in term.ratio.atoms():
        jet = term.span.atoms.exprs[atom]
        is_a_hazard = isinstance(jet, Jet) and jet.order == 1 and jet.age == term.span.u
        if is_a_hazard and (found := attempt(rules.change_to_cumulative_hazard, term, jet.law)):
            return found
    return None
