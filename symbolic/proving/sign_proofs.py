"""Proofs that a finite quantity has a sign, or is zero."""

from collections.abc import Callable, Iterator
from contextlib import suppress

import sympy as sp

from renewalkit.symbolic.algebra.atoms import Logarithm
from renewalkit.symbolic.algebra.normal_form import Algebra
from renewalkit.symbolic.algebra.polynomial import Poly, Ratio
from renewalkit.symbolic.algebra.ranges import sign_of_range
from renewalkit.symbolic.algebra.signs import Sign
from renewalkit.symbolic.analysis.condition import change_in, strip_positive_factors
from renewalkit.symbolic.analysis.guards import is_continuous
from renewalkit.symbolic.analysis.limits import limit
from renewalkit.symbolic.deadline import check_time
from renewalkit.symbolic.errors import UndecidedError
from renewalkit.symbolic.language.nodes import (
    Int,
    Jet,
    Lim,
    Series,
    free,
    has_binder,
    infinity_in,
    substitute,
)
from renewalkit.symbolic.language.text import text_of

from .situation import Situation

Steps = list[str]
# Returns the situation with the earlier claims that apply in it, and their ids.
Recall = Callable[[Situation, sp.Expr], Iterator[tuple[Situation, list[str]]]]
MOST_VARIABLES = 3
MOST_DIVISORS = 4
LONGEST_TO_FOLLOW = 150
WORDS = {
    Sign.POSITIVE: "positive",
    Sign.NONNEGATIVE: "never negative",
    Sign.ZERO: "zero",
    Sign.NEGATIVE: "negative",
    Sign.NONPOSITIVE: "never positive",
    Sign.NONZERO: "never zero",
}


def at_once(situation: Situation, gap: sp.Expr, allowed: Sign, recall: Recall) -> Steps | None:
    """Try the rules that need no derivative."""
    algebra = situation.algebra
    value = algebra.normal(gap)
    if not len(value.numerator):
        return ["it cancels to 0 in the normal form"] if Sign.ZERO in allowed else None
    sign = algebra.signs.with_effort(value) if allowed & Sign.NONZERO else algebra.sign(value)
    if sign.value and not sign & ~allowed:
        return [f"its normal form is {WORDS[sign]}, by the domains and hypotheses"]
    if algebra.atoms.expr(value).has(Int, Series):
        with suppress(UndecidedError):
            if allowed & Sign.ZERO and not situation.algebra_with(by_parts=True).normal(gap):
                return ["it cancels to 0 after integrating by parts"]
        if not _under_one_sign(algebra, value) & ~allowed:
            return [f"brought under one integral or sum, it is {WORDS[allowed]} term by term"]
    if has_binder(gap) and allowed & Sign.NONZERO:
        with suppress(UndecidedError):
            if situation.algebra_with(deep=False).sign(gap) in allowed:
                return [f"as written it is {WORDS[allowed]}, by the signs of its integrands"]
    for informed, ids in recall(situation, gap) if allowed & Sign.NONZERO else ():
        if informed.algebra.signs.with_effort(informed.algebra.normal(gap)) in allowed:
            return [
                f"it is {WORDS[allowed]} by the proved claim{'s' * (len(ids) > 1)} {', '.join(ids)}"
            ]
    return None


def _under_one_sign(algebra: Algebra, value: Ratio) -> Sign:
    """Merge the integrals, or sums, that share their range, and add up the signs."""
    atoms = algebra.atoms
    below = algebra.signs.of(Ratio(Poly.term(), value.denominator))
    groups = value.numerator.split(lambda atom: isinstance(atoms.exprs[atom], Int | Series))
    merged: dict[tuple[type, tuple[sp.Expr, ...]], sp.Expr] = {}
    rest, u = Poly({}), sp.Dummy("u")
    for key, weight in groups.items():
        node = atoms.expr(Poly.term(key))
        if isinstance(node, Int | Series):
            kind = node.func, node.outside
            merged[kind] = merged.get(kind, 0) + atoms.expr(weight) * node.body_at(u)
        else:
            rest = rest + weight * Poly.term(key)
    sign = algebra.signs.of_poly(rest)
    for (func, ends), body in merged.items():
        sign = sign.plus(sign_of_range(algebra, func(body, u, *ends)))
    return sign.times(below)


def by_following(
    situation: Situation, gap: sp.Expr, allowed: Sign, recall: Recall, depth: int
) -> Steps | None:
    """Start from an end of a variable's range, and show that the quantity moves the right way."""
    if allowed in (Sign.NEGATIVE, Sign.NONPOSITIVE):
        gap, allowed = -gap, allowed.flipped()
    value = situation.algebra.normal(gap)
    if not value or allowed is Sign.NONZERO or len(value.numerator) > LONGEST_TO_FOLLOW:
        return None
    if steps := _by_exponents(situation, value, allowed, recall, depth):
        return steps
    reduced = strip_positive_factors(situation.algebra, value)
    if reduced.factor.atoms():
        steps = _along_a_variable(
            situation, situation.algebra.atoms.expr(reduced.core), allowed, recall, depth
        )
        if steps is not None:
            return ["leave out its positive factors", *steps]
    return _along_a_variable(situation, gap, allowed, recall, depth)


def _along_a_variable(
    situation: Situation, gap: sp.Expr, allowed: Sign, recall: Recall, depth: int
) -> Steps | None:
    value = situation.algebra.normal(gap)
    spoken_of = {
        given.lhs.outside[0] for given in situation.hypotheses if isinstance(given.lhs, Lim)
    }
    for x in _variables(situation, value):
        for end, side, closed, way in sorted(
            situation.paths(x), key=lambda path: path[0] not in spoken_of
        ):
            for divided in (
                _quotients(situation, way, gap, x)
                if not (x in way.integers and end.is_infinite)
                else ()
            ):
                check_time()
                with suppress(UndecidedError):
                    steps = _follow(
                        situation, way, divided, allowed, x, (end, side, closed), recall, depth
                    )
                    if steps is not None:
                        return ["divide it by a positive factor"] * (divided is not gap) + steps
    return None


def _by_exponents(
    situation: Situation, value: Ratio, allowed: Sign, recall: Recall, depth: int
) -> Steps | None:
    """Reduce a (exp(u) - exp(v)) to u - v."""
    algebra, atoms = situation.algebra, situation.algebra.atoms
    groups = list(value.numerator.split(lambda atom: atom in atoms.exponents).items())
    if len(groups) != 2 or groups[0][1] != -groups[1][1]:
        return None
    direction = algebra.sign(Ratio(groups[0][1], value.denominator)).direction
    exponent = atoms.expr(atoms.exponent_of(groups[0][0]) - atoms.exponent_of(groups[1][0]))
    steps = (
        prove_sign(situation, direction * exponent, allowed, recall, depth) if direction else None
    )
    return steps and ["compare the exponents", *steps]


def _variables(situation: Situation, value: Ratio) -> list[sp.Symbol]:
    """List the symbols inside functions, those at the end of a range first."""
    inner = [e for e in map(situation.algebra.atoms.plain, value.atoms()) if not e.is_Symbol]
    ends = free(
        sp.Tuple(*(end for e in inner for node in e.atoms(Int, Series) for end in node.outside))
    )
    ages = free(sp.Tuple(*(jet.age for e in inner for jet in e.atoms(Jet))))
    inside = [symbol for symbol in situation.symbols if any(symbol in free(e) for e in inner)]
    return sorted(inside, key=lambda symbol: (symbol not in ends, symbol not in ages))[
        :MOST_VARIABLES
    ]


def _quotients(
    situation: Situation, way: Situation, gap: sp.Expr, x: sp.Symbol
) -> Iterator[sp.Expr]:
    """Yield the quantity, and its quotients by the factors of atoms that a derivative removes."""
    yield gap
    algebra, atoms = way.algebra, way.algebra.atoms
    value = algebra.normal(gap)
    divisors = [Ratio(Poly.term(), value.denominator)] if value.denominator else []
    for atom in reversed(value.numerator.atoms()):
        expr, view = atoms.exprs[atom], value.numerator.by_power(atom)
        removable = isinstance(expr, Int | Series | Logarithm | Jet | sp.erf | sp.atan)
        if atoms.depends(atom, x) and len(view) == 2 and (removable or atom in atoms.exponents):
            divisors.append(
                Ratio(
                    view[max(view)] * Poly.term(((atom, min(view)),) if min(view) else ()),
                    value.denominator,
                )
            )
    for divisor in [d for d in divisors if atoms.varies(d, x)][:MOST_DIVISORS]:
        direction = algebra.sign(divisor).direction
        # The way leaves out its end, where x may lie and the divisor vanish.
        if direction and situation.algebra.sign(atoms.expr(divisor)).direction == direction:
            yield direction * atoms.expr(value / divisor)


def _follow(
    situation: Situation,
    way: Situation,
    gap: sp.Expr,
    allowed: Sign,
    x: sp.Symbol,
    start: tuple[sp.Expr, int, bool],
    recall: Recall,
    depth: int,
) -> Steps | None:
    (end, side, closed), algebra = start, way.algebra
    weak = allowed | Sign.ZERO
    tidy = algebra.tidy(gap)
    if x in way.integers:
        if side < 0 or not algebra.is_integer(algebra.normal(end)):
            return None
        first = substitute(gap, {x: end if closed else end + 1})
    elif is_continuous(algebra, tidy, x):
        first = way.stand_in_for_limit(tidy, x, end)
        first = limit(algebra, tidy, x, end, side) if first is None else first
        if closed and not is_continuous(algebra, tidy, x, at=end):
            return None
    else:
        return None
    if first is None:
        return None
    # On the way x lies beyond the end, and that must not be assumed if it may lie at the end.
    at_end = situation.without(x) if closed else way
    infinite = infinity_in(first)
    start_sign = at_end.algebra.sign(first)
    if start_sign not in weak:
        if (
            infinite
            or not start_sign & weak
            or not prove_sign(at_end, first, weak, recall, depth - 1)
        ):
            return None
        start_sign = weak
    if start_sign not in allowed and (closed or x in way.integers):
        return None
    needed = weak if start_sign in allowed else allowed
    slope = side * change_in(tidy, x, x in way.integers)
    steps = None if infinite else prove_sign(way, slope, needed, recall, depth - 1)
    if steps is None:
        return None
    change = "difference" if x in way.integers else "derivative"
    return [
        f"at {x} = {text_of(end)} it is {WORDS[start_sign]}",
        f"from there on, its {change} in {'-' * (side < 0)}{x} is {WORDS[needed]}: "
        f"{'; '.join(steps)}",
    ]


def prove_sign(
    situation: Situation, gap: sp.Expr, allowed: Sign, recall: Recall, depth: int
) -> Steps | None:
    steps = at_once(situation, gap, allowed, recall)
    if steps is None and depth > 0 and situation.algebra.sign(gap) & allowed:
        return by_following(situation, gap, allowed, recall, depth)
    return steps
