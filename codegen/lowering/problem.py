"""The routines that a search needs, derived from a case."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from itertools import product

import sympy as sp

from renewalkit.symbolic.algebra.signs import Sign
from renewalkit.symbolic.analysis.binding import bind
from renewalkit.symbolic.analysis.closed_forms import compactor, is_sum_of_integrals
from renewalkit.symbolic.analysis.condition import reduced_slope
from renewalkit.symbolic.analysis.context import algebra_of
from renewalkit.symbolic.deadline import step_limit
from renewalkit.symbolic.errors import InputError, UndecidedError
from renewalkit.symbolic.language.calculus import carry_out_derivatives, differentiate
from renewalkit.symbolic.language.domains import Requirement
from renewalkit.symbolic.language.nodes import (
    Face,
    Int,
    Jet,
    Node,
    Series,
    as_quotient,
    free,
    is_undefined,
    rewrite,
    substitute,
    unname,
)
from renewalkit.symbolic.language.rounding import Rounded, roundings
from renewalkit.symbolic.language.sealed import Volterra
from renewalkit.symbolic.models.case import Case
from renewalkit.symbolic.models.constraints import Constraint
from renewalkit.symbolic.models.laws import AGE
from renewalkit.symbolic.proving.unimodal import margins_of, piecewise_unimodality, unimodality

from .evident_signs import EvidentSigns
from .gaps import MEMBER, UNLISTED, Gap, Gaps, distinct, not_real
from .landmarks import angular_frequency, features, landmarks
from .meetings import meetings
from .nesting import STEPS_WHEN_NESTED, has_noisy_terms
from .pipeline import Pipeline
from .program import Program
from .roots import all_roots
from .sharing import sharing_powers
from .snapping import Snapper, slope_of
from .stability import without_cancellation
from .stairs import first_jumps, members_within
from .steps import lower
from .tables import hump_frequency, with_growth_cancelled

# The searches nest, so their costs multiply. RK_MOST_DECISIONS in the C runtime is the same.
MOST_DECISIONS = 3
# After so many steps, the search makes do with the plain derivative, or without a proof.
STEPS_TO_SIMPLIFY = 2_000_000
# Where a hazard with open parameters is tried. The unit of time is unknown, so they span many
# powers of ten. Each costs one evaluation for every case solved.
CHECKED_AGES = [sp.Integer(10) ** power for power in (-6, -3, -1, 0, 1, 2, 3, 6, 9)]
# A gap with more closed roots than this is scanned. RK_MOST_CLOSED_ROOTS is the same.
MOST_CLOSED_ROOTS = 8
# Of an endless family of kinks, so many are listed. The scan finds the others by their slopes.
LISTED_KINKS = 16


@dataclass(frozen=True)
class Switch:
    """The routine of one gap."""

    routine: str
    # How many roots it returns in closed form, or None if they must be searched for.
    roots: int | None
    # Whether the gap has breaks of its own, which then come before it.
    broken: bool


@dataclass(frozen=True)
class Level:
    """One decision. The search nests them, the first outermost."""

    symbol: sp.Symbol
    integer: bool
    # Whether the lower and the upper end belong to the domain.
    closed: tuple[bool, bool]
    # How many the level's outline returns.
    landmarks: int
    switches: tuple[Switch, ...]
    # The reduced condition for any law, which has the sign of the derivative.
    condition: sp.Expr | None
    # Whether a condition ties this whole number to the inner decision, at unmarked places.
    coupled: bool
    # Whether this whole number stands in a floor or a ceiling, so that any value may be a dip.
    stepped: bool


@dataclass(frozen=True)
class Problem:
    """A minimisation, lowered.

    Its routines are `margins` and `objective_parts`, `outline_i` for each level i, and `probe_i`
    for each real one. A lone real decision that may be proved unimodal adds `quick_probe`.
    Each gap has a routine. `gradient` is there if a break moves with another real decision, and
    `not_real` if a radicand may be negative, and `binding` if there are constraints.
    """

    case: Case
    program: Program
    levels: tuple[Level, ...]
    margins: int
    oscillates: bool

    def has_routine(self, name: str) -> bool:
        return any(routine.name == name for routine in self.program.routines)


def lower_problem(case: Case) -> Problem:
    """Lower the search over the decisions that the case still has."""
    if schedule := case.open_schedule:
        raise InputError(
            f"{schedule.head} is a schedule, for which there is no solver in C or for arrays. "
            "Use solve or sweep, or generate python or mpmath."
        )
    search = _Search(case, _open_decisions(case))
    levels = tuple(search.add_level(index) for index in range(len(search.decisions)))
    parameters = [symbol for symbol in case.domains if symbol not in search.decisions]
    with_member = {switch.routine: MEMBER for level in levels for switch in level.switches}
    return Problem(
        case,
        lower(parameters, search.decisions, search.routines, with_member),
        levels,
        margins=len(search.margins),
        oscillates=bool(search.objective.has(sp.sin, sp.cos, Rounded)),
    )


def _open_decisions(case: Case) -> list[sp.Symbol]:
    """List the decisions without a value as the search nests them: whole numbers outermost."""
    decisions = [
        symbol for symbol in case.decisions if symbol in case.domains and symbol not in case.numbers
    ]
    if len(decisions) > MOST_DECISIONS:
        raise InputError(
            f"at most {MOST_DECISIONS} decisions are searched. Give the others values."
        )
    return sorted(decisions, key=lambda symbol: not case.domains[symbol].integer)


class _Search:
    """Gathers the routines of a search. The runtime reads their results by position."""

    def __init__(self, case: Case, decisions: list[sp.Symbol]) -> None:
        self.case = case
        self.decisions = decisions
        self.pipeline = Pipeline(case, interior=True)
        self.generic = self.pipeline.generic(case.model._minimised)
        self.objective = self.pipeline.specific(self.generic)
        denominator = self.pipeline.specific(as_quotient(self.generic)[1])
        self.parts = [self.objective, self.pipeline.magnitude(self.objective), denominator]
        self.reals = [x for x in decisions if not case.domains[x].integer]
        self.snapper = Snapper(
            self.reals, self.pipeline.magnitude, ties=self.generic.has(sp.Rel, Rounded)
        )
        self.margins = domain_margins(case, decisions) + law_margins(self.pipeline)
        self.routines: dict[str, tuple[str, Sequence[sp.Expr]]] = {
            "margins": (
                "None of these is negative if the parameters lie in their domains.",
                self.margins,
            ),
            "objective_parts": (
                "What is minimised, its magnitude, and its denominator.",
                [*map(self.snapper.tied, self.parts)],
            ),
        }
        self.finder = Gaps(self._is_never_negative)
        self.unreal = self.pipeline.specific(not_real(self.generic, self._is_never_negative))
        if self.unreal != 0:
            self.routines["not_real"] = (
                "Positive if a root or a logarithm is taken of a negative number.",
                [self.snapper.snapped(self.unreal)],
            )
        if case.model.subject_to:
            self.routines["binding"] = (
                "For each constraint, 1 if it keeps the optimum from moving on, and else 0.",
                [self.snapper.snapped(self._binds(own)) for own in case.model._constraints],
            )
        self.gaps = self._gaps_by_decision()
        if any(len(gap.symbols & set(self.reals)) > 1 for own in self.gaps.values() for gap in own):
            self._add_gradient()

    def _is_never_negative(self, expr: sp.Expr) -> bool:
        if EvidentSigns(self.pipeline.nonnegative, expr).of(expr) > 0:
            return True
        with suppress(UndecidedError), step_limit(STEPS_TO_SIMPLIFY):
            return self.pipeline.algebra.sign(expr) in Sign.NONNEGATIVE
        return False

    def _binds(self, constraint: Constraint) -> sp.Expr:
        """It binds if it holds with equality, or rules out a better neighbour of a whole number."""
        model, pipeline = self.case.model, self.pipeline

        def ready(expr: sp.Expr) -> sp.Expr:
            return pipeline.specific(pipeline.generic(expr))

        margin, goal = ready(constraint.margin), ready(model._sign * model.goal)
        # An optimum that is only approached may lie across a jump or on a pole of the margin.
        at_the_edge = [sp.Le(margin, 0, evaluate=False), sp.Eq(1 / margin, 0, evaluate=False)]
        tests = at_the_edge if free(margin) & {*self.reals} else []
        for x, step in product(free(margin) & {*self.decisions} - {*self.reals}, (-1, 1)):
            there, value = (substitute(expr, {x: x + step}) for expr in (margin, goal))
            needs = self.case.domains[x].requirements(x + step)
            inside = [need.margin > 0 if need.strict else need.margin >= 0 for need in needs]
            fails = {"==": sp.Ne, "<": sp.Le, ">": sp.Le}.get(constraint.op, sp.Lt)(there, 0)
            tests.append(sp.And(*inside, fails, value < goal))
        return sp.Piecewise((1, sp.Or(*tests)), (0, True))

    def _gaps_by_decision(self) -> dict[sp.Symbol, list[Gap]]:
        """Give each gap to its innermost decision.

        The best value over that decision may in turn break where such a root reaches an end of
        its domain or another root. Those places are gaps of the outer decisions.
        """
        pool = self.finder.of(self.objective)
        if not (_sums_may_jump(self.case) or self.objective.has(Rounded)):
            pool = [replace(gap, jumps=gap.jumps and not gap.is_family) for gap in pool]
        pool = distinct([*pool, *self.finder.of(self.unreal)])
        found = {}
        for x in reversed(self.reals):
            pool = [gap for gap in pool if gap.jumps or gap.members != UNLISTED]
            found[x] = [gap for gap in pool if x in free(gap.expr)]
            pool = [gap for gap in pool if x not in free(gap.expr)]
            if x != self.reals[0]:
                domain = self.case.domains[x]
                crossings = self.finder.eliminated(found[x], x, (domain.low, domain.high))
                pool = distinct([*pool, *crossings])
        return found

    def _add_gradient(self) -> None:
        objective = without_cancellation(self.generic)
        slopes = [
            self.pipeline.specific(differentiate(objective, x)) if x in self.reals else sp.S.Zero
            for x in self.decisions
        ]
        results = [*slopes, *map(self.pipeline.magnitude, slopes)]
        self.routines["gradient"] = (
            "The objective's slope in each real decision, and then their magnitudes.",
            [self.snapper.snapped(result) for result in results],
        )

    def _add_switch(self, gap: Gap, x: sp.Symbol, name: str) -> Switch:
        first, last = gap.members
        if self.objective.has(Rounded):
            first, last = members_within(self.finder, gap, x, self.case.domains[x])
        if not gap.jumps and last.is_infinite and not first.is_infinite:
            last = first + LISTED_KINKS - 1
        roots = all_roots(gap.expr, x)
        if roots is not None and len(roots) > MOST_CLOSED_ROOTS:
            roots = None
        slopes = [slope_of(gap.expr, y) if y in self.reals else sp.S.Zero for y in self.decisions]
        slopes += [sp.S.Zero] * (MOST_DECISIONS - len(slopes))
        frequency = angular_frequency(gap.expr, x)
        results = [gap.expr, self.snapper.magnitude(gap.expr), frequency, first, last, *slopes]
        self.routines[name] = (
            f"A gap at whose roots in {x.name} the formula switches, its magnitude and frequency, "
            "its first and last member, its slopes, and its roots if they have a closed form.",
            [*map(self.snapper.tied, [*results, *(roots or [])])],
        )
        broken = any(x in own.symbols for own in self.finder.of(gap.expr, with_edges=True))
        return Switch(name, None if roots is None else len(roots), broken)

    def add_level(self, index: int) -> Level:
        x = self.decisions[index]
        domain = self.case.domains[x]
        inner = frozenset(self.decisions[index + 1 :])
        switches = tuple(
            self._add_switch(gap, x, f"gap_{index}_{number}")
            for number, gap in enumerate(self.gaps.get(x, []))
        )
        # A whole number has no gaps, so its breaks serve as landmarks.
        points = landmarks(self.objective, x) if domain.integer else features(self.objective, x)
        coupled = False
        if domain.integer and inner:
            gaps, later = self.finder.of(self.objective), self.decisions[index + 1 :]
            met = meetings(self.finder, gaps, x, later, self.case.domains)
            points = list(dict.fromkeys([*points, *met.points]))
            # With a third decision, a long row would cost too much.
            coupled = met.incomplete and len(self.decisions) == 2
        stepped = domain.integer and bool(roundings(self.objective, x))
        if stepped:
            coupled = len(self.decisions) < MOST_DECISIONS
            points = list(dict.fromkeys([*points, *first_jumps(self.objective, x)]))
        # A point that moves with an inner decision is not known when this level starts.
        knots = [point for point in points if not free(point) & inner]
        # An outer level sees the minimum over the inner ones, of which no proof here speaks.
        unimodal = sp.S.Zero
        # A proof piece by piece is worth something only if the pieces are known exactly.
        is_solved = all(switch.roots is not None for switch in switches)
        if not inner and is_solved and not any(gap.is_family for gap in self.gaps.get(x, [])):
            unimodal = _unimodal(self.pipeline, self.generic, x, by_pieces=bool(switches))
        ends = [self._end(end, domain.integer) for end in (domain.low, domain.high)]
        self.routines[f"outline_{index}"] = (
            f"The ends of {x.name}, whether one minimum is proved, and its landmarks.",
            [*map(self.snapper.tied, [*ends, unimodal, *knots])],
        )
        condition = None
        if not domain.integer:
            quick = len(self.decisions) == 1 and unimodal != 0 and not switches
            condition = self._add_probes(index, with_slope=not inner, quick=quick)
        closed = (domain.low_closed, domain.high_closed)
        return Level(x, domain.integer, closed, len(knots), switches, condition, coupled, stepped)

    def _end(self, end: sp.Expr, integer: bool) -> sp.Expr:
        """Return an end of a domain. Sums and products of whole numbers are exact as they are."""
        whole = {x: sp.Dummy(integer=True) for x, own in self.case.domains.items() if own.integer}
        may_be_rounded = integer and not end.xreplace(whole).is_integer
        return self.snapper.whole_end(end) if may_be_rounded else end

    def _add_probes(self, index: int, with_slope: bool, quick: bool) -> sp.Expr:
        """Add what a real decision's search evaluates at each point. Return the condition.

        At an inner optimum, the partial derivative in an outer decision is the total one (the
        envelope theorem). That is not so for its slope, which only the innermost level gets.
        """
        x = self.decisions[index]
        # For a sum of integrals, a slope costs more to derive and compile than it saves.
        with_slope = with_slope and not _is_nested(self.generic)
        # Nor is a further table worth it, for a decision inside an integral equation.
        with_slope &= not any(x in free(own.captured) for own in self.generic.atoms(Volterra))
        condition, slope = _condition(self.case, self.generic, x, with_slope)
        ready = with_growth_cancelled(self.pipeline.specific(condition), x)
        rate = sp.nan if slope is None else self.pipeline.specific(slope)
        if has_noisy_terms(rate, self.decisions):
            rate = sp.nan
        probed = [*self.parts, ready, rate, self.pipeline.magnitude(ready)]
        frequency = angular_frequency(ready, x) + hump_frequency(ready, x)
        self.routines[f"probe_{index}"] = (
            f"The objective's three, then the first-order condition in {x.name}, "
            "its slope, its magnitude and its angular frequency.",
            [*map(self.snapper.snapped, probed), frequency],
        )
        if quick:
            self.routines["quick_probe"] = (
                "As the probe, with the condition's value at 0 last.",
                sharing_powers([*map(self.snapper.tied, probed), _at_age_zero(condition, x)], x),
            )
        return condition


def _is_nested(objective: sp.Expr) -> bool:
    return any(map(is_sum_of_integrals, objective.atoms(Series)))


def _sums_may_jump(case: Case) -> bool:
    """Tell whether a term of a sum may jump. Of a law's faces, only the rates ever do."""
    for series in unname(case.model._minimised).atoms(Series):
        rates = (face.face in ("hazard", "density") for face in series.atoms(Face))
        if series.has(sp.Piecewise) or any(rates):
            return True
    return any(law.points for law in case.laws.values())


def domain_margins(case: Case, decisions: list[sp.Symbol]) -> list[sp.Expr]:
    """Return expressions that are negative where a parameter breaks a requirement."""
    needs: list[Requirement] = []
    for symbol, domain in case.domains.items():
        if symbol not in decisions:
            needs += domain.requirements(symbol)
    # The runtime lets a margin of 0 pass, so a strict one is turned into 1 or -1.
    margins = [
        sp.Piecewise((1, need.margin > 0), (-1, True)) if need.strict else need.margin
        for need in [*needs, *case.requirements]
        if free(need.margin)
    ]
    return list(dict.fromkeys(margins))


def law_margins(pipeline: Pipeline) -> list[sp.Expr]:
    """A formula with open parameters is checked for each case: its hazard, at a few ages."""
    rates = [
        carry_out_derivatives(law.hazard)
        for law in pipeline.case.laws.values()
        if law.formulas and not law.points
    ]
    margins = []
    for rate in rates:
        has_parameters = bool(free(rate) - {AGE})
        if not has_parameters or rate.has(Int, sp.Piecewise):
            continue
        negative = [pipeline.specific(substitute(rate, {AGE: age})) < 0 for age in CHECKED_AGES]
        margins.append(sp.Piecewise((-1, sp.Or(*negative)), (1, True)))
    return margins


def _at_age_zero(condition: sp.Expr, x: sp.Symbol) -> sp.Expr:
    """Guess the condition at 0, taking hazards there as 0. The guess only steers the search."""

    def vanishing(node: sp.Basic) -> sp.Basic:
        empty = isinstance(node, Int) and len(set(node.outside)) == 1
        return sp.S.Zero if empty or (isinstance(node, Jet) and node.age == 0) else node

    value = rewrite(substitute(condition, {x: sp.S.Zero}), vanishing)
    return sp.S.Zero if is_undefined(value) or value.has(Node) else value


def _condition(
    case: Case, objective: sp.Expr, x: sp.Symbol, with_slope: bool
) -> tuple[sp.Expr, sp.Expr | None]:
    """Return the reduced condition and its slope; failing that, the plain derivative."""
    objective = without_cancellation(objective)
    algebra = algebra_of(case, deep=False, interior=True)
    condition = differentiate(objective, x)
    slope = None
    with suppress(UndecidedError), step_limit(STEPS_TO_SIMPLIFY):
        condition = reduced_slope(algebra, objective, x)
    if with_slope:
        with suppress(UndecidedError), step_limit(STEPS_TO_SIMPLIFY):
            slope = differentiate(condition, x)
            # If this runs out of time, the slope above stands.
            slope = compactor(algebra, frozenset([x]))(algebra.normal(slope))
    return condition, slope


def _unimodal(pipeline: Pipeline, objective: sp.Expr, x: sp.Symbol, by_pieces: bool) -> sp.Expr:
    """Return an expression that is 1 where the objective, or each piece, is proved unimodal."""
    case, algebra = pipeline.case, pipeline.algebra

    def with_laws(expr: sp.Expr) -> sp.Expr:
        return bind(expr, case.laws, algebra, close=False)

    proofs = []
    is_nested = _is_nested(objective)
    with (
        suppress(UndecidedError),
        step_limit(STEPS_WHEN_NESTED if is_nested else STEPS_TO_SIMPLIFY),
    ):
        surface = algebra_of(case, deep=False, interior=True)
        search = piecewise_unimodality if by_pieces else unimodality
        proofs = search(algebra, surface, objective, x, with_laws)
    # One proof is enough, and it holds where none of its margins is negative.
    tests = [sp.And(*(pipeline.specific(m) >= 0 for m in margins_of(proof))) for proof in proofs]
    return sp.Piecewise((1, sp.Or(*tests)), (0, True))
