"""How large an input may be. Each ceiling lies well above real use."""

from renewalkit.symbolic.errors import InputError

MODEL_FILE_BYTES = 1_000_000
FORMULA_CHARACTERS = 20_000
NESTING = 60
EXPANDED_DEPTH = 100
EXPANDED_NODES = 50_000
EXPONENT = 10_000
NUMBER_DIGITS = 4_000
FACTORIAL_ARGUMENT = 1_000
DERIVATIVE_ORDER = 8
DIGITS = 1_000


def check_digits(digits: object) -> int:
    if isinstance(digits, bool) or not isinstance(digits, int) or not 1 <= digits <= DIGITS:
        raise InputError(f"digits must be a whole number from 1 to {DIGITS}, not {digits!r}.")
    return digits
