"""Derivatives, through integrals and sums too, and laws written through their cumulative hazard."""

from functools import lru_cache

import sympy as sp

from renewalkit.symbolic.errors import UndecidedError

from .entries import sifted
from .functions import Polygamma, Special
from .jumps import Jumps, moving_turns, switches, value_at
from .nodes import (
    FROM_ABOVE,
    FROM_BELOW,
    DerivedFace,
    Diff,
    Face,
    Int,
    Jet,
    Lim,
    Named,
    Series,
    build,
    free,
    is_undefined,
    ordered,
    rewrite,
    shown,
    substitute,
    unname,
)
from .rounding import Rounded, roundings
from .sealed import Convolved, Recurrent, Remainder, Volterra
from .switching import branches, first_fork, with_plain_comparisons


def face_through_hazard(face: Face) -> sp.Expr:
    """Write a face through H: h = H', S = exp(-H), F = 1 - S, f = h S, and the mean is ∫ S."""
    if isinstance(face, DerivedFace):
        return face
    cumulative = Jet.of(face.law, 0, face.age)
    hazard = Jet.of(face.law, 1, face.age)
    survival = sp.exp(-cumulative)
    if face.face == "mean":
        age = sp.Dummy("u")
        return Int(sp.exp(-Jet.of(face.law, 0, age)), age, sp.S.Zero, sp.oo)
    return {
        "cumulative_hazard": cumulative,
        "hazard": hazard,
        "survival": survival,
        "cdf": 1 - survival,
        "density": hazard * survival,
    }[face.face]


def through_hazards(expr: sp.Basic) -> sp.Expr:
    return rewrite(expr, lambda n: face_through_hazard(n) if isinstance(n, Face) else n)


def carry_out_derivatives(expr: sp.Basic) -> sp.Expr:
    """Replace each Diff by the derivative that it stands for."""

    def rule(node: sp.Basic) -> sp.Basic:
        if not isinstance(node, Diff):
            return node
        slope = differentiate(node.body, node.variable)
        return sifted(substitute(slope, {node.variable: node.outside[0]}))

    return rewrite(expr, rule) if expr.has(Diff) else expr


@lru_cache(maxsize=20_000)
def differentiate(expr: sp.Expr, x: sp.Symbol) -> sp.Expr:
    """Return the derivative away from the breaks. Under an integral, moving jumps are counted.

    So a derivative of 0 shows a constant, and one of a fixed sign monotony, only for a formula
    that is continuous. A law that is still generic is taken as smooth.
    """
    if x not in free(expr) or isinstance(expr, Rounded):
        return sp.S.Zero
    if expr == x:
        return sp.S.One
    args = expr.args
    if expr.is_Add:
        return sp.Add(*(differentiate(term, x) for term in args))
    if expr.is_Mul:
        return sp.Add(
            *(
                sp.Mul(*args[:i], differentiate(arg, x), *args[i + 1 :])
                for i, arg in enumerate(args)
            )
        )
    if (slope := _where_flat(expr, x)) is not None:
        return slope
    if expr.is_Pow:
        base, exponent = args
        # (b^e)' = e b^(e-1) b' + b^e log(b) e'
        slope = exponent * build(sp.Pow, base, exponent - 1) * differentiate(base, x)
        if x in free(exponent):
            slope += expr * sp.log(base) * differentiate(exponent, x)
        return slope
    if isinstance(expr, Named):
        return differentiate(expr.body, x)
    if isinstance(expr, DerivedFace):
        return _of_derived_face(expr, x)
    if isinstance(expr, Volterra):
        return _of_solution(expr, x)
    if isinstance(expr, Recurrent):
        return _of_recurrence(expr, x)
    if isinstance(expr, Face):
        return differentiate(face_through_hazard(expr), x)
    if isinstance(expr, Jet):
        return Jet.of(expr.law, expr.order + 1, expr.age) * differentiate(expr.age, x)
    if isinstance(expr, Diff):
        return differentiate(carry_out_derivatives(expr), x)
    if isinstance(expr, Int):
        return _of_integral(expr, x)
    if isinstance(expr, Series) and not any(_glides(end, x) for end in expr.outside):
        # Term by term. An infinite sum is taken to converge well enough for that.
        return _over_same_range(expr, differentiate(expr.body, x))
    if isinstance(expr, sp.Min | sp.Max):
        return differentiate(as_piecewise(expr), x)
    if isinstance(expr, sp.Piecewise):
        return sp.Piecewise(*((differentiate(value, x), test) for value, test in args))
    # The chain rule, over the arguments that move.
    return sp.Add(
        *(_partial(expr, i, x) * differentiate(a, x) for i, a in enumerate(args) if x in free(a))
    )


def derivative_at(expr: sp.Expr, x: sp.Symbol, order: int, point: sp.Expr) -> sp.Expr:
    for _ in range(order):
        expr = differentiate(expr, x)
    return substitute(expr, {x: point})


def lead_of(node: Volterra) -> sp.Expr:
    """Return what the solution of an integral equation exceeds its remainder by."""
    x = sp.Dummy("x")
    if node.order < 0:
        return Int(node.lead_at(x), x, sp.S.Zero, node.argument)
    return derivative_at(node.lead_at(x), x, node.order, node.argument)


def _require_a_fixed_count(count: sp.Expr, x: sp.Symbol) -> None:
    if differentiate(count, x) != 0:
        raise UndecidedError(f"there is no derivative in {shown(x)}, which counts steps or draws")


def _of_derived_face(face: DerivedFace, x: sp.Symbol) -> sp.Expr:
    _require_a_fixed_count(face.draws, x)
    slope = face.at(face.age, face.order + 1)
    if face.face == "quantile":
        # The inverse of F has the slope 1/f, and f = h (1 - p) at the quantile of p.
        slope = 1 / (Jet.of(face.law, 1, face) * (1 - face.age))
    return slope * differentiate(face.age, x)


def _of_solution(node: Volterra, x: sp.Symbol) -> sp.Expr:
    """The derivative in a quantity inside the equation solves one with the same kernel."""
    along = node.at(node.argument, node.order + 1) * differentiate(node.argument, x)
    if isinstance(node, Convolved):
        _require_a_fixed_count(node.others[0], x)
    if x not in free(node.captured):
        return along
    if isinstance(node, Convolved):
        raise UndecidedError(f"there is no rule for the derivative of a convolution in {shown(x)}")
    (age, t, lag), (lead, rest, kernel, *_) = node.opened()
    if any(x in free(switch) for switch in _uncounted_jumps(node)):
        raise _cannot_follow(node, x)
    solution = node.at(t, 0) + (node.lead_at(t) if isinstance(node, Remainder) else 0)
    held = sp.Dummy(x.name)
    weight = substitute(kernel, {lag: age - t})
    weighted = weight * substitute(solution, {x: held})
    pushed = substitute(differentiate(Int(weighted, t, sp.S.Zero, age), x), {held: x})
    # The new equation integrates the lead's derivative, which lacks the lead's moving jumps.
    driven = substitute(weight, {x: held}) * node.lead_at(t)
    pushed += substitute(Jumps(driven, t, x, differentiate).within(sp.S.Zero, age), {held: x})
    formulas = [differentiate(lead, x), differentiate(rest, x) + pushed, kernel]
    varied = (*node.heading.varied, x.name)
    return along + node.resealed((age, t, lag), formulas, varied=varied, kind="")


def _uncounted_jumps(node: Volterra) -> list[sp.Basic]:
    """List the switches at which a solution may jump, but for the comparisons in its lead."""
    (age, t, lag), (lead, rest, kernel, *_) = node.opened()
    kernel = rewrite(substitute(kernel, {lag: age - t}), _with_sums_expanded)
    # A switch of the kernel that moves with t is smoothed out by the integral.
    tests = [test for test in switches(kernel, age) if t not in free(test.lhs - test.rhs)]
    stairs = roundings(sp.Tuple(lead, rest, kernel), age)
    return [*switches(rest, age), *tests, *stairs]


def _cannot_follow(node: Volterra, x: sp.Symbol) -> UndecidedError:
    return UndecidedError(
        f"{node.heading.label} or a derivative of it may jump at a place that moves with "
        f"{shown(x)}, and there is no rule for the derivative of that"
    )


def _with_jumps_in_sight(body: sp.Expr, u: sp.Symbol, x: sp.Symbol) -> sp.Expr:
    """Take the leads that jump out of the solutions in an integrand, for Leibniz's rule to see."""

    def rule(node: sp.Basic) -> sp.Basic:
        if not isinstance(node, Volterra) or u not in free(node.argument) or x not in free(node):
            return node
        (age, *_), (lead, rest, kernel, *_) = node.opened()
        hidden = _uncounted_jumps(node)
        if node.order > 0:
            # A kink of the solution is a jump of its derivative.
            hidden += sp.Tuple(lead, rest, kernel).atoms(sp.Rel, sp.Min, sp.Max)
        is_moved = x in free(node.argument)
        if node.order >= 0 and any(is_moved or x in free(switch) for switch in hidden):
            raise _cannot_follow(node, x)
        if type(node) is Volterra and switches(lead, age):
            return lead_of(node) + Remainder(*node.args)
        return node

    return rewrite(body, rule) if body.has(Volterra) else body


def _of_recurrence(node: Recurrent, x: sp.Symbol) -> sp.Expr:
    """Join the derivatives to the system. Taken along a line, they keep the first values apart."""
    _require_a_fixed_count(node.argument, x)
    if x not in free(node.captured):
        return sp.S.Zero
    (_, *earlier), formulas = node.opened()
    step = sp.Dummy("step")
    slopes = [sp.Dummy("v") for _ in earlier]
    moved = {v: v + step * slope for v, slope in zip([x, *earlier], [1, *slopes], strict=True)}
    changes = [derivative_at(substitute(f, moved), step, 1, sp.S.Zero) for f in formulas]
    return node.joined(slopes, changes, varied=(*node.heading.varied, x.name))


def _glides(expr: sp.Expr, x: sp.Symbol) -> bool:
    """Tell whether it holds x outside any floor or ceiling."""
    return x in free(expr.xreplace({node: sp.Dummy() for node in roundings(expr, x)}))


def change_in(expr: sp.Expr, decision: sp.Symbol, integer: bool) -> sp.Expr:
    """Return the derivative, or for an integer decision the forward difference."""
    if integer:
        return substitute(expr, {decision: decision + 1}) - expr
    return differentiate(expr, decision)


def _where_flat(expr: sp.Expr, x: sp.Symbol) -> sp.Expr | None:
    """Differentiate branch by branch, if a function's argument stands still on some branch.

    The chain rule would give oo * 0 there, as for the root of Max(x - 1, 0).
    """
    may_be_steep = isinstance(expr, sp.log | Special | Jet) or (
        expr.is_Pow and not (expr.exp - 1).is_nonnegative
    )
    if not may_be_steep or first_fork(expr, x) is None:
        return None
    try:
        cases = branches(expr, x)
    except UndecidedError:
        return None
    moving = [value for value, _ in cases if x in free(value)]
    if len(moving) == len(cases) or any(map(is_undefined, moving)):
        return None
    slopes = [(differentiate(value, x), where) for value, where in cases if x in free(value)]
    return sp.Piecewise(*slopes, (0, True))


def _partial(expr: sp.Expr, index: int, x: sp.Symbol) -> sp.Expr:
    slope = None
    if isinstance(expr, Special):
        slope = expr.slope(index)
    elif isinstance(expr, sp.gamma):
        slope = expr * Polygamma(sp.S.Zero, expr.args[0])
    elif isinstance(expr, sp.exp | sp.log | sp.sin | sp.cos | sp.atan | sp.erf | sp.erfc):
        slope = expr.fdiff()
    if slope is None:
        what = "an end of a sum" if isinstance(expr, Series) else "a part of the formula"
        what = "a limit" if isinstance(expr, Lim) else what
        raise UndecidedError(f"there is no rule for the derivative of {what} in {shown(x)}")
    return slope


def as_piecewise(extreme: sp.Min | sp.Max) -> sp.Expr:
    """Write Min(a, b, ...) as a where a <= Min(b, ...), else the latter. Likewise Max."""
    first, *others = extreme.args
    rest = extreme.func(*others)
    test = sp.Le(first, rest) if isinstance(extreme, sp.Min) else sp.Ge(first, rest)
    return sp.Piecewise((first, test), (rest, True))


def _over_same_range(node: Int | Series, body: sp.Expr) -> sp.Expr:
    return sp.S.Zero if body == 0 else node.with_body(body)


def _of_integral(node: Int, x: sp.Symbol) -> sp.Expr:
    u = sp.Dummy(node.variable.name)
    body = _with_jumps_in_sight(carry_out_derivatives(node.body_at(u)), u, x)
    node = Int(body, u, *node.outside)
    if (exchanged := _with_sums_outside(node, x)) is not None:
        return differentiate(exchanged, x)
    if roundings(node.body, u, x):
        return _by_transport(node, x)
    if any(x in free(end) and _is_singular(node.body, u, end, x) for end in node.outside):
        # Leibniz's rule fails at a singular end that moves.
        node = _with_still_ends(node, u)
    if None in moving_turns(with_plain_comparisons(node.body, u, x), u, x).values():
        return _by_transport(node, x)
    cut = _singular_cut(node, x)
    if cut is not None:
        # It fails at a singular break that moves, too. Measured from there, that one stands still.
        ends = [end if end.is_infinite else end - cut for end in node.outside]
        node = Int(rewrite(node.body_at(u + cut), _with_sums_expanded), u, *ends)
        singular_end = any(x in free(end) and _is_singular(node.body, u, end, x) for end in ends)
        if singular_end or _singular_cut(node, x) is not None:
            raise UndecidedError(f"an integrand is infinite at a point that moves with {shown(x)}")
    return _by_leibniz(node, x)


def _by_leibniz(node: Int, x: sp.Symbol) -> sp.Expr:
    """Differentiate by Leibniz's rule. For the integral of g(u, x) over u from a(x) to b(x):

        ∫ ∂g/∂x du + g(b, x) b' - g(a, x) a'

    Here g at an end is its limit from inside the range, and each jump of g that moves adds a term.
    """
    low, high = node.outside
    jumps = Jumps(node.body, node.variable, x, differentiate)
    slope = _over_same_range(node, differentiate(node.body, x))
    for end, sign, inside in ((high, 1, FROM_BELOW), (low, -1, FROM_ABOVE)):
        if x in free(end):
            slope += sign * jumps.beside(end, inside) * differentiate(end, x)
    return slope + jumps.within(low, high)


def _by_transport(node: Int, x: sp.Symbol) -> sp.Expr:
    """Differentiate without knowing where the integrand g jumps, by Reynolds's transport theorem.

    Let v(u) be continuous, and at each jump the speed at which that moves with x. Then the jumps
    of v g add up to those of Leibniz's rule, and the derivative is

        ∫ (∂g/∂x + ∂(v g)/∂u) du + g(b) (b' - v(b)) - g(a) (a' - v(a)).

    A root of a comparison's gap p moves at -p_x / p_u. So v is the mean of these speeds, weighted
    by (u p_u / p)^2, and of 0, weighted by 1. That holds v to about the size of u, so that v g
    vanishes at 0 and at infinity, g being integrable.
    """
    u = node.variable
    body = with_plain_comparisons(node.body, u, u)
    both_ways = {test.lhs - test.rhs for test in switches(body, u)}
    gaps = [p for p in both_ways if -p not in both_ways or not p.could_extract_minus_sign()]
    stairs = roundings(body, u)
    if any(not free(one) <= free(body) or roundings(one.args[0], u) for one in stairs):
        raise UndecidedError(f"the jumps of a floor or a ceiling cannot be followed in {shown(x)}")
    levels = ordered({one.args[0] for one in stairs})
    is_one_line = not gaps and len(levels) == 1 and linear_root(levels[0], u) is not None
    gaps += ordered({one.wave for one in stairs})
    # All weights are multiplied by the squares of all gaps, which clears their poles.
    weighted, weights = sp.S.Zero, sp.Mul(*gaps) ** 2
    for p in gaps:
        p_u, others = differentiate(p, u), sp.Mul(*(q for q in gaps if q != p))
        weighted -= differentiate(p, x) * p_u * (u * others) ** 2
        weights += (u * p_u * others) ** 2
    speed = weighted / weights
    if is_one_line:
        # Each jump keeps the line's value, so one speed serves them all.
        speed = -differentiate(levels[0], x) / differentiate(levels[0], u)
    flux = speed * body
    slope = node.with_body(differentiate(body, x) + differentiate(flux, u))
    for end, sign in zip(node.outside, (-1, 1), strict=True):
        is_still = end == 0 and not (is_one_line and value_at(speed, u, end) != 0)
        if not (is_still or end.is_infinite):
            slope += sign * value_at(body * differentiate(end, x) - flux, u, end)
    in_sums = any(switches(part.body, u) for part in body.atoms(Series))
    if in_sums or switches(speed, u) or is_undefined(slope):
        raise UndecidedError(f"the jumps of an integrand cannot be followed as {shown(x)} changes")
    return slope


def _with_sums_expanded(node: sp.Basic) -> sp.Basic:
    return sp.expand_mul(node, deep=False) if node.is_Add else node


def _with_sums_outside(node: Int, x: sp.Symbol) -> sp.Expr | None:
    """Integrate term by term, if each term of a sum in the integrand has its own moving jump."""
    u = node.variable

    def has_jumps(part: sp.Basic) -> bool:
        return isinstance(part, Series) and any(
            {u, x, part.variable} <= free(test) for test in switches(part.body, u)
        )

    def exchanged(weight: sp.Expr, part: sp.Expr) -> sp.Expr:
        holding = [arg for arg in part.args if any(map(has_jumps, arg.atoms(Series)))]
        if has_jumps(part) and not any(u in free(end) for end in part.outside):
            k = sp.Dummy(part.variable.name)
            return Series(node.with_body(weight * part.body_at(k)), k, *part.outside)
        if not holding and not has_jumps(part):
            return node.with_body(weight * part)
        if part.is_Add:
            return sp.Add(*(exchanged(weight, term) for term in part.args))
        if part.is_Mul and len(holding) == 1:
            others = [arg for arg in part.args if arg != holding[0]]
            return exchanged(sp.Mul(weight, *others), holding[0])
        raise UndecidedError(f"a sum under an integral has jumps that move with {shown(x)}")

    if not any(map(has_jumps, node.body.atoms(Series))):
        return None
    return exchanged(sp.S.One, unname(node.body))


def _singular_cut(node: Int, x: sp.Symbol) -> sp.Expr | None:
    """Return a break that moves with x, and at which the integrand is infinite or 0/0."""
    body, u = node.body, node.variable
    jumps = Jumps(body, u, x, differentiate)
    for cut in jumps.cuts:
        sides = sp.Tuple(jumps.beside(cut, FROM_BELOW), jumps.beside(cut, FROM_ABOVE))
        if is_undefined(sides):
            return cut
    # A Min or a Max makes no jump, except through a division, as in (u - x)/Abs(u - x).
    for extreme in ordered(body.atoms(sp.Min, sp.Max)):
        gap = extreme.args[0] - extreme.args[1]
        line = linear_root(gap, u) if free(gap) <= free(body) else None
        if line and x in free(line[0]) and is_undefined(jumps.beside(line[0], FROM_ABOVE)):
            return line[0]
    return None


def _with_still_ends(node: Int, u: sp.Symbol) -> Int:
    """Change to a variable u with constant ends: shift a half-line, or map a range to [0, 1]."""
    low, high = node.outside
    if not (low.is_infinite or high.is_infinite):
        width = high - low
        return Int(width * node.body_at(low + width * u), u, sp.S.Zero, sp.S.One)
    origin = low if high.is_infinite else high
    ends = [end if end.is_infinite else end - origin for end in (low, high)]
    return Int(node.body_at(origin + u), u, *ends)


def _is_singular(body: sp.Expr, u: sp.Symbol, end: sp.Expr, x: sp.Symbol) -> bool:
    """Tell whether the integrand may be infinite at the end, as (x - u)^(k - 1) may at u = x."""

    def vanishes(part: sp.Expr) -> bool:
        return x in free(part) and sp.expand(substitute(part, {u: end})) == 0

    for part in sp.preorder_traversal(body):
        if isinstance(part, Volterra) and part.order >= 0 and vanishes(part.argument):
            return True
        infinite_at_zero = isinstance(part, sp.log) or (part.is_Pow and not part.exp.is_positive)
        if infinite_at_zero and vanishes(part.args[0]):
            return True
    return is_undefined(value_at(body, u, end))


def linear_root(expr: sp.Expr, u: sp.Symbol) -> tuple[sp.Expr, sp.Expr] | None:
    """Return the root and the slope of an expression that is linear in u."""
    if not expr.is_polynomial(u) or expr.has(Int, Series, sp.Piecewise) or roundings(expr, u):
        return None
    slope = differentiate(expr, u)
    if slope == 0 or u in free(slope):
        return None
    return -substitute(expr, {u: sp.S.Zero}) / slope, slope
