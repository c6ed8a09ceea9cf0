"""The formulas of a Markdown manuscript, as people and machines write it."""

import pytest
from manuscript_samples import numbered, read


@pytest.mark.parametrize(
    ("source", "expected"),
    [
        (r"$$x=1 \tag{3.1}$$", [("3.1", "x=1")]),
        ("$$x=1$$\n(2)\n\nSo.", [("2", "x=1")]),
        ("$$\nx=1\n$$\n\n(2)", [("2", "x=1")]),
        ("$$x=1$$\n\n(2) The second case.", [("", "x=1")]),
        ("$$x=1$$\n\nfor all $t$. (4)\n", [("4", "x=1"), ("", "t")]),
        (
            r"$$\begin{aligned}a&=b \quad (1) \\ &=c\end{aligned}$$",
            [("1", r"\begin{aligned}a&=b \\ &=c\end{aligned}")],
        ),
        ("$$a=b$$\n\n$$+c$$\n(3)", [("3", r"a=b \\ +c")]),
        ("$$a=b+$$ $$c$$", [("", r"a=b+ \\ c")]),
        ("$$a$$\n=\n$$b$$\n(3)", [("3", r"a \\ = b")]),
        ("$$a$$\n= $b$ (3)", [("3", r"a \\ = b")]),
        ("$$a=1$$\n$$b=2$$", [("", "a=1"), ("", "b=2")]),
        ("$$a=1$$ (1)\n$$-b=2$$ (2)", [("1", "a=1"), ("2", "-b=2")]),
        (r"$$\begin{align}a&=1\\b&=2\tag{7}\end{align}$$", [("", "a&=1"), ("7", "b&=2")]),
        ("\\begin{equation}\n    x=1\n\\end{equation}", [("", "x=1")]),
        ("```math\nx=1\n```", [("", "x=1")]),
        ("> $$\n> x=1\n> $$", [("", "x=1")]),
        ("1. Item\n\n    $$x=1$$", [("", "x=1")]),
        (r"\[x=1\] as in \[3\] and \(y\)", [("", "x=1"), ("", "y")]),
        ("$ x $ and $`y`$", [("", "x"), ("", "y")]),
        (r"$c = \$5$ or $p = 5%$", [("", r"c = \$5"), ("", r"p = 5\%")]),
        ("$$\\newcommand{\\F}{\\bar F}$$\n\n$\\F(t)$", [("", r"\bar F(t)")]),
        ("\\newcommand{\\F}{\n\\bar F}\n\n$\\F$", [("", r"\bar F")]),
    ],
)
def test_formulas(source, expected):
    assert numbered(source, "paper.md") == expected


@pytest.mark.parametrize(
    "hidden",
    [
        "It costs $5 and $6, or",
        "From $5-$6 and US$ 7, or",
        "`$y$`",
        "```tex\n$$y$$\n```\n",
        "- a\n  ~~~\n  $y$\n  ~~~\n",
        "    $y$\n\n",
        "<!-- $y$\n\n$z$ -->",
    ],
)
def test_what_holds_no_formula(hidden):
    assert numbered(hidden + " $x$", "paper.md") == [("", "x")]


def test_title_places_and_words():
    text = "# Worn *belts*\n\nBelts wear. The **rate**\n\nis\n\n"
    text += "$$c/T,$$\n\nwhere it is new.\n- $T$: age"
    paper = read(text, "paper.md")
    assert paper.title == "Worn belts"
    assert [(part.place, part.before, part.after) for part in paper.parts] == [
        ("line 7", "The rate is", "where it is new."),
        ("line 10", "", ": age"),
    ]


def test_an_unclosed_display_spoils_only_its_paragraph():
    first, second = read("$$a=1\n\nThen we have\n\n$$b=2$$", "paper.md").parts
    assert (first.latex, first.trouble) == ("a=1", "$$ is not closed by $$.")
    assert (second.latex, second.trouble) == ("b=2", "")


@pytest.mark.parametrize(
    ("source", "cause"),
    [
        ("Let $x be", "no partner"),
        ("    $$x$$", "indented"),
        ("```\n$x$", "never closed"),
        (r"So y = \frac{1}{2}", "read as text"),
    ],
)
def test_nothing_is_dropped_in_silence(source, cause):
    (remark,) = read(source, "paper.md").remarks
    assert cause in remark
