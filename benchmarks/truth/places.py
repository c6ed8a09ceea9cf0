"""The laws and the points at which the referee looks at a claim."""

import random
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from itertools import product

import sympy as sp

import renewalkit as rk
from benchmarks.truth.lines import Line
from benchmarks.truth.scene import Budget, Place, Scene
from renewalkit.audit.claims import Claim, statement
from renewalkit.symbolic.kernel.statements import Relation
from renewalkit.symbolic.language.domains import REAL
from renewalkit.symbolic.language.inputs import as_tree
from renewalkit.symbolic.language.nodes import Face, free, ordered, substitute, unname

# Words by which the side conditions on a law are known.
PROPER, CONVERGENT, FINITE_AT_0 = "every unit fails", "converge", "at age 0"
# Laws with a smooth positive hazard, each with the side conditions that rule it out. No hazard
# turns outside the ages at which a hypothesis is sampled.
LAWS = {
    "weibull(shape=2, scale=1)": (),
    "exponential(rate=1)": (),
    "cumulative_hazard(t + t^3)": (),
    "cumulative_hazard(2*t - log(1 + t))": (),  # The hazard rises from 1 to 2.
    "cumulative_hazard(t + log(1 + t))": (),  # It falls from 2 to 1.
    "cumulative_hazard(t^2/20 + 3*t^4/(1 + t^4))": (),  # It has a hump on a rise.
    "cumulative_hazard(log(1 + t))": (CONVERGENT,),
    "weibull(shape=0.5, scale=1)": (FINITE_AT_0,),
    "cumulative_hazard(t/(1 + t))": (PROPER, CONVERGENT),
}
# Values of ordinary size. None is 1, at which too many wrong formulas are right.
PLAIN = tuple(map(sp.Rational, ("3/4", "3/2", "1/4", "5/2", "2", "3", "1/8", "6", "-1/2", "-2")))
# The stops of every line, besides those that the claim suggests.
STOPS = (*(sp.Integer(2) ** n for n in (-8, -4, 0, 2, 3, 4, 6)), *PLAIN, *map(sp.S, (0, -1, -16)))
# A stop lies this close on each side of a number in the claim.
BESIDE = sp.Rational(1, 2**14)
# So many numbers of a claim are used, the simplest first.
MOST_MARKS = 6
# The share of drawn values that are an end of a domain or a number of the claim.
AT_EDGES = 0.4
# So many draws are made for each place that is wanted, since the hypotheses reject most.
DRAWS_A_PLACE = 8


@dataclass(frozen=True)
class Search:
    """How far to look. `at` has values or laws, as text, that every place must have."""

    places_a_law: int
    operations: int
    at: Mapping[str, str] = field(default_factory=dict)
    side_conditions: Sequence[str] = ()


def under_conditions(claim: Claim, side_conditions: Sequence[str]) -> Claim:
    """Add to the hypotheses each side condition that reads as a relation."""
    givens = list(claim.givens)
    for text in side_conditions:
        with suppress(rk.RenewalkitError):
            tree = as_tree(_as_relation(text))
            if tree.kind == "relation":
                givens.append(statement(tree, claim.scope, claim.case))
    return replace(claim, givens=tuple(givens))


def _as_relation(condition: str) -> str:
    endings = {" is not 0": " != 0", " is positive": " > 0", " is not negative": " >= 0"}
    for words, comparison in endings.items():
        condition = condition.replace(words, comparison)
    return condition


def is_ruled_out(law: str, side_conditions: Sequence[str]) -> bool:
    return any(word in text for word, text in product(LAWS.get(law, ()), side_conditions))


def open_laws(claim: Claim) -> list[str]:
    used = {face.law for formula in claim.formulas for face in formula.atoms(Face)}
    return sorted(used - claim.case.laws.keys())


def scenes(claim: Claim, search: Search) -> Iterator[Scene]:
    """Give the first open law each stock law in turn, and each further law the next one."""
    budget, names = Budget(search.operations), open_laws(claim)
    stock = [law for law in LAWS if not is_ruled_out(law, search.side_conditions)]
    chosen = {name: search.at[name] for name in names if name in search.at}
    for first in range(len(stock) if len(chosen) < len(names) else 1):
        laws = {name: stock[(first + index) % len(stock)] for index, name in enumerate(names)}
        if budget.left > 0:
            yield Scene(claim, laws | chosen, budget)


def _marks(claim: Claim) -> list[sp.Expr]:
    numbers = {abs(n) for formula in claim.formulas for n in unname(formula).atoms(sp.Rational)}
    return sorted(numbers, key=lambda number: (number.p + number.q, number))[:MOST_MARKS]


def _within(scene: Scene, x: sp.Symbol, numbers: Sequence[sp.Expr]) -> list[sp.Expr]:
    """An end that holds a parameter is left to `Scene.in_domains`."""
    domain = scene.case.domains.get(x, REAL)
    if domain.integer:
        numbers = [sp.ceiling(number) for number in numbers]
    if domain.low.is_Rational:
        numbers = [n for n in numbers if n > domain.low or (n == domain.low and domain.low_closed)]
    if domain.high.is_Rational:
        top = domain.high
        numbers = [n for n in numbers if n < top or (n == top and domain.high_closed)]
    return sorted(set(numbers))


def _edges(scene: Scene, x: sp.Symbol) -> list[sp.Expr]:
    domain = scene.case.domains.get(x, REAL)
    ends = [end for end in (domain.low, domain.high) if end.is_Rational]
    middle = [sum(ends) / 2] if len(ends) == 2 else []
    return [*ends, *middle, sp.S.Zero, *_marks(scene.claim)]


def line(scene: Scene, formula: sp.Expr, at: Place, x: sp.Symbol) -> Line:
    near = [edge + side * BESIDE for edge in _edges(scene, x) for side in (-1, 0, 1)]
    stops = [s for s in _within(scene, x, [*STOPS, *near]) if scene.in_domains({**at, x: s})]
    return Line(scene, formula, at, x, stops)


def needed(scene: Scene) -> list[sp.Symbol]:
    """Return the symbols that a place gives numbers to."""
    symbols = scene.symbols(*(formula for goal in scene.claim.goals for formula in goal.formulas))
    for given in scene.claim.givens:
        symbols |= scene.symbols(*given.formulas) - {*given.over}
    for x in symbols & scene.case.domains.keys():
        symbols |= scene.symbols(scene.case.domains[x].low, scene.case.domains[x].high)
    return ordered(symbols)


def places(scene: Scene, search: Search) -> Iterator[Place]:
    """Yield points of the domains at which the hypotheses hold."""
    chance, symbols = random.Random(str(scene.laws)), needed(scene)
    fixed = {x: sp.Rational(search.at[x.name]) for x in symbols if x.name in search.at}
    edges = {x: _within(scene, x, _edges(scene, x)) for x in symbols}
    plain = {x: _within(scene, x, PLAIN) or edges[x] for x in symbols}
    if not all(plain.values()):
        return
    seen, found = [], 0
    for _ in range(DRAWS_A_PLACE * search.places_a_law):
        if found == search.places_a_law or scene.budget.left <= 0:
            return
        # The first place is an ordinary one, where most false claims already fail.
        pools = {x: edges[x] if found and chance.random() < AT_EDGES else [] for x in symbols}
        drawn = {x: chance.choice(pools[x] or plain[x]) for x in symbols} | fixed
        if drawn in seen:
            continue
        seen.append(drawn)
        at = _on_equations(scene, drawn)
        if at is None or not scene.admits(at):
            continue
        found += 1
        yield at
        if found == 1:
            yield from _at_closed_ends(scene, at, [x for x in symbols if x not in fixed])


def _at_closed_ends(scene: Scene, at: Place, symbols: Sequence[sp.Symbol]) -> Iterator[Place]:
    """Move each symbol in turn to each end that its domain includes."""
    for x in symbols:
        domain = scene.case.domains.get(x, REAL)
        for end in _within(scene, x, [e for e in (domain.low, domain.high) if e.is_Rational]):
            moved = _on_equations(scene, {**at, x: end})
            if moved is not None and scene.admits(moved):
                yield moved


def _on_equations(scene: Scene, at: Place) -> Place | None:
    """Move a point to where the hypotheses of equality hold."""
    for given in scene.claim.givens:
        if given.op != "==" or given.over or scene.holds(given, at):
            continue
        moved = _solved(scene, given, at)
        if moved is None:
            return None
        at = moved
    return at


def _solved(scene: Scene, given: Relation, at: Place) -> Place | None:
    for unknown, other in (given.formulas, given.formulas[::-1]):
        if unknown not in at or unknown in free(other):
            continue
        number = substitute(unname(other), {**scene.case.numbers, **at})
        if number.is_Rational:
            return {**at, unknown: number}
    gap = given.lhs - given.rhs
    movable = [x for x in scene.case.domains if x in at and x in free(gap)]
    if not movable:
        return None
    along = line(scene, gap, at, movable[0])
    root = next(along.roots(), None)
    return None if root is None else along.place(along.polished(root))
