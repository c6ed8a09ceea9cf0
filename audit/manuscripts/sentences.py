"""The words around each formula: the rest of its sentence."""

import re
from bisect import bisect_left, bisect_right
from dataclasses import replace

from .manuscript import Formula, Grid
from .tokens import set_of

Item = str | Formula | Grid
PARAGRAPH_END = "\f"
MOST_CHARACTERS = 200

# Sentences are sought in a copy of the text in which these stand for maths.
_INLINE = "\x01"
_DISPLAY = "\x02"
_ABBREVIATIONS = set_of(r"i.e e.g i.i.d cf al vs resp Eq Eqs eq eqs Fig Sec Ref No w.r.t")
_END = re.compile(
    rf"[\n{_DISPLAY}。]|[.!?](?=\s+[^\sa-z]|\s*{_DISPLAY}|\f)"
    + "".join(rf"(?<!\b{re.escape(word)}\.)" for word in _ABBREVIATIONS)
)
_BLANKS = re.compile(r"[ \f]+")
_FULL_STOP = re.compile(r"(?<!\\right)(?<!\\right )\.(?:\s|\\\\|\\[,;]|\\end\{\w+\})*$")


def with_sentences(items: list[Item]) -> tuple[Formula | Grid, ...]:
    shown = [_shown(item) for item in items]
    text = "".join(shown)
    masked = "".join(map(_masked, items, shown))
    ends = [0, *(match.end() for match in _END.finditer(masked))]
    ends = sorted([*ends, *_paragraph_ends(masked), len(text)])
    parts: list[Formula | Grid] = []
    stop = 0
    for item, piece in zip(items, shown, strict=True):
        start, stop = stop, stop + len(piece)
        if isinstance(item, Grid):
            parts.append(item)
        elif isinstance(item, Formula):
            first = ends[bisect_right(ends, start) - 1]
            last = ends[bisect_left(ends, min(stop + 1, len(text)))]
            if _FULL_STOP.search(item.latex[-60:]):
                last = stop
            before = _last_words(text, masked, first, start)
            parts.append(replace(item, before=before, after=_first_words(text, masked, stop, last)))
    return tuple(parts)


def _shown(item: Item) -> str:
    if isinstance(item, str):
        return item
    if isinstance(item, Grid):
        return "\n"
    return " " if item.displayed else f"${item.latex}$"


def _masked(item: Item, shown: str) -> str:
    if not isinstance(item, Formula):
        return shown
    if item.displayed:
        return _DISPLAY
    return _INLINE * (len(shown) - 1) + ("." if _FULL_STOP.search(item.latex[-60:]) else "$")


def _paragraph_ends(masked: str) -> list[int]:
    """A blank line ends no sentence before a display or a small letter, as at a column's end."""
    ends = []
    for blanks in _BLANKS.finditer(masked):
        following = masked[blanks.end() : blanks.end() + 1]
        preceding = masked[blanks.start() - 1 : blanks.start()]
        if following.islower() or following == _DISPLAY:
            continue
        if PARAGRAPH_END in blanks[0] and (preceding, following) != (_DISPLAY, _INLINE):
            ends.append(blanks.end())
    return ends


def _last_words(text: str, masked: str, start: int, stop: int) -> str:
    if stop - start > MOST_CHARACTERS:
        # A blank of the masked text lies outside all maths.
        start = masked.find(" ", stop - MOST_CHARACTERS, stop)
    return " ".join(text[start:stop].split()) if start >= 0 else ""


def _first_words(text: str, masked: str, start: int, stop: int) -> str:
    if stop - start > MOST_CHARACTERS:
        stop = max(start, masked.rfind(" ", start, start + MOST_CHARACTERS + 1))
    return " ".join(text[start:stop].split())
