"""A value that is put under a binder keeps its meaning, and so does the bound variable."""

import sympy as sp

from renewalkit.symbolic.language.nodes import Diff, Int, canonical, free, substitute

a, x, y = sp.symbols("a x y")


def test_a_bound_variable_makes_way_and_stays_bound():
    integral = substitute(Int(a * x, x, sp.S.Zero, sp.S.One), {a: x})
    assert canonical(integral) == canonical(Int(x * y, y, sp.S.Zero, sp.S.One))


def test_a_value_put_under_a_derivative_is_not_differentiated():
    slope = substitute(Diff(x**2 - a, x, x), {a: x**2})
    assert slope.body_at(y) == y**2 - x**2
    assert slope.outside == (x,) and free(slope) == {x}
