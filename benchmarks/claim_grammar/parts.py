"""The parts of a claim: variables, numbers, laws, and functions of which much is known."""

from collections.abc import Callable
from dataclasses import dataclass, field

from benchmarks.grammar import Grammar

# The share of forms that fall on the true side of their edge.
TRUE_SHARE = 0.55
# The share of functions that hold a law, and of those laws that are definite.
WITH_A_LAW, DEFINITE = 0.25, 0.3
# The share of rising functions that are made of two others.
COMPOUND = 0.3
RISING_HAZARD = "diff(h(u), u) > 0"
CONSTANT_HAZARD = {"life": "exponential(rate=1)"}
# Each is 0 at 0, is continuous and rises strictly from there on, to the limit beside it.
_RISING = {
    "{0}": "oo",
    "{0}^2": "oo",
    "sqrt({0})": "oo",
    "log(1 + {0})": "oo",
    "(exp({0}) - 1)": "oo",
    "(1 - exp(-{0}))": "1",
    "({0}/(1 + {0}))": "1",
    "atan({0})": "(pi/2)",
}


@dataclass(frozen=True)
class Fact:
    """A claim, with its truth if the elementary fact `why` settles that.

    A false one fails at the values `at`, whatever the others are, or else at ordinary values.
    """

    that: str
    truth: bool | None
    why: str
    at: dict[str, str] = field(default_factory=dict)


@dataclass(frozen=True)
class Rising:
    """A continuous function that is 0 at 0 and rises strictly. `top` is its limit, if known."""

    pattern: str
    top: str = ""

    def __call__(self, x: str) -> str:
        return self.pattern.format(x if x.isalnum() else f"({x})")


class Parts(Grammar):
    """It declares what the parts use, as they are drawn."""

    def __init__(self, seed: int) -> None:
        super().__init__(seed)
        self.time_unit = self.cost_unit = 1
        self.objective, self.decisions = "T + 1/T", {"T": "(0, oo)"}
        self.parameters: dict[str, str] = {}
        self.given: list[str] = []
        self.has_law = False
        # The side of its edge on which the form is to fall.
        self.true = self.sometimes(TRUE_SHARE)

    def either(self, if_true: str, if_false: str) -> str:
        return if_true if self.true else if_false

    def fact(self, that: str, why: str, **at: str) -> Fact:
        return Fact(that, self.true, why, {} if self.true else at)

    # Numbers and variables

    def between(self, low: float, high: float) -> float:
        return float(f"{super().between(low, high):.2g}")

    def named(self, letter: str, value: float) -> str:
        """A claim speaks of all values of a parameter, so the grammar's numbers are written out."""
        return f"{value:.12g}"

    def number(self) -> str:
        """A number from 0.2 to 5."""
        if self.sometimes(0.6):
            return self.pure(0.2, 5)
        return self.one_of("0.5", "1", "1.5", "2", "2.5", "3")

    def nudge(self) -> str:
        """A positive number below 0.1, by which a claim misses."""
        return f"{self.chance.randint(1, 9)}e-{self.one_of('2', '2', '4', '8', '20')}"

    def declare(self, name: str, domain: str = "(0, oo)") -> str:
        self.parameters[name] = domain
        return name

    def any_age(self, name: str = "x") -> str:
        return self.declare(name, self.one_of("(0, oo)", "(0, oo)", "[0, oo)", "[0, 4]", "(0, 4)"))

    def zero_if_false(self, name: str) -> str:
        """Declare a positive variable, which on the false side may also be 0."""
        return self.declare(name, self.either("(", "[") + self.one_of("0, oo)", "0, oo)", "0, 1]"))

    # Laws

    def any_law(self, *given: str) -> None:
        self.has_law = True
        self.given += given

    def some_law(self) -> None:
        """Use any law or a definite one. Its hazard is smooth and positive at positive ages."""
        if not self.has_law and self.sometimes(DEFINITE):
            self.life = self.family()
        self.has_law = True

    # Functions

    def elementary(self, bounded: bool | None = None) -> Rising:
        fitting = [p for p, top in _RISING.items() if bounded in (None, top != "oo")]
        pattern = self.chance.choice(fitting)
        plain = Rising(pattern, _RISING[pattern])
        if self.sometimes(0.3):
            return Rising(plain(f"{self.number()}*{{0}}"), plain.top)
        return plain

    def with_limit(self, bounded: bool) -> Rising:
        first = self.elementary(bounded)
        if not self.sometimes(COMPOUND):
            return first
        if self.sometimes(0.3):
            return Rising(first(self.elementary(bounded=False).pattern), first.top)
        second, sign = self.elementary(bounded=True), self.one_of(" + ", "*")
        top = f"({first.top}{sign}{second.top})" if bounded else "oo"
        return Rising(f"({first.pattern}{sign}{second.pattern})", top)

    def rising(self) -> Rising:
        if self.sometimes(WITH_A_LAW):
            self.some_law()
            return Rising(self.one_of("H({0})", "F({0})", "Integral(S(v), (v, 0, {0}))"))
        if self.sometimes(0.12):
            return Rising(f"Integral({self.positive('v')}, (v, 0, {{0}}))")
        if self.sometimes(0.1):
            kink = self.one_of("Min", "Max")
            return Rising(f"{kink}({self.elementary().pattern}, {self.number()}*{{0}})")
        return self.with_limit(bounded=self.sometimes(0.4))

    def smooth_positive(self, x: str) -> str:
        """A function that is positive and continuous for x >= 0."""
        if self.sometimes(WITH_A_LAW):
            self.some_law()
            return f"S({x})"
        number = self.number()
        return self.one_of(
            f"exp(-{number}*{x})", f"exp(-{x}^2)", f"(1/({number} + {x}))", f"({number} + {x}^2)"
        )

    def positive(self, x: str) -> str:
        """A function that is positive for x >= 0, and may jump."""
        return self.factor(x) if self.sometimes(0.35) else self.smooth_positive(x)

    def step(self, x: str, place: str, before: str, after: str) -> str:
        return f"Piecewise(({before}, {x} {self.one_of('<', '<=')} {place}), ({after}, True))"


Form = Callable[[Parts], Fact]
