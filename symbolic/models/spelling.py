"""Reading a law from text such as weibull(shape=2, scale=s)."""

import re
from dataclasses import dataclass, field, replace
from typing import Any

import sympy as sp

from renewalkit.symbolic.errors import InputError, excerpt, suggestion
from renewalkit.symbolic.language.domains import (
    NONNEGATIVE,
    POSITIVE,
    REAL,
    UNIT,
    Domain,
    Requirement,
)
from renewalkit.symbolic.language.formula import expression
from renewalkit.symbolic.language.inputs import as_tree
from renewalkit.symbolic.language.nodes import free, ordered
from renewalkit.symbolic.language.scope import Scope
from renewalkit.symbolic.language.syntax import Tree, unparse

from .laws import AGE, FAMILIES, FORMULA_LAWS, Law, empirical, eptf, mixture, shifted

HIGHEST_EPTF_DEGREE = 20
# Each is a break of every formula that uses the law.
MOST_EMPIRICAL_AGES = 60
_FROM_SCIPY = {
    "weibull_min": "weibull(shape={c}, scale={scale})",
    "gamma": "gamma(shape={a}, scale={scale})",
    "erlang": "gamma(shape={a}, scale={scale})",
    "expon": "exponential(scale={scale})",
    "lognorm": "lognormal(mu=log({scale}), sigma={s})",
    "fisk": "loglogistic(shape={c}, scale={scale})",
    "gompertz": "gompertz(shape={c}, scale={scale})",
    "invgauss": "inverse_gaussian(mean={mu}*{scale}, shape={scale})",
    "rayleigh": "weibull(shape=2, scale=sqrt(2)*{scale})",
    "norm": "normal(mean={loc}, sd={scale})",
    "uniform": "uniform(low={loc}, high={loc} + {scale})",
}
# Cutting off so small a share of a law changes no digit of a float.
NEGLIGIBLE_SHARE = 1e-17


def law_text(source: Any) -> Any:
    """Spell a fit, or a frozen distribution of scipy.stats, as a law."""
    if not hasattr(source, "dist"):
        return getattr(source, "law", source)
    family, shapes = source.dist.name, (source.dist.shapes or "").replace(",", " ").split()
    given = {
        "loc": 0,
        "scale": 1,
        **dict(zip([*shapes, "loc", "scale"], source.args, strict=False)),
        **source.kwds,
    }
    if family not in _FROM_SCIPY:
        raise InputError(
            f"of scipy.stats, give one of {', '.join(_FROM_SCIPY)}. Else write cdf(formula in t)."
        )
    if family == "norm" and source.cdf(0) > NEGLIGIBLE_SHARE:
        raise InputError(
            f"this normal law gives the share {source.cdf(0):.2g} to negative ages. "
            "For the law that is cut off at 0, write normal(mean=..., sd=...)."
        )
    spelling = _FROM_SCIPY[family]
    if "{loc}" not in spelling and given["loc"] != 0:
        spelling = spelling.removesuffix(")") + ", loc={loc})"
    return spelling.format(**{name: unparse(as_tree(x)) for name, x in given.items()})


@dataclass
class LawReader:
    """Reads laws, and gathers the parameters and requirements that they bring.

    With `lift`, a family's numbers become parameters, their values kept in `numbers`, so that
    all laws of one family share their code.
    """

    taken: set[str]
    lift: bool = False
    parameters: dict[sp.Symbol, Domain] = field(default_factory=dict)
    numbers: dict[sp.Symbol, sp.Expr] = field(default_factory=dict)
    requirements: list[Requirement] = field(default_factory=list)
    # The parameter that stands for each number, by the law's name and the argument's.
    lifted: dict[tuple[str, str], sp.Symbol] = field(default_factory=dict)
    # How many mixtures are being read. Their parts are named like laws, but no caller names them.
    _depth: int = 0

    def read(self, name: str, tree: Tree) -> Law:
        known = [*FAMILIES, *FORMULA_LAWS, "eptf", "empirical", "mixture"]
        if tree.kind != "call":
            raise InputError("a law is written like weibull(shape=2, scale=10) or hazard(t^2 + 5).")
        if tree.text not in known:
            raise InputError(f"unknown law {excerpt(tree.text)}. {suggestion(tree.text, known)}")
        if tree.text == "mixture":
            self._depth += 1
            mixed = self._mixture(name, tree.children)
            self._depth -= 1
            return mixed
        if tree.text in FORMULA_LAWS:
            if len(tree.children) != 1:
                raise InputError(f"{tree.text} takes one formula in t, such as {tree.text}(2*t).")
            formula = self._formula(tree.children[0], Scope({"t": AGE}, invent=True))
            return replace(FORMULA_LAWS[tree.text](formula), formulas=((tree.text, formula),))
        locations = [part for part in tree.children if (part.kind, part.text) == ("keyword", "loc")]
        if len(locations) == 1:
            others = tuple(part for part in tree.children if part not in locations)
            law = self.read(name, replace(tree, children=others))
            return shifted(law, self._argument(name, "loc", locations[0].children[0], NONNEGATIVE))
        if tree.text == "eptf":
            return self._eptf(name, _keywords(tree))
        if tree.text == "empirical":
            return self._empirical(name, tree.children)
        return self._family(name, tree)

    def _formula(self, tree: Tree, scope: Scope | None = None) -> sp.Expr:
        expr = expression(tree, scope or Scope(invent=True))
        for symbol in ordered(free(expr) - {AGE}):
            self.parameters.setdefault(symbol, REAL)
        return expr

    def _argument(self, law: str, key: str, tree: Tree, domain: Domain) -> sp.Expr:
        value = self._formula(tree)
        if value.is_infinite:
            raise InputError(f"{key} must be finite.")
        self.requirements += domain.requirements(value, f"{key} of {law}")
        if value.is_Symbol and self.parameters[value] == REAL:
            self.parameters[value] = domain
        if not self.lift or free(value):
            return value
        name = f"{law}_{key}"
        while name in self.taken or sp.Symbol(name) in self.parameters:
            name += "_"
        self.parameters[sp.Symbol(name)] = domain
        self.numbers[sp.Symbol(name)] = value
        if not self._depth:
            self.lifted[law, key] = sp.Symbol(name)
        return sp.Symbol(name)

    def _family(self, name: str, tree: Tree) -> Law:
        family = FAMILIES[tree.text]
        if (
            tree.text == "constant"
            and len(tree.children) == 1
            and tree.children[0].kind != "keyword"
        ):
            given = {"value": tree.children[0]}
        else:
            given = _keywords(tree)
        by_rate = "rate" in given and "scale" in family.arguments and "scale" not in given
        wanted = {
            "rate" if by_rate and key == "scale" else key: d for key, d in family.arguments.items()
        }
        if set(given) != set(wanted):
            spelling = ", ".join(f"{key}=..." for key in family.arguments)
            either = " rate= may stand in place of scale=." if "scale" in family.arguments else ""
            raise InputError(f"write {tree.text}({spelling}).{either}")
        values = {key: self._argument(name, key, given[key], wanted[key]) for key in wanted}
        if by_rate:
            values["scale"] = 1 / values.pop("rate")
        if "low" in values:
            if values["high"] == values["low"]:
                raise InputError("high must exceed low. For one fixed age write constant(x).")
            self.requirements.append(
                Requirement(
                    values["high"] - values["low"], True, f"high of {name} must exceed its low"
                )
            )
        return family.make(**values)

    def _empirical(self, name: str, trees: tuple[Tree, ...]) -> Law:
        if len(trees) == 1 and trees[0].kind == "tuple":
            trees = trees[0].children
        if not trees or any(tree.kind == "keyword" for tree in trees):
            raise InputError("list the ages that were seen, as in empirical(7, 15, 16).")
        ages = [self._formula(tree) for tree in trees]
        if len(set(ages)) > MOST_EMPIRICAL_AGES:
            raise InputError(
                f"an empirical law has at most {MOST_EMPIRICAL_AGES} different ages. "
                "Round them, or fit a family to them."
            )
        for age in dict.fromkeys(ages):
            if age.is_infinite:
                raise InputError("each age must be finite. For the others, mix in never().")
            self.requirements += NONNEGATIVE.requirements(age, f"each age of {name}")
        return empirical(ages)

    def _eptf(self, name: str, given: dict[str, Tree]) -> Law:
        powers = {int(m[1]): key for key in given if (m := re.fullmatch(r"c_?([0-9]{1,2})", key))}
        wave = [key for key in given if key not in powers.values()]
        if (
            not powers
            or max(powers) > HIGHEST_EPTF_DEGREE
            or set(wave) not in (set(), {"A", "omega"}, {"A", "omega", "phi"})
        ):
            raise InputError(
                "write eptf(c0=..., c1=..., A=..., omega=..., phi=...) for the hazard "
                f"exp(c0 + c1*t + ... + A*sin(omega*t + phi)), up to c{HIGHEST_EPTF_DEGREE}."
            )

        def read(key: str | None, domain: Domain = REAL) -> sp.Expr:
            return self._argument(name, key, given[key], domain) if key in given else sp.S.Zero

        coefficients = [read(powers.get(power)) for power in range(max(powers) + 1)]
        return eptf(coefficients, read("A"), read("omega", POSITIVE), read("phi"))

    def _mixture(self, name: str, trees: tuple[Tree, ...]) -> Law:
        pairs = _weighted(trees)
        total = sp.expand(sp.Add(*(self._formula(weight) for weight, _ in pairs)))
        if total != 1:
            raise InputError(f"the weights of a mixture add up to {total}. Make them add up to 1.")
        return mixture(
            [
                (self._argument(name, f"weight_{i}", weight, UNIT), self.read(f"{name}_{i}", law))
                for i, (weight, law) in enumerate(pairs, start=1)
            ]
        )


def _weighted(trees: tuple[Tree, ...]) -> list[tuple[Tree, Tree]]:
    """Pair weights with laws, from w*law, from (w, law), or from the laws and weights=[...]."""
    if trees and trees[-1].kind == "keyword" and trees[-1].text == "weights":
        weights = trees[-1].children[0].children
        if len(weights) == len(trees) - 1 > 1:
            return list(zip(weights, trees, strict=False))
    if len(trees) == 1 and trees[0].kind == "sum":
        trees = trees[0].children
    if len(trees) < 2 or any(t.kind not in ("product", "tuple") or not t.children for t in trees):
        raise InputError(
            "write mixture(0.3*weibull(shape=1, scale=2), 0.7*gamma(shape=3, scale=4))."
        )
    return [(Tree("product", "", tree.children[:-1]), tree.children[-1]) for tree in trees]


def _keywords(tree: Tree) -> dict[str, Tree]:
    given = {child.text: child.children[0] for child in tree.children if child.kind == "keyword"}
    if len(given) != len(tree.children):
        example = FAMILIES[tree.text].arguments if tree.text in FAMILIES else ("c0", "c1")
        raise InputError(
            "name each argument once, since conventions differ: "
            f"{tree.text}({', '.join(f'{key}=...' for key in example)})."
        )
    return given
