"""Expanding simple macros and settled conditionals, within limits."""

import math
from dataclasses import replace

from .macros import DEFINERS, Macro, read_definition
from .tokens import SPACE, Stream, Token, nesting, set_of, spelled

# Papers nest their macros three or four deep.
MOST_DEPTH = 40
# In characters. One use may grow to this, beyond ten times its own body and arguments.
MOST_FOR_ONE_USE = 10_000
MOST_IN_ALL = 2_000_000

# A paper that redefines these changes their looks. We need their meaning.
_STRUCTURE = set_of(
    r"""\section \subsection \subsubsection \paragraph \chapter \appendix \title \caption \label
    \item \input \include \begin \end \tag \nonumber \notag \ref \eqref \cite \footnote
    \hline \\ \par \maketitle \begin{document} \end{document} \begin{equation}
    \end{equation} \begin{subequations} \end{subequations} \begin{table} \end{table}"""
)
_WITHOUT_EFFECT = set_of(r"\xspace \relax \protect \long \ignorespaces \unskip")
_ARGUMENT_COUNTS = dict.fromkeys(set_of(r"\frac \dfrac \tfrac \cfrac \binom \dbinom \tbinom"), 2)
_ARGUMENT_COUNTS |= dict.fromkeys(
    set_of(
        r"""\sqrt \bar \overline \underline \hat \widehat \tilde \widetilde \dot \ddot \vec \check
    \mathrm \mathbf \mathit \mathcal \mathbb \mathsf \boldsymbol \bm \text"""
    ),
    1,
)
# Commands that look like TeX's conditionals, but have no \fi.
_NO_CONDITIONALS = set_of(
    r"""\iff \ifthenelse \ifdef \ifundef \ifcsdef \ifbool \iftoggle \ifstrequal \ifstrempty
    \ifblank \ifdefempty \ifnumcomp \ifboolexpr \iflanguage"""
)


class Expander:
    """Hands out the tokens of its stream with the paper's macros put in.

    A macro that cannot be expanded comes out as it stands, and carries the reason as its trouble.
    """

    def __init__(self, unexpanded: tuple[str, ...] = ()) -> None:
        self._unexpanded = unexpanded
        self.stream = Stream()
        self.macros: dict[str, Macro] = {}
        self.in_maths = False
        self._flags = {r"\iftrue": True, r"\iffalse": False}
        self._conditionals: list[bool] = []  # For each open one, whether it was settled.
        self._scopes: list[dict[str, Macro | None]] = []  # What each open group has overwritten.
        self._is_global = False
        # The tokens above this height of the stream all come from one use in the source.
        self._floor = math.inf
        self._outermost = ""
        self._left_for_use = 0
        self._left_in_all = MOST_IN_ALL

    def include(self, tokens: list[Token]) -> None:
        """Put source text in front of what is left to read."""
        self.stream.push(tokens)
        self._floor = math.inf

    def expanded(self, tokens: list[Token]) -> list[Token]:
        """Expand some tokens apart from what is left to read."""
        saved = self.stream, self._floor, self._left_for_use, self.in_maths
        self.stream, self._floor = Stream(tokens), math.inf
        result = []
        while token := self.next():
            if token.text in ("$", r"\(", r"\)"):
                self.in_maths = saved[-1] or not self.in_maths
            result.append(token)
        self.stream, self._floor, self._left_for_use, self.in_maths = saved
        return result

    def next(self) -> Token | None:
        while self.stream:
            token = self.stream.pop()
            if token.text[0] == "\\" and not token.trouble:
                left = self._command(token)
                if left is None:
                    continue
                token = left
            if token.text[0] in "\\{}":
                self._track_scope(token)
            return token
        return None

    def _command(self, token: Token) -> Token | None:
        """Act on a command. Return what is to be handed out for it, if anything."""
        if token.text in (r"\begin", r"\end") and self.stream.peek() == "{":
            token = token._replace(text=f"{token.text}{{{self.stream.word()}}}")
        text = token.text
        if text in self.macros and not token.final and text not in self._unexpanded:
            return self._expand(token, self.macros[text])
        if text in DEFINERS:
            self._define(text)
        elif text == r"\global":
            self._is_global = True
        elif text == r"\expandafter" and self.stream.peek() in DEFINERS:
            pass
        elif text == r"\newif":
            self._flags[self.stream.word()] = False
        elif text == r"\ensuremath":
            self._ensure_maths(token)
        elif _is_conditional(text) or text in (r"\else", r"\fi"):
            return self._conditional(token)
        elif not self._set_flag(text) and text not in _WITHOUT_EFFECT:
            self._brace_arguments(_ARGUMENT_COUNTS.get(text, 0))
            return token
        return None

    def _define(self, definer: str) -> None:
        is_global = self._is_global or definer in (r"\gdef", r"\xdef")
        self._is_global = False
        for name, macro in read_definition(definer, self.stream, self.macros).items():
            if name in _STRUCTURE:
                continue
            if self._scopes and not is_global:
                self._scopes[-1].setdefault(name, self.macros.get(name))
            self.macros[name] = macro

    def _track_scope(self, token: Token) -> None:
        # Braces in a preamble mostly hold arguments, so scopes start with the document.
        if not self._scopes and token.text != r"\begin{document}":
            return
        change = nesting(token)
        if change > 0 or token.text == r"\begingroup":
            self._scopes.append({})
        elif (change < 0 or token.text == r"\endgroup") and len(self._scopes) > 1:
            for name, macro in self._scopes.pop().items():
                if macro is None:
                    self.macros.pop(name, None)
                else:
                    self.macros[name] = macro

    def _expand(self, use: Token, macro: Macro) -> Token | None:
        if macro.obstacle:
            return use._replace(trouble=f"{use.text} is not a simple macro: {macro.obstacle}.")
        if use.depth >= MOST_DEPTH:
            return use._replace(trouble=f"{use.text} expands without end.")
        if self._left_in_all < 0:
            return use._replace(trouble="the limit on all expansion of macros was reached.")
        is_outermost = len(self.stream) < self._floor
        if not is_outermost and self._left_for_use < 0:
            return self._over_the_limit(use)
        arguments = macro.take_arguments(self.stream)
        self._floor = min(self._floor, len(self.stream))
        if is_outermost:
            self._outermost = use.text
            written = (token for part in (macro.body, *arguments) for token in part)
            self._left_for_use = MOST_FOR_ONE_USE + 10 * sum(len(token.text) for token in written)
        size = macro.size_with(arguments) + 1
        self._left_for_use -= size
        if self._left_for_use < 0:
            return self._over_the_limit(use)
        self._left_in_all -= size
        self.stream.push(macro.applied(arguments, use))
        return None

    def _over_the_limit(self, use: Token) -> Token:
        outermost = self.macros.get(self._outermost)
        if outermost and not outermost.arguments:
            # It would do the same at each use, and leave nothing for the paper's other macros.
            self.macros[self._outermost] = replace(outermost, obstacle="it grows beyond the limit")
        return use._replace(trouble=f"{self._outermost} grows beyond the limit on expansion.")

    def _ensure_maths(self, token: Token) -> None:
        inside = self.stream.argument()
        if not self.in_maths:
            inside = [Token(r"\(", token.place, final=True), *inside]
            inside.append(Token(r"\)", token.place, final=True))
        self.stream.push(inside)

    def _brace_arguments(self, count: int) -> None:
        r"""In `\frac\a\b` each macro is one argument, however many tokens it stands for."""
        if not count or not self.macros:
            return
        taken: list[Token] = []
        for _ in range(count):
            following = self.stream.peek()
            if following in ("", "[", "}") or following.isspace():
                break
            argument = self.stream.argument()
            place = argument[0].place if argument else ""
            if following == "{" or following in self.macros:
                argument = [Token("{", place), *argument, Token("}", place)]
            taken += argument
        self.stream.push(taken)

    def _set_flag(self, command: str) -> bool:
        for ending, value in (("true", True), ("false", False)):
            flag = r"\if" + command[1:].removesuffix(ending)
            if command.endswith(ending) and flag in self._flags:
                self._flags[flag] = value
                return True
        return False

    def _conditional(self, token: Token) -> Token | None:
        if token.text == r"\fi":
            del self._conditionals[-1:]
            return None
        if token.text == r"\else":
            if self._conditionals[-1:] != [True]:
                return Token(SPACE, token.place)
            self._conditionals.pop()
            return self._skip_branch(token)
        value = self.in_maths if token.text == r"\ifmmode" else self._flags.get(token.text)
        if token.text == r"\if" and self.stream.take("0"):
            value = self.stream.take("0")  # \if0 is a common way to comment out.
        if value is None:
            self._conditionals.append(False)
            return token._replace(trouble=f"only TeX can settle {token.text}: all of it was read.")
        if not value:
            return self._skip_branch(token)
        self._conditionals.append(True)
        return None

    def _skip_branch(self, start: Token) -> Token | None:
        depth = 0
        while self.stream:
            token = self.stream.pop()
            if self._stands_for_conditional(token.text):
                depth += 1
            elif token.text == r"\else" and depth == 0:
                self._conditionals.append(True)
                return None
            elif token.text == r"\fi":
                depth -= 1
                if depth < 0:
                    return None
        trouble = f"{start.text} has no \\fi, so what follows it was not read."
        return Token(SPACE, start.place, trouble=trouble)

    def _stands_for_conditional(self, text: str) -> bool:
        if not _is_conditional(text):
            return False
        return text not in self.macros or spelled(self.macros[text].body[:2]) in self._flags


def _is_conditional(text: str) -> bool:
    return text.startswith(r"\if") and text not in _NO_CONDITIONALS
