"""A sensitivity analysis as text and JSON."""

from typing import Any

from renewalkit.codegen.runtime.mpmath.precise import digits_text
from renewalkit.numeric.solving.sensitivity import DIGITS, Sensitivity
from renewalkit.symbolic.language.text import text_of

from .solutions import Rows, solution_json, values_rows

SHOWN_DIGITS = 5


def sensitivity_json(result: Sensitivity) -> dict[str, Any]:
    def numbers(table: Any) -> dict[str, Any]:
        return {
            x: {name: digits_text(n, DIGITS) for name, n in own.items()} for x, own in table.items()
        }

    return {
        "solution": solution_json(result.solution),
        "derivatives": numbers(result.derivatives),
        "elasticities": numbers(result.elasticities),
        "formulas": {
            x: {name: text_of(f) for name, f in own.items()} for x, own in result._formulas.items()
        },
        "within": str(result.within),
        "ranges": {
            x: [digits_text(end, DIGITS) for end in ends] for x, ends in result.ranges.items()
        },
        "notes": list(result.notes),
    }


def sensitivity_text(result: Sensitivity) -> list[tuple[str, Rows]]:
    def shown(number: float) -> str:
        return digits_text(number, SHOWN_DIGITS)

    best = result.solution
    optimal = {**best._entries, "objective": best.objective}
    ranges = [(x, f"{shown(low)} to {shown(high)}") for x, (low, high) in result.ranges.items()]
    sections = [(f"Within {result.within * 100:g}% of the best objective", ranges)]
    for x, slopes in result.derivatives.items():
        rows = [
            (n, f"{shown(slope):<14} {shown(result.elasticities[x][n])}")
            for n, slope in slopes.items()
        ]
        sections.append(
            (f"The optimal {x} = {shown(optimal[x])}", [("in", "derivative     elasticity"), *rows])
        )
    if result.notes:
        sections.append(("Notes", [("note", note) for note in result.notes]))
    for x, formulas in result._formulas.items():
        sections.append(
            (
                f"The derivative of the optimal {x}, for any law",
                [(n, text_of(f)) for n, f in formulas.items()],
            )
        )
    return [*sections, ("Values", values_rows(best.values, best.defaults))]
