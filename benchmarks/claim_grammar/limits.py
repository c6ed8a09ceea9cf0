"""Forms of claims about limits."""

from benchmarks.claim_grammar.parts import Fact, Parts

# A formula, where x tends, its limit, and what a rule that skips a condition would make of it.
_PITFALLS = (
    ("x*lowergamma(x, {0})", "0", "1", "0"),
    ("x*gamma({0}*x)", "0", "1/{0}", "0"),
    ("(1 + {0}/x)^x", "oo", "exp({0})", "1"),
    ("sqrt(x^2 + {0}*x) - x", "oo", "{0}/2", "0"),
    ("x*(log(x + {0}) - log(x))", "oo", "{0}", "0"),
    ("exp(x + {0})/(exp(x) + x)", "oo", "exp({0})", "1"),
    ("(exp({0}*x) - 1 - {0}*x)/x^2", "0", "{0}^2/2", "0"),
    ("x^({0}*x)", "0", "1", "0"),
    ("(x + sin({0}*x))/x", "oo", "1", "1 + {0}"),
)
# Likewise. Here the limit may not be taken under the integral or the sum.
_ESCAPING = (
    ("Integral(x*exp(-x*t), (t, 0, {0}))", "oo", "1", "0"),
    ("Integral(x*exp(-{0}*x*t), (t, 0, oo))", "0", "1/{0}", "0"),
    ("Integral(x/(x^2 + t^2), (t, 0, {0}))", "0", "pi/2", "0"),
    ("Integral(Piecewise((1, Abs(t - x) < {0}), (0, True)), (t, 0, oo))", "oo", "2*{0}", "0"),
    ("Integral(Piecewise(({0}, (t - x)^2 < 1), (0, True)), (t, 0, oo))", "oo", "2*{0}", "0"),
    ("Integral(1/t, (t, x, (1 + {0})*x))", "oo", "log(1 + {0})", "0"),
    ("Sum(x*exp(-{0}*k*x), (k, 0, oo))", "0", "1/{0}", "0"),
)


def at_infinity(g: Parts) -> Fact:
    x, r = g.declare("x"), g.with_limit(bounded=g.sometimes(0.7))
    missed = g.number() if r.top == "oo" else g.one_of("oo", f"{r.top} + {g.nudge()}")
    that = f"limit({r(x)}, {x}, oo) == {g.either(r.top, missed)}"
    return g.fact(that, "limits pass through sums, products and continuous functions")


def strict_in_the_limit(g: Parts) -> Fact:
    x, r = g.declare("x"), g.with_limit(bounded=True)
    return g.fact(f"limit({r(x)}, {x}, oo) {g.either('<=', '<')} {r.top}", "that is its limit")


def vanishing_parameter(g: Parts) -> Fact:
    x, p = g.declare("x"), g.zero_if_false("p")
    grows = g.with_limit(bounded=False)(x)
    body, value = g.chance.choice(
        [
            (f"{p}/({p} + exp(-{grows}))", "1"),
            (f"({p} + 2/{grows})/({p} + 1/{grows})", "1"),
            (f"{p}*{grows}", "oo"),
            (f"exp(-{p}*{grows})", "0"),
            (f"{p}*{x}^2 - {x}", "oo"),
            (f"{x}^{p}", "oo"),
            (f"(1 + {p})^(-{x})", "0"),
            (f"Min({p}*{grows}, 1)", "1"),
        ]
    )
    return g.fact(f"limit({body}, {x}, oo) == {value}", "it holds just for p > 0", p="0")


def beside_a_jump(g: Parts) -> Fact:
    x, w, r = g.declare("x"), g.number(), g.rising()
    side = g.one_of("+", "-")
    is_raised = (side == "+") == g.true
    value = f"{r(w)} + 1" if is_raised else r(w)
    body = g.step(x, w, r(x), f"{r(x)} + 1")
    return g.fact(f"limit({body}, {x}, {w}, '{side}') == {value}", "each branch is continuous")


def beside_a_pole(g: Parts) -> Fact:
    x, w, power, side = g.declare("x"), g.number(), g.chance.randint(1, 3), g.one_of("+", "-")
    is_positive = side == "+" or power == 2
    value = "oo" if is_positive == g.true else "-oo"
    that = f"limit({g.smooth_positive(x)}/({x} - {w})^{power}, {x}, {w}, '{side}') == {value}"
    return g.fact(that, "the divisor tends to 0, and gives the sign")


def _from_table(g: Parts, table: tuple[tuple[str, str, str, str], ...], why: str) -> Fact:
    number = g.one_of(g.number, g.number, lambda: g.declare("c"))
    body, end, value, formal = (part.format(number) for part in g.chance.choice(table))
    return g.fact(f"limit({body}, {g.declare('x')}, {end}) == {g.either(value, formal)}", why)


def indeterminate(g: Parts) -> Fact:
    return _from_table(g, _PITFALLS, "expand it to the first order that does not cancel")


def escaping_mass(g: Parts) -> Fact:
    return _from_table(g, _ESCAPING, "work out the integral or the sum first")


def mean_value(g: Parts) -> Fact:
    r = g.elementary(bounded=True)
    if g.sometimes(0.5):
        x, total = g.declare("x"), f"Integral({r('t')}, (t, 0, x))"
    else:
        x, total = g.declare("n", "integer [1, oo)"), f"Sum({r('k')}, (k, 1, n))"
    that = f"limit({total}/{x}, {x}, oo) == {g.either(r.top, f'{r.top}/2')}"
    return g.fact(that, "a mean tends to the limit of its terms")


def power_sums(g: Parts) -> Fact:
    n, m = g.declare("n", "integer [1, oo)"), g.chance.randint(1, 2)
    term = g.one_of(f"{{0}}^{m}", f"exp({m}*Sum(1/j, (j, 1, {{0}})))")
    ratio = f"Sum({term.format('k')}, (k, 1, {n}))/({n}*{term.format(n)})"
    that = f"limit({ratio}, {n}, oo) == {g.either(f'1/{m + 1}', '1')}"
    return g.fact(that, f"the terms grow as k^{m}")


def old_age(g: Parts) -> Fact:
    g.any_law(*g.chance.choice([[], ["diff(h(u), u) > 0"], ["diff(h(u), u) < 0"], ["h(u) > 0.5"]]))
    body, value = g.chance.choice(
        [("S(T)", "0"), ("T*S(T)", "0"), ("H(T)", "oo"), ("h(T)", "oo"), ("H(T)/T", "oo")]
    )
    return Fact(f"limit({body}, T, oo) == {value}", None, "it depends on the tail of the law")


def birth(g: Parts) -> Fact:
    g.some_law()
    body, value = g.chance.choice(
        [("F(T)", "0"), ("F(T)/H(T)", "1"), ("Integral(S(t), (t, 0, T))/T", "1")]
    )
    that = f"limit({body}, T, 0) == {value}" + g.either("", f" + {g.nudge()}")
    return g.fact(that, "H tends to 0, and S = exp(-H)")


LIMITS = (
    at_infinity,
    strict_in_the_limit,
    vanishing_parameter,
    vanishing_parameter,
    beside_a_jump,
    beside_a_pole,
    indeterminate,
    escaping_mass,
    mean_value,
    power_sums,
    old_age,
    birth,
)
