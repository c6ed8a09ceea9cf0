"""What the rules for integrals and for sums share: the range, and taking a body term by term."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import sympy as sp

from renewalkit.symbolic.algebra.normal_form import Algebra
from renewalkit.symbolic.algebra.polynomial import Ratio
from renewalkit.symbolic.algebra.ranges import range_domain
from renewalkit.symbolic.language.nodes import Int, Series

from .minting import conclude, require, require_fresh, stated
from .statements import Converges, Evaluates
from .theorem import Theorem

NOTHING = Ratio.term((), 0)


class Span:
    """An integral or a sum in a context. `inside` also knows that u lies in its range."""

    def __init__(self, algebra: Algebra, node: Int | Series) -> None:
        self.algebra, self.atoms, self.node = algebra, algebra.atoms, node
        self.low, self.high = map(algebra.tidy, node.outside)

    @cached_property
    def _variable(self) -> tuple[sp.Symbol, Algebra]:
        node = self.node.func(*self.node.args[:2], self.low, self.high)
        u, inside = self.algebra.with_variable(range_domain(self.algebra, node)[0])
        require_fresh(u, node)
        return u, inside

    @property
    def u(self) -> sp.Symbol:
        return self._variable[0]

    @property
    def inside(self) -> Algebra:
        return self._variable[1]

    @cached_property
    def body(self) -> Ratio:
        return self.inside.normal(self.node.body_at(self.u))

    @cached_property
    def whole(self) -> "Term":
        return Term(self, self.body)

    @cached_property
    def terms(self) -> list[tuple[Ratio, "Term"]]:
        """The body as a sum of terms, each after its weight, which is free of u."""
        return [
            (weight, Term(self, term)) for weight, term in self.atoms.separate(self.body, self.u)
        ]

    def anew(self, body: sp.Expr, low: sp.Expr, high: sp.Expr) -> Ratio:
        """Normalise what a rule leaves, one level deeper, which bounds the recursion."""
        return self.algebra.deeper().normal(self.node.func(body, self.u, low, high))


@dataclass(frozen=True)
class Term:
    """A function of u, to be integrated or summed over a span."""

    span: Span
    ratio: Ratio

    @cached_property
    def expr(self) -> sp.Expr:
        return self.span.atoms.expr(self.ratio)

    @cached_property
    def node(self) -> Int | Series:
        span = self.span
        return type(span.node)(self.expr, span.u, span.low, span.high)


def value_of(premise: Theorem | None, algebra: Algebra, node: Int | Series) -> Ratio:
    """Return the normal form that a premise gives to this integral or sum."""
    statement = stated(premise, algebra, Evaluates)
    require(statement.node == node, "a premise evaluates this integral or sum")
    return statement.value


def unevaluated(span: Span) -> Theorem:
    """Make an atom of it."""
    value = span.algebra.opaque(span.whole.node) if span.body else NOTHING
    return conclude("unevaluated", span.algebra, Evaluates(span.node, value))


def unevaluated_term(term: Term) -> Theorem:
    algebra = term.span.algebra
    return conclude("unevaluated", algebra, Evaluates(term.node, algebra.opaque(term.node)))


def term_by_term(span: Span, parts: Sequence[Theorem], convergent: Sequence[Theorem]) -> Theorem:
    """Add up the terms' integrals or sums. That of (e^u - 1)/u from 0 may not be split.

    All but one must converge. If the last does not, then nor does the whole.
    """
    algebra = span.algebra
    require(len(parts) == len(span.terms), "each term is evaluated")
    values = [
        value_of(part, algebra, term.node)
        for part, (_, term) in zip(parts, span.terms, strict=True)
    ]
    converging = {stated(premise, algebra, Converges).node for premise in convergent}
    doubtful = [
        term
        for (_, term), value in zip(span.terms, values, strict=True)
        if term.node not in converging and not is_summed(term, value)
    ]
    require(len(doubtful) <= 1, "the terms converge apart")
    total = Ratio.total(
        w * value for (w, _), value in zip(span.terms, values, strict=True) if value
    )
    return conclude("term by term", algebra, Evaluates(span.node, total), *parts, *convergent)


def is_summed(term: Term, value: Ratio) -> bool:
    """Tell whether a sum is finite, or the rules have left no infinite sum of it."""
    span = term.span
    if not isinstance(span.node, Series):
        return False
    if not (span.low.is_infinite or span.high.is_infinite):
        return True
    left = span.atoms.expr(value).atoms(Series)
    return not any(end.is_infinite for node in left for end in node.outside)
