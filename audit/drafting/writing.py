"""A draft as the text of a model file. Nothing of a manuscript can end a string or a comment."""

import json
import re
import textwrap
from collections.abc import Iterable, Mapping
from typing import Any

from renewalkit.symbolic.language.tex.faults import one_line

WIDTH = 100


def comment(text: str) -> list[str]:
    return [
        f"# {line}" for line in textwrap.wrap(one_line(text), WIDTH - 2, break_long_words=False)
    ]


def _string(text: str) -> str:
    """Use single quotes where they can be, as a backslash is only itself between them."""
    is_plain = text.replace("\n", "").isprintable()
    if is_plain and not re.search(r'["\\\n]', text):
        return f'"{text}"'
    if is_plain and not re.search(r"['\n]", text):
        return f"'{text}'"
    if is_plain and "'''" not in text and not text.endswith("'"):
        return "'''" + "\n" * ("\n" in text) + f"{text}'''"
    return json.dumps(one_line(text) if not is_plain else text, ensure_ascii=False)


def _key(name: str) -> str:
    if re.fullmatch(r"[A-Za-z0-9_-]+", name):
        return name
    return json.dumps(name, ensure_ascii=False) if "'" in name else _string(name)


def _value(value: Any) -> str:
    if isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, Mapping):
        return f"{{ {', '.join(line(name, own) for name, own in value.items())} }}"
    if isinstance(value, list):
        return f"[{', '.join(map(_value, value))}]"
    return _string(value)


def line(name: str, value: Any) -> str:
    return f"{_key(name)} = {_value(value)}"


def table(
    title: str, entries: Mapping[str, Any], advice: str = "", notes: Mapping[str, str] | None = None
) -> list[str]:
    """`notes` has a comment for some of the entries."""
    lines = ["", *comment(advice), title]
    for name, value in entries.items():
        lines += [*comment((notes or {}).get(name, "")), line(name, value)]
    return lines if entries else []


def joined(lines: Iterable[str]) -> str:
    return "\n".join(lines) + "\n"
