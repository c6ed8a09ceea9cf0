"""The rules for what binds a variable: integrals, sums, products and limits."""

from collections.abc import Sequence
from dataclasses import replace

from renewalkit.symbolic.language.syntax import Tree, names_in, unparse

from .cursor import ONE, Reach, call, product
from .derivatives import DerivativeRules, is_d
from .naming import run_length, spelled_at
from .tokens import RELATIONS, Token

_ARROWS = {"\\to": "", "\\downarrow": "+", "\\uparrow": "-"}
_SIDES = {"+": "+", "-": "-", "\\pm": "+-"}
_INFINITIES = ("oo", "-oo")
_BY_CASES = "A law may have an atom there. Write the end plainly, or a condition in the integrand."


def _name(text: str) -> Tree:
    return Tree("name", text)


def _range(variable: str, low: Tree, high: Tree) -> Tree:
    return Tree("tuple", "", (_name(variable), low, high))


def _inside(end: Tree, mark: str, step: int) -> Tree:
    """Return the last whole number that a bound admits."""
    if mark == "<=" or unparse(end) in _INFINITIES:
        return end
    whole = call("floor" if step > 0 else "ceiling", end)
    return Tree("sum", "", (whole, ONE if step > 0 else Tree("negation", "", (ONE,))))


def _without_side(tokens: Sequence[Token]) -> tuple[Sequence[Token], str]:
    """Split the sign off 0+ or T^-."""
    if len(tokens) < 2:
        return tokens, ""
    last = tokens[-1]
    inner = last.children if last.kind == "sup" else (last,)
    if len(inner) == 1 and inner[0].is_mark(*_SIDES):
        return tokens[:-1], _SIDES[inner[0].text]
    return tokens, ""


class BinderRules(DerivativeRules):
    def is_differential(self, tokens: Sequence[Token], index: int) -> bool:
        """Where d is a declared name, dt is a differential and d t a product."""
        if not is_d(tokens, index) or tokens[index].kind == "mark" or index + 1 == len(tokens):
            return False
        after = tokens[index + 1]
        if not (after.is_name or after.kind == "group" or after.is_mark("(", "[", "\\{")):
            return False
        longer = range(2, run_length(tokens, index, self.lexicon.longest_name) + 1)
        if any(self.meant(spelled_at(tokens, index, length).name) for length in longer):
            return False  # A declared name may start with a d, as "delay" does.
        if tokens[index].upright or not self.meant("d"):
            return True
        return after.is_name and not after.spaced

    def is_at_a_differential(self) -> bool:
        if not (self.waiting and self.is_differential(self.tokens, self.index)):
            return False
        return self.slash_of_a_derivative() is None

    def integral(self, sign: Token) -> Tree:
        ends = [self.take_script("sub"), self.take_script("sup")]
        if ends[0] is None or ends[1] is None:
            self.fail(sign, "an integral needs both of its ends, as in \\int_0^T.")
        (low, low_side), (high, high_side) = (_without_side(end.children) for end in ends if end)
        start, stop = self.within(low, self.sum), self.within(high, self.sum)
        subscripts = len(self.subscripted)
        self.waiting += 1
        body = None if self.is_at_a_differential() else self.sum()
        if not self.is_at_a_differential():
            self.ambiguous(
                sign,
                "an integral of the next term alone",
                "one of all that follows, in any variable, as it has no differential",
                "Write the differential, such as dt, where the integrand ends.",
            )
        self.waiting -= 1
        variable, weights = self.differential()
        is_bare = body is not None and body.text == "Integral" and body.children[0] == ONE
        if is_bare and self.starts_a_factor():
            remedy = "Put the integrand before its differentials."
            self.ambiguous(sign, "that the integrand follows", "a factor of the integrals", remedy)
        if body is None:
            with self.binding(variable):
                factors = self.factors([ONE])[1:]
        else:
            factors = list(body.children) if weights and body.kind == "product" else [body]
        integrand = product([*factors, *weights])
        if (low_side or high_side) and self.holds_a_density(integrand):
            self.ambiguous(sign, "a range that holds its end", "one that leaves it out", _BY_CASES)
        self.refuse_subscripts(subscripts, variable)
        self.alone.add(variable)
        return call("Integral", integrand, _range(variable, start, stop))

    def holds_a_density(self, tree: Tree) -> bool:
        """A law may have an atom at an end. Otherwise one point adds nothing to an integral."""
        densities = {word.density[1] for word in self.lexicon.words.values() if word.density}
        return not densities.isdisjoint(names_in(tree, set()))

    def differential(self) -> tuple[str, list[Tree]]:
        """Return the variable, and for dF(t) the factor that F gives."""
        first = self.advance()
        if self.peek().kind == "group" and len(self.peek().children) == 1:
            self.tokens[self.index] = self.peek().children[0]
        if self.peek().is_name and not self.is_at_a_function():
            return self.variable(), []
        waiting, self.waiting = self.waiting, 0
        measure = self.power()
        self.waiting = waiting
        if measure.kind == "name":
            return measure.text, []
        variable = self.variable_of(first, measure)
        return variable, [self.density_of(first, measure, variable)]

    def is_at_a_function(self) -> bool:
        spelling, spelled = self.spelling_here(), self.spelled_here()
        if self.holds_arguments(spelled.stop) or (spelling and spelling.slot):
            return True
        if spelling and self.meant(spelled.name) and not self.word(self.meant(spelled.name)).arity:
            return False
        name = spelling.meaning.text if spelling else self.meant(spelled.name)
        return bool(self.word(name or self.meant(spelled.head)).arity) or spelled.name == "e"

    def variable_of(self, first: Token, measure: Tree) -> str:
        """The variable of dF(t) is its argument, and that of d(...) the one undeclared name."""
        last = self.tokens[max(0, self.index - 3) : self.index]
        if measure.kind == "call" and last[0].is_mark("(") and last[1].is_name:
            return self.within(last[1:2], self.variable)
        if measure.kind == "call" and [own.kind for own in measure.children] == ["name"]:
            return measure.children[0].text
        unknown = self.unknown_in(measure)
        if len(unknown) != 1:
            self.fail(
                first,
                "this can mean an integral in any of its names. "
                "Write the density, and the differential of one variable.",
            )
        return unknown[0]

    def density_of(self, first: Token, measure: Tree, variable: str) -> Tree:
        """A law's density counts its atoms too. Any other function must not jump."""
        argument = (_name(variable),)
        if measure.kind == "sum" and [own.kind for own in measure.children] == [
            "number",
            "negation",
        ]:
            inner = measure.children[1].children[0]
            if inner.children == argument and self.word(inner.text).density:
                return Tree("negation", "", (self.density_of(first, inner, variable),))
        word = self.word(measure.text)
        is_plain = measure.kind == "call" and measure.children == argument
        if is_plain and word.density:
            sign, name = word.density
            density = call(name, *argument)
            return density if sign > 0 else Tree("negation", "", (density,))
        if self.may_jump(measure):
            self.fail(
                first,
                "this function may jump, and its jumps would be lost. Write the integrand with a "
                "density or a derivative, and add a term for any jump.",
            )
        if is_plain and word.arity:
            return replace(measure, text=measure.text + "'")
        return call("diff", measure, *argument)

    def may_jump(self, tree: Tree) -> bool:
        names = set(names_in(tree, set()))
        has_steps = not names.isdisjoint({"Piecewise", "floor", "ceiling"})
        return has_steps or any(self.word(own).may_jump or self.word(own).density for own in names)

    def with_later_factors(self, integral: Tree, later: Sequence[Tree]) -> Tree | None:
        """In ∫ w(l) dl ∫ G(x + l) dx the integrand goes on, as l means nothing outside it."""
        body, span = integral.children
        variable = span.children[0].text
        is_local = not (self.waiting or self.is_known(variable))
        if not is_local or any(self.depends(end, variable) for end in span.children[1:]):
            return None
        if not any(self.depends(factor, variable) for factor in later):
            return None
        inner = body.children if body.kind == "product" else (body,)
        return call("Integral", product([*inner, *later]), span)

    def series(self, sign: Token) -> Tree:
        """Read a sum or a product, whose body is the rest of the term."""
        is_a_divisor = self.peek(-2).is_mark("/")
        below, above = self.take_script("sub"), self.take_script("sup")
        if below is None:
            self.fail(sign, "this needs its index and both ends, as in \\sum_{k=1}^{N}.")
        variable, low, high = self.within(below.children, lambda: self.index_range(sign, above))
        subscripts, start = len(self.subscripted), self.peek()
        with self.binding(variable):
            factors = self.factors()
        is_unclear = len(factors) > 1 and not self.depends(factors[-1], variable)
        if is_unclear and (sign.text == "\\prod" or is_a_divisor):
            whole = f"{sign.text} [{self.since(start)}]"
            self.ambiguous(sign, whole, f"that the last factor stands outside the {sign.text}")
        self.refuse_subscripts(subscripts, variable)
        self.reaching.append(Reach(sign, variable))
        name = "Sum" if sign.text == "\\sum" else "Product"
        return call(name, product(factors), _range(variable, low, high))

    def index_range(self, sign: Token, above: Token | None) -> tuple[str, Tree, Tree]:
        """Read k = 1 with an upper end above the sign, or k >= 1, or 1 <= k <= N."""
        marks = [own.text for own in self.tokens if own.is_mark(*RELATIONS)]
        if len(marks) == 2 and set(marks) <= {"<", "<="} and not above:
            low = self.sum()
            if self.take(marks[0]):
                variable = self.variable()
                if self.take(marks[1]):
                    return variable, _inside(low, marks[0], 1), _inside(self.sum(), marks[1], -1)
        elif marks == ["="] and above:
            variable = self.variable()
            if self.take("="):
                return variable, self.sum(), self.within(above.children, self.sum)
        elif marks == [">="] and not above:
            variable = self.variable()
            if self.take(">="):
                return variable, self.sum(), _name("oo")
        self.fail(sign, "this needs its index and both ends, as in \\sum_{k=1}^{N}.")

    def limit(self, sign: Token) -> Tree:
        below = self.take_script("sub")
        if below is None:
            self.fail(sign, "a limit needs its variable and point, as in \\lim_{T \\to \\infty}.")
        tokens, side = _without_side(below.children)
        variable, arrow, point = self.within(tokens, self.approach)
        side = side or _ARROWS[arrow]
        if not side and not self.has_one_side(variable, point):
            side = "+-"
        with self.binding(variable):
            body = product(self.factors())
        self.reaching.append(Reach(sign, variable))
        sides = [Tree("string", side)] if side else []
        return call("limit", body, _name(variable), point, *sides)

    def approach(self) -> tuple[str, str, Tree]:
        variable = self.variable()
        arrow = self.take(*_ARROWS) or self.expected("\\to")
        return variable, arrow, self.sum()

    def has_one_side(self, variable: str, point: Tree) -> bool:
        """At an end of its domain a variable can only come from inside. An age is positive."""
        ends = self.lexicon.ends.get(variable, (Tree("number", "0"),))
        return point in ends or unparse(point) in _INFINITIES
