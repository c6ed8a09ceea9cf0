"""Holds a model of a family against its known objective, with the checks of ../judging.py."""

import math
from collections.abc import Callable

import renewalkit as rk
from benchmarks.families.models import Decisions, Known, draw
from benchmarks.judging import CANNOT_TELL, RIGHT, TOLERANCE, WRONG, Finding, Verdict, verdict_on
from renewalkit.codegen.runtime.numpy.interface import objective_arrays
from renewalkit.numeric.solving.engine import engine_for
from renewalkit.numeric.solving.solve import searchable
from renewalkit.symbolic.models.given import parse_values

# A point at a jump or on a constraint stands for either side of it, this far away.
SIDE = 1e-12


def _agree(value: float, truth: float) -> bool:
    return math.isclose(value, truth, rel_tol=TOLERANCE)


def optimum(known: Known, at: Decisions, value: float) -> Finding:
    claim, places = f"{value:.13g} at {dict(at)}", [at]
    if "T" in at:
        places += [{"T": at["T"] * (1 + side)} for side in (-SIDE, SIDE)]
    if not any(_agree(value, known.objective(place)) for place in places):
        return Finding(WRONG, f"{claim}, where the truth is {known.objective(at):.13g}")
    least = known.least()
    if least < value and not _agree(value, least):
        return Finding(WRONG, f"{claim} is beaten by {least:.13g}")
    return Finding(RIGHT)


class Trial:
    def __init__(self, known: Known) -> None:
        self.known, self.model = known, rk.Model(**known.keys)
        self.case = searchable(parse_values(self.model, None))

    def checks(self) -> dict[str, Callable[[], Finding]]:
        """A schedule or a constraint has a search of its own, which only `solve` runs."""
        if self.case.open_schedule or "subject_to" in self.known.keys:
            return {"values": self.evaluated, "solve": self.solve}
        return {"values": self.values, "solve": self.solve, "search": self.search}

    def _floats(self) -> dict[str, float]:
        numbers = {symbol.name: number for symbol, number in self.case.numbers.items()}
        return {name: float(numbers[name]) for name in engine_for(self.case).parameters}

    def _compared(self, targets: dict[str, Callable[[Decisions], float]]) -> Finding:
        finding = Finding(RIGHT)
        for at in self.known.samples:
            if math.isinf(truth := self.known.objective(at)):
                continue
            for name, target in targets.items():
                value = target(at)
                said = f"{name} gives {value:.13g} at {at}, not {truth:.13g}"
                if math.isnan(value):
                    finding = Finding(CANNOT_TELL, said)
                elif not _agree(value, truth):
                    return Finding(WRONG, said)
        return finding

    def evaluated(self) -> Finding:
        return self._compared({"evaluate": lambda at: rk.evaluate(self.model, at)})

    def values(self) -> Finding:
        engine, floats = engine_for(self.case), self._floats()
        if (native := engine.native) is None:
            raise RuntimeError(engine.why_not_native)
        return self._compared(
            {
                "C": lambda at: native.values_along([*floats.values()], [*at.values()])[0],
                "NumPy": lambda at: float(objective_arrays(engine.in_numpy, {**floats, **at})),
            }
        )

    def solve(self) -> Finding:
        best = rk.solve(self.model)
        return optimum(self.known, best.decisions, float(best.objective))

    def search(self) -> Finding:
        engine = engine_for(self.case)
        best = engine.search([*self._floats().values()])
        if best.doubt:
            return Finding(CANNOT_TELL, f"in doubt ({best.doubt.name})")
        return optimum(self.known, dict(zip(engine.decisions, best.point, strict=True)), best.value)


def judge(seed: int) -> Verdict:
    return verdict_on(seed, lambda: Trial(draw(seed)))
