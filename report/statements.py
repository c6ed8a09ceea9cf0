"""A claim's statements and a proof's sentences, as LaTeX and as Unicode."""

from collections.abc import Sequence

import sympy as sp

from renewalkit.audit.phrases import Phrase
from renewalkit.audit.verdict import Part
from renewalkit.symbolic.kernel.statements import BENDS, TRENDS, Relation, Statement

from .latex import escaped, latex
from .unicode import unicode_text

_MARKS = {"==": "=", "!=": r"\ne", "<=": r"\le", ">=": r"\ge", "<": "<", ">": ">"}
_SIGNS = {"==": "=", "!=": "≠", "<=": "≤", ">=": "≥", "<": "<", ">": ">"}
_PHRASES = {
    **{kind: f"is {kind} in" for kind in (*TRENDS, *BENDS)},
    "has_root": "has a root in",
    "unique_root": "has exactly one root in",
    "same_roots": "have the same roots in",
    "has_optimum": "the objective has an interior optimum in",
    "no_optimum": "the objective has no interior optimum in",
    "unique_optimum": "the objective has one stationary point, its optimum, in",
}


def statement_latex(statement: Statement | Phrase) -> str:
    if isinstance(statement, Phrase):
        return "".join(map(_piece_latex, statement.parts))
    if isinstance(statement, Relation):
        text = f"{latex(statement.lhs)} {_MARKS[statement.op]} {latex(statement.rhs)}"
        ages = ", ".join(map(latex, statement.over))
        return rf"{text}\ \text{{for all}}\ {ages} > 0" if ages else text
    subjects = [] if statement.kind.endswith("optimum") else map(latex, statement.formulas)
    subject = r"\ \ \text{and}\ \ ".join(subjects)
    return rf"{subject}\ \text{{{_PHRASES[statement.kind]}}}\ {latex(statement.variable)}"


def _piece_latex(piece: str | Statement) -> str:
    if not isinstance(piece, str):
        return statement_latex(piece)
    if piece in "()":
        return piece
    before, after = (r"\ \ " * (end == " ") for end in (piece[0], piece[-1]))
    return rf"{before}\text{{{escaped(piece.strip())}}}{after}"


def part_latex(part: sp.Expr | Relation) -> str:
    return statement_latex(part) if isinstance(part, Relation) else latex(part)


def unicode_sentence(parts: Sequence[Part]) -> str:
    def spelled(part: Part) -> str:
        if isinstance(part, Relation):
            return f"{unicode_text(part.lhs)} {_SIGNS[part.op]} {unicode_text(part.rhs)}"
        return part if isinstance(part, str) else unicode_text(part)

    return "".join(map(spelled, parts))
