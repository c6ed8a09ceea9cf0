"""LaTeX's running text as plain words, with its maths between dollar signs."""

import re

from .tokens import SPACE, Stream, Token, set_of, spelled


def _each(commands: str, count: int) -> dict[str, int]:
    return dict.fromkeys(commands.split(), count)


# How many arguments of each command are not text. Its options never are.
_SKIPPED = (
    _each(
        r"""\toprule \midrule \bottomrule \addlinespace \hdashline \makecell \thead \shortstack
        \num \tablenum \linebreak \pagebreak \footnotemark""",
        0,
    )
    | _each(
        r"""\label \vspace \hspace \color \textcolor \colorbox \cellcolor \rowcolor \cline \hhline
        \cdashline \noalign \phantom \hphantom \vphantom \index \includegraphics \thanks \parbox
        \rotatebox \scalebox \raisebox \bibliography \bibliographystyle \pagestyle \thispagestyle
        \arrayrulecolor \Xhline \tnoteref \fnref \corref \cmidrule \cite \citep \citet""",
        1,
    )
    | _each(r"\setlength \addtolength \rule \resizebox \fontsize \Xcline", 2)
    | _each(r"\specialrule", 3)
)
_LOOKS = re.compile(
    r"\\(?:text(?:bf|it|rm|sf|tt|sc|sl|up|md|normal)?|emph|underline|uline|[mhf]box|bf|it|rm|em|sc"
    r"|sf|tt|(?:bf|md)series|(?:it|sc|up|sl)shape|(?:rm|sf|tt)family|(?:un)?boldmath|tiny|small"
    r"|(?:script|footnote|normal)size|[lL]arge|LARGE|[hH]uge|centering|ragged(?:left|right)|hline"
    r"|arraybackslash|noindent|selectfont|strut|(?:small|med|big)skip|maketitle|[-/!@'`^\"~=.])"
)
_SIGNS = {rf"\{sign}": sign for sign in "%&#_{}"}
_SIGNS |= dict.fromkeys(set_of(r"~ \, \; \: \\ \quad \qquad \newline \hfill \par"), SPACE)
_SIGNS |= {"\\ ": SPACE, "{": "", "}": "", r"\ldots": "…", r"\dots": "…", r"\textendash": "–"}
_SIGNS |= {r"\textemdash": "—", r"\textminus": "-", r"\textpm": "±", r"\textdollar": r"\$"}


STRAY_MATHS = re.compile(r"\\(?:d?frac|int|sum|prod|lim|sqrt|exp)(?![a-zA-Z])")
STRAY_MATHS_REMARK = "maths that no dollar sign or known environment marks was read as text."


def words(token: Token, stream: Stream) -> str:
    """Return what a token outside maths prints, and take those of its arguments that are no text.

    An unknown command stays, so that a cell which holds one is not taken for a plain number.
    """
    text = token.text
    if text in _SIGNS:
        return _SIGNS[text]
    if token.is_blank:
        return SPACE
    if not token.is_command or text == r"\$":
        return text
    if text in _SKIPPED:
        stream.take_at_once("*")
        stream.option()
        if text == r"\cmidrule":
            stream.option("(", ")")
        for _ in range(_SKIPPED[text]):
            stream.option()
            stream.argument()
        return ""
    if text in (r"\ref", r"\eqref"):
        return f"{text}{{{stream.word()}}}"
    if text in (r"\textsuperscript", r"\tnote"):
        return f"^{{{stream.word()}}}"
    if text.startswith("\\begin{"):
        if text.startswith((r"\begin{tabular", r"\begin{minipage")):
            stream.option()
            stream.argument()
        return SPACE
    if text.startswith("\\end{"):
        return SPACE
    return "" if _LOOKS.fullmatch(text) else text + SPACE


def plain(tokens: list[Token]) -> str:
    """Return expanded tokens as one line of text."""
    stream = Stream(tokens)
    pieces = []
    while stream:
        token = stream.pop()
        if token.text not in ("$", r"\(", r"\["):
            pieces.append(words(token, stream))
            continue
        maths = []
        while stream and (inner := stream.pop()).text not in ("$", r"\)", r"\]"):
            maths.append(inner)
        if latex := spelled(maths):
            pieces.append(f"${latex}$")
    return SPACE.join("".join(pieces).split())
