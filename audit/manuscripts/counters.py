"""LaTeX's counters, as far as the numbers of equations and tables depend on them."""

import re
from string import ascii_lowercase

from .macros import Macro, simple_macro
from .tokens import Stream, set_of, spelled

COMMANDS = set_of(
    r"""\setcounter \addtocounter \stepcounter \refstepcounter \numberwithin \counterwithin
    \counterwithout \@addtoreset \newcounter"""
)
PRINTED = (r"\theequation", r"\thesection", r"\thechapter")
KEPT = ("chapter", "section", "subsection", "equation", "table")
_BOOKS = ("book", "report", "scrbook", "scrreprt", "memoir")
_FIELD = re.compile(
    r"\\the([a-zA-Z]+) ?"
    r"|\\@?(arabic|[aA]lph|[rR]oman) ?(?:\{([a-zA-Z]+)\}|\\c@([a-zA-Z]+) ?|\{\\c@([a-zA-Z]+)\})"
)
_VALUE = re.compile(r"(-?[0-9]{1,6})|\\value\{([a-zA-Z]+)\}")
_ROMAN = (("c", 100), ("xc", 90), ("l", 50), ("xl", 40), ("x", 10), ("ix", 9), ("v", 5), ("iv", 4))
# A format is a short line, which names a few others: \theequation, \thesection, \thechapter.
_LONGEST_FORMAT = 40
_MOST_FIELDS = 20
_UNKNOWN = "\\?"


class Counters:
    """The formats (`\\theequation`) live among the paper's macros, where it may redefine them."""

    def __init__(self, macros: dict[str, Macro]) -> None:
        self._macros = macros
        self._values: dict[str, int | None] = {}  # None once set to something that we cannot tell.
        self._resets = {("section", "chapter"), ("subsection", "section")}
        self._class = ""
        self._has_chapters = False
        self._parent: tuple[int | None, str] | None = None  # Of the open subequations.
        self._fields = 0
        self._format("subsection", r"\thesection.\arabic{subsection}")

    def use_class(self, name: str) -> None:
        self._class = name
        if name == "IEEEtran" or name.startswith("revtex"):
            self._format("section", r"\Roman{section}")
            self._format("table", r"\Roman{table}")
        if name in _BOOKS:
            self._has_chapters = True
            for counter in ("section", "equation", "table"):
                self._number_within(counter, "chapter")

    def obey(self, command: str, stream: Stream) -> None:
        """Carry out one of COMMANDS, whose arguments follow."""
        starred = stream.take("*")
        stream.option()
        name = stream.word()
        if command in (r"\stepcounter", r"\refstepcounter"):
            self.step(name)
        elif command == r"\newcounter":
            stream.option()
        elif command == r"\setcounter":
            self._values[name] = self._value_of(stream.word())
        elif command == r"\addtocounter":
            self._add(name, self._value_of(stream.word()))
        elif command == r"\counterwithout":
            self._resets.discard((name, stream.word()))
            if not starred:
                self._format(name, rf"\arabic{{{name}}}")
        elif starred or command == r"\@addtoreset":
            self._reset_by(name, stream.word())
        else:
            self._number_within(name, stream.word())

    def step(self, name: str) -> str:
        """Advance a counter, and return it as printed."""
        self._add(name, 1)
        changed = [name]
        for outer in changed:
            for inner, parent in self._resets:
                if parent == outer and inner not in changed:
                    self._values[inner] = 0
                    changed.append(inner)
        return self.printed(name)

    def forget(self, name: str) -> None:
        self._values[name] = None

    def start_appendix(self) -> None:
        top = "chapter" if self._has_chapters else "section"
        self._values[top] = 0
        self._format(top, rf"\Alph{{{top}}}")
        # These publishers' classes start the equations of each appendix afresh.
        if self._class == "elsarticle":
            self._number_within("equation", "section")
            self.forget("table")
        elif self._class.startswith("revtex"):
            self._reset_by("equation", "section")
            self._format("equation", r"\thesection\arabic{equation}")

    def start_subequations(self) -> None:
        number = self.step("equation")
        self._parent = (self._values["equation"], number)
        self._values["equation"] = 0

    def end_subequations(self) -> None:
        if self._parent:
            self._values["equation"] = self._parent[0]
        self._parent = None

    def printed(self, name: str) -> str:
        """Return a counter as the paper prints it, or "" if that cannot be told."""
        self._fields = 0
        text = re.sub(r"[{} ]", "", self._the(name)).replace("--", "-")
        return "" if "\\" in text else text

    def _the(self, name: str) -> str:
        self._fields += 1
        macro = self._macros.get(rf"\the{name}")
        if name == "equation" and self._parent:
            return (self._parent[1] or _UNKNOWN) + _styled(self._values["equation"], "alph")
        if macro is None:
            return _styled(self._values.get(name, 0), "arabic")
        if self._fields > _MOST_FIELDS or not 0 < len(macro.body) <= _LONGEST_FORMAT:
            return _UNKNOWN
        return _FIELD.sub(self._field, spelled(macro.body))

    def _field(self, match: re.Match[str]) -> str:
        name = match[1] or match[3] or match[4] or match[5]
        if name not in KEPT and name not in self._values:
            return _UNKNOWN  # Such as a theorem's, which we do not count.
        if match[1]:
            return self._the(name)
        return _styled(self._values.get(name, 0), match[2])

    def _format(self, name: str, source: str) -> None:
        self._macros[rf"\the{name}"] = simple_macro(source)

    def _reset_by(self, name: str, parent: str) -> None:
        if name in KEPT and parent in KEPT:
            self._resets.add((name, parent))
        elif name in KEPT:
            self.forget(name)  # It starts afresh with something that we do not count.

    def _number_within(self, name: str, parent: str) -> None:
        self._reset_by(name, parent)
        self._format(name, rf"\the{parent}.\arabic{{{name}}}")

    def _value_of(self, text: str) -> int | None:
        match = _VALUE.fullmatch(text)
        if not match:
            return None
        return int(match[1]) if match[1] else self._values.get(match[2], 0)

    def _add(self, name: str, amount: int | None) -> None:
        value = self._values.get(name, 0)
        if value is None or amount is None or abs(value + amount) > 10**6:
            self.forget(name)
        else:
            self._values[name] = value + amount


def _styled(value: int | None, style: str) -> str:
    if value is None:
        return _UNKNOWN
    if style == "arabic":
        return str(value)
    if style.lower() == "alph" and 1 <= value <= len(ascii_lowercase):
        text = ascii_lowercase[value - 1]
    elif style.lower() == "roman" and 1 <= value < 400:
        text = ""
        for letters, worth in (*_ROMAN, ("i", 1)):
            count, value = divmod(value, worth)
            text += letters * count
    else:
        return _UNKNOWN
    return text.upper() if style[0].isupper() else text
