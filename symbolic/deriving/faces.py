"""A law's hazard, its derivatives and its survival, in the faces that the model declares."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import cache

import sympy as sp

from renewalkit.symbolic.language.calculus import derivative_at
from renewalkit.symbolic.language.nodes import Face, Int, Jet, Named, with_args

_SURVIVAL = sp.Dummy("S")


def outside_names(expr: sp.Basic, rule: Callable[[sp.Basic], sp.Basic]) -> sp.Expr:
    """Apply a rule to every node that a reader sees, leaves first. A name counts as a leaf."""
    if isinstance(expr, Named):
        return rule(expr)
    return rule(with_args(expr, (outside_names(part, rule) for part in expr.args)))


@cache
def _density_symbol(order: int) -> sp.Dummy:
    return sp.Dummy(f"f{order}")


@cache
def _hazard_by_density(order: int) -> sp.Expr:
    """Return this derivative of f/S, where S' = -f."""
    if order == 0:
        return _density_symbol(0) / _SURVIVAL
    before = _hazard_by_density(order - 1)
    slopes = {_density_symbol(k): _density_symbol(k + 1) for k in range(order)}
    slopes[_SURVIVAL] = -_density_symbol(0)
    return sp.expand(sum(before.diff(symbol) * slope for symbol, slope in slopes.items()))


@dataclass(frozen=True)
class Faces:
    """`names` are those declared. `hazard_name` may be made up."""

    law: str
    names: Mapping[str, str]
    hazard_name: str

    def declared(self, face: str, age: sp.Expr, primes: int = 0) -> Named | None:
        if face not in self.names:
            return None
        u = sp.Dummy("u")
        body = derivative_at(Face.of(self.law, face, u), u, primes, age)
        return Named.of(self.names[face] + "'" * primes, [] if face == "mean" else [age], body)

    def survival(self, age: sp.Expr) -> sp.Expr:
        u = sp.Dummy("u")
        if age == 0:
            return sp.S.One
        if self._is(age, "quantile"):
            return 1 - age.args[1][0]
        if survival := self.declared("survival", age):
            return survival
        if cdf := self.declared("cdf", age):
            return 1 - cdf
        if self.names.keys() & {"hazard", "cumulative_hazard"}:
            return sp.exp(-self.jet(0, age))
        density = self.declared("density", u)
        return Int(density, u, age, sp.oo) if density else sp.exp(-Jet.of(self.law, 0, age))

    def jet(self, order: int, age: sp.Expr) -> sp.Expr:
        """Spell a derivative of the cumulative hazard. Order 1 is the hazard.

        That has a name even if none is declared, so that formulas are arranged alike either way.
        `as_declared` takes it out again.
        """
        if order == 0:
            return self._cumulative_hazard(age)
        return Named.of(self.hazard_name + "'" * (order - 1), [age], Jet.of(self.law, order, age))

    def _cumulative_hazard(self, age: sp.Expr) -> sp.Expr:
        if cumulative := self.declared("cumulative_hazard", age):
            return cumulative
        u = sp.Dummy("u")
        if "hazard" in self.names or not self.names.keys() & {"survival", "cdf", "density"}:
            return Int(self.jet(1, u), u, sp.S.Zero, age)
        return -sp.log(self.survival(age))

    def _by_density(self, order: int, age: sp.Expr) -> sp.Expr:
        values = {_density_symbol(k): self._density(k, age) for k in range(order)}
        return sp.factor(_hazard_by_density(order - 1)).xreplace(
            values | {_SURVIVAL: self.survival(age)}
        )

    def _density(self, primes: int, age: sp.Expr) -> sp.Expr:
        named = self.declared("density", age, primes) or self.declared("cdf", age, primes + 1)
        return named or -sp.S(self.declared("survival", age, primes + 1))

    def _is(self, node: sp.Basic, face: str) -> bool:
        return isinstance(node, Named) and node.label == self.names.get(face)

    def _with_hazards(self, expr: sp.Expr, spell: Callable[[int, sp.Expr], sp.Expr]) -> sp.Expr:
        def rule(node: sp.Basic) -> sp.Basic:
            if isinstance(node, Named) and node.label.rstrip("'") == self.hazard_name:
                return spell(1 + node.label.count("'"), node.args[1][0])
            return node

        return outside_names(expr, rule)

    def with_densities(self, expr: sp.Expr) -> sp.Expr:
        """Write the hazard through the density, so that h S becomes f, and (h' - h^2) S is f'."""
        has_no_hazard = not self.names.keys() & {"hazard", "cumulative_hazard"}
        if "density" in self.names or (has_no_hazard and self.names.keys() & {"survival", "cdf"}):
            return self._with_hazards(expr, self._by_density)
        return expr

    def as_declared(self, expr: sp.Expr) -> sp.Expr:
        """Write a hazard that has no name as f/S or H', if the model declares any such face."""
        if "hazard" in self.names:
            return expr
        if "cumulative_hazard" in self.names and "density" not in self.names:
            return self._with_hazards(
                expr, lambda order, age: self.declared("cumulative_hazard", age, order)
            )
        return self.with_densities(expr)

    def with_cdfs(self, expr: sp.Expr) -> sp.Expr:
        """Write S as 1 - F, but not under an integral or a sum."""
        if expr.is_Add or expr.is_Mul:
            return expr.func(*map(self.with_cdfs, expr.args))
        if self._is(expr, "survival") and (cdf := self.declared("cdf", expr.args[1][0])):
            return 1 - cdf
        return expr

    def with_complements(self, expr: sp.Expr) -> sp.Expr:
        """Write 1 - S as F, and 1 - F as S."""

        def rule(node: sp.Basic) -> sp.Basic:
            number, rest = node.as_coeff_Add() if node.is_Add else (0, node)
            for face, other in (("survival", "cdf"), ("cdf", "survival")) if number else ():
                if self._is(-rest / number, face):
                    return sp.Mul(number, self.declared(other, (-rest / number).args[1][0]))
            return node

        return outside_names(expr, rule) if self.names.keys() >= {"survival", "cdf"} else expr
