"""Reading the claims of a model file."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from itertools import pairwise
from typing import Any

import sympy as sp

from renewalkit.numeric.evaluating.admissibility import check_laws
from renewalkit.symbolic.analysis.validation import make_case
from renewalkit.symbolic.errors import InputError, excerpt, located, suggestion
from renewalkit.symbolic.kernel.statements import Claimed, Compound, Relation, Statement
from renewalkit.symbolic.language.domains import POSITIVE
from renewalkit.symbolic.language.formula import expression
from renewalkit.symbolic.language.inputs import as_tree, conjuncts, has_latex
from renewalkit.symbolic.language.scope import Scope
from renewalkit.symbolic.language.syntax import Tree, unparse
from renewalkit.symbolic.language.tex.faults import one_line
from renewalkit.symbolic.models.case import Case
from renewalkit.symbolic.models.model import Model

from .phrases import Written, as_written
from .printed import Table, read_table
from .shorthands import Shorthands, is_plain, undeclared
from .sought import Sought
from .stating import Reader, statement
from .verdict import Verdict

__all__ = ["Claim", "claim_ids", "described", "find_claim", "statement"]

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
    goals: tuple[Claimed, ...] = ()
    goal_trees: tuple[Tree, ...] = ()
    givens: tuple[Relation, ...] = ()
    given_trees: tuple[Tree, ...] = ()
    # The hypotheses that are no plain relations: alternatives, properties, and those of an optimum.
    conditions: tuple[Claimed, ...] = ()
    sought: tuple[Sought, ...] = ()
    # The text of each relation and property, and the claim as it was before it was written out.
    trees: Mapping[Statement, Tree] = field(default_factory=dict)
    written: Written | None = None
    table: Table | None = None
    simulated: Mapping[str, sp.Expr] = field(default_factory=dict)
    varies_model: bool = False
    # The model in whose file it stands.
    origin: Model | None = None
    # Its keys as the file has them, and if `that` is a chain such as a = b = c, its links.
    source: Mapping[str, Any] = field(default_factory=dict)
    links: tuple[Tree, ...] = ()

    @property
    def stated(self) -> list[sp.Expr]:
        """The formulas of its goals and its hypotheses."""
        parts = (*self.goals, *self.givens, *self.conditions)
        return [formula for part in parts for formula in part.formulas]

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
    written = claim.written or Written(
        " and ".join(map(unparse, claim.goal_trees)),
        tuple(map(unparse, claim.given_trees)),
        claim.goals,
        claim.givens,
    )
    return Verdict(
        claim.model.name,
        claim.id,
        verdict,
        written.that,
        written.given,
        pins,
        reason=reason,
        _goals=written.goals,
        _givens=written.givens,
        where=about["where"],
        note=about["note"],
        reading=about["reading"],
        finding=about["finding"],
        source=latex_of(claim.source.get("that")),
    )


def latex_of(sources: object) -> str:
    """Return a formula, or a list or a table of them, on one line if any is in LaTeX."""
    if isinstance(sources, Mapping):
        sources = list(sources.values())
    texts = sources if isinstance(sources, list | tuple) else [sources]
    return one_line("; ".join(map(str, texts))) if any(map(has_latex, texts)) else ""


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


def find_claim(model: Model, wanted: str) -> Claim:
    ids = claim_ids(model)
    if wanted not in ids:
        raise InputError(f"{model.name} has no claim {excerpt(wanted)}. {suggestion(wanted, ids)}")
    with located(f"{model.name}, claim {excerpt(wanted)}"):
        return read_claim(model, model.claims[ids.index(wanted)])


def changed(claim: Claim, keys: Mapping[str, Any]) -> Claim:
    """Read a claim again, with some keys in place of its own."""
    assert claim.origin is not None
    return read_claim(claim.origin, {**claim.source, **keys})


def read_claim(model: Model, source: Mapping[str, Any]) -> Claim:
    claim = _claim(model, source)
    return replace(claim, varies_model=claim.model is not model, origin=model, source=source)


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
            name: expression(as_tree(text, model._lexicon), model.scope)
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


def _links(trees: Sequence[Tree]) -> tuple[Tree, ...]:
    """Return the relations of one or more chains, each with the condition of the whole."""
    if len(trees) == 1 and (trees[0].text, len(trees[0].children)) == ("implies", 2):
        condition, chain = trees[0].children
        links = _links(tuple(conjuncts(chain)))
        return tuple(replace(trees[0], children=(condition, link)) for link in links)
    if any(tree.kind != "relation" for tree in trees):
        return ()
    is_linked = any(left.children[1] == right.children[0] for left, right in pairwise(trees))
    return tuple(trees) if is_linked else ()


def _with_statements(claim: Claim, source: Mapping[str, Any]) -> Claim:
    model, case = claim.model, claim.case
    sources = source.get("given", [])
    names = {**{symbol.name: symbol for symbol in case.parameters}, **model.scope.names}
    lexicon = partial(model._lexicon, names)
    with located("that"):
        that = tuple(conjuncts(as_tree(source["that"], lexicon)))
        kept = undeclared([tree for tree in that if is_plain(tree, names)], names)
        shorthands = Shorthands(case, names, kept)
        goal_trees = tuple(own for tree in that for own in shorthands.written_out(tree, True))
    with located("given"):
        listed = sources if isinstance(sources, list | tuple) else [sources]
        given = tuple(tree for own in listed for tree in conjuncts(as_tree(own, lexicon)))
        given_trees = tuple(own for tree in given for own in shorthands.written_out(tree, False))
    # An age of the hypotheses that a plain relation speaks of is a variable of the claim.
    shared = undeclared(given, names) & kept
    variables = shared | {*shorthands.variables}
    if variables:
        model = model._variant(parameters=dict.fromkeys(sorted(variables), str(POSITIVE)))
        case = make_case(model, claim.pins, defaults=False)
    scope = replace(model.scope, names=names | {name: sp.Symbol(name) for name in variables})
    ages = undeclared((*that, *given, *goal_trees, *given_trees), names) - {*model.laws}
    reader = Reader(scope, case, ages, shared)
    with located("given"):
        assumed = [reader.read(tree, is_claimed=False) for tree in given_trees]
    with located("that"):
        goals = tuple(reader.read(tree, is_claimed=True) for tree in goal_trees)
        for goal in goals:
            reader.check(goal, assumed)
    pairs = zip(assumed, given_trees, strict=True)
    hypotheses = [(own, tree) for own, tree in pairs if reader.is_plain(own)]
    conditions = tuple(own for own in assumed if not reader.is_plain(own))
    is_as_read = (that, given) == (goal_trees, given_trees) and not (conditions or reader.sought)
    is_as_read &= not any(isinstance(goal, Compound) for goal in goals)
    return replace(
        claim,
        model=model,
        case=case,
        scope=reader.scope,
        goals=goals,
        goal_trees=goal_trees,
        givens=tuple(own for own, _ in hypotheses if isinstance(own, Relation)),
        given_trees=tuple(tree for _, tree in hypotheses),
        conditions=conditions,
        sought=reader.sought,
        trees=reader.trees,
        links=_links(that),
        written=None if is_as_read else as_written(reader, that, given),
    )
