"""One self-contained source from a model's code and the parts of the runtime that it reaches."""

import ast
import re
from collections.abc import Iterable, Sequence
from typing import NamedTuple

from .printer import RUNTIME

_WORD = re.compile(r"[A-Za-z_]\w*")
# A blank line before an unindented one parts two blocks of C.
_C_BLOCK_BREAK = re.compile(r"\n\n(?=\S)")
_C_DECLARATION = re.compile(r"^(#define|typedef|enum)", re.M)
# The name of a function or a table.
_C_DEFINED = re.compile(r"^static [\w ]+?\*?(rk_\w+)[(\[]", re.M)
# An indented line with an unindented one right after it.
_END_OF_SUITE = re.compile(r"^(    .*\n)(?=[#\w])", re.M)


class _Part(NamedTuple):
    """A piece of the runtime. One that defines no names is always kept."""

    names: set[str]
    text: str


def _reached(start: str, parts: Sequence[_Part]) -> list[str]:
    """Keep, in order, the parts that define a word used in `start` or in a part that is kept.

    Words in comments count too. That may keep a part needlessly, but never drops a needed one.
    """
    words = set(_WORD.findall(start))
    kept: set[int] = set()
    while True:
        needed = {i for i, part in enumerate(parts) if part.names & words or not part.names}
        if needed == kept:
            return [parts[index].text for index in sorted(kept)]
        for index in needed - kept:
            words.update(_WORD.findall(parts[index].text))
        kept = needed


def c_runtime(files: Iterable[str], used_by: str) -> str:
    """Return the macros and types of these files, and the functions that `used_by` reaches."""
    parts = []
    for name in files:
        source = (RUNTIME / "c" / name).read_text(encoding="utf-8").strip()
        for block in _C_BLOCK_BREAK.split(source):
            names = set() if _C_DECLARATION.search(block) else set(_C_DEFINED.findall(block))
            parts.append(_Part(names, block))
    return "\n\n".join(_reached(used_by, parts)) + "\n"


def python_runtime(modules: Iterable[str], used_by: str) -> tuple[str, str]:
    """Return the imports and the definitions, from modules listed in the order of their needs."""
    imports: set[str] = set()
    parts = []
    for module in modules:
        source = (RUNTIME / f"{module}.py").read_text(encoding="utf-8")
        lines, start = source.splitlines(), 0
        for node in ast.parse(source).body:
            # A statement's text begins where the last one ended, so it takes its comment along.
            text = "\n".join(lines[start : node.end_lineno])
            start = node.end_lineno or 0
            if isinstance(node, ast.Import | ast.ImportFrom):
                imports.update(_single_imports(node))
            elif not isinstance(node, ast.Expr):
                parts.append(_Part(_defined(node), text))
    body = _spaced(_reached(used_by, parts))
    words = set(_WORD.findall(body + used_by))
    needed = [line for line in imports if _bound_by(line) in words]
    needed.sort(key=lambda line: (line.startswith("from"), line))
    return "\n".join(needed), body


def _spaced(statements: Iterable[str]) -> str:
    """Join top-level statements, with two blank lines around each function and class."""
    texts = []
    for statement in statements:
        before = "\n\n" if re.search(r"^(def|class) ", statement, re.M) else ""
        texts.append(before + statement.strip("\n"))
    return _END_OF_SUITE.sub(r"\1\n\n", "\n".join(texts)).strip("\n")


def _bound_by(single_import: str) -> str:
    return single_import.split()[-1].partition(".")[0]


def _single_imports(node: ast.Import | ast.ImportFrom) -> list[str]:
    """Return one line for each name that is imported from outside the runtime."""
    if isinstance(node, ast.Import):
        return [ast.unparse(node)]
    if node.level:
        return []
    return [f"from {node.module} import {ast.unparse(alias)}" for alias in node.names]


def _defined(node: ast.stmt) -> set[str]:
    if isinstance(node, ast.FunctionDef | ast.ClassDef):
        return {node.name}
    return {
        n.id for n in ast.walk(node) if isinstance(n, ast.Name) and isinstance(n.ctx, ast.Store)
    }
