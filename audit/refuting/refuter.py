"""The search for a counterexample to one claim, over the stock of laws."""

from collections.abc import Container, Iterable, Iterator, Sequence
from dataclasses import replace
from itertools import islice

import sympy as sp

from renewalkit.audit.claims import Claim, described
from renewalkit.audit.reasoning import Reasoning
from renewalkit.audit.repair import comparison, mending_edit
from renewalkit.audit.trials.concrete import giving_up
from renewalkit.audit.trials.stock import HEAVY_OR_STEEP, IMMORTAL, STOCK, StockLaw, assortments
from renewalkit.audit.trials.trial import Trial, open_laws
from renewalkit.audit.verdict import Verdict
from renewalkit.numeric.solving.solve import point_inside
from renewalkit.symbolic.deadline import check_time
from renewalkit.symbolic.kernel.statements import (
    BENDS,
    PROPER_LAW,
    TRENDS,
    Claimed,
    Compound,
    Property,
    Relation,
    has_limits,
    statements_in,
)
from renewalkit.symbolic.language.nodes import Int, Jet, Lim, Series, free
from renewalkit.symbolic.language.syntax import Tree, unparse
from renewalkit.symbolic.language.text import decimal_text

from .bends import BendSearch
from .counterexamples import Counterexample, Effort
from .denials import DenialSearch
from .optima import OptimumSearch
from .probes import Probe, probe
from .relations import RelationSearch
from .reproduction import reproduction
from .roots import RootSearch
from .trends import TrendSearch

# A first look goes through at most so many families, to find one that the hypotheses admit.
PROBED_FAMILIES = 4
# A function whose formula is longer than this is not called by it.
LONGEST_NAME = 40
ONLY_SEARCHED = "The optimum comes from a scan, which can miss a very narrow dip"


class Refuter:
    """`source` is what the command line calls the model. `mend` looks for the right formula."""

    def __init__(self, reasoning: Reasoning, source: str, mend: bool = True) -> None:
        self.reasoning, self.claim = reasoning, reasoning.claim
        self.source, self.mend = source, mend
        self.effort = Effort()
        self._trials: dict[int, Trial] = {}
        self._residuals: dict[Claimed, sp.Expr | None] = {}
        self._probes: dict[Claimed, Probe] = {}

    def quickly(self) -> Verdict | None:
        """Try a few plain points, at which most false formulas fail."""
        for goal in self.claim.goals:
            self._probes[goal] = self._probe(goal)
            if suspect := self._probes[goal].suspect:
                refuted = self._refutation([goal], [suspect.trial], simplify=False)
            elif isinstance(goal, Property) and len(self._symbols()) == 1:
                refuted = self.search([goal])
            else:
                continue
            if refuted:
                return refuted
        return None

    def search(self, goals: Sequence[Claimed], first_family_only: bool = False) -> Verdict | None:
        """Look for a counterexample to any of the goals, family by family."""
        return self._refutation(goals, islice(self._each_trial(), 1 if first_family_only else None))

    def with_optima_at_ends(self, goals: Sequence[Claimed]) -> Verdict | None:
        """Try the families whose hazards may fall, stay or level off, so that waiting may pay."""
        return self._refutation(goals, self._each_trial(STOCK[:3]))

    def outside(self, side_conditions: Iterable[str]) -> Verdict | None:
        """Try a proved claim on laws that meet its hypotheses, but not what its proof assumed."""
        assumed = set(side_conditions)
        if PROPER_LAW in assumed and (refuted := self._without_end()):
            return refuted
        # A limit may fail for a heavy tail or an infinite h(0), though each side of it exists.
        leaning = [goal for goal in self.claim.goals if _looks_toward_an_end(goal)]
        if not (assumed - {PROPER_LAW} and leaning):
            return None
        if self.reasoning.hazards_rise(open_laws(self.claim)):
            return None
        return self._refutation(leaning, self._each_trial(HEAVY_OR_STEEP))

    def at_plain_points(self) -> Verdict | None:
        """Ask the referee alone, which takes derivatives numerically."""
        trial = next((own for own in self._each_trial() if len(own.plainest(1))), None)
        for goal in self.claim.goals:
            if trial and isinstance(goal, Relation) and not has_limits(goal):
                with giving_up():
                    if found := RelationSearch(trial, goal, None, self.effort).unsuspected():
                        return self._refuted(goal, found)
        return None

    def fault_in_proof(self, may_have_a_pole: bool) -> str:
        """Say what the points of `quickly` have against a proof, if anything."""
        for goal, found in self._probes.items():
            at = found.suspect
            if isinstance(goal, Relation) and at and at.fails(goal) and at.hypotheses_hold():
                return f"the rules gave a proof, but the referee contradicts it at {at.values}"
            is_endless = any(f.has(Int, Series) and f.has(sp.oo) for f in goal.formulas)
            if (is_endless or may_have_a_pole) and not found.has_values:
                return (
                    "it holds formally, but at no point tried did its integrals and sums converge"
                )
        return ""

    def supported(self) -> Verdict:
        """Return the verdict on a claim that was neither proved nor refuted."""
        # A search that the clock cut short has not seen all that it would elsewhere.
        check_time()
        effort = self.effort
        if not effort.points:
            reason = (
                "no proof was found, and no point at which its hypotheses hold and it "
                "can be evaluated"
            )
            return described(self.claim, "undecided", reason)
        if effort.is_in_doubt:
            reason = "it seems to fail in floats, but the referee could not evaluate it"
            return described(self.claim, "undecided", reason)
        if not self._symbols():
            return described(
                self.claim, "supported", "not proved, but it holds numerically at its one point"
            )
        reason = f"not proved, but no counterexample was found at {effort.points} points"
        if effort.families:
            reason += f" over {len(effort.families)} families of laws"
        if effort.precise_points:
            reason += f", {effort.precise_points} of them judged exactly or in ball arithmetic"
        return described(self.claim, "supported", reason)

    def _without_end(self) -> Verdict | None:
        """Where a hazard is given as falling or vanishing, try a unit that may never fail."""
        laws = open_laws(self.claim)
        stocks = [
            {**dict.fromkeys(laws, STOCK[0]), law: IMMORTAL}
            for law in laws
            if any(self._says_it_falls(given, law) for given in self.claim.givens)
        ]
        # The algebra would cancel by the very assumption that is tried.
        trials = (Trial(self.reasoning, stock) for stock in stocks)
        return self._refutation(self.claim.goals, trials, simplify=False)

    def _says_it_falls(self, given: Relation, law: str) -> bool:
        far = self.reasoning.prepared(given.lhs)
        if isinstance(far, Lim) and given.rhs == 0 and far.outside[0] == sp.oo:
            return bool(far.body == Jet.of(law, 1, far.variable))
        if len(given.over) != 1 or given.op in ("==", "!="):
            return False
        factor, rest = self.reasoning.prepared(given.margin).as_coeff_Mul()
        return bool(factor < 0 and isinstance(rest, Jet) and (rest.law, rest.order) == (law, 2))

    def _symbols(self) -> list[sp.Symbol]:
        return next(self._each_trial()).symbols

    def _probe(self, goal: Claimed) -> Probe:
        relation = self._pointwise(goal)
        if relation is None or self.claim.sought:
            return Probe()
        if any(map(has_limits, (relation, *self.claim.givens))):
            return Probe()
        return probe(relation, islice(self._each_trial(), PROBED_FAMILIES))

    def _pointwise(self, goal: Claimed) -> Relation | None:
        """Return the relation whose failure points to a counterexample, if there is one."""
        if isinstance(goal, Relation):
            return goal
        if isinstance(goal, Compound) or goal.kind not in TRENDS:
            return None
        return goal.as_relation(self.claim.case.domains[goal.variable].integer, to_refute=True)

    def _each_trial(self, families: Container[StockLaw] = STOCK) -> Iterator[Trial]:
        for index, stock in enumerate(assortments(open_laws(self.claim))):
            check_time()
            if not all(family in families for family in stock.values()):
                continue
            if index not in self._trials:
                self._trials[index] = Trial(self.reasoning, stock)
            yield self._trials[index]

    def _refutation(
        self, goals: Sequence[Claimed], trials: Iterable[Trial], simplify: bool = True
    ) -> Verdict | None:
        for trial in trials:
            for goal in goals:
                found = None
                # The formulas may ask of a family what it does not have, such as a finite h(0).
                with giving_up():
                    found = self._search(trial, goal, self._residual(goal) if simplify else None)
                if found:
                    return self._refuted(goal, found)
        return None

    def _residual(self, goal: Claimed) -> sp.Expr | None:
        """Return the formula whose sign floats should look at, if the algebra has a better one."""
        if goal not in self._residuals:
            self._residuals[goal] = None
            if (relation := self._pointwise(goal)) is not None:
                self._residuals[goal] = self.reasoning.residual(relation)
            elif isinstance(goal, Property) and goal.kind in ("has_optimum", "unique_optimum"):
                is_real = not self.claim.case.domains[goal.variable].integer
                self._residuals[goal] = self.reasoning.slope(goal) if is_real else None
        return self._residuals[goal]

    def _search(
        self, trial: Trial, goal: Claimed, residual: sp.Expr | None
    ) -> Counterexample | None:
        effort = self.effort
        if isinstance(goal, Relation):
            return RelationSearch(trial, goal, residual, effort).run()
        (said,) = statements_in(goal)
        if isinstance(said, Property) and said.variable not in trial.symbols:
            return None
        if isinstance(goal, Compound):
            return DenialSearch(trial, said, effort, unparse(self._tree(goal).children[0])).run()
        if goal.kind == "no_optimum":
            return DenialSearch(trial, replace(goal, kind="has_optimum"), effort, "").run()
        if goal.kind in TRENDS or goal.kind in BENDS:
            name = unparse(self._tree(goal).children[0])
            name = name if len(name) <= LONGEST_NAME else "the function"
            search = TrendSearch if goal.kind in TRENDS else BendSearch
            return search(trial, goal, residual, effort, name).run()
        if has_limits(goal) or any(map(trial.seeks, goal.formulas)):
            return None  # Floats cannot follow these along a line.
        if goal.kind.endswith("optimum"):
            return OptimumSearch(trial, goal, residual, effort).run()
        return RootSearch(trial, goal, effort).run()

    def _tree(self, goal: Claimed) -> Tree:
        return self.claim.goal_trees[self.claim.goals.index(goal)]

    def _refuted(self, goal: Claimed, found: Counterexample) -> Verdict:
        claim = self.claim
        idle = {symbol.name for symbol in found.idle}
        if claim.sought:
            # Within `optimum` or `root`, a decision is found and not given.
            spoken_of = free(
                sp.Tuple(
                    *(f for own in (goal, *claim.givens, *claim.conditions) for f in own.formulas)
                )
            )
            idle |= set(claim.model.decisions) - {x.name for x in spoken_of} - set(claim.pins)
            if found.instance.rests_on_a_scan:
                found = replace(found, reason=f"{found.reason}. {ONLY_SEARCHED}")
        values = {name: text for name, text in found.instance.values.items() if name not in idle}
        for x, whole in claim.case.listed.items():
            # An entry that the claim does not hold may have any value.
            texts = [values.pop(str(own), "") or _plain_entry(claim, own) for own in whole.args]
            values[x.name] = f"[{', '.join(texts)}]"
        verdict = replace(
            described(claim, "refuted", found.reason),
            counterexample=values,
            command=reproduction(claim, self.source, goal, found, values),
        )
        if self.mend and isinstance(goal, Relation) and goal.op == "==" and not claim.sought:
            edit = "" if goal.margin.has(Lim) else mending_edit(self.reasoning, self._tree(goal))
            return replace(verdict, edit=edit, _comparison=comparison(self.reasoning, goal))
        return verdict


def _plain_entry(claim: Claim, entry: sp.Expr) -> str:
    return decimal_text(point_inside(claim.case, entry) if entry.is_Symbol else entry)


def _looks_toward_an_end(goal: Claimed) -> bool:
    if isinstance(goal, Property):
        return goal.kind not in TRENDS and goal.kind not in BENDS
    return has_limits(goal)
