"""Hypotheses that a reader knows: shapes of hazards, orders of laws, and bounds on parameters."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import combinations

import sympy as sp

from renewalkit.audit.claims import Claim
from renewalkit.audit.trials.trial import open_laws
from renewalkit.symbolic.kernel.statements import Relation
from renewalkit.symbolic.language.domains import Domain
from renewalkit.symbolic.language.nodes import DerivedFace, Face, Named, free, ordered
from renewalkit.symbolic.language.text import text_of

from .candidates import Candidate, Vocabulary

ORDERS = (">", "<", ">=", "<=")
THRESHOLDS = (0, 1, 2, 3, sp.Rational(1, 2), -1)
# So many of the claim's own numbers are tried as thresholds too.
MOST_OWN_NUMBERS = 4


def about_laws(words: Vocabulary) -> Iterator[Candidate]:
    claim, u = words.reasoning.claim, words.age
    laws = [law for law in open_laws(claim) if words.hazard(law)]
    for law in laws:
        hazard, faces = words.hazard(law), claim.model.laws[law]
        for order in (1, 2):
            yield from _compared(words, words.hazard(law, order), "0")
        yield words.read(words.hazard(law, 1), "==", "0")
        yield words.read(f"limit({hazard}, {u}, oo)", "==", "oo")
        yield words.read(f"limit({hazard}, {u}, oo)", "==", "0")
        yield words.read(f"limit({hazard}, {u}, oo)", ">", "0")
        if "hazard" in faces:
            yield words.read(f"{faces['hazard']}(0)", "==", "0")
            yield words.read(f"{faces['hazard']}(0)", ">", "0")
        if "cumulative_hazard" in faces:
            # The hazard rises, or falls, on average.
            yield from _compared(words, f"{u}*{hazard}", f"{faces['cumulative_hazard']}({u})")
        if "density" in faces:
            yield from _compared(words, f"{faces['density']}'({u})", "0")
    for first, second in combinations(laws, 2):
        yield from _compared(words, words.hazard(first), words.hazard(second))
        one, other = claim.model.laws[first], claim.model.laws[second]
        for face in [f for f in ("survival", "cdf") if f in one and f in other][:1]:
            yield from _compared(words, f"{one[face]}({u})", f"{other[face]}({u})")
    yield from _about_renewals(words)


def about_pinned_laws(words: Vocabulary) -> Iterator[Candidate]:
    """The trend of a given law's hazard is in the textbooks, and may be beyond the algebra."""
    claim = words.reasoning.claim
    used = {face.law for face in sp.Tuple(*claim.formulas).atoms(Face)}
    for law in claim.case.laws:
        if law in used and words.hazard(law):
            yield from _compared(words, words.hazard(law, 1), "0")


def _about_renewals(words: Vocabulary) -> Iterator[Candidate]:
    claim, u = words.reasoning.claim, words.age
    used = {face.law for face in sp.Tuple(*claim.formulas).atoms(DerivedFace)}
    for faces in (faces for law, faces in claim.model.laws.items() if law in used):
        if "renewal_density" in faces:
            yield from _compared(words, f"{faces['renewal_density']}'({u})", "0")
        elif "renewal" in faces:
            yield from _compared(words, f"{faces['renewal']}''({u})", "0")


def about_stationary_points(words: Vocabulary, symbols: Sequence[sp.Symbol]) -> Iterator[Candidate]:
    """A formula is often printed as if for all decisions, and meant for the best one."""
    claim = words.reasoning.claim
    if not any(formula.has(claim.model.goal) for formula in claim.stated):
        return
    for x in claim.case.decisions:
        if x in symbols and not claim.case.domains[x].integer:
            for op in ("==", ">=", "<="):
                yield words.read(f"diff(objective, {x})", op, "0")


def about_symbols(claim: Claim, symbols: Sequence[sp.Symbol]) -> Iterator[Candidate]:
    """Open or pin an end of a domain, bound a symbol by a simple number, or order two."""
    own = ordered({n for n in sp.Tuple(*claim.stated).atoms(sp.Rational) if n > 0})
    numbers = dict.fromkeys(map(sp.S, (*THRESHOLDS, *own[-MOST_OWN_NUMBERS:])))
    for x in symbols:
        domain = claim.case.domains[x]
        yield from _at_the_ends(x, domain)
        for number in numbers:
            if _is_inside(number, domain) and (number.is_Integer or not domain.integer):
                ops = (">=", "<=") if domain.integer else ORDERS
                yield from (_plain(x, op, number) for op in ops)
    for x, y in combinations(symbols, 2):
        yield from (_plain(x, op, y) for op in ORDERS)
    # What is given weakly may be meant strictly.
    for given in claim.givens:
        if isinstance(given, Relation) and given.op in ("<=", ">=") and not given.over:
            yield replace(_plain(given.lhs, given.op[0], given.rhs), is_a_guess=False)


def about_definitions(words: Vocabulary) -> Iterator[Candidate]:
    """The trend and the sign of each function of the model that the claim speaks of."""
    claim, u = words.reasoning.claim, words.age
    used = {named.label for named in sp.Tuple(*claim.stated).atoms(Named)} - {"objective"}
    for name, definition in claim.model.definitions.items():
        if name not in used or len(definition.arguments) != 1 or not definition.body.has(Named):
            continue
        if definition.is_function or not claim.case.domains[definition.arguments[0]].integer:
            yield from _compared(words, f"diff({name}({u}), {u})", "0")
            yield from _compared(words, f"{name}({u})", "0")


def _compared(words: Vocabulary, left: str, right: str) -> Iterator[Candidate]:
    return (replace(words.read(left, op, right), is_a_guess=True) for op in ORDERS)


def _plain(lhs: sp.Expr, op: str, rhs: sp.Expr) -> Candidate:
    text = f"{text_of(lhs)} {op} {text_of(rhs)}"
    return Candidate(Relation(lhs, op, rhs), text, is_a_guess=True)


def _at_the_ends(x: sp.Symbol, domain: Domain) -> Iterator[Candidate]:
    ends = ((domain.low, domain.low_closed, ">"), (domain.high, domain.high_closed, "<"))
    for end, is_closed, inward in ends:
        if is_closed:
            yield replace(_plain(x, inward, end), is_a_guess=False)
            yield _plain(x, "==", end)


def _is_inside(number: sp.Expr, domain: Domain) -> bool:
    """An end that depends on other symbols may lie anywhere."""
    above = bool(free(domain.low)) or bool(number > domain.low)
    return above and (bool(free(domain.high)) or bool(number < domain.high))
