"""The rules by which an objective falls and then rises, so that a solver may trust one root.

A derivative says nothing of a jump or a pole. So all that is differentiated must be continuous,
also once the laws are put in: `with_laws` does that to a formula.
"""

from collections.abc import Callable, Iterator, Sequence
from itertools import islice

import sympy as sp

from renewalkit.symbolic.algebra.normal_form import Algebra
from renewalkit.symbolic.algebra.polynomial import Ratio
from renewalkit.symbolic.algebra.signs import ALLOWED_SIGNS, Sign
from renewalkit.symbolic.kernel.continuity import is_continuous
from renewalkit.symbolic.kernel.minting import conclude, require, stated
from renewalkit.symbolic.kernel.statements import NeverFalls, Unimodal
from renewalkit.symbolic.kernel.theorem import Theorem
from renewalkit.symbolic.language.calculus import change_in, differentiate, linear_root
from renewalkit.symbolic.language.domains import Requirement
from renewalkit.symbolic.language.nodes import Jet, Series, as_quotient, free, ordered
from renewalkit.symbolic.language.switching import first_fork

WithLaws = Callable[[sp.Expr], sp.Expr]
# Each piece costs a proof of its own.
MOST_PIECES = 16


def is_unbroken(algebra: Algebra, expr: sp.Expr, x: sp.Symbol, with_laws: WithLaws) -> bool:
    """Tell whether a formula is surely continuous in x, also once its laws are put in."""
    if not is_continuous(algebra, expr, x):
        return False
    age, ages = algebra.with_age()
    for jet in ordered(expr.atoms(Jet)):
        if free(jet) <= free(expr):
            continuous = is_continuous(algebra, with_laws(jet), x)
        else:
            continuous = is_continuous(ages, with_laws(Jet.of(jet.law, jet.order, age)), age)
        if not continuous:
            return False
    return True


def _require_alike(algebra: Algebra, value: Ratio, core: Ratio) -> None:
    """The two must have the same sign everywhere."""
    require(_are_alike(algebra, value, core), "only a positive factor is left out")


def _are_alike(algebra: Algebra, value: Ratio, core: Ratio) -> bool:
    if not core:
        return not value
    factor = value / core
    if algebra.sign(factor) is not Sign.POSITIVE:
        return False
    # 1/a^2 is positive where it has a value, but at a = 0 the core is 0 whatever the value's sign.
    return not any(count < 0 for count, _ in algebra.signs.open_factors(factor))


def never_falls(
    algebra: Algebra,
    formula: sp.Expr,
    x: sp.Symbol,
    with_laws: WithLaws,
    cores: tuple[Ratio, Ratio],
    margins: Sequence[sp.Expr | None],
) -> Theorem:
    """The derivative is a sum of functions of one sign, with weights that are free of x.

    `cores` are that derivative less positive factors, before and after the laws are put in. Each
    term has a margin with the sign of its weight, or None if that is evident.
    """
    require(is_unbroken(algebra, formula, x, with_laws), "it is continuous")
    generic, specific = cores
    _require_alike(algebra, algebra.normal(differentiate(formula, x)), generic)
    _require_alike(algebra, algebra.normal(with_laws(algebra.atoms.expr(generic))), specific)
    terms = algebra.atoms.separate(specific, x)
    require(len(margins) == len(terms), "each term has a margin")
    for (weight, term), margin in zip(terms, margins, strict=True):
        direction = algebra.sign(term).weak_direction
        require(direction, "each function has one sign")
        weight = weight if direction > 0 else -weight
        if margin is None:
            require(algebra.sign(weight) in Sign.NONNEGATIVE, "a weight is not negative")
        else:
            _require_alike(algebra, weight, algebra.normal(margin))
    needed = tuple(dict.fromkeys(margin for margin in margins if margin is not None))
    return conclude("terms of one sign", algebra, NeverFalls(formula, x, needed))


def _require_smooth(
    algebra: Algebra, objective: sp.Expr, x: sp.Symbol, with_laws: WithLaws
) -> None:
    parts = sp.Tuple(objective, differentiate(objective, x))
    require(is_unbroken(algebra, parts[0], x, with_laws), "the objective is continuous")
    require(is_unbroken(algebra, parts[1], x, with_laws), "its derivative is continuous")


def _assumes_no_more(surface: Algebra, algebra: Algebra) -> bool:
    """Tell whether all that the surface was told holds in the algebra. They share no atoms."""
    known, theirs, ours = surface.signs, surface.ledger, algebra.ledger
    told = [(surface.atoms.plain(atom), sign) for atom, sign in known._told.items()]
    told += [(surface.atoms.expr(fact.poly), fact.sign) for fact in known.facts]
    return (
        surface.integers <= algebra.integers
        and theirs.flat_laws >= ours.flat_laws
        and theirs.hazard_limits.items() <= ours.hazard_limits.items()
        and set(known.everywhere) <= set(algebra.signs.everywhere)
        and all(algebra.sign(expr) in sign for expr, sign in told)
    )


def marginal_ratio(algebra: Algebra, surface: Algebra, objective: sp.Expr, x: sp.Symbol) -> sp.Expr:
    """Return d cost / d length, for cost / length with a positive length that grows."""
    integer = x in algebra.integers
    cost, length = as_quotient(objective)
    growth = algebra.normal(change_in(length, x, integer))
    require(algebra.sign(growth) is Sign.POSITIVE, "the length grows")
    if algebra.sign(length) is not Sign.POSITIVE:
        require(surface.sign(length) is Sign.POSITIVE, "the length is positive")
        require(_assumes_no_more(surface, algebra), "the surface assumes no more than the algebra")
    ratio = algebra.atoms.expr(algebra.normal(change_in(cost, x, integer)) / growth)
    # Between whole numbers, a sum or a power of a negative number has no derivative.
    ends = [end for series in ratio.atoms(Series) for end in series.outside]
    powers = [p for p in ratio.atoms(sp.Pow) if not p.exp.is_Number and free(p) <= free(ratio)]
    require(not any(x in free(end) for end in ends), "no sum ends at the decision")
    require(all(algebra.sign(p.base) is Sign.POSITIVE for p in powers), "the bases are positive")
    return ratio


def by_marginal_ratio(
    algebra: Algebra, surface: Algebra, objective: sp.Expr, with_laws: WithLaws, rising: Theorem
) -> Theorem:
    """An average falls while the marginal ratio is below it, and rises once that has passed it."""
    trend = stated(rising, algebra, NeverFalls)
    x = trend.variable
    if x not in algebra.integers:
        _require_smooth(algebra, objective, x, with_laws)
    ratio = marginal_ratio(algebra, surface, objective, x)
    require(trend.formula == ratio, "the marginal ratio never falls")
    return conclude("marginal ratio", algebra, Unimodal(objective, x, trend.margins), rising)


def by_reduced_slope(
    algebra: Algebra, objective: sp.Expr, with_laws: WithLaws, rising: Theorem
) -> Theorem:
    """The derivative has the sign of something that never falls."""
    trend = stated(rising, algebra, NeverFalls)
    x = trend.variable
    require(x not in algebra.integers, "the decision is real")
    _require_smooth(algebra, objective, x, with_laws)
    slope = algebra.normal(differentiate(objective, x))
    _require_alike(algebra, slope, algebra.normal(trend.formula))
    return conclude("reduced slope", algebra, Unimodal(objective, x, trend.margins), rising)


def by_pieces(
    algebra: Algebra,
    surface: Algebra,
    objective: sp.Expr,
    x: sp.Symbol,
    prove: Callable[[Algebra, Algebra, sp.Expr], Theorem | None],
) -> Theorem:
    """Each open piece between two breaks is unimodal. `prove` gives the premise for a piece.

    A break is a point at which a comparison, a Min or a Max in the objective or in its derivative
    turns. Nothing is said of the breaks themselves, nor of how the pieces compare.
    """
    parts = sp.Tuple(objective, differentiate(objective, x))
    pieces = list(islice(_pieces(algebra, surface, parts, x), MOST_PIECES + 1))
    require(len(pieces) <= MOST_PIECES, "the pieces are few")
    premises, margins = [], dict[sp.Expr, None]()
    for inside, outside, (formula, _) in pieces:
        premises.append(prove(inside, outside, formula))
        piece = stated(premises[-1], inside, Unimodal)
        require(piece == Unimodal(formula, x, piece.margins), "each piece is unimodal")
        margins |= dict.fromkeys(piece.margins)
    return conclude("pieces", algebra, Unimodal(objective, x, tuple(margins), True), *premises)


def _pieces(
    algebra: Algebra, surface: Algebra, parts: sp.Tuple, x: sp.Symbol
) -> Iterator[tuple[Algebra, Algebra, sp.Tuple]]:
    """Yield each branch of the formulas, after the two contexts that know where it applies."""
    fork = first_fork(parts, x)
    if fork is None:
        yield algebra, surface, parts
        return
    gap = fork.test.lhs - fork.test.rhs
    line = linear_root(gap, x)
    # A line that is not level is 0 only at its break. Anything else may stay 0 along a piece.
    is_zero_once = line is not None and algebra.sign(line[1]).direction
    signs = [Sign.NEGATIVE, Sign.POSITIVE] + ([] if is_zero_once else [Sign.ZERO])
    for sign in signs:
        if not algebra.sign(gap) & sign:
            continue
        needs = [Requirement(gap, False), Requirement(-gap, False)]
        if sign.direction:
            needs = [Requirement(sign.direction * gap, True)]
        taken = fork.taken(parts, sign in ALLOWED_SIGNS[fork.test.rel_op])
        yield from _pieces(algebra.assuming(*needs), surface.assuming(*needs), taken, x)
