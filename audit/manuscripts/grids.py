"""Tables as rectangles of text, and LaTeX's tables among them."""

import re

from .manuscript import Grid
from .prose import plain
from .tokens import Stream, Token, first_trouble, spelled, split

# How many arguments come before the first cell.
TABULARS = dict.fromkeys(("tabular", "longtable", "supertabular", "tblr", "NiceTabular"), 1)
TABULARS |= dict.fromkeys(("tabular*", "tabularx", "tabulary", "xltabular"), 2)
MOST_COLUMNS = 100
_LONGTABLE_MARKS = (r"\endfirsthead", r"\endhead", r"\endfoot", r"\endlastfoot")


def grid_of(
    rows: list[list[str]], place: str, merged: bool = False, trouble: str = "", caption: str = ""
) -> Grid:
    """Pad the rows to one length. Empty rows, and empty columns at the right, are left out."""
    rows = [row for row in rows if any(row)]
    width = max((index + 1 for row in rows for index, cell in enumerate(row) if cell), default=0)
    if width > MOST_COLUMNS:
        width, trouble = MOST_COLUMNS, f"only its first {MOST_COLUMNS} columns were read."
    padded = tuple(tuple((row + [""] * width)[:width]) for row in rows)
    return Grid(padded, "", caption, place, merged, trouble)


def span_of(text: str) -> int:
    return min(int(text), MOST_COLUMNS) if re.fullmatch("[1-9][0-9]{0,5}", text) else 1


def latex_grid(environment: str, tokens: list[Token], place: str, trouble: str = "") -> Grid:
    """Read the expanded inside of one of TABULARS."""
    stream = Stream(tokens)
    for _ in range(TABULARS[environment]):
        stream.option()
        stream.argument()
    caption = ""
    body: list[Token] = []
    section_start = 0
    while stream:
        token = stream.pop()
        if token.text == r"\caption":
            stream.take("*")
            stream.option()
            text = plain(stream.argument())
            caption = caption or text
        elif token.text in _LONGTABLE_MARKS:
            # Only the first heading is kept: the others, and the feet, repeat on each page.
            if section_start or token.text.endswith("foot"):
                del body[section_start:]
            body.append(Token("\\\\", place))
            section_start = len(body)
        else:
            body.append(token)
            if token.text == "\\\\":
                stream.take_at_once("*")
                _skip_extra_space(stream)
    rows = [
        [text for cell in split(row, ("&",)) for text in _cells(cell)]
        for row in split(body, ("\\\\", r"\tabularnewline", r"\cr"))
    ]
    merged = any(token.text in (r"\multicolumn", r"\multirow") for token in body) and any(
        _is_merged(body[index : index + 12]) for index in range(len(body))
    )
    return grid_of(rows, place, merged, trouble or first_trouble(body), caption)


def _skip_extra_space(stream: Stream) -> None:
    option = stream.option()
    if option is not None and "," in spelled(option):
        stream.push([Token("[", ""), *option, Token("]", "")])  # An interval in the first cell.


def _is_merged(tokens: list[Token]) -> bool:
    if tokens[0].text not in (r"\multicolumn", r"\multirow"):
        return False
    return Stream(tokens[1:]).word() != "1"


def _cells(tokens: list[Token]) -> list[str]:
    """Return a cell's text, once for each column that it spans."""
    stream = Stream(tokens)
    kept = []
    span = 1
    while stream:
        token = stream.pop()
        if token.text == r"\multicolumn":
            span = span_of(stream.word())
            stream.argument()
        elif token.text == r"\multirow":
            for _ in range(2):
                stream.option()
                stream.argument()
            stream.option()
        else:
            kept.append(token)
    return [plain(kept)] * span
