"""Whole solvers to ship: a NumPy module, an mpmath module, or a C source with its header."""

import keyword
import re
import shlex
import sys

import sympy as sp

from renewalkit.codegen.lowering.problem import Problem
from renewalkit.codegen.lowering.schedules import ScheduleProblem
from renewalkit.symbolic.errors import InputError, excerpt, suggestion
from renewalkit.symbolic.language.nodes import Named
from renewalkit.symbolic.language.text import text_of

from . import c_target, python_target
from .bundling import python_runtime
from .printer import RUNTIME, comment_lines, wrapped

LANGUAGES = ("python", "mpmath", "c")
# Each module comes after those that it imports.
_SEARCH = (
    "shared/arguments",
    "shared/limits",
    "shared/axis",
    "shared/newton",
    "shared/real_search",
    "shared/breaks",
    "shared/pieces",
    "shared/whole_search",
    "shared/nested_search",
)
_RUNTIMES = {
    "python": (
        "shared/cutoffs",
        "shared/outcome",
        "shared/crossings",
        "numpy/special",
        "numpy/higher",
        "numpy/quadrature",
        "numpy/series",
        "shared/marching",
        "numpy/tables",
        "numpy/recurrences",
        *_SEARCH,
        "numpy/solver",
        "numpy/interface",
    ),
    "mpmath": (
        "shared/cutoffs",
        "shared/outcome",
        "shared/crossings",
        "mpmath/special",
        "mpmath/higher",
        "mpmath/quadrature",
        "mpmath/series",
        "shared/marching",
        "mpmath/renewals",
        "mpmath/tables",
        "mpmath/recurrences",
        "mpmath/arithmetic",
        "mpmath/precise",
        *_SEARCH,
        "mpmath/solver",
        "mpmath/interface",
    ),
}
_FOR_SCHEDULES = {
    "python": ("numpy/entries", "shared/stationary", "shared/schedules", "numpy/schedules"),
    "mpmath": ("shared/stationary", "shared/schedules", "mpmath/schedules"),
}


def check_names(language: str, name: str) -> None:
    if language not in LANGUAGES:
        raise InputError(
            f"there is no target {excerpt(language)}. {suggestion(str(language), LANGUAGES)}"
        )
    taken = {"numpy", "scipy", "mpmath", *sys.stdlib_module_names, "float", "string", "stddef"}
    is_name = isinstance(name, str) and re.fullmatch(
        "(?!(?i:rk)(_|$))[A-Za-z][A-Za-z0-9_]{0,40}", name
    )
    if not is_name or keyword.iskeyword(name) or name in taken:
        raise InputError(
            f"{excerpt(name)} cannot name a solver. Use ASCII letters, digits and _, a letter "
            "first, and no keyword, library name or rk_."
        )


def files_for(problem: Problem | ScheduleProblem, language: str, name: str) -> dict[str, str]:
    """Return the text of each file of a solver, by its name."""
    origin = _origin(problem, language, name)
    if language == "c" and isinstance(problem, Problem):
        return _c_files(problem, name, c_target.comment(origin))
    return {f"{name}.py": _python_module(problem, language, origin)}


def _symbols(problem: Problem | ScheduleProblem) -> tuple[list[sp.Symbol], list[sp.Symbol]]:
    """Return the decisions and the parameters."""
    if isinstance(problem, Problem):
        return [level.symbol for level in problem.levels], list(problem.program.parameters)
    length = [problem.schedule.length] * problem.seeks_length
    return [*length, *problem.others, problem.schedule.symbol], list(problem.parameters)


def _origin(problem: Problem | ScheduleProblem, language: str, name: str) -> list[str]:
    """Return the paragraphs that head each file: what it solves, and how to make it again."""
    case, model = problem.case, problem.case.model
    given = [f"{key}={text}" for key, text in case.echo.items() if key not in case.defaulted]
    source = f"{model.name}.toml" if model.path else model.name
    command = shlex.join(
        ["renewalkit", "codegen", source, *given, "--lang", language, "--name", name, "-o", "."]
    )
    used = {named.label for named in model._minimised.atoms(Named)}
    uses = [d.as_written() for n, d in model.definitions.items() if n in used]
    faces = [
        f"{text}: {face.replace('_', ' ')} of {law}"
        for law, own in model.laws.items()
        for face, text in own.items()
        if text in used
    ]

    def described(symbol: sp.Symbol) -> str:
        line = f"  {model._head(symbol.name)} in {case.domains[symbol]}"
        # A caller in C fills in every field, so there a default does not apply.
        if symbol.name in case.defaulted and language != "c":
            line += f", by default {case.echo[symbol.name]}"
        if meaning := model.meanings.get(symbol.name):
            line += f": {meaning}"
        return line

    decisions, parameters = _symbols(problem)
    heading = [model.title, model.source] if model.source else [model.title]
    return [
        *heading,
        "",
        f"{'Maximizes' if model.maximized else 'Minimizes'} the objective, where",
        *(f"  {text_of(named)} = {text_of(named.body)}" for named in reversed(uses)),
        *(f"  {face}" for face in faces),
        *(f"  subject to {text}" for text in model.subject_to),
        *(
            f"  {key} = {text}"
            for key, text in case.echo.items()
            if sp.Symbol(key) not in case.domains
        ),
        "Decisions:",
        *map(described, decisions),
        "Parameters:",
        *map(described, parameters),
        "",
        "Generated by this command. Change the model and run it again, rather than edit this file.",
        f"  {command}",
    ]


def _template(name: str) -> str:
    return (RUNTIME / name).read_text(encoding="utf-8")


def _python_module(problem: Problem | ScheduleProblem, language: str, origin: list[str]) -> str:
    printer: python_target.NumpyPrinter | python_target.MpmathPrinter
    if isinstance(problem, Problem):
        stem, record = "module", python_target.problem_record(problem)
        for_floats, modules = python_target.NumpyPrinter, [*_RUNTIMES[language]]
    else:
        stem, record = "schedule", python_target.schedule_record(problem)
        for_floats = python_target.NumpySchedulePrinter
        modules = [*_RUNTIMES[language], *_FOR_SCHEDULES[language]]
    if language == "python":
        printer, template = for_floats(problem.program), f"numpy/{stem}.txt"
        indent = ""
    else:
        printer, template = python_target.MpmathPrinter(problem.program), f"mpmath/{stem}.txt"
        # Its defaults depend on the precision, so they stand inside a function.
        indent = "    "
    numbers = problem.case.numbers
    defaults = {s.name: printer.text(numbers[s]) for s in _symbols(problem)[1] if s in numbers}
    interface = _template(template).format(defaults=_dict_display(defaults, indent))
    routines = printer.source()
    imports, runtime = python_runtime(modules, interface + routines + record)
    header = "\n".join(f"# {line}".rstrip() for line in comment_lines(origin))
    return (
        f"{header}\n\n{imports}\n\n"
        '__all__ = ["condition", "objective", "solve"]\n\n\n'
        f"{interface}\n\n"
        f"# The model\n\n\n{routines}\n\n"
        f"# The search and its numerics, the same for every model\n\n{runtime}\n\n\n"
        f"{record}"
    )


def _dict_display(values: dict[str, str], indent: str) -> str:
    if not values:
        return "{}"
    lines = [f"{indent}    {name!a}: {text}," for name, text in values.items()]
    return "\n".join(["{", *lines, indent + "}"])


def _c_files(problem: Problem, name: str, origin: str) -> dict[str, str]:
    printer = c_target.CPrinter(problem.program)
    # The search nests the decisions in its own order; callers see them in the model's.
    nested = [printer.name(level.symbol) for level in problem.levels]
    declared = [printer.name(x) for x in problem.case.decisions if x in problem.program.variables]
    fields = [printer.name(symbol) for symbol in problem.program.parameters]
    decisions = ", ".join(f"double {x}" for x in declared)
    heads, bodies = "", ""
    for index, (level, x) in enumerate(zip(problem.levels, nested, strict=True)):
        function = f"{name}_condition_{x}" if len(nested) > 1 else f"{name}_condition"
        head = wrapped(f"double {function}(const {name}_parameters *parameters, {decisions})")
        body = _c_difference(name, declared, x) if level.integer else _c_probe(nested, index)
        heads += f"{head};\n"
        bodies += f"{head}\n{{\n{body}\n}}\n\n"
    header = _template("c/module.h.txt").format(
        origin=origin,
        name=name,
        NAME=name.upper(),
        decisions=decisions,
        condition_heads=heads,
        parameter_fields="".join(f"    double {field};\n" for field in fields)
        or "    int unused;\n",
        decision_fields="".join(f"    double {x};\n" for x in declared),
    )
    interface = _template("c/interface.c.txt").format(
        name=name,
        decisions=decisions,
        point=", ".join(nested),
        conditions=bodies,
        unpacking="".join(
            f"    values[{i}] = parameters->{field};\n" for i, field in enumerate(fields)
        )
        or "    (void)parameters;\n    values[0] = 0;\n",
        results="".join(
            f"    result->{x} = best.doubt ? NAN : best.point[{i}];\n" for i, x in enumerate(nested)
        ),
    )
    source = c_target.whole_source(problem, interface)
    return {f"{name}.c": f'{origin}\n\n#include "{name}.h"\n\n{source}', f"{name}.h": header}


def _c_difference(name: str, decisions: list[str], x: str) -> str:
    """Return the body of the condition in an integer decision x: the forward difference."""
    here = ", ".join(decisions)
    after = ", ".join(f"{other} + 1" if other == x else other for other in decisions)
    return (
        f"    return {name}_objective(parameters, {after}) - {name}_objective(parameters, {here});"
    )


def _c_probe(decisions: list[str], index: int) -> str:
    """Return the body of the condition in a real decision, which its probe evaluates."""
    return (
        f"    const double point[RK_MOST_DECISIONS] = {{{', '.join(decisions)}}};\n"
        "    double out[RK_PROBE_SIZE];\n"
        f"    if (!rk_run_at(parameters, point, probe_{index}, out)) return NAN;\n"
        "    return RK_SIGN * out[RK_AT_CONDITION];"
    )
