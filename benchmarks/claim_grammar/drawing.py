"""From a seed to a model file with one claim."""

from dataclasses import dataclass
from typing import Any

from benchmarks.claim_grammar.equations import EQUATIONS, UNEQUAL
from benchmarks.claim_grammar.inequalities import INEQUALITIES
from benchmarks.claim_grammar.limits import LIMITS
from benchmarks.claim_grammar.parts import Fact, Form, Parts
from benchmarks.claim_grammar.roots import OPTIMA, ROOTS
from benchmarks.claim_grammar.trends import TRENDS
from benchmarks.grammar import FACES, model_file
from renewalkit.symbolic.language.syntax import parse, unparse

CLAIM_ID = "it"
# The forms of each kind of claim, and how often in 100 the kind is drawn.
KINDS: dict[str, tuple[tuple[Form, ...], int]] = {
    "equation": (EQUATIONS, 15),
    "inequality": (INEQUALITIES, 22),
    "unequal": (UNEQUAL, 7),
    "limit": (LIMITS, 17),
    "trend": (TRENDS, 17),
    "root": (ROOTS, 13),
    "optimum": (OPTIMA, 9),
}
# The share of claims without a law that get a hypothesis about one. It changes nothing of their
# truth, but a verifier cannot check such a claim by plain numbers.
IDLE_HYPOTHESIS = 0.05
# The share of plain relations whose sides both get the same further term or positive factor.
DISGUISED = 0.4


@dataclass(frozen=True)
class DrawnClaim:
    """`keys` are those of a model file."""

    kind: str
    form: str
    keys: dict[str, Any]
    fact: Fact

    def as_toml(self) -> str:
        truth = {True: "True", False: "False", None: "Not known"}[self.fact.truth]
        return f"# {truth} by construction: {self.fact.why}.\n{model_file(self.keys)}"


def _disguised(parts: Parts, that: str) -> str:
    tree = parse(that)
    # Any other claim would only take longer to judge.
    is_plain = not parts.has_law and not any(form in that for form in ("Integral", "Sum", "limit"))
    if tree.kind != "relation" or not is_plain or not parts.sometimes(DISGUISED):
        return that
    left, right = map(unparse, tree.children)
    change = parts.one_of(" + ", "*") + parts.elementary()(parts.declare("z"))
    return f"({left}){change} {tree.text} ({right}){change}"


def draw(seed: int) -> DrawnClaim:
    parts = Parts(seed)
    (kind,) = parts.chance.choices(list(KINDS), [weight for _, weight in KINDS.values()])
    form = parts.chance.choice(KINDS[kind][0])
    fact = form(parts)
    if not parts.has_law and parts.sometimes(IDLE_HYPOTHESIS):
        parts.any_law("limit(h(u), u, oo) == oo")
    claim: dict[str, Any] = {"id": CLAIM_ID, "that": _disguised(parts, fact.that)}
    if parts.given:
        claim["given"] = parts.given
    if parts.life:
        claim["values"] = {"life": parts.life}
    keys = {
        "title": f"{form.__name__.replace('_', ' ')}, seed {seed}",
        parts.sense: parts.objective,
        "decisions": parts.decisions,
        "parameters": parts.parameters,
        "laws": {"life": FACES} if parts.has_law else {},
        "claims": [claim],
    }
    return DrawnClaim(kind, form.__name__, keys, fact)
