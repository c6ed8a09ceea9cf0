"""The search for a proof that a finite quantity has a sign, or is zero."""

from collections.abc import Iterator
from contextlib import suppress
from functools import partial
from itertools import chain
from weakref import WeakKeyDictionary

import sympy as sp

from renewalkit.symbolic.algebra.atoms import Logarithm
from renewalkit.symbolic.algebra.normal_form import Algebra
from renewalkit.symbolic.algebra.polynomial import ONE, Poly, Ratio
from renewalkit.symbolic.algebra.signs import Sign
from renewalkit.symbolic.analysis.condition import strip_positive_factors
from renewalkit.symbolic.deadline import spend, within
from renewalkit.symbolic.errors import UndecidedError
from renewalkit.symbolic.kernel.continuity import continuous
from renewalkit.symbolic.kernel.limits import limit_of
from renewalkit.symbolic.kernel.logic import cases, infinities, lemmas, signs, trends
from renewalkit.symbolic.kernel.logic.trends import Way
from renewalkit.symbolic.kernel.situation import Situation, put_in
from renewalkit.symbolic.kernel.statements import OPPOSITES, Relation, has_limits
from renewalkit.symbolic.kernel.theorem import RefusedError, Theorem, attempt
from renewalkit.symbolic.language.nodes import Int, Jet, Lim, Series, free, has_binder, substitute

from . import multiples
from .effort import Prove
from .hints import Subject, by_hints
from .limit_proofs import given_limit
from .point_hints import point_hints
from .range_hints import range_hints
from .recall import Memory

MOST_VARIABLES = 3
MOST_DIVISORS = 4
LONGEST_TO_FOLLOW = 150
# What the search for hints may spend on one goal.
STEPS_FOR_HINTS = 700_000
# The goals for which hints were sought in vain, so that a deeper attempt does not do so again.
_TRIED: WeakKeyDictionary[Algebra, set[Relation]] = WeakKeyDictionary()


def prove_sign(situation: Situation, goal: Relation, memory: Memory, depth: int) -> Theorem | None:
    """`depth` is how many times in a row the proof may pass to a derivative or a difference."""
    if found := _at_once(situation, goal, memory):
        return found
    if not situation.algebra.sign(goal.gap) & goal.allowed:
        return None
    tried = _TRIED.setdefault(situation.algebra, set())
    if memory.may_invent and goal.op in OPPOSITES and goal not in tried:
        search = partial(_by_lemmas, situation, goal, memory.nested())
        if found := within(STEPS_FOR_HINTS, search):
            return found
        tried.add(goal)
    return _by_following(situation, goal, memory, depth) if depth > 0 else None


def _by_lemmas(situation: Situation, goal: Relation, memory: Memory) -> Theorem | None:
    """Bring in a fact that has a proof of its own."""
    prove = partial(prove_sign, memory=memory, depth=0)
    if found := multiples.of_an_inequality(situation, goal, prove):
        return found
    if found := _by_exponents(situation, goal, prove):
        return found
    subject = Subject(situation, goal)
    if len(subject.value.numerator) > LONGEST_TO_FOLLOW:
        return None
    return by_hints(subject, chain(range_hints(subject, prove), point_hints(subject, prove)))


def _by_exponents(situation: Situation, goal: Relation, prove: Prove) -> Theorem | None:
    """But for positive factors, the gap may be a difference of two exponentials."""
    algebra = situation.algebra
    reduced = strip_positive_factors(algebra, algebra.normal(goal.gap))
    core = Relation(algebra.atoms.expr(reduced.core), goal.op, sp.S.Zero)
    with suppress(RefusedError):
        if found := prove(situation, signs.exponent_goal(situation, core)):
            return _scaled(
                situation, goal, signs.by_exponents(situation, core, found), reduced.factor
            )
    return None


def _at_once(situation: Situation, goal: Relation, memory: Memory) -> Theorem | None:
    """Try the rules that need no derivative."""
    algebra, is_an_equation = situation.algebra, goal.op == "=="
    if is_an_equation and (found := multiples.of_an_equation(situation, goal)):
        return found
    if not is_an_equation and (found := attempt(signs.as_written, situation, goal)):
        return found
    value = algebra.normal(goal.gap)
    if not value:
        return attempt(signs.identity, situation, goal, algebra)
    if found := attempt(signs.certified, situation, goal, algebra, not is_an_equation):
        return found
    if algebra.atoms.expr(value).has(Int, Series):
        with suppress(UndecidedError):
            if Sign.ZERO in goal.allowed:
                return signs.identity(situation, goal, situation.by_parts)
        if found := attempt(signs.under_one_integral, situation, goal):
            return found
    if is_an_equation:
        return None  # Signs as written and earlier claims show only inequalities.
    if has_binder(goal.gap):
        with suppress(UndecidedError):
            return signs.certified(situation, goal, situation.surface, effort=False)
    for informed, facts in memory.about(situation, goal.gap):
        if found := attempt(signs.certified, informed, goal, informed.algebra):
            return lemmas.using(situation, goal, facts, found)
    return None


def _by_following(
    situation: Situation, goal: Relation, memory: Memory, depth: int
) -> Theorem | None:
    """Start from an end of a variable's range, and show that the quantity moves the right way."""
    algebra = situation.algebra
    value = algebra.normal(goal.gap)
    if not value or goal.op == "!=" or len(value.numerator) > LONGEST_TO_FOLLOW:
        return None
    with suppress(RefusedError):
        if found := prove_sign(situation, signs.exponent_goal(situation, goal), memory, depth):
            return signs.by_exponents(situation, goal, found)
    reduced = strip_positive_factors(algebra, value)
    factors = [reduced.factor] if reduced.factor.atoms() else []
    for factor in [*factors, Ratio.term()]:
        if found := _along_a_variable(situation, goal, factor, memory, depth):
            return found
    return None


def _along_a_variable(
    situation: Situation, goal: Relation, factor: Ratio, memory: Memory, depth: int
) -> Theorem | None:
    """Follow the gap over a positive factor, or over further ones that a derivative removes."""
    algebra, atoms = situation.algebra, situation.algebra.atoms
    value = algebra.normal(goal.gap) / factor
    spoken_of = {g.lhs.outside[0] for g in situation.hypotheses if isinstance(g.lhs, Lim)}
    for x in _variables(situation, value):
        for way in sorted(trends.ways_to(situation, x), key=lambda way: way.end not in spoken_of):
            if x in situation.integers and (way.bound is None or way.side < 0):
                continue
            for divisor in _divisors(situation, value, x):
                spend(0)
                core = Relation(atoms.expr(value / divisor), goal.op, sp.S.Zero)
                with suppress(UndecidedError):
                    if found := _follow(situation, core, way, memory, depth - 1):
                        return _scaled(situation, goal, found, factor * divisor)
    return None


def _scaled(situation: Situation, goal: Relation, core: Theorem, factor: Ratio) -> Theorem:
    algebra = situation.algebra
    if factor.is_one():
        return core if core.statement == goal else signs.scaled(situation, goal, core)
    positive = Relation(algebra.atoms.expr(factor), ">", sp.S.Zero)
    return signs.scaled(situation, goal, core, signs.certified(situation, positive, algebra))


def _variables(situation: Situation, value: Ratio) -> list[sp.Symbol]:
    """List the symbols inside functions, those at the end of a range first."""
    inner = [e for e in map(situation.algebra.atoms.plain, value.atoms()) if not e.is_Symbol]
    ranges = [node for e in inner for node in e.atoms(Int, Series)]
    ends = free(sp.Tuple(*(end for node in ranges for end in node.outside)))
    ages = free(sp.Tuple(*(jet.age for e in inner for jet in e.atoms(Jet))))
    inside = [symbol for symbol in situation.symbols if any(symbol in free(e) for e in inner)]
    # Induction on the number of terms removes a sum, which no derivative does.
    counts = free(sp.Tuple(*(node.outside[1] for node in ranges if isinstance(node, Series))))
    inside.sort(key=lambda symbol: (symbol not in counts, symbol not in ends, symbol not in ages))
    return inside[:MOST_VARIABLES]


def _divisors(situation: Situation, value: Ratio, x: sp.Symbol) -> Iterator[Ratio]:
    """Yield 1, and then the positive factors of those atoms that a derivative removes."""
    yield Ratio.term()
    algebra, atoms = situation.algebra, situation.algebra.atoms
    divisors = [Ratio(ONE, value.denominator)] if value.denominator else []
    for atom in reversed(value.numerator.atoms()):
        expr, view = atoms.exprs[atom], value.numerator.by_power(atom)
        removable = isinstance(expr, Int | Series | Logarithm | Jet | sp.erf | sp.atan)
        if atoms.depends(atom, x) and len(view) == 2 and (removable or atom in atoms.exponents):
            lowest = Poly.atom(atom, min(view)) if min(view) else ONE
            divisors.append(Ratio(view[max(view)] * lowest, value.denominator))
    for divisor in [d for d in divisors if atoms.varies(d, x)][:MOST_DIVISORS]:
        if direction := algebra.sign(divisor).direction:
            yield divisor if direction > 0 else -divisor


def _follow(
    situation: Situation, goal: Relation, way: Way, memory: Memory, depth: int
) -> Theorem | None:
    if way.x in situation.integers:
        return _by_induction(situation, goal, way, memory, depth)
    along, x = way.situation, way.x
    unbroken = continuous(along, goal.gap, x)
    start = _start(along, goal, limit_of(goal.gap, x, way.end, way.side), memory, depth)
    if start is None:
        return None
    at_end = None
    if way.bound and way.bound.is_closed:
        at_end = prove_sign(situation.without(x), put_in(goal, x, way.end), memory, depth)
        if at_end is None:
            return None
    needed = goal.allowed
    if isinstance(start.statement, Relation) and start.statement.allowed in goal.allowed:
        needed |= Sign.ZERO
    trend = needed if way.side > 0 else needed.flipped()
    slope = prove_sign(along, Relation.signed(trends.slope_of(goal.gap, x), trend), memory, depth)
    if slope is None:
        return None
    beyond = trends.following(situation, goal, way, unbroken, start, slope)
    if way.bound is None or at_end is None:
        return beyond
    doubt = way.bound.given.margin
    proofs = [
        beyond
        if case.includes(along)
        else attempt(cases.by_substitution, case, goal, x, way.end, at_end)
        or cases.absurd(case, goal)
        for case in cases.sign_cases(situation, doubt)
    ]
    return cases.by_sign_of(situation, goal, doubt, proofs)


def _start(
    along: Situation, goal: Relation, limit: Lim, memory: Memory, depth: int
) -> Theorem | None:
    """Show that the limit at the end has the goal's sign, or failing that, is 0 or has it."""
    strong, weak = (Relation.signed(limit, s) for s in (goal.allowed, goal.allowed | Sign.ZERO))
    for wanted in (strong, weak):
        if found := given_limit(along, wanted):
            return found
    plain = infinities.without_limits(along, strong)
    if has_limits(plain):
        return None  # A function that starts at infinity cannot move further that way.
    if found := attempt(signs.certified, along, plain, along.algebra, False):
        return infinities.by_limits(along, strong, [], found)
    if not along.algebra.sign(plain.gap) & weak.allowed:
        return None
    found = prove_sign(along, Relation(plain.lhs, weak.op, plain.rhs), memory, depth)
    return found and infinities.by_limits(along, weak, [], found)


def _by_induction(
    situation: Situation, goal: Relation, way: Way, memory: Memory, depth: int
) -> Theorem | None:
    along, n = way.situation, way.x
    start = Relation.signed(substitute(goal.gap, {n: way.first_integer}), goal.allowed)
    first = prove_sign(along, start, memory, depth)
    if first is None:
        return None
    rises = Relation.signed(trends.step_of(goal.gap, n), goal.allowed | Sign.ZERO)
    step = prove_sign(along, rises, memory, depth)
    return step and trends.by_induction(situation, goal, way, first, step)
