"""From a seed to a claim that is true or false by a textbook fact or an independent value."""

import random
from collections.abc import Sequence
from typing import Any

from benchmarks.claim_grammar.drawing import CLAIM_ID, DrawnClaim
from benchmarks.claim_grammar.parts import Fact
from benchmarks.families import formulas, laws, models
from benchmarks.families.formulas import between

FACES = models.FACES | {"density": "f", "mean": "mu"}
WHOLE = "integer [1, oo)"

# The keys of a model file, with one claim, and why that is true or false.
Built = tuple[dict[str, Any], str]


def _file(that: str, life: str = "", given: Sequence[str] = (), **more: Any) -> dict[str, Any]:
    claim: dict[str, Any] = {"id": CLAIM_ID, "that": that}
    if given:
        claim["given"] = list(given)
    if life:
        claim["values"] = {"life": life}
    if "each" in more:
        claim["for"] = more.pop("each")
    return {"minimize": "T + 1/T", "decisions": {"T": "(0, oo)"}, **more, "claims": [claim]}


def _filled(chance: random.Random, true: bool, forms: Sequence[tuple[str, str, str]]) -> str:
    """Each form is a pattern, what makes it true, and what makes it false."""
    pattern, if_true, if_false = chance.choice(forms)
    return pattern.format(if_true if true else if_false)


def _near(text: str, value: float, true: bool) -> str:
    """A false one is off by ten times the width that it allows."""
    size = max(abs(value), 1e-3)
    return f"Abs({text} - ({value + (0 if true else 1e-7 * size):.14g})) < {1e-8 * size:.2g}"


def function_value(chance: random.Random, true: bool) -> Built:
    (text, g), age = formulas.higher_function(chance), between(chance, 0.2, 4)
    return _file(_near(f"subs({text}, T, {age})", g(age), true)), "by mpmath's value"


def function_rule(chance: random.Random, true: bool) -> Built:
    a = between(chance, 1.2, 3)
    forms = [
        (f"Phi({a}*T) + Phi({{}}*T) == 1", f"-{a}", "-1"),
        (f"beta(T + 1, {a}) == beta(T, {a})*{{}}/(T + {a})", "T", f"{a}"),
        (f"diff(E1({a}*T), T) == -exp(-{a}*T)/{{}}", "T", f"({a}*T)"),
        (f"diff(Ei({a}*T), T) == exp({{}}*T)/T", f"{a}", f"-{a}"),
        (f"diff(expint({a} + 1, T), T) == -expint({{}}, T)", f"{a}", f"{a} + 1"),
        (f"LambertW({a}*T)*exp(LambertW({a}*T)) == {{}}", f"{a}*T", "T"),
        ("LambertW(T) < {}", "log(1 + T)", f"log(1 + T)/{a}"),
        (f"floor({a}*T) {{}} {a}*T", "<=", "<"),
        (f"ceiling({a}*T) {{}} floor({a}*T) + 1", "<=", "=="),
        (f"{{}}(floor({a}*T), T)", "nondecreasing", "increasing"),
        (f"lowergamma(T, {a}) + uppergamma(T, {a}) == gamma({{}})", "T", f"{a}"),
        (f"{{}}(uppergamma(T, {a})/gamma(T), T)", "increasing", "decreasing"),
    ]
    return _file(_filled(chance, true, forms)), "by a rule of the function"


def law_value(chance: random.Random, true: bool) -> Built:
    law, age = chance.choice([laws.smooth_law, laws.improper_law])(chance), between(chance, 0.2, 3)
    values = {f"S({age})": law.survival(age), f"Integral(S(t), (t, 0, {age}))": law.time_alive(age)}
    if law.quantile:
        values[f"Q({age}/4)"] = law.quantile(age / 4)
    that = _near(*chance.choice(list(values.items())), true)
    return _file(that, law.text, laws={"life": FACES}), "by SciPy's value"


def renewal_value(chance: random.Random, true: bool) -> Built:
    (life, expected), age = laws.law_with_renewal(chance), between(chance, 1.1, 3)
    that = _near(f"M({age})", expected(age), true)
    return _file(that, life, laws={"life": FACES}), "by its series"


def renewal_rule(chance: random.Random, true: bool) -> Built:
    n = chance.randint(2, 4)
    forms = [
        ("M(T) == F(T) + Integral({}(T - t)*f(t), (t, 0, T))", "M", "F"),
        ("diff(M(T), T) == {}(T)", "m", "f"),
        ("M(T) {} F(T)", ">=", "<="),
        ("M(T)*S(T) {} F(T)", "<=", ">="),
        ("M(T) >= T/mu - {}", "1", "0"),
        (f"G({n}, T) {{}} F(T)^{n}", "<=", ">="),
        (f"G({n}, T) == Integral(G({{}}, T - t)*f(t), (t, 0, T))", f"{n - 1}", f"{n}"),
        ("F(Q(T/(1 + T))) == {}/(1 + T)", "T", "1"),
    ]
    return _file(_filled(chance, true, forms), laws={"life": FACES}), "by renewal theory"


def equation(chance: random.Random, true: bool) -> Built:
    (text, y), age, c = (
        formulas.integral_equation(chance),
        between(chance, 0.3, 3),
        chance.randint(2, 5),
    )
    if chance.random() < 0.5:
        return _file(_near(f"y({age})", y(age), true), define={"y(x)": text}), "by its solution"
    forms = [
        ("y(T) == exp({}*T)", f"{c}", f"{c + 1}"),
        (f"diff(y(T), T) == {c}*{{}}", "y(T)", "(1 + T)"),
        ("y(T) >= 1 + {}*T", f"{c}", f"{c}.1"),
    ]
    define = {"y(x)": f"1 + {c}*Integral(y(t), (t, 0, x))"}
    return _file(_filled(chance, true, forms), define=define), f"y(x) is exp({c} x)"


def recurrence(chance: random.Random, true: bool) -> Built:
    (text, v), n, c = formulas.recurrence(chance), chance.randint(2, 30), chance.randint(2, 5)
    if chance.random() < 0.5:
        return _file(_near(f"v({n})", v(n), true), define={"v(k)": text}), "by its solution"
    forms = [
        (f"v(n) == {c}*(1 - 2^({{}}))", "-n", "1 - n"),
        (f"v(n + 1) == (v(n) + {c})/{{}}", "2", "3"),
        ("v(n) < {}", f"{c}", f"{c} - 1/1000"),
    ]
    define = {"v(k)": f"Piecewise((0, k == 0), ((v(k - 1) + {c})/2, True))"}
    keys = _file(_filled(chance, true, forms), define=define, each={"n": WHOLE})
    return keys, f"v(n) is {c} (1 - 2^-n)"


def constraint(chance: random.Random, true: bool) -> Built:
    bound = chance.choice([between(chance, 0.2, 0.8), between(chance, 1.2, 3)])
    relation, best = chance.choice([(">=", max(bound, 1)), ("<=", min(bound, 1))])
    # A false one takes an idle constraint for a binding one, or the other way round.
    claimed = best if true else {1: bound, bound: 1}[best]
    keys = _file(f"Abs(optimum(T) - {claimed}) < 1e-9", subject_to=[f"T {relation} {bound}"])
    keys["claims"][0]["example"] = True
    return keys, "T + 1/T falls up to 1, and then rises"


def schedule(chance: random.Random, true: bool) -> Built:
    b = chance.randint(2, 4)
    forms = [
        (f"diff(cost, x(i)) == {b}*{{}}*x(i)^{b - 1}", "i", "N"),
        (f"diff(objective, x(i)) == ({b}*i*x(i)^{b - 1} {{}} objective)/length", "-", "+"),
        ("diff(length, x(i)) == {}", "1", "N"),
        ("length {} x(i)", ">=", ">"),
        (f"cost > {{}}*x(i)^{b}", "i", "N"),
    ]
    keys = _file(
        _filled(chance, true, forms),
        given=["i <= N"],
        each={"i": WHOLE},
        minimize="cost/length",
        decisions={"N": WHOLE, "x(1..N)": "(0, oo)"},
        define={"cost": f"N + Sum(k*x(k)^{b}, (k, 1, N))", "length": "Sum(x(k), (k, 1, N))"},
    )
    return keys, "each sum has one term with x(i)"


FORMS = (
    *(function_value, function_rule, law_value, renewal_value, renewal_rule),
    *(equation, recurrence, constraint, schedule),
)


def draw(seed: int) -> DrawnClaim:
    """The forms take turns, and every other round is true."""
    turn, index = divmod(seed, len(FORMS))
    form, true = FORMS[index], turn % 2 == 0
    keys, why = form(random.Random(seed), true)
    name = form.__name__.replace("_", " ")
    fact = Fact(keys["claims"][0]["that"], true, why)
    return DrawnClaim(name.split()[0], name, {"title": f"{name}, seed {seed}", **keys}, fact)
