"""Files as people save them, files that include others, and damaged files."""

import random

import pytest
from manuscript_samples import read, read_in

from renewalkit.audit.manuscripts.files import MOST_BYTES
from renewalkit.audit.manuscripts.manuscript import Grid
from renewalkit.audit.manuscripts.reading import read_manuscript
from renewalkit.symbolic.errors import InputError


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "cp1252"])
@pytest.mark.parametrize("name", ["paper.tex", "paper.md", "paper.txt"])
def test_encodings(encoding, name):
    paper = read("Un.\r\n\r\nLe coût $c$".encode(encoding), name)
    assert [(part.before, part.place) for part in paper.parts] == [("Le coût", "line 3")]
    assert len(paper.remarks) == (encoding == "cp1252")


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (b"%PDF-1.7", "a PDF"),
        (b"PK\x03\x04", "pandoc"),
        (b" \n", "empty"),
        (b"some bytes \0 of a picture", "not a text file"),
        pytest.param(b"a" * (MOST_BYTES + 1), "Give one chapter", id="huge"),
        (rb"\documentclass{article} $x$", "main file"),
    ],
)
def test_what_is_no_manuscript(content, cause):
    with pytest.raises(InputError, match=f"paper.tex: .*{cause}"):
        read(content)


def test_a_folder_or_no_file(tmp_path):
    with pytest.raises(InputError, match="a folder"):
        read_manuscript(tmp_path)
    with pytest.raises(InputError, match="no such file"):
        read_manuscript(tmp_path / "lost.tex")


def test_files_in_the_folder_are_followed(tmp_path):
    (tmp_path / "parts").mkdir()
    (tmp_path / "mine.sty").write_text(r"\def\a@b{0}\newcommand{\cp}{c_p}")
    (tmp_path / "parts/one.tex").write_text("\n$\\cp$")
    (tmp_path / "two.tex").write_text(
        "\\documentclass[paper]{subfiles}\n\\begin{document}\n$b$\n\\end{document}"
    )
    paper = read_in(
        tmp_path, r"\usepackage{amsmath,mine}\input{parts/one}\subfile{two}\input parts/one so $z$"
    )
    assert paper.remarks == ()
    assert [(part.latex, part.place) for part in paper.parts] == [
        ("c_p", "parts/one.tex, line 2"),
        ("b", "two.tex, line 3"),
        ("c_p", "parts/one.tex, line 2"),
        ("z", "line 1"),
    ]


@pytest.mark.parametrize(
    ("name", "cause"),
    [
        ("../other", "outside"),
        ("ABSOLUTE", "outside"),
        ("link", "outside"),
        ("lost", "no such file"),
        ("folder", "no such file"),
        ("loop", "no such file"),
        ("paper", "includes itself"),
        ("back", "includes itself"),
    ],
)
def test_other_files_are_not(tmp_path, name, cause):
    inner = tmp_path / "inner"
    (inner / "folder").mkdir(parents=True)
    (tmp_path / "other.tex").write_text("$y$")
    (inner / "link.tex").symlink_to(tmp_path / "other.tex")
    (inner / "loop.tex").symlink_to(inner / "loop.tex")
    (inner / "back.tex").write_text(r"\input{back}")
    name = name.replace("ABSOLUTE", str(tmp_path / "other"))
    paper = read_in(tmp_path, rf"\input{{{name}}} $x$", "inner/paper.tex")
    assert [part.latex for part in paper.parts] == ["x"]
    assert cause in paper.remarks[0]


PIECES = [
    *r"""$ $$ \[ \] \( \) { } [ ] & \\ % # #1 \ = - + (3) \quad x word . \a \b \def \def\a \let
    \newcommand \newcommand{\b}[1] \newenvironment \DeclarePairedDelimiter \ensuremath \frac \begin
    \end \begin{align} \end{align} \begin{equation} \end{equation} \begin{tabular} \end{tabular}
    \begin{table} \end{table} \begin{subequations} \end{subequations} \begin{document} \caption
    \multicolumn \tag \label \eqno \intertext \iffalse \iftrue \else \fi \input \section \item \verb
    \setcounter{equation} \theequation \numberwithin \title \endhead \csname ``` ` | |-|-| <table>
    </table> <td> <!-- --> > * ** Table é""".split(),  # noqa: SIM905
    *[" ", " ", "\n", "\n", "\n\n", "\t", "    "],
]


@pytest.mark.parametrize("name", ["paper.tex", "paper.md"])
def test_any_text_gives_a_manuscript_or_our_own_error(name):
    generator = random.Random(0)
    found = 0
    for _ in range(200):
        try:
            paper = read("".join(generator.choices(PIECES, k=generator.randint(1, 40))), name)
        except InputError:
            continue
        found += len(paper.parts)
        for part in paper.parts:
            if isinstance(part, Grid):
                assert len({len(row) for row in part.rows}) <= 1
            else:
                assert "\n" not in part.latex + part.before + part.after
    assert found > 50
