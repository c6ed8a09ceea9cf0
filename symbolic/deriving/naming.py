"""From the algebra's atoms back to the model's own names: h, Ḡ, K, a named integral."""

from collections.abc import Callable
from contextlib import suppress

import sympy as sp

from renewalkit.symbolic.algebra.normal_form import Algebra
from renewalkit.symbolic.algebra.polynomial import Poly, Ratio
from renewalkit.symbolic.algebra.signs import Sign
from renewalkit.symbolic.analysis.closed_forms import compactor
from renewalkit.symbolic.analysis.context import algebra_of
from renewalkit.symbolic.errors import UndecidedError
from renewalkit.symbolic.language.nodes import (
    DerivedFace,
    Diff,
    Face,
    Int,
    Jet,
    Named,
    Series,
    canonical,
    free,
    ordered,
    rewrite,
    size,
    unname,
)
from renewalkit.symbolic.language.scope import Definition
from renewalkit.symbolic.language.sealed import Implicit
from renewalkit.symbolic.models.case import Case
from renewalkit.symbolic.models.model import Model

LARGEST_MATCHED = 80
MOST_TERMS_UNNAMED = 12


def hazard_name(model: Model, law: str) -> str:
    """Return the model's name for a law's hazard, or else one that is not taken."""
    if "hazard" in model.laws[law]:
        return model.laws[law]["hazard"]
    name = "h" if len(model.laws) == 1 else f"h_{law}"
    while name in model.scope.names:
        name += "_0"
    return name


def derived_by_name(model: Model, face: DerivedFace) -> sp.Expr:
    """Spell a renewal function, a convolution or a quantile in the model's names for them."""
    names: dict[int, Definition] = {}
    for meaning in model.scope.names.values():
        body = meaning.body if isinstance(meaning, Definition) else None
        if isinstance(body, DerivedFace) and body.args[:2] == face.args[:2]:
            names.setdefault(body.order, meaning)
    below, u = [order for order in names if order <= face.order], sp.Dummy("u")
    if not below:
        return Int(names[1](u), u, sp.S.Zero, face.age) if names else face
    definition, primes = names[max(below)], face.order - max(below)
    if face.face != "convolution":
        return Named.of(definition.name + "'" * primes, [face.age], face)
    if primes:
        return Diff(derived_by_name(model, face.at(u, face.order - 1)), u, face.age)
    return definition(face.draws, face.age)


def _key(value: Ratio) -> object:
    return value.numerator, frozenset(value.denominator.items())


def _parts(named: Named) -> set[Named]:
    return set(named.body.atoms(Named))


class Namer:
    """`prepare` turns a formula of the model into the form in which `algebra` has seen it."""

    def __init__(self, case: Case, algebra: Algebra, prepare: Callable[[sp.Expr], sp.Expr]) -> None:
        self.case, self.algebra, self.prepare = case, algebra, prepare
        self.surface = algebra_of(case, deep=False, interior=True)
        self._short = compactor(self.surface, frozenset(case.decisions), thorough=True)
        definitions = [d for name, d in case.model.definitions.items() if name != "objective"]
        self._plain = [d for d in definitions if not d.body.has(Int, Series)]
        self._meanings: dict[Named, Ratio | None] = {}
        self._folded: dict[sp.Basic, sp.Basic] = {}
        self._ranges: dict[sp.Expr, sp.Expr] = {}
        means = [self._face(law, "mean", sp.S.Zero) for law in case.model.laws]
        wholes = [d() for d in definitions if d not in self._plain and not d.is_function]
        wholes += [
            d(x)
            for d in definitions
            if d not in self._plain and d.is_function and len(d.arguments) == 1
            for x in case.decisions
        ]
        wholes.sort(
            key=lambda named: (
                len((self._meaning(named) or Ratio.term()).atoms()),
                size(unname(named)),
            )
        )
        for named in [*filter(None, means), *wholes]:
            self._name_a_range(named)

    def __call__(self, value: Ratio) -> sp.Expr:
        """Return the shortest spelling found."""
        plain = self.algebra.atoms.expr(value)
        best = self.tidy(plain.xreplace(self._ranges))
        if len(value.numerator) <= MOST_TERMS_UNNAMED and plain.has(*self._ranges):
            return min(best, self.tidy(plain), key=size)
        return best

    def tidy(self, expr: sp.Expr) -> sp.Expr:
        named = self.fold(expr)
        spellings = [named]
        for law in self.case.model.laws:
            if (by_cdf := self._by_cdf(named, law)) != named:
                spellings.insert(0, by_cdf)
        return min((self.compact(spelling) for spelling in spellings), key=size)

    def compact(self, named: sp.Expr) -> sp.Expr:
        once = self._short(self.surface.normal(named))
        again = self.fold(once)
        if again != once:
            once = min(once, self._short(self.surface.normal(again)), key=size)
        return self._with_fewer_minuses(rewrite(once, self._with_densities))

    def _with_fewer_minuses(self, expr: sp.Expr) -> sp.Expr:
        """Write -a (b - c) as a (c - b), unless b - c is known to be positive."""
        if expr.is_Add:
            return sp.Add(*map(self._with_fewer_minuses, expr.args))
        if not expr.is_Mul:
            return expr
        number, product = expr.as_coeff_Mul()
        if product.is_Add:
            return self._with_fewer_minuses(sp.Add(*(number * term for term in product.args)))
        factors = sorted(map(self._with_fewer_minuses, sp.Mul.make_args(product)), key=size)
        signs = [self._evident_sign(part) if part.is_Add else 1 for part in factors]
        flips = {index for index, sign in enumerate(signs) if sign < 0}
        if number * (-1) ** len(flips) < 0 and 0 in signs:
            flips.add(max(index for index, sign in enumerate(signs) if not sign))
        product = sp.Mul(
            *(self._with_fewer_minuses(-f) if i in flips else f for i, f in enumerate(factors))
        )
        number *= (-1) ** len(flips)
        return number * product

    def _evident_sign(self, total: sp.Add) -> int:
        minuses = {bool(term.as_coeff_Mul()[0] < 0) for term in total.args}
        if len(minuses) == 1:
            return -1 if minuses.pop() else 1
        sign = self.surface.sign(total) if size(total) <= 12 else Sign.ANY
        return 1 if sign in Sign.NONNEGATIVE else -1 if sign in Sign.NONPOSITIVE else 0

    def _with_densities(self, node: sp.Basic) -> sp.Basic:
        """Write a hazard that the model has no name for, times the survival, as the density."""
        for factor in node.args if node.is_Mul else ():
            jet = factor.body if isinstance(factor, Named) else None
            if (
                isinstance(jet, Jet)
                and jet.order == 1
                and "hazard" not in self.case.model.laws[jet.law]
            ):
                density, survival = (
                    self._face(jet.law, "density", jet.age),
                    self._survival(jet.law, jet.age),
                )
                for other in node.args if density else ():
                    # A survival that is spelled as an integral has a variable of its own.
                    if canonical(other) == canonical(survival):
                        return node / factor / other * density
        return node

    def hazard(self, law: str, age: sp.Expr) -> tuple[sp.Expr, sp.Expr]:
        """Return the hazard by name, and what it is in the faces that the model names."""
        u, density = sp.Dummy("u"), self._face(law, "density", age)
        meaning = (
            density / self._survival(law, age) if density else Diff(self._jet(law, 0, u), u, age)
        )
        return self._jet(law, 1, age), meaning

    def _meaning(self, named: Named) -> Ratio | None:
        if named not in self._meanings:
            self._meanings[named] = None
            with suppress(UndecidedError):
                self._meanings[named] = self.algebra.normal(self.prepare(named))
        return self._meanings[named]

    def _name_a_range(self, named: Named) -> None:
        """Solve a definition for one integral or sum in it that has no name yet."""
        value, atoms = self._meaning(named), self.algebra.atoms
        if value is None:
            return
        ranges = [a for a in value.atoms() if isinstance(atoms.exprs[a], Int | Series)]
        new = [atom for atom in ranges if atoms.exprs[atom] not in self._ranges]
        new = [a for a in new if not named.args[1] or free(atoms.exprs[a]) & free(named.args[1])]
        new.sort(key=lambda atom: -size(atoms.exprs[atom]))
        alone = len(new) == 1 or (new and not any(part.has(Int, Series) for part in _parts(named)))
        view = value.numerator.by_power(new[0]) if alone else {}
        below = {atom for part in value.denominator for atom in part.atoms()}
        if not set(view) <= {0, 1} or 1 not in view or set(ranges) & (below | {*view[1].atoms()}):
            return
        weight, rest = (Ratio(view.get(n, Poly({})), value.denominator) for n in (1, 0))
        if not any(atoms.varies(weight, x) for x in self.case.decisions):
            solved = (named - atoms.expr(rest).xreplace(self._ranges)) / atoms.expr(weight)
            self._ranges[atoms.exprs[new[0]]] = solved

    def _face(self, law: str, face: str, age: sp.Expr) -> Named | None:
        name = self.case.model.laws[law].get(face)
        return (
            Named.of(name, [] if face == "mean" else [age], Face.of(law, face, age))
            if name
            else None
        )

    def _by_cdf(self, expr: sp.Expr, law: str) -> sp.Expr:
        survivals = {
            named: 1 - cdf
            for named in expr.atoms(Named)
            if named.body
            == Face.of(law, "survival", named.args[1][0] if named.args[1] else 0 * sp.S.One)
            and free(named) <= free(expr)
            and (cdf := self._face(law, "cdf", named.body.age))
        }

        def outside_ranges(node: sp.Basic) -> sp.Basic:
            if isinstance(node, Named) or not (node.is_Add or node.is_Mul):
                return survivals.get(node, node)
            return node.func(*map(outside_ranges, node.args))

        return outside_ranges(expr)

    def _survival(self, law: str, age: sp.Expr) -> sp.Expr:
        u = sp.Dummy("u")
        if survival := self._face(law, "survival", age):
            return survival
        if cdf := self._face(law, "cdf", age):
            return 1 - cdf
        if self.case.model.laws[law].keys() & {"hazard", "cumulative_hazard"}:
            return sp.exp(-self._jet(law, 0, age))
        density = self._face(law, "density", u)
        return Int(density, u, age, sp.oo) if density else sp.exp(-Jet.of(law, 0, age))

    def _jet(self, law: str, order: int, age: sp.Expr) -> sp.Expr:
        faces, u = self.case.model.laws[law], sp.Dummy("u")
        if order:
            name = hazard_name(self.case.model, law)
            return Named.of(name + "'" * (order - 1), [age], Jet.of(law, order, age))
        if "hazard" in faces and "cumulative_hazard" not in faces:
            return Int(self._jet(law, 1, u), u, sp.S.Zero, age)
        return self._face(law, "cumulative_hazard", age) or -sp.log(self._survival(law, age))

    def fold(self, node: sp.Basic) -> sp.Expr:
        """Put names to the parts of a formula."""
        if not node.args or isinstance(node, Named | Diff):
            return node
        if node not in self._folded:
            self._folded[node] = self._fold_anew(node)
        return self._folded[node]

    def _fold_anew(self, node: sp.Basic) -> sp.Basic:
        if isinstance(node, Jet):
            return self._jet(node.law, node.order, self.fold(node.age))
        if isinstance(node, DerivedFace):
            return derived_by_name(self.case.model, node.at(self.fold(node.age), node.order))
        if isinstance(node, Implicit):
            return node.at(self.fold(node.argument), node.order)
        if isinstance(node, sp.exp) and node.args[0].has(Jet):
            return self._exponential(node.args[0])
        if isinstance(node, sp.exp | sp.Add) and (named := self._matching(node)) is not None:
            return named
        if isinstance(node, Int | Series):
            body = self.fold(node.body)
            with suppress(UndecidedError):
                body = min(body, self.compact(body), key=size)
            sign = -1 if body.is_Mul and body.could_extract_minus_sign() else 1
            ends = map(self.fold, node.outside)
            return sign * canonical(node.func(sign * body, node.variable, *ends))
        return node.func(*map(self.fold, node.args))

    def _uses(self, ages: list[sp.Expr]) -> list[tuple[Named, Ratio]]:
        def calls(definition: Definition) -> list[Named]:
            if not definition.is_function:
                return [definition()]
            return [definition(age) for age in ages if len(definition.arguments) == 1]

        uses = [(named, self._meaning(named)) for d in self._plain for named in calls(d)]
        return [(named, value) for named, value in uses if value and value.atoms()]

    def _matching(self, node: sp.Expr) -> sp.Expr | None:
        """Return a definition that equals the node, but for a factor that is a plain product."""
        if size(node) > LARGEST_MATCHED or node.has(Int, Series, Named, Diff):
            return None
        value = self.algebra.normal(node)
        ages = [symbol for symbol in free(node) if symbol not in self.case.parameters]
        for named, meaning in self._uses(ordered({*ages, *(jet.age for jet in node.atoms(Jet))})):
            if _key(meaning) == _key(value):
                return named
            if node.is_Add and not named.args[1] and len(meaning.numerator) > 1:
                share = value / meaning
                if len(share.numerator) == 1 and not share.denominator:
                    return named * self.algebra.atoms.expr(share)
        return None

    def _exponential(self, exponent: sp.Expr) -> sp.Expr:
        """Spell each exp(k H) as a power of a survival function or of a definition, if it can."""
        atoms, value = self.algebra.atoms, self.algebra.normal(exponent)
        short = compactor(self.algebra)
        factors = []
        for key, part in value.numerator.split(lambda a: isinstance(atoms.exprs[a], Jet)).items():
            weight, jet = Ratio(part, value.denominator), atoms.expr(Poly.term(key))
            spelled = self._power_of_named(weight, jet) if isinstance(jet, Jet) else None
            factors.append(spelled or sp.exp(self.fold(short(weight)) * self.fold(jet)))
        return sp.Mul(*factors)

    def _power_of_named(self, weight: Ratio, jet: Jet) -> sp.Expr | None:
        atoms, exponent = self.algebra.atoms, weight * self.algebra.normal(jet)
        if not jet.order and (count := weight.number()) is not None and count.denominator == 1:
            return self._survival(jet.law, self.fold(jet.age)) ** -int(count)
        for named, meaning in self._uses([jet.age]):
            monomial = next(iter(meaning.numerator.terms))
            pure = _key(meaning) == _key(Ratio.term(monomial))
            if pure and all(atom in atoms.exponents for atom, _ in monomial):
                count = (exponent / atoms.exponent_of(monomial)).number()
                if count is not None and count.denominator == 1:
                    return named ** int(count)
        return None
