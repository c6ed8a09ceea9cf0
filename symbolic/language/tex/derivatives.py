"""The rules for derivatives, and for the bar that evaluates a formula at a point."""

from collections.abc import Sequence
from dataclasses import dataclass

from renewalkit.symbolic.language.syntax import Tree, names_in, subtrees, unparse

from .builtin import BuiltInRules
from .cursor import call, product
from .naming import spelled_at
from .tokens import RELATIONS, Token, outside_brackets

# No quotient of two differentials is longer than this many tokens.
_LONGEST_QUOTIENT = 200
BY_LEFT = "Put \\left. where the evaluated formula starts, and \\right| at its end."


@dataclass(frozen=True)
class Differential:
    """The dx^2 below a line. Its variable is a name, or an entry of a schedule."""

    variable: Tree
    order: int


def is_d(tokens: Sequence[Token], index: int) -> bool:
    if index >= len(tokens) or tokens[index].is_mark("\\partial"):
        return index < len(tokens)
    is_the_letter = tokens[index].kind == "letter" and tokens[index].text == "d"
    return is_the_letter and spelled_at(tokens, index).name == "d"


def _is_one_term(tokens: Sequence[Token]) -> bool:
    return not any(tokens[index].is_mark("+", "-") for index in outside_brackets(tokens))


class DerivativeRules(BuiltInRules):
    def slash_of_a_derivative(self) -> int | None:
        """Return where the slash of dC(T)/dT is, if one starts here."""
        if not is_d(self.tokens, self.index):
            return None
        rest = self.tokens[self.index + 1 : self.index + _LONGEST_QUOTIENT]
        for offset in outside_brackets(rest):
            if rest[offset].is_mark("/"):
                return self.index + 1 + offset if is_d(rest, offset + 1) else None
            if is_d(rest, offset) or rest[offset].is_mark("+", "-", ",", "times", *RELATIONS):
                return None
        return None

    def slashed_derivative(self, slash: int) -> Tree:
        first, above = self.peek(), self.tokens[self.index : slash]
        self.index = slash + 1
        return self.derivative(first, above, self.differentials(self.peek().kind == "letter"))

    def is_a_derivative(self, above: Sequence[Token], below: Sequence[Token]) -> bool:
        are_terms = _is_one_term(above) and _is_one_term(below)
        return is_d(above, 0) and is_d(below, 0) and len(below) > 1 and are_terms

    def differentials(self, only_one: bool = False) -> list[Differential]:
        found: list[Differential] = []
        while is_d(self.tokens, self.index) and not (found and only_one):
            self.index += 1
            spelled = spelled_at(self.tokens, self.index) if self.peek().is_name else None
            if spelled and spelled.subscript and self.word(self.meant(spelled.head)).is_a_list:
                variable = self.named(spelled)
            else:
                variable = Tree("name", self.variable())
            found.append(Differential(variable, self.order()))
        return found

    def order(self) -> int:
        script = self.take_script("sup")
        if script and script.signature not in [f"^{{{digit}}}" for digit in range(1, 10)]:
            self.fail(script, "the order of a derivative is one digit. Write that.")
        return int(script.children[0].text) if script else 1

    def derivative(
        self, first: Token, above: Sequence[Token], below: Sequence[Differential]
    ) -> Tree:
        variables = [own.variable.text for own in below]
        order, body = self.within(above[1:], lambda: self.order_and_operand(variables))
        if body and above[0].kind == "letter" and not above[0].upright and self.meant("d"):
            remedy = "Write \\mathrm{d} for a derivative, or cancel the d."
            self.ambiguous(first, "a derivative", "a quotient with the declared d", remedy)
        if order != sum(own.order for own in below):
            self.fail(first, "the orders above and below the line differ. Make them agree.")
        if body and self.stands_still(body, variables):
            self.ambiguous(first, "the derivative at a point", "0, that of a value", BY_LEFT)
        body = body or self.operand(first, variables)
        # The last below the line is taken first.
        for own in reversed(below):
            count = [Tree("number", str(own.order))] if own.order > 1 else []
            body = call("diff", body, own.variable, *count)
        return body

    def stands_still(self, body: Tree, variables: Sequence[str]) -> bool:
        """Tell the C(a) of dC(a)/dT. An optimum is a point too."""
        names = set(names_in(body, set()))
        if any(self.word(name).is_pending for name in names):
            return False
        return "optimum" in names or not all(self.depends(body, x) for x in variables)

    def order_and_operand(self, variables: Sequence[str]) -> tuple[int, Tree | None]:
        order = self.order()
        spelled = self.spelled_here() if self.peek().is_name and not self.spelling_here() else None
        name = self.meant(spelled.name) if spelled and spelled.stop == len(self.tokens) else None
        arguments = self.word(name).arguments
        if name and set(variables) <= set(arguments):
            # In dC/dT, the function C(T) may stand without its arguments.
            self.index = len(self.tokens)
            return order, call(name, *(Tree("name", own) for own in arguments))
        return order, None if self.peek().kind == "end" else product(self.factors())

    def operand(self, first: Token, variables: Sequence[str]) -> Tree:
        """Read what d/dT stands before. That is clear if only one factor moves with T."""
        operator, start = self.since(first), self.peek()
        self.open_bar = None
        factors = self.factors()
        if self.open_bar:
            self.ambiguous(first, "the derivative at a point", "0, that of a value", BY_LEFT)
        moving = [own for own in factors if any(self.depends(own, x) for x in variables)]
        if len(moving) > 1:
            whole = f"{operator} [{self.since(start)}]"
            self.ambiguous(first, whole, "the derivative of the first factor, times the others")
        return product(factors)

    def evaluated(self, first: Token, tree: Tree) -> tuple[Tree, str]:
        """Read the scripts of f|_{x=a}, f|_{x=a}^{b} or [f]_a^b. Return the variable too."""
        below, above = self.advance(), self.take_script("sup")
        if any(own.is_mark("=") for own in below.children):
            variable, point = self.within(below.children, self.assignment)
        else:
            unknown = self.unknown_in(tree)
            if len(unknown) != 1 or not above:
                self.fail(
                    first, "this names no variable. Write |_{t=0}, or |_{t=0}^{T} for two ends."
                )
            variable, point = unknown[0], self.within(below.children, self.sum)
        self.alone.add(variable)
        name = Tree("name", variable)
        value = call("subs", tree, name, point)
        if above is None:
            return value, variable
        end = self.within(above.children, self.sum)
        upper = call("limit" if unparse(end) == "oo" else "subs", tree, name, end)
        return Tree("sum", "", (upper, Tree("negation", "", (value,)))), variable

    def unknown_in(self, tree: Tree) -> list[str]:
        outer = set(names_in(tree, set())) - {"oo", "pi", "True"}
        names = dict.fromkeys(own.text for own in subtrees(tree) if own.kind == "name")
        return [name for name in names if name in outer and not self.is_known(name)]

    def assignment(self) -> tuple[str, Tree]:
        variable = self.variable()
        if not self.take("="):
            self.expected("=")
        return variable, self.sum()
