"""The rules for the functions that every formula knows, and for cases."""

from collections.abc import Sequence

from renewalkit.symbolic.language.syntax import Tree

from .cursor import ONE, Reach, call, closing_index, product, to_the
from .layout import PUNCTUATION, on_one_line, split_at
from .naming import BARE_FUNCTIONS, NameRules, Spelled, is_lone
from .tokens import RELATIONS, Token, outside_brackets

# These may stand before their argument without brackets, as in \ln x.
_PLAIN = ("exp", "log", "ln", "sin", "cos", "tan", "sinh", "cosh", "tanh", "arctan")
OPERATOR_NAMES = tuple(f"\\{name}" for name in (*_PLAIN, "min", "max"))
_RENAMED = {"arctan": "atan", "min": "Min", "max": "Max"}
# What a letter means with so many arguments, unless it is declared.
_BY_LETTER = {
    "Gamma": {1: "gamma", 2: "uppergamma"},
    "Phi": {1: "normal_cdf"},
}
_TRUE = Tree("name", "True")


class BuiltInRules(NameRules):
    def known_function(self, spelled: Spelled) -> Tree | None:
        """Read a known function that is spelled as a name, unless the model declares that name."""
        first, name = self.peek(), spelled.name
        if name == "e" and spelled.stop == self.index + 1:
            return self.euler()
        if name == "gamma" and not self.word(self.meant(name)).arity and self.has_two(spelled):
            self.index = spelled.stop
            return self.with_arguments(first, "lowergamma")
        if self.meant(name):
            return None
        if spelled.stem == "I" and not self.meant("I") and is_a_condition(spelled.subscript):
            self.index += 1
            return self.indicator()
        if name == "pi":
            self.index = spelled.stop
            return Tree("name", "pi")
        if name in (*_PLAIN, *BARE_FUNCTIONS):
            self.index = spelled.stop
            return self.operator(first, name)
        start, self.index = self.index, spelled.stop
        if name in _BY_LETTER and (self.is_at_arguments() or self.peek().kind == "sup"):
            exponent = self.exponent_of_function(first)
            if not self.is_at_arguments():
                self.expected("the arguments in brackets")
            arguments = self.arguments()
            if len(arguments) not in _BY_LETTER[name]:
                self.fail(first, f"\\{name} has too many arguments. Define the function.")
            function = _BY_LETTER[name][len(arguments)]
            if function == "gamma" and function in self.lexicon.words:
                # The declared name hides the function from plain text, but Γ(x) is (x - 1)!.
                function = "factorial"
                arguments = [Tree("sum", "", (*arguments, Tree("negation", "", (ONE,))))]
            return to_the(call(function, *arguments), exponent)
        is_branch = spelled.subscript and spelled.subscript.signature in ("_{0}", "_{-1}")
        is_indexed = spelled.stem == "E" or (spelled.stem == "W" and is_branch)
        is_called = self.peek(self.peek().kind == "sup").is_mark("(")
        if first.upright and spelled.subscript and is_indexed and is_called:
            order = self.within(spelled.subscript.children, self.sum)
            if spelled.stem == "E":
                return self.with_arguments(first, "expint", before=[order])
            return self.with_arguments(first, "LambertW", after=[order])
        self.index = start
        return None

    def has_two(self, spelled: Spelled) -> bool:
        """Tell whether a bracket with a comma follows, which no product has."""
        opening = spelled.stop + (self.peek(spelled.stop - self.index).kind == "sup")
        if not self.holds_arguments(opening):
            return False
        return not is_lone(self.tokens[opening + 1 : closing_index(self.tokens, opening)])

    def euler(self) -> Tree | None:
        first = self.peek()
        if self.meant("e") and not first.upright:
            if self.peek(1).kind == "sup":
                self.index += 2
                self.ambiguous(first, "\\exp(...)", "a power {e}^{...} of the declared e")
            return None
        self.index += 1
        script = self.take_script("sup")
        return call("exp", self.within(script.children, self.sum) if script else ONE)

    def operator(self, first: Token, name: str) -> Tree:
        """Read what follows \\exp, \\log_2, \\sin^2 or \\min."""
        base = self.take_script("sub")
        if base and name in ("min", "max"):
            return self.optimum(first, name, base)
        if (base and name != "log") or (name == "exp" and self.peek().kind == "sup"):
            self.fail(first, f"\\{name} takes no script. Give its argument in brackets.")
        exponent = self.exponent_of_function(first)
        if self.is_at_arguments():
            is_braced = self.peek().kind == "group"
            arguments = self.arguments()
            is_raised = self.peek().kind == "sup"
            if (is_raised or self.peek().is_mark("!")) and name in _PLAIN and not is_braced:
                inner = self.since(first)
                mark, word = ("^{...}", "power") if is_raised else ("!", "factorial")
                self.index += 1
                self.ambiguous(first, f"[{inner}]{mark}", f"a {word} of the argument alone")
        elif self.peek().kind == "group":
            arguments = self.within(self.advance().children, self.listed)
        else:
            arguments = [self.bare_argument(first, name)]
        tree = call(_RENAMED.get(name, name), *arguments)
        if base:
            divisor = call("log", self.within(base.children, self.sum))
            tree = product([tree, Tree("reciprocal", "", (divisor,))])
        return to_the(tree, exponent)

    def optimum(self, first: Token, name: str, below: Token) -> Tree:
        """Read \\min_{x, N} C(x, N), which is over all the decisions."""
        variables = [
            own.text if own.kind == "name" else ""
            for own in self.within(below.children, self.listed)
        ]
        if self.lexicon.decisions and sorted(variables) != sorted(self.lexicon.decisions):
            self.fail(
                first, "an optimum is read only over all the decisions, each by its name alone."
            )
        body = product(self.factors())
        self.reaching += [Reach(first, variable) for variable in variables]
        return call("optimum", body, body if name == "min" else Tree("negation", "", (body,)))

    def bare_argument(self, first: Token, name: str) -> Tree:
        """Without brackets, only one factor is surely the argument."""
        if name not in _PLAIN:
            self.expected("the arguments in brackets")
        start = self.peek()
        argument = self.power()
        goes_on = self.starts_a_factor() and not self.peek().is_mark(*OPERATOR_NAMES)
        if goes_on or self.peek().is_mark("/"):
            inner, second = self.since(start), self.peek()
            self.take("/")
            self.power()
            rest = self.since(second)
            self.ambiguous(first, f"\\{name}({inner} {rest})", f"\\{name}({inner}) {rest}")
        return argument

    def root(self, command: Token) -> Tree:
        degree = self.enclosed(self.sum) if self.peek().is_mark("[") else None
        radicand = self.within(self.argument_tokens(command), self.sum)
        if degree is None:
            return call("sqrt", radicand)
        return Tree("power", "", (radicand, product([Tree("reciprocal", "", (degree,))])))

    def indicator(self) -> Tree:
        """Read a blackboard 1 with a condition under it or after it."""
        script = self.take_script("sub")
        if script and self.holds_arguments(self.index):
            # The set is below it, and the point behind.
            point = self.enclosed(self.sum)
            condition = self.within(script.children, lambda: self.membership(point))
        elif script:
            condition = self.within(script.children, self.disjunction)
        elif self.is_at_arguments():
            condition = _all_of(self.arguments())
        else:
            self.expected("a condition in brackets")
        return _piecewise([(ONE, condition), (Tree("number", "0"), _TRUE)])

    def membership(self, point: Tree) -> Tree:
        opening = self.take("(", "[") or self.expected("an interval such as [0, T)")
        low = self.sum()
        high = self.sum() if self.take(",") else self.expected("a comma")
        closing = self.take(")", "]") or self.expected("the end of the interval")
        above = Tree("relation", "<" if opening == "(" else "<=", (low, point))
        below = Tree("relation", "<" if closing == ")" else "<=", (point, high))
        return above if high == Tree("name", "oo") else call("And", above, below)

    def cases(self, token: Token) -> Tree:
        rows = [row for row in split_at(token.children, "\\\\") if on_one_line(row, self.source)]
        if not rows:
            self.fail(token, "these cases are empty. Give rows of a value, & and a condition.")
        return _piecewise([self.case(row) for row in rows])

    def case(self, row: list[Token]) -> tuple[Tree, Tree]:
        marks = ("&", "quad", "for", "otherwise", ",")
        parted = [i for i in outside_brackets(row) if row[i].is_mark(*marks) and i]
        if not parted:
            self.index = 0
            self.fail(row[0], "this case has no condition. Give it after an &.")
        value, condition = row[: parted[0]], row[parted[0] :]
        while condition and condition[0].is_mark("&", "quad", "for", *PUNCTUATION):
            condition = condition[1:]
        if [own.text for own in on_one_line(condition, self.source)] == ["otherwise"]:
            return self.within(value, self.sum), _TRUE
        return self.within(value, self.sum), _all_of(self.within(condition, self.conditions))

    def conditions(self) -> list[Tree]:
        """Under cases, all the conditions of a row must hold."""
        found = self.listed()
        if any(own.kind not in ("relation", "call") for own in found):
            self.expected("a comparison such as t < T in each part of the condition")
        return found


def is_a_condition(script: Token | None) -> bool:
    """Tell a subscript such as {T < a}."""
    inner = script.children if script and script.kind == "sub" else ()
    return any(own.is_mark(*RELATIONS) for own in inner)


def _all_of(conditions: Sequence[Tree]) -> Tree:
    return conditions[0] if len(conditions) == 1 else call("And", *conditions)


def _piecewise(branches: Sequence[tuple[Tree, Tree]]) -> Tree:
    return call("Piecewise", *(Tree("tuple", "", branch) for branch in branches))
