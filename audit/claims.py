"""Reading the claims of a model file."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any

import sympy as sp

from renewalkit.numeric.evaluating.admissibility import check_laws
from renewalkit.symbolic.analysis.validation import make_case
from renewalkit.symbolic.errors import InputError, excerpt, located, suggestion
from renewalkit.symbolic.kernel.statements import PROPERTIES, TRENDS, Property, Relation, Statement
from renewalkit.symbolic.language.domains import POSITIVE
from renewalkit.symbolic.language.formula import expression
from renewalkit.symbolic.language.inputs import as_tree, conjuncts
from renewalkit.symbolic.language.nodes import Diff, Face, Named, free, ordered, substitute
from renewalkit.symbolic.language.scope import Scope
from renewalkit.symbolic.language.syntax import Tree, subtrees, unparse
from renewalkit.symbolic.language.vocabulary import (
    CONSTANTS,
    FORMS,
    RESERVED_FUNCTIONS,
    name_meant,
)
from renewalkit.symbolic.models.case import Case
from renewalkit.symbolic.models.model import Model, names_in

from .printed import Table, read_table
from .sought import Sought, extract_sought
from .verdict import Verdict

FINDINGS = ("slip", "substance")
_TEXTS = ("id", "where", "note", "finding", "unchecked", "reading")
_KEYS = (
    *_TEXTS,
    "that",
    "table",
    "simulate",
    "tolerance",
    "given",
    "values",
    "example",
    "for",
    "define",
)


@dataclass(frozen=True)
class Claim:
    """`model` is the model as the claim reads it, and `pins` the values that it fixes."""

    id: str
    model: Model
    about: Mapping[str, str]
    pins: Mapping[str, Any]
    case: Case
    scope: Scope
    goals: tuple[Statement, ...] = ()
    goal_trees: tuple[Tree, ...] = ()
    givens: tuple[Relation, ...] = ()
    given_trees: tuple[Tree, ...] = ()
    sought: tuple[Sought, ...] = ()
    table: Table | None = None
    simulated: Mapping[str, sp.Expr] = field(default_factory=dict)
    varies_model: bool = False
    # The model in whose file it stands.
    origin: Model | None = None

    @property
    def stated(self) -> list[sp.Expr]:
        """The formulas of its goals and its hypotheses."""
        return [f for part in (*self.goals, *self.givens) for f in part.formulas]

    @property
    def formulas(self) -> list[sp.Expr]:
        """All that it speaks of. To seek an optimum is to speak of the objective too."""
        sought = [own.formula for own in self.sought]
        margins = [own.margin for own in self.model._constraints]
        return [*self.stated, self.model.goal, *margins, *sought] if sought else self.stated


def described(claim: Claim, verdict: str, reason: str = "") -> Verdict:
    """Return a verdict that holds all that the file says of the claim."""
    about = {key: claim.about.get(key, "") for key in ("where", "note", "reading", "finding")}
    pins = {
        name: text for name, text in claim.case.echo.items() if name not in claim.case.defaulted
    }
    return Verdict(
        claim.model.name,
        claim.id,
        verdict,
        " and ".join(map(unparse, claim.goal_trees)),
        tuple(map(unparse, claim.given_trees)),
        pins,
        reason=reason,
        _goals=claim.goals,
        _givens=claim.givens,
        where=about["where"],
        note=about["note"],
        reading=about["reading"],
        finding=about["finding"],
    )


def claim_ids(model: Model) -> list[str]:
    ids: list[str] = []
    for number, source in enumerate(model.claims, start=1):
        with located(f"{model.name}, claim {number}"):
            if not isinstance(source, Mapping) or not str(source.get("id", "")).strip():
                raise InputError('a claim starts with [[claims]] and has an id, as in id = "eq-3".')
            if str(source["id"]) in ids:
                raise InputError(f"the id {excerpt(source['id'])} is taken. Choose another.")
        ids.append(str(source["id"]))
    return ids


def find_claim(model: Model, wanted: str, pins: Mapping[str, Any] | None = None) -> Claim:
    """`pins` are values beyond the claim's own."""
    ids = claim_ids(model)
    if wanted not in ids:
        raise InputError(f"{model.name} has no claim {excerpt(wanted)}. {suggestion(wanted, ids)}")
    with located(f"{model.name}, claim {excerpt(wanted)}"):
        source = model.claims[ids.index(wanted)]
        if pins:
            source = {**source, "values": {**source.get("values", {}), **pins}}
        claim = _claim(model, source)
    return replace(claim, varies_model=claim.model is not model, origin=model)


def _claim(base: Model, source: Mapping[str, Any]) -> Claim:
    for key in source:
        if key not in _KEYS:
            raise InputError(f"unknown key {excerpt(key)}. {suggestion(key, _KEYS)}")
    if sum(key in source for key in ("that", "table", "simulate", "unchecked")) != 1:
        raise InputError('give one of that = "a relation", table, simulate or unchecked = "why".')
    about = {key: str(source[key]) for key in _TEXTS if key in source}
    if about.get("finding", FINDINGS[0]) not in FINDINGS:
        raise InputError(
            'a finding is "slip" (one misprint, perhaps the transcription\'s) or "substance".'
        )
    model = _as_read(base, source)
    if not isinstance(source.get("values", {}), Mapping):
        raise InputError("values is a table, as in values = { c_f = 5 }.")
    pins = dict(source.get("values", {}))
    if "table" in source:
        table = read_table(model, source["table"], source.get("tolerance"))
        return Claim(
            about["id"], model, about, pins, make_case(model, pins), model.scope, table=table
        )
    if "simulate" in source:
        if not isinstance(source["simulate"], Mapping) or not source["simulate"]:
            raise InputError(
                'name what is simulated and its formula: simulate = { cost = "cost" }.'
            )
        formulas = {
            name: expression(as_tree(text), model.scope)
            for name, text in source["simulate"].items()
        }
        return Claim(
            about["id"], model, about, pins, make_case(model, pins), model.scope, simulated=formulas
        )
    if source.get("example"):
        pins = {**make_case(model, pins).echo, **pins}
    case = make_case(model, pins, defaults=False)
    check_laws(case)
    claim = Claim(about["id"], model, about, pins, case, model.scope)
    return claim if "unchecked" in source else _with_statements(claim, source)


def _as_read(model: Model, source: Mapping[str, Any]) -> Model:
    if "reading" in source:
        reading = model.readings.get(str(source["reading"]))
        if not isinstance(reading, Mapping):
            raise InputError(
                f"there is no [readings.{source['reading']}]. "
                f"{suggestion(str(source['reading']), model.readings)}"
            )
        with located(f"[readings.{source['reading']}]"):
            for key in reading.keys() - {"note", "define", "minimize", "maximize"}:
                raise InputError(
                    f"unknown key {excerpt(key)}. It has note, define, and minimize or maximize."
                )
            model = model._variant(
                **{key: value for key, value in reading.items() if key != "note"}
            )
    changes = {
        new: source[key]
        for key, new in (("for", "parameters"), ("define", "define"))
        if key in source
    }
    for name in source["for"] if isinstance(source.get("for"), Mapping) else ():
        if name in model.scope.names:
            raise InputError(f"{name!r} is declared already. To restrict it, use given.")
    return model._variant(**changes) if changes else model


def _with_statements(claim: Claim, source: Mapping[str, Any]) -> Claim:
    model, case = claim.model, claim.case
    sources = source.get("given", [])
    with located("that"):
        goal_trees = tuple(conjuncts(as_tree(source["that"])))
    with located("given"):
        listed = sources if isinstance(sources, list | tuple) else [sources]
        given_trees = tuple(tree for given in listed for tree in conjuncts(as_tree(given)))
    names = {**{symbol.name: symbol for symbol in case.parameters}, **model.scope.names}
    loose = _undeclared(given_trees, names)
    shared = loose & _undeclared(goal_trees, names)
    if shared:
        model = model._variant(parameters=dict.fromkeys(sorted(shared), str(POSITIVE)))
        case = make_case(model, claim.pins, defaults=False)
    scope = replace(model.scope, names=names | {name: sp.Symbol(name) for name in shared})
    with located("given"):
        wide = replace(scope, names={**scope.names, **{name: sp.Symbol(name) for name in loose}})
        givens = tuple(_hypothesis(tree, wide, loose, shared) for tree in given_trees)
    with located("that"):
        trees, sought, scope = extract_sought(goal_trees, scope)
        goals = tuple(statement(tree, scope, case) for tree in trees)
        for goal in goals:
            x = goal.variable if isinstance(goal, Property) and goal.kind not in TRENDS else None
            if any(x in free(sp.Tuple(*given.formulas)) - {*given.over} for given in givens):
                raise InputError(
                    "given may not restrict the variable of a root or optimum. "
                    "Narrow its domain in values."
                )
    if case.listed:
        goals = tuple(goal.map(partial(substitute, values=case.listed)) for goal in goals)
        givens = tuple(given.map(partial(substitute, values=case.listed)) for given in givens)
    return replace(
        claim,
        model=model,
        case=case,
        scope=scope,
        goals=goals,
        goal_trees=goal_trees,
        givens=givens,
        given_trees=given_trees,
        sought=sought,
    )


def _undeclared(trees: tuple[Tree, ...], names: Mapping[str, object]) -> set[str]:
    variables = {node.text for tree in trees for node in subtrees(tree) if node.kind == "name"}
    used = {name_meant(name, names) for tree in trees for name in names_in(tree, set())} - {*names}
    return (used & variables) - {*CONSTANTS, *RESERVED_FUNCTIONS, *FORMS, "True", "False"}


def _hypothesis(tree: Tree, scope: Scope, loose: set[str], shared: set[str]) -> Relation:
    """An undeclared variable inside a function ranges over all positive values."""
    relation = _relation(tree, scope)
    both = sp.Tuple(*relation.formulas)
    inside = free(
        sp.Tuple(*both.atoms(Face, Diff), *(named.args[1] for named in both.atoms(Named)))
    )
    variables = ordered(symbol for symbol in free(both) if symbol.name in loose)
    for symbol in variables:
        if symbol not in inside and symbol.name not in shared:
            known = scope.names.keys() - loose
            raise InputError(
                f"unknown name {symbol.name!r}. "
                f"{suggestion(symbol.name, known)} Declare it with for = {{ ... }}."
            )
    return replace(relation, over=tuple(symbol for symbol in variables if symbol in inside))


def _relation(tree: Tree, scope: Scope) -> Relation:
    if tree.kind != "relation":
        raise InputError(
            f"{excerpt(unparse(tree))} is no relation. Compare two formulas with ==, !=, <, <=, "
            "> or >=."
        )
    lhs, rhs = (expression(side, scope) for side in tree.children)
    return Relation(lhs, tree.text, rhs)


def statement(tree: Tree, scope: Scope, case: Case) -> Statement:
    if tree.kind != "call" or tree.text not in PROPERTIES or tree.text in scope.names:
        return _relation(tree, scope)
    count = PROPERTIES[tree.text]
    parts = [expression(child, scope) for child in tree.children]
    if len(parts) != count + 1 or parts[-1] not in case.domains or parts[-1] in case.numbers:
        raise InputError(
            f"write {tree.text}({'f, g, '[: 3 * count]}x), where x is a variable that has no value."
        )
    if not count and case.model.subject_to:
        raise InputError(
            f"{tree.text} speaks of a stationary point, and so would ignore subject_to. State what "
            f"holds at optimum({parts[-1]}), or use unique_root(diff(objective, {parts[-1]}), ...)."
        )
    goal = case.model._sign * case.model.goal
    return Property(tree.text, tuple(parts[:-1]) or (goal,), parts[-1], case.domains[parts[-1]])
