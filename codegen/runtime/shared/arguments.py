"""A caller's named values, and the quantities asked for at them, in any arithmetic."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any

from .outcome import AT_CONDITION, AT_VALUE, INF, Decision, Minimisation, Number

# Calls one of the problem's routines at a point.
Run = Callable[..., Sequence[Number]]


def with_defaults(defaults: Mapping[str, Any], given: Mapping[str, Any]) -> dict[str, Any]:
    return {name: x for name, x in defaults.items() if f"{name}_" not in given} | dict(given)


def named_values(names: Sequence[str], given: Mapping[str, Any]) -> list[Any]:
    # A name such as lambda cannot be a keyword argument, so lambda_ stands for it.
    values = {key if key in names else key.removesuffix("_"): value for key, value in given.items()}
    unknown = [name for name in values if name not in names]
    missing = [name for name in names if name not in values]
    if unknown or missing:
        fault = f"no value for {', '.join(missing)}"
        if unknown:
            fault = f"{unknown[0]!r} is no argument"
        raise ValueError(f"{fault}. The arguments are: {', '.join(names) or 'none'}.")
    return [values[name] for name in names]


def inside_domains(
    problem: Minimisation, run: Run, point: Sequence[Number], parameters: Sequence[Number]
) -> Any:
    """Tell whether the parameters and the point are allowed: for arrays, element by element."""
    inside: Any = True
    for name, value in zip(problem.parameters, parameters, strict=True):
        inside = inside & (abs(value) < INF)
        if name in problem.whole_parameters:
            inside = inside & (value % 1 == 0)
    for margin in run(problem.margins, *point):
        inside = inside & (margin >= 0)
    for decision, x in zip(problem.decisions, point, strict=True):
        low, high, *_ = run(decision.outline, *point)
        inside = inside & (x >= low if decision.closed[0] else x > low)
        inside = inside & (x <= high if decision.closed[1] else x < high)
        if decision.integer:
            inside = inside & (x % 1 == 0)
    return inside


def quantity(
    problem: Minimisation, run: Run, point: Sequence[Number], changing: Decision | None
) -> Number:
    """Return the objective, or what has the sign of its change in one decision."""
    if changing and changing.probe:
        return problem.sign * run(changing.probe, *point)[AT_CONDITION]
    value = problem.sign * run(problem.objective, *point)[AT_VALUE]
    if changing is None:
        return value
    after = [x + 1 if d is changing else x for d, x in zip(problem.decisions, point, strict=True)]
    return problem.sign * run(problem.objective, *after)[AT_VALUE] - value
