"""The laws among which a counterexample is sought, the plainest first."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace

import sympy as sp

from renewalkit.symbolic.language.domains import NONNEGATIVE, POSITIVE, REAL, Domain
from renewalkit.symbolic.language.syntax import Tree, parse, subtrees, unparse, with_names
from renewalkit.symbolic.language.text import decimal_text

_DOMAINS = {
    "a": NONNEGATIVE,
    **dict.fromkeys("bcsv", POSITIVE),
    **dict.fromkeys("kj", Domain(sp.Rational(1, 5), sp.Integer(12), True, True)),
    "m": replace(REAL, low=sp.Integer(-20), high=sp.Integer(20)),
    "d": Domain(sp.Rational(1, 10), sp.Integer(3), True, True),
    "w": Domain(sp.S.Zero, sp.S.One),
}


@dataclass(frozen=True)
class StockLaw:
    """A family with a smooth positive hazard. Each one-letter name but t is a parameter."""

    text: str

    def domains(self, law: str) -> dict[sp.Symbol, Domain]:
        letters = {node.text for node in subtrees(parse(self.text)) if node.kind == "name"}
        return {sp.Symbol(f"{law}#{x}"): domain for x, domain in _DOMAINS.items() if x in letters}

    def tree(self, law: str) -> Tree:
        return with_names(parse(self.text), {x: Tree("name", f"{law}#{x}") for x in _DOMAINS})

    def spelled(self, law: str, numbers: Mapping[sp.Symbol, sp.Expr]) -> str:
        values = {s.name[-1]: parse(decimal_text(numbers[s])) for s in self.domains(law)}
        return unparse(_without_units(with_names(parse(self.text), values)))


def _without_units(tree: Tree) -> Tree:
    """Leave out terms of 0, and factors and exponents of 1."""
    one, zero = Tree("number", "1"), Tree("number", "0")
    children = tuple(map(_without_units, tree.children))
    idle = {"sum": [zero], "product": [one, Tree("reciprocal", "", (one,))], "power": [one]}.get(
        tree.kind, []
    )
    kept = tuple(child for child in children if child not in idle)
    if (
        kept
        and len(kept) < len(children)
        and kept[0].kind != "reciprocal"
        and (tree.kind != "power" or children[1] == one)
    ):
        return kept[0] if len(kept) == 1 else replace(tree, children=kept)
    return replace(tree, children=children)


STOCK = tuple(
    StockLaw(text)
    for text in (
        "weibull(shape=k, scale=s)",
        "exponential(scale=s)",  # the edge of each hypothesis on a hazard's trend
        "hazard(a + b*(1 - exp(-t/s)))",  # bounded and concave
        "hazard(a + b*t^k)",  # positive at age 0
        "hazard(c + b*exp(-t/s) + a*t^2)",  # falling, or a bathtub
        "hazard(a + b*(1 - exp(-(t/s)^k)))",  # a smooth step
        "hazard(a*t + b*(1 + w*sin(v*t)))",  # oscillating
        "loglogistic(shape=k, scale=s)",  # a heavy tail
        "mixture(w*weibull(shape=k, scale=s), (1 - w)*weibull(shape=j, scale=v))",
        "lognormal(mu=m, sigma=d)",
        "gompertz(shape=c, scale=s)",
        "hazard(c*t + b*t*exp(-t/s))",  # a hump on a rise
    )
)
_STEP, _MIXTURE = STOCK[5], STOCK[8]
# The families with finite moments whose hazard is smooth at age 0.
SMOOTH = (STOCK[10], STOCK[1], STOCK[2], STOCK[4])
# The families that can have an infinite moment, or an infinite hazard at age 0.
HEAVY_OR_STEEP = {STOCK[0], STOCK[7]}
# Its hazard falls so fast that a unit may never fail. So it is not in the stock.
IMMORTAL = StockLaw("hazard(b*exp(-t/s))")


def assortments(laws: Sequence[str]) -> Iterator[dict[str, StockLaw]]:
    """Give each law every family in turn, beside Weibull laws; then pair the oddest ones."""
    yield dict.fromkeys(laws, STOCK[0])
    for family in STOCK[1:]:
        for law in laws:
            yield {**dict.fromkeys(laws, STOCK[0]), law: family}
    for law in laws if len(laws) > 1 else ():
        yield {**dict.fromkeys(laws, _MIXTURE), law: _STEP}
