"""One self-contained source from a model's code and the parts of the runtime that it reaches."""

import ast
import re
from collections.abc import Iterable, Sequence

from .printer import RUNTIME

_WORD = re.compile(r"[A-Za-z_]\w*")


def _reached(start: str, parts: Sequence[tuple[set[str], str]]) -> list[str]:
    """Keep, in order, the parts that define a word used in `start` or in a part that is kept."""
    words, kept = set(_WORD.findall(start)), set[int]()
    while new := {
        i for i, (names, _) in enumerate(parts) if i not in kept and (names & words or not names)
    }:
        kept |= new
        words = words.union(*(_WORD.findall(parts[i][1]) for i in new))
    return [parts[index][1] for index in sorted(kept)]


def c_runtime(files: Iterable[str], used_by: str) -> str:
    parts = []
    for name in files:
        for block in re.split(
            r"\n\n(?=\S)", (RUNTIME / "c" / name).read_text(encoding="utf-8").strip()
        ):
            only_functions = not re.search(r"^(#define|typedef|enum)", block, re.M)
            defined = re.findall(r"^static [\w ]+?\*?(rk_\w+)[(\[]", block, re.M)
            parts.append((set(defined) if only_functions else set(), block))
    return "\n\n".join(_reached(used_by, parts)) + "\n"


def python_runtime(modules: Iterable[str], used_by: str) -> tuple[str, str]:
    """Return the imports and the definitions, from modules listed in the order of their needs."""
    imports: dict[str, None] = {}
    parts = []
    for module in modules:
        source = (RUNTIME / f"{module}.py").read_text(encoding="utf-8")
        lines, start = source.splitlines(), 0
        for node in ast.parse(source).body:
            text, start = "\n".join(lines[start : node.end_lineno]), node.end_lineno or 0
            if isinstance(node, ast.Import | ast.ImportFrom):
                imports |= dict.fromkeys(_single_imports(node))
            elif not isinstance(node, ast.Expr):
                parts.append((_defined(node), text))
    kept = _reached(used_by, parts)
    spaced = (
        ("\n\n" if re.search(r"^(def|class) ", text, re.M) else "") + text.strip("\n")
        for text in kept
    )
    body = re.sub(r"(?m)^(    .*\n)(?=[#\w])", r"\1\n\n", "\n".join(spaced))
    words = set(_WORD.findall(body + used_by))
    needed = sorted(
        (line for line in imports if line.split()[-1].partition(".")[0] in words),
        key=lambda line: (line[0] == "f", line),
    )
    return "\n".join(needed), body.strip("\n")


def _single_imports(node: ast.Import | ast.ImportFrom) -> list[str]:
    if isinstance(node, ast.Import):
        return [ast.unparse(node)]
    return [] if node.level else [f"from {node.module} import {ast.unparse(a)}" for a in node.names]


def _defined(node: ast.stmt) -> set[str]:
    if isinstance(node, ast.FunctionDef | ast.ClassDef):
        return {node.name}
    return {
        n.id for n in ast.walk(node) if isinstance(n, ast.Name) and isinstance(n.ctx, ast.Store)
    }
