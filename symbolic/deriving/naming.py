"""From the algebra's atoms back to the model's own names: h, Ḡ, K, a named integral."""

from collections.abc import Callable
from contextlib import suppress
from itertools import combinations

import sympy as sp

from renewalkit.symbolic.algebra.normal_form import Algebra
from renewalkit.symbolic.algebra.polynomial import Poly, Ratio
from renewalkit.symbolic.analysis.closed_forms import compactor
from renewalkit.symbolic.analysis.context import algebra_of
from renewalkit.symbolic.errors import UndecidedError
from renewalkit.symbolic.language.nodes import (
    DerivedFace,
    Diff,
    Int,
    Jet,
    Named,
    Node,
    Series,
    canonical,
    free,
    ordered,
    size,
    unname,
)
from renewalkit.symbolic.language.scope import Definition
from renewalkit.symbolic.language.sealed import Implicit
from renewalkit.symbolic.models.case import Case
from renewalkit.symbolic.models.model import Model

from .faces import Faces, outside_names
from .minuses import Minuses, with_constants_outside

LARGEST_MATCHED = 80
MOST_TERMS_UNNAMED = 12
MOST_TERMS_JOINED = 40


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


def _with_ranges_joined(expr: sp.Expr) -> sp.Expr:
    """Write ∫ to b as ∫ to a plus ∫ from a to b, where both stand, so that ∫ to a may cancel."""
    integrals = [node for node in ordered(expr.atoms(Int)) if free(node) <= free(expr)]
    integrals.sort(key=lambda node: (node.outside[1] == sp.oo, size(node.outside[1])))
    for shorter, longer in combinations(integrals, 2):
        if shorter.args[:3] == longer.args[:3]:
            between = Int(longer.body, longer.variable, shorter.outside[1], longer.outside[1])
            return expr.xreplace({longer: shorter + between})
    return expr


def _with_powers_joined(node: sp.Basic) -> sp.Basic:
    """Write F^N/F as F^(N - 1)."""
    powers = [f.as_base_exp() for f in node.args] if node.is_Mul else []
    for (base, _), (other, _) in combinations(powers, 2):
        if base == other and isinstance(base, Named):
            rest = (f for f in node.args if f.as_base_exp()[0] != base)
            return sp.Mul(*rest, base ** sum(power for own, power in powers if own == base))
    return node


class Namer:
    """`prepare` turns a formula of the model into the form in which `algebra` has seen it."""

    def __init__(self, case: Case, algebra: Algebra, prepare: Callable[[sp.Expr], sp.Expr]) -> None:
        self.case, self.algebra, self.prepare = case, algebra, prepare
        self.surface = algebra_of(case, deep=False, interior=True)
        self._short = compactor(self.surface, frozenset(case.decisions), thorough=True)
        self.minuses = Minuses(self.surface, frozenset(self.surface.integers))
        self.faces = {
            law: Faces(law, names, hazard_name(case.model, law))
            for law, names in case.model.laws.items()
        }
        definitions = [d for name, d in case.model.definitions.items() if name != "objective"]
        self._plain = [d for d in definitions if not d.body.has(Int, Series)]
        self._meanings: dict[Named, Ratio | None] = {}
        self._folded: dict[sp.Basic, sp.Basic] = {}
        self._ranges: dict[sp.Expr, sp.Expr] = {}
        means = [faces.declared("mean", sp.S.Zero) for faces in self.faces.values()]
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
        self._wholes = wholes
        for named in [*filter(None, means), *wholes]:
            self._name_a_range(named)

    def __call__(self, value: Ratio) -> sp.Expr:
        """Return the shortest spelling found."""
        plain = self.algebra.atoms.expr(value)
        spellings = [plain.xreplace(self._ranges)]
        if len(value.numerator) <= MOST_TERMS_UNNAMED:
            spellings.append(plain)
        if len(value.numerator) <= MOST_TERMS_JOINED:
            spellings.append(_with_ranges_joined(plain).xreplace(self._ranges))
        return min(map(self.tidy, dict.fromkeys(spellings)), key=size)

    def tidy(self, expr: sp.Expr) -> sp.Expr:
        return self.as_declared(self._in_the_best_faces(with_constants_outside(self.fold(expr))))

    def as_declared(self, expr: sp.Expr) -> sp.Expr:
        """Take out the names that `fold` makes up for hazards."""
        for faces in self.faces.values():
            expr = faces.as_declared(expr)
        return expr

    def _in_the_best_faces(self, named: sp.Expr) -> sp.Expr:
        spellings = [named]
        for faces in self.faces.values():
            spellings.insert(0, faces.with_cdfs(named))
        best = min(map(self.compact, dict.fromkeys(spellings)), key=size)
        for faces in self.faces.values():
            if (dense := faces.with_densities(best)) != best:
                best = min(best, dense, self.compact(dense), key=size)
        return best

    def compact(self, named: sp.Expr) -> sp.Expr:
        once = self._short(self.surface.normal(named))
        again = with_constants_outside(self.fold(once))
        if again != once:
            once = min(once, self._short(self.surface.normal(again)), key=size)
        # The normal form has carried out the derivative of a convolution.
        once = outside_names(once, lambda n: self.fold(n) if isinstance(n, DerivedFace) else n)
        for faces in self.faces.values():
            once = faces.with_complements(once)
        return self.minuses(outside_names(once, _with_powers_joined))

    def hazard(self, law: str, age: sp.Expr) -> tuple[sp.Expr, sp.Expr]:
        """Return the hazard by name, and what it is in the faces that the model declares."""
        named = self.faces[law].jet(1, age)
        return named, self.faces[law].as_declared(named)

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

    def fold(self, node: sp.Basic) -> sp.Expr:
        """Put names to the parts of a formula."""
        if not node.args or isinstance(node, Named | Diff):
            return node
        if node not in self._folded:
            self._folded[node] = self._fold_anew(node)
        return self._folded[node]

    def _fold_anew(self, node: sp.Basic) -> sp.Basic:
        if isinstance(node, Jet):
            return self.faces[node.law].jet(node.order, self._age(node.age))
        if isinstance(node, DerivedFace):
            return derived_by_name(self.case.model, node.at(self.fold(node.age), node.order))
        if isinstance(node, Implicit):
            return node.at(self.fold(node.argument), node.order)
        if node.is_Mul and (power := self._power_of_a_cdf(node)) is not None:
            return power
        if isinstance(node, sp.exp) and (named := self._by_a_whole(node)) is not None:
            return named
        if isinstance(node, sp.exp) and node.args[0].has(Jet):
            return self._exponential(node.args[0])
        is_compound = isinstance(node, sp.exp | sp.Add) or (node.is_Pow and not node.exp.is_Number)
        if is_compound and (named := self._matching(node)) is not None:
            return named
        if isinstance(node, Int | Series):
            body = self.fold(node.body)
            with suppress(UndecidedError):
                body = min(body, self._in_the_best_faces(body), key=size)
            sign = -1 if body.is_Mul and body.could_extract_minus_sign() else 1
            ends = map(self._age, node.outside)
            return sign * canonical(node.func(sign * body, node.variable, *ends))
        return node.func(*map(self.fold, node.args))

    def _age(self, age: sp.Expr) -> sp.Expr:
        """Write the age N T + T as (N + 1) T."""
        age = self.fold(age)
        if not age.is_Add or age.atoms(sp.Function, Node):
            return age
        factored = sp.factor_terms(age, clear=False)
        return factored if factored.is_Mul and factored.as_coeff_Mul()[0] == 1 else age

    def _power_of_a_cdf(self, product: sp.Mul) -> sp.Expr | None:
        """The normal form writes F^n as (exp(H) - 1)^n exp(-n H)."""
        for factor in product.args:
            base, power = factor.as_base_exp()
            jet = (base + 1).args[0] if isinstance(base + 1, sp.exp) else None
            if isinstance(jet, Jet) and jet.order == 0 and not power.is_Number:
                others = [own for own in product.args if own != factor]
                exponent = sum(
                    (own.args[0] for own in others if isinstance(own, sp.exp)), power * jet
                )
                rest = sp.Mul(*(own for own in others if not isinstance(own, sp.exp)))
                cdf = 1 - self.faces[jet.law].survival(self._age(jet.age))
                return cdf ** self.fold(power) * self._exponential(exponent) * self.fold(rest)
        return None

    def _by_a_whole(self, node: sp.exp) -> sp.Expr | None:
        """Find a definition such as exp(-∫ p h) that takes all integrals out of an exponent."""
        atoms = self.algebra.atoms
        for named in self._wholes if node.has(Int, Series) else ():
            own = self._exponent_of(self._meaning(named))
            if not own:
                continue
            for count in (1, -1, 2, -2):
                rest = atoms.expr(self.algebra.normal(node.args[0]) - own * Ratio.term((), count))
                if not rest.has(Int, Series):
                    return named**count * self.fold(sp.exp(rest))
        return None

    def _exponent_of(self, value: Ratio | None) -> Ratio | None:
        """Return the logarithm of a value that is one exponential."""
        if not value:
            return None
        atoms, monomial = self.algebra.atoms, next(iter(value.numerator.terms))
        is_pure = _key(value) == _key(Ratio.term(monomial))
        if is_pure and all(atom in atoms.exponents for atom, _ in monomial):
            return atoms.exponent_of(monomial)
        return None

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
        faces, exponent = self.faces[jet.law], weight * self.algebra.normal(jet)
        if not jet.order and (count := weight.number()) is not None and count.denominator == 1:
            return faces.survival(self._age(jet.age)) ** -int(count)
        for named, meaning in self._uses([jet.age]):
            if own := self._exponent_of(meaning):
                count = (exponent / own).number()
                if count is not None and count.denominator == 1:
                    return named ** int(count)
        if not jet.order and "survival" in faces.names and "cumulative_hazard" not in faces.names:
            return faces.survival(self._age(jet.age)) ** self.fold(compactor(self.algebra)(-weight))
        return None
