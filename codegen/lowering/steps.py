"""From expressions to a numeric program.

Each subexpression is computed once, in the outermost routine that has all its variables: what
depends on the parameters alone goes to `prepare`, and what an integrand does not vary is captured.
"""

from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from itertools import count

import sympy as sp

from renewalkit.symbolic.errors import InputError
from renewalkit.symbolic.language.entries import Entry, Listed, Mark
from renewalkit.symbolic.language.functions import Composite
from renewalkit.symbolic.language.nodes import (
    Binder,
    Int,
    Series,
    canonical,
    free,
    rewrite,
    substitute,
)
from renewalkit.symbolic.language.rounding import Rounded
from renewalkit.symbolic.language.sealed import Convolved, Implicit, Recurrent, Volterra

from .hidden import hidden_gaps, humps
from .landmarks import angular_frequency, landmarks
from .powers import PowerNearOne, excess_of_base
from .program import Accumulate, Assign, EquationLookup, Lookup, Program, RecurrenceLookup, Routine
from .tables import TableError, hoisted, marks_of

# The sizes of the C runtime's arrays: RK_MAX_WIDTH results of one body, RK_MAX_CAPTURED inputs.
WIDEST_BODY = 16
MOST_CAPTURED = 48
# Likewise RK_MAX_LANDMARKS and RK_MOST_GAPS.
MOST_CUTS = 32
MOST_GAPS = 63


def lower(
    parameters: Sequence[sp.Symbol],
    variables: Sequence[sp.Symbol],
    routines: Mapping[str, tuple[str, Sequence[sp.Expr]]],
    further: Mapping[str, sp.Symbol] | None = None,
) -> Program:
    """Lower routines of the variables, each given by its purpose and its results.

    A routine that is named in `further` takes that argument too, last.
    """
    names = _Names()
    root = _Block(
        Routine("prepare", list(parameters), "What depends on the parameters alone."), None, names
    )
    blocks = []
    for name, (purpose, results) in routines.items():
        arguments = [*variables, further[name]] if further and name in further else [*variables]
        block = _Block(Routine(name, arguments, purpose), root, names)
        block.compute(_ready(results))
        blocks.append(block)
    constants = list(dict.fromkeys(symbol for block in blocks for symbol in block.captured))
    # The parameters come first, in their order, and then what `prepare` computes.
    constants.sort(key=lambda s: parameters.index(s) if s in parameters else len(parameters))
    root.routine.results = constants
    return Program(
        tuple(parameters),
        tuple(variables),
        tuple(constants),
        root.routine,
        tuple(b.routine for b in blocks),
    )


def _ready(exprs: Iterable[sp.Expr]) -> list[sp.Expr]:
    return [canonical(rewrite(sp.sympify(expr), _standardised)) for expr in exprs]


def _standardised(node: sp.Basic) -> sp.Basic:
    """Take constant factors out of a range, so that equal integrals are seen to be equal."""
    if isinstance(node, Int | Series):
        factors = sp.Mul.make_args(node.body)
        inside = [factor for factor in factors if node.variable in free(factor)]
        return sp.Mul(node.with_body(sp.Mul(*inside)), *(f for f in factors if f not in inside))
    if isinstance(node, Binder):
        raise InputError("a limit inside this formula could not be taken. Write out its value.")
    return node


class _Names:
    """Numbers the names of each stem through a whole program: v1, v2, ..."""

    def __init__(self) -> None:
        self._numbers: dict[str, count[int]] = {}
        # For each equation and recurrence, its routines and the values that they capture.
        self.tables: dict[object, tuple[list[Routine], list[sp.Expr]]] = {}

    def text(self, stem: str) -> str:
        return f"{stem}{next(self._numbers.setdefault(stem, count(1)))}"

    def symbol(self, stem: str) -> sp.Symbol:
        # A formula cannot spell the $, so a temporary never takes a user's name.
        return sp.Symbol(f"${self.text(stem)}")


class _Block:
    """A routine being written. It asks its parent for all that holds none of its own arguments."""

    def __init__(self, routine: Routine, parent: "_Block | None", names: _Names) -> None:
        self.routine, self.parent, self.names = routine, parent, names
        self.own = frozenset(routine.arguments)
        self.captured: list[sp.Symbol] = []
        # What stands for each expression that is already lowered.
        self._values: dict[sp.Basic, sp.Basic] = {}
        self._uses: Counter[sp.Basic] = Counter()
        self._lookups: dict[Implicit, Lookup] = {}

    def compute(self, results: list[sp.Expr]) -> None:
        for result in results:
            self._count(result)
        self.routine.results = [self.value(result) for result in results]

    def _count(self, expr: sp.Basic) -> None:
        self._uses[expr] += 1
        if self._uses[expr] > 1:
            return  # It is computed once, so its parts are used no more often.
        # The body of an integral or a sum belongs to a block of its own.
        parts = expr.outside if isinstance(expr, Binder) else expr.args
        for part in parts:
            self._count(part)

    def _is_outside(self, expr: sp.Basic) -> bool:
        return self.parent is not None and self.own.isdisjoint(free(expr))

    def value(self, expr: sp.Basic) -> sp.Basic:
        if expr not in self._values:
            self._values[expr] = self._lowered(expr)
        return self._values[expr]

    def named(self, expr: sp.Expr) -> sp.Expr:
        """Return the value as one symbol or number, assigning it if need be."""
        value = self.value(expr)
        if value.args:
            self._values[expr] = self._assigned(value)
        return self._values[expr]

    def _assigned(self, value: sp.Expr) -> sp.Symbol:
        target = self.names.symbol("v" if self.parent else "k")
        self.routine.steps.append(Assign(target, value))
        return target

    def _lowered(self, expr: sp.Basic) -> sp.Basic:
        if not expr.args and not expr.is_Symbol:
            return expr
        if self.parent and isinstance(expr, sp.Expr) and self._is_outside(expr):
            symbol = self.parent.named(expr)
            if symbol.is_Symbol and symbol not in self.captured:
                self.captured.append(symbol)
            return symbol
        if expr.is_Symbol:
            return expr
        if isinstance(expr, Int | Series):
            return self._accumulated(expr)
        if isinstance(expr, Implicit):
            return self._looked_up(expr).targets[0]
        if isinstance(expr, TableError):
            return self._looked_up(expr.args[0]).targets[1]
        if isinstance(expr, Composite):
            stable = expr.stable()
            self._count(stable)
            return self.named(stable)
        if (excess := excess_of_base(expr)) is not None:
            return self.named(PowerNearOne(expr.base, excess, expr.exp))
        value = _inert(expr.func, [self.value(arg) for arg in self._regrouped(expr)])
        shared = isinstance(expr, sp.Expr) and (self._uses[expr] > 1 or expr.is_Function)
        return self._assigned(value) if shared else value

    def _regrouped(self, expr: sp.Basic) -> list[sp.Basic]:
        """Gather the terms or factors that this routine does not vary into one."""
        if not (expr.is_Add or expr.is_Mul):
            return list(expr.args)
        fixed = [arg for arg in expr.args if self._is_outside(arg)]
        moving = [arg for arg in expr.args if arg not in fixed]
        if expr.is_Mul and fixed and fixed[0].is_Number and fixed[0] < 0:
            # The sign stays in sight, so that a sum can print the term as a subtraction.
            weight = -sp.Mul(*fixed)
            if weight == 1:
                return [sp.S.NegativeOne, *moving]
            return [sp.S.NegativeOne, weight, *moving]
        if len(fixed) > 1:
            return [expr.func(*fixed), *moving]
        return [*fixed, *moving]

    def _is_carried(self, node: Int | Series) -> bool:
        """Tell whether an argument of this routine moves the upper end and nothing else."""
        low, high = node.outside
        return bool(self.parent and (free(high) & self.own) - free(low) - free(node.body))

    def _group_of(self, node: Int | Series) -> list[Int | Series]:
        """List the node and the pending ones over its range, which can share one pass."""

        def traits(other: Int | Series) -> tuple[object, ...]:
            return type(other), other.outside, self._is_carried(other), _is_smooth(other)

        peers = [
            other
            for other in self._uses
            if isinstance(other, Int | Series)
            and other != node
            and other not in self._values
            and not self._is_outside(other)
            and traits(other) == traits(node)
        ]

        def is_nested(peer: Int | Series) -> bool:
            return any(other.body.has(peer) or peer.body.has(other) for other in [node, *peers])

        # One that stands in the body of another must be finished before that one starts.
        group = [node, *(peer for peer in peers if not is_nested(peer))]
        return group[:WIDEST_BODY]

    def _accumulated(self, node: Int | Series) -> sp.Symbol:
        group = self._group_of(node)
        is_sum = isinstance(node, Series)
        variable = self.names.symbol("n" if is_sum else "u")
        bodies = [member.body_at(variable) for member in group]
        body = self._inner_routine("term" if is_sum else "integrand", variable, bodies)
        if len(body.arguments) > 1 + MOST_CAPTURED:
            raise InputError(f"an integrand holds over {MOST_CAPTURED} quantities. Split it.")
        marks = landmarks(sp.Tuple(*bodies), variable)
        marks += [peak for each in bodies for peak in humps(each, variable, is_sum)]
        marks = list(dict.fromkeys(marks))[:MOST_CUTS]
        points = tuple(self.value(canonical(mark)) for mark in marks)
        gaps = self._gap_routine(variable, hidden_gaps(sp.Tuple(*bodies), variable, marks, is_sum))
        low, high = map(self.value, node.outside)
        targets = tuple(self.names.symbol("sum" if is_sum else "integral") for _ in group)
        self._values.update(zip(group, targets, strict=True))
        self.routine.steps.append(
            Accumulate(
                targets,
                is_sum,
                body,
                low,
                high,
                points,
                carried=self._is_carried(node),
                smooth=_is_smooth(node),
                gaps=gaps,
            )
        )
        return targets[0]

    def _looked_up(self, node: Implicit) -> Lookup:
        if node not in self._lookups:
            step = self._equation(node) if isinstance(node, Volterra) else self._recurrence(node)
            self.routine.steps.append(step)
            self._lookups[node] = step
        return self._lookups[node]

    def _equation(self, node: Volterra) -> Lookup:
        (x, t, lag), (lead, rest, kernel, *series) = node.opened()
        formulas = {"lead": ([x], [lead]), "rest": ([x], [rest]), "kernel": ([lag, t], [kernel])}
        routines, captured = self._table(node, formulas)
        scales, switches = (self._each(marks[:MOST_CUTS]) for marks in marks_of(node))
        return EquationLookup(
            (self.names.symbol("solution"), self.names.symbol("error")),
            routines,
            captured,
            self.value(node.argument),
            node.order,
            scales,
            switches,
            is_convolution=node.is_convolution,
            draws=self.value(node.others[0]) if isinstance(node, Convolved) else None,
            kind=node.heading.kind,
            series=self._each(series),
        )

    def _recurrence(self, node: Implicit) -> Lookup:
        variables, formulas = node.opened()
        if len(formulas) > WIDEST_BODY or len(variables) > MOST_CAPTURED:
            raise InputError(
                f"with its derivatives, the recurrence {node.heading.label} looks back at over "
                f"{MOST_CAPTURED} values. Let it use fewer earlier ones."
            )
        routines, captured = self._table(node, {"step": (variables, formulas)})
        targets, index = (self.names.symbol("member"),), self.value(node.argument)
        heading = node.heading
        return RecurrenceLookup(
            targets, routines, captured, index, node.order, heading.first, heading.lags
        )

    def _table(
        self, node: Implicit, formulas: Mapping[str, tuple[Sequence[sp.Symbol], Sequence[sp.Expr]]]
    ) -> tuple[list[Routine], tuple[sp.Expr, ...]]:
        """Return routines that stand alone, so that one table serves the whole program."""
        key = (type(node), node.args[0], node.captured)
        if key not in self.names.tables:
            bundles = [sp.Tuple(*results) for _, results in formulas.values()]
            inner = hoisted(bundles, node.opened()[0])
            routines = []
            for (stem, (variables, _)), results in zip(
                formulas.items(), inner.formulas, strict=True
            ):
                own = {variable: self.names.symbol("u") for variable in variables}
                routine = Routine(self.names.text(stem), [*own.values(), *inner.parts.values()])
                _Block(routine, None, self.names).compute(_ready(substitute(results, own)))
                routines.append(routine)
            self.names.tables[key] = routines, list(inner.parts)
        routines, parts = self.names.tables[key]
        if len(parts) > MOST_CAPTURED:
            raise InputError(f"an equation holds over {MOST_CAPTURED} quantities. Simplify it.")
        return routines, self._each(parts)

    def _each(self, exprs: Sequence[sp.Expr]) -> tuple[sp.Expr, ...]:
        return tuple(map(self.value, _ready(exprs)))

    def _inner_routine(self, stem: str, variable: sp.Symbol, results: list[sp.Expr]) -> Routine:
        inner = _Block(Routine(self.names.text(stem), [variable]), self, self.names)
        inner.compute([canonical(result) for result in results])
        inner.routine.arguments += inner.captured
        return inner.routine

    def _gap_routine(self, variable: sp.Symbol, gaps: list[sp.Expr]) -> Routine | None:
        if not gaps:
            return None
        if len(gaps) > MOST_GAPS:
            raise InputError(f"an integrand holds over {MOST_GAPS} conditions. Split it.")
        frequency = angular_frequency(sp.Tuple(*gaps), variable)
        return self._inner_routine("body_gaps", variable, [frequency, *gaps])


def _inert(func: type, args: list[sp.Basic]) -> sp.Basic:
    """Build a node without letting SymPy rearrange or evaluate it."""
    node = sp.Basic.__new__(func, *args)
    # What their own constructors would have set.
    if func in (sp.Add, sp.Mul, sp.Pow):
        node.is_commutative = True
    if func in (sp.Min, sp.Max, sp.And, sp.Or):
        node._argset = frozenset(args)
    return node


def _is_smooth(node: Int | Series) -> bool:
    """Tell whether a sum's term may be evaluated between whole numbers, as a smooth function."""
    if not isinstance(node, Series):
        return True
    k, term = node.variable, node.body
    counts = [*(part.argument for part in term.atoms(Recurrent)), *term.atoms(Entry, Listed, Mark)]
    if k in free(sp.Tuple(*counts, *(part.others for part in term.atoms(Convolved)))):
        return False
    if any(k in free(part) for part in term.atoms(sp.Min, sp.Max, sp.sin, sp.cos, Rounded)):
        return False
    for test in term.atoms(sp.Rel):
        # `without_overflow` guards 0^0 by an equality inside an exp, and that is no break.
        may_be_a_guard = isinstance(test, sp.Eq | sp.Ne) and term.has(sp.exp)
        if k in free(test) and not may_be_a_guard:
            return False
    # The ends of an inner sum must be whole.
    return not any(k in free(end) for inner in term.atoms(Series) for end in inner.outside)
