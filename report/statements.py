"""A claim's statements as LaTeX."""

from renewalkit.symbolic.proving.statements import TRENDS, Relation, Statement

from .latex import latex

_MARKS = {"==": "=", "!=": r"\ne", "<=": r"\le", ">=": r"\ge", "<": "<", ">": ">"}
_PHRASES = {
    **{kind: f"is {kind} in" for kind in TRENDS},
    "has_root": "has a root in",
    "unique_root": "has exactly one root in",
    "same_roots": "have the same roots in",
    "has_optimum": "the objective has an interior optimum in",
    "unique_optimum": "the objective has one stationary point, its optimum, in",
}


def statement_latex(statement: Statement) -> str:
    if isinstance(statement, Relation):
        text = f"{latex(statement.lhs)} {_MARKS[statement.op]} {latex(statement.rhs)}"
        ages = ", ".join(map(latex, statement.over))
        return rf"{text}\ \text{{for all}}\ {ages} > 0" if ages else text
    subjects = [] if statement.kind.endswith("optimum") else map(latex, statement.formulas)
    subject = r"\ \ \text{and}\ \ ".join(subjects)
    return rf"{subject}\ \text{{{_PHRASES[statement.kind]}}}\ {latex(statement.variable)}"
