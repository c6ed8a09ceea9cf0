"""A formula without what only places it on the page: rows, alignment, numbers and punctuation."""

import re
from collections.abc import Sequence
from dataclasses import replace

from .faults import LatexError, marked
from .nesting import nested_tokens
from .tokens import CLOSING, RELATIONS, Token, outside_brackets

PUNCTUATION = (",", ".", ";")
_OPERATORS = ("+", "-", "times", "*", "/", *RELATIONS)
_JOINTS = (*PUNCTUATION, "and", "or", "for", "where", "otherwise", "\\implies", "\\iff")
_EQUATION_NUMBER = re.compile(r"\(([A-Z]\.?)?[0-9]+([.-][0-9]+)*[a-z]?\)")


def tokens_of(source: str) -> list[Token]:
    return on_one_line(nested_tokens(source), source)


def split_at(tokens: Sequence[Token], *marks: str) -> list[list[Token]]:
    """Cut at each of these marks, also inside brackets."""
    parts: list[list[Token]] = [[]]
    for token in tokens:
        if token.is_mark(*marks):
            parts.append([])
        else:
            parts[-1].append(token)
    return parts


def on_one_line(tokens: Sequence[Token], source: str) -> list[Token]:
    line: list[Token] = []
    for row in split_at(_without_unprinted_brackets(tokens), "\\\\"):
        row = _without_its_number(row)
        printed = _printed(row)
        if line and printed:
            printed = _joint(line, row, printed, source) + printed[1:]
        line += printed
    while line and line[-1].is_mark(*PUNCTUATION):
        line.pop()
    return line


def _without_unprinted_brackets(tokens: Sequence[Token]) -> list[Token]:
    """Drop \\left. and \\right. but for one that opens what a bar evaluates, as in f|_{x=0}."""
    found: list[Token] = []
    opened: list[int] = []
    for token, after in zip(tokens, [*tokens[1:], None], strict=False):
        is_unprinted = bool(opened) and found[opened[-1]].text == ".("
        if is_unprinted and token.is_mark(")", "]", "\\}") and not _is_open(found[opened[-1] :]):
            opened.pop()  # The \left. was the partner of this bracket.
        if token.is_mark(".(", "|("):
            opened.append(len(found))
        elif token.is_mark("|)"):
            start = opened.pop() if opened else None
            if after and after.kind == "sub" and (start is None or found[start].text == ".("):
                if start is not None:
                    found[start] = replace(found[start], text="(")
                    found.append(replace(token, text=")"))
                token = replace(token, text="|" if start is None else "at")
        found.append(token)
    return [token for token in found if not token.is_mark(".(", ".)")]


def _is_open(tokens: Sequence[Token]) -> bool:
    closed = sum(token.is_mark(*CLOSING.values()) for token in tokens)
    return sum(token.is_mark(*CLOSING) for token in tokens) > closed


def _without_its_number(row: list[Token]) -> list[Token]:
    gaps = [index for index, token in enumerate(row) if token.is_mark("quad", "&")]
    if not gaps or not any(token.is_mark(*RELATIONS, "+", "-", "times") for token in row):
        gaps = [index for index in gaps if row[index].is_mark("quad")]
    if not gaps or row[gaps[-1] - 1].is_mark(*_OPERATORS):
        return row
    rest = "".join(token.signature for token in row[gaps[-1] + 1 :])
    return row[: gaps[-1]] if _EQUATION_NUMBER.fullmatch(rest) else row


def _printed(row: list[Token]) -> list[Token]:
    """Drop the spacing. A wide gap between two quantities parts them, as a comma does."""
    found: list[Token] = []
    gap = None
    for token in row:
        if token.is_mark("quad", "&"):
            gap = token
            continue
        if gap and found and _ends_a_quantity(found[-1]) and _starts_a_quantity(token):
            found.append(replace(gap, text=","))
        found.append(token)
        gap = None
    return found


def _ends_a_quantity(token: Token) -> bool:
    return not token.is_mark(*_OPERATORS, *_JOINTS, *CLOSING)


def _starts_a_quantity(token: Token) -> bool:
    return not token.is_mark(*_OPERATORS, *_JOINTS, *CLOSING.values())


def _relations(tokens: Sequence[Token]) -> list[int]:
    return [index for index in outside_brackets(tokens) if tokens[index].is_mark(*RELATIONS)]


def _joint(line: list[Token], row: list[Token], printed: list[Token], source: str) -> list[Token]:
    """Return what stands for the first token of a further row."""
    last, first = line[-1], replace(printed[0], spaced=True)
    if last.is_mark(*PUNCTUATION) and first.is_mark(*RELATIONS):
        line.pop()
        return [first]
    if last.is_mark("-") and first.is_mark("-"):
        raise LatexError(
            f"{marked(source, last.start, first.end)}: this can mean one minus that the next row "
            "repeats, or two. Write one minus, or a plus."
        )
    if last.is_mark(*_OPERATORS) and first.is_mark(last.text):
        return []  # Many journals repeat the operator at which a row breaks.
    if not _may_be_an_equation(line, printed):
        return [first]
    if _has_a_left_side(row):
        return [replace(first, kind="mark", text="and", children=()), first]
    if first.is_mark("+", "-"):
        return [first]
    raise LatexError(
        f"{marked(source, first.start, first.end)}: this row can mean a further factor or a new "
        "equation. Start it with \\times, or with \\text{and}."
    )


def _may_be_an_equation(line: list[Token], printed: list[Token]) -> bool:
    """Tell whether a row with a relation of its own follows one that is complete."""
    if _is_open(line) or not (
        _ends_a_quantity(line[-1]) and _relations(line) and _relations(printed)
    ):
        return False
    return _starts_a_quantity(printed[0]) or printed[0].is_mark("-")


def _has_a_left_side(row: list[Token]) -> bool:
    """Tell whether the row is aligned at its relation, with all before that in the first column."""
    aligned = next((index for index, token in enumerate(row) if token.is_mark("&")), 0)
    beside = row[aligned - 1 : aligned + 2]
    return aligned > 0 and any(token.is_mark(*RELATIONS) for token in beside)
