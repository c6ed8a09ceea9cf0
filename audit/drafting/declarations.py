"""Proposals for what a paper says only in words: decisions, domains, laws and the objective."""

import re
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass

from renewalkit.symbolic.language.syntax import Tree, names_in, parse, subtrees

from .definitions import Defined, reached
from .sides import Equation

# The customary letters for a hazard, with that of its integral.
_HAZARDS = {"h": "H", "lambda": "Lambda", "z": "Z"}
_SURVIVALS = ("R", "S")
_PROBABILITIES = ("p", "q")
POSITIVE, WHOLE, SHARE = "(0, oo)", "integer [1, oo)", "(0, 1)"


@dataclass(frozen=True)
class Objective:
    sense: str
    defined: Defined


def objective_among(
    definitions: Mapping[str, Defined], equations: Sequence[Equation], starred: Collection[str]
) -> Objective | None:
    """Prefer a function of the starred names that the prose optimises, and then a late ratio."""
    senses = {}
    for equation in equations:
        words = re.search(r"(minimi|maximi)[sz]\w*[^$.]{0,60}$", equation.statement.formula.before)
        if words and equation.sides[0].tree:
            senses[equation.sides[0].tree.text] = f"{words[1]}ze"
    used = {name for own in definitions.values() for name in own.uses - {own.name}}

    def rank(own: Defined) -> tuple[bool, ...]:
        is_starred = all(f"{name}star" in starred for name in own.arguments)
        return is_starred, own.name in senses, _divides_by_an_argument(own), own.name not in used

    functions = [own for own in definitions.values() if own.arguments and own.equation]
    best = max(reversed(functions), key=rank, default=None)
    if best is None:
        return None
    prose = " ".join(
        own.statement.formula.before + own.statement.formula.after for own in equations
    )
    usual = "maximize" if prose.count("maximi") > prose.count("minimi") else "minimize"
    return Objective(senses.get(best.name, usual), best)


def _divides_by_an_argument(own: Defined) -> bool:
    terms = own.tree.children if own.tree.kind == "sum" else (own.tree,)
    factors = [
        part for term in terms for factor in term.children for part in (factor, *factor.children)
    ]
    divisors = [factor for factor in factors if factor.kind == "reciprocal"]
    return any(set(names_in(divisor, set())) & set(own.arguments) for divisor in divisors)


def domain_of(
    name: str, whole: Collection[str], trees: Iterable[Tree], numbers: Collection[str]
) -> str:
    """`numbers` are the values that the paper gives it somewhere."""
    if name in whole:
        return WHOLE
    complement = parse(f"1 - {name}") if name in _PROBABILITIES else None
    if complement and any(complement in subtrees(tree) for tree in trees):
        return SHARE
    if any(number.startswith("-") for number in numbers):
        return "(-oo, oo)"
    return "[0, oo)" if any(not number.strip("0.") for number in numbers) else POSITIVE


def with_capitals(unknown: Collection[str], functions: Mapping[str, int]) -> set[str]:
    """Add the W that goes with a w, even if only the running text has it."""
    return {*unknown, *(_capital(name) for name in unknown if functions.get(_capital(name)) == 1)}


def _capital(name: str) -> str:
    return name[0].upper() + name[1:]


def _barred(name: str) -> str:
    head, mark, tail = name.partition("_")
    return f"{head}bar{mark}{tail}"


def _unbarred(name: str) -> str:
    head, mark, tail = name.partition("_")
    return head.removesuffix("bar") + mark + tail


def by_custom(unknown: Collection[str], definitions: Mapping[str, Defined]) -> dict[str, Defined]:
    """Where a paper defines F or F-bar, the other and f follow by custom."""
    known = dict(definitions)
    # The capitals come first, as a density needs one.
    for name in sorted(unknown, key=lambda own: (own[0].islower(), own)):
        if name[0].isupper():
            source = _barred(name) if name == _unbarred(name) else _unbarred(name)
            text = f"1 - {source}(t)"
        else:
            source = _capital(name)
            text = f"{source}'(t)"
        is_defined = source in known and len(known[source].arguments) == 1
        if is_defined and name not in reached([source], known):
            known[name] = Defined(name, ("t",), text, parse(text))
    return {name: own for name, own in known.items() if name not in definitions}


def laws_for(unknown: Collection[str], indexed: Collection[str]) -> dict[str, dict[str, str]]:
    """Group functions into laws by their letters. Any other is a hazard, which is just positive."""
    laws: dict[str, dict[str, str]] = {}
    for name in sorted(unknown):
        head = name.partition("_")[0]
        cdf = _capital(_unbarred(name))
        if name in indexed or name.endswith("_of"):
            law, face = name, "hazard"
        elif head in (*_HAZARDS, *_HAZARDS.values()):
            law, face = cdf, "hazard" if head in _HAZARDS else "cumulative_hazard"
        elif head.endswith("bar") or head in _SURVIVALS:
            law, face = cdf, "survival"
        elif head[0].isupper() and len(head) == 1:
            law, face = cdf, "cdf"
        elif head in ("f", "g") or {cdf, _barred(cdf)} & (set(unknown) - set(_SURVIVALS)):
            law, face = cdf, "density"
        else:
            law, face = name, "hazard"
        faces = laws.setdefault(f"law_{law}", {})
        if faces.setdefault(face, name) != name:
            laws[f"law_{name}_2"] = {face: name}
    return laws
