"""Forms of claims that a function rises or falls."""

from benchmarks.claim_grammar.parts import CONSTANT_HAZARD, RISING_HAZARD, Fact, Parts


def _rises(g: Parts, formula: str, x: str, strict: bool = True) -> str:
    """Say that it rises, or the same of its negative."""
    up, down = ("increasing", "decreasing") if strict else ("nondecreasing", "nonincreasing")
    return g.one_of(f"{up}({formula}, {x})", f"{down}(1 - ({formula}), {x})")


def scaled(g: Parts) -> Fact:
    x = g.one_of(g.any_age, lambda: g.declare("n", "integer [0, oo)"))
    formula = f"{g.zero_if_false('c')}*{g.rising()(x)}"
    return g.fact(_rises(g, formula, x), "a multiple of a rising function, perhaps by 0", c="0")


def flat_part(g: Parts) -> Fact:
    x, r, w = g.any_age(), g.rising(), g.one_of("0.5", "1", "2.5")
    formula = g.one_of(r(f"Min({x}, {w})"), f"Max({r(x)}, {r(w)})", g.step(x, w, r(x), r(w)))
    return g.fact(_rises(g, formula, x, strict=not g.true), "it rises, but for a flat part")


def jump(g: Parts) -> Fact:
    x, r, w = g.any_age(), g.rising(), g.one_of("0.5", "1", "2.5")
    after = f"{r(x)} {g.either('+', '-')} {g.one_of(g.nudge, g.number)}"
    that = _rises(g, g.step(x, w, r(x), after), x, g.sometimes(0.5))
    return g.fact(that, "it rises on each side, so the jump decides")


def stray_end(g: Parts) -> Fact:
    r = g.rising()
    if g.sometimes(0.5):
        x = g.zero_if_false("x")
        formula = f"Piecewise(({g.number()}, {x} <= 0), ({r(x)}, True))"
    else:
        x = g.declare("x", "(0, 2" + g.either(")", "]"))
        formula = f"Piecewise(({r(x)}, {x} < 2), (0, True))"
    return g.fact(_rises(g, formula, x, g.sometimes(0.5)), "it rises, but for its value at an end")


def across_a_pole(g: Parts) -> Fact:
    w = g.number()
    x = g.declare("x", g.either(g.one_of(f"({w}, oo)", f"(0, {w})"), "(0, oo)"))
    formula = g.one_of(f"1/({w} - {x})", f"{x} - 1/({x} - {w})^3", f"atan(1/({w} - {x}))")
    return g.fact(_rises(g, formula, x), "it rises on each side of the pole, and drops across it")


def up_to_a_peak(g: Parts) -> Fact:
    m = g.chance.randint(2, 9)
    if g.sometimes(0.6):
        x = g.declare("n", f"integer [1, {g.either(str(m), str(m + 1))}]")
    else:
        x = g.declare("x", g.closed("0", g.either(str(m), f"{m} + {g.nudge()}")))
    formula = g.one_of(f"{x}*({2 * m} - {x})", f"{x}*exp(-{x}/{m})", f"-Abs({x} - {m})")
    return g.fact(_rises(g, formula, x), f"its peak is at {m}")


def level_for_a_moment(g: Parts) -> Fact:
    x, w = g.declare("x", g.one_of("(-oo, oo)", "(0, oo)")), g.number()
    formula = g.one_of(f"({x} - {w})^3", f"{x} + sin({x})", f"({x} - {w})*Abs({x} - {w})")
    tilt = g.either("", f" - {g.nudge()}*{x}")
    return g.fact(_rises(g, formula + tilt, x), "untilted, its slope is 0 at single points")


def whole_or_real(g: Parts) -> Fact:
    n = g.declare("n", g.either("integer ", "") + "[0, oo)")
    formula = g.one_of(f"{n}^2 - 0.9*{n}", f"Abs({n} - 0.25)", f"{n}^3 - {n}^2/2")
    return g.fact(_rises(g, formula, n), "it dips only between 0 and 1")


def partial_sums(g: Parts) -> Fact:
    n, m = g.declare("n", "integer [1, oo)"), g.one_of("2", "3", "40")
    term = f"{g.smooth_positive('k')}*" + g.either("k", f"(k - {m})^2")
    return g.fact(_rises(g, f"Sum({term}, (k, 1, {n}))", n), "it rises just if no term is 0")


def ageing(g: Parts) -> Fact:
    formula = g.one_of(
        "T*h(T) - H(T)", "h(T)*Integral(S(t), (t, 0, T)) - F(T)", "H(T + 1) - H(T)", "H(T)/T"
    )
    strict = not g.true or g.sometimes(0.5)
    g.any_law(RISING_HAZARD if g.true and strict else "diff(h(u), u) >= 0")
    why = "it rises with the hazard, and is constant if that is"
    return g.fact(_rises(g, formula, "T", strict), why, **CONSTANT_HAZARD)


def where_given(g: Parts) -> Fact:
    x, c = g.declare("x"), g.declare("c")
    g.given.append(f"{x} >= {g.either(c, f'0.99*{c}')}")
    formula = g.one_of(f"({x} - {c})^2", f"{x} + {c}^2/{x}", f"{x} - {c}*log({x})")
    return g.fact(_rises(g, formula, x), "it is least at c")


def any_trend(g: Parts) -> Fact:
    if g.sometimes(0.3):
        x = g.declare("n", g.one_of("integer [1, oo)", "integer [0, 12]"))
        formula = g.counted(x)
    else:
        x = g.any_age()
        formula = g.factor(x)
    formula += g.one_of(" + ", "*") + g.elementary()(x)
    return Fact(_rises(g, formula, x, g.sometimes(0.5)), None, "drawn at random")


TRENDS = (
    scaled,
    flat_part,
    jump,
    stray_end,
    across_a_pole,
    up_to_a_peak,
    level_for_a_moment,
    whole_or_real,
    partial_sums,
    ageing,
    where_given,
    any_trend,
)
