"""Following a LaTeX manuscript into the files beside it."""

import re
from pathlib import Path

from renewalkit.symbolic.errors import InputError, excerpt

from .expansion import Expander
from .files import Folder, Remarks
from .tokens import Token, spelled, tokenize

INPUTS = frozenset((r"\input", r"\include", r"\subfile", r"\import", r"\subimport"))
PACKAGES = frozenset((r"\usepackage", r"\RequirePackage"))
_DOCUMENT = re.compile(r"^[^%\n]{0,80}?\\(begin|end) ?\{document\}", re.M)


class Includer:
    def __init__(self, main: Path, folder: Folder, expander: Expander, remarks: Remarks) -> None:
        self._folder = folder
        self._expander = expander
        self._remarks = remarks
        # Each file that is being read, and how many tokens come after it.
        self._open = [(main.resolve(), 0)]
        self._packages: set[str] = set()

    def follow_input(self, command: Token) -> bool:
        """Put the named file in front of what is left to read, and say whether that was done."""
        name = self._name()
        if command.text.endswith("import"):
            name = f"{name.rstrip('/')}/{self._name()}"
        try:
            self._include(self._folder.find(name, ".tex"))
        except InputError as error:
            cause = f"{command.text} of {excerpt(name)} was not followed: {error}"
            self._remarks.add(command.place, cause)
            return False
        return True

    def follow_packages(self, command: Token) -> None:
        """Read those of the packages that lie beside the manuscript."""
        for name in reversed(self._name().replace(" ", "").split(",")):
            if name in self._packages:
                continue
            self._packages.add(name)
            try:
                self._include(self._folder.find(name, ".sty"))
            except InputError as error:
                # A bare name that is not here is one of TeX's own packages.
                if "/" in name or self._folder.holds(name + ".sty"):
                    cause = f"the package {excerpt(name)} was not read: {error}"
                    self._remarks.add(command.place, cause)

    def pass_over_class(self, name: str, place: str) -> None:
        if self._folder.holds(name + ".cls"):
            cause = f"the class {excerpt(name)} was not read. It may number in its own way."
            self._remarks.add(place, cause)

    def _name(self) -> str:
        stream = self._expander.stream
        if stream.peek() == "{":
            return spelled(self._expander.expanded(stream.argument())).strip('"')
        # Plain TeX's \input takes all up to the next blank.
        name = ""
        while stream:
            token = stream.pop()
            if token.is_command or (token.is_blank and name):
                stream.push([token])
                break
            word, _, rest = token.text.partition(" ")
            name += word.strip()
            if rest:
                stream.push([token._replace(text=rest)])
                break
        return name

    def _include(self, path: Path) -> None:
        left = len(self._expander.stream)
        self._open = [(file, after) for file, after in self._open if after <= left]
        if any(file == path for file, _ in self._open):
            raise InputError("it includes itself.")
        text = self._folder.text_of(path)
        self._open.append((path, left))
        # Of a subfile, which is a document of its own, only the body counts.
        marks = {mark[1]: mark for mark in _DOCUMENT.finditer(text)}
        line = 1
        if len(marks) == 2 and r"\documentclass" in text:
            start = marks["begin"].end()
            line += text.count("\n", 0, start)
            text = text[start : marks["end"].start(1) - 1]
        self._expander.include(tokenize(text, self._folder.name_of(path), line))
