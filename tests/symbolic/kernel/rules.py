"""How a rule's test is written: one sound use, and changes to it that each lack one condition."""

import re

import pytest
import sympy as sp

from renewalkit.symbolic.analysis.context import SEARCHES
from renewalkit.symbolic.kernel.minting import conclude
from renewalkit.symbolic.kernel.situation import Situation
from renewalkit.symbolic.kernel.spans import Span
from renewalkit.symbolic.kernel.statements import Relation
from renewalkit.symbolic.kernel.theorem import RefusedError, Theorem
from renewalkit.symbolic.language.formula import expression
from renewalkit.symbolic.language.nodes import DerivedFace, Jet, canonical, unname
from renewalkit.symbolic.language.scope import Definition, Scope
from renewalkit.symbolic.language.syntax import parse

a, b, k, n, u, x, y = SYMBOLS = sp.symbols("a b k n u x y")
_AGE = sp.Dummy("age")
_LAW = {
    name: Definition(name, (_AGE,), Jet.of("life", order, _AGE), True)
    for order, name in enumerate(["H", "h", "dh"])
}
_LAW["M"] = Definition("M", (_AGE,), DerivedFace.of("life", "renewal", _AGE), True)
# Each use of a rule, with its changes.
USES = []


def f(text):
    """Read a formula. H, h and dh are a generic law's cumulative hazard and its derivatives."""
    if isinstance(text, sp.Basic):
        return text
    return canonical(unname(expression(parse(text), Scope(_LAW, invent=True))))


def relation(text):
    """Read a relation. One that starts with "all u:" speaks of all ages."""
    if isinstance(text, Relation):
        return text
    over = (u,) if text.startswith("all u:") else ()
    lhs, op, rhs = re.fullmatch(r"(?:all u:)?(.*) (<=|>=|==|!=|<|>) (.*)", text).groups()
    return Relation(f(lhs), op, f(rhs), over)


def given(hypotheses="", integers=(k, n), **settings):
    """Return the situation of hypotheses that are parted by semicolons."""
    stated = tuple(relation(text.strip()) for text in hypotheses.split(";") if text.strip())
    return Situation(SEARCHES, SYMBOLS, frozenset(integers), stated, **settings)


def granted(context, statement):
    """Make a premise without a proof, as only a test may."""
    return conclude(
        "granted", context, relation(statement) if isinstance(statement, str) else statement
    )


def span(text, hypotheses="", **settings):
    return Span(given(hypotheses, **settings).algebra, f(text))


def lacks(condition, **changes):
    return condition, changes


def refuses(*lacking):
    """Turn a function that prepares a call of a rule into a test of it and of each change."""

    def as_test(use):
        USES.append((use, lacking))
        cases = [("", {}), *lacking]

        @pytest.mark.parametrize(
            ("condition", "changes"), cases, ids=[case[0] or "sound" for case in cases]
        )
        def test(condition, changes):
            call = use(**changes)
            if condition:
                with pytest.raises(RefusedError, match=re.escape(condition)):
                    call()
            else:
                assert isinstance(call(), Theorem)

        return test

    return as_test


# What the kernel says where a premise is not the one that the rule needs.
PREMISE = "a premise states what the rule needs"
POINTWISE = "the goal speaks of one point"
FINITE = "the sides hold no limit and no infinity"
