"""The audit of the built-in papers, against the findings of an independent check."""

import re
import shlex
from html.parser import HTMLParser

import pytest
from conftest import HERE, M

import renewalkit as rk
from renewalkit import catalog
from renewalkit.audit.judge import DISAGREEMENT
from renewalkit.report.html import audit_html
from renewalkit.report.verdicts import audit_json, audit_markdown, audit_text

pytestmark = [pytest.mark.long, pytest.mark.xdist_group("audit")]


@pytest.fixture(scope="module")
def audit():
    return rk.verify(*map(rk.load, catalog.names()), seconds=1e5)


def cell(verdict, column, row):
    return next(c for c in verdict.cells if (c.column, c.row) == (column, row))


def test_every_claim_comes_out_as_its_file_expects(audit):
    assert [(v.model, v.id, v.verdict, v.reason) for v in audit if not v.as_expected] == []
    assert len(audit) > 140
    symbolic = [v for v in audit if not v.finding and not v.cells and v.id != "simulation"]
    assert sum(v.verdict == "proved" for v in symbolic) >= 0.95 * len(symbolic)


def test_the_referee_contradicts_no_proof_and_has_tried_nearly_all(audit):
    assert [v.id for v in audit if v.reason.startswith(DISAGREEMENT)] == []
    proved = [v for v in audit if v.verdict == "proved"]
    assert len(proved) >= 124
    assert sum(v.reason.startswith("the referee agrees") for v in proved) >= 0.95 * len(proved)


@pytest.mark.parametrize(
    ("claim", "edit"),
    [
        ("general-failure:psi-case-1", "write h(T) for h'(T)"),
        ("spare-ordering:eq-3", "write k for j throughout"),
        ("spare-ordering:eq-12", "write Integral(Gbar(x), (x, 0, t)) for"),
        ("spare-ordering:eq-16", "write t + l for t + 1"),
        ("spare-ordering:eq-17", "write t + l for l + l"),
        ("spare-ordering:eq-18", "write c_c - c_p"),
        ("delta-shock:eq-3.14", "write c*repairing"),
    ],
)
def test_a_slip_is_named(audit, claim, edit):
    assert audit[claim].edit.startswith(edit)


def test_the_figures_of_the_independent_check(audit):
    assert "79.9" in audit["eq-24-averaged"].reason
    assert audit["example-value"].cells[0].computed == "0.058458"
    assert [c.computed for c in audit["example-optimum"].cells] == ["93.05", "0.058472"]
    assert [c.computed[:7] for c in audit["example-optimum-eq-18"].cells] == ["52.17", "0.05053"]
    assert audit["delta-shock:table-4.1"].cells[0].computed.startswith("766.99")
    assert audit["optimum"].cells[0].computed == "77"
    assert {c.judgement for c in audit["table-4.1-as-computed"].cells} == {"agrees"}
    (local,) = (c for c in audit["table-2-cycles"].cells if c.judgement == "local optimum")
    assert (local.printed, local.computed) == ("9.283", "10.25227")
    assert cell(audit["table-4.2"], "optimum(x)", 3).computed.startswith("0.76757")
    assert audit["percentiles"].cells[1].computed.startswith("0.45426")


@pytest.mark.parametrize("claim", ["psi-case-1", "eq-3.14", "periodic-pm:eq-2", "g-increasing"])
def test_the_command_reproduces_the_counterexample(audit, claim, cli):
    status, result, _ = cli(*shlex.split(audit[claim].command)[1:], "--json")
    numbers = [M.mpf(x) for x in re.findall(r"is (-?[0-9.e-]+)", audit[claim].reason)]
    if claim == "g-increasing":  # For a trend, it gives the later value minus the earlier.
        numbers = [M.mpf(x) for x in re.findall(r"(\S+) at x = ", audit[claim].reason)][::-1]
    assert status == 0
    assert abs(M.mpf(result["value"]) - (numbers[0] - sum(numbers[1:]))) < 1e-4 * max(
        map(abs, numbers)
    )


def test_the_page_of_findings_lists_what_the_audit_finds(audit):
    def places(text):
        return [line.split(" | ")[:2] for line in text.splitlines() if line.startswith("| ")]

    page = (HERE.parent / "docs" / "findings.md").read_text(encoding="utf-8")
    assert places(page) == places(audit_markdown(audit))


def test_the_reports_lead_with_what_is_wrong(audit):
    assert audit_text(audit, False)[0][0] == "Known findings: errors of substance"
    assert len(audit_json(audit)["claims"]) == len(audit)
    page = audit_html(audit, [rk.load("periodic-pm")])
    assert "<math" in page and "<svg" in page and 'class="differs"' in page
    assert not re.search(r"(src|href)=\"[^#]", page)


def test_a_users_text_stays_text(tmp_path, cli):
    attack = "<script>alert(1)</script>\\u001b[2J"
    (tmp_path / "m.toml").write_text(
        f'title = "{attack}"\nminimize = "T + 1/T"\n[decisions]\nT = "(0, oo)"\n'
        f'[[claims]]\nid = "{attack}"\nnote = "{attack}"\nthat = "objective > 3"\n'
    )
    status, out, _ = cli("verify", tmp_path / "m.toml", "--html", tmp_path / "m.html")
    tags = []
    parser = HTMLParser()
    parser.handle_starttag = lambda tag, _: tags.append(tag)
    parser.feed((tmp_path / "m.html").read_text(encoding="utf-8"))
    assert status == 1 and "\x1b" not in out
    assert "details" in tags and "script" not in tags
