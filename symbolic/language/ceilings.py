"""How large an input may be. Each ceiling lies well above real use.

They turn an input that would exhaust time, memory or the stack into an error that names its cause.
Where no source is given, the value is a round number: a higher one admits more, and fails later.
"""

from renewalkit.symbolic.errors import InputError

MODEL_FILE_BYTES = 1_000_000
FORMULA_CHARACTERS = 20_000
# A level of brackets costs the parser up to 8 frames of the 1,000 that Python allows by default.
NESTING = 60
# In LaTeX a level costs up to 16 frames.
LATEX_NESTING = 40
# With its definitions written out, a formula can be exponentially larger than its text.
EXPANDED_DEPTH = 100
EXPANDED_NODES = 50_000
# SymPy computes a rational power of a number exactly, as soon as it is built.
EXPONENT = 10_000
# By default Python refuses to convert an integer of over 4,300 digits to or from text.
NUMBER_DIGITS = 4_000
# The same ceiling in bits, of which a digit takes log2(10) = 3.32. It is rounded down for a number
# that a caller passes, and up for one that a formula computes.
GIVEN_NUMBER_BITS = 13_000
COMPUTED_NUMBER_BITS = 13_600
# The size of a power is overestimated before it is computed, so this one is over twice as high.
ESTIMATED_POWER_BITS = 8 * NUMBER_DIGITS
# The digits before the point, or the zeros after it, of a constant under a function.
ARGUMENT_DIGITS = 100_000
# Beyond this, a factorial is left unevaluated. 1000! has 2,568 digits.
FACTORIAL_ARGUMENT = 1_000
# Each derivative can multiply the size of a formula.
DERIVATIVE_ORDER = 8
# The significant digits that a caller may ask for.
DIGITS = 1_000


def check_digits(digits: object) -> int:
    if isinstance(digits, bool) or not isinstance(digits, int) or not 1 <= digits <= DIGITS:
        raise InputError(f"digits must be a whole number from 1 to {DIGITS}, not {digits!r}.")
    return digits
