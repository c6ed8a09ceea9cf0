"""Input beyond the limits is refused quickly, and the parser raises nothing but our own error."""

import subprocess
import sys

import pytest
import sympy as sp
from hypothesis import given, settings
from hypothesis import strategies as st

import renewalkit as rk
from renewalkit.symbolic.language.formula import expression
from renewalkit.symbolic.language.syntax import parse

# A runaway is killed by these caps, and so fails the test instead of the machine.
CAPPED = """
import resource
resource.setrlimit(resource.RLIMIT_CPU, (30, 30))
resource.setrlimit(resource.RLIMIT_DATA, (2**30, 2**30))
from renewalkit.cli.main import main
main()
"""
HEAD = 'minimize = "T + 1/T + d0"\n[decisions]\nT = "(0, oo)"\n[define]\n'


def chain(step):
    return "".join(f'd{i} = "{step.format(f"d{i + 1}")}"\n' for i in range(60)) + 'd60 = "T + 2"'


CASES = {
    "tower": ('d0 = "9**9**9**9"', "exponent"),
    "long number": ('d0 = "1e999999999"', "digits"),
    "powers of powers": ('d0 = "((9^999)^999)^999"', "digits"),
    "huge argument": ('d0 = "loggamma(exp(1e300))"', "digits"),
    "tiny argument": ('d0 = "loggamma(exp(-1e300))"', "digits"),
    "derivative": ('d0 = "diff(exp(T^2), T, 10^6)"', "order"),
    "brackets": (f'd0 = "{"(" * 5000}T{")" * 5000}"', "nest"),
    "long formula": (f'd0 = "T{" + T" * 10_000}"', "characters"),
    "itself": ('d0 = "d1"\nd1 = "d0"', "itself"),
    "doubling": (chain("{0}*exp({0})"), "written out"),
    "nested arrays": (f"d0 = {'[' * 5000}{']' * 5000}", "nest"),
    "large file": ("#" * 2_000_000, "bytes"),
}


@pytest.mark.skipif(sys.platform == "win32", reason="the caps need POSIX")
@pytest.mark.parametrize("name", CASES)
def test_a_refusal_under_a_cap_on_time_and_memory(tmp_path, name):
    text, word = CASES[name]
    (tmp_path / "m.toml").write_text(HEAD + text)
    done = subprocess.run(
        [sys.executable, "-P", "-c", CAPPED, "solve", tmp_path / "m.toml"],
        capture_output=True,
        text=True,
        env={"OPENBLAS_NUM_THREADS": "1"},
    )
    assert (done.returncode, done.stderr.count("\n")) == (2, 1), done.stderr[-500:]
    assert word in done.stderr


SCOPE = rk.load("age-replacement").scope
ATOMS = [
    "T",
    "c_f",
    "t",
    "0",
    "1",
    "2",
    "-1",
    "0.5",
    "1e300",
    "oo",
    "pi",
    "mu",
    "h",
    "cost",
    "True",
]
UNARY = [
    "exp",
    "log",
    "sqrt",
    "sin",
    "tan",
    "atan",
    "erf",
    "gamma",
    "loggamma",
    "factorial",
    "Abs",
    "Min",
    "h",
    "h'",
    "S",
    "objective",
    "-",
    "~",
]
BINARY = ["Max", "binomial", "polygamma", "lowergamma", "uppergamma", "diff"]
FORMS = [
    *(f"({{}} {sign} {{}})" for sign in ["+", "-", "*", "/", "^", "<", "==", "&", ","]),
    *(f"{name}({{}}, {{}})" for name in BINARY),
    *(f"{name}({{}}, (t, 0, {{}}))" for name in ("Integral", "Sum", "Product")),
    *(f"{name}({{}}, T, {{}})" for name in ("limit", "subs", "diff")),
    "Piecewise(({}, {} > 1), (0, True))",
]
FORMULAS = st.recursive(
    st.sampled_from(ATOMS),
    lambda inner: (
        st.builds("{}({})".format, st.sampled_from(UNARY), inner)
        | st.builds(str.format, st.sampled_from(FORMS), inner, inner)
    ),
    max_leaves=8,
)
SOUP = st.lists(st.sampled_from([*ATOMS, *UNARY, *"()[],.'^*/+<=×−²∞_\\\"\0 "]), max_size=12)


@settings(max_examples=1500)
@given(FORMULAS | SOUP.map("".join) | st.text(max_size=20))
def test_the_parser_returns_an_expression_or_our_own_error(text):
    try:
        assert isinstance(expression(parse(text), SCOPE), sp.Expr)
    except rk.InputError as error:
        assert str(error)
