"""What a column's heading says of a law: `shape`, `life_scale`, `Weibull beta`, `distribution`."""

import re
from collections.abc import Collection
from dataclasses import dataclass

from renewalkit.symbolic.models.laws import FAMILIES
from renewalkit.tabular.headings import loosely

FAMILY = "family"
LOCATION = "loc"
ARGUMENTS = (*dict.fromkeys(a for own in FAMILIES.values() for a in own.arguments), "rate", "loc")
# What other books and packages call an argument, and which of ours it may be. They disagree:
# alpha is the Weibull scale in reliability and SurPyval, and the shape of most gamma laws.
_EITHER = ("shape", "scale")
OTHER_NAMES = {
    **dict.fromkeys(["alpha", "beta"], _EITHER),
    **dict.fromkeys(["k", "kappa", "rho", "slope", "form"], ("shape",)),
    **dict.fromkeys(["eta", "theta", "characteristiclife", "charlife"], ("scale",)),
    **dict.fromkeys(["lambda", "lam"], ("scale", "rate")),
    **dict.fromkeys(["failurerate", "hazardrate"], ("rate",)),
    **dict.fromkeys(["mtbf", "mttf", "meanlife"], ("mean",)),
    **dict.fromkeys(["std", "stdev", "stddev"], ("sd", "sigma")),
    "meanlog": ("mu",),
    "sdlog": ("sigma",),
    **dict.fromkeys(["location", "threshold", "gamma"], (LOCATION,)),
    **dict.fromkeys([FAMILY, "distribution", "dist", "law"], (FAMILY,)),
}
# Arguments whose names, standing alone, mostly mean something else.
COMMON_WORDS = ("value", "low", "high", "form")
# Words that speak of a law even within a longer heading, such as "scale hours".
_TELLING = ("shape", "scale", "beta", "eta", "mtbf", "mttf", "distribution")
_FILLERS = ("parameter", "param", "of", "the")
_BRACKETS = re.compile(r"[(\[](.*)[)\]]\s*$")


@dataclass(frozen=True)
class LawHeading:
    """A heading's word for an argument, and the law and the family that it names, if any."""

    word: str
    law: str | None
    family: str | None
    # False if the heading has further words, which may change its meaning.
    is_whole: bool

    @property
    def meanings(self) -> tuple[str, ...]:
        return OTHER_NAMES.get(self.word, (self.word,))


def read_law_heading(heading: str, laws: Collection[str]) -> LawHeading | None:
    """Return None for a heading that does not look like an argument of a law."""
    words = _words(_BRACKETS.sub("", heading))
    if "".join(words) in OTHER_NAMES and len(words) > 1:
        # The "life" of "characteristic life" names no law.
        return LawHeading("".join(words), None, None, is_whole=True)
    # Brackets mostly hold a unit, but may name the law or the family.
    aside = _words(found[1]) if (found := _BRACKETS.search(heading)) else []
    law, family = _take(words, laws) or _take(aside, laws), None
    if "".join(words) not in OTHER_NAMES:
        family = _take(words, FAMILIES) or _take(aside, FAMILIES)
    word = "".join(words)
    if word in ARGUMENTS or word in OTHER_NAMES:
        return LawHeading(word, law, family, is_whole=True)
    for word in [*words, *aside]:
        if word in _TELLING or (family and word in (*ARGUMENTS, *OTHER_NAMES)):
            return LawHeading(word, law, family, is_whole=False)
    return None


def family_named(text: str) -> str | None:
    """Return the family that a cell such as "Weibull" or "log-normal" names."""
    spelled = re.sub(r"[\s_-]", "", text).lower()
    return next((name for name in FAMILIES if name.replace("_", "") == spelled), None)


def _words(text: str) -> list[str]:
    apart = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", text)
    words = [loosely(word) for word in re.findall(r"[^\W_]+", apart)]
    return [word for word in words if word not in _FILLERS]


def _take(words: list[str], names: Collection[str]) -> str | None:
    """Remove a name from the start or the end of the words, and return it."""
    for name in sorted(names, key=len, reverse=True):
        spelled = loosely(name)
        for count in range(1, len(words) + 1):
            for part in (slice(count), slice(-count, None)):
                if "".join(words[part]) == spelled:
                    del words[part]
                    return name
    return None
