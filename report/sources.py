"""Each formula that a model has in LaTeX, beside how it was read."""

from collections.abc import Iterator
from dataclasses import dataclass

import sympy as sp

from renewalkit.audit.claims import claim_ids, described, find_claim, latex_of
from renewalkit.audit.phrases import Phrase
from renewalkit.audit.verdict import plain_text
from renewalkit.symbolic.kernel.statements import Relation, Statement
from renewalkit.symbolic.language.tex.faults import one_line
from renewalkit.symbolic.language.text import text_of
from renewalkit.symbolic.models.model import Model

from .latex import latex
from .statements import statement_latex, unicode_sentence
from .unicode import unicode_text


@dataclass(frozen=True)
class AsRead:
    """How a source was read: in the spelling of a model file, for a terminal, and in LaTeX."""

    place: str
    source: str
    text: str
    unicode: str
    latex: str


def _of_formula(place: str, source: str, formula: sp.Expr) -> AsRead:
    return AsRead(place, one_line(source), text_of(formula), unicode_text(formula), latex(formula))


def _of_statements(
    place: str, source: str, text: str, statements: tuple[Statement | Phrase, ...]
) -> AsRead:
    relations = [own for own in statements if isinstance(own, Relation)]
    typeset = " and ".join(unicode_sentence([own]) for own in relations)
    shown = typeset if len(relations) == len(statements) else text
    return AsRead(
        place, one_line(source), text, shown, r",\quad ".join(map(statement_latex, statements))
    )


def definitions_as_read(model: Model) -> Iterator[AsRead]:
    for name in (own for own in model.definitions if own in model._latex):
        named = model.definitions[name].as_written()
        yield _of_formula(text_of(named), model._latex[name].source, named.body)
    for own in model._constraints:
        if own.latex:
            relation = Relation(own.lhs, own.op, own.rhs)
            yield _of_statements("subject to", own.latex, plain_text([relation]), (relation,))


def claims_as_read(model: Model) -> Iterator[AsRead]:
    for name, source in zip(claim_ids(model), model.claims, strict=True):
        that, given = latex_of(source.get("that")), latex_of(source.get("given"))
        if not (that or given or latex_of(source.get("define"))):
            continue
        claim = find_claim(model, name)
        read = described(claim, "")
        for own, written in claim.model._latex.items():
            if model._latex.get(own) != written:
                named = claim.model.definitions[own].as_written()
                yield _of_formula(f"claim {name}, {text_of(named)}", written.source, named.body)
        if that:
            yield _of_statements(f"claim {name}", that, read.that, read._goals)
        if given and claim.goals:
            yield _of_statements(f"claim {name}, given", given, "; ".join(read.given), read._givens)


def as_read(model: Model) -> list[AsRead]:
    return [*definitions_as_read(model), *claims_as_read(model)]
