"""A lowered problem in all three targets, as plain data that the cache can keep."""

import hashlib
import json
from contextlib import suppress
from dataclasses import asdict, dataclass, replace
from functools import cache
from pathlib import Path

import sympy as sp
from sympy.printing.repr import ReprPrinter

from renewalkit.codegen.lowering.problem import Problem, lower_problem
from renewalkit.symbolic.deadline import SYMBOLIC_LOCK
from renewalkit.symbolic.errors import RenewalkitError, UndecidedError
from renewalkit.symbolic.language.nodes import canonical, substitute, unname
from renewalkit.symbolic.models.case import Case
from renewalkit.symbolic.models.laws import AGE

from .build import cache_folder, read_entry, write_entry
from .c_target import NotInCError
from .native import native_source
from .python_target import MpmathPrinter, NumpyPrinter, problem_source


@dataclass(frozen=True)
class Sources:
    parameters: list[str]
    # In the order in which the search nests them.
    decisions: list[str]
    oscillates: bool
    is_slow_beyond_floats: bool
    # Empty if C cannot run the program.
    c: str
    numpy: str
    mpmath: str


@cache
def digest_of(*folders: str) -> str:
    """Digest the code in some of our folders, so that no other version's entry is ever used."""
    digest = hashlib.sha256(sp.__version__.encode())
    for folder in folders:
        for path in sorted((Path(__file__).parents[2] / folder).rglob("*")):
            if path.suffix in (".py", ".c", ".txt"):
                digest.update(path.read_bytes())
    return digest.hexdigest()


class _ExactSpeller(ReprPrinter):
    """As `srepr`, with numbers in hexadecimal: Python refuses decimals of over 4,300 digits."""

    def _print_Rational(self, expr: sp.Rational) -> str:
        return f"{expr.p:#x}/{expr.q:#x}"

    _print_Integer = _print_Rational


def fingerprint(case: Case) -> str:
    """Digest all that the code for a case depends on."""

    def spelled(part: object) -> object:
        if isinstance(part, tuple | list):
            return [spelled(item) for item in part]
        if isinstance(part, sp.Basic):
            plain = canonical(substitute(part, {AGE: sp.Symbol("@age")}))
            return _ExactSpeller({"order": "none"}).doprint(plain)
        return spelled(list(vars(part).values())) if hasattr(part, "__dict__") else part

    parts = [
        digest_of("symbolic", "codegen"),
        case.model.maximized,
        case.with_baked(unname(case.model._minimised)),
        list(case.model.decisions),
        list(case.domains.items()),
        [symbol for symbol in case.decisions if symbol in case.numbers],
        list(case.laws.items()),
        [replace(need, text="") for need in case.requirements],
    ]
    return hashlib.sha256(repr(spelled(parts)).encode()).hexdigest()[:32]


def _lowered(case: Case) -> Problem:
    try:
        return lower_problem(case)
    except RenewalkitError:
        raise
    except (TypeError, ValueError, RecursionError):
        # SymPy refuses, for one, to compare what a derivative has made infinite.
        raise UndecidedError("no solver could be derived from the formulas.") from None


def _in_c(problem: Problem) -> str:
    with suppress(NotInCError):
        return native_source(problem)
    return ""


def sources_of(case: Case, key: str) -> Sources:
    """Return the sources from the cache, where `key` is its fingerprint, or else derive it."""
    folder = cache_folder()
    stored = read_entry(folder / f"{key}.sources") if folder else None
    if stored is not None:
        return Sources(**json.loads(stored))
    with SYMBOLIC_LOCK:
        problem = _lowered(case)
        sources = Sources(
            [symbol.name for symbol in problem.program.parameters],
            [level.symbol.name for level in problem.levels],
            problem.oscillates,
            problem.program.is_slow_beyond_floats,
            _in_c(problem),
            problem_source(problem, NumpyPrinter(problem.program)),
            problem_source(problem, MpmathPrinter(problem.program)),
        )
    if folder:
        with suppress(OSError):
            write_entry(folder / f"{key}.sources", json.dumps(asdict(sources)).encode())
    return sources
