"""Reading the claims of a model file."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any

import sympy as sp

from ..symbolic.bridge import as_tree
from ..symbolic.case import Case, make_case
from ..symbolic.errors import InputError, excerpt, located, suggestion
from ..symbolic.formula import RELATION_CALLS, Scope, expression
from ..symbolic.model import Model
from ..symbolic.syntax import Tree, unparse

_KEYS = ("id", "that", "given", "values")


@dataclass(frozen=True)
class Relation:
    lhs: sp.Expr
    op: str
    rhs: sp.Expr


@dataclass(frozen=True)
class Claim:
    id: str
    text: str
    case: Case
    goals: tuple[Relation, ...]


def read_claims(model: Model) -> list[Claim]:
    claims = []
    for number, source in enumerate(model.claims, start=1):
        with located(f"{model.name}, claim {excerpt(source.get('id', number))}"):
            claims.append(_claim(model, source))
    return claims


def _claim(model: Model, source: Mapping[str, Any]) -> Claim:
    for key in source:
        if key not in _KEYS:
            raise InputError(f"unknown key {excerpt(key)}. {suggestion(key, _KEYS)}")
    if "id" not in source or "that" not in source:
        raise InputError('a claim has an id and a relation, as in that = "cost > 0".')
    tree = as_tree(source["that"])
    case = make_case(model, source.get("values"), defaults=False)
    return Claim(str(source["id"]), unparse(tree), case, tuple(_relations(tree, model.scope)))


def _relations(tree: Tree, scope: Scope) -> Iterator[Relation]:
    op = RELATION_CALLS.get(tree.text) if tree.kind == "call" else tree.text
    if tree.kind == "call" and tree.text == "And":
        for child in tree.children:
            yield from _relations(child, scope)
    elif op in RELATION_CALLS.values() and len(tree.children) == 2:
        lhs, rhs = (expression(child, scope) for child in tree.children)
        yield Relation(lhs, str(op), rhs)
    else:
        raise InputError("this is no relation. Compare two formulas with ==, <, <=, > or >=.")
