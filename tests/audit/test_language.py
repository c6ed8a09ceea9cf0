"""Claims with connectives, optima, bends and ageing classes: true ones, and their false twins."""

import re
import shlex
import shutil
import subprocess

import pytest
from conftest import HERE

import renewalkit as rk
from renewalkit.audit.claims import claim_ids, find_claim
from renewalkit.audit.judge import judge
from renewalkit.audit.reasoning import Reasoning
from renewalkit.audit.refuting.alternatives import refuter_for
from renewalkit.report.html import verdict_html
from renewalkit.report.statements import statement_latex

FOLDER = HERE / "claims" / "language"
MODELS = {path.stem: rk.load(path) for path in sorted(FOLDER.glob("*.toml"))}
SQUARE = {"life": "weibull(shape=2, scale=1)"}
# These take about a second or more each, as do all on age replacement.
SLOW = {
    *(
        "refuted-rises-if-never-replaced",
        "refuted-rate",
        "proved-none-is-better",
        "refuted-only-if",
    ),
    *("refuted-never-replace", "refuted-ifra-ifr", "proved-ifr-dmrl", "refuted-not-ifr"),
    *("refuted-ifr-or-dfr", "proved-from-an-optimum", "refuted-from-an-optimum"),
    *("undecided-no-optimum-to-be-had", "proved-hazard-there-rises", "proved-best-cost-rises"),
    *("proved-falls-with-failure-cost", "refuted-two-optima", "proved-two-optima-for-any-law"),
    *("proved-ifr-nbu", "proved-rate", "proved-rate-if-there-is-one", "refuted-always-finite"),
    *("proved-never-falls", "proved-optimum-in-given", "refuted-optimum-in-given"),
    *("proved-two-optima", "proved-two-optima-weakly", "refuted-any-is-best", "refuted-just-if"),
    *("proved-least-cost-is-concave", "refuted-given-is-not-of-the-optimum"),
}


def claim_of(that, **claim):
    model = rk.Model(
        minimize="(c + H(T))/T",
        decisions={"T": "(0, oo)"},
        parameters={"c": "(0, oo)"},
        laws={"life": {"hazard": "h", "cumulative_hazard": "H"}},
        claims=[{"id": "it", "that": that, **claim}],
    )
    return find_claim(model, "it")


def verdict_on(that, **claim):
    return judge(claim_of(that, **claim), [], "m")[0]


@pytest.mark.parametrize(
    ("model", "claim"),
    [
        pytest.param(name, claim, marks=[pytest.mark.long] * (name == "age" or claim in SLOW))
        for name, model in MODELS.items()
        for claim in claim_ids(model)
    ],
)
def test_a_claim_of_known_truth(model, claim):
    verdict, _ = judge(find_claim(MODELS[model], claim), [], model)
    assert verdict.verdict == claim.partition("-")[0], verdict.reason
    if verdict.verdict == "proved":
        assert verdict.reason.startswith("the referee agrees")
        said = [*verdict.steps, *verdict.side_conditions, *(s.statement for s in verdict.proof)]
        assert not re.search("[@#]|Best", " ".join(said))


@pytest.mark.parametrize(
    "that",
    [
        # The optimum moves with c, though it is one number at each point.
        "increasing(optimum(T), c) or decreasing(optimum(T), c)",
        "decreasing(optimum(T), c) or increasing(optimum(T), c)",
        # Each trend need hold only where the relation fails.
        "T < 1 or increasing(T + 1/T, T) or increasing(-T, T)",
        "T < 1 or increasing(-T, T) or increasing(T + 1/T, T)",
        "not decreasing(optimum(T), c)",
        "not nonincreasing(optimum(T), c)",
        "implies(T > 1, sqrt(T - 1) > 0)",
    ],
)
def test_the_search_alone_finds_nothing_against_a_true_claim(that):
    claim = claim_of(that, values=SQUARE)
    refuter = refuter_for(Reasoning(claim), "m")
    assert (refuter.quickly() or refuter.search(claim.goals)) is None


@pytest.mark.parametrize(
    ("that", "conditions"),
    [
        ("not sqrt(T - 1) < 0", ("T - 1 is not negative",)),
        ("1/(T - 1) > 0 or 1/(T - 1) < 0", ("T - 1 is not 0",)),
        ("T <= 1 or sqrt(T - 1) > 0", ()),
        ("implies(H(u)/u > 1, H(T) > T)", ()),
    ],
)
def test_a_part_needs_a_value_where_those_before_it_fail(that, conditions):
    verdict = verdict_on(that)
    assert (verdict.verdict, verdict.side_conditions) == ("proved", conditions)


def test_a_proof_calls_its_own_variable_by_an_unused_letter_and_is_tried_there():
    claim = {"given": ["diff(h(u), u) >= 0"], "for": {"v": "(0, oo)"}}
    verdict = verdict_on("H(T) <= T*h(T)", **claim)
    assert verdict.reason.startswith("the referee agrees with each step")
    assert ("w > 0", "w < T") in [step.given for step in verdict.proof]


@pytest.mark.parametrize(
    ("claim", "shown"),
    [
        # The chord of T^2 from 1 to 3 is at 5, where the curve is at 4.
        ("refuted-concave", 1),
        # It is 0.9 + 1 before the drop, and 1 after it.
        ("refuted-hazard-drops", -0.9),
    ],
)
def test_the_command_shows_the_counterexample(claim, shown, cli):
    verdict, _ = judge(find_claim(MODELS["minimal"], claim), [], str(FOLDER / "minimal.toml"))
    status, out, _ = cli(*shlex.split(verdict.command)[1:], "--json")
    assert status == 0 and float(out["value"]) == pytest.approx(shown)


@pytest.fixture(scope="module")
def mixed():
    return verdict_on(
        "implies(not (c <= 1 or c > 9), optimum(T) > 1) and convex(H(T), T)",
        given=["IFR(life)", "c < 2 or c > 3"],
        values=SQUARE,
    )


def test_a_claim_is_shown_as_it_was_written(mixed):
    assert mixed.verdict == "proved"
    assert mixed.that == "implies(not (c <= 1 or c > 9), optimum(T) > 1) and convex(H(T), T)"
    assert mixed.given == ("IFR(life)", "c < 2 or c > 3")
    page = verdict_html(mixed)
    assert all(words in page for words in ("implies", "convex", "IFR", "optimum", "<math"))
    assert "#" not in re.sub(r"&#x?\w+;", "", page)


@pytest.mark.long
@pytest.mark.skipif(not shutil.which("pdflatex"), reason="needs pdflatex")
def test_a_claim_compiles_as_latex(mixed, tmp_path):
    body = "\n".join(f"${statement_latex(own)}$" for own in (*mixed._goals, *mixed._givens))
    start = r"\documentclass{article}\usepackage{amsmath}\begin{document}"
    (tmp_path / "claim.tex").write_text(f"{start}\n{body}\n\\end{{document}}\n", encoding="utf-8")
    command = ["pdflatex", "-halt-on-error", "-interaction=batchmode", "claim.tex"]
    assert subprocess.run(command, cwd=tmp_path, capture_output=True, check=False).returncode == 0


@pytest.mark.parametrize(
    ("that", "words"),
    [
        ("h(u) > 1 or h(u) <= 1", "could mean one age or all ages"),
        ("c > 1 or C > 1", "Did you mean 'c'"),
        ("IFR(T)", "names no law"),
        ("ifr(life)", "Did you mean 'IFR'"),
        ("IFR(life) == 1", "is a statement"),
        ("implies(T > 1)", r"implies\(p, q\)"),
        ("convex(T)", r"write convex\(f, x\)"),
        ("not T", "no relation"),
        ("optimum(optimum(T)) > 0", "cannot hold another"),
        ("diff(optimum(T), c) > 0", r"Write increasing\(optimum"),
        ("Integral(optimum(T), (c, 0, 1)) > 0", "cannot stand under"),
        ("implies(T < 1 or T > 2, increasing(H(T), T))", "needs one range"),
        ("T > 1 or not increasing(H(T), T)", "a variable of its own"),
        ("T > 1 or has_optimum(T)", "Narrow its domain"),
        (" or ".join(f"(c > {k} and T > {k})" for k in range(6)), "over 32 cases"),
        (" or ".join(f"c > {k}" for k in range(25)), "over 24 parts"),
    ],
)
def test_a_claim_that_cannot_be_read(that, words):
    with pytest.raises(rk.InputError, match=f"claim 'it'.*{words}"):
        claim_of(that)


def test_a_model_keeps_its_own_meaning_of_the_new_words():
    model = rk.Model(
        minimize="T + 1/T",
        decisions={"T": "(0, oo)"},
        parameters={"not": "(0, oo)"},
        define={"convex(x)": "x^2", "iff(x, y)": "x + y"},
        claims=[{"id": "it", "that": "not + convex(T) == iff(not, T^2)"}],
    )
    assert judge(find_claim(model, "it"), [], "m")[0].verdict == "proved"


@pytest.mark.parametrize(
    ("objective", "domain", "claim", "wrong"),
    [
        # Each of these sequences has two best terms, whatever the parameter.
        ("(T - n - 1/2)^2", "integer [1, oo)", {"that": "unique_optimum(T)"}, "proved"),
        ("a*(2/T + T)", "integer [1, oo)", {"that": "unique_optimum(T)"}, "proved"),
        # The limit at 0 is as good as the value at 1, but only that is attained.
        ("1 + T*(T - 1)^2", "(0, oo)", {"that": "optimum(T) == 1"}, "refuted"),
        ("T*(T - 1)^2", "(0, oo)", {"that": "optimum(T) == 1"}, "refuted"),
        (
            "T",
            "(0, oo)",
            {"that": "limit(sin(u), u, oo) > 5 or limit(sin(u), u, oo) <= 5"},
            "proved",
        ),
        # For a < 1 the optimum stays at 1.
        ("a/T + T", "[1, 2]", {"that": "increasing(optimum(T), a)"}, "proved"),
        # The index runs through 1/2, 3/2, ..., so the sum is (n + 1)/2.
        ("T", "(0, oo)", {"that": "Sum(k - floor(k), (k, 1/2, n + 1/2)) <= 0"}, "proved"),
        ("T", "(0, oo)", {"that": "exp(-Integral(exp(t)/t, (t, 0, T))) > 0"}, "proved"),
        ("T", "(0, oo)", {"that": "implies(T < 1, sqrt(T - 1) >= 0)"}, "proved"),
        ("T", "(0, oo)", {"that": "implies(limit(H(u), u, oo) == 1, a < 0)"}, "proved"),
        ("T", "(0, oo)", {"that": "implies(H(u) < 1, limit(H(v), v, oo) == oo)"}, "proved"),
        ("T", "(0, oo)", {"that": "increasing(Integral(exp(t)/t, (t, 0, T)), T)"}, "proved"),
        # H stays finite for h = exp(-u).
        (
            "T",
            "(0, oo)",
            {"given": ["limit(h(u), u, oo) == 0"], "that": "limit(H(u), u, oo) == oo"},
            "proved",
        ),
    ],
)
def test_a_tie_or_a_side_condition_does_not_settle_a_claim(objective, domain, claim, wrong):
    model = rk.Model(
        minimize=objective,
        decisions={"T": domain},
        parameters={"a": "(0, oo)", "n": "integer [1, oo)"},
        laws={"life": {"hazard": "h", "cumulative_hazard": "H"}},
        claims=[{"id": "it", **claim}],
    )
    assert judge(find_claim(model, "it"), [], "m", mend=False)[0].verdict != wrong
