"""A syntax tree and the names in scope to a SymPy expression."""

from collections.abc import Mapping
from dataclasses import dataclass
from fractions import Fraction
from functools import lru_cache

import sympy as sp
from sympy.logic.boolalg import Boolean

from renewalkit.symbolic.errors import InputError, excerpt, suggestion

from . import ceilings
from .entries import IN_AN_ENTRY, Entry, slope_in_entry
from .nodes import (
    FROM_ABOVE,
    FROM_BELOW,
    SIDES,
    Diff,
    Face,
    Int,
    Lim,
    Named,
    Series,
    build,
    free,
    is_undefined,
    substitute,
    unname,
)
from .scope import Definition, Scope
from .syntax import Tree
from .vocabulary import (
    CONNECTIVES,
    CONSTANTS,
    FORMS,
    FUNCTIONS,
    RELATION_CALLS,
    RELATION_CLASSES,
    derivative_order,
    name_meant,
)

# These need only the size of an argument, and not its digits.
_OF_ANY_SIZE = ("log", "ln", "sqrt", "atan", "Abs", "Min", "Max", "Rational")
_NOT_REAL = (
    "a part of the formula is not a real number. Look for a division by zero, "
    "or the log or root of a negative number."
)


def expression(
    tree: Tree, scope: Scope, arguments: Mapping[str, sp.Dummy] | None = None
) -> sp.Expr:
    """Build the real quantity that the tree spells. `arguments` are those of a definition."""
    local = {
        name: _Local(symbol, captures=sp.Symbol(name) in scope.decisions)
        for name, symbol in (arguments or {}).items()
    }
    return _Builder(scope, local).value(tree)


def exact_number(text: str) -> sp.Rational:
    """Read a decimal as the rational that it spells."""
    mantissa, _, exponent = text.lower().partition("e")
    # The length comes first, since int() itself refuses a very long exponent.
    if (
        len(text) > ceilings.NUMBER_DIGITS
        or len(mantissa) + abs(int(exponent or 0)) > ceilings.NUMBER_DIGITS
    ):
        raise InputError(
            f"{excerpt(text, 20)} has over {ceilings.NUMBER_DIGITS} digits. Choose other units."
        )
    return sp.Rational(Fraction(text))


@lru_cache(maxsize=100_000)
def _extent(expr: sp.Basic) -> tuple[int, int]:
    """Return the number of nodes and the depth, with all definitions written out."""
    if expr.is_Rational:
        bits = max(expr.p.bit_length(), expr.q.bit_length())
        if bits > ceilings.COMPUTED_NUMBER_BITS:
            return ceilings.EXPANDED_NODES + 1, 1  # It alone makes the formula too large.
        return 1, 1
    nodes = depth = 0
    for arg in expr.args:
        arg_nodes, arg_depth = _extent(arg)
        nodes += arg_nodes
        depth = max(depth, arg_depth)
    return 1 + nodes, 1 + depth


@dataclass(frozen=True)
class _Local:
    """A bound variable, or an argument of the definition that is being built."""

    symbol: sp.Symbol
    # Whether it also stands for the declared name inside the definitions that are used.
    captures: bool


@dataclass
class _Builder:
    """Builds the trees at one place in a formula. Each bound variable makes a new builder."""

    scope: Scope
    local: Mapping[str, _Local]

    def value(self, tree: Tree) -> sp.Expr:
        """Build a quantity. Every part is checked, so nothing is built on an oversized one."""
        try:
            expr = self._value(tree)
        except InputError:
            raise
        except (ValueError, TypeError, ArithmeticError):
            raise InputError(_NOT_REAL) from None
        except RecursionError:
            raise InputError("a constant in the formula is too large to work with.") from None
        nodes, depth = _extent(expr)
        if nodes > ceilings.EXPANDED_NODES or depth > ceilings.EXPANDED_DEPTH:
            raise InputError(
                f"written out, the formula has over {ceilings.EXPANDED_NODES} parts, "
                f"{ceilings.EXPANDED_DEPTH} levels or {ceilings.NUMBER_DIGITS} digits. Simplify it."
            )
        if is_undefined(expr) or _is_complex_power(expr):
            raise InputError(_NOT_REAL)
        return expr

    def argument(self, tree: Tree) -> sp.Expr:
        """Refuse a constant such as exp(1e300), of which SymPy would write out every digit."""
        expr = self.value(tree)
        # The arguments within it have passed, so it is quick to evaluate.
        size = abs(expr.evalf(3)) if expr.args and expr.is_number else sp.S.Zero
        most = sp.Float(10) ** ceilings.ARGUMENT_DIGITS
        if size.is_Float and size != 0 and not 1 / most < size < most:
            raise InputError(
                f"an argument has over {ceilings.ARGUMENT_DIGITS} digits. Choose other units."
            )
        return expr

    def _value(self, tree: Tree) -> sp.Expr:
        match tree.kind:
            case "number":
                return exact_number(tree.text)
            case "name":
                return self.name(tree.text)
            case "sum":
                return sp.Add(*map(self.value, tree.children))
            case "product":
                return sp.Mul(*map(self.value, tree.children))
            case "negation":
                return -self.value(tree.children[0])
            case "reciprocal":
                return 1 / self.value(tree.children[0])
            case "power":
                return build(sp.Pow, self.value(tree.children[0]), self.argument(tree.children[1]))
            case "call":
                return self.call(tree.text, tree.children)
        raise InputError(f"expected a quantity but found a {tree.kind}. Check commas and brackets.")

    def condition(self, tree: Tree) -> Boolean:
        if tree.kind == "name" and tree.text in ("True", "False"):
            return sp.true if tree.text == "True" else sp.false
        if tree.kind == "call" and tree.text in CONNECTIVES:
            return CONNECTIVES[tree.text](*map(self.condition, tree.children))
        mark = RELATION_CALLS.get(tree.text) if tree.kind == "call" else tree.text
        if mark in RELATION_CLASSES and len(tree.children) == 2:
            return RELATION_CLASSES[mark](*map(self.value, tree.children))
        raise InputError("a condition is a comparison such as t < T, or True for all other cases.")

    def declared(self, name: str) -> str:
        return name_meant(name, {**self.local, **self.scope.names})

    def name(self, name: str) -> sp.Expr:
        name = self.declared(name)
        if name in self.local:
            return self.local[name].symbol
        meaning = self.scope.names.get(name)
        if isinstance(meaning, Definition):
            if meaning.is_function:
                raise InputError(f"{name!r} is a function. Give its argument, as in {name}(T).")
            return self.use(meaning)()
        if meaning is not None:
            return meaning
        if name in CONSTANTS:
            return CONSTANTS[name]
        if name.lower() == "nan":
            raise InputError("NaN is not a number. Give a real value.")
        if self.scope.invent and not name.endswith("'"):
            return sp.Symbol(name)
        raise self.unknown_name(name)

    def unknown_name(self, name: str) -> InputError:
        known = [*self.scope.names, *self.local]
        hint = "Write exp(1)." if name in ("e", "E") else suggestion(name, known)
        remedy = "Declare it, or correct the name." if known else "Write a number."
        advice = f"{hint} {remedy}" if hint else remedy
        return InputError(f"unknown name {excerpt(name)}. {advice}")

    def use(self, definition: Definition) -> Definition:
        """Settle what a variable that hides a declared name means inside a definition.

        In diff(cost, T), the T inside `cost` is plainly the variable. In Integral(cost, (T, 0, 1))
        it could be the variable or the decision, so that is refused.
        """
        captured = {}
        for name, local in self.local.items():
            if sp.Symbol(name) not in free(definition.body):
                continue
            if not local.captures:
                raise InputError(
                    f"the variable {name!r} hides the {name!r} on which {definition.name!r} "
                    "depends, so the formula has two readings. Rename the variable."
                )
            captured[sp.Symbol(name)] = local.symbol
        arguments = tuple(captured.get(symbol, symbol) for symbol in definition.arguments)
        body = substitute(definition.body, captured)
        return Definition(definition.name, arguments, body, definition.is_function)

    def call(self, name: str, trees: tuple[Tree, ...]) -> sp.Expr:
        primes = name[len(name.rstrip("'")) :]
        stem = self.declared(name.rstrip("'"))
        name = stem + primes
        meaning = self.local[stem].symbol if stem in self.local else self.scope.names.get(stem)
        if isinstance(meaning, Definition) and meaning.arguments:
            return self.call_definition(name, meaning, len(primes), trees)
        if meaning is None and (density := self.undeclared_density(stem)):
            return self.call_definition(name, density, len(primes), trees)
        if meaning is not None:
            raise InputError(f"{stem!r} is not a function. For a product write {stem}*(...).")
        if name in FUNCTIONS:
            function = FUNCTIONS[name]
            _check_count(name, trees, function.argument_count or max(1, len(trees)))
            arguments = map(self.value if name in _OF_ANY_SIZE else self.argument, trees)
            return function.make(*arguments)
        if name in FORMS:
            return getattr(self, f"form_{name.lower()}")(trees)
        if name in RELATION_CALLS or name in CONNECTIVES:
            raise InputError("expected a quantity but found a condition. Use Piecewise.")
        known = [*FUNCTIONS, *FORMS]
        known += [key for key in self.scope.names if key not in known]
        raise InputError(f"unknown function {excerpt(name)}. {suggestion(name, known)}")

    def undeclared_density(self, name: str) -> Definition | None:
        """An integral against dF(t) needs the density of F's law, which may have no name."""
        for meaning in self.scope.names.values():
            body = meaning.body if isinstance(meaning, Definition) else None
            if isinstance(body, Face) and name == f"density_{body.law}":
                age = sp.Dummy("t")
                return Definition(name, (age,), Face.of(body.law, "density", age), True)
        return None

    def call_definition(
        self, name: str, definition: Definition, primes: int, trees: tuple[Tree, ...]
    ) -> sp.Expr:
        """Build Q(x, y), or with primes a derivative such as h''(T)."""
        _check_count(name, trees, len(definition.arguments))
        values = [self.value(tree) for tree in trees]
        if not primes:
            return self.use(definition)(*values)
        _check_count(name, trees, 1)
        order = derivative_order(sp.Integer(primes), least=1)
        u = sp.Dummy("u")
        return Named.of(name, values, _derivative(self.use(definition)(u), u, values[0], order))

    def binding(self, variable: Tree, captures: bool) -> tuple[sp.Dummy, "_Builder"]:
        """Return a fresh symbol for a bound variable, and the builder of what lies under it."""
        if variable.kind != "name":
            raise InputError("the variable of an integral, sum, derivative or limit is a name.")
        name = self.declared(variable.text) if captures else variable.text
        symbol = sp.Dummy(name)
        return symbol, _Builder(self.scope, {**self.local, name: _Local(symbol, captures)})

    def ranged(self, name: str, node: type, trees: tuple[Tree, ...]) -> sp.Expr:
        """Build an integral or a sum. Of several ranges the last is outermost, as in SymPy."""
        if len(trees) < 2 or trees[-1].kind != "tuple" or len(trees[-1].children) != 3:
            raise InputError(f"{name} needs its variable and both ends: {name}(f, (t, a, b)).")
        variable, low, high = trees[-1].children
        symbol, inner = self.binding(variable, captures=False)
        has_more_ranges = len(trees) > 2
        body = inner.ranged(name, node, trees[:-1]) if has_more_ranges else inner.value(trees[0])
        return node(body, symbol, self.value(low), self.value(high))

    def form_integral(self, trees: tuple[Tree, ...]) -> sp.Expr:
        return self.ranged("Integral", Int, trees)

    def form_sum(self, trees: tuple[Tree, ...]) -> sp.Expr:
        return self.ranged("Sum", Series, trees)

    def form_product(self, trees: tuple[Tree, ...]) -> sp.Expr:
        """Write a product as exp of the sum of logs, which holds for positive factors."""
        _check_count("Product", trees, 2)
        series = self.ranged("Product", Series, trees)
        return sp.exp(series.with_body(sp.log(series.body)))

    def form_piecewise(self, trees: tuple[Tree, ...]) -> sp.Expr:
        if not trees or any(t.kind != "tuple" or len(t.children) != 2 for t in trees):
            raise InputError("write Piecewise((value, condition), ..., (value, True)).")
        pairs = [tree.children for tree in trees]
        branches = [(self.value(value), self.condition(test)) for value, test in pairs]
        try:
            return sp.Piecewise(*branches)
        except RecursionError:
            # SymPy turns pi*(a - T) > b - 4*T back and forth without end, but not one against 0.
            return sp.Piecewise(*((value, _against_zero(test)) for value, test in branches))

    def form_diff(self, trees: tuple[Tree, ...]) -> sp.Expr:
        """Build diff(f, x), diff(f, x, 2) or diff(f, x, y), from the last variable inwards."""
        if len(trees) < 2:
            raise InputError("diff needs its variable: diff(f, x), or diff(f, x, 2).")
        # Listing variables must not get round the ceiling on the order.
        derivative_order(sp.Integer(len(trees) - 1), least=1)
        order = 1
        if len(trees) > 2 and self.value(trees[-1]).is_Number:
            order = derivative_order(self.value(trees[-1]), least=1)
            trees = trees[:-1]
        point = self.value(trees[-1])
        if isinstance(point, Named) and isinstance(point.body, Entry):
            body = self.form_diff(trees[:-1]) if len(trees) > 2 else self.value(trees[0])
            for _ in range(order):
                body = Named.of(
                    IN_AN_ENTRY, [body, point], slope_in_entry(unname(body), *point.body.args)
                )
            return body
        if not point.is_Symbol:
            raise InputError("diff differentiates in a decision, a parameter or a variable.")
        symbol, inner = self.binding(trees[-1], captures=True)
        body = inner.form_diff(trees[:-1]) if len(trees) > 2 else inner.value(trees[0])
        return _derivative(body, symbol, point, order)

    def form_limit(self, trees: tuple[Tree, ...]) -> sp.Expr:
        mark = _side_mark(trees[3]) if len(trees) == 4 else None
        if len(trees) not in (3, 4) or (mark is not None and mark not in SIDES):
            raise InputError("write limit(f, x, a), or limit(f, x, a, '-') for the left side.")
        symbol, inner = self.binding(trees[1], captures=True)
        point = self.value(trees[2])
        at_upper_end = self.scope.upper_ends.get(sp.Symbol(symbol.name)) == point
        if point == sp.oo:
            side = FROM_BELOW
        elif mark is None:
            side = FROM_BELOW if at_upper_end else FROM_ABOVE
        elif point == -sp.oo:
            side = FROM_ABOVE
        else:
            side = SIDES[mark]
        return Lim(inner.value(trees[0]), symbol, point, sp.Integer(side))

    def form_subs(self, trees: tuple[Tree, ...]) -> sp.Expr:
        _check_count("subs", trees, 3)
        symbol, inner = self.binding(trees[1], captures=True)
        return substitute(unname(inner.value(trees[0])), {symbol: self.value(trees[2])})


def _side_mark(tree: Tree) -> str:
    """Read the side of a limit, written '-' or as a keyword, dir='-'."""
    return tree.children[0].text if tree.kind == "keyword" else tree.text


def _is_complex_power(expr: sp.Expr) -> bool:
    """Tell a root of a negative number, such as (-1)^(1/3), which SymPy writes without an I."""
    if not (expr.is_Pow and expr.base.is_Number):
        return False
    return bool(expr.base < 0 and expr.exp.is_number and not expr.exp.is_Integer)


def _derivative(body: sp.Expr, variable: sp.Symbol, point: sp.Expr, order: int) -> sp.Expr:
    """Nest first derivatives, each taken at the variable of the next, the last at the point."""
    for _ in range(order - 1):
        outer = sp.Dummy(variable.name)
        body, variable = Diff(body, variable, outer), outer
    return Diff(body, variable, point)


def _against_zero(test: Boolean) -> Boolean:
    return test.replace(lambda own: own.is_Relational, lambda own: own.func(own.lhs - own.rhs, 0))


def _check_count(name: str, trees: tuple[Tree, ...], count: int) -> None:
    if len(trees) != count:
        noun = "argument" if count == 1 else "arguments"
        raise InputError(f"{name} takes {count} {noun}, not {len(trees)}.")
