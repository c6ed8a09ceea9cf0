"""The two Python targets: NumPy arrays of floats, and mpmath at any precision."""

import keyword
from collections.abc import Sequence
from typing import Any

import sympy as sp

from renewalkit.codegen.lowering.problem import Problem
from renewalkit.codegen.lowering.program import (
    Accumulate,
    EquationLookup,
    Lookup,
    Program,
    RecurrenceLookup,
    Routine,
)
from renewalkit.codegen.lowering.schedules import ScheduleProblem
from renewalkit.symbolic.language.ceilings import COMPUTED_NUMBER_BITS

from .printer import WIDTH, Printer, comment_lines, float_text, symbols_read, wrapped

_NUMPY_FUNCTIONS = {
    *("exp", "expm1", "log", "log1p", "sqrt", "sin", "cos", "power", "fabs", "minimum", "maximum")
}
_RUNTIME_NAMES = {
    *("np", "ar", "constants", "integrate", "summation", "abs", "gamma", "erf", "erfc"),
    *("exp_moment", "lower_gamma", "upper_gamma", "gamma_cumhaz", "gamma_hazard", "log_gamma"),
    *("normal_cumhaz", "normal_hazard", "polygamma", "power_near_one", "power_minus_one", "capped"),
    *("normal_excess", "tabulated", "recurrence", "entry", "short_summation"),
    *("snapped", "tied", "whole_if_tied", "round_down", "round_up"),
    *(
        "shape_slope",
        "beta_share",
        "exp_integral",
        "exp_integral_ei",
        "lambert_upper",
        "lambert_lower",
    ),
}


# A longer value is put in brackets, inside which its line may break. The rest is left for the name.
_LONGEST_BARE_VALUE = WIDTH - 30


class _PythonPrinter(Printer):
    # What every routine takes first, and what stands before the runtime's functions.
    leading: tuple[str, ...] = ()
    runtime = ""
    # Whether the runtime sums a renewal function's series, where that is quicker than a table.
    has_series = False
    summation = "summation"

    def is_reserved(self, name: str) -> bool:
        return keyword.iskeyword(name) or name in _RUNTIME_NAMES

    def source(self) -> str:
        # Only the C target has the quick search.
        return "\n\n\n".join(map(self._routine, self.program.in_order("quick_probe"))) + "\n"

    def _routine(self, routine: Routine) -> str:
        arguments = [self.name(symbol) for symbol in routine.arguments]
        lines = [
            f"# {line}" for line in comment_lines([routine.purpose] if routine.purpose else [])
        ]
        if any(routine is other for other in self.program.routines):
            arguments.insert(0, "constants")
            read = symbols_read(routine) | _in_series(routine)
            constants = enumerate(self.program.constants)
            lines += [f"{self.name(s)} = constants[{index}]" for index, s in constants if s in read]
        for step in routine.steps:
            if isinstance(step, Accumulate):
                lines.append(self._accumulate(step))
            elif isinstance(step, Lookup):
                lines.append(self._lookup(step))
            else:
                value = self.text(step.value)
                if len(value) > _LONGEST_BARE_VALUE:
                    value = f"({value})"
                lines.append(f"{self.name(step.target)} = {value}")
        lines.append(f"return {self._tuple(routine.results)}")
        head = f"def {routine.name}({', '.join([*self.leading, *arguments])}):"
        return "\n".join(
            [
                wrapped(head),
                *(f"    {line}" if line[0] == "#" else _statement(line) for line in lines),
            ]
        )

    def _tuple(self, exprs: Sequence[sp.Expr]) -> str:
        items = ", ".join(map(self.text, exprs))
        return f"({items},)" if len(exprs) == 1 else f"({items})"

    def _lookup(self, step: Lookup) -> str:
        arguments = [routine.name for routine in step.routines]
        arguments += [self._tuple(step.captured), self.text(step.argument), str(step.order)]
        function = "recurrence"
        if isinstance(step, RecurrenceLookup):
            arguments += [str(len(step.routines[0].results)), str(step.first), str(step.lags)]
        if isinstance(step, EquationLookup):
            function = "tabulated"
            arguments += [self._tuple(step.landmarks), self._tuple(step.breaks)]
            arguments.append(f"is_convolution={step.is_convolution}")
            if step.draws is not None:
                arguments.append(f"draws={self.text(step.draws)}")
            if step.kind and self.has_series:
                arguments += [f"kind={step.kind!a}", f"series={self._tuple(step.series)}"]
        return f"{self._tuple(step.targets)} = {self.runtime}{function}({', '.join(arguments)})"

    def _accumulate(self, step: Accumulate) -> str:
        arguments = [
            step.body.name,
            str(len(step.targets)),
            self.text(step.low),
            self.text(step.high),
        ]
        arguments += [self._tuple(step.body.arguments[1:]), self._tuple(step.landmarks)]
        if step.is_sum:
            arguments.append(f"smooth={step.smooth}")
        arguments.append(f"carried={step.carried}")
        if step.gaps:
            captured = self._tuple(step.gaps.arguments[1:])
            arguments.append(f"gaps=({step.gaps.name}, {captured})")
        function = self.summation if step.is_sum else "integrate"
        return f"{self._tuple(step.targets)} = {self.runtime}{function}({', '.join(arguments)})"


def _in_series(routine: Routine) -> set[sp.Symbol]:
    steps = [step for step in routine.steps if isinstance(step, EquationLookup)]
    return {symbol for step in steps for part in step.series for symbol in part.atoms(sp.Symbol)}


def _statement(line: str) -> str:
    # Only inside brackets may a line break, so the spaces around = are held together.
    held = line.replace(" = ", "\0=\0").replace("return ", "return\0")
    return wrapped("    " + held).replace("\0", " ")


def _literal(number: int) -> str:
    """Python reads and writes very long integers only in a base that is a power of two."""
    return hex(number) if number.bit_length() > COMPUTED_NUMBER_BITS else str(number)


class NumpyPrinter(_PythonPrinter):
    def number(self, value: sp.Expr) -> str:
        special = {
            sp.pi: "np.pi",
            sp.E: "np.e",
            sp.oo: "np.inf",
            -sp.oo: "-np.inf",
            sp.nan: "np.nan",
        }
        if value in (sp.true, sp.false):
            return str(value)
        return special.get(value) or float_text(value)

    def call(self, function: str, arguments: Sequence[str]) -> str:
        name = f"np.{function}" if function in _NUMPY_FUNCTIONS else function
        return f"{'np.arctan' if function == 'atan' else name}({', '.join(arguments)})"

    def choice(self, test: str, yes: str, no: str) -> str:
        return f"np.where({test}, {yes}, {no})"

    def connective(self, operator: str, tests: Sequence[str]) -> str:
        if operator == "not":
            return f"np.logical_not({tests[0]})"
        return {"and": " & ", "or": " | "}[operator].join(tests)


class NumpySchedulePrinter(NumpyPrinter):
    summation = "short_summation"


class MpmathPrinter(_PythonPrinter):
    leading = ("ar",)
    runtime = "ar."
    has_series = True

    def number(self, value: sp.Expr) -> str:
        special = {
            sp.pi: "ar.pi",
            sp.E: "ar.exp(1)",
            sp.oo: "ar.inf",
            -sp.oo: "-ar.inf",
            sp.nan: "ar.nan",
        }
        if not value.is_Rational:
            return special.get(value) or str(value)
        if value.q == 1:
            return _literal(value.p)
        sign = "-" if value.p < 0 else ""
        return f"{sign}ar.divide({_literal(abs(value.p))}, {_literal(value.q)})"

    def call(self, function: str, arguments: Sequence[str]) -> str:
        return f"{'abs' if function == 'fabs' else 'ar.' + function}({', '.join(arguments)})"

    def quotient(self, above: str, below: str) -> str:
        return self.call("divide", [above, below])

    def choice(self, test: str, yes: str, no: str) -> str:
        return f"({yes} if {test} else {no})"

    def connective(self, operator: str, tests: Sequence[str]) -> str:
        return f"not {tests[0]}" if operator == "not" else f" {operator} ".join(tests)


def problem_source(problem: Problem, printer: _PythonPrinter) -> str:
    return f"{printer.source()}\n\n{problem_record(problem)}"


def problem_record(problem: Problem) -> str:
    """Print PROBLEM, which hands the routines to the search."""
    decisions = []
    for index, level in enumerate(problem.levels):
        gaps = "".join(
            f"Gap({switch.routine}, solved={switch.roots is not None}, broken={switch.broken}), "
            for switch in level.switches
        )
        decisions.append(
            f"        Decision({level.symbol.name!a}, integer={level.integer}, "
            f"coupled={level.coupled}, stepped={level.stepped}, "
            f"closed={level.closed}, outline=outline_{index}, "
            f"probe={None if level.integer else f'probe_{index}'}, gaps=({gaps.rstrip()})),"
        )
    parameters = problem.program.parameters
    whole = tuple(symbol.name for symbol in parameters if problem.case.domains[symbol].integer)
    lines = [
        "PROBLEM = Minimisation(",
        f"    parameters={tuple(symbol.name for symbol in parameters)!a},",
        f"    whole_parameters={whole!a},",
        "    decisions=(",
        *decisions,
        "    ),",
        "    prepare=prepare,",
        "    margins=margins,",
        "    objective=objective_parts,",
        f"    sign={problem.case.model._sign},",
        *(
            f"    {name}={name},"
            for name in ("gradient", "not_real", "binding")
            if problem.has_routine(name)
        ),
        ")",
    ]
    return "\n".join(map(wrapped, lines)) + "\n"


def schedule_record(problem: ScheduleProblem) -> str:
    """Print PROBLEM for a model with a schedule."""
    case, schedule = problem.case, problem.schedule
    whole = [symbol for symbol in problem.parameters if case.domains[symbol].integer]
    fields = {
        "name": schedule.symbol.name,
        "length": schedule.length.name if problem.seeks_length else "",
        "others": tuple(symbol.name for symbol in problem.others),
        "parameters": tuple(symbol.name for symbol in problem.parameters),
        "whole_parameters": tuple(symbol.name for symbol in whole),
        "equations": tuple(own.op == "==" for own in case.model._constraints),
        "sign": case.model._sign,
        "is_erratic": problem.is_erratic,
    }
    routines = [own.name for own in (problem.program.prepare, *problem.program.routines)]
    lines = [f"    {key}={value!a}," for key, value in fields.items()]
    lines += [f"    {name}={name}," for name in routines]
    return "\n".join(map(wrapped, ["PROBLEM = Scheduling(", *lines, ")"])) + "\n"


def numpy_namespace(source: str, **further: Any) -> dict[str, Any]:
    """Run printed NumPy code, which holds none of the user's text but names made safe."""
    import numpy as np

    from renewalkit.codegen.runtime.numpy import higher as numpy_higher
    from renewalkit.codegen.runtime.numpy import quadrature as numpy_quadrature
    from renewalkit.codegen.runtime.numpy import series as numpy_series
    from renewalkit.codegen.runtime.numpy import special as numpy_special
    from renewalkit.codegen.runtime.numpy.recurrences import recurrence
    from renewalkit.codegen.runtime.numpy.tables import tabulated
    from renewalkit.codegen.runtime.shared import outcome

    namespace: dict[str, Any] = {"np": np, **vars(numpy_special), **vars(outcome)}
    namespace |= vars(numpy_higher)
    namespace |= {"integrate": numpy_quadrature.integrate, "summation": numpy_series.summation}
    namespace |= {"tabulated": tabulated, "recurrence": recurrence, **further}
    exec(compile(source, "<renewalkit numpy>", "exec"), namespace)
    return namespace


def mpmath_namespace(source: str, **further: Any) -> dict[str, Any]:
    from renewalkit.codegen.runtime.shared import outcome

    namespace = {**vars(outcome), **further}
    exec(compile(source, "<renewalkit mpmath>", "exec"), namespace)
    return namespace


def numpy_routines(program: Program) -> dict[str, Any]:
    return numpy_namespace(NumpyPrinter(program).source())


def mpmath_routines(program: Program) -> dict[str, Any]:
    return mpmath_namespace(MpmathPrinter(program).source())
