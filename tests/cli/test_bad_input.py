"""Bad input gets exit status 2 and one message that names the place and the remedy."""

import pytest

import renewalkit as rk

MODEL = """
minimize = "cost / T"
[decisions]
T = "(0, oo)"
[parameters]
c = "(0, oo)"
[laws]
life = { cumulative_hazard = "H" }
[define]
cost = "c + H(T)"
[values]
c = 1
life = "weibull(shape=2, scale=1)"
"""


def refused(outcome, *words):
    status, out, errors = outcome
    assert (status, out, errors.count("\n")) == (2, "", 1)
    for word in words:
        assert word in errors


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (["solve", "age-replacment"], ["Did you mean 'age-replacement'"]),
        (["solve", "age-replacement", "cf=3"], ["'cf'", "Did you mean 'c_f'"]),
        (["solve", "age-replacement", "c_f=-3"], ["c_f must lie in (0, oo)", "-3"]),
        (["solve", "age-replacement", "c_f=1,5"], ["c_f", "decimal point"]),
        (["solve", "age-replacement", "c_f=nan"], ["c_f", "NaN"]),
        (["solve", "age-replacement", "c_f"], ["name=value"]),
        (["solve", "age-replacement", "life=weibull(2, 3)"], ["life", "shape=..."]),
        (["solve", "age-replacement", "life=weibull(shape=k, scale=1)"], ["no value for k"]),
        (["solve", "age-replacement", "life=weibul(shape=2, scale=1)"], ["'weibull'"]),
        (["solve", "age-replacement", "life=hazard(1 - t)"], ["life", "negative"]),
        (["solve", "age-replacement", "life=cdf(t/(2 + 2*t))"], ["life", "tends to 0.5"]),
        (["solve", "age-replacement", "life=cdf(t^2*exp(-t))"], ["life", "falls"]),
        (["solve", "age-replacement", "life=density(2*exp(-t))"], ["integral is 2"]),
        (["solve", "age-replacement", "T=3"], ["eval"]),
        (["solve", "age-replacement", "--digits", "1000000000"], ["1 to 1000"]),
        (["eval", "age-replacement"], ["no value for T"]),
        (["eval", "delta-shock", "N=2.5"], ["integer"]),
        (["eval", "age-replacement", "T=1", "--expr", "2T"], ["2*T"]),
        (["eval", "age-replacement", "T=1", "--expr", "Integral(1/t, (t, T, oo))"], ["diverges"]),
        (["eval", "age-replacement", "T=1", "--expr", "log(T - 2)"], ["not a real number"]),
    ],
)
def test_arguments(cli, arguments, words):
    refused(cli(*arguments), *words)


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ("c + H(T)", "c + H(T", ["[define] cost", "')'"]),
        ("c + H(T)", "C + H(T)", ["[define] cost", "Did you mean 'c'"]),
        ("c + H(T)", "cost + 1", ["refers to itself"]),
        ("c + H(T)", "c + Integral(1/t, (t, T, oo))", ["diverges"]),
        ("cost / T", "cost / (T - 1)", ["not positive"]),
        ("minimize", "minimise", ["Did you mean 'minimize'"]),
        ('T = "(0, oo)"', 'T = "0..oo"', ["[decisions] T", "(0, oo)"]),
        ("c = 1\n", "", ["no value for c"]),
        ("c = 1\n", "c = \n", ["line 12"]),
    ],
)
def test_model_files(cli, tmp_path, old, new, words):
    path = tmp_path / "mine.toml"
    path.write_text(MODEL.replace(old, new))
    refused(cli("solve", path), *words)


def test_a_formula_is_never_run(cli, tmp_path):
    trace = tmp_path / "trace"
    refused(cli("solve", "age-replacement", f"c_f=open({str(trace)!r}, 'w')"), "c_f")
    assert not trace.exists()


@pytest.mark.parametrize("name", ["N", "E", "S", "I", "beta", "gamma", "lambda", "ν_1", "pi"])
def test_a_declared_name_always_wins(name):
    model = rk.Model(
        minimize=f"T + {name}/T", decisions={"T": "(0, oo)"}, parameters={name: "(0, oo)"}
    )
    assert rk.evaluate(model, {name: 6, "T": 2}) == 5


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_a_file_as_windows_saves_it(tmp_path, encoding):
    path = tmp_path / "mine.toml"
    path.write_bytes(MODEL.replace("\n", "\r\n").replace(" = ", "\xa0= ").encode(encoding))
    assert rk.solve(rk.load(path)).objective == pytest.approx(2)


def test_greek_letters_and_their_names():
    model = rk.Model(
        minimize="T + cost/T",
        decisions={"T": "(0, oo)"},
        parameters={"γ": "(0, oo)", "nu_1": "(0, oo)"},
        define={"cost": "Ψ(ν₁)*gamma(γ)", "Psi(x)": "x^2"},
    )
    assert rk.evaluate(model, {"T": 1, "gamma": 4, "ν_1": 3}, "diff(objective, ν_1)") == 36
    with pytest.raises(rk.InputError, match="twice"):
        rk.solve(model, {"gamma": 1, "γ": 2, "nu_1": 1})
