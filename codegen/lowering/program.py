"""The numeric program that every target prints: straight-line steps, quadratures and sums."""

from dataclasses import dataclass, field

import sympy as sp


@dataclass(frozen=True)
class Assign:
    target: sp.Symbol
    value: sp.Expr


@dataclass(frozen=True)
class Accumulate:
    """Integrals or sums over one range, one for each result of the body.

    The body's first argument is the variable; the others are captured from around it.
    """

    targets: tuple[sp.Symbol, ...]
    is_sum: bool
    body: "Routine"
    low: sp.Expr
    high: sp.Expr
    landmarks: tuple[sp.Expr, ...]
    # Whether only the upper end moves from call to call, so that a scan can carry the value on.
    carried: bool
    # Whether a sum's term makes sense between whole numbers.
    smooth: bool
    # For conditions whose roots are no landmarks: returns their angular frequency, then their gaps.
    gaps: "Routine | None" = None

    @property
    def routines(self) -> list["Routine"]:
        return [self.body, self.gaps] if self.gaps else [self.body]


@dataclass
class Routine:
    """A function: it runs its steps in order and returns its results. `purpose` is its comment."""

    name: str
    arguments: list[sp.Symbol]
    purpose: str = ""
    steps: list[Assign | Accumulate] = field(default_factory=list)
    results: list[sp.Expr] = field(default_factory=list)

    def bodies(self) -> list["Routine"]:
        """List the integrands and terms that it calls, innermost first."""
        ranges = [step for step in self.steps if isinstance(step, Accumulate)]
        calls = [routine for step in ranges for routine in step.routines]
        return [routine for body in calls for routine in [*body.bodies(), body]]


@dataclass(frozen=True)
class Program:
    """`prepare` turns parameters into `constants`, which the other routines read."""

    parameters: tuple[sp.Symbol, ...]
    variables: tuple[sp.Symbol, ...]
    constants: tuple[sp.Symbol, ...]
    prepare: Routine
    routines: tuple[Routine, ...]
