"""Chains link by link, and claims in LaTeX as the reports show them."""

import pytest

import renewalkit as rk
from renewalkit.audit.claims import find_claim
from renewalkit.audit.judge import judge

FILE = r"""
minimize = "C(T)"
[decisions]
T = "(0, oo)"
[parameters]
a = "(0, oo)"
[define]
"C(T)" = '$T + a/T \label{<b>x</b>}$'
[[claims]]
id = "square"
that = '$T\,C(T) = T^2 + a \tag{<script>`} = (T + a)^2$'
[[claims]]
id = "table"
table = '''
$a$ | $\operatorname{optimum}(T)$ | $2\sqrt{a}$
4   | 2.000                       | 4.0
'''
"""


def verdict_on(that):
    model = rk.Model(
        minimize="T", decisions={"T": "(0, oo)"}, claims=[{"id": "chain", "that": that}]
    )
    return judge(find_claim(model, "chain"), [], "model")[0]


@pytest.mark.parametrize(
    ("that", "link"),
    [
        ("(T + 1)^2 == T^2 + 2*T + 1 == T*(T + 1) + 1 == T^2 + T + 1", 2),
        (r"$2T &= T + 1 \\ &= 1 + T$", 1),
        # The first link fails only far out, and the second everywhere.
        ("Min(T, 1e6) == T == T + 1", 1),
        (r"$T < 2T < 3 \text{ for } T > 1$", 2),
        ("T == T == T*1 and 2*T == T + T == T", 4),
        ("T < T + 1 <= T + 2 < T + 2", 3),
    ],
)
def test_the_first_link_that_fails_is_named(that, link):
    verdict = verdict_on(that)
    assert (verdict.verdict, verdict.link) == ("refuted", link)
    assert verdict.reason.startswith(f"link {link} of ")


def test_a_chain_about_any_schedule():
    chain = "Sum(2*x(k), (k, 1, N)) == 2*Sum(x(k), (k, 1, N)) == 2*N*x(1)"
    model = rk.Model(
        minimize="Sum(x(k), (k, 1, N))",
        decisions={"x(1..N)": "(0, oo)", "N": "integer [1, oo)"},
        claims=[{"id": "chain", "that": chain}],
    )
    assert judge(find_claim(model, "chain"), [], "model")[0].link == 2


@pytest.mark.parametrize("that", ["T == 2*T - T == T*1", "T == T and 2*T == T"])
def test_no_link_is_named_unless_a_chain_fails(that):
    assert verdict_on(that).link is None


@pytest.mark.long
def test_reports_put_the_source_beside_its_reading_and_keep_it_text(tmp_path, cli):
    path, page = tmp_path / "paper.toml", tmp_path / "report.html"
    path.write_text(FILE, encoding="utf-8")
    _, shown, _ = cli("show", path, "--json")
    assert [(own["place"], own["read"]) for own in shown["latex"]] == [
        ("C(T)", "T + a/T"),
        ("claim square", "T*C(T) == T^2 + a and T^2 + a == (T + a)^2"),
    ]
    _, audit, _ = cli("verify", path, "--json", "--html", page)
    square, table = audit["claims"]
    assert (square["link"], table["verdict"]) == (2, "supported")
    assert square["source"].startswith(r"$T\,C(T) =")
    html = page.read_text(encoding="utf-8")
    assert "&lt;script&gt;" in html and "&lt;b&gt;" in html
    assert "<script" not in html and "<b>x" not in html
    _, markdown, _ = cli("verify", path, "--markdown", "--claim", "square")
    assert r"\<script\>\`" in markdown and "is read as $T C(T) = " in markdown
