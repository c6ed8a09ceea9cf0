"""Does `verify` prove what `derive` prints? python benchmarks/derived.py [FIRST] [COUNT]

Each line of a derivation's JSON is read back as a claim and given to the prover of `verify`.
The seeds below 0 are the built-in models, and the others are drawn by grammar.py. A line that is
refuted is a fault, and so is a crash. One that is only supported shows a gap in the prover.
"""

import json
import sys
import time
from collections import Counter
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import sympy as sp

# Run as a script, this file does not have its own folder's parent on the path.
sys.path.append(str(Path(__file__).resolve().parent.parent))

import renewalkit as rk
from benchmarks.grammar import draw
from benchmarks.workers import read_options, results, time_taken
from renewalkit import catalog
from renewalkit.audit.claims import Claim, find_claim
from renewalkit.audit.judge import judge
from renewalkit.audit.proofs.conditions import never_met, side_conditions
from renewalkit.audit.reasoning import Reasoning
from renewalkit.audit.trials.trial import open_laws
from renewalkit.report.derivations import derivation_json
from renewalkit.symbolic.analysis.validation import make_case
from renewalkit.symbolic.deadline import time_limit
from renewalkit.symbolic.kernel.statements import UNDER_THE_SIGN
from renewalkit.symbolic.kernel.theorem import Theorem
from renewalkit.symbolic.language.domains import Domain
from renewalkit.symbolic.language.text import text_of
from renewalkit.symbolic.models.model import Model

# This only ends a runaway.
SECONDS_A_LINE = 20
Source = dict[str, Any]


def claims_of(model: Model, printed: Mapping[str, Any]) -> list[Source]:
    """Turn the JSON of a derivation into claims. An id is the path to the text, joined by dots."""
    if model._schedule:
        printed = _without_schedule_arguments(model, printed)
    shared: Source = {"values": dict(printed["values"])}
    own_names = {
        head: body
        for head, body in printed["definitions"].items()
        if head.partition("(")[0] not in model.scope.names
    }
    if own_names:
        shared["define"] = own_names
    case = make_case(model, printed["values"], defaults=False)
    domains = case.baked(case.numbers).domains
    return [
        shared | claim
        for name in printed["decisions"]
        for claim in _Decision(model, printed, name, domains[sp.Symbol(name)]).claims()
    ]


def _without_schedule_arguments(model: Model, printed: Mapping[str, Any]) -> Mapping[str, Any]:
    """A schedule cannot be an argument in a model file, so cost(N, x) is written as cost there."""
    text = json.dumps(printed)
    for head in printed["definitions"]:
        name = head.partition("(")[0]
        if name in model.definitions and not model.definitions[name].is_function:
            text = text.replace(head, name)
    return json.loads(text)


class _Decision:
    def __init__(self, model: Model, printed: Mapping[str, Any], name: str, domain: Domain) -> None:
        self.model, self.printed, self.name, self.domain = model, printed, name, domain
        self.lines = printed["decisions"][name]
        self.index = self.lines.get("index")
        self.x = f"{name}({self.index})" if self.index else name

    def claims(self) -> Iterator[Source]:
        lines, numerator = self.lines, self.lines["numerator"]
        slope = self._change("objective")
        yield self._inside("numerator", f"{slope} == ({lines['factor']})*({numerator})")
        yield self._inside("derivative", f"{slope} == {lines['derivative']}")
        yield self._inside("factor", f"{lines['factor']} > 0")
        yield from self._conditions()
        if change := lines["numerator_derivative"]:
            yield self._inside("numerator_derivative", f"{self._change(numerator)} == {change}")
        if best := lines["objective_at_optimum"]:
            yield self._inside("objective_at_optimum", f"objective == {best}", lines["condition"])
        yield from self._ends()
        yield from self._multipliers()

    def _change(self, formula: str) -> str:
        if self.domain.integer:
            return f"{self._at(formula, f'{self.x} + 1')} - ({formula})"
        return f"diff({formula}, {self.x})"

    def _at(self, formula: str, point: str) -> str:
        return f"subs({formula}, {self.x}, {point})"

    def _inside(self, key: str, that: str, *given: str) -> Source:
        """State it where a derivative or a difference is taken: not at a closed end."""
        claim: Source = {"id": f"decisions.{self.name}.{key}", "that": that, "given": [*given]}
        domain = self.domain
        if self.index and self.model._schedule:
            claim["for"] = {self.index: "integer [1, oo)"}
            claim["given"].append(f"{self.index} <= {text_of(self.model._schedule.length)}")
            return claim
        if domain.low_closed and not domain.integer:
            claim["given"].append(f"{self.x} > {text_of(domain.low)}")
        if domain.high_closed:
            claim["given"].append(f"{self.x} < {text_of(domain.high)}")
        return claim

    def _conditions(self) -> Iterator[Source]:
        """It makes the objective stationary, or better than at the integer before and after."""
        condition, change = self.lines["condition"], self._change("objective")
        if not self.domain.integer:
            yield self._inside("condition", f"{change} == 0", condition)
            return
        worse, better = ("<=", ">") if self.printed["maximized"] else (">=", "<")
        before, here = condition.rsplit(f" {better} 0 and ", 1)
        yield self._inside("condition.here", f"{change} {worse} 0", here)
        # The first half speaks of the integer before, so it is stated one further on.
        earlier = f"{self._at(before, f'{self.x} + 1')} {better} 0"
        yield self._inside("condition.before", f"{change} {better} 0", earlier)

    def _ends(self) -> Iterator[Source]:
        domain = self.domain
        ends = ((domain.low, domain.low_closed, "+"), (domain.high, domain.high_closed, "-"))
        formulas = {"objective": "objective", "numerator": self.lines["numerator"]}
        for (key, found), (point, is_closed, side) in zip(
            self.lines["limits"].items(), ends, strict=False
        ):
            at = text_of(point)
            if domain.integer and not point.is_infinite:
                at, is_closed = key, True  # The first or the last whole number.
            for part, formula in formulas.items():
                there = f"limit({formula}, {self.x}, {at}, '{side}')"
                if is_closed and not found.get(f"{part}_is_limit"):
                    there = self._at(formula, at)
                path = f"decisions.{self.name}.limits.{key}"
                cases = found.get("cases", {}).get(part, [])
                for number, own in enumerate(cases):
                    that = f"{there} == {own['value']}"
                    yield {
                        "id": f"{path}.cases.{part}.{number}",
                        "that": that,
                        "given": own["given"],
                    }
                # A Piecewise beside the cases only says them again.
                if found[part] and not (cases and found[part].startswith("Piecewise(")):
                    yield {"id": f"{path}.{part}", "that": f"{there} == {found[part]}"}

    def _multipliers(self) -> Iterator[Source]:
        for own in self.model._constraints:
            if multiplier := self.printed["multipliers"][own.text].get(self.name):
                minimised = "-objective" if self.printed["maximized"] else "objective"
                push = f"({multiplier})*{self._change(text_of(own.margin))}"
                claim = self._inside("", f"{self._change(minimised)} == {push}")
                yield claim | {"id": f"multipliers.{own.text}.{self.name}"}


def _proof(claim: Claim, earlier: list[Theorem]) -> list[Theorem] | None:
    """Ask what `verify` asks of a proof, but for the referee's trial, which takes far longer."""
    reasoning = Reasoning(claim, earlier)
    theorems = [theorem for goal in claim.goals if (theorem := reasoning.prove(goal))]
    if len(theorems) < len(claim.goals) or reasoning.situation.is_impossible():
        return None
    conditions = side_conditions(reasoning, theorems)
    if UNDER_THE_SIGN in conditions and not open_laws(claim):
        return None
    return None if never_met(reasoning, conditions) else reasoning.citable(theorems, conditions)


def verdicts(model: Model, values: Mapping[str, str] | None = None) -> dict[str, str]:
    """Derive, and return the verdict on each line by its id."""
    sources = claims_of(model, derivation_json(rk.derive(model, values)))
    claimed, found = model._variant(claims=sources), {}
    earlier: list[Theorem] = []
    for source in sources:
        claim = find_claim(claimed, source["id"])
        # A condition in an integer rests on the difference and on the sign of its factor.
        lemmas = _proof(claim, earlier if ".condition." in claim.id else [])
        if lemmas is not None:
            if ".limits." not in claim.id:
                earlier += lemmas
            found[claim.id] = "proved"
            continue
        with time_limit(SECONDS_A_LINE):
            found[claim.id] = judge(claim, (), model.name, mend=False)[0].verdict
    return found


def model_of(seed: int) -> Model:
    return rk.load(catalog.names()[seed]) if seed < 0 else rk.Model(**draw(seed).keys)


@dataclass(frozen=True)
class Result:
    seed: int
    verdicts: dict[str, str] = field(default_factory=dict)
    # Why there are none.
    trouble: str = ""
    crashed: bool = False

    def __str__(self) -> str:
        short = [f"{line} is {own}" for line, own in self.verdicts.items() if own != "proved"]
        return f"{self.seed}: {self.trouble or '; '.join(short) or 'all proved'}"


def _result(seed: int) -> Result:
    try:
        return Result(seed, verdicts(model_of(seed)))
    except rk.UndecidedError as error:
        return Result(seed, trouble=str(error))


def _lost(seed: int, crashed: bool, reason: str) -> Result:
    return Result(seed, trouble=reason, crashed=crashed)


def main() -> int:
    options = read_options(__doc__, count=100)
    if options.show is not None:
        print(catalog.names()[options.show] if options.show < 0 else draw(options.show).as_toml())
        return 0
    found, began = [], time.monotonic()
    for result in results(options, _result, _lost):
        found.append(result)
        print(result, flush=True)
    lines = Counter(own for result in found for own in result.verdicts.values())
    whole = sum(set(result.verdicts.values()) == {"proved"} for result in found)
    print(", ".join(f"{count} lines {verdict}" for verdict, count in lines.most_common()))
    print(f"{whole} of {len(found)} models have every line proved")
    print(time_taken(began))
    return int("refuted" in lines or any(result.crashed for result in found))


if __name__ == "__main__":
    sys.exit(main())
