"""A caller's named values, and the quantities asked for at them, in any arithmetic."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any

from .outcome import Decision, Minimisation, Number

# Calls one of the problem's routines at a point.
Run = Callable[..., Sequence[Number]]


def with_defaults(defaults: Mapping[str, Any], given: Mapping[str, Any]) -> dict[str, Any]:
    return {name: x for name, x in defaults.items() if f"{name}_" not in given} | dict(given)


def named_values(names: Sequence[str], given: Mapping[str, Any]) -> list[Any]:
    # A name such as lambda cannot be a keyword argument, so lambda_ stands for it.
    values = {key if key in names else key.removesuffix("_"): value for key, value in given.items()}
    missing, unknown = [n for n in names if n not in values], [n for n in values if n not in names]
    if missing or unknown:
        fault = (
            f"{unknown[0]!r} is no argument" if unknown else f"no value for {', '.join(missing)}"
        )
        raise ValueError(f"{fault}. The arguments are: {', '.join(names) or 'none'}.")
    return [values[name] for name in names]


def inside_domains(problem: Minimisation, run: Run, point: Sequence[Number]) -> Any:
    inside: Any = True
    for margin in run(problem.margins, *point):
        inside = inside & (margin >= 0)
    for decision, x in zip(problem.decisions, point, strict=True):
        low, high, *_ = run(decision.outline, *point)
        inside = inside & (x >= low if decision.closed[0] else x > low)
        inside = inside & (x <= high if decision.closed[1] else x < high)
        inside = inside & (x % 1 == 0 if decision.integer else True)
    return inside


def quantity(
    problem: Minimisation, run: Run, point: Sequence[Number], changing: Decision | None
) -> Number:
    """Return the objective, or what has the sign of its change in one decision."""
    if changing and changing.probe:
        return problem.sign * run(changing.probe, *point)[3]
    value = problem.sign * run(problem.objective, *point)[0]
    if changing is None:
        return value
    after = [x + 1 if d is changing else x for d, x in zip(problem.decisions, point, strict=True)]
    return problem.sign * run(problem.objective, *after)[0] - value
