"""The tables of a Markdown manuscript: with pipes, with tabs or in HTML; and their captions."""

import html
import re
from itertools import pairwise

from .grids import MOST_COLUMNS, span_of

CAPTION = re.compile(
    r"[\s#*_<\[]{0,12}(?:Table|TABLE|Tab\.|표|表)(?:[\s:.]{0,3}([A-Z]?\.?\d+(?:[.-]\d+)*[a-z]?"
    r"|[IVX]+)\b|\s?:)[\s*_>\].:]*(.*)"
)
# "Table 2 shows ..." is a sentence about the table.
_MENTION = re.compile(r"(?:shows|gives|lists|presents|reports|summari[sz]es|compares|and|is)\b")
_RULE_CELL = re.compile(r":?-+:?")
# A bar inside maths or after a backslash divides no cells.
_PIPE = re.compile(r"\\.|\$(?=[^\s|])(?:\\.|[^$\\]){1,200}(?<![\s|])\$(?!\d)|(\|)")
_HTML_TAG = re.compile(r"<(/?)(tr|td|th|caption)\b([^<>]*)>", re.I)
_EMPHASIS = re.compile(
    r"(\*\*|__)(\S(?:.{0,300}?\S)?)\1|(?<![\w*^\\])([*_])([^*_\s][^*_]*)\3(?!\w)"
)
_LOOKS = re.compile(r"</?(?:b|i|u|em|strong|span|div|p|center)\b[^<>]{0,200}>|<br ?/?>", re.I)


def without_emphasis(text: str) -> str:
    text = _LOOKS.sub(" ", text)
    return _EMPHASIS.sub(lambda match: match[2] or match[4], text)


def caption_in(line: str) -> tuple[str, str] | None:
    """Return the number and the text of a line that is a table's caption."""
    found = CAPTION.match(line)
    if not found or _MENTION.match(found[2]):
        return None
    return found[1] or "", found[2].strip().removesuffix("**")


def pipe_rows(lines: list[str], start: int) -> list[list[str]]:
    """Return the rows of the pipe table that starts at this line, with the rule left empty."""
    if "|" not in lines[start] or start + 1 == len(lines) or "|" not in lines[start + 1]:
        return []
    if not all(_RULE_CELL.fullmatch(cell.strip()) for cell in _pipe_cells(lines[start + 1])):
        return []
    rows = [_pipe_cells(lines[start]), []]
    for index in range(start + 2, len(lines)):
        if "|" not in lines[index]:
            break
        rows.append(_pipe_cells(lines[index]))
    return rows


def _pipe_cells(line: str) -> list[str]:
    line = line.strip()
    bars = [match.start() for match in _PIPE.finditer(line) if match[1]]
    cells = [line[left + 1 : right] for left, right in zip([-1, *bars], [*bars, None], strict=True)]
    if bars and bars[-1] == len(line) - 1:
        cells.pop()
    if len(cells) > 1 and bars[0] == 0:
        cells.pop(0)
    return cells


def tab_rows(lines: list[str], start: int) -> list[list[str]]:
    """Return the rows of the tab-separated table that starts at this line."""
    rows: list[list[str]] = []
    for index in range(start, len(lines)):
        line = lines[index]
        # A tab that only indents, or follows the mark of a list item, divides no cells.
        is_divided = "\t" in line.lstrip() and not re.match(r"\s*(?:[-*+]|\d+[.)])\t[^\t]*$", line)
        if not is_divided and not (rows and "\t" in line):
            break
        rows.append(line.split("\t"))
    return rows if len(rows) > 1 else []


def html_rows(source: str) -> tuple[list[list[str]], bool, str]:
    """Return the rows of an HTML table, whether cells are merged, and its caption."""
    rows: list[list[str]] = []
    covered: dict[int, int] = {}  # For a column, the last row that a cell from above reaches.
    merged = False
    caption = ""
    tags = list(_HTML_TAG.finditer(source))
    for tag, following in pairwise(tags):
        if tag[1]:
            continue
        text = html.unescape(source[tag.end() : following.start()])
        if tag[2].lower() == "caption":
            caption = text
            continue
        if tag[2].lower() == "tr" or not rows:
            rows.append([])
        row = rows[-1]
        if tag[2].lower() == "tr" or len(row) > MOST_COLUMNS:
            continue
        while covered.get(len(row), 0) >= len(rows):
            row.append("")
        across, down = _span(tag[3], "colspan"), _span(tag[3], "rowspan")
        merged = merged or across > 1 or down > 1
        for _ in range(across):
            covered[len(row)] = len(rows) + down - 1
            row.append(text)
    return rows, merged, caption


def _span(attributes: str, name: str) -> int:
    found = re.search(rf"{name}=[\"']?([0-9]+)", attributes, re.I)
    return span_of(found[1]) if found else 1
