"""A claim as its author wrote it, for showing."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

import sympy as sp

from renewalkit.symbolic.kernel.statements import BENDS, TRENDS, Property, Statement
from renewalkit.symbolic.language.formula import expression
from renewalkit.symbolic.language.inputs import conjuncts
from renewalkit.symbolic.language.nodes import substitute
from renewalkit.symbolic.language.syntax import Tree, unparse

from .shorthands import CLASSES, is_call, joint_of, undeclared
from .stating import Reader

_BETWEEN = {"And": " and ", "Or": " or ", "implies": " implies ", "iff": " if and only if "}


@dataclass(frozen=True)
class Phrase:
    """Words and statements in a row."""

    parts: tuple[str | Statement, ...]

    @property
    def formulas(self) -> tuple[sp.Expr, ...]:
        return tuple(f for part in self.parts if not isinstance(part, str) for f in part.formulas)


@dataclass(frozen=True)
class Written:
    """`that` and `given` as text, and to be typeset: as statements or phrases."""

    that: str
    given: tuple[str, ...]
    goals: tuple[Any, ...]
    givens: tuple[Any, ...]


def as_written(reader: Reader, that: Sequence[Tree], given: Sequence[Tree]) -> Written:
    names = reader.scope.names
    return Written(
        " and ".join(claim_text(tree, names, is_inner=len(that) > 1) for tree in that),
        tuple(claim_text(tree, names) for tree in given),
        tuple(Phrase(tuple(_parts(reader, tree, tree.kind != "relation"))) for tree in that),
        tuple(Phrase(tuple(_parts(reader, tree, True))) for tree in given),
    )


def claim_text(tree: Tree, names: Any, is_inner: bool = False) -> str:
    """Spell it with the words "and", "or" and "not"."""
    joint = joint_of(tree, names)
    if not joint:
        return unparse(tree)
    if joint in ("implies", "iff"):
        return f"{joint}({', '.join(claim_text(child, names) for child in tree.children)})"
    parts = [claim_text(child, names, is_inner=True) for child in tree.children]
    if joint == "Not":
        return f"not ({parts[0]})" if tree.children[0].kind == "relation" else f"not {parts[0]}"
    return f"({_BETWEEN[joint].join(parts)})" if is_inner else _BETWEEN[joint].join(parts)


def _parts(reader: Reader, tree: Tree, for_all_ages: bool) -> Iterator[str | Statement]:
    names = reader.scope.names
    joint = joint_of(tree, names)
    if is_call(tree, CLASSES, names):
        yield f"{tree.children[0].text} is {tree.text}"
    elif not joint:
        shown = {sought.symbol: sought.shown for sought in reader.sought}
        found = _statement(reader, next(conjuncts(tree)), for_all_ages)
        yield found.map(partial(substitute, values=shown))
    for index, child in enumerate(tree.children if joint else ()):
        if joint == "Not" or index:
            yield "not " if joint == "Not" else _BETWEEN[joint]
        inner = _parts(reader, child, for_all_ages)
        yield from ("(", *inner, ")") if joint == "Not" or joint_of(child, names) else inner


def _statement(reader: Reader, tree: Tree, for_all_ages: bool) -> Statement:
    names = reader.scope.names
    if is_call(tree, {*TRENDS, *BENDS}, names) and undeclared(tree.children[1:], names):
        formula, age = (expression(child, reader.with_ages()) for child in tree.children)
        return Property(tree.text, (formula,), age)
    return reader.statement(tree, for_all_ages)
