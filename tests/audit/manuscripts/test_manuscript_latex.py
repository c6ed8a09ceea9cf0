"""The formulas of a LaTeX manuscript: where they stand, how they divide, and their numbers."""

import pytest
from manuscript_samples import numbered, read

from renewalkit.audit.manuscripts.manuscript import Formula

EQUATION = r"\begin{equation}x=1\end{equation}"


def align(*rows, name="align"):
    return rf"\begin{{{name}}}" + r" \\ ".join(rows) + rf"\end{{{name}}}"


def test_a_small_paper():
    paper = read(
        r"""\documentclass{article}
\title{\textbf{Worn} belts\thanks{Funded.}}
\begin{document}
Belts wear. Let $T$ be the age, i.e. the time in use. Then
\begin{equation}\label{rate}
  C(T) = c/T, % per hour
\end{equation}
where $c>0$. By \eqref{rate}, \(C\) falls.
\end{document}
$z$"""
    )
    assert (paper.title, paper.remarks) == ("Worn belts", ())
    assert paper.parts == (
        Formula("T", "", "", "line 4", False, "Let", "be the age, i.e. the time in use."),
        Formula("C(T) = c/T,", "1", "rate", "line 5", True, "Then", "where $c>0$."),
        Formula("c>0", "", "", "line 8", False, "where", "."),
        Formula("C", "", "", "line 8", False, "By (1),", "falls."),
    )


def test_the_words_around_stop_at_an_item_and_never_inside_maths():
    parts = read(r"\begin{itemize}\item[$a$] the cost \item $b$: the loss\end{itemize}").parts
    assert [(part.before, part.after) for part in parts] == [("", "the cost"), ("", ": the loss")]
    for part in read("$a + b + c$ and " * 40).parts:
        for words in (part.before, part.after):
            assert len(words) <= 200
            assert words.count("$") % 2 == 0


@pytest.mark.parametrize(
    ("source", "number"),
    [
        (r"\[x=1\]", ""),
        ("$$x=1$$", ""),
        (r"$$x=1 \eqno(2.3)$$", "2.3"),
        (r"\[x=1 \qquad (12)\]", "12"),
        (r"\[x=1 (3)\]", "3"),
        (r"\begin{equation}x=1\tag{A$'$}\end{equation}", "A'"),
        (r"\begin{equation}{\label{a}}x=1\end{equation}", "1"),
        (r"\begin{equation*}x=1\end{equation*}", ""),
        (r"\begin{displaymath}x=1\end{displaymath}", ""),
        (r"\begin{multline}x=1\end{multline}", "1"),
        (r"\begin{dmath}[compact]x=1\end{dmath}", "1"),
        (r"\begin{alignat}{2}x=1\end{alignat}", "1"),
        (r"\begin{IEEEeqnarray}{rCl}x=1\end{IEEEeqnarray}", "1"),
        ("\\begin{equation}\n\nx=1\n\n\\end{equation}", "1"),
    ],
)
def test_displays(source, number):
    assert numbered(source) == [(number, "x=1")]


@pytest.mark.parametrize(
    "latex",
    ["y = h(3)", "y = h (3)", r"y = \bar{F} (2)", r"y = F^2 (3)", r"y = a + \quad (3)", r"h\,(3)"],
)
def test_an_argument_is_not_a_number(latex):
    assert numbered(rf"\[{latex}\]") == [("", latex)]


@pytest.mark.parametrize(
    ("rows", "expected"),
    [
        (["a&=1", "b&=2"], [("1", "a&=1"), ("2", "b&=2")]),
        (["a&=b", "&=c", "d&=1"], [("1-2", r"a&=b \\ &=c"), ("3", "d&=1")]),
        ([r"a&=b\nonumber", r"&\quad+c"], [("1", r"a&=b \\ &\quad+c")]),
        ([r"f(x)\notag", "g(x)=1"], [("1", r"f(x) \\ g(x)=1")]),
        (["a&=b+{}", "&c=d"], [("1-2", r"a&=b+{} \\ &c=d")]),
        (["a&=(b", "&c)=d"], [("1-2", r"a&=(b \\ &c)=d")]),
        (["a&=b", r"&\sum_{k=1}^n k"], [("1-2", r"a&=b \\ &\sum_{k=1}^n k")]),
        (["a&=b", r"g(T)\notag", "&=c"], [("1", "a&=b"), ("2", r"g(T) \\ &=c")]),
        ([r"a&=b\notag", r"&g(T)\notag", "&=c"], [("1", r"a&=b \\ &g(T) \\ &=c")]),
        ([r"a&=b\intertext{and}&g(T)"], [("1", "a&=b"), ("2", "&g(T)")]),
        (["a&=T^*", "b&=2"], [("1", "a&=T^*"), ("2", "b&=2")]),
        (["a&=1", "-b&=2"], [("1", "a&=1"), ("2", "-b&=2")]),
        (["a&=1", "[2pt] b&=2", "[x]&=3"], [("1", "a&=1"), ("2", "b&=2"), ("3", "[x]&=3")]),
        (["a&=b", r"\intertext{so}&=c"], [("1-2", r"a&=b \\ &=c")]),
        ([r"a&=1\tag{*}", "b&=2"], [("*", "a&=1"), ("1", "b&=2")]),
        (
            [r"a&=\begin{cases}1\\2\end{cases}", "b&=2"],
            [("1", r"a&=\begin{cases}1\\2\end{cases}"), ("2", "b&=2")],
        ),
    ],
)
def test_rows(rows, expected):
    assert numbered(align(*rows)) == expected


def test_a_row_that_may_or_may_not_go_on_is_not_guessed_at():
    (formula,) = read(align("a=b", "-c=d", name="gather")).parts
    assert "minus sign" in formula.trouble


@pytest.mark.parametrize(
    ("source", "numbers"),
    [
        (r"\numberwithin{equation}{section}\section{A}@@\section*{B}\section{C}@", "1.1 1.2 2.1"),
        (r"@\begin{subequations}@@\end{subequations}@", "1 2a 2b 3"),
        (r"\setcounter{equation}{7}@\addtocounter{equation}{-1}@", "8 8"),
        (r"\numberwithin{equation}{section}\section{A}@\appendix\section{B}@", "1.1 A.1"),
        (r"@\appendix\section{B}@", "1 2"),
        (r"@\renewcommand{\theequation}{S\arabic{equation}}\setcounter{equation}{0}@", "1 S1"),
        (r"\documentclass{report}\begin{document}\chapter{A}@\chapter{B}@", "1.1 2.1"),
        (r"\documentclass{elsarticle}\begin{document}@\appendix\section{B}@", "1 A.1"),
        (r"@\[y=2\stepcounter{equation}\tag{\theequation}\]@", "1 2 3"),
        (r"\begin{align}y=2\\\end{align}@", "1 3"),
        (r"@\renewcommand{\theequation}{\thetheorem.\arabic{equation}}@", "1 ?"),
        (r"@\setcounter{equation}{\foo}@", "1 ?"),
        (r"@\input{lost}@", "1 ?"),
        (r"\usepackage[showonlyrefs]{mathtools}@", "?"),
    ],
)
def test_numbering(source, numbers):
    parts = read(source.replace("@", EQUATION)).parts
    assert [part.number or "?" for part in parts] == numbers.split()


@pytest.mark.parametrize(
    "hidden",
    [
        "% $y$\n",
        r"\verb|$y$|",
        r"\url{a%b$y$}",
        r"\begin{verbatim}$y$ % \end{verbatim}",
        r"\begin{comment}$y$\end{comment}",
        r"\iffalse $y \iff z$ \ifx\a\b $y$ \fi $y$ \fi",
        r"\newif\ifdraft \drafttrue \ifdraft \else $y$ \fi",
        r"\if0 $y$ \fi",
        r"\newcommand{\cut}[1]{}\cut{$y$}",
        r"\$5 and \$6",
    ],
)
def test_what_holds_no_formula(hidden):
    assert numbered(hidden + " $x$") == [("", "x")]


def test_what_is_unclosed_spoils_only_its_paragraph():
    first, second, third = read("\\begin{equation}a=1\n\nThen $b\n\nAnd $c$$$").parts[:3]
    assert r"not closed by \end{equation}" in first.trouble
    assert "not closed by $" in second.trouble
    assert (third.latex, third.trouble) == ("c", "")


@pytest.mark.parametrize(
    ("source", "cause"),
    [
        (r"\beq y=\frac{1}{2} \eeq", "was read as text"),
        (r"\iffalse $y$", r"has no \fi"),
        (r"\begin{verbatim} $y$", "is missing"),
        (r"\ifnum1>0 a\fi", "only TeX can settle"),
        (r"\begin{table}\includegraphics{t}\caption{A}\end{table}", "holds no tabular"),
    ],
)
def test_nothing_is_dropped_in_silence(source, cause):
    (remark,) = read("\n" + source).remarks
    assert remark.startswith("line 2: ")
    assert cause in remark
