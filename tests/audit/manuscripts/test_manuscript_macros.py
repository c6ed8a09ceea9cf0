"""A paper's own macros."""

import pytest
from manuscript_samples import read


@pytest.mark.parametrize(
    ("source", "latex"),
    [
        (r"\newcommand{\Fb}{\bar{F}} $\Fb(t)$", r"\bar{F}(t)"),
        (r"\newcommand*\I[2]{\int_0^{#1}#2} $\I Tf$", r"\int_0^{T}f"),
        (r"\newcommand{\I}[2][T]{#1+#2} $\I{a}-\I[S]{b}$", "T+a-S+b"),
        (r"\def\a{1}\renewcommand{\a}{2}\providecommand{\a}{3} $\a$", "2"),
        (r"\def\q#1#2{#2/#1} $\q{a}{\q{b}{c}}$", "c/b/a"),
        (r"\def\a{1}\let\b=\a\def\a{2} $\a\b$", "21"),
        (r"\let\old\exp\renewcommand{\exp}[1]{\old(#1)} $\exp{x}$", r"\exp(x)"),
        (r"\DeclareMathOperator*{\E}{E} $\E$", r"\operatorname{E}"),
        (r"\DeclarePairedDelimiter\abs{\lvert}{\rvert} $\abs*{x}$", r"\left\lvert x\right\rvert"),
        (r"\newcommand{\cp}{\ensuremath{c_p}\xspace} The cost \cp is", "c_p"),
        (r"\newcommand{\cp}{\ensuremath{c_p}\xspace} $2\cp$", "2c_p"),
        (r"\def\be{\begin{equation}}\def\ee{\end{equation}} \be x=1 \ee", "x=1"),
        (r"\newenvironment{eq}{\begin{equation}}{\end{equation}}\begin{eq}x\end{eq}", "x"),
        (r"\NewDocumentCommand{\p}{O{1}m}{#1+#2} $\p{x}$", "1+x"),
        (r"\def\l{\lambda}\def\t{t} $\l\t$", r"\lambda t"),
        (r"\def\n{a+b}\def\d{c+d} $\frac\n\d$", r"\frac{a+b}{c+d}"),
        (r"\def\m{\ifmmode a\else b\fi} $\m$", "a"),
        (r"\def\o#1{\def\i##1{#1##1}}\o{a} $\i{b}$", "ab"),
        (r"\def\a{1}\begin{document}{\def\a{2}} $\a$", "1"),
        (r"\def\a{1}\begin{document}{\gdef\a{2}} $\a$", "2"),
    ],
)
def test_simple_macros(source, latex):
    (formula,) = read(source).parts
    assert (formula.latex, formula.trouble) == (latex, "")


DOUBLING = r"\def\m{\ma\ma}" + "".join(
    rf"\def\m{'a' * n}{{\m{'a' * (n + 1)}\m{'a' * (n + 1)}}}" for n in range(1, 30)
)


@pytest.mark.parametrize(
    ("definition", "cause"),
    [
        (r"\def\m{\m}", "without end"),
        (r"\def\m{\m\m}", "without end"),
        (r"\def\m{\n\n}\def\n#1{#1#1}", "limit"),
        (r"\def\m{\n{x}}\def\n#1{\n{#1#1#1#1}}", "limit"),
        pytest.param(DOUBLING, "limit", id="doubling"),
        (r"\def\m(#1){#1}", "delimited"),
        (r"\newcommand{\m}{\ifx\a\b 1\fi}", r"it uses \ifx"),
        (r"\makeatletter\def\m{\@ifstar ab}\makeatother", r"it uses \@ifstar"),
    ],
)
def test_a_macro_that_cannot_be_expanded_spoils_only_its_formula(definition, cause):
    spoiled, sound = read(definition + r"\def\ok{y} $\m$ and $\ok$").parts
    assert cause in spoiled.trouble
    assert len(spoiled.latex) <= 2001
    assert (sound.latex, sound.trouble) == ("y", "")
