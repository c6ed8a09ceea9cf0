"""A concrete case that meets a theorem's hypotheses, so that it is seen to say something."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import sympy as sp
from numpy.typing import NDArray

from renewalkit.audit.reasoning import Reasoning
from renewalkit.audit.trials.concrete import A_GLANCE, giving_up
from renewalkit.audit.trials.instance import Instance
from renewalkit.audit.trials.stock import STOCK, StockLaw
from renewalkit.audit.trials.trial import Trial, open_laws
from renewalkit.numeric.evaluating.constants import as_float
from renewalkit.numeric.solving.solve import solve
from renewalkit.symbolic.kernel.statements import NO_TIE, Relation
from renewalkit.symbolic.language.nodes import DerivedFace, Int, Lim, Series
from renewalkit.symbolic.language.sealed import Implicit

from .drafts import Draft, Hypotheses, Hypothesis, Screen
from .provisos import CHECKED, has_no_tie, unmet_by_the_laws
from .result import Example

Floats = NDArray[np.float64]
# Weibull, Gompertz, a law whose renewal density rises, and a bounded hazard.
FAMILIES = (STOCK[0], STOCK[10], StockLaw("gamma(shape=2, scale=s)"), STOCK[2])
POINTS_A_FAMILY = 2
# What cannot be established for all ages is evaluated at these, in floats.
AGES = np.geomspace(1e-5, 1e6, 133)
COUNTS = np.unique(np.round(np.geomspace(1, 4000, 40)))
# The values of integrands and terms for one age.
VALUES_AN_AGE = 300_000
# A value counts if it is this share of the terms that it is the difference of.
CLEARLY = 1e-8
FEWEST_AGES = 12


def find_example(
    screen: Screen, draft: Draft, x: sp.Symbol, conditions: Sequence[str] = ()
) -> Example | None:
    """Take the first case in which each hypothesis is established, or at least borne out.

    It must also meet those side conditions that can be checked. The others are `unchecked`.
    """
    unchecked = tuple(own for own in conditions if own not in CHECKED)
    hard = _hard_ones(screen, draft)
    easy = replace(draft, given=tuple(own for own in draft.given if own not in hard))
    for at in _instances(screen, easy):
        with giving_up():
            if unmet_by_the_laws(at, conditions):
                continue
            sampled = _unestablished(at, easy.given, x)
            if sampled is None or not all(_is_borne_out(at, own, x) for own in hard.values()):
                continue
            texts = tuple(own.text for own in draft.given if own in hard or own in sampled)
            example = _solved(screen, _values(screen, at, x), x, texts)
            if NO_TIE not in conditions or _stands_alone(at, example, x):
                return replace(example, unchecked=unchecked)
    return None


def _stands_alone(at: Instance, example: Example, x: sp.Symbol) -> bool:
    best = example.decisions.get(x.name)
    return best is not None and math.isfinite(best) and has_no_tie(at, x, int(best))


def _hard_ones(screen: Screen, draft: Draft) -> dict[Hypothesis, Relation]:
    """The referee cannot follow an integral or a series to all ages, and is slow to give up."""
    reasoning = Reasoning(screen.claim(draft.given, draft.that))
    return {
        own: relation
        for own, relation in zip(draft.given, reasoning.claim.givens, strict=True)
        if _is_endless(relation)
        and reasoning.bound(relation.lhs).has(Int, Series, Implicit, DerivedFace)
    }


def _is_endless(relation: Relation) -> bool:
    return bool(relation.over) or isinstance(relation.lhs, Lim)


def _instances(screen: Screen, draft: Draft) -> Iterator[Instance]:
    """Yield the model file's own case, then with one law changed, with all, and other numbers."""
    model, own = screen.model, _own_values(screen)
    numbers = {name: value for name, value in own.items() if name in model.parameters}
    laws = {name: value for name, value in own.items() if name in model.laws}
    but_one = [numbers | {name: laws[name] for name in laws if name != law} for law in laws]
    choices = [own, *but_one, numbers, {}]
    for values in (values for k, values in enumerate(choices) if values not in choices[:k]):
        with giving_up():
            reasoning = Reasoning(screen.claim(draft.given, draft.that, values))
            left_open = open_laws(reasoning.claim)
            for family in FAMILIES if left_open else FAMILIES[:1]:
                with giving_up():
                    yield from _plainest(Trial(reasoning, dict.fromkeys(left_open, family)))


def _plainest(trial: Trial) -> Iterator[Instance]:
    """Yield points that differ in more than their decisions."""
    others = [s for s in trial.symbols if s.name not in trial.claim.model.decisions]
    seen: set[tuple[sp.Expr, ...]] = set()
    for point in trial.plainest(4 * POINTS_A_FAMILY):
        numbers = trial.numbers(point)
        key = tuple(numbers[s] for s in others)
        if key not in seen and len(seen) < POINTS_A_FAMILY:
            seen.add(key)
            yield Instance(trial, numbers, A_GLANCE)


def _own_values(screen: Screen) -> Mapping[str, object]:
    """Leave out the parameters of a law in the file, if the caller has given another."""
    model = screen.model
    is_replaced = any(law in screen.values for law in model.laws)
    known = {*model.parameters, *model.laws}
    return {
        name: value
        for name, value in model.values.items()
        if name in known or not (is_replaced or name in model.decisions)
    }


def _values(screen: Screen, at: Instance, x: sp.Symbol) -> dict[str, str]:
    """The caller's values go last, since they may narrow the decision."""
    return {name: text for name, text in at.values.items() if name != x.name} | screen.values


def _solved(
    screen: Screen, values: Mapping[str, str], x: sp.Symbol, sampled: tuple[str, ...]
) -> Example:
    with giving_up():
        best = solve(screen.model, values)
        return Example(values, {x.name: best.decisions[x.name]}, float(best.objective), sampled)
    return Example(values, sampled=sampled)


def _unestablished(at: Instance, given: Hypotheses, x: sp.Symbol) -> list[Hypothesis] | None:
    """List the hypotheses that only numbers bear out. None means that one fails, or may."""
    stated = at.trial.givens
    hypotheses = dict(zip(stated[len(stated) - len(given) :], given, strict=True))
    if not all(map(at._is_inside, at.trial.symbols)):
        return None
    sampled = []
    for relation in sorted(stated, key=_is_endless):
        if at._holds(relation):
            continue
        if not (relation in hypotheses and _is_endless(relation)):
            return None
        if not _is_borne_out(at, relation, x):
            return None
        sampled.append(hypotheses[relation])
    return sampled


def _is_borne_out(at: Instance, relation: Relation, x: sp.Symbol) -> bool:
    if relation.over:
        margins = _clear_values(at, relation.margin, relation.over[0], AGES)
        return len(margins) >= FEWEST_AGES and bool((margins > 0).all())
    limit, age = relation.lhs, sp.Dummy("age")
    point = limit.outside[0]
    if relation.rhs == sp.oo:
        # At age 0 a cost rate grows nearly like 1/age. Numbers cannot show growth far out.
        first = _clear_values(at, limit.body_at(age) * age, age, AGES[:FEWEST_AGES] / 100)
        is_level = len(first) == FEWEST_AGES and first[0] > first[-1] / 2 > 0
        return bool(point == 0 and is_level)
    margin = replace(relation, lhs=limit.body_at(age)).margin
    if point == sp.oo:
        ages = COUNTS if at.case.domains[x].integer else AGES
    elif point == 0:
        ages = AGES[::-1]
    else:
        return False
    last = _clear_values(at, margin, age, ages)[-FEWEST_AGES // 2 :]
    return len(last) == FEWEST_AGES // 2 and bool((last > 0).all())


def _clear_values(at: Instance, formula: sp.Expr, age: sp.Symbol, ages: Floats) -> Floats:
    """Evaluate at each age, and leave out what is unfinished or lost in rounding."""
    columns: dict[sp.Symbol, Any] = {s: as_float(number) for s, number in at.numbers.items()}
    program = at.trial.program([formula], ages=[age])
    found = []
    # In small groups, so that a costly age does not leave the cheap ones unfinished.
    for some in np.array_split(ages, len(ages) // 6):
        ((values,), (sizes,)) = program.on_arrays(
            columns | {age: some}, len(some), VALUES_AN_AGE * len(some)
        )
        found += [*values[np.isfinite(values) & (abs(values) > CLEARLY * sizes)]]
    return np.array(found)
