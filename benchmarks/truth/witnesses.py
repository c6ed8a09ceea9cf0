"""What shows a claim of each kind to be false, and what shows a counterexample to be none."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from itertools import islice, pairwise

import sympy as sp

from benchmarks.truth.lines import Line
from benchmarks.truth.places import (
    Search,
    line,
    needed,
    open_laws,
    places,
    scenes,
    under_conditions,
)
from benchmarks.truth.scene import Budget, Place, Scene
from renewalkit.audit.claims import Claim
from renewalkit.numeric.referee.bounding.ranges import INF
from renewalkit.symbolic.kernel.statements import Property, Relation, Statement, has_limits
from renewalkit.symbolic.language.nodes import FROM_ABOVE, FROM_BELOW, Lim, free, ordered, unname

# The signs of f(b) - f(a), for a < b, that each trend forbids.
FORBIDDEN = {
    "increasing": (-1, 0),
    "nondecreasing": (-1,),
    "decreasing": (0, 1),
    "nonincreasing": (1,),
}


@dataclass(frozen=True)
class Witness:
    """If not `settled`, it rests on a scan, which may have missed a root or an optimum."""

    text: str
    settled: bool = True


def kind_of(goal: Statement) -> str:
    if isinstance(goal, Property):
        if goal.kind in FORBIDDEN:
            return "trend"
        return "optimum" if goal.kind.endswith("optimum") else "root"
    if has_limits(goal):
        return "limit"
    return {"==": "equation", "!=": "unequal"}.get(goal.op, "inequality")


def witness(claim: Claim, search: Search) -> Witness | None:
    """Look for laws and a point that meet the hypotheses, and at which the claim's goal fails."""
    claim = under_conditions(claim, search.side_conditions)
    (goal,) = claim.goals
    unsettled = None
    for scene in scenes(claim, search):
        for at in places(scene, search):
            found = _failure(scene, goal, at)
            if found is None:
                continue
            shown = {x: n for x, n in at.items() if x != getattr(goal, "variable", None)}
            values = ", ".join(f"{name} = {n}" for name, n in {**shown, **scene.laws}.items())
            found = replace(found, text=f"{found.text} ({values})" if values else found.text)
            if found.settled:
                return found
            unsettled = unsettled or found
    return unsettled


def _failure(scene: Scene, goal: Statement, at: Place) -> Witness | None:
    if isinstance(goal, Relation):
        return _of_relation(scene, goal, at)
    lines = [line(scene, formula, at, goal.variable) for formula in goal.formulas]
    if not lines[0].stops:
        return None
    if goal.kind in FORBIDDEN:
        return _of_trend(lines[0], goal.kind)
    if goal.kind == "same_roots":
        return _lone_root(*lines) or _lone_root(*reversed(lines))
    if goal.kind == "unique_root":
        return _second_root(lines[0]) or _no_root(lines[0])
    if goal.kind == "has_root":
        return _no_root(lines[0])
    if goal.kind == "unique_optimum":
        return _peak(lines[0]) or _no_optimum(lines[0])
    return _no_optimum(lines[0])


def _of_relation(scene: Scene, goal: Relation, at: Place) -> Witness | None:
    if scene.holds(goal, at) is False:
        # A place that is only near the root of a hypothesis may miss a true equation as narrowly.
        is_rounded = any(given.op == "==" for given in scene.claim.givens)
        is_near = is_rounded and scene.is_tie(goal, at) and scene.sign(goal.margin, at) != 0
        return None if is_near else Witness("it fails")
    if goal.op != "!=" or has_limits(goal):
        return None
    for x in ordered(free(goal.margin) & at.keys()):
        along = line(scene, goal.margin, at, x)
        for root in along.roots():
            if scene.admits(along.place(root.low)) and scene.admits(along.place(root.high)):
                return Witness(f"the sides are equal where {x} is moved to {root}")
    return None


def _of_trend(along: Line, kind: str) -> Witness | None:
    for low, high in pairwise(along.stops):
        if along.change(low, high) not in FORBIDDEN[kind]:
            continue
        if along.scene.admits(along.place(low)) and along.scene.admits(along.place(high)):
            return Witness(f"it is not {kind} from {along.x} = {low} to {high}")
    return None


def _lone_root(one: Line, other: Line) -> Witness | None:
    for root in one.roots():
        if other.is_clear_of(root):
            return Witness(f"only one of the two is 0 at {one.x} = {root}")
    return None


def _second_root(along: Line) -> Witness | None:
    roots = list(islice(along.roots(), 2))
    if len(roots) < 2:
        return None
    return Witness(f"it is 0 at {along.x} = {roots[0]} and at {roots[1]}")


def _no_root(along: Line) -> Witness | None:
    if not along.keeps_its_sign():
        return None
    return Witness("it has no root", settled=along.has_no_root())


def _peak(along: Line) -> Witness | None:
    """Where a smooth objective rises and later falls, its derivative has a root at no minimum."""
    formula = unname(along.formula)
    has_pole = any(p.exp.is_negative and _may_vanish(along, p.base) for p in formula.atoms(sp.Pow))
    is_integer = along.scene.case.domains[along.x].integer
    if is_integer or has_pole or formula.has(sp.Piecewise, sp.Min, sp.Max):
        return None
    has_risen = False
    for low, high in pairwise(along.stops):
        change = along.change(low, high)
        if has_risen and change == -1:
            return Witness(f"what is minimised has a peak before {along.x} = {high}")
        has_risen = has_risen or change == 1
    return None


def _may_vanish(along: Line, divisor: sp.Expr) -> bool:
    # A divisor under an integral has no value along the line, and makes no pole of the objective.
    return {-1, 1} <= {replace(along, formula=divisor).sign(stop) for stop in along.stops}


def _no_optimum(along: Line) -> Witness | None:
    domain = along.scene.case.domains[along.x]
    # The side from which an end is approached is also the sign of a change that leads down to it.
    ends = []
    if not domain.low_closed:
        ends.append((domain.low, FROM_ABOVE))
    if not domain.high_closed:
        ends.append((domain.high, FROM_BELOW))
    for end, side in ends:
        limit = along.scene.value(Lim(along.formula, along.x, end, sp.Integer(side)), along.at)
        if limit is not None and limit == -INF:
            return Witness(f"what is minimised has no lower bound toward {along.x} = {end}")
    for end, side in ends:
        if all(along.change(low, high) == side for low, high in pairwise(along.stops)):
            return Witness(f"it improves at every stop toward {along.x} = {end}", settled=False)
    return None


def fault_in_counterexample(claim: Claim, values: Mapping[str, str], operations: int) -> str:
    """Say why these values refute nothing, if the referee can show that."""
    (goal,) = claim.goals
    if not set(open_laws(claim)) <= values.keys():
        return ""
    names = {*claim.model.laws, *(x.name for x in claim.case.domains)}
    if isinstance(goal, Property):
        names.remove(goal.variable.name)  # A property does not fail at a single value of it.
    scene = Scene(claim, {name: values[name] for name in names & values.keys()}, Budget(operations))
    numbers = {x: n for x, n in scene.case.numbers.items() if n.is_finite}
    if not scene.in_domains(numbers):
        return "its counterexample lies outside the domains"
    # A decimal can only be near the root of an equation, or that at which the sides of != meet.
    if any(scene.meets(given, {}) is False for given in claim.givens if given.op != "=="):
        return "a hypothesis fails at its counterexample"
    if isinstance(goal, Property) or needed(scene):
        return ""
    if goal.op != "!=" and scene.holds(goal, {}):
        return "it holds at its counterexample"
    return ""
