"""Integrals and sums."""

from functools import partial

import sympy as sp

from renewalkit.symbolic.kernel import convolutions, integrals, spans, sums
from renewalkit.symbolic.kernel.statements import Continuous, Converges, Evaluates, Relation
from renewalkit.symbolic.language.nodes import Int, Series, substitute
from tests.symbolic.kernel.rules import PREMISE, f, granted, k, lacks, refuses, span, u

AN_INTEGRAL, A_SUM, WHOLE = "it is an integral", "it is a sum", "the ends are whole and in order"


def inside(own, text):
    """Read a formula in the span's own variable, written as u or k."""
    return substitute(f(text), {u: own.u, k: own.u})


def evaluated(own, term):
    return granted(own.algebra, Evaluates(term.node, own.algebra.opaque(term.node)))


@refuses(lacks("captures no symbol", node=Int(u * sp.Symbol("@0"), u, sp.S.Zero, sp.S.One)))
def test_unevaluated(node="Integral(h(u)^2, (u, 0, 1))"):
    return partial(spans.unevaluated, span(node))


@refuses(
    lacks("each term is evaluated", count=1),
    lacks("a premise evaluates this integral or sum", order=-1),
    lacks("the terms converge apart", node="Integral((exp(u) - 1)/u, (u, 0, 1))", converging=0),
    lacks("the terms converge apart", node="Sum(exp(1/k^2) - 1, (k, 1, oo))", converging=0),
)
def test_term_by_term(node="Integral(exp(u) + 1/u, (u, 1, 2))", count=2, order=1, converging=1):
    own = span(node)
    terms = [term for _, term in own.terms]
    parts = [evaluated(own, term) for term in terms[::order][:count]]
    convergent = [granted(own.algebra, Converges(term.node)) for term in terms[:converging]]
    return partial(spans.term_by_term, own, parts, convergent)


@refuses(
    lacks(AN_INTEGRAL, node="Sum(k, (k, n, n))"),
    lacks("the ends are equal", node="Integral(u, (u, a, b))"),
)
def test_empty_range(node="Integral(u, (u, a, a))"):
    return partial(integrals.empty_range, span(node))


@refuses(
    lacks(AN_INTEGRAL, node="Sum(1/k, (k, 1, 3))"),
    lacks("the point lies inside the range", point="-1"),
    lacks("the point lies inside the range", point="4"),
)
def test_cut(node="Integral(1/u, (u, 1, 3))", point="2"):
    return partial(integrals.cut_at, span(node), f(point))


@refuses(
    lacks(AN_INTEGRAL, node="Sum(H(k), (k, 1, n))"),
    lacks("the ends are ages", node="Integral(H(u), (u, a, 2))"),
    lacks("the body is continuous from 0", node="Integral(H(u)/u^2, (u, 1, 2))"),
)
def test_from_zero(node="Integral(H(u), (u, 1, 2))"):
    return partial(integrals.from_zero, span(node, "n >= 1").whole)


@refuses(
    lacks(AN_INTEGRAL, node="Sum(H(2*k), (k, 0, 1))"),
    lacks("the change is linear", slope="1 + u"),
    lacks("the change is linear", root="u"),
    lacks("the root and the slope are finite", slope="oo"),
    lacks("the slope has a strict sign", slope="a^2"),
)
def test_linear_change(node="Integral(H(2*u), (u, 0, 1))", root="0", slope="2"):
    own = span(node)
    return partial(integrals.linear_change, own.whole, inside(own, root), inside(own, slope))


@refuses(
    lacks(AN_INTEGRAL, node="Sum(h(k)*exp(-H(k)), (k, 0, oo))"),
    lacks("the age stands only in", node="Integral(u*h(u)*exp(-H(u)), (u, 0, oo))"),
    lacks("the cumulative hazard may be taken as unbounded", light_tails=False),
)
def test_change_to_cumulative_hazard(node="Integral(h(u)*exp(-H(u)), (u, 0, oo))", **settings):
    return partial(integrals.change_to_cumulative_hazard, span(node, **settings).whole, "life")


@refuses(
    lacks(AN_INTEGRAL, node="Sum(k*exp(-k^a), (k, 0, oo))"),
    lacks("it runs from 0 to infinity", node="Integral(u*exp(-u^a), (u, 1, oo))"),
    lacks("are positive constants", hypotheses="a >= 0"),
    lacks("are positive constants", node="Integral(exp(-u^a)/u^2, (u, 0, oo))", order="-1"),
    lacks("the body is a power times the exponential of a power", order="1"),
)
def test_gamma_integral(node="Integral(u*exp(-u^a), (u, 0, oo))", hypotheses="a > 0", order="2"):
    return partial(integrals.gamma_integral, span(node, hypotheses).whole, f(order), f("1"), f("a"))


@refuses(
    lacks("the range reaches infinity", high="1"),
    lacks("it decays with a law", primitive="exp(u - H(u))"),
    lacks("it decays with a law", primitive="exp(-H(1/u))"),
    lacks("it decays with a law", primitive="exp(-a*H(u))"),
    lacks("it decays with a law", primitive="exp(-H(u))/h(u)"),
    lacks("it decays with a law", light_tails=False),
)
def test_light_tail(primitive="u*exp(-H(u))", high="oo", **settings):
    own = span(f"Integral(exp(-H(u)), (u, 0, {high}))", **settings)
    return partial(integrals.vanishing_with_law, own, inside(own, primitive))


@refuses(
    lacks(AN_INTEGRAL, kind="Sum"),
    lacks("the share is a constant", share="1 + u"),
    lacks("the share is not 0", share="b"),
    lacks(PREMISE, continuous="u"),
    lacks("the primitive has a value where the term has", hypotheses=""),
    lacks("the primitive has finite limits", top="oo"),
)
def test_primitive(kind="Integral", hypotheses="a > 0", share="1", continuous=None, top=None):
    own = span(f"{kind}(exp(a*u), (u, 0, 1))", hypotheses)
    primitive = inside(own, "exp(a*u)/a")
    unbroken = Continuous(inside(own, continuous) if continuous else primitive, own.u)
    ends = zip(
        integrals.limits_at_the_ends(own, primitive), (top or "exp(a)/a", "1/a"), strict=True
    )
    return partial(
        integrals.by_primitive,
        own.whole,
        primitive,
        own.inside.normal(inside(own, share)),
        granted(own.inside, unbroken),
        *(granted(own.algebra, Relation(node, "==", f(value))) for node, value in ends),
    )


@refuses(
    lacks(A_SUM, node="Integral(u, (u, 1, 3))"),
    lacks("the terms are few", node="Sum(k, (k, 1, n))"),
    lacks("the terms are few", node="Sum(k, (k, 1, 5/2))"),
    lacks("the terms are few", node="Sum(k, (k, 1, 25))"),
)
def test_written_out(node="Sum(k, (k, 1, 3))"):
    return partial(sums.written_out, span(node))


@refuses(
    lacks(A_SUM, node="Integral(H(u + 1), (u, 1, n))"),
    lacks(WHOLE, node="Sum(H(k + 1), (k, 1, x))"),
    lacks(WHOLE, node="Sum(H(k + 1), (k, 5, n))"),
    lacks("the shift is whole", shift=sp.S.Half),
)
def test_shift_of_the_index(node="Sum(H(k + 1), (k, 1, n))", shift=1):
    return partial(sums.shifted, span(node, "n >= 1; x > 1").whole, shift)


@refuses(
    lacks(WHOLE, low="1/2"),
    lacks("the sum is infinite", high="5"),
    lacks("the partial sums have a finite limit", total="oo"),
)
def test_partial_sums(low="1", high="oo", total="1"):
    own = span(Series(f("1/k - 1/(k + 1)"), k, f(low), f(high)))
    limit = granted(own.algebra, Relation(sums.limit_of_partial_sums(own), "==", f(total)))
    return partial(sums.by_partial_sums, own, limit)


@refuses(
    lacks(WHOLE, high="x"),
    lacks("the inner sum runs up to k", inner="Sum(H(n), (n, 2, k))"),
    lacks("the inner sum runs up to k", inner="Sum(H(n*k), (n, 1, k))"),
    lacks("the upper end is not negative", low="0", high="n - 2"),
    lacks("it starts at 0, 1 or 2", low="3"),
    lacks("each a(k) has a value", low="2", outer="exp(-k)/(k - 1)"),
    lacks("the terms have one sign", outer="sin(k)/k"),
)
def test_exchange_of_sums(outer="exp(-k)", inner="Sum(H(n), (n, 1, k))", low="1", high="oo"):
    own = span(Series(f(outer) * f(inner), k, f(low), f(high)), "n >= 1; x > 1")
    return partial(sums.exchanged, own.whole, inside(own, inner))


@refuses(
    lacks("the term is not k^n q^k", node="Sum(exp(-a*k^2), (k, 0, oo))"),
    lacks(WHOLE, node="Sum(exp(-a*k), (k, x, oo))"),
    lacks("the factor is a polynomial", polynomial="exp(a*k)"),
    lacks("q is below 1", hypotheses="a < 0"),
    lacks("q is below 1", node="Sum(exp(-a*k), (k, 0, 30))", hypotheses="a >= 0"),
    lacks("the term is the difference", polynomial="k"),
    lacks("a premise of the kind Evaluates is missing", polynomial="1"),
)
def test_telescoping(
    node="Sum(exp(-a*k), (k, 0, oo))", hypotheses="a > 0", polynomial="1/(exp(-a) - 1)"
):
    own = span(node, hypotheses)
    return partial(sums.telescoped, own.whole, inside(own, polynomial))


@refuses(
    lacks("the term is q^k / k!", node="Sum(exp(a*k), (k, 0, oo))"),
    lacks("the term is q^k / k!", node="Sum(k*exp(a*k)/factorial(k), (k, 0, oo))"),
    lacks("k is not negative", node="Sum(exp(a*k)/factorial(k), (k, n, oo))"),
)
def test_exponential_series(node="Sum(exp(a*k)/factorial(k), (k, 0, oo))"):
    return partial(sums.exponential_series, span(node).whole)


@refuses(
    lacks(WHOLE, node="Sum(1/k, (k, 2, x))"),
    lacks("the terms have values from 1 on", node="Sum(1/(k - 1), (k, 2, n))"),
    lacks("the end is reached from 1", node="Sum(exp(k^2), (k, -3, n))"),
)
def test_from_one(node="Sum(1/k, (k, 2, n))"):
    return partial(sums.from_one, span(node, "n >= 2; x > 2").whole)


@refuses(
    lacks(AN_INTEGRAL, node="Sum(M(n - k)*h(k)*exp(-H(k)), (k, 0, n))"),
    lacks("the range runs from 0 to an age", node="Integral(M(3 - u)*h(u)*exp(-H(u)), (u, 1, 3))"),
    lacks("the range runs from 0 to an age", node="Integral(M(a - u)*h(u)*exp(-H(u)), (u, 0, a))"),
    lacks(
        "the integrand is that of an integral equation", node="Integral(M(3 - u)*h(u), (u, 0, 3))"
    ),
)
def test_integral_equation(node="Integral(M(3 - u)*h(u)*exp(-H(u)), (u, 0, 3))"):
    return partial(convolutions.by_integral_equation, span(node).whole)
