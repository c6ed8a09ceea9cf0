"""Numbers as people and spreadsheets write them in a table's cells."""

import re
import unicodedata
from collections.abc import Iterable

from renewalkit.symbolic.errors import InputError, excerpt

_EXPONENT = r"(?:[eE][+-]?[0-9]{1,4})?"
_FORMS = {
    ".": re.compile(
        rf"[+-]?(?:[1-9][0-9]{{0,2}}(?:,[0-9]{{3}})+(?:\.[0-9]*)?|[0-9]+\.?[0-9]*|\.[0-9]+){_EXPONENT}"
    ),
    ",": re.compile(
        rf"[+-]?(?:[1-9][0-9]{{0,2}}(?:\.[0-9]{{3}})+(?:,[0-9]*)?|[0-9]+,?[0-9]*|,[0-9]+){_EXPONENT}"
    ),
}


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
    text = _bare(cell)
    percent, text = text.endswith("%"), text.removesuffix("%").strip()
    if not _FORMS[mark].fullmatch(text) or (percent and "e" in text.lower()):
        return None
    return text.replace("," if mark == "." else ".", "").replace(",", ".") + "e-2" * percent
