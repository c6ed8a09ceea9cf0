"""The C99 target."""

import re
from collections.abc import Sequence

import sympy as sp

from renewalkit.codegen.lowering.problem import Problem
from renewalkit.codegen.lowering.program import (
    Accumulate,
    Assign,
    EquationLookup,
    Lookup,
    RecurrenceLookup,
    Routine,
)
from renewalkit.symbolic.errors import InputError

from .bundling import c_runtime
from .printer import RUNTIME, Printer, comment_lines, float_text, symbols_read, wrapped

# What C, C++ and their headers reserve, and on the last line the generated code's own variables.
_KEYWORDS = """
    alignas alignof and and_eq asm auto bitand bitor bool break case catch char char8_t char16_t
    char32_t class compl concept const const_cast consteval constexpr constinit continue co_await
    co_return co_yield decltype default delete do double dynamic_cast else enum explicit export
    extern false float for friend goto if inline int long mutable namespace new noexcept not not_eq
    nullptr operator or or_eq private protected public register reinterpret_cast requires restrict
    return short signed sizeof static static_assert static_cast struct switch template this
    thread_local throw true try typedef typeid typename typeof union unsigned using virtual void
    volatile wchar_t while xor xor_eq linux unix i386 errno math_errhandling size_t ptrdiff_t
    isfinite isnan isinf isnormal signbit fpclassify offsetof stdin stdout stderr complex
    I NAN INFINITY NULL EOF DECIMAL_DIG MAXFLOAT DOMAIN SING OVERFLOW UNDERFLOW TLOSS PLOSS HUGE
    constants captured point work state out parameters result status objective error results
"""
_LIBM = {
    **{name: name for name in ("exp", "expm1", "log", "log1p", "sqrt", "sin", "cos", "atan")},
    "erf": "erf",
    "erfc": "erfc",
    "fabs": "fabs",
    "power": "pow",
    "gamma": "tgamma",
}
_RESERVED = {*_KEYWORDS.split(), *_LIBM.values()}
_MACROS = re.compile(r"(rk_|RK_|FP_|DBL_|FLT_|LDBL_|HUGE_|MATH_|M_(E|PI|LN|LOG|SQRT|[12]_)).*")
_SUPPORT = (
    "special.c",
    "higher.c",
    "crossings.c",
    "quadrature.c",
    "series.c",
    "recurrences.c",
    "marching.c",
    "tables.c",
    "outcome.c",
    "limits.c",
    "axis.c",
    "newton.c",
    "real_search.c",
    "breaks.c",
    "pieces.c",
    "whole_search.c",
    "nested_search.c",
    "quick_search.c",
)
_QUICK = """\
    double outline[RK_OUTLINE_SIZE];
    outline_0(search.point, constants, &state, outline);
    if (outline[RK_AT_UNIMODAL] > 0
        && rk_quick_root(quick_probe, outline, {landmarks}, constants, &state, best))
        return 0;
"""
INCLUDES = "".join(f"#include <{name}.h>\n" for name in ("float", "math", "stddef", "string"))


class NotInCError(InputError):
    """The program needs what only the Python targets have."""


def comment(paragraphs: Sequence[str]) -> str:
    return "/* " + "\n   ".join(comment_lines(paragraphs)).replace("\n   \n", "\n\n") + " */"


class CPrinter(Printer):
    def is_reserved(self, name: str) -> bool:
        return name in _RESERVED or bool(_MACROS.fullmatch(name))

    def number(self, value: sp.Expr) -> str:
        special = {sp.pi: "3.141592653589793", sp.E: "2.718281828459045", sp.nan: "NAN"}
        special |= {sp.oo: "INFINITY", -sp.oo: "-INFINITY", sp.true: "1", sp.false: "0"}
        return special.get(value) or float_text(value).replace("1e999", "INFINITY")

    def call(self, function: str, arguments: Sequence[str]) -> str:
        return f"{_LIBM.get(function, 'rk_' + function)}({', '.join(arguments)})"

    def choice(self, test: str, yes: str, no: str) -> str:
        return f"({test} ? {yes} : {no})"

    def connective(self, operator: str, tests: Sequence[str]) -> str:
        if operator == "not":
            return f"!{tests[0]}"
        return {"and": " && ", "or": " || "}[operator].join(tests)

    def tracks(self) -> list[str]:
        """Name the integrals and sums whose values are carried from call to call."""
        steps = (step for routine in self.program.in_order() for step in routine.steps)
        return [step.body.name for step in steps if isinstance(step, Accumulate) and step.carried]

    def tables(self) -> dict[str, str]:
        """Declare the table of each equation and recurrence, by its name."""
        tables = {}
        for step in self.program.lookups():
            name, width = step.routines[0].name, len(step.routines[0].results)
            tables[name] = f"rk_table {name}"
            if isinstance(step, RecurrenceLookup):
                tables[name] = f"rk_memory {name}; double {name}_rows[RK_MOST_STEPS * {width}]"
        return tables

    def source(self) -> str:
        members = "".join(f"    rk_track {name};\n" for name in self.tracks())
        members += "".join(f"    {kind};\n" for kind in self.tables().values())
        if not members:
            members = "    int unused;\n"  # C99 has no empty struct.
        state = comment(["What lets a scan carry its integrals and sums on."])
        state += f"\ntypedef struct {{\n{members}}} rk_state;"
        return "\n\n".join([state, *map(self._routine, self.program.in_order())]) + "\n"

    def _routine(self, routine: Routine) -> str:
        program, read = self.program, symbols_read(routine)
        if routine is program.prepare:
            head, sources = "const double *parameters", {"parameters": program.parameters}
        elif any(routine is other for other in program.routines):
            head = "const double *point, const double *constants"
            sources = {"point": tuple(routine.arguments), "constants": program.constants}
        else:
            head = f"double {self.name(routine.arguments[0])}, const double *captured"
            sources = {"captured": tuple(routine.arguments[1:])}
        lines = []
        # A cast to void keeps a compiler from warning of an unused argument.
        unused = [array for array, symbols in sources.items() if read.isdisjoint(symbols)]
        if "captured" in sources and routine.arguments[0] not in read:
            unused.append(self.name(routine.arguments[0]))
        if all(isinstance(step, Assign) for step in routine.steps):
            unused.append("work")
        if not routine.results:
            unused.append("out")
        if unused:
            lines.append(" ".join(f"(void){name};" for name in unused))
        for array, symbols in sources.items():
            loads = [f"{self.name(s)} = {array}[{i}]" for i, s in enumerate(symbols) if s in read]
            if loads:
                lines.append(f"const double {', '.join(loads)};")
        for step in routine.steps:
            if isinstance(step, Accumulate):
                lines += self._accumulate(step, read)
            elif isinstance(step, Lookup):
                lines += self._lookup(step, read)
            elif step.target in read:
                lines.append(f"const double {self.name(step.target)} = {self.text(step.value)};")
        lines += [
            f"out[{index}] = {self.text(value)};" for index, value in enumerate(routine.results)
        ]
        signature = wrapped(f"static inline void {routine.name}({head}, void *work, double *out)")
        body = "\n".join(wrapped(f"    {line}") for line in lines)
        heading = comment([routine.purpose]) + "\n" if routine.purpose else ""
        return f"{heading}{signature}\n{{\n{body}\n}}"

    def _array(self, name: str, values: Sequence[sp.Expr], lines: list[str]) -> str:
        """Declare an array, and return the two arguments that hand it over."""
        if not values:
            return "NULL, 0"
        lines.append(f"const double {name}[] = {{{', '.join(map(self.text, values))}}};")
        return f"{name}, {len(values)}"

    def _lookup(self, step: Lookup, read: set[sp.Symbol]) -> list[str]:
        name, table = f"rk_{self.name(step.targets[0])}", step.routines[0].name
        lines: list[str] = []
        fields = [routine.name for routine in step.routines]
        fields.append(self._array(f"{name}_captured", step.captured, lines))
        arguments = [f"&{name}", f"&((rk_state *)work)->{table}"]
        kind, function = "rk_equation", "rk_tabulated"
        if isinstance(step, EquationLookup):
            if step.draws is not None:
                raise NotInCError(
                    "C has no convolution of a law that has no closed form for it. "
                    "Choose --lang python or mpmath, or a gamma or inverse Gaussian law."
                )
            fields.append(self._array(f"{name}_landmarks", step.landmarks, lines))
            fields.append(self._array(f"{name}_breaks", step.breaks, lines))
            fields.append(str(int(step.is_convolution)))
        if isinstance(step, RecurrenceLookup):
            kind, function = "rk_rule", "rk_recurrence"
            fields.append(self._array(f"{name}_lags", [*map(sp.Integer, step.lags)], lines))
            fields += [str(len(step.routines[0].results)), str(step.first)]
            arguments.append(f"((rk_state *)work)->{table}_rows")
        arguments += [self.text(step.argument), str(step.order), f"{name}_values"]
        values = [
            f"{self.name(t)} = {name}_values[{i}]" for i, t in enumerate(step.targets) if t in read
        ]
        lines += [
            f"const {kind} {name} = {{{', '.join(fields)}, work}};",
            f"double {name}_values[{len(step.targets)}];",
            f"{function}({', '.join(arguments)});",
        ]
        return [*lines, f"const double {', '.join(values)};"] if values else lines

    def _gaps(self, gaps: Routine) -> list[str]:
        name, lines, captured = f"rk_{gaps.name}", [], "NULL"
        if values := ", ".join(map(self.text, gaps.arguments[1:])):
            captured = f"{name}_captured"
            lines.append(f"const double {captured}[] = {{{values}}};")
        count = len(gaps.results) - 1
        return [*lines, f"const rk_gaps {name} = {{{gaps.name}, {count}, {captured}, work}};"]

    def _accumulate(self, step: Accumulate, read: set[sp.Symbol]) -> list[str]:
        name = f"rk_{step.body.name}"
        lines: list[str] = []
        fields = [step.body.name, str(len(step.targets))]
        fields.append(self._array(f"{name}_captured", step.body.arguments[1:], lines))
        fields.append(self._array(f"{name}_landmarks", step.landmarks, lines))
        gaps = "NULL"
        if step.gaps:
            lines += self._gaps(step.gaps)
            gaps = f"&rk_{step.gaps.name}"
        arguments = [f"&{name}", self.text(step.low), self.text(step.high)]
        if step.is_sum:
            arguments.append(str(int(step.smooth)))
        arguments += [
            f"&((rk_state *)work)->{step.body.name}" if step.carried else "NULL",
            f"{name}_values",
        ]
        values = [
            f"{self.name(t)} = {name}_values[{i}]" for i, t in enumerate(step.targets) if t in read
        ]
        lines += [
            f"const rk_body {name} = {{{', '.join(fields)}, work, {gaps}}};",
            f"double {name}_values[{len(step.targets)}];",
            f"{'rk_sum' if step.is_sum else 'rk_integrate'}({', '.join(arguments)});",
        ]
        if values:
            lines.append(f"const double {', '.join(values)};")
        return lines


def whole_source(problem: Problem, entry_points: str) -> str:
    """Put the runtime that is needed in front of the model's routines and the entry points."""
    model = f"{problem_source(problem, CPrinter(problem.program))}\n{entry_points}"
    most_marks = max(1, *(level.landmarks for level in problem.levels))
    sizes = f"/* The most landmarks of one decision. */\n#define RK_MOST_MARKS {most_marks}\n"
    needs = {
        "GAPS": any(level.switches for level in problem.levels),
        "WHOLE": any(level.integer for level in problem.levels),
        "REAL": not all(level.integer for level in problem.levels),
    }
    sizes += "/* Which searches it needs. The compiler drops the others, and so is quicker. */\n"
    sizes += "".join(f"#define RK_ANY_{name} {int(need)}\n" for name, need in needs.items())
    return f"{INCLUDES}\n{sizes}\n{c_runtime(_SUPPORT, model)}\n/* The model */\n\n{model}"


def _gap_table(problem: Problem, index: int) -> str:
    rows = "".join(
        f"    {{{s.routine}, {int(s.roots is not None)}, {s.roots or 0}, {int(s.broken)}}},\n"
        for s in problem.levels[index].switches
    )
    return f"static const rk_gap rk_gaps_{index}[] = {{\n{rows}}};\n\n" if rows else ""


def problem_source(problem: Problem, printer: CPrinter) -> str:
    """Print the routines, and `rk_solve_case`, which runs the search on them."""
    decisions = "".join(
        f"    {{{int(level.integer)}, {int(level.coupled)}, {int(level.stepped)}, "
        f"{int(level.closed[0])}, {int(level.closed[1])}, "
        f"{level.landmarks}, {len(level.switches)}, "
        f"{f'rk_gaps_{index}' if level.switches else 'NULL'}, "
        f"outline_{index}, {'NULL' if level.integer else f'probe_{index}'}}},\n"
        for index, level in enumerate(problem.levels)
    )
    parameters = problem.program.parameters
    whole = [
        index for index, symbol in enumerate(parameters) if problem.case.domains[symbol].integer
    ]
    checks = []
    if parameters:
        checks.append(
            f"    for (int i = 0; i < {len(parameters)}; i++)\n"
            "        if (!isfinite(parameters[i])) return 0;\n"
        )
    checks += [f"    if (parameters[{i}] != floor(parameters[{i}])) return 0;\n" for i in whole]
    has_quick_probe = problem.has_routine("quick_probe")
    checks += [f"    rk_track_reset(&state->{name});\n" for name in printer.tracks()]
    checks += [f"    state->{name}.count = -1;\n" for name in printer.tables()]
    return (
        printer.source()
        + "\n"
        + (RUNTIME / "c" / "solver.c.txt")
        .read_text(encoding="utf-8")
        .format(
            gaps="".join(_gap_table(problem, index) for index in range(len(problem.levels))),
            decisions=decisions,
            gradient="gradient" if problem.has_routine("gradient") else "NULL",
            not_real="not_real" if problem.has_routine("not_real") else "NULL",
            binding="binding" if problem.has_routine("binding") else "NULL",
            parameters=len(parameters),
            depth=len(problem.levels),
            constants=max(1, len(problem.program.constants)),
            margins=problem.margins,
            checks="".join(checks),
            quick=_QUICK.format(landmarks=problem.levels[0].landmarks) if has_quick_probe else "",
            sign="-1.0" if problem.case.model.maximized else "1.0",
        )
    )
