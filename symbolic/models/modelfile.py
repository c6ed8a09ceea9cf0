"""A model from its TOML file."""

import codecs
import re
import tomllib
from decimal import Decimal
from pathlib import Path

from renewalkit.symbolic.errors import InputError, excerpt, located, suggestion
from renewalkit.symbolic.language import ceilings

from .model import Model

FORMAT = 1
_KEYS = (
    *("format", "title", "source", "minimize", "maximize", "decisions", "parameters", "laws"),
    *("define", "values", "meanings", "claims", "readings", "subject_to", "notation"),
)


def read_model(path: Path) -> Model:
    with located(str(path)):
        try:
            with path.open("rb") as file:
                # One byte over the ceiling shows that it is passed, however large the file.
                content = file.read(ceilings.MODEL_FILE_BYTES + 1)
        except OSError as error:
            raise InputError(f"cannot read it ({error.strerror}). Check the path.") from None
        if len(content) > ceilings.MODEL_FILE_BYTES:
            raise InputError(f"a model file has at most {ceilings.MODEL_FILE_BYTES} bytes.")
        return model_from_text(_decode(content), path.stem, path.parent)


def _beside(folder: Path, table: object) -> None:
    """Let each @fit.json among some values mean a file beside the model's."""
    if not isinstance(table, dict):
        return
    for name, value in table.items():
        if isinstance(value, str) and value.startswith("@"):
            table[name] = f"@{folder / value[1:]}"


def _decode(content: bytes) -> str:
    """Read UTF-8, or UTF-16 with its byte order mark, with any system's line ends."""
    wide = content.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
    try:
        text = content.decode("utf-16" if wide else "utf-8-sig")
    except UnicodeDecodeError as error:
        line = content.count(b"\n", 0, error.start) + 1
        raise InputError(f"line {line} is not UTF-8 text. Save the file as UTF-8.") from None
    if "\0" in text:  # UTF-16 without its mark can decode as UTF-8, but is full of these.
        raise InputError("this is not UTF-8 text. Save the file as UTF-8.")
    return text.replace("\r\n", "\n").replace("\r", "\n").replace("\xa0", " ")


def model_from_text(text: str, name: str, folder: Path = Path()) -> Model:
    try:
        # As a Decimal, 0.1 stays one tenth.
        content = tomllib.loads(text, parse_float=Decimal)
    except RecursionError:
        raise InputError("its brackets nest too deeply. Put formulas in quotes.") from None
    except ValueError as error:
        line = _line_at_fault(text, error)
        raise InputError(
            f'not valid TOML: {error}{line}. Formulas, domains and names such as "Q(x)" or "ν" '
            "go in straight double quotes, and LaTeX in single ones."
        ) from None
    version = content.pop("format", FORMAT)
    if version != FORMAT:
        raise InputError(f"format {excerpt(version)} is not {FORMAT}. Upgrade renewalkit.")
    for key in content:
        if key not in _KEYS:
            raise InputError(f"unknown key {excerpt(key)}. {suggestion(key, _KEYS)}")
    claims = content.get("claims")
    for part in (content, *(claims if isinstance(claims, list) else ())):
        _beside(folder, part.get("values") if isinstance(part, dict) else None)
    return Model(**{"decisions": {}, **content}, name=name)


def _line_at_fault(text: str, error: ValueError) -> str:
    """Quote the line whose number tomllib's message gives, if it gives one."""
    place = re.search(r"at line (\d+)", str(error))
    if not place:
        return ""
    line = text.split("\n")[int(place[1]) - 1]
    return f" in {excerpt(line)}"
