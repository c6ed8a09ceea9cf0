"""A paper's own macros: reading their definitions, and putting in their arguments."""

import re
from dataclasses import dataclass

from .tokens import PARAGRAPH, SPACE, Stream, Token, first_trouble, spelled, tokenize

_COMMANDS = (r"\newcommand", r"\renewcommand", r"\providecommand", r"\DeclareRobustCommand")
_DEFS = (r"\def", r"\gdef", r"\edef", r"\xdef")
_DOCUMENT_COMMANDS = tuple(
    rf"\{verb}DocumentCommand" for verb in ("New", "Renew", "Provide", "Declare")
)
_ENVIRONMENTS = (r"\newenvironment", r"\renewenvironment")
DEFINERS = frozenset((*_COMMANDS, *_DEFS, *_DOCUMENT_COMMANDS, *_ENVIRONMENTS)) | {
    r"\let",
    r"\DeclareMathOperator",
    r"\DeclarePairedDelimiter",
    r"\DeclarePairedDelimiterX",
}
# What makes a macro a program, which only TeX could run.
_PROGRAMMING = re.compile(
    r"\\(?:if(?!f$|mmode$|true$|false$).*|If.*|.*@.*|csname|expandafter|futurelet|noexpand"
    r"|catcode|loop|foreach|advance|the|mathchoice|mathpalette|setbox|sbox|ooalign|halign)"
)


@dataclass(frozen=True)
class Macro:
    body: tuple[Token, ...] = ()
    arguments: int = 0
    default: tuple[Token, ...] | None = None  # Of the first argument, if that is optional.
    paired: bool = False  # A pair of delimiters, which a star or a size may precede.
    obstacle: str = ""  # Why it is not simple.

    def take_arguments(self, stream: Stream) -> list[list[Token]]:
        taken: list[list[Token]] = []
        if self.paired and not stream.take("*"):
            stream.option()
        if self.default is not None:
            given = stream.option()
            taken.append(list(self.default) if given is None else given)
        while len(taken) < self.arguments:
            taken.append(stream.argument())
        return taken

    def size_with(self, arguments: list[list[Token]]) -> int:
        """Return the length in characters of what `applied` would make, without making it."""
        sizes = {
            f"#{index}": sum(len(token.text) for token in argument)
            for index, argument in enumerate(arguments, start=1)
        }
        return sum(max(sizes.get(token.text, 0), len(token.text)) for token in self.body)

    def applied(self, arguments: list[list[Token]], use: Token) -> list[Token]:
        named = {f"#{index}": argument for index, argument in enumerate(arguments, start=1)}
        result: list[Token] = []
        for token in self.body:
            if token.text in named:
                result += named[token.text]
            else:
                text = "#" if token.text == "##" else token.text
                result.append(Token(text, use.place, use.depth + 1, token.final, token.trouble))
        return result


def simple_macro(source: str) -> Macro:
    return Macro(tuple(tokenize(source)))


def read_definition(definer: str, stream: Stream, known: dict[str, Macro]) -> dict[str, Macro]:
    """Take the definition that follows one of DEFINERS, and return what it defines."""
    stream.take("*")
    if definer in _ENVIRONMENTS:
        name = stream.word()
        return {
            f"\\begin{{{name}}}": _command(stream),
            f"\\end{{{name}}}": _made(stream.argument()),
        }
    name = stream.word()
    if name == r"\csname":
        # The name is computed. Its uses stay as they are, for the reader of formulas to refuse.
        while stream and stream.pop().text not in (r"\endcsname", PARAGRAPH):
            pass
        name = ""
    if definer in _COMMANDS:
        macro = _command(stream)
    elif definer in _DEFS:
        macro = _def(stream, at_once=definer in (r"\edef", r"\xdef"), known=known)
    elif definer in _DOCUMENT_COMMANDS:
        macro = _document_command(stream)
    elif definer == r"\let":
        macro = _alias(stream, known)
    elif definer == r"\DeclareMathOperator":
        macro = _made([*tokenize(r"\operatorname{"), *stream.argument(), Token("}", "")])
    else:
        macro = _delimiters(stream, extended=definer.endswith("X"))
    if not name.startswith("\\") or (definer.lower().startswith(r"\provide") and name in known):
        return {}
    return {name: macro}


def _made(
    body: list[Token], arguments: int = 0, default: list[Token] | None = None, paired: bool = False
) -> Macro:
    joined: list[Token] = []
    for token in body:
        if joined and joined[-1].text == "#" and token.text in "#123456789":
            joined[-1] = token._replace(text="#" + token.text)
        else:
            joined.append(token)
    program = next((token.text for token in body if _PROGRAMMING.fullmatch(token.text)), "")
    obstacle = f"it uses {program}" if program else first_trouble(body).rstrip(".")
    return Macro(
        tuple(joined), arguments, None if default is None else tuple(default), paired, obstacle
    )


def _command(stream: Stream) -> Macro:
    count = spelled(stream.option() or []) or "0"
    default = stream.option()
    body = stream.argument()
    if not re.fullmatch("[0-9]", count):
        return Macro(obstacle="its number of arguments is not a digit")
    return _made(body, int(count), default)


def _def(stream: Stream, at_once: bool, known: dict[str, Macro]) -> Macro:
    parameters = ""
    while stream.peek() not in ("", "{", PARAGRAPH):
        parameters += stream.pop().text
    parameters = parameters.replace(SPACE, "")
    body = stream.argument()
    if len(parameters) % 2 or not "#1#2#3#4#5#6#7#8#9".startswith(parameters):
        return Macro(obstacle="its arguments are delimited")
    if at_once and any(token.text in known for token in body):
        return Macro(obstacle="it is expanded where it is defined")
    return _made(body, len(parameters) // 2)


def _document_command(stream: Stream) -> Macro:
    kinds = stream.word().replace(SPACE, "")
    body = stream.argument()
    plain = re.fullmatch(r"(?:O\{([^{}]*)\})?(m{0,8})", kinds)
    if not plain:
        return Macro(obstacle="its arguments are not plain")
    if plain[1] is None:
        return _made(body, len(plain[2]))
    return _made(body, len(plain[2]) + 1, tokenize(plain[1]))


def _alias(stream: Stream, known: dict[str, Macro]) -> Macro:
    """`\\let` takes the meaning that the other name has now, whatever that becomes later."""
    stream.take("=")
    target = [stream.pop()] if stream.peek() == PARAGRAPH else []
    for brace in "{}":
        if not target and stream.take(brace):
            target = [Token(brace, "")]
    target = target or stream.argument()
    if spelled(target) in known:
        return known[spelled(target)]
    return Macro(tuple(token._replace(final=True) for token in target))


def _delimiters(stream: Stream, extended: bool) -> Macro:
    count = spelled(stream.option() or []) if extended else "1"
    left, right = stream.argument(), stream.argument()
    inside = stream.argument() if extended else tokenize("#1")
    if not re.fullmatch("[0-9]", count):
        return Macro(obstacle="its number of arguments is not a digit")
    body = [Token(r"\left", ""), *left, *inside, Token(r"\right", ""), *right]
    return _made(body, int(count), paired=True)
