"""Model files drafted from manuscripts."""

import random
import tomllib

import pytest
from conftest import HERE

import renewalkit as rk
from renewalkit.audit.claims import claim_ids, find_claim
from renewalkit.audit.drafting.draft import draft_from
from renewalkit.audit.judge import judge
from renewalkit.symbolic.models.modelfile import model_from_text

EXAMPLE = HERE.parent / "examples" / "general-failure.tex"
PAPER = r"""\documentclass{article}
\newcommand{\dd}{\,\mathrm{d}}
\title{Periodic replacement}
\begin{document}
Let $h(t)$ be the hazard. The repairs up to $t$ have the mean
\begin{equation} H(t) = \int_0^t h(u)\dd u = E[N(t)]. \end{equation}
We minimize $C(T)$, where
\begin{align}
C(T) &= \frac{c_r + c_f H(T)}{T}, \\
C'(T) &= \frac{c_f h(T)}{T} - \frac{C(T)}{T} \nonumber \\
      &= \frac{c_f [T h(T) - H(T)] + c_r}{T^2}.
\end{align}
With $k$ periods, $c_r/kT$ is unclear, and so is
\begin{equation} C(T) \ge c_r/2T. \end{equation}
\[ p_k = \frac{H(T)^k}{k!} e^{-H(T)}, \quad k = 0, 1, \dots \]
\[ \sum_{k=0}^\infty p_k = 1 \]
\begin{equation} c_f H(T) + c_r \end{equation}
For example, $h(t) = 2t$ and $c_f = 1$.
\begin{table}\caption{Optima for $c_f = 1$}
\begin{tabular}{ccc} $c_r$ & $T^*$ & $C(T^*)$ \\ \hline 4 & 2.000 & 4.000 \\ 9 & 3.000 & 6.500 \end{tabular}
\end{table}
\end{document}
"""


def drafted(tmp_path, text, name="paper.tex"):
    (tmp_path / name).write_text(text, encoding="utf-8")
    return draft_from(tmp_path / name)


def verdicts(text):
    model = model_from_text(text, "draft")
    claims = [find_claim(model, name) for name in claim_ids(model)]
    return {c.id: judge(c, [], "draft")[0] for c in claims if "unchecked" not in c.about}


def test_what_a_draft_holds(tmp_path):
    keys = tomllib.loads(drafted(tmp_path, PAPER).text)
    assert (keys["title"], keys["minimize"]) == ("Periodic replacement", "C(T)")
    assert (list(keys["decisions"]), list(keys["parameters"])) == (["T"], ["c_f", "c_r"])
    assert list(keys["laws"].values()) == [{"hazard": "h"}]
    assert list(keys["define"]) == ["H(t)", "C(T)", "p_at(k)", "eq_5"]
    left = {claim["id"]: claim for claim in keys["claims"] if "unchecked" in claim}
    assert list(left) == ["eq-1", "eq-4"]
    assert "random variables" in left["eq-1"]["unchecked"] and "E[N(t)]" in left["eq-1"]["note"]
    assert "c_r/(2 T) or (c_r/2) T" in left["eq-4"]["unchecked"]


def test_a_draft_finds_the_planted_slips(tmp_path):
    found = verdicts(drafted(tmp_path, PAPER).text)
    assert (found["eq-3"].link, found["eq-3"].edit) == (2, "write -c_r for c_r")
    assert found["line-16"].verdict == "proved"
    wrong = [
        (cell.row, cell.computed) for cell in found["table-1"].cells if cell.judgement != "agrees"
    ]
    assert wrong == [(2, "6.00000")]


def displays(tmp_path, *formulas):
    text = "".join(f"$${formula}$$\n\n" for formula in ("C(T) = T + a/T", *formulas))
    return drafted(tmp_path, text, "paper.md").text


@pytest.mark.parametrize(
    ("formula", "expected"),
    [
        (
            r"T^2 \le 2T \quad\text{for } T\le2, \qquad T^2 < T/2 \quad\text{for } T<1",
            "proved refuted",
        ),
        (r"T^2 \ge T \quad (T \ge 1)", "proved"),
        (r"n^2 > n \quad (n = 2, 3, \ldots)", "proved"),
        (r"T C(T) = T^2 + a, \quad C(T) - T < 0", "proved refuted"),
        (r"T^2 > T \quad\text{if and only if}\quad T > 1", "proved"),
        (r"E[X] = C(T) > T", "proved"),
        (r"T^2 > T \quad\text{for some } T>0", ""),
        (r"C(T) > 9 \quad\text{as } T\to0", ""),
        (r"(-1)^n > 0, \quad n = 2, 4, 6, \dots", ""),
        (r"C(T_a^*) \le C(T)", ""),
    ],
)
def test_a_statement_keeps_its_conditions_or_stays_unchecked(tmp_path, formula, expected):
    found = verdicts(displays(tmp_path, formula))
    assert [own.verdict for own in found.values()] == expected.split()


def test_a_definition_on_a_range_holds_there_only(tmp_path):
    text = displays(tmp_path, r"u(t) = a t, \quad 0 \le t < 1", r"u(t) = a, \quad t \ge 1")
    area = rk.evaluate(model_from_text(text, "draft"), {"a": 1}, "Integral(u(t), (t, 0, 2))")
    assert float(area) == pytest.approx(1.5)


def test_an_exponential_on_the_left_declares_no_e(tmp_path):
    keys = tomllib.loads(displays(tmp_path, r"e^{-aT} < 1", r"e^{-aT} = 1/e^{aT}"))
    assert ["that" in claim for claim in keys["claims"]] == [True, True]


@pytest.mark.long
def test_the_slips_in_psi_and_its_slope_are_found_from_the_papers_text():
    text = draft_from(EXAMPLE).text
    assert verdicts(text)["eq-4"].edit == "in the definition of Psi, write r_of(T) for r_of'(T)"
    lines = [
        line.replace("r'(T)", "r(T)") if line.startswith('"Psi(T)"') else line
        for line in text.splitlines()
    ]
    found = verdicts("\n".join(lines))
    assert found["eq-4"].verdict == "proved"
    assert found["eq-6"].edit == "write r_of(T) for r_of'(T) in places 1, 2, 4 and 5 of 5"


def test_the_command_says_what_is_left_and_overwrites_nothing(tmp_path, cli):
    path = tmp_path / "model.toml"
    status, out, _ = cli("new", path, "--from", EXAMPLE)
    assert status == 0 and "Left to fill in" in out and "No equation defines r_of" in out
    path.write_text("mine")
    status, _, errors = cli("new", path, "--from", EXAMPLE)
    assert (status, path.read_text()) == (2, "mine") and "exists already" in errors


def test_nothing_is_written_from_a_text_without_formulas(tmp_path, cli):
    (tmp_path / "paper.md").write_text("Only words.")
    status, _, errors = cli("new", tmp_path / "model.toml", "--from", tmp_path / "paper.md")
    assert status == 2 and "no formula" in errors and not (tmp_path / "model.toml").exists()


def test_a_manuscript_cannot_write_keys_of_its_own(tmp_path):
    hostile = '\'\'\'"""\x1b\x7f\u2028 maximize = "T" \\'
    text = f"# A {hostile}\n\nSay {hostile}\n$$C(T) = T + a/T \\label{{{hostile} }}$$\n\n$$x {hostile} y$$\n"
    draft = drafted(tmp_path, text, "paper.md")
    assert "format" not in tomllib.loads(draft.text)
    assert draft.text.replace("\n", "").isprintable()


def damaged(draw):
    text = PAPER
    for _ in range(draw.randint(1, 6)):
        start, other = (draw.randrange(100, len(text)) for _ in range(2))
        piece = draw.choice(["", *"{}^_()=,$'&*", "\\\\", text[other : other + 15]])
        text = text[:start] + piece + text[start + draw.choice([0, 1, 5]) :]
    return text


def test_any_draft_loads_with_all_its_claims(tmp_path):
    draw, loaded = random.Random(0), 0
    for _ in range(25):
        try:
            text = drafted(tmp_path, damaged(draw)).text
        except rk.InputError:
            continue
        model = model_from_text(text, "draft")
        loaded += all(find_claim(model, name).id == name for name in claim_ids(model))
    assert loaded > 20
