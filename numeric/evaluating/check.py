"""How a result was checked."""

from dataclasses import dataclass

_SUBJECTS = {
    "result": "this result against the formulas as written",
    "program": "the program against the formulas as written, once",
    "limit": "a limit taken by exact rules",
}


@dataclass(frozen=True)
class Check:
    """What the referee, which evaluates the formulas as written, has confirmed.

    Attributes
    ----------
    what
        "result": these very numbers. "program": the code that gave them, once and perhaps at other
        values. "limit": the value of a limit that exact rules took. "nothing": the referee could
        not evaluate the formulas.
    digits
        To how many digits.
    bounded
        Whether the referee proved a bound on its own error. If not, it estimated one.
    """

    what: str = "nothing"
    digits: int = 0
    bounded: bool = False

    def __str__(self) -> str:
        if self.what == "nothing":
            return "no: the formulas as written could not be evaluated independently"
        error = "bounded" if self.bounded else "estimated"
        return f"{_SUBJECTS[self.what]}, to {self.digits} digits (error {error})"


NO_CHECK = Check()
