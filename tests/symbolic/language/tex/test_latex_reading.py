"""LaTeX against the same formula typed by hand in plain text."""

import math
import random

import pytest

import renewalkit as rk
from renewalkit.symbolic.language.formula import expression
from renewalkit.symbolic.language.inputs import as_tree
from renewalkit.symbolic.language.nodes import canonical
from renewalkit.symbolic.language.syntax import parse

NAMES = ["a", "b", "c", "p", "r", "x", "c_p", "c_k", "ν_1", "C_mr", "phi", "T_star", "MTTF"]
MODEL = rk.Model(
    minimize="cost/T",
    decisions={"T": "(0, oo)", "N": "integer [1, oo)"},
    parameters=dict.fromkeys(NAMES, "(0, oo)"),
    laws={
        "life": {"hazard": "h", "cumulative_hazard": "H", "survival": "S", "cdf": "F"}
        | {"density": "f", "convolution": "G", "quantile": "Q", "mean": "mu"},
    },
    define={
        "cost": "c_p + a*T",
        "K": "1 - p",
        "Gbar(x)": "exp(-p*H(x))",
        "v(k)": "k^2",
        "C_pm(k)": "a*k",
        "step(x)": "Piecewise((0, x < 1), (1, True))",
        "rate(x, l)": "h(x + l)",
    },
    notation={
        r"\bar{F}": "S",
        "r": "h",
        "F^{(n)}": "G",
        "F^{-1}": "Q",
        "E(X)": "mu",
        "r_l(t)": "rate(t, l)",
    },
)


def tree_of(latex, model=MODEL):
    return as_tree(f"${latex}$", model._lexicon)


def rows(text):
    return [tuple(map(str.strip, line.split("  ::  "))) for line in text.strip().splitlines()]


FORMULAS = rows(r"""
c_p (1-p) h'(x) \bar{G}(T)  ::  c_p*(1 - p)*h'(x)*Gbar(T)
c_{p} + \nu_1 + C_{\mathrm{mr}} + C_{mr} + C_\text{mr} + C_{\rm mr}  ::  c_p + ν_1 + 4*C_mr
\varphi T^{\ast} \mathrm{MTTF} + MTTF  ::  phi*T_star*MTTF + MTTF
\overline F(T)^{-p} + \bar F(x) + F^N(T) + F^{(N+1)}(T)  ::  S(T)^(-p) + S(x) + F(T)^N + G(N + 1, T)
F^{-1}(p) + E(X) + G_2(T) + r_a(T)  ::  Q(p) + mu + G(2, T) + rate(T, a)
r(T) + r + pr'(T) + h^{\prime\prime}(T)  ::  h(T) + r + p*h'(T) + h''(T)
\frac{a}{b}c + \frac12 - a/b \cdot c + {a \over b} + \dfrac ab  ::  1/2 + 2*a/b
a \times b \cdot c \left[ 1 - \bigl\{ p \bigr\} \right]  ::  a*b*c*(1 - p)
e^{-aT} \exp\{-T\} \exp\left[b\right] \mathrm{e}^2  ::  exp(-a*T)*exp(-T)*exp(b)*exp(2)
\ln 2 + \log_{10} T + \sin^2 T + \ln T \ln a  ::  log(2) + log(T)/log(10) + sin(T)^2 + log(T)*log(a)
\nu^2_1 + 10^{-3} + .5 + 5\% + \sqrt[3]{T} + \sqrt2  ::  ν_1^2 + 0.551 + T^(1/3) + sqrt(2)
\min\{T, a\} + (T-a)^+ + |T-a| + \lfloor T \rfloor  ::  Min(T, a) + Max(T - a, 0) + Abs(T - a) + floor(T)
\Gamma(a) \gamma(a, T) \Phi(T) \operatorname{erf}(T)  ::  gamma(a)*lowergamma(a, T)*Phi(T)*erf(T)
\binom{N}{2} + N! + {N \choose 3}  ::  binomial(N, 2) + factorial(N) + binomial(N, 3)
\int_0^T h(t)\,\mathrm{d}t + 1  ::  Integral(h(t), (t, 0, T)) + 1
\int^T_0 dt\, h(t) S(t) + 1  ::  Integral(h(t)*S(t), (t, 0, T)) + 1
\int_0^T \frac{dt}{1+t} h(t)  ::  Integral(h(t)/(1 + t), (t, 0, T))
\int_0^{T-} h(t) dt / F(T)  ::  Integral(h(t), (t, 0, T))/F(T)
\int_0^T t\,dF(t) - \int_0^T u d\bar F(u)  ::  Integral(t*f(t), (t, 0, T)) - Integral(-u*f(u), (u, 0, T))
\int_0^T u\,d\bar{G}(u)  ::  Integral(u*Gbar'(u), (u, 0, T))
\int_0^\infty y d(1 - e^{-a y})  ::  Integral(y*diff(1 - exp(-a*y), y), (y, 0, oo))
\int_0^a \int_T^{T+l} F(y)f(l)dydl  ::  Integral(F(y)*f(l), (y, T, T + l), (l, 0, a))
\int_0^a f(l) dl \int_0^l S(y) dy  ::  Integral(f(l)*Integral(S(y), (y, 0, l)), (l, 0, a))
\int_0^a \int_0^t h(t) dt S(t) dt  ::  Integral(Integral(h(u), (u, 0, t))*S(t), (t, 0, a))
\sum_{k=1}^{N-1} k v_{k+1} + a  ::  Sum(k*v(k + 1), (k, 1, N - 1)) + a
\sum_{j\ge 0} p^j/j! + \sum_{1 \le k \le N} C_{pm(k)}  ::  Sum(p^j/factorial(j), (j, 0, oo)) + Sum(C_pm(k), (k, 1, N))
\prod_{k=1}^N (1 + ak) + b  ::  Product(1 + a*k, (k, 1, N)) + b
\lim_{T\to\infty} H(T)/T + \lim_{T \to 0} h(T)  ::  limit(H(T)/T, T, oo) + limit(h(T), T, 0)
\lim_{T \to 1} h(T) + \lim_{u \uparrow 1} h(u)  ::  limit(h(T), T, 1, '+-') + limit(h(u), u, 1, '-')
\frac{d}{dT} [h(T) S(T)] + dH(T)/dT  ::  diff(h(T)*S(T), T) + diff(H(T), T)
\frac{\partial^2 \mathrm{cost}}{\partial T^2} + \frac{d\bar G}{dx}  ::  diff(cost, T, 2) + diff(Gbar(x), x)
\left. \frac{d}{du} u^3 \right|_{u=T}  ::  subs(diff(u^3, u), u, T)
\text{cost}{(T+1)} + \text{cost}(a) + K(1-p)  ::  cost(T + 1) + cost(a) + K*(1 - p)
\begin{cases} a, & \text{if } 0 < T \le x, \\ 0 & \text{otherwise.} \end{cases}  ::  Piecewise((a, 0 < T <= x), (0, True))
\left\{ \begin{array}{ll} 1 & T<a \\ 2 & T \ge a \end{array} \right.  ::  Piecewise((1, T < a), (2, T >= a))
\mathbb{1}_{\{T > a\}}  ::  Piecewise((1, T > a), (0, True))
\begin{split} a \left[ b \right. \\ & \left. + c \right] \cdot \\ & \times p. \end{split} \tag{5}  ::  a*(b + c)*p
t\bar F(t)\Big|_{t=0}^{T}  ::  subs(t*S(t), t, T) - subs(t*S(t), t, 0)
c + a h(T)|_{T=b}  ::  c + a*subs(h(T), T, b)
[t^2]_0^T + [T-a]_+ + T^{*2} + \underbrace{a}_{\text{the cost}}  ::  T^2 + Max(T - a, 0) + T_star^2 + a
\left(\begin{array}{c}N\\2\end{array}\right) \begin{pmatrix}N\\3\end{pmatrix}  ::  binomial(N, 2)*binomial(N, 3)
\mathbb{1}_{(0,a]}(T) + I_{\{T<b\}}  ::  Piecewise((1, 0 < T <= a), (0, True)) + Piecewise((1, T < b), (0, True))
\int_0^T d[1-\bar F(t)]  ::  Integral(f(t), (t, 0, T))
\int_0^1 dr_a(T)  ::  Integral(diff(rate(T, a), T), (T, 0, 1))
\sum_{0\le k<N} k  ::  Sum(k, (k, 0, ceiling(N) - 1))
\frac{\partial\,\mathrm{rate}}{\partial x} \big|_{l=1}  ::  subs(diff(rate(x, l), x), l, 1)
\frac{a}{2} \\ & (1 - p) \label{eq:a} \quad (3.1)  ::  a/2*(1 - p)
""")
STATEMENTS = rows(r"""
\begin{aligned} H(T) &= a \quad (1) \\ &\quad \times b \\ &= c, \end{aligned}  ::  H(T) == a*b == c
a &= b \\ c &\neq p  ::  a == b and c != p
H(T) < 0, \text{ for all } 0 \leq T \leq x  ::  implies(0 <= T <= x, H(T) < 0)
T \in [a, b) \implies a < b  ::  implies(a <= T < b, a < b)
""")
# Each with what is marked, and words of both readings.
REFUSED = rows(r"""
a/bc  ::  a/bc  ::  a/(b c) or (a/b) c
1 + 1/2T  ::  1/2T  ::  1/(2 T) or (1/2) T
\int_0^T h(t) + a  ::  \int_0^T h(t) + a  ::  no differential
\int_0^a \int_0^T h(t) dt  ::  \int_0^a \int_0^T h(t) dt  ::  no differential
H^{-1}(p)  ::  H^{-1}  ::  the inverse function or the power
h^{(2)}(T)  ::  h^{(2)}  ::  a convolution, a derivative or the power
c^{(1)}  ::  c^{(1)}  ::  a power of c or another symbol
p(T)  ::  p(T)  ::  the value p{(T)} or the product p \cdot (T)
r(T+1)  ::  r(T+1)  ::  the value r{(T+1)} or the product
\mathrm{cost}(N+1)  ::  \mathrm{cost}(N+1)  ::  or the product
g(T+1)  ::  g  ::  a function or a factor
\sum_{k=1}^N c_k  ::  c  ::  stays the same for all k, or a function c(k)
\prod_{k=1}^N k p  ::  \prod_{k=1}^N k p  ::  stands outside
1/\sum_{k=1}^N k p  ::  \sum_{k=1}^N k p  ::  stands outside
\lim_{T\to 0} h(T) + T  ::  \lim_{T\to 0} h(T) + T  ::  \lim [... + T] or [\lim ...] + T
\frac{d}{dT} h(T) S(T)  ::  \frac{d}{dT} h(T) S(T)  ::  or the derivative of the first factor
\ln a b  ::  \ln a b  ::  \ln(a b) or \ln(a) b
\ln(a)^2  ::  \ln(a)^2  ::  or a power of the argument alone
x^23  ::  ^23  ::  ^{23} or ^{2} \cdot 3
2\frac{1}{2}  ::  2\frac{1}{2}  ::  2 + \frac{1}{2} or 2 \cdot \frac{1}{2}
1e-3  ::  1e  ::  10^{...} or 1 \cdot e
{a+b}c  ::  {a+b}  ::  (a+b) or a+b without brackets
a \wedge b  ::  a \wedge b  ::  \min(a, b) or "and"
a = b \\ c = p  ::  c  ::  a further factor or a new equation
a - \\ - b  ::  - \\ -  ::  one minus that the next row repeats, or two
a > 0, b > 0  ::  ,  ::  "and" or "for"
a > 0 \quad b > 0  ::  \quad  ::  "and" or "for"
\int_0^{T-} t\,dF(t)  ::  \int_0^{T-} t\,dF(t)  ::  holds its end or one that leaves it out
\int_0^T t\,d\mathrm{step}(t)  ::  d\mathrm{step}(t)  ::  may jump
E[N(T)]  ::  E  ::  random variables
a + \text{the cost of repairs}  ::  \text{the cost of repairs}  ::  prose
5% + a  ::  %  ::  starts a comment
T\,h(T)|_{T=a}  ::  |_{T=a}  ::  all before the bar or that of the last part
T + h(T)|_{T=a}  ::  |_{T=a}  ::  all before the bar or that of the last part
\frac{d}{dT} h(T)|_{T=a}  ::  \frac{d}{dT} h(T)|_{T=a}  ::  the derivative at a point or 0
\frac{dH(a)}{dT}  ::  \frac{dH(a)}{dT}  ::  the derivative at a point or 0
\int_0^T\int_0^1 da\,dp\, a  ::  \int_0^T\int_0^1 da\,dp  ::  the integrand follows or a factor
\int_0^T dF^2(t)  ::  dF^2(t)  ::  may jump
\int_0^1 d\mathrm{rate}(T, a)  ::  d\mathrm{rate}(T, a)  ::  in any of its names
\ln(N-1)!  ::  \ln(N-1)!  ::  or a factorial of the argument alone
\exp(T/a)^b  ::  \exp(T/a)^b  ::  or a power of the argument alone
F(T) \ast S(T)  ::  \ast  ::  a convolution or a product
v_N^{(2)}  ::  v_N^{(2)}  ::  or another symbol
(a+b)~~~(3.1)  ::  (3.1)  ::  the equation's number or a factor
(a + b]  ::  ]  ::  expected the )
""")


@pytest.mark.parametrize(("latex", "plain"), FORMULAS)
def test_a_formula(latex, plain):
    read, typed = (expression(tree, MODEL.scope) for tree in (tree_of(latex), parse(plain)))
    assert canonical(read) == canonical(typed)


@pytest.mark.parametrize(("latex", "plain"), STATEMENTS)
def test_a_statement(latex, plain):
    assert tree_of(latex) == parse(plain)


@pytest.mark.parametrize(("latex", "place", "words"), REFUSED)
def test_what_has_two_readings_is_refused(latex, place, words):
    with pytest.raises(rk.InputError) as refusal:
        tree_of(latex)
    assert f">>>{place}<<<" in str(refusal.value)
    assert words in str(refusal.value)


def plain_model(objective, *names, **keys):
    parameters = dict.fromkeys(names, "(0, oo)")
    return rk.Model(minimize=objective, decisions={"T": "(0, oo)"}, parameters=parameters, **keys)


@pytest.mark.parametrize(
    ("latex", "names", "value"),
    [
        (r"\int_0^T d t\,dt", {"d": 3}, 6),
        (r"\Gamma(1 + 1/\gamma)", {"gamma": 2}, math.sqrt(math.pi) / 2),
        (r"\pi T + {e}^2 \mathrm{e}^T", {"pi": 5, "e": 3}, 10 + 9 * math.exp(2)),
        (r"\frac{d - 3}{dT}", {"d": 7}, 2 / 7),
        (r"\int_0^T delay\,dt", {"delay": 4}, 8),
    ],
)
def test_a_declared_name_wins(latex, names, value):
    model = plain_model(f"${latex}$", *names)
    assert float(rk.evaluate(model, {"T": 2, **names})) == pytest.approx(value, rel=1e-12)


@pytest.mark.parametrize(
    ("latex", "names"),
    [
        ("e^T", ["e"]),
        ("ab", ["a", "b", "ab"]),
        (r"\phi\varphi", ["phi"]),
        (r"\frac{dN}{dT}", ["d", "N"]),
        (r"\int_0^T dN\,dt", ["d", "N"]),
    ],
)
def test_declarations_can_make_a_spelling_unclear(latex, names):
    with pytest.raises(rk.InputError, match=r"can mean|two shapes"):
        plain_model(f"${latex}$", *names)


def test_a_subscript_is_an_argument_only_if_that_is_an_index():
    with pytest.raises(rk.InputError, match="unknown name 'C_1'"):
        plain_model("$C_1 + T$", define={"C(T)": "T^2"})


def test_an_entry_of_a_schedule_is_no_variable_of_a_limit():
    model = rk.Model(minimize=r"$\sum_{k=1}^2 x_k^2$", decisions={"x(1..2)": "(0, oo)"})
    slope = rk.evaluate(model, {"x": [2, 3]}, r"$\frac{\partial}{\partial x_2} x_2^2$")
    assert float(slope) == pytest.approx(6)
    with pytest.raises(rk.InputError, match="a value of x"):
        tree_of(r"\lim_{x_1 \to 0} x_1", model)


def test_an_integral_against_a_cdf_counts_atoms_though_the_density_has_no_name():
    model = plain_model(r"$\int_0^T t\,dF(t)$", laws={"life": {"cdf": "F"}})
    assert float(rk.evaluate(model, {"T": 3, "life": "empirical(1, 2, 9)"})) == pytest.approx(1)


def test_latex_stands_wherever_a_formula_does():
    model = rk.Model(
        minimize=r"$C(T)$",
        decisions={"T": r"($\sqrt{c}/10$, oo)"},
        parameters={"c": "(0, oo)"},
        laws={"life": {"cumulative_hazard": "H"}},
        define={"C(T)": r"$C(T) = \frac{c + H(T)}{T}.$"},
        subject_to=[r"$T \le 2.5$"],
        values={"c": r"$3^2$", "life": r"hazard($2t$)"},
    )
    assert rk.solve(model).decisions["T"] == pytest.approx(2.5)
    assert rk.lambdify(model, {}, r"$\frac{d}{dT} H(T)$", args=["T"])(4) == pytest.approx(8)


@pytest.mark.parametrize(
    ("notation", "words"),
    [
        ({r"\bar{F}": "Z"}, "'Z' is not declared"),
        ({r"\bar{F}": "c", r"\overline F": "T"}, "the same spelling"),
        ({"\bar{F}": "c"}, "single quotes"),
        ({"^2": "c"}, "a paper's spelling"),
        ("c", "notation is a table"),
    ],
)
def test_bad_notation(notation, words):
    with pytest.raises(rk.InputError, match=words):
        plain_model("T", "c", notation=notation)


def mutated(draw):
    """Cut two of the formulas above into pieces, and join some of those with stray marks."""
    marks = [
        *"{}^_()[]|&$'!%,.=d ",
        "\\",
        r"\left",
        r"\right.",
        r"\frac",
        r"\\",
        r"\text",
        "é",
        "²",
    ]
    text = draw.choice([*FORMULAS, *STATEMENTS, *REFUSED])[0]
    for _ in range(draw.randint(1, 4)):
        start = draw.randrange(len(text) + 1)
        other = draw.choice(FORMULAS)[0]
        piece = draw.choice([draw.choice(marks), "", other[draw.randrange(len(other)) :][:12]])
        text = text[:start] + piece + text[start + draw.choice([0, 0, 1, 3, 9]) :]
    return text


def test_any_text_gives_an_expression_or_our_own_error():
    draw, read = random.Random(0), 0
    for _ in range(1500):
        try:
            read += expression(tree_of(mutated(draw)), MODEL.scope) is not None
        except rk.InputError as error:
            assert str(error).isprintable()
    assert read > 50


@pytest.mark.parametrize(
    "piece", ["(", "{", "a^{", r"\frac{", r"\int_0^T", r"\sum_{k=1}^N", r"\ln", r"\bar", "-", "|"]
)
def test_deep_nesting_is_refused(piece):
    with pytest.raises(rk.InputError):
        tree_of(f"{piece} " * 900 + "a" + "}" * 900 * piece.endswith("{"))
