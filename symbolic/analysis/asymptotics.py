"""Limits and leading terms as x → ∞.

Terms are compared by their order of growth. Where leading terms cancel, the leading term of the
derivative is integrated, and l'Hôpital's rule is the last resort. None means "cannot tell".
"""

import math
from collections.abc import Callable
from typing import TypeVar

import sympy as sp

from renewalkit.symbolic.algebra.atoms import Logarithm, rational
from renewalkit.symbolic.algebra.normal_form import Algebra
from renewalkit.symbolic.algebra.polynomial import Exponent, Monomial, Poly, Ratio
from renewalkit.symbolic.algebra.ranges import range_domain
from renewalkit.symbolic.algebra.signs import Sign
from renewalkit.symbolic.language.calculus import as_piecewise, differentiate, linear_root
from renewalkit.symbolic.language.domains import Requirement
from renewalkit.symbolic.language.nodes import (
    Int,
    Jet,
    Series,
    free,
    is_undefined,
    ordered,
    substitute,
)

from .guards import SMOOTH_AT_ZERO, decays_with_law, is_continuous, is_continuous_on_ages, period_of
from .leading import Grip, Lead, equivalent

PROPER_LAW = "every unit fails in the end: the cumulative hazard is unbounded"
DEEPEST = 16
MOST_STEPS = 1500
DEEPEST_LHOPITAL = 2
MOST_TERMS_FOR_LHOPITAL = 24
_ONE, _ZERO = Ratio.term(), Ratio.term((), 0)
Answer = TypeVar("Answer")


class Asymptotics:
    def __init__(self, algebra: Algebra, x: sp.Symbol) -> None:
        self.algebra, self.atoms, self.x = algebra, algebra.atoms, x
        self._depth = self._steps = self._quotients = 0
        self._leads: dict[object, Lead | None] = {}
        self._growths: dict[object, sp.Expr | None] = {}
        self._values: dict[object, sp.Expr | None] = {}

    def limit(self, expr: sp.Expr) -> sp.Expr | None:
        return self.value(self._settled(expr))

    def eventual_sign(self, expr: sp.Expr) -> Sign:
        value = self._settled(expr)
        if not value or len(value.numerator) < 4:
            sign = self.algebra.sign(value)
            if sign.direction or not value:
                return sign
        lead = self.lead(value)
        if lead and lead.grip and self.algebra.holds(lead.coefficient, Sign.NONZERO):
            return self.algebra.sign(lead.coefficient)
        return self.algebra.sign(value)

    def is_integrable(self, expr: sp.Expr) -> bool:
        lead = self.lead(self._settled(expr))
        primitive = self._primitive(lead) if lead else None
        return primitive is not None and self._growth(primitive.scale) == 0

    def _settled(self, expr: sp.Expr) -> Ratio:
        """Normalise, having learnt the signs that conditions and bases have for large x."""
        gaps = [test.lhs - test.rhs for test in expr.atoms(sp.Rel)]
        for extreme in expr.atoms(sp.Min, sp.Max):
            gaps += [t.lhs - t.rhs for t in as_piecewise(extreme).atoms(sp.Rel)]
        gaps += [p.base for p in expr.atoms(sp.Pow) if not p.exp.is_Integer]
        gaps += [logarithm.args[0] for logarithm in expr.atoms(sp.log)]
        for gap in sorted(ordered(set(gaps)), key=sp.count_ops):
            unsigned = self.x in free(gap) <= free(expr) and not self.algebra.sign(gap).direction
            if unsigned and (direction := self.eventual_sign(gap).direction):
                self.algebra = self.algebra.assuming(Requirement(direction * gap, True))
        return self.algebra.normal(expr)

    def _once(
        self, known: dict[object, Answer | None], of: Ratio, work: Callable[[Ratio], Answer | None]
    ) -> Answer | None:
        """Remember answers. A question that leads back to itself, or too far, has none."""
        key = (of.numerator, frozenset(of.denominator.items()))
        if key not in known:
            if self._depth > DEEPEST or self._steps > MOST_STEPS:
                return None
            known[key] = None
            self._depth += 1
            self._steps += 1
            known[key] = work(of)
            self._depth -= 1
        return known[key]

    def value(self, ratio: Ratio) -> sp.Expr | None:
        if not self.atoms.varies(ratio, self.x):
            return self.atoms.expr(ratio)
        return self._once(self._values, ratio, self._value)

    def _value(self, ratio: Ratio) -> sp.Expr | None:
        for rule in (
            self._by_lead,
            self._by_factors,
            self._by_terms,
            self._by_lhopital,
            self._by_slope,
        ):
            result = rule(ratio)
            if result is not None:
                return result
        return None

    def _by_lead(self, ratio: Ratio) -> sp.Expr | None:
        lead = self.lead(ratio)
        growth = self._growth(lead.scale) if lead else None
        if lead is None or growth is None or growth == 0:
            return growth
        if growth == sp.oo:
            return self._times(lead.coefficient, growth) if lead.grip else None
        return self._times(lead.coefficient, growth) if lead.grip is Grip.EXACT else None

    def _times(self, weight: Ratio, value: sp.Expr) -> sp.Expr | None:
        if not value.is_infinite:
            return self.atoms.expr(weight * self.algebra.normal(value))
        if not self.algebra.holds(weight, Sign.POSITIVE) and not self.algebra.holds(
            weight, Sign.NEGATIVE
        ):
            return None
        return self.algebra.sign(weight).direction * value

    def _by_factors(self, ratio: Ratio) -> sp.Expr | None:
        """Multiply finite limits. The result is defined where the denominator's is not 0."""
        _, monomial, _ = ratio.factors()
        moving = [(a, e) for a, e in monomial if self.atoms.depends(a, self.x)]
        apart = [
            (a, e) for a, e in moving if isinstance(self.atoms.exprs[a], Int | Series) and e > 0
        ]
        factors = [(Ratio.term(((a, 1),)), int(e)) for a, e in apart if e.denominator == 1]
        factors += [
            (self._rescaled(p), -n)
            for p, n in ratio.denominator.items()
            if self.atoms.varies(Ratio(p), self.x)
        ]
        rest = ratio / math.prod((part**count for part, count in factors), start=_ONE)
        if not factors or (
            len(factors) == 1 and factors[0][1] == 1 and not self.atoms.varies(rest, self.x)
        ):
            return None
        total = _ONE
        for part, count in [*factors, (rest, 1)]:
            value = self.value(part)
            if value is None or value.is_infinite or (count < 0 and not self.algebra.normal(value)):
                return None
            total *= self.algebra.normal(value) ** count
        return self.atoms.expr(total)

    def _rescaled(self, part: Poly) -> Ratio:
        """Divide a sum by its largest exponential, which a primitive polynomial holds expanded."""
        moving = {
            a for a in part.atoms() if a in self.atoms.exponents and self.atoms.depends(a, self.x)
        }
        scales = [Ratio.term(key) for key in part.split(moving.__contains__)]
        for scale in scales:
            if all(other is scale or self._growth(other / scale) == 0 for other in scales):
                return Ratio(part) / scale
        return Ratio(part)

    def _by_terms(self, ratio: Ratio) -> sp.Expr | None:
        terms = self.atoms.separate(ratio, self.x)
        if len(terms) == 1 and not terms[0][0] - _ONE:
            return self._of_lone_atom(ratio)
        values, unknown = [], []
        for weight, term in terms:
            value = self.value(term)
            value = None if value is None else self._times(weight, value)
            if value is None:
                unknown.append(weight * term)
            else:
                values.append(value)
        total = sp.Add(*values)
        if is_undefined(total):
            return None
        # A term with no known limit does no harm if it pushes the same way.
        helpful = {sp.oo: Sign.NONNEGATIVE, -sp.oo: Sign.NONPOSITIVE}
        if sp.oo in values or -sp.oo in values:
            total = sp.oo if sp.oo in values else -sp.oo
            clash = -total in values or any(
                self.algebra.sign(u) not in helpful[total] for u in unknown
            )
            return None if clash else total
        return None if unknown else total

    def _of_lone_atom(self, ratio: Ratio) -> sp.Expr | None:
        """Find the limit of an integral or sum that has no leading term of ours."""
        node = self.atoms.expr(ratio)
        if not isinstance(node, Int | Series):
            return None
        low, high = node.outside
        if self.x in free(node.body):
            return None if self.x in free(low) | free(high) else self._under_the_sign(node)
        if self.x not in free(low) and self.limit(high) == sp.oo:
            rate = self.limit(node.body_at(self.x))
            if rate is not None and (direction := self.algebra.sign(rate).direction):
                return direction * sp.oo
        return None

    def _under_the_sign(self, node: Int | Series) -> sp.Expr | None:
        """Pass to the limit inside, by monotone convergence."""
        variable, inside = self.algebra.with_variable(range_domain(self.algebra, node)[0])
        body = node.body_at(variable)
        trend = inside.sign(differentiate(body, self.x))
        pointwise = Asymptotics(inside, self.x).limit(body) if Sign.NONZERO not in trend else None
        if pointwise is None or pointwise.is_infinite:
            return None
        shrinks = trend.times(inside.sign(body)) in Sign.NONPOSITIVE
        if shrinks or decays_with_law(inside, inside.normal(pointwise), variable):
            return self.algebra.tidy(node.func(pointwise, variable, *node.outside))
        return None

    def _by_lhopital(self, ratio: Ratio) -> sp.Expr | None:
        if len(ratio.numerator) > MOST_TERMS_FOR_LHOPITAL or self._quotients >= DEEPEST_LHOPITAL:
            return None
        _, monomial, parts = ratio.factors()
        exponential = tuple(item for item in monomial if item[0] in self.atoms.exponents)
        below = [Ratio(part) ** -count for part, count in parts if count < 0]
        below += [
            Ratio.term(((a, -e),)) for a, e in monomial if e < 0 and a not in self.atoms.exponents
        ]
        plain = math.prod(below, start=_ONE)
        power_of_x = Ratio.term(
            tuple((a, -e) for a, e in monomial if self.atoms.exprs[a] == self.x and e > 0)
        )
        for denominator in (plain, plain * power_of_x, plain / Ratio.term(exponential)):
            if not self.atoms.varies(denominator, self.x) or not (ratio * denominator).atoms():
                continue
            numerator, bottom = ratio * denominator, self.value(denominator)
            if bottom is None or not (bottom.is_infinite or bottom == 0 == self.value(numerator)):
                continue
            slope = self._slope(denominator)
            if (
                slope
                and self._is_smooth(numerator)
                and self.eventual_sign(self.atoms.expr(slope)).direction
            ):
                self._quotients += 1
                result = self.value(self._slope(numerator) / slope)
                self._quotients -= 1
                if result is not None:
                    return result
        return None

    def _by_slope(self, ratio: Ratio) -> sp.Expr | None:
        """If x f'(x) stays away from 0, then f outgrows a logarithm."""
        if (
            self._depth > 1
            or len(ratio.numerator) > 4 * MOST_TERMS_FOR_LHOPITAL
            or ratio.denominator
        ):
            return None
        pace = self.value(self._slope(ratio) * self.algebra.normal(self.x))
        direction = 0 if pace is None else self.algebra.sign(pace).direction
        return direction * sp.oo if direction else None

    def _is_smooth(self, ratio: Ratio) -> bool:
        expr = self.atoms.expr(ratio)
        sums = [s for s in expr.atoms(Series) if any(self.x in free(end) for end in s.outside)]
        rough = [
            p
            for p in expr.atoms(sp.Pow)
            if self.x in free(p.exp) and self.algebra.sign(p.base) is not Sign.POSITIVE
        ]
        return not (sums or rough or any(self.x in free(p) for p in expr.atoms(sp.Piecewise)))

    def _slope(self, ratio: Ratio) -> Ratio:
        if not self._is_smooth(ratio):
            return _ZERO
        return self.algebra.normal(differentiate(self.atoms.expr(ratio), self.x))

    def lead(self, ratio: Ratio) -> Lead | None:
        if not self.atoms.varies(ratio, self.x):
            return Lead(ratio, _ONE)
        return self._once(self._leads, ratio, self._lead)

    def _lead(self, ratio: Ratio) -> Lead | None:
        if ratio.denominator:
            leads = [self._power(self.lead(Ratio(p)), -n) for p, n in ratio.denominator.items()]
            return _product([self.lead(Ratio(ratio.numerator)), *leads])
        terms = self.atoms.separate(ratio, self.x)
        if len(terms) > 1:
            return self._of_sum(ratio, terms)
        (monomial,) = terms[0][1].numerator.terms
        return _product([Lead(terms[0][0], _ONE), *self._of_factors(monomial)])

    def _power(self, lead: Lead | None, exponent: Exponent) -> Lead | None:
        if lead is None or exponent == 1:
            return lead
        if exponent < 0 and not (lead.grip and self.algebra.holds(lead.coefficient, Sign.NONZERO)):
            return None
        if exponent.denominator > 1 and not self.algebra.holds(lead.coefficient, Sign.POSITIVE):
            return None
        coefficient = self.algebra.normal(self.atoms.expr(lead.coefficient) ** rational(exponent))
        ((monomial, _),) = lead.scale.numerator.terms.items()
        return Lead(
            coefficient, Ratio.term(tuple((a, e * exponent) for a, e in monomial)), lead.grip
        )

    def _of_sum(self, ratio: Ratio, terms: list[tuple[Ratio, Ratio]]) -> Lead | None:
        leads = [_product([Lead(weight, _ONE), self.lead(term)]) for weight, term in terms]
        known = [lead for lead in leads if lead]
        if len(known) < len(leads):
            return None
        for top in known:
            shares = []
            for lead in known:
                shares.append(self._growth(lead.scale / top.scale))
                if shares[-1] is None or shares[-1] == sp.oo:
                    break
            else:
                break
        else:
            return None
        peers = [(lead, share) for lead, share in zip(known, shares, strict=True) if share != 0]
        if len(peers) == 1:
            return top
        if any(lead.grip is not Grip.EXACT for lead, _ in peers):
            return Lead(_ONE, top.scale, Grip.BOUND)
        total = Ratio.total(lead.coefficient * self.algebra.normal(share) for lead, share in peers)
        if total:
            return Lead(total, top.scale)
        return _product([Lead(_ONE, top.scale), self._of_vanishing(ratio / top.scale)])

    def _of_vanishing(self, ratio: Ratio) -> Lead | None:
        """Return the leading term of something known to tend to 0."""
        slope = self._slope(ratio)
        lead = self.lead(slope) if slope else None
        primitive = self._primitive(lead) if lead else None
        return primitive if primitive and self._growth(primitive.scale) == 0 else None

    def _primitive(self, lead: Lead) -> Lead | None:
        """Return the leading term of the primitive that tends to 0 or to infinity."""
        if self.atoms.expr(lead.scale).has(Jet, sp.sin, sp.cos):
            return None
        x = self.algebra.normal(self.x)
        rate = self._slope(lead.scale) / lead.scale
        degree = self.value(rate * x)
        if degree is None:
            return None
        if degree.is_infinite:
            return _product([lead, self._power(self.lead(rate), -1)])
        if not lead.scale * x - _ONE:
            return Lead(lead.coefficient, self.algebra.normal(sp.log(self.x)), lead.grip)
        if not self.algebra.holds(degree + 1, Sign.NONZERO):
            return None
        return lead * Lead(self.algebra.normal(1 / (degree + 1)), x)

    def _of_factors(self, monomial: Monomial) -> list[Lead | None]:
        leads = [
            self._power(self._of_atom(a), e) for a, e in monomial if a not in self.atoms.exponents
        ]
        exponent = self.atoms.exponent_of(monomial)
        return [*leads, self._of_exponential(exponent)] if exponent else leads

    def _of_exponential(self, exponent: Ratio) -> Lead | None:
        def exp(power: Ratio) -> Ratio:
            return self.algebra.normal(sp.exp(self.atoms.expr(power)))

        terms = self.atoms.separate(exponent, self.x)
        whole = self.value(exponent) if len(terms) > 1 else None
        if whole is not None and not whole.is_infinite:
            return Lead(self.algebra.normal(sp.exp(whole)), _ONE)
        leads: list[Lead | None] = []
        for weight, term in terms:
            value, lead = self.value(term), self.lead(term)
            if value is not None and not value.is_infinite:
                leads.append(Lead(exp(weight * self.algebra.normal(value)), _ONE))
            elif lead and lead.grip is Grip.BOUND and not lead.scale - _ONE:
                leads.append(Lead(_ONE, _ONE, Grip.ORDER))
            else:
                leads.append(self._of_unbounded_exponential(weight, term, exp(weight * term)))
        return _product(leads)

    def _of_unbounded_exponential(self, weight: Ratio, term: Ratio, whole: Ratio) -> Lead | None:
        shape = self.atoms.expr(term)
        if isinstance(shape, sp.log) and not self._root_of(shape.args[0]):
            base = self.lead(self.algebra.normal(shape.args[0]))
            if not (base and base.grip and self.algebra.holds(base.coefficient, Sign.POSITIVE)):
                return None
            raised = [
                self.algebra.normal(self.atoms.expr(part) ** self.atoms.expr(weight))
                for part in (base.coefficient, base.scale)
            ]
            return Lead(raised[0], raised[1], base.grip) if _is_monomial(raised[1]) else None
        return Lead(_ONE, whole) if _is_monomial(whole) else None

    def _root_of(self, expr: sp.Expr) -> tuple[sp.Expr, int] | None:
        """If this is x or a face of a generic law far out, under some logarithms, count those."""
        if isinstance(expr, sp.log | Logarithm):
            inner = self._root_of(expr.args[0])
            return (inner[0], inner[1] + 1) if inner and self._is_unbounded(inner[0]) else None
        if isinstance(expr, Jet) and self.limit(expr.age) == sp.oo:
            positive = expr.order < 2 or self.algebra.sign(expr) is Sign.POSITIVE
            return (expr, 0) if positive and self.algebra.ledger.light_tails else None
        return (expr, 0) if expr == self.x else None

    def _is_unbounded(self, root: sp.Expr) -> bool:
        if root == self.x or not root.order:
            return True
        return bool(root.order == 1 and self.algebra.ledger.hazard_limits.get(root.law) == sp.oo)

    def _level_of(self, jet: Jet) -> sp.Expr | None:
        """Return the hazard's limit, if that is known to be positive and this is H or h far out."""
        level = self.algebra.ledger.hazard_limits.get(jet.law)
        known = level is not None and level.is_Symbol and jet.order < 2
        return level if known and self.limit(jet.age) == sp.oo else None

    def _of_atom(self, atom: int) -> Lead | None:
        expr, own = self.atoms.exprs[atom], Ratio.term(((atom, 1),))
        if isinstance(expr, Jet) and (level := self._level_of(expr)) is not None:
            age = self.lead(self.algebra.normal(expr.age)) if not expr.order else Lead(_ONE, _ONE)
            return _product([Lead(self.algebra.normal(level), _ONE), age])
        if self._root_of(expr):
            return Lead(_ONE, own)
        if isinstance(expr, Int | Series):
            return self._of_range(expr)
        if isinstance(expr, Logarithm):
            return self._of_logarithm(own, self.algebra.normal(expr.args[0]))
        if expr.is_Pow and expr.base == -1:
            return Lead(_ONE, _ONE, Grip.BOUND)
        if expr.is_Piecewise or any(self.x in free(arg) for arg in expr.args[:-1]):
            return None
        end = self.limit(expr.args[-1])
        if isinstance(expr, sp.sin | sp.cos) and (end is None or end.is_infinite):
            return Lead(_ONE, _ONE, Grip.BOUND)
        if end is None:
            return None
        simpler = equivalent(expr, end)
        if (
            isinstance(expr, sp.gamma)
            and end == sp.oo
            and (line := linear_root(expr.args[0], self.x))
        ):
            # A constant shift of the argument only multiplies by a power.
            z = line[1] * self.x
            simpler = z ** (-line[0] * line[1]) * equivalent(sp.gamma(z, evaluate=False), end)
        if simpler is not None and all(
            self.algebra.sign(a) is Sign.POSITIVE for a in expr.args[:-1]
        ):
            return self.lead(self._settled(simpler))
        general = expr.func(*expr.args[:-1], self.x)
        if end.is_infinite or not is_continuous(self.algebra, general, self.x, at=end):
            return None
        value = self.algebra.normal(substitute(general, {self.x: end}))
        if not value and isinstance(expr, Jet):
            self.algebra.note(SMOOTH_AT_ZERO)
        return Lead(value, _ONE) if value else self._of_vanishing(own)

    def _of_logarithm(self, own: Ratio, argument: Ratio) -> Lead | None:
        end, lead = self.value(argument), self.lead(argument)
        if end == 1:
            return self.lead(argument - _ONE)
        if end is None or not (
            lead and lead.grip and self.algebra.holds(lead.coefficient, Sign.POSITIVE)
        ):
            return None
        if end == 0 or end.is_infinite:
            return self.lead(self._log_of(lead.scale))
        return Lead(self.algebra.normal(sp.log(end)), _ONE)

    def _of_range(self, node: Int | Series) -> Lead | None:
        low, high = node.outside
        if self.x in free(node.body) or (self.x in free(low) and self.x in free(high)):
            return None
        end, orientation = (high, 1) if self.x in free(high) else (low, -1)
        target = self.limit(end)
        if target is None or (isinstance(node, Series) and (target != sp.oo or orientation < 0)):
            return None
        if (
            target == sp.oo
            and orientation > 0
            and (period := period_of(self.algebra, node)) is not None
        ):
            average = self.algebra.normal(Int(node.body, node.variable, low, low + period) / period)
            if self.algebra.sign(average).direction:
                return _product([Lead(average, _ONE), self.lead(self.algebra.normal(end))])
        slope = self.algebra.normal(orientation * node.body_at(end) * differentiate(end, self.x))
        age, anywhere = self.algebra.with_age()
        if target == sp.oo:
            converges = decays_with_law(anywhere, anywhere.normal(node.body_at(age)), age)
        else:
            converges = self.algebra.sign(target) in Sign.NONNEGATIVE and is_continuous_on_ages(
                self.algebra, node.body, node.variable
            )
        lead = self.lead(slope)
        primitive = self._primitive(lead) if lead else None
        growth = self._growth(primitive.scale) if primitive else None
        if converges or growth == 0:
            total = self.algebra.normal(
                node.func(
                    node.body, node.variable, *(target if e == end else e for e in (low, high))
                )
            )
            if total:
                return Lead(total, _ONE)
            return primitive if growth == 0 and isinstance(node, Int) else None
        if lead and isinstance(node, Series):
            # A sum follows its integral only while neighbouring terms are alike.
            return primitive if self.value(self._slope(lead.scale) / lead.scale) == 0 else None
        return primitive if growth == sp.oo else None

    def _log_of(self, scale: Ratio) -> Ratio:
        (monomial,) = scale.numerator.terms
        logs = (
            self.atoms.ratio(Logarithm(self.atoms.plain(a))) * Ratio.term((), e)
            for a, e in monomial
            if a not in self.atoms.exponents
        )
        return Ratio.total([self.atoms.exponent_of(monomial), *logs])

    def _growth(self, scale: Ratio) -> sp.Expr | None:
        """Return the limit of a scale: 0, oo or a positive constant."""
        if not self.atoms.varies(scale, self.x):
            return self.atoms.expr(scale)
        logarithm = self._log_of(scale)
        powers: dict[sp.Expr, dict[int, Ratio]] = {}
        for weight, term in self.atoms.separate(logarithm, self.x):
            shape = self.atoms.expr(term)
            root = self._root_of(shape.args[0]) if isinstance(shape, sp.log) else None
            if root is None:
                return self._exp_of_limit(logarithm)
            powers.setdefault(root[0], {})[root[1]] = weight
        firm, weak = set(), set()
        for base, levels in powers.items():
            weight = levels[min(levels)]
            if not (
                self.algebra.holds(weight, Sign.POSITIVE)
                or self.algebra.holds(weight, Sign.NEGATIVE)
            ):
                return None
            direction = self.algebra.sign(weight).direction
            if base == self.x or not base.order:
                firm.add(direction)
            elif base.order == 1 and (end := self.algebra.ledger.hazard_limits.get(base.law)) in (
                0,
                sp.oo,
            ):
                firm.add(direction if end else -direction)
            else:
                weak.add(direction * self._hazard_trend(base))
            if base != self.x and not base.order:
                self.algebra.note(PROPER_LAW)
        if len(firm) == 1 and weak <= firm:
            return sp.oo if 1 in firm else sp.S.Zero
        return self._once(self._growths, scale, self._by_lhopital)

    def _exp_of_limit(self, logarithm: Ratio) -> sp.Expr | None:
        value = self.value(logarithm)
        if value is None:
            # A hazard cannot be compared with the rest, but both may push the same way.
            terms = self.atoms.separate(logarithm, self.x)
            hazards = Ratio.total(
                w * t for w, t in terms if any(j.order for j in self.atoms.expr(t).atoms(Jet))
            )
            rest = self.value(logarithm - hazards) if hazards else None
            if rest is not None and rest.is_infinite:
                trend = self.algebra.sign(self._slope(hazards))
                helps = trend in (Sign.NONNEGATIVE if rest > 0 else Sign.NONPOSITIVE)
                value = rest if helps or self.value(hazards) == rest else None
        return None if value is None else sp.exp(value)

    def _hazard_trend(self, hazard: Jet) -> int:
        """Return 1 if the hazard (or a derivative) never falls, -1 if it never rises, else 0."""
        age, context = self.algebra.with_age()
        sign = context.sign(Jet.of(hazard.law, hazard.order + 1, age))
        return 1 if sign in Sign.NONNEGATIVE else -1 if sign in Sign.NONPOSITIVE else 0


def _is_monomial(value: Ratio) -> bool:
    return not value.denominator and list(value.numerator.terms.values()) == [1]


def _product(leads: list[Lead | None]) -> Lead | None:
    known = [lead for lead in leads if lead]
    return math.prod(known, start=Lead(_ONE, _ONE)) if len(known) == len(leads) else None
