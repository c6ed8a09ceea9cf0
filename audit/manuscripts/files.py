"""The text of a manuscript, and of the files beside it that it includes."""

import io
import os
import re
import warnings
from pathlib import Path

from renewalkit.symbolic.errors import InputError
from renewalkit.tabular.encodings import detected_encoding

# For all files together. A long thesis has about a million bytes of text.
MOST_BYTES = 4_000_000
MOST_FILES = 500
_NOT_TEXT = {
    b"%PDF": "a PDF. Give its LaTeX source, or convert it to Markdown with LaTeX formulas",
    b"PK\x03\x04": (
        "a Word file or a zip archive. Unpack an archive; convert a Word file with "
        "`pandoc paper.docx -o paper.md`"
    ),
    b"\xd0\xcf\x11\xe0": "an old Word file. Save it as .docx and convert that with pandoc",
    b"{\\rtf": "an RTF file. Convert it with `pandoc paper.rtf -o paper.md`",
    b"\x1f\x8b": "a compressed archive. Unpack it, and give the main .tex file",
}
_CONTROL = re.compile(r"[\x00-\x08\x0b-\x1f\x7f\x85\u2028\u2029]")
_INVISIBLE = re.compile(r"[\ufeff\u200b]")


class Remarks:
    """What was not followed or read. A cause is given once, at its first place."""

    def __init__(self) -> None:
        self._places: dict[str, dict[str, None]] = {}

    def add(self, place: str, cause: str) -> None:
        self._places.setdefault(cause, {})[place] = None

    def listed(self) -> tuple[str, ...]:
        lines = []
        for cause, places in self._places.items():
            first, *others = places
            if others:
                first += f" and {len(others)} more"
            lines.append(f"{first}: {cause}")
        return tuple(lines)


class Folder:
    """The manuscript's folder. Nothing outside it is opened."""

    def __init__(self, manuscript: Path, remarks: Remarks) -> None:
        self._root = manuscript.parent.resolve()
        self._remarks = remarks
        self._bytes = 0
        self._files = 0

    def find(self, name: str, suffix: str) -> Path:
        """Return the file that TeX would take for this name."""
        for candidate in (name + suffix, name):
            try:
                path = (self._root / candidate).resolve()
                if not path.is_relative_to(self._root):
                    raise InputError("it lies outside the manuscript's folder. Copy it there.")
                if path.is_file() and (candidate != name or suffix == ".tex"):
                    return path
            except InputError:
                raise
            except (OSError, RuntimeError, ValueError):
                continue  # A loop of links, or a name that no file can have.
        raise InputError("there is no such file in the manuscript's folder.")

    def holds(self, name: str) -> bool:
        return os.path.lexists(self._root / name)

    def name_of(self, path: Path) -> str:
        return path.relative_to(self._root).as_posix()

    def text_of(self, path: Path) -> str:
        """Return a file's text, with plain line ends and no other control character but tabs."""
        self._files += 1
        if self._files > MOST_FILES:
            raise InputError(f"more than {MOST_FILES} files are included.")
        try:
            with path.open("rb") as file:
                data = file.read(MOST_BYTES - self._bytes + 1)
        except OSError as error:
            raise InputError(f"cannot read it ({error.strerror}). Check the path.") from None
        for start, what in _NOT_TEXT.items():
            if data.startswith(start):
                raise InputError(f"this is {what}.")
        if self._bytes + len(data) > MOST_BYTES:
            raise InputError(
                f"the manuscript has more than {MOST_BYTES // 10**6} MB of text. Give one "
                "chapter, or take out embedded pictures and data."
            )
        self._bytes += len(data)
        text = self._decoded(data, path.name)
        if "\0" in text:
            raise InputError("this is not a text file. Give a .tex or Markdown file.")
        text = text.replace("\r\n", "\n").replace("\r", "\n")
        return _CONTROL.sub(" ", _INVISIBLE.sub("", text))

    def _decoded(self, data: bytes, name: str) -> str:
        with warnings.catch_warnings(record=True) as guessed:
            warnings.simplefilter("always", UnicodeWarning)
            try:
                encoding = detected_encoding(io.BytesIO(data), name)
            except InputError:
                encoding = "utf-8-sig"  # But for stray bytes, which are reported below.
        if any(warning.category is UnicodeWarning for warning in guessed):
            self._remarks.add(
                name, f"it is not UTF-8, and was read as {encoding}. If wrongly, save it as UTF-8."
            )
        try:
            return data.decode(encoding)
        except UnicodeDecodeError:
            text = data.decode(encoding, "replace")
        line = text.count("\n", 0, text.find("\ufffd")) + 1
        self._remarks.add(
            f"{name}, line {line}", "bytes that are no text were read as \ufffd. Save it as UTF-8."
        )
        return text
