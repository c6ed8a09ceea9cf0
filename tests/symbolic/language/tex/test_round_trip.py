"""What the LaTeX printer writes reads back as the same expression."""

import random

import pytest
import sympy as sp

import renewalkit as rk
from renewalkit import catalog
from renewalkit.report.latex import latex
from renewalkit.symbolic.language.formula import expression
from renewalkit.symbolic.language.inputs import as_tree
from renewalkit.symbolic.language.nodes import canonical, unname
from renewalkit.symbolic.language.plain import to_sympy

PARAMETERS = ["a", "c_p", "nu_1", "C_mr", "λ", "gamma", "d", "k", "xbar", "rate", "c_p_1", "E"]
MODEL = rk.Model(
    minimize="cost/T",
    decisions={"T": "(0, oo)", "N": "integer [1, oo)"},
    parameters=dict.fromkeys(PARAMETERS, "(0, oo)"),
    laws={"life": {"hazard": "h", "survival": "Fbar", "mean": "mu", "convolution": "G"}},
    define={"cost": "c_p + a*T", "K": "1 - a", "Q(x, y)": "x*h(y)", "psi_1(x)": "x^2 + a"},
)
LEAVES = [*PARAMETERS, "T", "T", "N", "mu", "cost", "K", "2", "3", "1/2", "0.37", "1e-9", "pi"]
FORMS = [
    *["({0} + {1})", "({0} - {1})", "{0}*{1}", "{0}*{1}", "{0}/({1})", "(-{0})"] * 3,
    *["({0})^2", "({0})^({1})", "({0})^(-3/2)", "({0})^(1/3)", "sqrt({0})", "exp({0})"],
    *["exp(-{0})", "log({0})", "sin({0})", "cos({0})", "atan({0})", "erf({0})", "erfc({0})"],
    *["h({0})", "h'({0})", "h''({0})", "Fbar({0})", "Q({0}, {1})", "psi_1({0})", "cost({0})"],
    *["G(N, {0})", "Min({0}, {1})", "Max({0}, {1})", "Abs({0})", "floor({0})", "ceiling({0})"],
    *["factorial({0})", "lowergamma({0}, {1})", "uppergamma({0}, {1})", "polygamma(1, {0})"],
    *["expm1({0})", "log1p({0})", "Phi({0})", "Ei({0})", "expint({0}, {1})", "LambertW({0})"],
    *["LambertW({0}, -1)", "betainc_regularized({0}, 2, 0, {1})"],
    *["Piecewise(({0}, T < {1}), (2, True))", "Piecewise((1, T <= a and N != 2), ({0}, a > 1))"],
    *["Piecewise(({0}, T == a or N > 2 and a < 1), ({1}, True))"],
    *["diff({0}, T)", "diff({0}, T, 2)", "diff({0}, T, a)", "subs(diff(T^a, T), T, {1})"],
    *["limit({0}, T, oo)", "limit({0}, T, 0)", "limit({0}, T, 1, '-')", "limit({0}, T, 0, '+-')"],
]
RANGED = [
    *["Integral({body}, ({v}, 0, {0}))", "Integral({body}, ({v}, {0}, oo))"] * 2,
    *["Sum({body}, ({v}, 1, N))", "Sum({body}, ({v}, 0, oo))", "Product({body}, ({v}, 1, N))"],
]


def formula(draw, depth, bound=()):
    if not depth:
        return draw.choice([*LEAVES, *bound * 8])
    parts = [formula(draw, draw.randrange(depth), bound) for _ in range(2)]
    if draw.random() < 0.2:
        variable = draw.choice(["t", "u", "j", "tau", "x_1", "k", "p"])
        body = formula(draw, depth - 1, (*bound, variable))
        return draw.choice(RANGED).format(*parts, body=body, v=variable)
    return draw.choice(FORMS).format(*parts)


def read_back(model, expr, arguments=()):
    names = {own.name: own for own in arguments}
    tree = as_tree(f"${latex(expr)}$", lambda: model._lexicon().with_quantities(names))
    return expression(tree, model.scope, names)


def same(one, other):
    """A function such as expm1 is printed as its formula, in plain text too."""
    if canonical(unname(one)) == canonical(unname(other)):
        return True
    return sp.expand(to_sympy(one)) == sp.expand(to_sympy(other))


@pytest.mark.parametrize("seed", range(4))
def test_generated_formulas(seed):
    draw, tried, faults = random.Random(seed), 0, []
    while tried < 100:
        text = formula(draw, 3)
        try:
            expr = expression(as_tree(text), MODEL.scope)
        except rk.InputError:
            continue
        if expr.has(sp.ITE):
            continue  # SymPy's form for cases inside a condition.
        tried += 1
        try:
            if not same(read_back(MODEL, expr), expr):
                faults.append((text, latex(expr)))
        except rk.InputError as error:
            faults.append((text, latex(expr), str(error)))
    assert faults == []


def test_a_declared_e_stays_apart_from_the_exponential():
    model = rk.Model(minimize="T", decisions={"T": "(0, oo)"}, parameters={"e": "(0, oo)"})
    expr = expression(as_tree("e^T*exp(T) + exp(1)*e^2"), model.scope)
    assert same(read_back(model, expr), expr)


# A definition that holds a whole schedule is printed with it as an argument, which no formula has.
@pytest.mark.parametrize("name", [name for name in catalog.names() if not rk.load(name)._schedule])
def test_the_definitions_of_the_built_in_models(name):
    model = rk.load(name)
    for definition in model.definitions.values():
        written = definition.as_written()
        arguments = written.args[1] if definition.is_function else ()
        back = read_back(model, written.body, arguments)
        assert same(back, written.body), latex(written.body)
