"""The theorem of a model: what it says, that `verify` proves it, and that LaTeX takes it."""

import json
import math
import shutil
import subprocess
from functools import cache

import pytest
import sympy as sp

import renewalkit as rk
from renewalkit.audit.theorems.anatomy import Anatomy
from renewalkit.audit.theorems.drafts import Screen
from renewalkit.audit.theorems.examples import find_example
from renewalkit.audit.theorems.optimum import OptimumSearch
from renewalkit.audit.theorems.search import find_theorems
from renewalkit.report.theorems import theorems_json, theorems_latex, theorems_text
from renewalkit.symbolic.analysis.validation import checked_case
from renewalkit.symbolic.deriving.optimality import Optimality
from renewalkit.symbolic.language.text import text_of
from renewalkit.symbolic.models.given import parse_values

RISES = "diff(h(u), u) > 0"
# The economic order quantity, sqrt(2 K d / c), with a title that is full of TeX's own signs.
LOTS = """
title = '100% of $_lots & {more} \\input{x} #1 ^ ~ < ≤ 中 é'
minimize = "(K + c*q^2/(2*d))/(q/d)"
decisions = { q = "DOMAIN" }
parameters = { K = "(0, oo)", c = "(0, oo)", d = "(0, oo)" }
values = { K = 50, c = 4, d = 16 }
"""
DOMAINS = {"real": "(0, oo)", "integer": "integer [1, oo)"}


def lots(kind):
    return LOTS.replace("DOMAIN", DOMAINS[kind])


@pytest.fixture(scope="module")
def of_lots(tmp_path_factory):
    @cache
    def found(kind):
        path = tmp_path_factory.mktemp("theorems") / "lots.toml"
        path.write_text(lots(kind), encoding="utf-8")
        return rk.theorems(rk.load(path))

    return found


def first(name, values=None):
    return find_theorems(rk.load(name), values, lambda tried: None, with_corollaries=False)


def pasted(text, entries):
    for index, entry in enumerate(entries):
        keys = (f"{key} = {json.dumps(value)}" for key, value in entry.items())
        text += "\n".join(["", "[[claims]]", f'id = "theorem-{index}"', *keys, ""])
    return text


KINDS = ["real", pytest.param("integer", marks=pytest.mark.long)]


def test_the_economic_order_quantity(of_lots):
    found = of_lots("real")
    assert (found[0].given, found[0].that, found.notes) == ((), "unique_optimum(q)", ())
    assert found[0].example.decisions == {"q": pytest.approx(20)}
    assert {own.that for own in found if own.kind == "direction"} == {
        "increasing(optimum(q), K)",
        "decreasing(optimum(q), c)",
        "increasing(optimum(q), d)",
    }
    assert {"equation", "value"} <= {own.kind for own in found}


@pytest.mark.long
def test_an_integer_is_marked_by_an_inequality(of_lots):
    found = of_lots("integer")
    assert (found[0].given, found[0].that) == ((), "unique_optimum(q)")
    assert found[0].example.decisions == {"q": 20}
    assert any(own.that.startswith("iff(objective(q + 1) >= objective(q), ") for own in found)
    assert "nondecreasing(optimum(q), K)" in {own.that for own in found}


@pytest.mark.long
@pytest.mark.parametrize("kind", DOMAINS)
def test_verify_proves_each_once_it_is_pasted(kind, of_lots, tmp_path):
    entries = json.loads(json.dumps(theorems_json(of_lots(kind))))["theorems"]
    path = tmp_path / "pasted.toml"
    path.write_text(pasted(lots(kind), entries), encoding="utf-8")
    assert len(entries) > 3 and all(own.keys() == {"given", "that"} for own in entries)
    assert [own.verdict for own in rk.verify(rk.load(path))] == ["proved"] * len(entries)


@pytest.mark.skipif(not shutil.which("pdflatex"), reason="no TeX is installed")
@pytest.mark.parametrize("packages", ["amsmath", "amsmath,amsthm"])
@pytest.mark.parametrize("kind", KINDS)
def test_latex_compiles(kind, packages, of_lots, tmp_path):
    fragment = theorems_latex(of_lots(kind))
    assert r"\begin{theorem}" in fragment and r"\begin{proof}" in fragment
    opening = rf"\documentclass{{article}}\usepackage{{{packages}}}\begin{{document}}"
    (tmp_path / "paper.tex").write_text(f"{opening}\n{fragment}\n\\end{{document}}\n", "utf-8")
    command = ["pdflatex", "-interaction=nonstopmode", "-no-shell-escape", "paper.tex"]
    run = subprocess.run(command, cwd=tmp_path, capture_output=True, check=False, timeout=120)
    assert run.returncode == 0, run.stdout[-2000:]


@pytest.mark.long
def test_age_replacement_has_the_textbook_hypotheses():
    (theorem,) = first("age-replacement")
    assert theorem.given == ("c_f > c_p", RISES, "limit(h(u), u, oo) > c_f/(mu*(c_f - c_p))")
    assert theorem.example.sampled == ()
    # The file's own shape of 2.5 makes h'' infinite at age 0, against a side condition.
    assert theorem.example.values["life"].startswith("weibull(shape=2,")


@pytest.mark.long
def test_an_example_is_sought_beyond_a_file_whose_own_case_fails():
    """The renewal density of the file's Weibull law overshoots 1/mu, and so falls again."""
    search = OptimumSearch(*anatomy_and_screen("block-replacement"))
    draft, _ = next(search.drafts())
    example = find_example(search.screen, draft, search.anatomy.x)
    assert draft.given[0].text == "diff(m(u), u) > 0" == example.sampled[0]
    assert example.values["life"].startswith("gamma(shape=2")


def anatomy_and_screen(name):
    model = rk.load(name)
    case = checked_case(parse_values(model, None), defaults=False)
    return Anatomy(Optimality(case), case.decisions[0]), Screen(model, {}, lambda: None)


def test_without_ageing_it_never_pays():
    (theorem,) = first("minimal-repair", {"life": "exponential(rate=2)"})
    assert theorem.that == "decreasing(objective(T), T) and no_optimum(T)"
    assert theorem.values == {"life": "exponential(rate=2)"}


def test_the_command_says_why_there_is_none(cli):
    status, shown, _ = cli("derive", "sequential-pm", "--theorem", "--json")
    assert (status, shown["theorems"]) == (0, [])
    assert "schedule" in shown["theorem_notes"][0]
    ((title, rows),) = theorems_text(rk.theorems(rk.load("sequential-pm")))
    assert title == "What is left open" and "schedule" in rows[0][1]


def test_a_decision_has_to_be_left_open(cli):
    status, _, errors = cli("derive", "minimal-repair", "T=3", "--theorem")
    assert status == 2 and "every decision has a value" in errors


@pytest.mark.long
def test_the_last_integer_is_an_exception():
    """For c = 20 the best N is 10, though one more step would pay."""
    model = rk.Model(
        minimize="(N - c)^2", decisions={"N": "integer [0, 10]"}, parameters={"c": "(0, oo)"}
    )
    ((_, rows), *_) = theorems_text(rk.theorems(model))
    assert dict(rows)["condition"].endswith("the least such N, or the last if there is none")


@pytest.mark.long
def test_a_marginal_cost_with_a_pole_at_an_open_end():
    """The slope has the sign of T/(1 - T) + log(1 - T) - c, which is 0 at T = 1 - 1/e here."""
    model = rk.Model(
        minimize="(c - log(1 - T))/T",
        decisions={"T": "(0, 1)"},
        parameters={"c": "(0, oo)"},
        values={"c": math.e - 2},
    )
    (theorem,) = find_theorems(model, None, lambda tried: None, with_corollaries=False)
    assert (theorem.given, theorem.that) == ((), "unique_optimum(T)")
    assert theorem.example.decisions == {"T": pytest.approx(1 - 1 / math.e)}


def test_a_hypothesis_at_an_end_without_a_value_is_a_limit():
    model = rk.Model(minimize="1/T + 1/(1 - T)", decisions={"T": "(0, 1)"})
    case = checked_case(parse_values(model, None), defaults=False)
    anatomy = Anatomy(Optimality(case), case.decisions[0])
    assert (
        text_of(anatomy.at_an_end(anatomy.objective, sp.S.One)) == "limit(objective(u), u, 1, '-')"
    )
