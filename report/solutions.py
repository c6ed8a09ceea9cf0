"""Solutions and values as text and JSON."""

import math
from collections.abc import Mapping
from dataclasses import asdict
from typing import Any

from renewalkit.codegen.runtime.mpmath.precise import digits_text
from renewalkit.numeric.evaluating.evaluate import Evaluation
from renewalkit.numeric.solving.multipliers import MULTIPLIER_DIGITS
from renewalkit.numeric.solving.result import LOCAL_DIGITS, Optimum, Solution

Rows = list[tuple[str, str]]
# They come from a few hundred draws.
INTERVAL_DIGITS = 3
SAVING_DIGITS = 4
MOST_LISTED = 12
_STATUSES = {
    "interior": "interior",
    "boundary": "boundary: the optimum lies at an end of the domain",
    "infinite": "infinite: no finite decision is best, and the objective is its limit",
    "constrained": "constrained: a constraint keeps the objective from improving",
}


def values_rows(values: Mapping[str, str], defaults: tuple[str, ...]) -> Rows:
    return [(name, text + "  (default)" * (name in defaults)) for name, text in values.items()]


def _decision_json(x: Any, digits: int) -> str | list[str]:
    return (
        [digits_text(own, digits) for own in x] if isinstance(x, list) else digits_text(x, digits)
    )


def _optimum_json(optimum: Optimum, digits: int) -> dict[str, Any]:
    return {
        "status": optimum.status,
        "decisions": {name: _decision_json(x, digits) for name, x in optimum.decisions.items()},
        "objective": digits_text(optimum.objective, digits),
    }


def _certificate_json(solution: Solution) -> dict[str, Any]:
    if solution.certificate is None:
        return {}
    certificate = {k: v for k, v in asdict(solution.certificate).items() if not k.startswith("_")}
    return {"enclosures": certificate.pop("enclosures"), "certificate": certificate}


def _multipliers(solution: Solution) -> dict[str, str | None]:
    return {
        text: None if math.isnan(price) else digits_text(price, MULTIPLIER_DIGITS)
        for text, price in solution.multipliers.items()
    }


def _intervals(solution: Solution) -> dict[str, list[str]]:
    return {
        name: [f"{end:.{INTERVAL_DIGITS}g}" for end in ends]
        for name, ends in solution.intervals.items()
    }


def solution_json(solution: Solution) -> dict[str, Any]:
    return {
        "model": solution.model,
        **_optimum_json(solution, solution.digits),
        **({"multipliers": _multipliers(solution)} if solution.multipliers else {}),
        **({"intervals": _intervals(solution)} if solution.intervals else {}),
        "maximized": solution.maximized,
        "digits": solution.digits,
        "error": digits_text(solution.error, 1),
        "arithmetic": solution.arithmetic,
        "checked": asdict(solution.checked),
        "globality": solution.globality,
        "searched": {
            name: [digits_text(end, 3) for end in ends] for name, ends in solution.searched.items()
        },
        "saving": None if solution.saving is None else digits_text(solution.saving, SAVING_DIGITS),
        **_certificate_json(solution),
        "local_optima": [_optimum_json(optimum, LOCAL_DIGITS) for optimum in solution.local_optima],
        "values": dict(solution.values),
        "defaults": list(solution.defaults),
        "notes": list(solution.notes),
    }


def _range(name: str, ends: tuple[float, float], whole: bool) -> str:
    if whole:
        return f"every {name} from {ends[0]} to {ends[1]}"
    if isinstance(ends[0], int):
        return f"every {name} from {ends[0]} to {ends[1]}, and a geometric grid beyond"
    return f"{name} from {ends[0]:.3g} to {ends[1]:.3g}"


def _joined(texts: str | list[str]) -> str:
    return f"[{', '.join(texts)}]" if isinstance(texts, list) else texts


def solution_text(solution: Solution) -> list[tuple[str, Rows]]:
    shown = _optimum_json(solution, solution.digits)
    globality = solution.globality
    if globality == "certified":
        globality += " on the whole domain"
    elif globality == "searched":
        globality += " " + ", ".join(
            _range(name, ends, solution._tried_whole) for name, ends in solution.searched.items()
        )
    elif globality == "local":
        tried = (f", for {_range(name, ends, True)}" for name, ends in solution.searched.items())
        globality = f"not known: it is the best local optimum from several starts{''.join(tried)}"
    rows = [(name, digits_text(x, solution.digits)) for name, x in solution._entries.items()]
    rows += [("objective", shown["objective"])]
    rows += [("status", _STATUSES[solution.status])]
    for text, price in _multipliers(solution).items():
        rows.append(("binds", f"{text}, with the multiplier {price}" if price else text))
    rows += [("global", globality)]
    rows += [("precision", f"{solution.digits} digits, in {solution.arithmetic} arithmetic")]
    rows += [("checked", str(solution.checked))]
    if solution.saving:
        percent = digits_text(100 * solution.saving, SAVING_DIGITS)
        rows.append(("saving", f"{percent}% against no preventive action"))
    rows += [("note", note) for note in solution.notes]
    sections = [(f"{'Maximum' if solution.maximized else 'Minimum'} of {solution.model}", rows)]
    if solution.intervals:
        spans = [(name, " to ".join(ends)) for name, ends in _intervals(solution).items()]
        sections.append(("95% intervals, from the fit's uncertainty", spans))
    if certificate := solution.certificate:
        bounds = [
            (name, f"[{low}, {high}]") for name, (low, high) in certificate.enclosures.items()
        ]
        bounds += [("proved", text) for text in certificate.proved]
        sections.append(
            ("Certificate", bounds + [("declined", text) for text in certificate.declined])
        )
    if len(solution.local_optima) > 1:
        best = sorted(solution.local_optima, key=lambda o: o.objective, reverse=solution.maximized)
        listed = [_optimum_json(optimum, LOCAL_DIGITS) for optimum in best[:MOST_LISTED]]
        others = [
            (", ".join(f"{n} = {_joined(x)}" for n, x in o["decisions"].items()), o["objective"])
            for o in listed
        ]
        which = (
            f"The best {MOST_LISTED} of {len(best)} local" if len(best) > MOST_LISTED else "Local"
        )
        sections.append((f"{which} optima", others))
    return [*sections, ("Values", values_rows(solution.values, solution.defaults))]


def evaluation_json(result: Evaluation) -> dict[str, Any]:
    return {
        "model": result.model,
        "expr": result.expr,
        "value": str(result.value),
        **({"objective": str(result.value)} if result.expr == "objective" else {}),
        "digits": result.digits,
        "checked": asdict(result.checked),
        "values": dict(result.values),
        "defaults": list(result.defaults),
        "notes": list(result.notes),
    }


def evaluation_text(result: Evaluation) -> list[tuple[str, Rows]]:
    rows = [("", str(result.value)), ("checked", str(result.checked))]
    rows += [("note", note) for note in result.notes]
    return [(result.expr, rows), ("Values", values_rows(result.values, result.defaults))]
