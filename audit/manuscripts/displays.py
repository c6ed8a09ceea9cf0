"""From the tokens of a display to its equations and their numbers."""

import re
from collections.abc import Callable
from dataclasses import dataclass, field

from .manuscript import Formula
from .prose import plain
from .seams import Equation, number_range, shape_of
from .tokens import SPACE, Stream, Token, first_trouble, nesting, spelled, split

# Environments in which each row has a number, and those with one for the whole.
_BY_ROW = ("align", "gather", "eqnarray", "flalign", "alignat", "xalignat", "IEEEeqnarray")
ENVIRONMENTS = (*_BY_ROW, "equation", "multline", "dmath", "displaymath", "empheq")
NUMBER = r"(?:[A-Z]\.?-?)?[1-9][0-9]{0,2}(?:[.-][0-9]{1,3}){0,2}[a-z]?'?"
# Of a formula that could not be extracted, this much is kept to recognise it by.
LONGEST_TROUBLED = 2000

_GAP = r"\\q?quad|\\hfill|\\hspace\*?\{[^{}]{0,20}\}|\\[,;: ]|\\[lc]?dots|~|&"
_TYPED = re.compile(
    rf"(?:\(({NUMBER})\)|\\(?:text|mbox|mathrm|textrm) ?\{{ ?\(({NUMBER})\) ?\}})"
    r"(?= ?[.,]? ?(?:$|\\\\|\\end\{(?:aligned|split|gathered)\}))"
)
_GAPS_AT_END = re.compile(rf"(?:(?<!\\)(?:{_GAP})| )*$")
_WIDE_GAP = re.compile(r"quad|hfill|hspace|& ?&|(?:(?:~|\\[; ]) ?){2}")
_PUNCTUATED = re.compile(r"(?:[.;]|\\end\{[a-z]+\})$")
_COMPLETE = re.compile(r"(?:[)\],]|[ =][0-9.]+)$")
_LOOK_BACK = 120
_INTERTEXT = (r"\intertext", r"\shortintertext")
_ENDS_ROW = re.compile(r"(?:^|\\\\\*?(?:\[[^\[\]]*\])?)$")
_ROW_SKIP = re.compile(r"-?[0-9.]* ?(?:pt|mm|cm|em|ex|in|\\[a-z]+)")


@dataclass
class _Row:
    tokens: list[Token] = field(default_factory=list)
    tags: list[str] = field(default_factory=list)
    label: str = ""
    is_numbered: bool | None = None  # If the row itself says so.
    text_before: str = ""


def is_display(environment: str) -> bool:
    return environment.removesuffix("*") in ENVIRONMENTS


def inline_formula(tokens: list[Token], place: str, trouble: str = "") -> Formula:
    trouble = trouble or first_trouble(tokens) or _imbalance(tokens)
    return Formula(_text(spelled(tokens), trouble), "", "", place, False, "", "", trouble)


def display_parts(
    environment: str,
    tokens: list[Token],
    place: str,
    next_number: Callable[[], str] | None,
    trouble: str = "",
) -> list[Formula | str]:
    """Return the equations of a display, and the text that stands between them.

    The environment is "" for `\\[` and `$$`. Without `next_number`, none is counted.
    """
    environment, tokens = _opened(environment, tokens)
    is_counted = environment in ENVIRONMENTS and environment != "displaymath"
    pieces = [tokens]
    if environment.removesuffix("*") in _BY_ROW:
        pieces = split(_with_breaks_before_text(tokens), ("\\\\",))
    rows = [_row(piece, after_break=index > 0) for index, piece in enumerate(pieces)]
    parts: list[Equation | str] = []
    equation = None
    for index, (piece, row) in enumerate(zip(pieces, rows, strict=True)):
        counted = is_counted if row.is_numbered is None else row.is_numbered
        # Unlike \tag, a number that is typed does not stop LaTeX from printing its own.
        if counted and not row.tags and next_number:
            row.tags.append(next_number())
        latex, typed = _without_typed_numbers(spelled(row.tokens), bare=not row.tags)
        problem = trouble or first_trouble(piece) or _imbalance(row.tokens)
        start = next((token.place for token in row.tokens if not token.is_blank), place)
        formula = Formula(
            _text(latex, problem),
            number_range(row.tags or typed),
            row.label,
            start if index else place,
            True,
            "",
            "",
            problem,
        )
        if row.text_before:
            parts.append(row.text_before)
        if not latex.strip("& ") and not problem:
            continue
        next_row = spelled(rows[index + 1].tokens) if index + 1 < len(rows) else ""
        if equation is None or not equation.add_row(
            formula, next_row, bool(row.text_before.strip())
        ):
            equation = Equation(formula)
            parts.append(equation)
    return [part if isinstance(part, str) else part.formula() for part in parts]


def _opened(environment: str, tokens: list[Token]) -> tuple[str, list[Token]]:
    """Take off the arguments of the environment."""
    stream = Stream(tokens)
    if environment.startswith(("empheq", "dmath", "IEEEeqnarray")):
        stream.option()
    if environment == "empheq":
        environment = stream.word().partition("=")[0]
    elif environment.startswith(("alignat", "xalignat", "IEEEeqnarray")):
        stream.argument()
    return environment, tokens[len(tokens) - len(stream) :]


def _with_breaks_before_text(tokens: list[Token]) -> list[Token]:
    """As in amsmath, `\\intertext` ends a row that is still open."""
    result: list[Token] = []
    for token in tokens:
        if token.text in _INTERTEXT and result and not _ENDS_ROW.search(spelled(result[-20:])):
            result.append(Token("\\\\", token.place))
        result.append(token)
    return result


def _row(tokens: list[Token], after_break: bool) -> _Row:
    row = _Row()
    stream = Stream(tokens)
    if after_break:
        stream.take_at_once("*")
        # A bracket after \\ is the extra space only if it holds a length.
        skip = stream.option()
        if skip is not None and not _ROW_SKIP.fullmatch(spelled(skip)):
            stream = Stream(tokens)
    while stream:
        token = stream.pop()
        if token.text == r"\label":
            label = stream.word()
            row.label = row.label or label
            if spelled(row.tokens[-1:]) == "{" and stream.take("}"):
                row.tokens.pop()  # The label had a group to itself.
        elif token.text == r"\tag":
            stream.take("*")
            row.tags.append(_tag(stream.argument()))
        elif token.text in (r"\eqno", r"\leqno"):
            rest = _row_end(stream)
            row.tags.append(_tag(rest))
        elif token.text in (r"\nonumber", r"\notag", r"\IEEEnonumber"):
            row.is_numbered = False
        elif token.text == r"\IEEEyesnumber":
            row.is_numbered = True
        elif token.text in (*_INTERTEXT, r"\noalign"):
            row.text_before += plain(stream.argument()) + SPACE
        elif token.text in (r"\lefteqn", r"\MoveEqLeft", r"\shoveleft", r"\shoveright"):
            stream.option()
            if stream.peek() == "{":
                stream.push(stream.argument())
        elif token.text in (r"\displaybreak", r"\allowdisplaybreaks"):
            stream.option()
        elif token.text != r"\qedhere":
            row.tokens.append(token)
    return row


def _row_end(stream: Stream) -> list[Token]:
    rest = []
    while stream.peek() not in ("", r"\label"):
        rest.append(stream.pop())
    return rest


def _tag(tokens: list[Token]) -> str:
    text = re.sub(r"\\(?:text|mathrm|textrm|rm|mbox)\b|[${}]", "", spelled(tokens))
    text = re.sub(r"\^?\\prime", "'", text).replace(r"\ast", "*").replace(r"\star", "*").strip()
    if text.startswith("(") and text.endswith(")"):
        text = text[1:-1].strip()
    return "" if "\\" in text else text


def _without_typed_numbers(latex: str, bare: bool) -> tuple[str, list[str]]:
    """Take out each "(12)" that ends a row, unless it can be an argument or a factor."""
    kept = []
    numbers = []
    position = 0
    for typed in _TYPED.finditer(latex):
        before = latex[max(position, typed.start() - _LOOK_BACK) : typed.start()]
        maths = _GAPS_AT_END.sub("", before, count=1)
        gap = before[len(maths) :]
        if not maths or shape_of(maths).is_cut_short:
            continue
        number = typed[1] or typed[2]
        is_set_off = typed[2] or _WIDE_GAP.search(gap) or _PUNCTUATED.search(maths)
        if is_set_off or (bare and gap and number.isdigit() and _COMPLETE.search(maths)):
            kept.append(latex[position : typed.start() - len(gap)])
            numbers.append(number)
            position = typed.end()
    return "".join([*kept, latex[position:]]), numbers


def _imbalance(tokens: list[Token]) -> str:
    if sum(map(nesting, tokens)):
        return "its braces or environments are not balanced."
    return ""


def _text(latex: str, trouble: str) -> str:
    if trouble and len(latex) > LONGEST_TROUBLED:
        return latex[:LONGEST_TROUBLED] + "…"
    return latex
