"""Reading a Markdown manuscript whose formulas are LaTeX."""

import re
from bisect import bisect_right
from dataclasses import replace
from itertools import accumulate

from markdown_it import MarkdownIt
from markdown_it.token import Token as Block

from .displays import ENVIRONMENTS, display_parts, inline_formula, is_display
from .expansion import Expander
from .files import Remarks
from .flow import Flow
from .grids import TABULARS, grid_of, latex_grid
from .macros import DEFINERS
from .manuscript import Grid, Manuscript
from .markdown_tables import caption_in, html_rows, pipe_rows, tab_rows, without_emphasis
from .prose import STRAY_MATHS, STRAY_MATHS_REMARK
from .tokens import Token, first_trouble, nesting, spelled, tokenize

_ENVIRONMENT_NAMES = "|".join(
    [rf"{name}\*?" for name in (*ENVIRONMENTS, "aligned")] + [re.escape(name) for name in TABULARS]
)
_OPENER = re.compile(
    rf"\\begin\{{(?:{_ENVIRONMENT_NAMES})\}}|(?:{'|'.join(map(re.escape, sorted(DEFINERS)))})\b"
    r"|\\.|\$\$?|`+|<!--|<table\b|\n"
)
_LINE_MARK = re.compile(r"[ \t>]*(?:(#{1,6})[ \t]+|([-*+•]|\d{1,3}[.)])[ \t]+)?")
_BLANK_LINE = r"\n[ \t>]*\n"
_UNESCAPED = r"(?:(?<!\\)|(?<=\\\\))"
_TEX_SIGN = re.compile(r"\\[a-zA-Z]|[_^=<>+]")
_PRICE = re.compile(r"[0-9][0-9.,]* [a-z]{2,} ")
_SENTENCE = re.compile(r"\n[ \t]*\n[ \t]*(?:#|(?:[^\W\d_]+,? ){2}[^\W\d_]{2})")
_CELL_MATHS = re.compile(r"(?<!\\)\$\$?((?:\\.|[^$\\])+)\$\$?(?!\d)|\\\((.{1,500}?)\\\)")
# A caption is sought among this many lines of text above a table, and then in the one below.
_LINES_TO_CAPTION = 2


class MarkdownReader:
    def __init__(self, text: str, remarks: Remarks) -> None:
        self._text = text + "\n"
        self._lines = text.split("\n")
        self._starts = [0, *accumulate(len(line) + 1 for line in self._lines)]
        self._remarks = remarks
        self._expander = Expander()
        self._flow = Flow()
        self._title = ""
        self._first_line = self._line_at(len(text) - len(text.lstrip()))
        self._code = _code_blocks(self._text)
        self._ahead: dict[str, int] = {}  # Where each pattern was last found.
        self._last_table: tuple[int, Grid] | None = None  # With the index of the line after it.
        self._used_captions: set[int] = set()

    def read(self) -> Manuscript:
        if title := re.match(r"---\n(?:.+\n){0,50}?title: *(.+)", self._text):
            self._title = title[1].strip("\"' ")
        position = 0
        while position < len(self._text):
            index = self._line_at(position)
            if position == self._starts[index] and (after := self._block(index)):
                position = self._starts[after]
            else:
                position = self._line(position)
        return Manuscript(self._title, self._flow.parts(), self._remarks.listed())

    def _line_at(self, position: int) -> int:
        return bisect_right(self._starts, position) - 1

    def _place(self, position: int) -> str:
        return f"line {self._line_at(position) + 1}"

    def _find(self, pattern: str, start: int) -> int:
        """Return where a pattern next occurs, or the end. No stretch is searched twice."""
        if self._ahead.get(pattern, -1) < start:
            found = re.compile(pattern).search(self._text, start)
            self._ahead[pattern] = found.start() if found else len(self._text)
        return self._ahead[pattern]

    def _block(self, index: int) -> int | None:
        """Read the table or code that starts at a line, and return the index of the line after."""
        place = f"line {index + 1}"
        code = self._code.get(index)
        if not code or code.type != "fence":
            rows = pipe_rows(self._lines, index)
            if not rows and not re.search(r"\$\$|\\begin|\\\[|<table", self._lines[index]):
                rows = tab_rows(self._lines, index)
            if rows:
                self._add_table(self._grid(rows, place), index, index + len(rows))
                return index + len(rows)
        if not code or not code.map:
            return None
        if code.info.strip().strip("{}.") == "math":
            self._display(self._tokens(code.content, self._starts[index + 1]), place)
        else:
            self._flow.end_sentence()
            is_closed = code.map[1] - index == code.content.count("\n") + 2
            if code.type == "fence" and not is_closed:
                self._remarks.add(place, "a block of code is never closed. Nothing in it was read.")
            elif code.type != "fence" and re.search(r"\$|\\\[|\\begin", code.content):
                self._remarks.add(place, "indented lines are code, so their maths was not read.")
        return min(max(code.map[1], index + 1), len(self._lines))

    def _line(self, position: int) -> int:
        """Read to the end of a line, or of the maths that runs over it."""
        index = self._line_at(position)
        mark = _LINE_MARK.match(self._text, position)
        assert mark
        position = mark.end()
        if mark[1] or mark[2]:
            self._flow.end_sentence()
        elif self._text[position] == "\n":
            self._flow.end_paragraph()
        if mark[1] and not self._title and (mark[1] == "#" or index == self._first_line):
            self._title = self._cell(self._lines[index][len(mark[0]) :].strip("# "))[0]
        while opener := _OPENER.search(self._text, position):
            self._flow.add(without_emphasis(self._text[position : opener.start()]))
            if opener[0] == "\n":
                self._flow.add("\n" if mark[1] else " ")
                return opener.end()
            position = self._opened(opener)
        return len(self._text)

    def _opened(self, opener: re.Match[str]) -> int:
        """Read what a sign opens, and return the position after it."""
        sign, start = opener[0], opener.end()
        if sign == "$":
            return self._dollar(start)
        if sign == "$$":
            return self._delimited_display(opener, "$$")
        if sign in (r"\(", r"\["):
            return self._bracket(opener)
        if sign.startswith("\\begin{"):
            return self._delimited_display(opener, sign.replace("begin", "end", 1))
        if sign in DEFINERS:
            return self._definition(opener.start())
        if sign == "<table":
            return self._html_table(opener.start())
        if sign == "<!--":
            end = self._find("-->", start)
            if end < len(self._text):
                return end + len("-->")
        elif sign.startswith("`") and len(sign) < 10:
            end = self._find(f"(?<!`){sign}(?!`)", start)
            if end < self._find(_BLANK_LINE, start):
                return end + len(sign)
        elif STRAY_MATHS.match(self._text, opener.start()):
            self._remarks.add(self._place(start), STRAY_MATHS_REMARK)
        self._flow.add(sign[1] if re.fullmatch(r"\\[*_#%&\]]", sign) else sign)
        return start

    def _dollar(self, start: int) -> int:
        end = self._find(_UNESCAPED + r"\$", start)
        if end < self._find(_BLANK_LINE, start):
            inside = self._text[start:end]
            if _is_maths(inside, self._text[end + 1]):
                self._inline(inside.strip("`"), start)
                return end + 1
        if not self._text[start : start + 2].strip()[:1].isdigit():
            self._remarks.add(self._place(start), "a $ has no partner, and was read as text.")
        self._flow.add(r"\$")
        return start

    def _bracket(self, opener: re.Match[str]) -> int:
        """Markdown also writes these for plain brackets, as around a citation."""
        start = opener.end()
        closer = r"\)" if opener[0] == r"\(" else r"\]"
        end = self._find(_UNESCAPED + re.escape(closer), start)
        if closer == r"\)" and end < self._find(_BLANK_LINE, start):
            self._inline(self._text[start:end], start)
            return end + len(closer)
        has_sign = self._find(_TEX_SIGN.pattern, start) < min(end, self._find(_BLANK_LINE, start))
        if closer == r"\]" and (has_sign or self._text[start] == "\n"):
            return self._delimited_display(opener, closer)
        if has_sign:
            self._remarks.add(self._place(start), r"a \( has no partner, and was read as text.")
        self._flow.add(opener[0][1])
        return start

    def _delimited_display(self, opener: re.Match[str], closer: str) -> int:
        start = opener.end()
        place = self._place(opener.start())
        end = self._find(_UNESCAPED + re.escape(closer), start)
        after = end + len(closer)
        trouble = ""
        # A closer that lies beyond a paragraph of words belongs to another display.
        if end >= self._find(_SENTENCE.pattern, start):
            end = after = self._find(_BLANK_LINE, start)
            trouble = f"{opener[0]} is not closed by {closer}."
        environment = opener[0].removeprefix("\\begin{").removesuffix("}")
        if environment in TABULARS:
            tokens = self._tokens(self._text[start:end], start, in_maths=False)
            grid = latex_grid(environment, tokens, place, trouble)
            self._add_table(grid, self._line_at(start), self._line_at(after) + 1)
        elif opener[0].startswith("\\begin"):
            self._display(
                self._tokens(opener[0] + self._text[start:end] + closer, start), place, trouble
            )
        else:
            self._display(self._tokens(self._text[start:end], start), place, trouble)
        return after

    def _definition(self, start: int) -> int:
        """Pandoc lets a definition stand outside maths. It ends with the line that closes it."""
        end = self._find("\n", start)
        depth = self._text.count("{", start, end) - self._text.count("}", start, end)
        while depth > 0 and end + 1 < self._find(_BLANK_LINE, start):
            line_start, end = end, self._find("\n", end + 1)
            depth += self._text.count("{", line_start, end) - self._text.count("}", line_start, end)
        if spelled(self._tokens(self._text[start:end], start)).strip("'\" "):
            self._remarks.add(self._place(start), "what follows a definition here was not read.")
        return end

    def _tokens(self, latex: str, position: int, in_maths: bool = True) -> list[Token]:
        index = self._line_at(position)
        if self._lines[min(index, len(self._lines) - 1)][:8].lstrip().startswith(">"):
            latex = re.sub(r"\n[ \t]*>(?: ?>)*", "\n", latex)  # The marks of a quotation.
        return self._expanded(latex, index + 1, in_maths)

    def _expanded(self, latex: str, line: int, in_maths: bool = True) -> list[Token]:
        # Transcriptions do not escape the sign of a percentage.
        latex = re.sub(r"(?<=\d)%", r"\\%", latex)
        self._expander.in_maths = in_maths
        return self._expander.expanded(tokenize(latex, line=line))

    def _inline(self, latex: str, position: int) -> None:
        formula = inline_formula(self._tokens(latex, position), self._place(position))
        if formula.latex or formula.trouble:
            self._flow.add(formula)

    def _display(self, tokens: list[Token], place: str, trouble: str = "") -> None:
        environment, tokens = _unwrapped(tokens)
        # Whether equations are counted depends on what shows the file, so none is.
        self._flow.add(*display_parts(environment, tokens, place, None, trouble))

    def _cell(self, source: str) -> tuple[str, str]:
        """Return the text of a cell or a caption with its macros expanded, and any trouble."""
        pieces = []
        trouble = ""
        position = 0
        for maths in _CELL_MATHS.finditer(source):
            tokens = self._expanded(maths[1] or maths[2], 1)
            trouble = trouble or first_trouble(tokens)
            pieces += [source[position : maths.start()], f"${spelled(tokens)}$"]
            position = maths.end()
        pieces.append(source[position:])
        # Emphasis may enclose maths, whose own stars and underscores are none.
        formulas = iter(pieces[1::2])
        text = without_emphasis("\0".join(pieces[::2])).replace(r"\|", "|").replace(r"\%", "%")
        return " ".join(re.sub("\0", lambda _: next(formulas), text).split()), trouble

    def _grid(self, sources: list[list[str]], place: str, merged: bool = False) -> Grid:
        cells = [[self._cell(source) for source in row] for row in sources]
        trouble = next((trouble for row in cells for _, trouble in row if trouble), "")
        return grid_of([[text for text, _ in row] for row in cells], place, merged, trouble)

    def _html_table(self, start: int) -> int:
        end = self._find("</table>", start)
        if end == len(self._text):
            self._remarks.add(self._place(start), "<table> is never closed, and was read as text.")
            return start + 1
        rows, merged, caption = html_rows(self._text[start:end] + "</tr>")
        number, caption = caption_in(caption) or ("", caption)
        grid = self._grid(rows, self._place(start), merged)
        grid = replace(grid, number=number, caption=self._cell(caption)[0])
        self._add_table(grid, self._line_at(start), self._line_at(end) + 1)
        return end + len("</table>")

    def _add_table(self, grid: Grid, first: int, after: int) -> None:
        if not grid.rows and not grid.trouble:
            return
        if not grid.caption:
            number, caption = self._caption(first, after)
            grid = replace(grid, number=number, caption=caption)
        self._last_table = (after, grid)
        self._flow.add(grid)

    def _caption(self, first: int, after: int) -> tuple[str, str]:
        previous_end = self._last_table[0] if self._last_table else 0
        above = self._text_lines(range(first - 1, max(previous_end, first - 10) - 1, -1))
        below = self._text_lines(range(after, min(after + 3, len(self._lines))))
        if self._last_table and not above and first - previous_end < 10:
            # A table that follows another with no word between is its next panel.
            return self._last_table[1].number, self._last_table[1].caption
        for index in above[:_LINES_TO_CAPTION] + below[:1]:
            if index not in self._used_captions and (found := caption_in(self._lines[index])):
                self._used_captions.add(index)
                return found[0], self._cell(found[1])[0]
        return "", ""

    def _text_lines(self, indices: range) -> list[int]:
        return [index for index in indices if self._lines[index].strip()]


def _code_blocks(text: str) -> dict[int, Block]:
    """Return the blocks of code by first line. Which they are depends on lists and quotes."""
    if not re.search(r"```|~~~|    |\t", text):
        return {}
    parser = MarkdownIt("commonmark", {"html": False}).disable(["inline", "reference", "lheading"])
    blocks = [block for block in parser.parse(text) if block.type in ("fence", "code_block")]
    return {block.map[0]: block for block in blocks if block.map}


def _is_maths(inside: str, following: str) -> bool:
    """Tell maths from the text between two prices, as Pandoc does, but allow for padding."""
    if not inside.strip() or (_PRICE.match(inside) and not _TEX_SIGN.search(inside)):
        return False
    if not inside[0].isspace() and not inside[-1].isspace() and not following.isdigit():
        return True
    if inside[0].isdigit():
        return not following.isalnum() and following != "\\" and bool(_TEX_SIGN.search(inside))
    return bool(_TEX_SIGN.search(inside)) or (len(inside.split()) == 1 and not following.isdigit())


def _unwrapped(tokens: list[Token]) -> tuple[str, list[Token]]:
    """Take off the environment of a display that stands between dollar signs as well."""
    shown = [index for index, token in enumerate(tokens) if not token.is_blank]
    if not shown:
        return "", tokens
    first, last = shown[0], shown[-1]
    name = tokens[first].text.removeprefix("\\begin{").removesuffix("}")
    depths = list(accumulate(map(nesting, tokens[first:last])))
    if is_display(name) and tokens[last].text == f"\\end{{{name}}}" and all(depths):
        return name, tokens[first + 1 : last]
    return "", tokens
