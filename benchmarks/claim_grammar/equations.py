"""Forms of claims with == and with !=."""

from benchmarks.claim_grammar.parts import Fact, Parts


def joined_ranges(g: Parts) -> Fact:
    x, y, body = g.any_age(), g.declare("y"), g.positive("t")
    end = g.either(f"{x} + {y}", f"{x} + {y} + {g.nudge()}")
    parts = f"Integral({body}, (t, 0, {x})) + Integral({body}, (t, {x}, {x} + {y}))"
    return g.fact(f"{parts} == Integral({body}, (t, 0, {end}))", "adjacent ranges add up")


def faces(g: Parts) -> Fact:
    g.some_law()
    left, right = g.chance.choice(
        [
            ("Integral(f(t), (t, 0, T))", "F(T)"),
            ("Integral(h(t), (t, 0, T))", "(-log(S(T)))"),
            ("Integral(t*f(t), (t, 0, T)) + T*S(T)", "Integral(S(t), (t, 0, T))"),
            ("Integral(h(t)*H(t), (t, 0, T))", "H(T)^2/2"),
            ("Integral(f(T - t), (t, 0, T))", "F(T)"),
            ("diff(F(2*T), T)", "2*h(2*T)*S(2*T)"),
        ]
    )
    factor = g.either("", f"(1 + {g.nudge()})*")
    return g.fact(f"{left} == {factor}{right}", "f = F' = h S and h = H', and no side is 0")


def whole_mass(g: Parts) -> Fact:
    g.any_law(g.one_of("diff(h(u), u) < 0", "diff(h(u), u) > 0", "h(u) > 1", "h(u) < 1"))
    that = g.one_of("Integral(f(t), (t, 0, oo)) == 1", "Integral(f(t), (t, T, oo)) == S(T)")
    return Fact(that, None, "it holds just if every unit fails")


def telescope(g: Parts) -> Fact:
    r = g.elementary()
    n = g.declare("n", f"integer [{g.either(g.one_of('0', '1'), '-1')}, oo)")
    that = f"Sum({r('k + 1')} - {r('k')}, (k, 1, {n})) == {r('n + 1')} - {r('1')}"
    return g.fact(that, "the terms cancel in pairs, but a sum up to -1 is empty", n="-1")


def divergent_parts(g: Parts) -> Fact:
    m, r = g.chance.randint(2, 5), g.elementary(bounded=True)
    first = f"Integral({r('t')}, (t, 0, 1))"
    whole, value, formal = g.chance.choice(
        [
            (f"Integral((exp(-t) - exp(-{m}*t))/t, (t, 0, oo))", f"log({m})", "0"),
            (f"Integral(1/(1 + t) - 1/({m} + t), (t, 0, oo))", f"log({m})", "0"),
            (f"Sum(1/k - 1/(k + {m}), (k, 1, oo))", f"Sum(1/k, (k, 1, {m}))", "0"),
            (f"Sum({r('k + 1')} - {r('k')}, (k, 0, oo))", r.top, "0"),
            (f"Integral({r('t + 1')} - {r('t')}, (t, 0, oo))", f"{r.top} - {first}", f"-{first}"),
        ]
    )
    return g.fact(f"{whole} == {g.either(value, formal)}", "cut the range off, then let it grow")


def step_in_an_integrand(g: Parts) -> Fact:
    x, w, body = g.any_age(), g.one_of("0.5", "1", "2"), g.smooth_positive("t")
    whole = f"Integral({g.step('t', w, '1', '3')}*{body}, (t, 0, {x}))"
    late = f"Integral({body}, (t, {g.either(f'Min({x}, {w})', w)}, {x}))"
    return g.fact(f"{whole} == Integral({body}, (t, 0, {x})) + 2*{late}", "split it at the step")


def branches(g: Parts) -> Fact:
    w, r = g.number(), g.elementary()
    x = g.declare("x", f"[{g.either(w, f'{w} - {g.nudge()}')}, oo)")
    that = g.one_of(
        f"Abs({x} - {w}) == {x} - {w}",
        f"sqrt(({x} - {w})^2) == {x} - {w}",
        f"Max({r(x)}, {r(w)}) == {r(x)}",
        f"Min({x}, {w}) == {w}",
        f"Piecewise((0, {x} < {w}), ({x}, True)) == {x}",
    )
    return g.fact(that, f"it holds just from {w} on")


def both_branches(g: Parts) -> Fact:
    x, a, b = g.any_age(), g.rising()("x"), g.number()
    extra = g.either("", f" + Piecewise(({g.nudge()}, {x} == 1.25), (0, True))")
    that = g.one_of(
        f"Min({a}, {b}) + Max({a}, {b}) == {a} + {b}",
        f"Max({a}, {b}) - Min({a}, {b}) == Abs({a} - {b})",
    )
    return g.fact(that + extra, "one of two numbers is the less", x="1.25")


def slope_at_a_tie(g: Parts) -> Fact:
    w = g.number()
    that = f"diff(Min(T, {w}) + Max(T, {w}), T) == {g.either('1', g.step('T', w, '1', '2'))}"
    return g.fact(that, "the sum is T plus a constant")


def value_at_an_end(g: Parts) -> Fact:
    x, r = g.zero_if_false("x"), g.rising()
    that = f"Piecewise(({g.number()}, {x} <= 0), ({r(x)}, True)) == {r(x)}"
    return g.fact(that, "the sides differ only at 0", x="0")


def series(g: Parts) -> Fact:
    p = g.declare("p", g.one_of("(0, 1)", "(0, 0.5]", "(0.1, 0.9)"))
    first = g.either("1", "2")
    that = g.one_of(
        f"Sum({p}^k, (k, {first}, oo)) == {p}/(1 - {p})",
        f"Sum(k*{p}^k, (k, {first}, oo)) == {p}/(1 - {p})^2",
        f"Sum({p}^k/factorial(k), (k, {first}, oo)) == exp({p}) - 1",
    )
    return g.fact(that, "the geometric and exponential series, from k = 1")


def never_zero(g: Parts) -> Fact:
    if g.sometimes(0.5):
        that = f"{g.zero_if_false('c')}*{g.positive(g.any_age())} != 0"
        return g.fact(that, "a product is 0 just if a factor is", c="0")
    if g.sometimes(0.3):
        g.any_law("Integral(S(t), (t, 0, u))/S(u) != 0")
    return g.fact(f"{g.rising()(g.zero_if_false('x'))} != 0", "it is 0 just at 0", x="0")


def level_missed(g: Parts) -> Fact:
    x, r = g.declare("x"), g.with_limit(bounded=True)
    level = g.either(r.top, f"{r.top}*{g.one_of('0.3', '0.9', '0.999')}")
    return g.fact(f"{r(x)} != {level}", "it takes each value between 0 and its limit")


def level_jumped(g: Parts) -> Fact:
    x, w = g.declare("x"), g.number()
    level = f"{w} + {g.either('0.5', '1.5')}"
    return g.fact(f"{g.step(x, w, x, f'{x} + 1')} != {level}", "it skips one unit of values")


def whole_numbers_miss(g: Parts) -> Fact:
    n = g.declare("n", g.either("integer ", "") + "[0, oo)")
    that = g.one_of(f"{n}^2 != 2", f"2*{n} != 7", f"{n}*({n} + 1) != 1", f"2^{n} != 3")
    return g.fact(that, "its one root is no whole number")


def binomials(g: Parts) -> Fact:
    n, k = g.declare("n", "integer [0, oo)"), g.declare("k", "integer [0, oo)")
    g.given.append(f"{k} <= {n}" + g.either("", " + 1"))
    return g.fact(f"binomial({n}, {k}) != 0", "it is 0 just for k > n", n="1", k="2")


EQUATIONS = (
    joined_ranges,
    faces,
    whole_mass,
    telescope,
    divergent_parts,
    step_in_an_integrand,
    branches,
    both_branches,
    slope_at_a_tie,
    value_at_an_end,
    series,
)
UNEQUAL = (never_zero, never_zero, level_missed, level_jumped, whole_numbers_miss, binomials)
