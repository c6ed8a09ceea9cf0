"""Probability laws of ages: the families, and laws given by a formula in t."""

from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from itertools import pairwise

import sympy as sp

from renewalkit.symbolic.errors import UndecidedError
from renewalkit.symbolic.language.calculus import carry_out_derivatives, differentiate
from renewalkit.symbolic.language.domains import NONNEGATIVE, POSITIVE, REAL, Domain
from renewalkit.symbolic.language.functions import (
    Expm1,
    GammaCumulativeHazard,
    GammaHazard,
    InverseGaussianCumulativeHazard,
    InverseGaussianHazard,
    Log1p,
    LogGamma,
    MixedCumulativeHazard,
    NormalCumulativeHazard,
    NormalHazard,
)
from renewalkit.symbolic.language.nodes import Int, Series, build, substitute
from renewalkit.symbolic.language.rounding import SWITCHING, Floor
from renewalkit.symbolic.language.sealed import Heading, Recurrent
from renewalkit.symbolic.language.switching import branches

# The variable of every law. As a dummy it differs from any t that a model declares.
AGE = sp.Dummy("t")
# How many draws a convolution adds up. No formula can spell this name.
COUNT = sp.Symbol("#count")
# The longest age of an empirical law with a renewal function, in the step that divides them all.
LONGEST_LATTICE_LAG = 200
# The convolution of an empirical law nests a sum for each of its ages but one.
MOST_CONVOLVED_AGES = 4


@dataclass(frozen=True)
class Law:
    """Expressions in AGE.

    A law is given by its hazards, unless it has a `survival`: then its life may end for certain,
    or jump at `points`, each a pair of a probability and an age.
    """

    cumulative_hazard: sp.Expr
    hazard: sp.Expr
    survival: sp.Expr | None = None
    density: sp.Expr | None = None
    points: tuple[tuple[sp.Expr, sp.Expr], ...] = ()
    # None where it is left to the integral of the survival function.
    mean: sp.Expr | None = None
    # Formulas from the user, by the face they claim to be, which are checked numerically.
    formulas: tuple[tuple[str, sp.Expr], ...] = ()
    # The weights and laws of a mixture.
    parts: tuple[tuple[sp.Expr, "Law"], ...] = ()
    # Closed forms, where they exist: the quantile, in which AGE stands for the probability; the
    # cdf of a sum of COUNT draws, if that is at least 1; and the renewal function.
    quantile: sp.Expr | None = None
    convolution: sp.Expr | None = None
    renewal: sp.Expr | None = None
    # The kind of series that the renewal function has, with the shape and the scale.
    series: tuple[str, sp.Expr, sp.Expr] | None = None
    # The age before which nothing fails. None where that is left to the formulas.
    loc: sp.Expr | None = None

    @property
    def may_have_a_heavy_tail(self) -> bool:
        """Tell whether it is given by hazards that need not make every moment finite."""
        return self.survival is None and (self.mean is None or self.mean.has(Int))

    @property
    def has_breaks(self) -> bool:
        """Tell whether its formula switches. Its hazard may then jump, or be 0 for a while."""
        faces = sp.Tuple(self.cumulative_hazard, self.hazard)
        return bool(self.points or self.hazard == 0 or faces.has(*SWITCHING))

    @property
    def survival_function(self) -> sp.Expr:
        return sp.exp(-self.cumulative_hazard) if self.survival is None else self.survival

    @property
    def density_function(self) -> sp.Expr:
        return self.hazard * self.survival_function if self.density is None else self.density

    @property
    def mean_life(self) -> sp.Expr:
        return _from_zero(self.survival_function, sp.oo) if self.mean is None else self.mean

    @property
    def first_age(self) -> sp.Expr:
        """The lower end of its range, which is the quantile of 0."""
        if self.quantile is not None:
            return substitute(self.quantile, {AGE: sp.S.Zero})
        if self.loc is not None:
            return self.loc
        if self.points and not self.parts:
            return sp.Min(*(age for _, age in self.points))
        if failing := [(weight, law.first_age) for weight, law in self.parts if law.hazard != 0]:
            latest = sp.Max(*(age for _, age in failing))
            return sp.Min(*(sp.Piecewise((age, w > 0), (latest, True)) for w, age in failing))
        if not self.has_breaks:
            return sp.S.Zero
        # Only ages at which the formula is flat count, since one that rises may round to 0.
        flat = [sp.true]
        with suppress(UndecidedError):
            flat = [where for rate, where in branches(self.density_function, AGE) if rate == 0]
        is_whole = self.cumulative_hazard <= 0 if self.survival is None else self.survival >= 1
        is_before = sp.And(sp.Or(*flat), is_whole)
        return _from_zero(sp.Piecewise((1, is_before), (0, True)), sp.oo) if flat else sp.S.Zero

    def from_its_first_age(self, quantile: sp.Expr, p: sp.Expr) -> sp.Expr:
        """Extend a formula for the quantile of p > 0 to its limit at 0."""
        first = sp.S.Zero if p.is_positive else self.first_age
        return quantile if first == 0 else sp.Piecewise((first, sp.Eq(p, 0)), (quantile, True))


def _from_zero(integrand: sp.Expr, end: sp.Expr) -> sp.Expr:
    u = sp.Dummy("u")
    return Int(substitute(integrand, {AGE: u}), u, sp.S.Zero, end)


def from_hazard(hazard: sp.Expr) -> Law:
    return Law(_from_zero(hazard, AGE), hazard)


def from_cumulative_hazard(cumulative: sp.Expr) -> Law:
    return Law(cumulative, differentiate(carry_out_derivatives(cumulative), AGE))


def from_survival(survival: sp.Expr, density: sp.Expr | None = None) -> Law:
    """Return the law with H = -log S, f = -S' and h = f/S."""
    if isinstance(survival, sp.exp):
        # An exponential is never 0, so the hazards say everything.
        return from_cumulative_hazard(-survival.args[0])
    if density is None:
        density = -differentiate(carry_out_derivatives(survival), AGE)
    return Law(-sp.log(survival), _hazard_of(survival, density), survival, density)


def _hazard_of(survival: sp.Expr, density: sp.Expr) -> sp.Expr:
    """Return f/S, which is infinite and not 0/0 on a branch where every life has ended."""
    with suppress(UndecidedError):
        cases = branches(sp.Tuple(survival, density), AGE)
        if any(alive == 0 for (alive, _), _ in cases):
            hazards = [(f / alive, where) for (alive, f), where in cases if alive != 0]
            return sp.Piecewise(*hazards, (sp.oo, True))
    return density / survival


def _from_density(density: sp.Expr) -> Law:
    u = sp.Dummy("u")
    return from_survival(Int(substitute(density, {AGE: u}), u, AGE, sp.oo), density)


FORMULA_LAWS: Mapping[str, Callable[[sp.Expr], Law]] = {
    "hazard": from_hazard,
    "cumulative_hazard": from_cumulative_hazard,
    "survival": from_survival,
    "cdf": lambda cdf: from_survival(1 - cdf),
    "density": _from_density,
}


def _weibull(shape: sp.Expr, scale: sp.Expr) -> Law:
    """H(t) = (t/scale)^shape."""
    hazard = shape / scale * build(sp.Pow, AGE / scale, shape - 1)
    return Law(
        build(sp.Pow, AGE / scale, shape),
        hazard,
        mean=scale * sp.gamma(1 + 1 / shape),
        quantile=scale * build(sp.Pow, -Log1p(-AGE), 1 / shape),
        series=("weibull", shape, scale),
    )


def _gamma(shape: sp.Expr, scale: sp.Expr) -> Law:
    """The density is proportional to t^(shape - 1) exp(-t/scale)."""
    hazard = GammaHazard(shape, AGE / scale) / scale
    return Law(
        GammaCumulativeHazard(shape, AGE / scale),
        hazard,
        mean=shape * scale,
        convolution=-Expm1(-GammaCumulativeHazard(COUNT * shape, AGE / scale)),
        series=("gamma", shape, scale),
    )


def _exponential(scale: sp.Expr) -> Law:
    """H(t) = t/scale."""
    return Law(
        AGE / scale,
        1 / scale,
        mean=scale,
        quantile=-scale * Log1p(-AGE),
        convolution=-Expm1(-GammaCumulativeHazard(COUNT, AGE / scale)),
        renewal=AGE / scale,
    )


def _lognormal(mu: sp.Expr, sigma: sp.Expr) -> Law:
    """The log of the life is normal, with mean mu and standard deviation sigma."""
    z = (sp.log(AGE) - mu) / sigma
    return Law(
        NormalCumulativeHazard(z), NormalHazard(z) / (sigma * AGE), mean=sp.exp(mu + sigma**2 / 2)
    )


def _loglogistic(shape: sp.Expr, scale: sp.Expr) -> Law:
    """The odds F/S of failure by age t are (t/scale)^shape. The mean is finite if shape > 1."""
    odds = build(sp.Pow, AGE / scale, shape)
    hazard = shape / scale * build(sp.Pow, AGE / scale, shape - 1) / (1 + odds)
    return Law(Log1p(odds), hazard, quantile=scale * build(sp.Pow, AGE / (1 - AGE), 1 / shape))


def _gompertz(shape: sp.Expr, scale: sp.Expr) -> Law:
    """H(t) = shape (exp(t/scale) - 1)."""
    return Law(
        shape * (sp.exp(AGE / scale) - 1),
        shape / scale * sp.exp(AGE / scale),
        quantile=scale * Log1p(-Log1p(-AGE) / shape),
    )


def _normal(mean: sp.Expr, sd: sp.Expr) -> Law:
    """A normal life, given that it is positive. The arguments are those before that cut."""
    z, at_birth = (AGE - mean) / sd, -mean / sd
    return Law(
        NormalCumulativeHazard(z) - NormalCumulativeHazard(at_birth),
        NormalHazard(z) / sd,
        mean=mean + sd * NormalHazard(at_birth),
    )


def _inverse_gaussian(mean: sp.Expr, shape: sp.Expr) -> Law:
    """The time at which a Brownian motion with drift first reaches a level."""
    # A sum of n such lives has n times the mean, and n^2 times the shape.
    of_sum = InverseGaussianCumulativeHazard(COUNT * shape / mean, AGE / (COUNT * mean))
    return Law(
        InverseGaussianCumulativeHazard(shape / mean, AGE / mean),
        InverseGaussianHazard(shape / mean, AGE / mean) / mean,
        mean=mean,
        convolution=-Expm1(-of_sum),
    )


def _never() -> Law:
    """The unit never fails."""
    return Law(sp.S.Zero, sp.S.Zero, convolution=sp.S.Zero, renewal=sp.S.Zero)


def _uniform(low: sp.Expr, high: sp.Expr) -> Law:
    width = high - low
    survival = sp.Piecewise((1, low > AGE), ((high - AGE) / width, high > AGE), (0, True))
    density = sp.Piecewise((0, low > AGE), (1 / width, high > AGE), (0, True))
    law = from_survival(survival, density)
    return replace(law, mean=(low + high) / 2, quantile=low + width * AGE)


def _constant(value: sp.Expr) -> Law:
    """The life ends at this age for certain. It has no density to give it a hazard."""
    survival = sp.Piecewise((1, value > AGE), (0, True))
    law = Law(sp.nan, sp.nan, survival, sp.S.Zero, ((sp.S.One, value),), value)
    passed = sp.Piecewise((0, COUNT * value > AGE), (1, True))
    return replace(law, quantile=value, convolution=passed, renewal=Floor(AGE / value))


def empirical(ages: Sequence[sp.Expr]) -> Law:
    """Each of the ages is as likely as any other."""
    points = tuple((sp.Rational(n, len(ages)), age) for age, n in Counter(ages).items())
    steps = (share * sp.Piecewise((1, age > AGE), (0, True)) for share, age in points)
    law = Law(sp.nan, sp.nan, sp.Add(*steps), sp.S.Zero, points, sp.Add(*ages) / len(ages))
    if len(points) <= MOST_CONVOLVED_AGES:
        law = replace(law, convolution=_sum_of_draws(points, COUNT, AGE))
    if not all(age.is_Rational for age in ages):
        return law
    # The quantile rises from each age to the next once the probability is past its share.
    rises = enumerate(pairwise(sorted(ages)), start=1)
    later = (
        sp.Piecewise((b - a, sp.Rational(n, len(ages)) < AGE), (0, True)) for n, (a, b) in rises
    )
    return replace(law, quantile=min(ages) + sp.Add(*later), renewal=_on_a_lattice(points))


def _sum_of_draws(
    points: Sequence[tuple[sp.Expr, sp.Expr]], draws: sp.Expr, room: sp.Expr
) -> sp.Expr:
    """Return the probability that all draws are of these ages, and add up to at most `room`."""
    (share, age), *others = points
    if not others:
        # SymPy would turn pi*(n - k) > x - 4*k back and forth without end, but not one against 0.
        return sp.Piecewise((0, draws * age - room > 0), (share**draws, True))
    # So many of the draws are of the first age.
    k = sp.Dummy("k")
    ways = sp.exp(LogGamma(draws + 1) - LogGamma(k + 1) - LogGamma(draws - k + 1))
    rest = _sum_of_draws(others, draws - k, room - k * age)
    return Series(ways * share**k * rest, k, sp.S.Zero, draws)


def _on_a_lattice(points: Sequence[tuple[sp.Expr, sp.Expr]]) -> sp.Expr | None:
    """All renewals fall on multiples of one step, so the renewal equation is a recurrence."""
    if any(age <= 0 for _, age in points):
        return None
    step, k = sp.gcd([age for _, age in points]), sp.Dummy("k")
    earlier = {int(age / step): (share, sp.Dummy("v")) for share, age in points}
    terms = (p * sp.Piecewise((1 + v, k >= lag), (0, True)) for lag, (p, v) in earlier.items())
    if max(earlier) > LONGEST_LATTICE_LAG:
        return None
    heading = Heading("renewals", lags=tuple(earlier), steady=max(earlier))
    variables = [k, *(v for _, v in earlier.values())]
    return Recurrent.of(heading, variables, [sp.Add(*terms)], Floor(AGE / step))


def shifted(law: Law, loc: sp.Expr) -> Law:
    """The life is `loc` longer, so nothing fails before that age."""

    def later(face: sp.Expr | None, before: int, delay: sp.Expr = loc) -> sp.Expr | None:
        if face is None or face is sp.nan:
            return face
        # A mass at the age itself counts. Else the start goes with the ages before it, since a
        # formula may have no value at 0.
        is_early = delay > AGE if law.points else delay >= AGE
        return sp.Piecewise((before, is_early), (substitute(face, {AGE: AGE - delay}), True))

    quantile = law.quantile
    if quantile is None and not law.has_breaks:
        # The ages at which H is below its value there. Shifted first, they would hold a break.
        u = sp.Dummy("u")
        is_before = sp.Lt(substitute(law.cumulative_hazard, {AGE: u}), -Log1p(-AGE))
        quantile = Int(sp.Piecewise((1, is_before), (0, True)), u, sp.S.Zero, sp.oo)
    return Law(
        later(law.cumulative_hazard, 0),
        later(law.hazard, 0),
        later(law.survival, 1),
        later(law.density, 0),
        points=tuple((share, age + loc) for share, age in law.points),
        mean=law.mean_life + loc,
        quantile=None if quantile is None else quantile + loc,
        convolution=later(law.convolution, 0, COUNT * loc),
        loc=law.first_age + loc,
    )


def eptf(coefficients: list[sp.Expr], amplitude: sp.Expr, omega: sp.Expr, phi: sp.Expr) -> Law:
    """An exponential of a polynomial trend and one cycle:

    h(t) = exp(c0 + c1 t + ... + amplitude sin(omega t + phi)).
    """
    trend = sp.Add(*(c * AGE**power for power, c in enumerate(coefficients)))
    return from_hazard(sp.exp(trend + amplitude * sp.sin(omega * AGE + phi)))


def mixture(parts: list[tuple[sp.Expr, Law]]) -> Law:
    """The life follows each law with its weight as probability: S = w1 S1 + w2 S2 + ..."""

    def blend(face: Callable[[Law], sp.Expr]) -> sp.Expr:
        return sp.Add(*(weight * face(law) for weight, law in parts))

    if all(law.survival is None for _, law in parts):
        mixed = _mixture_of_hazards(parts)
    else:
        mixed = from_survival(
            blend(lambda law: law.survival_function), blend(lambda law: law.density_function)
        )
    return replace(
        mixed,
        points=tuple((w * share, age) for w, law in parts for share, age in law.points),
        mean=blend(lambda law: law.mean_life),
        parts=tuple(parts),
        formulas=tuple(formula for _, law in parts for formula in law.formulas),
    )


def _mixture_of_hazards(parts: list[tuple[sp.Expr, Law]]) -> Law:
    arguments = []
    for weight, law in parts:
        arguments += [weight, law.cumulative_hazard]
    cumulative = MixedCumulativeHazard(*arguments)
    # By the chain rule through argument 2i + 1, each hazard counts by its law's share of survivors.
    terms = [cumulative.slope(2 * i + 1) * law.hazard for i, (_, law) in enumerate(parts)]
    return Law(cumulative, sp.Add(*terms))


@dataclass(frozen=True)
class Family:
    """The domain of each argument by its name, and the law that their values make."""

    arguments: Mapping[str, Domain]
    make: Callable[..., Law]


_SHAPE_AND_SCALE = {"shape": POSITIVE, "scale": POSITIVE}
FAMILIES = {
    "weibull": Family(_SHAPE_AND_SCALE, _weibull),
    "gamma": Family(_SHAPE_AND_SCALE, _gamma),
    "exponential": Family({"scale": POSITIVE}, _exponential),
    "lognormal": Family({"mu": REAL, "sigma": POSITIVE}, _lognormal),
    "loglogistic": Family(_SHAPE_AND_SCALE, _loglogistic),
    "gompertz": Family(_SHAPE_AND_SCALE, _gompertz),
    "normal": Family({"mean": REAL, "sd": POSITIVE}, _normal),
    "inverse_gaussian": Family({"mean": POSITIVE, "shape": POSITIVE}, _inverse_gaussian),
    "never": Family({}, _never),
    "uniform": Family({"low": NONNEGATIVE, "high": POSITIVE}, _uniform),
    "constant": Family({"value": NONNEGATIVE}, _constant),
}
