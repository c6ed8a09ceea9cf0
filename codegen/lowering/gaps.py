"""The gaps of a formula: the quantities at whose roots it switches, or stops being real.

A comparison a < b, Min(a, b) and Max(a, b) each have the gap a - b. The search finds the roots of
the gaps at run time, and scans the pieces between them one by one.
"""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace
from itertools import combinations, permutations

import sympy as sp

from renewalkit.symbolic.language.functions import Restricted
from renewalkit.symbolic.language.nodes import (
    Binder,
    Int,
    Series,
    canonical,
    free,
    infinity_in,
    is_undefined,
    substitute,
)
from renewalkit.symbolic.language.rounding import Rounded

from .roots import all_roots
from .stability import without_cancellation

# A gap under a sum is a family, with one member for each term. No formula can spell this name.
MEMBER = sp.Symbol("$member")
# Crossings grow as the square of the gaps. Beyond this many, those of mere kinks are left out.
MOST_CROSSINGS = 64


@dataclass(frozen=True)
class Gap:
    expr: sp.Expr
    # Whether the formula may jump there. If not, a scan that is not told of it still sees a kink.
    jumps: bool
    # The first and the last member. They are NaN if the members cannot be listed.
    members: tuple[sp.Expr, sp.Expr] = (sp.S.Zero, sp.S.Zero)

    @property
    def is_family(self) -> bool:
        return self.members != (0, 0)

    @property
    def symbols(self) -> frozenset[sp.Symbol]:
        return free(sp.Tuple(self.expr, *self.members))


UNLISTED = (sp.nan, sp.nan)


def radicand(node: sp.Basic) -> sp.Expr | None:
    """Return what must not be negative for a root or a logarithm to be real."""
    if isinstance(node, sp.log) or (node.is_Pow and not node.exp.is_Integer):
        return node.args[0]
    return None


def _never_negative_if_real(node: sp.Basic) -> list[sp.Expr]:
    if isinstance(node, Restricted):
        return [part for part, op in node.needs() if op != "!="]
    base = radicand(node)
    return [] if base is None else [base]


class Gaps:
    """Lists gaps, each after those that stand inside it. `never_negative` rules out an edge."""

    def __init__(self, never_negative: Callable[[sp.Expr], bool]) -> None:
        self.never_negative = never_negative
        self._known: dict[tuple[sp.Basic, bool], list[Gap]] = {}

    def of(self, node: sp.Basic, with_edges: bool = False) -> list[Gap]:
        """List a formula's gaps. `with_edges` adds its poles and the ends of its real range."""
        if (node, with_edges) not in self._known:
            self._known[node, with_edges] = distinct(self._of(node, with_edges))
        return self._known[node, with_edges]

    def _of(self, node: sp.Basic, with_edges: bool) -> list[Gap]:
        if not free(node):
            return []
        if isinstance(node, Binder):
            return self._of_range(node, with_edges)
        gaps = [gap for arg in node.args for gap in self.of(arg, with_edges)]
        if node.is_Relational or isinstance(node, sp.Min | sp.Max):
            for left, right in combinations(node.args, 2):
                gaps += self._factors(Gap(left - right, jumps=node.is_Relational))
        if isinstance(node, Rounded):
            gaps += self._of_stairs(node.args[0])
        is_pole = node.is_Pow and node.exp.is_negative
        has_edge = with_edges and (is_pole or radicand(node) is not None)
        if has_edge and not self.never_negative(node.args[0]):
            gaps += self._factors(Gap(node.args[0], jumps=True))
        return gaps

    def _of_stairs(self, x: sp.Expr) -> list[Gap]:
        """A floor or a ceiling jumps where x is 0, and where it is 1, 2, ... or -1, -2, ..."""
        gaps = self._factors(Gap(x, jumps=True))
        for side in (x, -x):
            if not self.never_negative(-side):
                gaps += self._factors(Gap(side - MEMBER, True, (sp.S.One, sp.oo)))
        return gaps

    def _of_range(self, node: Binder, with_edges: bool) -> list[Gap]:
        gaps = [gap for end in node.outside for gap in self.of(end, with_edges)]
        u = sp.Dummy("u")
        inside = self.of(node.body_at(u), with_edges)
        gaps += [gap for gap in inside if u not in gap.symbols]
        if isinstance(node, Int):
            # An integral is continuous. Its slope jumps where a break passes an end or another.
            passing = self.eliminated(inside, u, node.outside)
            return gaps + [replace(gap, jumps=False) for gap in passing]
        assert isinstance(node, Series)
        low, high = node.outside
        for gap in inside:
            if u in gap.symbols:
                members = UNLISTED if gap.is_family else (low, high)
                gaps.append(Gap(substitute(gap.expr, {u: MEMBER}), gap.jumps, members))
        return gaps

    def _factors(self, gap: Gap) -> list[Gap]:
        """Split a gap into factors, whose roots are simple, and put its own breaks first."""
        expr = gap.expr
        if not free(expr) or is_undefined(expr) or infinity_in(expr) or isinstance(expr, sp.exp):
            return []
        if expr.is_Mul:
            return [part for arg in expr.args for part in self._factors(replace(gap, expr=arg))]
        if expr.is_Pow:
            return self._factors(replace(gap, expr=expr.base))
        inner = [
            own if own.is_family else replace(own, members=gap.members, jumps=gap.jumps)
            for own in self.of(expr, with_edges=True)
        ]
        _, expr = expr.primitive()
        expr = canonical(without_cancellation(-expr if expr.could_extract_minus_sign() else expr))
        return [_alone_if_fixed(own) for own in [*inner, replace(gap, expr=expr)]]

    def eliminated(self, gaps: Sequence[Gap], u: sp.Symbol, ends: Iterable[sp.Expr]) -> list[Gap]:
        """Return the gaps at which the roots in u reach an end, cross, appear or vanish."""
        moving = [gap for gap in gaps if u in gap.symbols]
        finite = [end for end in ends if not end.is_infinite]
        found = [new for gap in moving for end in finite for new in self._at(gap, u, end)]
        roots = {gap: all_roots(gap.expr, u, quadratics=True) or [] for gap in moving}
        for gap in moving:
            for root in roots[gap]:
                edges = self.of(root, with_edges=True)
                found += [
                    _alone_if_fixed(Gap(edge.expr, gap.jumps, gap.members))
                    for edge in edges
                    if not edge.is_family
                ]
        crossings: list[Gap] = []
        done = set()
        for one, other in permutations(moving, 2):
            if (other, one) in done or free(one.expr) | free(other.expr) == {u}:
                continue
            jumps = one.jumps or other.jumps
            if not roots[one] or (len(crossings) > MOST_CROSSINGS and not jumps):
                continue
            done.add((one, other))
            members = one.members if one.is_family else other.members
            if one.is_family and other.is_family:
                members = UNLISTED
            for root in roots[one]:
                crossings += self._at(Gap(other.expr, jumps, members), u, root)
        return distinct(found + crossings)

    def _at(self, gap: Gap, u: sp.Symbol, point: sp.Expr) -> list[Gap]:
        try:
            first, last = (substitute(end, {u: point}) for end in gap.members)
            expr = substitute(gap.expr, {u: point})
        except (TypeError, ValueError):
            return []  # SymPy refuses to compare what is not real, and such a gap has no root.
        return self._factors(Gap(expr, gap.jumps, (first, last)))


def _alone_if_fixed(gap: Gap) -> Gap:
    return gap if MEMBER in free(gap.expr) else Gap(gap.expr, gap.jumps)


def distinct(gaps: Iterable[Gap]) -> list[Gap]:
    """Keep the first of equal gaps. It jumps if any of them does."""
    jumps: dict[tuple[sp.Expr, tuple[sp.Expr, sp.Expr]], bool] = {}
    for gap in gaps:
        jumps[gap.expr, gap.members] = gap.jumps or jumps.get((gap.expr, gap.members), False)
    return [Gap(expr, jump, members) for (expr, members), jump in jumps.items()]


def not_real(expr: sp.Basic, never_negative: Callable[[sp.Expr], bool]) -> sp.Expr:
    """Count the negative radicands in the branches that apply. A range is tried at its ends."""

    def count(node: sp.Basic) -> sp.Expr:
        if not node.has(sp.log, sp.Pow, Restricted):
            return sp.S.Zero
        if isinstance(node, Binder):
            terms = sp.Add.make_args(count(node.body))
            ends = [end for end in node.outside if not end.is_infinite]
            return sp.Add(*(at(term, node.variable, end) for term in terms for end in ends))
        if node.is_Piecewise:
            branches = [(count(value), test) for value, test in node.args]
            if all(value == 0 for value, _ in branches):
                return sp.S.Zero
            return sp.Piecewise(*branches, (0, True))
        total = sp.Add(*map(count, node.args))
        bases = [base for base in _never_negative_if_real(node) if not never_negative(base)]
        return total + sp.Add(*(sp.Piecewise((1, base < 0), (0, True)) for base in bases))

    def at(term: sp.Expr, u: sp.Symbol, end: sp.Expr) -> sp.Expr:
        try:
            total = substitute(term, {u: end})
        except (TypeError, ValueError):
            return sp.S.Zero  # A pole at the end says nothing about the sign beside it.
        tests = [test for test in total.atoms(sp.Lt) if test.rhs == 0 and never_negative(test.lhs)]
        return total.xreplace(dict.fromkeys(tests, sp.false))

    return count(expr)
