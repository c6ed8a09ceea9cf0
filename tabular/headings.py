"""Finding the columns that are wanted among a table's headings."""

import re
from collections.abc import Sequence

from renewalkit.codegen.targets.printer import ascii_name
from renewalkit.symbolic.errors import InputError, excerpt
from renewalkit.symbolic.language.syntax import tidy_text


def loosely(heading: str) -> str:
    """Forget letter case, spaces, underscores, Greek spelling and a unit in brackets."""
    text = re.sub(r"\s*[(\[].*[)\]]$", "", tidy_text(heading))
    return re.sub("[^a-z0-9]", "", ascii_name(text).lower()) if text[:1].isalpha() else text


def match_headings(headings: Sequence[str], names: Sequence[str]) -> dict[str, int]:
    """Return the column of each name that has one. An exact heading wins over a loose one."""
    exact = [heading.strip() for heading in headings]
    found: dict[str, int] = {}
    for name in names:
        columns = [i for i, heading in enumerate(exact) if heading == name]
        if not columns:
            columns = [
                i for i, h in enumerate(exact) if h not in names and loosely(h) == loosely(name)
            ]
            rivals = [
                other for other in names if loosely(other) == loosely(name) and other not in exact
            ]
            if columns and len(rivals) > 1:
                raise InputError(
                    f"the column {excerpt(exact[columns[0]])} may be {' or '.join(rivals)}. "
                    "Spell it exactly."
                )
        if len(columns) > 1:
            raise InputError(
                f"columns {columns[0] + 1} and {columns[1] + 1} are both named {name}. Rename one."
            )
        if columns:
            found[name] = columns[0]
    return found


def column_headed(headings: Sequence[str], heading: str) -> int | None:
    """Return the column that a user means by a heading, or None if there is none."""
    wanted = " ".join(heading.split())
    columns = [i for i, own in enumerate(headings) if " ".join(own.split()) == wanted]
    columns = columns or [i for i, own in enumerate(headings) if loosely(own) == loosely(wanted)]
    if len(columns) > 1:
        raise InputError(
            f"columns {columns[0] + 1} and {columns[1] + 1} both go by {excerpt(heading)}. "
            "Spell the heading exactly, or rename one."
        )
    return columns[0] if columns else None
