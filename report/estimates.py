"""Simulations and fits as text and JSON."""

from typing import Any

from renewalkit.estimation.result import Fit
from renewalkit.estimation.simulation import Part, Simulation
from renewalkit.symbolic.errors import excerpt

from .solutions import Rows, values_rows


def _number(value: float) -> str:
    return f"{value:.10g}"


def _part_json(part: Part) -> dict[str, str]:
    return {key: _number(getattr(part, key)) for key in ("estimate", "standard_error", "analytic")}


def simulation_json(result: Simulation) -> dict[str, Any]:
    return {
        "model": result.model,
        **_part_json(result),
        "interval": [*map(_number, result.interval)],
        "decisions": {name: _number(x) for name, x in result.decisions.items()},
        "parts": {name: _part_json(part) for name, part in result.parts.items()},
        "cycles": result.cycles,
        "seed": result.seed,
        "values": dict(result.values),
        "defaults": list(result.defaults),
        "notes": list(result.notes),
    }


def simulation_text(result: Simulation) -> list[tuple[str, Rows]]:
    def line(part: Part) -> str:
        return f"{part.estimate:<11.6g} ± {part.standard_error:<9.2g} formula {part.analytic:.6g}"

    rows = [(name, f"{x:.6g}") for name, x in result.decisions.items()]
    rows += [
        ("objective", line(result)),
        ("95% interval", " to ".join(f"{x:.6g}" for x in result.interval)),
    ]
    return [
        (
            f"{result.cycles} cycles of {result.model}, seed {result.seed}",
            rows + [("warning", note) for note in result.notes],
        ),
        (
            "Mean for a cycle, ± its standard error",
            [(name, line(part)) for name, part in result.parts.items()],
        ),
        ("Values", values_rows(result.values, result.defaults)),
    ]


def fit_json(fit: Fit) -> dict[str, Any]:
    return {
        "family": fit.family,
        "law": fit.law,
        "estimates": {name: _number(x) for name, x in fit.estimates.items()},
        "standard_errors": {name: f"{x:.6g}" for name, x in fit.standard_errors.items()},
        "log_likelihood": _number(fit.log_likelihood),
        "aic": _number(fit.aic),
        "failures": fit.failures,
        "survivors": fit.survivors,
        "units": fit.units,
        "columns": dict(fit.columns),
        "unused": list(fit.unused),
        "notes": list(fit.notes),
    }


def _as_read(fit: Fit) -> Rows:
    between = f", {fit._between} of them known only to an interval" * bool(fit._between)
    return [
        *((role, f"column {excerpt(heading)}") for role, heading in fit.columns.items()),
        ("failures", f"{fit.failures}{between}"),
        ("survivors", str(fit.survivors)),
        *[("late entries", str(fit._late))] * bool(fit._late),
        ("not used", ", ".join(map(excerpt, fit.unused)) or "no column"),
    ]


def fit_text(fit: Fit) -> list[tuple[str, Rows]]:
    rows = []
    for name, x in fit.estimates.items():
        error = fit.standard_errors[name]
        rows.append((name, f"{x:<12.6g} " + (f"± {error:.2g}" if error else "fixed")))
    rows += [
        ("log-likelihood", f"{fit.log_likelihood:.3f}"),
        ("AIC", f"{fit.aic:.3f}"),
        ("law", fit.law),
    ]
    # The first note repeats the unused columns.
    rows += [("note", note) for note in fit.notes[bool(fit.unused) :]]
    title = f"{fit.family}, from {fit.failures} failures of {fit.units} units"
    return [(title, _as_read(fit)), ("Estimates", rows)]
