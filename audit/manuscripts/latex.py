"""Reading a LaTeX manuscript from its first token to its last."""

import re
from dataclasses import replace
from pathlib import Path

from renewalkit.symbolic.errors import InputError

from . import counters
from .displays import display_parts, inline_formula, is_display
from .expansion import Expander
from .files import Folder, Remarks
from .floats import Caption, TableFloat
from .flow import Flow
from .grids import TABULARS, latex_grid
from .inclusion import INPUTS, PACKAGES, Includer
from .manuscript import Manuscript
from .prose import STRAY_MATHS, STRAY_MATHS_REMARK, plain, words
from .tokens import PARAGRAPH, Token, nesting, spelled, tokenize

_HEADINGS = (r"\chapter", r"\section", r"\subsection", r"\subsubsection", r"\paragraph")
_TABLE_FLOATS = ("table", "sidewaystable", "wraptable")
_UNREAD = ("tikzpicture", "picture", "pspicture")
# Displays that count equations in ways of their own.
_OTHER_DISPLAYS = ("numcases", "subnumcases", "subeqnarray", "dgroup", "mini", "maxi")
_INLINE_MATHS = re.compile(r"(?<!\\)\$((?:\\.|[^$\\])+)\$")


class LatexReader:
    def __init__(self, path: Path, folder: Folder, remarks: Remarks) -> None:
        self._remarks = remarks
        self._expander = Expander(unexpanded=counters.PRINTED)
        self._stream = self._expander.stream
        self._includer = Includer(path, folder, self._expander, remarks)
        self._counters = counters.Counters(self._expander.macros)
        self._flow = Flow()
        self._title = ""
        self._in_preamble = False  # A file without \documentclass has none.
        self._hides_numbers = False
        self._float: TableFloat | None = None

    def read(self, text: str) -> Manuscript:
        self._expander.include(tokenize(text))
        while (token := self._next()) and token.text != r"\end{document}":
            if token.trouble and ".sty, " not in token.place:
                self._remarks.add(token.place, token.trouble)
            if not self._setting(token) and not self._in_preamble:
                self._body(token)
        if self._in_preamble:
            raise InputError(
                " ".join((r"\begin{document} was never reached.", *self._remarks.listed()[-3:]))
                + " Give the manuscript's main file, and check that LaTeX accepts it."
            )
        self._end_float()
        return Manuscript(self._title, self._flow.parts(), self._remarks.listed())

    def _next(self) -> Token | None:
        """Return the next token, after acting on those that may stand anywhere."""
        while token := self._expander.next():
            if token.text in INPUTS:
                if not self._includer.follow_input(token) and not self._in_preamble:
                    self._lose_count(token, "a file that was not read", *counters.KEPT)
            elif token.text in counters.COMMANDS:
                self._counters.obey(token.text, self._stream)
            elif token.text in counters.PRINTED:
                return token._replace(text=self._counters.printed(token.text[4:]) or token.text)
            else:
                return token
        return None

    def _lose_count(self, token: Token, cause: str, *names: str) -> None:
        for name in names:
            self._counters.forget(name)
        self._remarks.add(token.place, f"after {cause}, the paper's numbers are not known.")

    def _setting(self, token: Token) -> bool:
        """Act on a command that may stand in the preamble, and say whether it is one."""
        text = token.text
        if text in (r"\documentclass", r"\documentstyle"):
            self._stream.option()
            name = self._stream.word()
            self._counters.use_class(name)
            self._includer.pass_over_class(name, token.place)
            self._in_preamble = True
        elif text == r"\begin{document}":
            self._in_preamble = False
        elif text in PACKAGES:
            self._note_hidden_numbers(spelled(self._stream.option() or []), token.place)
            self._includer.follow_packages(token)
        elif text == r"\mathtoolsset":
            self._note_hidden_numbers(self._stream.word(), token.place)
        elif text in (r"\title", r"\Title", r"\TITLE"):
            self._stream.option()
            self._title = self._text_argument() or self._title
        elif text == r"\author":
            self._stream.option()
            self._stream.argument()
        elif text == "$" and self._in_preamble and ".sty, " not in token.place:
            self._remarks.add(token.place, r"maths before \begin{document} was not read.")
        else:
            return False
        return True

    def _note_hidden_numbers(self, options: str, place: str) -> None:
        if re.search(r"showonlyrefs(?! ?= ?false)", options):
            self._hides_numbers = True
            self._remarks.add(place, "with showonlyrefs, the equations' numbers are not known.")

    def _body(self, token: Token) -> None:
        text = token.text
        if text in (PARAGRAPH, r"\par"):
            self._flow.end_paragraph()
        elif text == "$" and self._stream.take_at_once("$"):
            self._display(token, "", "$$")
        elif text == "$":
            self._inline(token, "$")
        elif not token.is_command:
            self._flow.add(words(token, self._stream))
        elif text == r"\(":
            self._inline(token, r"\)")
        elif text == r"\[":
            self._display(token, "", r"\]")
        elif text.startswith("\\begin{"):
            self._begin(token, text[len("\\begin{") : -1])
        elif text.startswith("\\end{"):
            self._end(text[len("\\end{") : -1])
        elif text in _HEADINGS:
            self._heading(token)
        elif text in (r"\appendix", r"\appendices"):
            self._counters.start_appendix()
        elif text in (r"\caption", r"\captionof", r"\tbl"):
            self._caption(token)
        elif text in (r"\item", r"\bibitem", r"\nomenclature"):
            self._flow.end_sentence()
            self._unwrap_option(token)
        else:
            if STRAY_MATHS.match(text):
                self._remarks.add(token.place, STRAY_MATHS_REMARK)
            self._flow.add(words(token, self._stream))

    def _begin(self, token: Token, name: str) -> None:
        closer = f"\\end{{{name}}}"
        if is_display(name):
            self._display(token, name, closer)
        elif name == "math":
            self._inline(token, closer)
        elif name in TABULARS:
            self._table(token, name, closer)
        elif name in _OTHER_DISPLAYS:
            tokens, _ = self._maths(token, closer)
            trouble = f"the environment {name} is not one that can be read."
            self._flow.add(*display_parts("", tokens, token.place, None, trouble))
            self._lose_count(token, name, "equation")
        elif name in _UNREAD:
            self._until(token, closer, in_maths=False)
            self._remarks.add(token.place, "the labels of a drawing were not read.")
        elif name == "subequations":
            self._counters.start_subequations()
        else:
            self._flow.end_sentence()
            if name.removesuffix("*") in _TABLE_FLOATS:
                self._end_float()
                self._float = TableFloat(token.place)
            elif name == "subtable" and self._float:
                self._float.subtables += 1
            elif name == "appendices":
                self._counters.start_appendix()
            self._unwrap_option(token)

    def _end(self, name: str) -> None:
        if name == "subequations":
            self._counters.end_subequations()
            return
        self._flow.end_sentence()
        if name.removesuffix("*") in _TABLE_FLOATS:
            self._end_float()
        elif name == "subtable" and self._float:
            self._float.subtables -= 1

    def _unwrap_option(self, token: Token) -> None:
        """Keep the option of an item or a theorem as text: it may hold a symbol."""
        option = self._stream.option()
        if option:
            gap = " " if token.text == r"\item" else "\n"
            self._stream.push([*option, Token(gap, token.place)])

    def _heading(self, command: Token) -> None:
        if not self._stream.take("*"):
            self._counters.step(command.text[1:])
        self._stream.option()
        self._flow.end_sentence()
        self._add_text(self._text_argument(), command.place)
        self._flow.end_sentence()

    def _text_argument(self) -> str:
        return plain(self._expander.expanded(self._stream.argument()))

    def _add_text(self, text: str, place: str) -> None:
        """Add prose whose macros are expanded already."""
        for index, piece in enumerate(_INLINE_MATHS.split(text)):
            self._flow.add(inline_formula(tokenize(piece), place) if index % 2 else piece)

    def _inline(self, opener: Token, closer: str) -> None:
        tokens, trouble = self._maths(opener, closer)
        formula = inline_formula(tokens, opener.place, trouble)
        if formula.latex or formula.trouble:
            self._flow.add(formula)

    def _display(self, opener: Token, environment: str, closer: str) -> None:
        tokens, trouble = self._maths(opener, closer)
        if any(token.text.startswith(r"\IEEEyessub") for token in tokens):
            self._lose_count(opener, "IEEE's subnumbers", "equation")
        for part in display_parts(environment, tokens, opener.place, self._next_number, trouble):
            if isinstance(part, str):
                self._add_text(part, opener.place)
            else:
                self._flow.add(part)

    def _next_number(self) -> str:
        number = self._counters.step("equation")
        return "" if self._hides_numbers else number

    def _maths(self, opener: Token, closer: str) -> tuple[list[Token], str]:
        self._expander.in_maths = True
        found = self._until(opener, closer, in_maths=True)
        self._expander.in_maths = False
        return found

    def _until(self, opener: Token, closer: str, in_maths: bool) -> tuple[list[Token], str]:
        """Return the tokens up to the closer, and the trouble if that never comes."""
        tokens: list[Token] = []
        depth = 0
        while token := self._next():
            text = token.text
            if text == closer and (depth <= 0 or (in_maths and closer != "$")):
                return tokens, ""
            if text == "$" and closer == "$$" and depth <= 0 and self._stream.take_at_once("$"):
                return tokens, ""
            depth += nesting(token)
            # TeX allows no paragraph in maths, but people leave a blank line at either end.
            is_break = in_maths and text == PARAGRAPH and self._stream.peek() != r"\end"
            has_left = text.startswith("\\end{") and depth < 0
            if has_left or text == r"\end{document}" or (is_break and _ends_row_early(tokens)):
                self._stream.push([token])
                break
            if not in_maths and text in ("$", r"\(", r"\)"):
                self._expander.in_maths = not self._expander.in_maths
            tokens.append(token)
        return tokens, f"{opener.text} is not closed by {closer}."

    def _table(self, opener: Token, environment: str, closer: str) -> None:
        tokens, trouble = self._until(opener, closer, in_maths=False)
        self._expander.in_maths = False
        grid = latex_grid(environment, tokens, opener.place, trouble)
        if environment in ("longtable", "xltabular"):
            grid = replace(grid, number=self._counters.step("table"))
        for token in tokens:
            if token.text == r"\begin{equation}":
                cause = (
                    f"equation {self._next_number()} stands in a table, and is left in its cell."
                )
                self._remarks.add(token.place, cause)
        if not grid.rows and not grid.trouble:
            return
        if self._float:
            self._float.grids.append(len(self._flow.items))
        self._flow.add(grid)

    def _caption(self, command: Token) -> None:
        is_numbered = not self._stream.take("*")
        is_of_table = self._float is not None
        if command.text == r"\captionof":
            is_of_table = self._stream.word() == "table"
        self._stream.option()
        text = self._text_argument()
        self._flow.end_sentence()
        if not is_of_table or (self._float and self._float.subtables):
            self._add_text(text + "\n", command.place)
            return
        number = self._counters.step("table") if is_numbered else ""
        if self._float:
            self._float.captions.append(Caption(len(self._flow.items), number, text))
        else:
            self._add_text(text + "\n", command.place)

    def _end_float(self) -> None:
        if self._float:
            self._float.close(self._flow, self._remarks)
        self._float = None


def _ends_row_early(tokens: list[Token]) -> bool:
    """Tell whether a blank line after these tokens comes in the midst of a row."""
    last = next((token.text for token in reversed(tokens[-5:]) if not token.is_blank), "\\\\")
    return last != "\\\\"
