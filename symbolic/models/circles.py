"""Reading a definition that uses itself: a linear Volterra equation, or a recurrence."""

from collections.abc import Sequence

import sympy as sp

from renewalkit.symbolic.errors import InputError, UndecidedError
from renewalkit.symbolic.language.calculus import differentiate, linear_root
from renewalkit.symbolic.language.nodes import (
    DerivedFace,
    Face,
    Int,
    Node,
    canonical,
    free,
    ordered,
    substitute,
    unname,
)
from renewalkit.symbolic.language.scope import Definition
from renewalkit.symbolic.language.sealed import Heading, Recurrent, Volterra

# How far back a recurrence may look, and how many first values it may spell out.
LONGEST_LAG = 64


class _Itself(Node):
    """The function that is being defined, at some arguments."""


def placeholder(name: str, arguments: Sequence[sp.Dummy]) -> Definition:
    """Return what the name means inside its own formula."""
    return Definition(name, tuple(arguments), _Itself(*arguments), is_function=True)


def refusal(circle: str) -> InputError:
    return InputError(
        f"{circle} refers to itself. Break the circle, or write it as one linear integral "
        "equation, as in M(x) = F(x) + Integral(M(x - t)*f(t), (t, 0, x)), or as one recurrence, "
        "as in v(k) = Piecewise((0, k == 0), (q*v(k - 1) + 1, True))."
    )


def solution_of(
    name: str, arguments: Sequence[sp.Dummy], body: sp.Expr, decisions: Sequence[sp.Symbol]
) -> sp.Expr:
    """Return the function of these arguments that equals the body, in which it stands itself."""
    body = unname(body)
    uses = ordered(body.atoms(_Itself))
    if not uses:
        return body
    moving = {i for use in uses for i, own in enumerate(arguments) if use.args[i] != own}
    if len(moving) != 1:
        raise refusal(f"{name} → {name}")
    (position,) = moving
    x, others = arguments[position], [own for i, own in enumerate(arguments) if i != position]
    lags = {use: sp.expand(x - use.args[position]) for use in uses}
    if all(lag.is_Integer and lag > 0 for lag in lags.values()):
        return _recurrence(Heading(name, position), x, others, body, lags, decisions)
    return _integral_equation(Heading(name, position), x, others, body)


def _integral_equation(
    heading: Heading, x: sp.Dummy, others: list[sp.Dummy], body: sp.Expr
) -> sp.Expr:
    t, lag = sp.Dummy("t"), sp.Dummy("lag")

    def parts(expr: sp.Expr) -> tuple[sp.Expr, sp.Expr]:
        """Return what is free of the function, and the kernel under which it is integrated."""
        holding = [arg for arg in expr.args if arg.has(_Itself)]
        if not expr.has(_Itself):
            return expr, sp.S.Zero
        if expr.is_Add:
            forcings, kernels = zip(*map(parts, expr.args), strict=True)
            return sp.Add(*forcings), sp.Add(*kernels)
        if expr.is_Mul and len(holding) == 1:
            weight = sp.Mul(*(arg for arg in expr.args if arg not in holding))
            forcing, kernel = parts(holding[0])
            return weight * forcing, substitute(weight, {x: t + lag}) * kernel
        if isinstance(expr, Int) and expr.outside == (0, x) and len(expr.atoms(_Itself)) == 1:
            return of_integral(expr)
        raise refusal(f"{heading.label} → {heading.label}")

    def of_integral(node: Int) -> tuple[sp.Expr, sp.Expr]:
        (use,), value, u = node.atoms(_Itself), sp.Dummy(), node.variable
        place = {u: t, x - u: lag}.get(use.args[heading.position])
        integrand = node.body.xreplace({use: value})
        try:
            kernel = differentiate(integrand, value)
        except UndecidedError:
            kernel = value
        if place is None or value in free(kernel):
            raise refusal(f"{heading.label} → {heading.label}")
        alone = substitute(integrand, {value: sp.S.Zero})
        forcing = sp.S.Zero if alone == 0 else node.with_body(alone)
        return forcing, substitute(kernel, {x: t + lag, u: place})

    forcing, kernel = parts(body)
    if isinstance(kernel, Face) and (kernel.face, kernel.age) == ("density", lag):
        orders = {
            Face.of(kernel.law, "cdf", x): 0,
            1 - Face.of(kernel.law, "survival", x): 0,
            canonical(Int(kernel, lag, sp.S.Zero, x)): 0,
            Face.of(kernel.law, "density", x): 1,
        }
        if canonical(forcing) in orders:
            return DerivedFace.of(kernel.law, "renewal", x, orders[canonical(forcing)])
    age = sp.Dummy("x")
    formulas = [substitute(forcing, {x: age}), sp.S.Zero, kernel]
    return Volterra.of(heading, (age, t, lag), formulas, x, others=others)


def _recurrence(
    heading: Heading,
    index: sp.Dummy,
    others: list[sp.Dummy],
    body: sp.Expr,
    lags: dict[sp.Expr, sp.Integer],
    decisions: Sequence[sp.Symbol],
) -> sp.Expr:
    name, k = heading.label, sp.Dummy("k")
    earlier = {int(lag): sp.Dummy("v") for lag in sorted(lags.values())}
    formula = substitute(
        body.xreplace({use: earlier[int(n)] for use, n in lags.items()}), {index: k}
    )
    turns = []
    for test in formula.atoms(sp.Rel):
        if free(test) & {*earlier.values(), *decisions, *others}:
            raise InputError(
                f"a condition in the recurrence {name} may hold only its index and parameters. "
                "Use Min or Max, or put the condition where the recurrence is used."
            )
        line = linear_root(test.lhs - test.rhs, k) if free(test) == {k} else None
        turns += [int(sp.floor(line[0]))] if line else []
    if turns and max(max(earlier), max(turns) - min(turns)) > LONGEST_LAG:
        raise InputError(
            f"a recurrence looks back at most {LONGEST_LAG} steps, and {name} further."
        )
    first, steady = min(turns, default=0) - max(earlier), max(turns, default=0) + 1
    heading = Heading(name, heading.position, lags=tuple(earlier), first=first, steady=steady)
    known: set[int] = set()
    for n in range(first, steady + max(earlier)):
        used = free(substitute(formula, {k: sp.Integer(n)}))
        if all(n - lag in known for lag, value in earlier.items() if value in used):
            known.add(n)
    if not known >= {*range(steady, steady + max(earlier))}:
        raise InputError(
            f"the recurrence {name} refers to itself without end. Give its first value at a whole "
            f"number, as in Piecewise((0, {index.name} == 0), (..., True)), and as many first "
            "values as it looks back steps."
        )
    return Recurrent.of(heading, (k, *earlier.values()), [formula], index, others=others)
