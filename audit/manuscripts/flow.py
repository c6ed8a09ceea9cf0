"""A manuscript as a run of prose, formulas and tables, whatever its format."""

import re
from dataclasses import replace
from itertools import groupby

from .displays import NUMBER
from .manuscript import Formula, Grid
from .seams import Equation
from .sentences import PARAGRAPH_END, Item, with_sentences

_NUMBER_BELOW = re.compile(rf"\s*[.,]?\s*\(({NUMBER})\)[.,]? *(?=[\n\f]|$)")
# The end of a short remark that follows a display on its line: "for all x. (23)".
_NUMBER_AFTER_REMARK = re.compile(rf"[^\n\f]{{0,40}}[.,] +(\(({NUMBER})\)) *(?=[\n\f]|$)")
_ITEMS_IN_REMARK = 7
_LONE_SIGN = re.compile(r"\s*([=+<>≤≥×])\s*")
_REFERENCE = re.compile(r"\\(eq)?ref\{([^{}]*)\}")


class Flow:
    """In its prose, a line feed ends a sentence for certain, and PARAGRAPH_END may."""

    def __init__(self) -> None:
        self.items: list[Item] = []

    def add(self, *items: Item) -> None:
        self.items += items

    def end_paragraph(self) -> None:
        self.add(PARAGRAPH_END)

    def end_sentence(self) -> None:
        self.add("\n")

    def parts(self) -> tuple[Formula | Grid, ...]:
        items = _joined(_numbered(_merged(self.items)))
        return with_sentences(_with_references(items))


def _merged(items: list[Item]) -> list[Item]:
    merged: list[Item] = []
    for is_text, run in groupby(items, lambda item: isinstance(item, str)):
        if is_text:
            merged.append(re.sub(r"[^\S\n\f]+", " ", "".join(map(str, run))))
        else:
            merged += run
    return merged


def _numbered(items: list[Item]) -> list[Item]:
    """Give each display the number that is typed after it."""
    for index, item in enumerate(items[:-1]):
        if not isinstance(item, Formula) or not item.displayed or item.number:
            continue
        following = items[index + 1]
        if isinstance(following, str) and (below := _NUMBER_BELOW.match(following)):
            items[index] = replace(item, number=below[1])
            items[index + 1] = following[below.end() :]
        else:
            items[index] = replace(item, number=_take_number_after_remark(items, index + 1))
    return items


def _take_number_after_remark(items: list[Item], start: int) -> str:
    for index, item in enumerate(items[start : start + _ITEMS_IN_REMARK], start):
        if isinstance(item, Formula) and not item.displayed:
            continue
        if not isinstance(item, str):
            break
        if index == start and re.fullmatch(r"\s+[a-z][a-z ]{0,40}", item):
            continue
        if found := _NUMBER_AFTER_REMARK.match(item):
            if re.search(r"(?:Eqs?|eqs?|cf|see)\.? *$", item[: found.start(1)]):
                break
            items[index] = item[: found.start(1)] + item[found.end() :]
            return found[2]
        if len(item) > 40 or re.search(r"[.\n\f]", item):
            break
    return ""


def _joined(items: list[Item]) -> list[Item]:
    """Make one formula of an equation that is spread over several displays."""
    joined: list[Item] = []
    index = 0
    while index < len(items):
        item = items[index]
        index += 1
        if isinstance(item, Formula) and item.displayed:
            equation = Equation(item)
            while (found := _next_display(items, index)) and equation.add_display(found[0]):
                index = found[1]
            item = equation.formula()
        joined.append(item)
    return joined


def _next_display(items: list[Item], index: int) -> tuple[Formula, int] | None:
    """Return the display that comes next with no word between, and the index after it."""
    between = items[index] if index < len(items) else None
    sign = ""
    if isinstance(between, str):
        # Transcriptions leave the sign between two displays outside both.
        if lone := _LONE_SIGN.fullmatch(between):
            sign = lone[1] + " "
        elif between.strip(" " + PARAGRAPH_END):
            return None
        index += 1
    following = items[index] if index < len(items) else None
    if not isinstance(following, Formula):
        return None
    following = replace(following, latex=sign + following.latex)
    if following.displayed:
        return following, index + 1
    # They also set the last line as inline maths, with the number after it.
    rest = items[index + 1] if index + 1 < len(items) else ""
    if sign and isinstance(rest, str) and (below := _NUMBER_BELOW.match(rest)):
        items[index + 1] = rest[below.end() :]
        return replace(following, number=below[1]), index + 1
    return None


def _with_references(items: list[Item]) -> list[Item]:
    numbers = {item.label: item.number for item in items if isinstance(item, Formula)}

    def printed(match: re.Match[str]) -> str:
        number = numbers.get(match[2]) or match[2]
        return f"({number})" if match[1] else number

    return [_REFERENCE.sub(printed, item) if isinstance(item, str) else item for item in items]
