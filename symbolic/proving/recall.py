"""Earlier claims that apply in a situation."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from copy import copy

import sympy as sp

from renewalkit.symbolic.errors import UndecidedError
from renewalkit.symbolic.kernel.logic import lemmas as rules
from renewalkit.symbolic.kernel.logic.signs import certified
from renewalkit.symbolic.kernel.situation import Situation
from renewalkit.symbolic.kernel.statements import Relation, has_limits
from renewalkit.symbolic.kernel.theorem import Theorem, attempt
from renewalkit.symbolic.language.nodes import Lim, canonical

MOST_RECALLED = 6
# How deeply the lemmas that the search invents may rest on each other.
MOST_NESTED = 2


class Memory:
    """The claims proved so far, as `citable` returned them."""

    def __init__(self, lemmas: Sequence[Theorem]) -> None:
        self._lemmas = [
            (own, own.statement) for own in lemmas if isinstance(own.statement, Relation)
        ]
        self._nesting = 0

    @property
    def may_invent(self) -> bool:
        return self._nesting < MOST_NESTED

    def nested(self) -> "Memory":
        """Return the memory with which an invented lemma is proved."""
        inner = copy(self)
        inner._nesting += 1
        return inner

    def stating(self, situation: Situation, goal: Relation) -> Theorem | None:
        """Return an earlier claim that implies the goal."""
        for lemma, stated in self._lemmas:
            if stated.implies(goal) and (found := _applied(situation, lemma)):
                return found
        return None

    def limits_in(self, situation: Situation, goal: Relation) -> list[Theorem]:
        """Return the earlier claims that give a limit of the goal."""
        sides = sp.Tuple(*map(canonical, goal.formulas))
        wanted = [
            lemma
            for lemma, stated in self._lemmas
            if stated.op == "=="
            and isinstance(stated.lhs, Lim)
            and sides.has(canonical(stated.lhs))
        ]
        return [found for lemma in wanted if (found := _applied(situation, lemma))]

    def about(
        self, situation: Situation, gap: sp.Expr
    ) -> Iterator[tuple[Situation, list[Theorem]]]:
        """Yield the situation with one earlier inequality, and with a growing chain of them."""
        wanted = _functions_in(situation, gap)
        usable = [
            (lemma, stated)
            for lemma, stated in self._lemmas
            if stated.op not in ("==", "!=")
            and not has_limits(stated)
            and stated.symbols <= {*situation.symbols}
            and _functions_in(situation, stated.margin) & wanted
        ]
        chain, facts = situation, list[Theorem]()
        for lemma, stated in usable[-MOST_RECALLED:]:
            in_chain = _applied(chain, lemma)
            if in_chain is None:
                continue
            if facts and (alone := _applied(situation, lemma)):
                yield situation.assuming(stated), [alone]
            chain, facts = chain.assuming(stated), [*facts, in_chain]
            yield chain, facts


def _functions_in(situation: Situation, expr: sp.Expr) -> set[int]:
    algebra = situation.algebra
    with suppress(UndecidedError):
        return {a for a in algebra.normal(expr).atoms() if not algebra.atoms.exprs[a].is_Symbol}
    return set()


def _applied(situation: Situation, lemma: Theorem) -> Theorem | None:
    if not isinstance(lemma.context, Situation):
        return None
    premises = []
    with suppress(UndecidedError):
        for given in lemma.context.hypotheses:
            premises.append(
                attempt(rules.hypothesis, situation, given) or _evident(situation, given)
            )
        return rules.reuse(situation, lemma, premises)
    return None


def _evident(situation: Situation, given: Relation) -> Theorem:
    if has_limits(given):
        raise UndecidedError("a hypothesis with a limit must be stated as it was")
    if not given.over:
        return certified(situation, given, situation.algebra, effort=False)
    age, wider = rules.at_any_age(situation)
    return rules.generalised(situation, given, _evident(wider, rules.at_age(given, age)))
