"""Telling a row of units from a row of data. In doubt it is data, and a bad cell is then named."""

import re
import unicodedata
from collections.abc import Sequence

from .cells import is_blank

_WORDS = """
    h hr hrs hour std stunde stunden oh d day tag tage wk week mo month monate a y yr year jahr
    jahre s sec second ms min minute m km mi mile kilometer kilometre mm cycle cyc zyklen rev
    revolution start landing operation run shot fh fc kwh mwh kg t bar °c rpm %
    eur euro usd dollar gbp chf jpy cny inr cad aud sek nok dkk pln brl $ € £ ¥ k€ k$ keur teur
    kusd currency money cost time unit pc piece each qty count no. nr. # number failure event
    repair replacement text name id date flag code bool boolean dimensionless unitless
"""
_UNITS = frozenset(_WORDS.split())
# Of single letters only these capitals are units. Others name a machine or a state.
_CAPITALS = "H"
_DASHES = re.compile(r":?[-–—−]+:?")
_BRACKETED = re.compile(r"\((.*)\)|\[(.*)\]")
_LEGEND = re.compile(
    r"0 ?/ ?1|1 ?/ ?0|y/n|yes/no|true/false|f/[sc]|[01] ?= ?[a-z].*"
    r"|(yy(yy)?|mm|dd)([-./](yy(yy)?|mm|dd)){2}( hh:mm(:ss)?)?"
)
_SCALED = re.compile(r"^(in |per |1 ?/|x? ?1,?000 |10\^?[0-9] |operating |running |flight )")
_NO_VALUE = re.compile(r"n/?a|n\.a\.|nan|null|none|unknown|missing|blank|empty|tbd|\?*")


def are_units(cells: Sequence[object], below: Sequence[Sequence[object]]) -> bool:
    """Tell whether each cell that is filled is a unit, and none is a value in the rows below."""
    for column, cell in enumerate(cells):
        if is_blank(cell):
            continue
        if not isinstance(cell, str):
            return False
        text = unicodedata.normalize("NFKC", cell).strip()
        if _DASHES.fullmatch(text):
            continue
        if not _is_unit(text) or any(cell in row[column : column + 1] for row in below):
            return False
    return True


def _is_unit(text: str) -> bool:
    if bracketed := _BRACKETED.fullmatch(text):
        inner = (bracketed[1] or bracketed[2] or "").strip()
        if _NO_VALUE.fullmatch(inner.lower()):
            return False
        # Brackets make a unit of any word, but not of a number that is mistyped or negative.
        return not any(map(str.isdigit, inner)) or _is_unit(inner)
    if len(text) == 1 and text.isupper():
        return text in _CAPITALS
    text = text.lower()
    if _LEGEND.fullmatch(text):
        return True
    if _NO_VALUE.fullmatch(text):
        return False
    parts = [part.strip() for part in re.split("/| per ", _SCALED.sub("", text))]
    return all(part in _UNITS or part.rstrip(".").removesuffix("s") in _UNITS for part in parts)
