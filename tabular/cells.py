"""Numbers as people and spreadsheets write them in a table's cells."""

import re
import unicodedata
from collections.abc import Iterable, Sequence
from typing import Any

from renewalkit.symbolic.errors import InputError, excerpt

# A row's number in its file, and its cells.
Row = tuple[int, list[Any]]
BLANKS = " \t\xa0\ufeff\u200b\x1a"
_LEADING_ZERO = re.compile("0(?<![0-9.,]0)")
_ANY_DIGIT = str.maketrans("0123456789", "1" * 10)
_PLAIN = re.compile(r"-?[0-9]+\.[0-9]+")
_EXPONENT = r"(?:[eE][+-]?[0-9]{1,4})?"
_FORMS = {
    ".": re.compile(
        rf"[+-]?(?:[1-9][0-9]{{0,2}}(?:,[0-9]{{3}})+(?:\.[0-9]*)?|[0-9]+\.?[0-9]*|\.[0-9]+){_EXPONENT}"
    ),
    ",": re.compile(
        rf"[+-]?(?:[1-9][0-9]{{0,2}}(?:\.[0-9]{{3}})+(?:,[0-9]*)?|[0-9]+,?[0-9]*|,[0-9]+){_EXPONENT}"
    ),
}


def is_blank(cell: object) -> bool:
    return cell is None or (isinstance(cell, str) and not cell.strip(BLANKS))


def telling_cells(texts: Sequence[str]) -> list[int]:
    """Return the indices of a few texts that show all that the others do of the decimal mark.

    Which marks a number admits depends only on where its digits stand, and on a leading zero.
    So the first of each such pattern is enough.
    """
    joined = "\0".join(texts)
    if "." not in joined and "," not in joined:
        return []
    patterns = _LEADING_ZERO.sub("\x01", joined).translate(_ANY_DIGIT).split("\0")
    if len(patterns) != len(texts):
        patterns = list(texts)  # A cell holds the character that joined them.
    first = dict(zip(reversed(patterns), reversed(range(len(texts))), strict=True))
    return sorted(index for pattern, index in first.items() if "." in pattern or "," in pattern)


def _bare(cell: str) -> str:
    text = unicodedata.normalize("NFKC", cell).replace("−", "-").strip().removeprefix("'")
    text = re.sub(r'^="(.*)"$', r"\1", text).strip("$€£¥ ")
    return re.sub(r"(?<=[0-9])[ '’](?=[0-9]{3}(?![0-9]))", "", text)


def decimal_mark(cells: Iterable[tuple[str, str]], likely: str) -> str:
    """Tell the mark from cells, each after its place. `likely` is what the delimiter suggests."""
    shown: dict[str, tuple[str, str]] = {}
    unclear = None
    for place, cell in cells:
        if "," in cell or "." in cell:
            text = _bare(cell).removesuffix("%").strip()
            marks = [mark for mark, form in _FORMS.items() if form.fullmatch(text)]
            if len(marks) == 1:
                shown.setdefault(marks[0], (place, cell))
            elif marks and ("," in text or likely == ","):
                unclear = unclear or (place, cell)
    if len(shown) == 2:
        (one, first), (other, second) = shown.values()
        raise InputError(
            f"{one} has {excerpt(first)} but {other} has {excerpt(second)}. "
            "Use one decimal mark throughout."
        )
    if unclear and not shown:
        raise InputError(
            f"{unclear[0]}: in {excerpt(unclear[1])} the mark may set off decimals or thousands. "
            "Say which is the decimal mark, with --decimal . or --decimal ,"
        )
    return next(iter(shown), ".")


def number_text(cell: object, mark: str) -> str | None:
    """Return a cell as a plain decimal, or None if it is no number."""
    if not isinstance(cell, str):
        is_number = isinstance(cell, int | float) and not isinstance(cell, bool)
        return repr(cell) if is_number else None
    if cell.isascii() and cell.isdigit():
        return cell
    if mark == "." and _PLAIN.fullmatch(cell):
        return cell
    text = _bare(cell)
    percent, text = text.endswith("%"), text.removesuffix("%").strip()
    if not _FORMS[mark].fullmatch(text) or (percent and "e" in text.lower()):
        return None
    return text.replace("," if mark == "." else ".", "").replace(",", ".") + "e-2" * percent
