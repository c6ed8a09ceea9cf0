"""The numeric program that every target prints: straight-line steps, quadratures, sums, tables."""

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


@dataclass(frozen=True)
class Lookup:
    """A value from the table of an integral equation or a recurrence, and then its magnitude.

    The routines take their own variables, and then `captured`. Lookups that have the same routines
    share their table.
    """

    targets: tuple[sp.Symbol, ...]
    routines: list["Routine"]
    captured: tuple[sp.Expr, ...]
    argument: sp.Expr
    # Of the derivative, or for a recurrence which of its components.
    order: int

    @property
    def inputs(self) -> list[sp.Expr]:
        return [self.argument, *self.captured]


@dataclass(frozen=True)
class EquationLookup(Lookup):
    """Its routines are the lead and the rest, which make up the forcing, and the kernel."""

    # Where the formulas change their scale, and where they switch.
    landmarks: tuple[sp.Expr, ...]
    breaks: tuple[sp.Expr, ...]
    # Whether the kernel depends on the lag alone.
    is_convolution: bool
    # How often the kernel is applied to the lead, less 1; None for the solution of the equation.
    draws: sp.Expr | None
    # As `Heading.kind`, and the shape and the scale of a series.
    kind: str
    series: tuple[sp.Expr, ...]

    @property
    def inputs(self) -> list[sp.Expr]:
        draws = [] if self.draws is None else [self.draws]
        return [*super().inputs, *self.landmarks, *self.breaks, *draws]


@dataclass(frozen=True)
class RecurrenceLookup(Lookup):
    """Its one routine takes the index, and the earlier values as `Recurrent` orders them."""

    first: int
    lags: tuple[int, ...]


@dataclass
class Routine:
    """A function: it runs its steps in order and returns its results. `purpose` is its comment."""

    name: str
    arguments: list[sp.Symbol]
    purpose: str = ""
    steps: list[Assign | Accumulate | Lookup] = field(default_factory=list)
    results: list[sp.Expr] = field(default_factory=list)

    def bodies(self) -> list["Routine"]:
        """List the routines that it calls, innermost first. That of a table may come again."""
        ranges = [step for step in self.steps if not isinstance(step, Assign)]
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

    def in_order(self, without: str = "") -> list[Routine]:
        """List all routines once, each after those that it calls."""
        tops = [top for top in (self.prepare, *self.routines) if top.name != without]
        return list({own.name: own for top in tops for own in [*top.bodies(), top]}.values())

    @property
    def is_slow_beyond_floats(self) -> bool:
        """Tell whether it solves an integral equation for which no series is known."""
        return any(isinstance(step, EquationLookup) and not step.series for step in self.lookups())

    def lookups(self) -> list[Lookup]:
        steps = (step for routine in self.in_order() for step in routine.steps)
        return [step for step in steps if isinstance(step, Lookup)]
