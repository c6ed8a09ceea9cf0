"""`simulate`: the objective estimated from simulated cycles, beside its formula."""

import math
from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import sympy as sp
from numpy.typing import ArrayLike

from renewalkit.numeric.evaluating.admissibility import check_laws
from renewalkit.numeric.evaluating.constants import as_float
from renewalkit.numeric.evaluating.evaluate import estimate_of
from renewalkit.numeric.evaluating.programs import Values
from renewalkit.numeric.solving.solve import solve_given
from renewalkit.symbolic.analysis.validation import checked_case
from renewalkit.symbolic.deadline import SYMBOLIC_LOCK
from renewalkit.symbolic.errors import InputError, UndecidedError, suggestion
from renewalkit.symbolic.language.calculus import differentiate
from renewalkit.symbolic.language.domains import REAL
from renewalkit.symbolic.language.nodes import Named, with_args
from renewalkit.symbolic.models.case import Case
from renewalkit.symbolic.models.given import parse_values
from renewalkit.symbolic.models.model import Model
from renewalkit.symbolic.views import Shown

from .ages import Ages, Floats

Simulator = Callable[[Mapping[str, Any], int, np.random.Generator], Mapping[str, ArrayLike]]
CYCLES = 200_000
MOST_CYCLES = 20_000_000
NORMAL_QUANTILE = 1.959963984540054
# Below this index of a tail, the variance is too unsteady for a normal interval.
LEAST_TAIL_INDEX = 2.5


@dataclass(frozen=True)
class Part:
    """The mean of one quantity of a cycle, and what its formula gives; NaN if that has no value."""

    estimate: float
    standard_error: float
    analytic: float


@dataclass(frozen=True)
class Simulation(Part, Shown):
    """The objective's estimate, with its 95% `interval` and each simulated quantity in `parts`."""

    model: str
    interval: tuple[float, float]
    decisions: Mapping[str, float]
    parts: Mapping[str, Part]
    cycles: int
    seed: int
    values: Mapping[str, str] = field(repr=False)
    defaults: tuple[str, ...] = field(repr=False)
    notes: tuple[str, ...]


def case_to_simulate(model: Model, values: Mapping[Any, Any] | None) -> Case:
    """Read the values; a decision without one takes its optimum."""
    given = parse_values(model, values)
    with SYMBOLIC_LOCK:
        case = checked_case(given, ends=True)
        check_laws(case)
    case.require_laws(model.goal)
    case.require_numbers(case.parameters)
    if all(x in case.numbers for x in case.decisions):
        return case
    best = dict(solve_given(given).decisions)
    if schedule := case.open_schedule:
        case = case.with_entries([sp.Rational(f"{x:.12g}") for x in best.pop(schedule.symbol.name)])
    optimum = {
        sp.Symbol(name): sp.oo if x == math.inf else sp.Rational(f"{x:.12g}")
        for name, x in best.items()
    }
    return replace(case, numbers={**case.numbers, **optimum})


def run_cycles(
    case: Case, simulator: Simulator | None, cycles: int, seed: int
) -> dict[str, Floats]:
    simulator = simulator or case.model._simulator
    if simulator is None:
        raise InputError(
            f"{case.model.name} has no simulator. Pass your own from Python: rk.simulate(model, "
            "simulator=...)."
        )
    if not (isinstance(cycles, int | np.integer) and 100 <= cycles <= MOST_CYCLES):
        raise InputError(
            f"cycles must be a whole number from 100 to {MOST_CYCLES}, not {cycles!r}."
        )
    if not (isinstance(seed, int | np.integer) and seed >= 0):
        raise InputError(f"a seed is a whole number that is not negative, not {seed!r}.")
    given: dict[str, Any] = {law: Ages(case, law) for law in case.laws}
    for symbol, number in case.numbers.items():
        is_whole = case.domains[symbol].integer and number.is_Integer
        given[symbol.name] = int(number) if is_whole else as_float(number)
    given |= {x.name: [*map(as_float, whole.args)] for x, whole in case.listed.items()}
    drawn = simulator(given, int(cycles), np.random.default_rng(seed))
    if not isinstance(drawn, Mapping):
        raise InputError('a simulator returns a dict such as {"cost": costs, "length": lengths}.')
    samples = {}
    for name, sample in drawn.items():
        if name not in case.model.definitions:
            raise InputError(
                f"the simulator gives {name!r}, which the model does not define. "
                f"{suggestion(str(name), case.model.definitions)}"
            )
        if (
            np.shape(sample) not in ((), (cycles,))
            or not np.isfinite(np.asarray(sample, float)).all()
        ):
            raise InputError(
                f"the simulator's {name!r} is not one finite number for each cycle. "
                "Simulate at finite decisions."
            )
        samples[name] = np.broadcast_to(np.asarray(sample, float), cycles)
    return samples


def compared(case: Case, sample: Floats, formula: sp.Expr) -> Part:
    return Part(float(sample.mean()), _standard_error(sample), _analytic(case, formula))


def _standard_error(sample: Floats) -> float:
    # Shifted, a part that never varies has an error of exactly 0, not of the mean's rounding.
    return float((sample - sample[0]).std(ddof=1)) / math.sqrt(len(sample))


def _analytic(case: Case, formula: sp.Expr) -> float:
    with suppress(UndecidedError):
        estimate = estimate_of(case, formula, 12)
        return float(estimate.value) if estimate.digits else 0.0
    return math.nan


def simulate(
    model: Model,
    values: Mapping[Any, Any] | None = None,
    *,
    cycles: int = CYCLES,
    seed: int = 0,
    simulator: Simulator | None = None,
) -> Simulation:
    """Simulate cycles at the given decisions, or at the optimum.

    `simulator(values, cycles, random)` gets the numbers and laws by name and a NumPy generator. It
    returns, by the names of the model's definitions, an array with one entry for each cycle.
    """
    case = case_to_simulate(model, values)
    samples = run_cycles(case, simulator, cycles, seed)
    estimate, influence = _from_means(case, samples)
    error = _standard_error(influence)
    heavy = "the cycles have a heavy tail, so the standard error and the interval may be too small"
    return Simulation(
        estimate,
        error,
        _analytic(case, model.goal),
        model.name,
        (estimate - NORMAL_QUANTILE * error, estimate + NORMAL_QUANTILE * error),
        {
            x.name: int(n) if case.domains[x].integer else float(n)
            for x in case.decisions
            for n in [case.numbers[x]]
        },
        {
            name: compared(case, sample, model.definitions[name]())
            for name, sample in samples.items()
        },
        int(cycles),
        int(seed),
        case.echo,
        tuple(sorted(case.defaulted)),
        (heavy,) * has_heavy_tail(influence),
    )


def _from_means(case: Case, samples: Mapping[str, Floats]) -> tuple[float, Floats]:
    """Return the objective at the means, and each cycle's first-order influence on it."""
    means = {name: sp.Symbol(f"{name}#") for name in samples}

    def in_means(node: sp.Basic) -> sp.Basic:
        if isinstance(node, Named):
            return means[node.label] if node.label in means else in_means(node.body)
        return with_args(node, map(in_means, node.args))

    objective = in_means(case.model.goal)
    used = [name for name in samples if objective.has(means[name])]
    if not used:
        raise InputError(
            "the simulator gives none of the quantities that the objective is written in."
        )
    program = Values(
        replace(case, domains={**case.domains, **dict.fromkeys(means.values(), REAL)}),
        [objective, *(differentiate(objective, means[name]) for name in used)],
    )
    columns = {s: float(n) for s, n in case.numbers.items()} | {
        means[name]: samples[name].mean() for name in samples
    }
    estimate, *slopes = program.on_arrays(columns, 1)[0, :, 0]
    influence = sum(
        slope * (samples[name] - samples[name].mean())
        for slope, name in zip(slopes, used, strict=True)
    )
    return float(estimate), np.asarray(influence)


def has_heavy_tail(sample: Floats) -> bool:
    """Judge by Hill's estimate of the tail's index, and by the weight of the largest cycle."""
    sizes = np.sort(abs(sample - sample.mean()))[::-1]
    count = int(math.sqrt(len(sizes)) / 2)
    if sizes[count] <= 1e-12 * sizes[0]:
        return bool(sizes[0] > 1e-12 * abs(sample.mean()))
    slowness = np.log(sizes[:count] / sizes[count]).mean()
    return bool(
        slowness * LEAST_TAIL_INDEX > 1
        or sizes[0] ** 2 > max(0.05, 30 / len(sizes)) * (sizes**2).sum()
    )
