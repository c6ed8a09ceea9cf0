"""Forms of claims about roots and optima.

None puts its root or optimum at a closed end, where "inside the domain" can be read both ways.
"""

from benchmarks.claim_grammar.parts import CONSTANT_HAZARD, RISING_HAZARD, Fact, Parts


def _root(g: Parts, formula: str) -> str:
    return f"{g.one_of('has_root', 'unique_root')}({formula}, x)"


def level(g: Parts) -> Fact:
    x, r = g.declare("x"), g.with_limit(bounded=True)
    domain, end = g.chance.choice([("[0, 1)", "0"), ("(0, 1]", "1")])
    c = g.declare("c", g.either("(0, 1)", domain))
    why = "it takes once each value between 0 and its limit, and neither of those"
    return g.fact(_root(g, f"{r(x)} - {c}*{r.top}"), why, c=end)


def near_an_end(g: Parts) -> Fact:
    r, w = g.rising(), g.number()
    x = g.declare("x", f"(0, {g.either(f'{w} + {g.nudge()}', w)})")
    return g.fact(_root(g, f"{r(x)} - {r(w)}"), f"it is 0 just at {w}")


def jump_over_zero(g: Parts) -> Fact:
    x, r, w = g.declare("x"), g.elementary(), g.number()
    gap = f"{r(x)} - {r(w)}"
    formula = f"Piecewise(({gap} - 1, {x} {g.either('<', '<=')} {w}), ({gap}, True))"
    return g.fact(_root(g, formula), "only the second branch can be 0, and only at the jump")


def hidden_jump(g: Parts) -> Fact:
    x = g.declare("x", "(-oo, oo)")
    c = g.declare("c", g.either("(2, 3)", "(0, 1)"))
    step = g.one_of(f"Integral({x}/({x}^2 + t^2), (t, 0, 1))", f"atan(1/{x})")
    return g.fact(f"has_root({step} + {x} - {c}, {x})", "it jumps at 0, from -pi/2 to pi/2 less c")


def pole(g: Parts) -> Fact:
    x, w = g.declare("x"), g.number()
    top = g.either(f"({x} - {w} - {g.one_of('1', '0.01')})", g.smooth_positive(x))
    return g.fact(_root(g, f"{top}/({x} - {w})"), "a pole is no root")


def touching(g: Parts) -> Fact:
    x, w = g.declare("x"), g.one_of(g.number, "pi", "sqrt(2)", "1000")
    formula = g.one_of(f"({x} - {w})^2", f"Abs({x} - {w})", f"1 - exp(-({x} - {w})^2)")
    lift = g.either("", f" + {g.nudge()}")
    return g.fact(_root(g, formula + lift), f"its least value is at {w}")


def second_root(g: Parts) -> Fact:
    x, w = g.declare("x"), g.number()
    other = f"({x} - {w} - {g.one_of('1', '0.001', '500')})^2"
    factor = g.either(f"({other} + {g.nudge()})", g.one_of(other, f"({other} - 1e-8)"))
    return g.fact(f"unique_root(({x} - {w})*{factor}, {x})", "the second factor decides")


def shared_roots(g: Parts) -> Fact:
    x, r, w = g.declare("x"), g.rising(), g.number()
    harmless = g.one_of(lambda: g.positive(x), f"1/({x} - {w} - 1)", f"({x} - {w})", "-1")
    harmful = g.one_of(f"({x} - {w} - 1)", f"({x} - {w} - 1)^2", f"Max(0, {w} + 1 - {x})")
    that = f"same_roots(({r(x)} - {r(w)})*({g.either(harmless, harmful)}), {x} - {w}, {x})"
    return g.fact(that, "the second factor decides")


def factor_may_vanish(g: Parts) -> Fact:
    x, c, gap = g.declare("x"), g.zero_if_false("c"), f"{g.elementary()('x')} - 0.5"
    that = g.one_of(f"same_roots({c}*({gap}), {gap}, {x})", f"unique_root({c}*({gap}), {x})")
    return g.fact(that, "for c = 0 every point is a root", c="0")


def any_root(g: Parts) -> Fact:
    x = g.declare("x", g.one_of("(0, oo)", "(0, 4)"))
    formula = f"{g.factor(x)}*{g.elementary()(x)} - {g.number()}"
    return Fact(_root(g, formula), None, "drawn at random")


def _optimum(g: Parts, loss: str, x: str = "T", unique: bool | None = None) -> str:
    g.objective = loss
    if g.sometimes(0.2):
        g.sense, g.objective = "maximize", f"1 - ({loss})"
    if unique is None:
        unique = g.sometimes(0.5)
    return f"{'unique' if unique else 'has'}_optimum({x})"


def bowl(g: Parts) -> Fact:
    name = g.one_of("a", "b")
    a, b = g.declare("a"), g.declare("b")
    g.zero_if_false(name)
    wear = g.one_of("T", "T^2", "sqrt(T)", "exp(T)", "log(1 + T)")
    why = "T^2 times the slope rises through 0, unless a term is missing"
    return g.fact(_optimum(g, f"{a}/T + {b}*{wear}"), why, **{name: "0"})


def bottom_near_an_end(g: Parts) -> Fact:
    w = g.number()
    g.decisions["T"] = f"(0, {g.either(f'{w} + {g.nudge()}', w)})"
    loss = g.one_of(f"(T - {w})^2", f"T + {w}^2/T", f"T - {w}*log(T)")
    return g.fact(_optimum(g, loss), f"it falls up to {w}, and then rises")


def bottom_at_a_jump(g: Parts) -> Fact:
    w = g.number()
    loss = f"Piecewise((1 + 1/T, T {g.either('<', '<=')} {w}), (T - {w}, True))"
    return g.fact(_optimum(g, loss, unique=False), "its infimum 0 is at the jump, if anywhere")


def lower_far_away(g: Parts) -> Fact:
    w = g.number()
    far = g.either(f"1 + {g.nudge()}", g.one_of("0.5", "0.999"))
    loss = f"Min(1 + (T - {w})^2, {far} + 100/T)"
    return g.fact(_optimum(g, loss, unique=False), "the bottom at 1 competes with the limit")


def level_shoulder(g: Parts) -> Fact:
    m = g.chance.randint(2, 5)
    slope = f"(t - 1)*((t - {m})^2 + {g.either(g.nudge(), g.one_of('0', '-0.01'))})"
    that = _optimum(g, f"Integral({slope}, (t, 0, T))", unique=True)
    return g.fact(that, "the integrand is the derivative")


def whole_number(g: Parts) -> Fact:
    if g.sometimes(0.5):
        g.decisions = {"N": "integer [1, oo)"}
        loss = f"{g.number()}/N + {g.zero_if_false('c')}*{g.elementary(bounded=False)('N')}"
        return g.fact(_optimum(g, loss, "N", False), "it grows without end unless c = 0", c="0")
    g.decisions = {"N": "integer (-oo, oo)"}
    c = g.declare("c")
    loss = g.either(g.one_of(f"N^2 - {c}*N", f"Abs(N - {c})"), g.one_of(f"{c}*N", "exp(N)", "N^3"))
    return g.fact(_optimum(g, loss, "N", False), "it must grow toward both ends")


def minimal_repair(g: Parts) -> Fact:
    c = g.declare("c")
    g.any_law(g.either(RISING_HAZARD, "diff(h(u), u) >= 0"), "diff(h(u), u, 2) >= 0")
    why = "T h - H rises without bound for a convex rising hazard, and is 0 for a constant one"
    return g.fact(_optimum(g, f"({c} + H(T))/T"), why, **CONSTANT_HAZARD)


def age_replacement(g: Parts) -> Fact:
    c = g.zero_if_false("c")
    g.any_law(RISING_HAZARD, "limit(h(u), u, oo) == oo")
    that = _optimum(g, f"(1 + {c}*F(T))/Integral(S(t), (t, 0, T))")
    return g.fact(that, "c (h times the uptime - F) rises without bound, unless c = 0", c="0")


def any_optimum(g: Parts) -> Fact:
    loss = g.one_of(lambda: g.bowl("T"), lambda: f"{g.smooth_positive('T')} + {g.rising()('T')}")
    return Fact(_optimum(g, loss), None, "drawn at random")


ROOTS = (
    level,
    near_an_end,
    jump_over_zero,
    hidden_jump,
    pole,
    touching,
    second_root,
    shared_roots,
    factor_may_vanish,
    any_root,
)
OPTIMA = (
    bowl,
    bottom_near_an_end,
    bottom_at_a_jump,
    lower_far_away,
    level_shoulder,
    whole_number,
    minimal_repair,
    age_replacement,
    any_optimum,
)
