"""Characters that a stream's encoding lacks, such as Ψ in cp1252, spelled in ASCII."""

import re
import unicodedata

_SIGNS = {
    "∞": "inf",
    "→": "->",
    "≤": "<=",
    "≥": ">=",
    "≠": "!=",
    "≈": "~",
    "…": "...",
    "±": "+-",
    "\N{MINUS SIGN}": "-",
    "\N{COMBINING MACRON}": "bar",
}
_GREEK = re.compile(r"GREEK (SMALL|CAPITAL) LETTER (\w+)")


def spell_out(error: UnicodeError) -> tuple[str, int]:
    """Handle an error of encoding, as `codecs.register_error` asks."""
    if not isinstance(error, UnicodeEncodeError):
        raise error
    return "".join(map(_spelled, error.object[error.start : error.end])), error.end


def _spelled(character: str) -> str:
    # This turns the micro sign into the letter mu, and parts a letter from its bar.
    parts = unicodedata.normalize("NFKD", character)
    if parts != character:
        return "".join(map(_spelled, parts))
    if greek := _GREEK.fullmatch(unicodedata.name(character, "")):
        name = greek[2].lower().replace("lamda", "lambda")
        return name.title() if greek[1] == "CAPITAL" else name
    return _SIGNS.get(character) or character.encode("ascii", "backslashreplace").decode()
