"""Forms of claims with <, <=, > and >=."""

from benchmarks.claim_grammar.parts import CONSTANT_HAZARD, RISING_HAZARD, Fact, Parts, Rising

# In each pair the first is the greater for x > 0, and they are equal at 0.
_TANGENTS = (
    ("exp({0})", "1 + {0}"),
    ("exp({0})", "1 + {0} + {0}^2/2"),
    ("{0}", "log(1 + {0})"),
    ("log(1 + {0})", "{0}/(1 + {0})"),
    ("{0}", "atan({0})"),
    ("{0}", "1 - exp(-{0})"),
    ("1 + {0}/2", "sqrt(1 + {0})"),
    ("{0}", "sin({0})"),
)
# The first is the greater if the hazard rises, and they are equal if it is constant.
_AGEING = (
    ("T*h(T)", "H(T)"),
    ("h(T)*Integral(S(t), (t, 0, T))", "F(T)"),
    ("H(2*T)", "2*H(T)"),
    ("h(T + 1)", "h(T)"),
    ("H(T + 1) - H(T)", "h(T)"),
    ("S(T)^2", "S(2*T)"),
)


def _above(g: Parts, greater: str, less: str, strict: bool) -> str:
    equal = "" if strict else "="
    return g.one_of(f"{greater} >{equal} {less}", f"{less} <{equal} {greater}")


def sign_at_an_end(g: Parts) -> Fact:
    name, r = g.one_of("x", "c"), g.rising()
    x, c = g.declare("x"), g.declare("c")
    g.zero_if_false(name)
    return g.fact(_above(g, f"{c}*{r(x)}", "0", True), "it is 0 just if a factor is", **{name: "0"})


def tangent(g: Parts) -> Fact:
    greater, less = (side.format("x") for side in g.chance.choice(_TANGENTS))
    why = "the sides touch at 0, and only there"
    if g.sometimes(0.5):
        g.zero_if_false("x")
        return g.fact(_above(g, greater, less, True), why, x="0")
    g.any_age()
    return g.fact(_above(g, greater, less + g.either("", f" + {g.nudge()}"), False), why)


def dent_at_an_end(g: Parts) -> Fact:
    x = g.zero_if_false("x")
    greater, less = (side.format(x) for side in g.chance.choice(_TANGENTS))
    that = f"Piecewise((-1, {x} <= 0), ({greater} - ({less}), True)) >= 0"
    return g.fact(that, "it is negative only at 0", x="0")


def ceiling(g: Parts) -> Fact:
    r = g.with_limit(bounded=True)
    bound = g.either(r.top, f"{r.top} - {g.nudge()}")
    return g.fact(_above(g, bound, r(g.declare("x")), g.sometimes(0.5)), "it rises to its limit")


def ageing(g: Parts) -> Fact:
    greater, less = g.chance.choice(_AGEING)
    strict = not g.true or g.sometimes(0.5)
    g.any_law(RISING_HAZARD if g.true and strict else "diff(h(u), u) >= 0")
    why = "a rising hazard exceeds its earlier values, and a constant one equals them"
    return g.fact(_above(g, greater, less, strict), why, **CONSTANT_HAZARD)


def bounded_hazard(g: Parts) -> Fact:
    c, x = g.declare("c"), g.zero_if_false("x")
    g.any_law(f"h(u) > {c}")
    that = g.one_of(f"H({x}) > {c}*{x}", f"S({x}) < exp(-{c}*{x})")
    return g.fact(that, "integrate the hypothesis; at 0 the sides are equal", x="0")


def captured_age(g: Parts) -> Fact:
    c, m = g.declare("c"), g.chance.randint(2, 4)
    g.any_law(f"h(u) > {c}", f"{c} == u")
    that = f"h({m}*u) > {g.either('u', f'{m}*u')}"
    return g.fact(that, "the hazard exceeds c, perhaps barely", c="0.75", **CONSTANT_HAZARD)


def partial_sums(g: Parts) -> Fact:
    n = g.declare("n", "integer [1, oo)")
    term, above, passed = g.chance.choice(
        [
            ("1/2^k", "1", f"1 - {g.nudge()}"),
            ("1/(k*(k + 1))", "1", "0.9999"),
            ("1/k^2", "2", "1.644"),
            ("1/k", "n + 1", g.one_of("5", "15")),
        ]
    )
    that = f"Sum({term}, (k, 1, {n})) < {g.either(above, passed)}"
    return g.fact(that, "the sums rise to 1, 1, pi^2/6 and infinity")


def empty_sum(g: Parts) -> Fact:
    n = g.declare("n", f"integer [{g.either('1', '0')}, oo)")
    term = g.one_of(lambda: g.counted("k"), lambda: g.smooth_positive("k"))
    return g.fact(f"Sum({term}, (k, 1, {n})) > 0", "only the empty sum is 0", n="0")


def reversed_range(g: Parts) -> Fact:
    w = g.number()
    x = g.declare("x", f"[{g.either(w, f'{w} - {g.nudge()}')}, oo)")
    that = f"Integral({g.positive('t')}, (t, {w}, {x})) >= 0"
    return g.fact(that, "it is negative just if its range runs backward")


def split_at_a_pole(g: Parts) -> Fact:
    r, m = g.elementary(), g.chance.randint(2, 4)
    if g.sometimes(0.3):
        g.some_law()
        r = Rising("F({0})")
    that = f"Integral(({r(f'{m}*t')} - {r('t')})/t, (t, 0, T)) {g.either('>', '<')} 0"
    return g.fact(that, "the integrand is positive")


def whole_or_real(g: Parts) -> Fact:
    n, m = g.declare("n", g.either("integer ", "") + "(-oo, oo)"), g.chance.randint(0, 4)
    if g.sometimes(0.5):
        that = f"({n} - {m})*({n} - {m + 1}) >= 0"
    else:
        g.given.append(f"{n} > {m}")
        r = g.rising()
        that = f"{r(n)} >= {r(str(m + 1))}"
    return g.fact(that, "it fails just between two whole numbers", n=f"{m}.5")


def across_a_pole(g: Parts) -> Fact:
    w = g.number()
    x = g.declare("x", f"({g.either(w, f'{w} - {g.nudge()}')}, oo)")
    that = g.one_of(f"{g.positive(x)}/({x} - {w}) > 0", f"{x}/({x} - {w}) > 1")
    return g.fact(that, "the divisor is negative before the pole")


def narrow_dip(g: Parts) -> Fact:
    x, w = g.declare("x"), g.time(0.3, 300)
    depth = g.either("1", f"(1 + {g.nudge()})")
    dip = g.one_of(f"exp(-({x} - {w})^2)", f"Max(0, 1 - 100*Abs({x} - {w}))")
    return g.fact(f"{depth}*{dip} <= 1", "the bump has the height 1", x=w)


def any_bound(g: Parts) -> Fact:
    x = g.any_age()
    left = g.one_of(lambda: g.factor(x), lambda: f"{g.positive(x)} + {g.rising()(x)}")
    right = g.one_of("0", "1", g.number, lambda: g.elementary()(x))
    return Fact(f"{left} {g.one_of('>', '>=', '>=', '<=')} {right}", None, "drawn at random")


INEQUALITIES = (
    sign_at_an_end,
    tangent,
    dent_at_an_end,
    ceiling,
    ageing,
    bounded_hazard,
    captured_age,
    partial_sums,
    empty_sum,
    reversed_range,
    split_at_a_pole,
    whole_or_real,
    across_a_pole,
    narrow_dip,
    any_bound,
    any_bound,
)
