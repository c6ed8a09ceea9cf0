"""The grammar of a formula in LaTeX.

    statement = disjunction [("\\implies" | "\\iff" | "for") disjunction]
    sum       = term {("+" | "-") term}
    term      = factor {["\\cdot" | "/"] factor}
    factor    = ("+" | "-") factor | primary {"^" script | "!" | "|_" script}

Connectives and comparisons bind as in plain text. A sum, a product or a limit reaches to the end of
its term, and an integral to its differential.
"""

import re
from collections.abc import Sequence
from dataclasses import replace

from renewalkit.symbolic.language import ceilings
from renewalkit.symbolic.language.syntax import Tree

from .binders import BinderRules
from .builtin import OPERATOR_NAMES, is_a_condition
from .cursor import BRACKETS, ONE, Reach, call, closing_index, product
from .derivatives import BY_LEFT
from .faults import LatexError
from .layout import PUNCTUATION, on_one_line, tokens_of
from .lexicon import Lexicon
from .naming import RANDOM_REMEDY, is_lone
from .tokens import CLOSING, RELATIONS, Token, outside_brackets

_ENCLOSING = {"|": "Abs", "|(": "Abs", "\\lfloor": "floor", "\\lceil": "ceiling"}
_STARTS = (
    *(*BRACKETS, "|(", "\\lfloor", "\\lceil", *OPERATOR_NAMES, "\\infty", "\\partial", "\\Pr"),
    *("\\frac", "\\binom", "\\sqrt", "\\indicator", "\\int", "\\sum", "\\prod", "\\lim"),
)
_BY_BRACKETS = "Put the integral in brackets."
_ZERO = Tree("number", "0")


def read_latex(source: str, lexicon: Lexicon) -> Tree:
    """Read what stands between the dollar signs."""
    tokens = tokens_of(source)
    if not tokens:
        raise LatexError("the formula between the dollar signs is empty. Write one.")
    if any(token.is_mark("\\over") for token in tokens):
        tokens = [Token("group", "", 0, len(source), children=tuple(tokens))]
    return Reader(source, tokens, lexicon).whole()


class Reader(BinderRules):
    depth = 0

    @property
    def has_integrals(self) -> bool:
        return "\\int" in self.source or "∫" in self.source

    def whole(self) -> Tree:
        tree = self.statement()
        if self.peek().kind != "end":
            self.expected("an operator")
        for name, fault in self.before_brackets.items():
            if name not in self.alone:
                raise LatexError(fault)
        return tree

    def statement(self) -> Tree:
        tree = self.disjunction()
        if self.peek().is_mark(*PUNCTUATION) and self.peek(1).is_mark("for"):
            self.index += 1
        joint = self.take("\\implies", "\\iff", "for")
        if not joint:
            return tree
        while self.take("for"):
            continue
        other = self.disjunction()
        if joint != "for":
            return call(joint[1:], tree, other)
        # A bare "for all t" restricts nothing.
        return tree if other.kind == "name" else call("implies", other, tree)

    def disjunction(self) -> Tree:
        first, parts = self.peek(), [self.conjunction()]
        while self.take_joint("or"):
            parts.append(self.conjunction())
        return self.joined(first, "Or", parts)

    def conjunction(self) -> Tree:
        first, parts = self.peek(), [self.denial()]
        while self.take_joint("and"):
            parts.append(self.denial())
        return self.joined(first, "And", parts)

    def take_joint(self, word: str) -> str:
        self.index += self.peek().is_mark(",") and self.peek(1).is_mark(word)
        return self.take(word)

    def joined(self, first: Token, name: str, parts: list[Tree]) -> Tree:
        if len(parts) == 1:
            return parts[0]
        if any(part.kind not in ("relation", "call") for part in parts):
            extreme = "\\min" if name == "And" else "\\max"
            self.ambiguous(first, f"{extreme}(a, b)", f'"{name.lower()}" between two comparisons')
        return call(name, *parts)

    def denial(self) -> Tree:
        return call("Not", self.comparison()) if self.take("not") else self.comparison()

    def comparison(self) -> Tree:
        left = self.sum()
        if self.take("\\in"):
            return self.membership(left)
        links = []
        while mark := self.take(*RELATIONS):
            right = self.sum()
            links.append(Tree("relation", "==" if mark == "=" else mark, (left, right)))
            left = right
        if len(links) > 1:
            return call("And", *links)
        return links[0] if links else left

    def sum(self) -> Tree:
        outer, self.reaching = self.reaching, []
        terms = [product(self.factors())]
        while mark := self.take("+", "-"):
            earlier, start = {own.variable: own for own in self.reaching}.values(), self.peek()
            self.open_bar = None
            term = product(self.factors())
            self.refuse_an_open_bar(terms)
            for reach in earlier:
                if self.depends(term, reach.variable):
                    sign, later = reach.token.text, self.since(start)
                    readings = f"{sign} [... {mark} {later}]", f"[{sign} ...] {mark} {later}"
                    self.ambiguous(reach.token, *readings)
            terms.append(term if mark == "+" else Tree("negation", "", (term,)))
        self.reaching, self.open_bar = outer, None
        return terms[0] if len(terms) == 1 else Tree("sum", "", tuple(terms))

    def refuse_an_open_bar(self, earlier: Sequence[Tree]) -> None:
        bar = self.open_bar
        if bar and any(self.depends(own, bar.variable) for own in earlier):
            readings = "the value of all before the bar", "that of the last part alone"
            self.ambiguous(bar.token, *readings, BY_LEFT)

    def barred(self, factors: list[Tree]) -> list[Tree]:
        """Between two ends a bar takes the whole term, and at a point only the last factor."""
        bar = self.advance()
        split = 0 if self.peek(1).kind == "sup" else len(factors) - 1
        if factors[split].kind == "reciprocal":
            self.ambiguous(bar, "the value of the quotient", "that of its divisor", BY_LEFT)
        tree, variable = self.evaluated(bar, product(factors[split:]))
        self.open_bar = Reach(bar, variable)
        self.refuse_an_open_bar(factors[:split])
        return [*factors[:split], tree]

    def factors(self, first: Sequence[Tree] = ()) -> list[Tree]:
        starts = [self.peek()] * max(1, len(first))
        found = [*first] or [self.factor()]
        while self.peek().is_mark("times", "*", "/") or self.starts_a_factor():
            mark = self.take("times", "*", "/")
            if mark == "*" and self.word(found[-1].text).arity and self.peek().is_name:
                self.ambiguous(
                    self.peek(-1), "a convolution", "a product", "Write an integral, or \\cdot."
                )
            if mark and self.is_at_a_differential():
                break  # As in h(t) \cdot dt.
            starts.append(self.peek())
            if mark == "/":
                found.append(self.divisor(starts[0]))
                continue
            if not mark:
                self.refuse_joined_numbers(starts[-2])
            found.append(self.factor())
        if self.peek().is_mark("|") and self.peek(1).kind == "sub":
            evaluated = [*first, *self.barred(found[len(first) :] or [ONE])]
            goes_on = self.peek().is_mark("times", "*", "/") or self.starts_a_factor()
            return self.factors(evaluated) if goes_on else evaluated
        for index in reversed(range(len(first), len(found) - 1)):
            if starts[index].is_mark("\\int") and found[index].text == "Integral":
                longer = self.with_later_factors(found[index], found[index + 1 :])
                found[index:] = [longer] if longer else found[index:]
        return found

    def divisor(self, first: Token) -> Tree:
        self.index -= 1
        above = self.since(first)
        self.index += 1
        start = self.peek()
        tree = self.factor()
        if self.starts_a_factor():
            below, following = self.since(start), self.peek()
            self.factor()
            rest = self.since(following)
            one, other = f"{above}/({below} {rest})", f"({above}/{below}) {rest}"
            self.ambiguous(first, one, other)
        return Tree("reciprocal", "", (tree,))

    def refuse_joined_numbers(self, last: Token) -> None:
        """Digits after a number, a letter or a fraction may belong to it."""
        before, token = self.peek(-1), self.peek()
        if before.kind == "digit" and token.kind == "digit":
            self.index += 1
            self.ambiguous(last, "one number", "a product", "Join the digits, or write \\cdot.")
        if before.kind == "letter" and token.kind == "digit" and not token.spaced:
            self.index += 1
            name, digit = self.source[before.start : before.end], token.text
            self.ambiguous(before, f"{name}_{{{digit}}}", f"{name} \\cdot {digit}")
        rest = "".join(own.signature for own in self.tokens[self.index : self.index + 9])
        if (
            token.spaced
            and re.fullmatch(r"\([0-9.]+\)", rest)
            and not self.bound
            and self.depth == 0
        ):
            self.index = len(self.tokens)
            self.ambiguous(
                token, "the equation's number", "a factor", "Remove it, or write \\cdot."
            )
        parts = [self.peek(1), self.peek(2)]
        is_numeric = all(re.fullmatch("[0-9]+", part.signature) for part in parts)
        if before.kind == "digit" and token.is_mark("\\frac") and is_numeric:
            whole = self.since(last)
            self.index += 3
            fraction = self.since(token)
            self.ambiguous(last, f"{whole} + {fraction}", f"{whole} \\cdot {fraction}")

    def starts_a_factor(self) -> bool:
        token = self.peek()
        if token.kind != "mark":
            is_a_start = token.kind in ("letter", "word", "digit", "group", "cases")
            return is_a_start and not self.is_at_a_differential()
        if token.text == "|":
            return not self.in_bars and self.peek(1).kind != "sub"
        return token.text in _STARTS or self.spelling_here() is not None

    def factor(self) -> Tree:
        if not self.peek().is_mark("+", "-"):
            return self.power()
        mark = self.advance().text
        if self.peek().is_mark("+", "-"):
            self.expected("a number, a name or a bracket")
        tree = self.power()
        return Tree("negation", "", (tree,)) if mark == "-" else tree

    def power(self) -> Tree:
        first = self.peek()
        self.depth += 1
        if self.depth > ceilings.LATEX_NESTING:
            self.fail(first, "the formula nests too deeply. Split it into definitions.")
        tree = self.primary()
        if self.take("!"):
            tree = call("factorial", tree)
        if first.is_mark(*BRACKETS) and self.peek().signature == "_{+}":
            self.index += 1
            tree = call("Max", tree, _ZERO)
        if self.take("at") or (first.is_mark("[") and self.peek().kind == "sub"):
            tree = self.evaluated(first, tree)[0]
        if self.peek().kind == "sup":
            tree = self.raised(first, tree)
        if self.take("\\%"):
            tree = product([tree, Tree("reciprocal", "", (Tree("number", "100"),))])
        self.depth -= 1
        return tree

    def raised(self, first: Token, base: Tree) -> Tree:
        name, inner = self.since(first), self.advance().children
        if first.is_mark("\\int"):
            self.ambiguous(first, "a power of the integral", "one of its variable", _BY_BRACKETS)
        if [token.text for token in inner] == ["+"] and first.is_mark(*BRACKETS):
            return call("Max", base, _ZERO)
        is_bracketed = inner[0].is_mark("(") and closing_index(inner, 0) == len(inner) - 1
        is_a_name = base.kind == "name" or self.peek(-2).kind == "sub"
        if is_bracketed and is_lone(inner[1:-1]) and is_a_name:
            remedy = "Leave the brackets out, or list this spelling under [notation]."
            self.ambiguous(first, f"a power of {name}", "another symbol", remedy)
        return Tree("power", "", (base, self.within(inner, self.sum)))

    def primary(self) -> Tree:
        token = self.peek()
        if (spelling := self.spelling_here()) and (tree := self.by_notation(spelling)):
            return tree
        if (slash := self.slash_of_a_derivative()) is not None:
            return self.slashed_derivative(slash)
        if self.is_differential(self.tokens, self.index) and self.meant("d") and self.has_integrals:
            self.index += 2
            remedy = "Write \\mathrm{d} for a differential, and d \\cdot for a product."
            self.ambiguous(token, "a differential", "a product with the declared d", remedy)
        if token.text == "1" and is_a_condition(self.peek(1)):
            self.index += 1
            return self.indicator()
        if token.is_name:
            spelled = self.spelled_here()
            return self.known_function(spelled) or self.named(spelled)
        if token.kind == "digit" or (token.is_mark(".") and self.peek(1).kind == "digit"):
            return self.number()
        if token.is_mark(*BRACKETS):
            return self.enclosed(self.disjunction)
        if token.is_mark(*_ENCLOSING):
            return call(_ENCLOSING[token.text], self.enclosed(self.sum))
        if token.kind in ("group", "cases") or token.is_mark(*_STARTS):
            return self.command(self.advance())
        self.expected("a number, a name or a bracket")

    def command(self, token: Token) -> Tree:
        match token.text or token.kind:
            case "group":
                return self.group(token)
            case "cases":
                return self.cases(token)
            case "\\infty":
                return Tree("name", "oo")
            case "\\frac":
                return self.fraction(
                    token, self.argument_tokens(token), self.argument_tokens(token)
                )
            case "\\binom":
                parts = self.argument_tokens(token), self.argument_tokens(token)
                return call("binomial", *(self.within(part, self.sum) for part in parts))
            case "\\sqrt":
                return self.root(token)
            case "\\indicator":
                return self.indicator()
            case "\\int":
                return self.integral(token)
            case "\\sum" | "\\prod":
                return self.series(token)
            case "\\lim":
                return self.limit(token)
            case "\\Pr":
                self.fail(token, RANDOM_REMEDY)
            case "\\partial":
                self.fail(token, "write a derivative as \\frac{\\partial C}{\\partial x}.")
        return self.operator(token, token.text[1:])

    def number(self) -> Tree:
        first = self.advance()
        text = first.text
        while not self.peek().spaced and (self.peek().kind == "digit" or self.is_at_a_point()):
            text += self.advance().text
        if not re.fullmatch(r"(0|[1-9][0-9]*)?(\.[0-9]+)?", text):
            self.fail(first, "this is no number. Write a decimal point, and no separators.")
        if re.match(r"[eE][-+]?[0-9]", self.source[self.peek(-1).end :]):
            self.index += 1
            self.ambiguous(first, f"{text} \\cdot 10^{{...}}", f"{text} \\cdot e")
        return Tree("number", text)

    def is_at_a_point(self) -> bool:
        return self.peek().is_mark(".") and self.peek(1).kind == "digit" and not self.peek(1).spaced

    def group(self, token: Token) -> Tree:
        """Braces are not printed, so they may not change what the page says."""
        inner = on_one_line(token.children, self.source)
        if not inner:
            self.fail(token, "these braces hold no formula. Remove them.")
        for index, own in enumerate(inner):
            if own.is_mark("\\over"):
                return self.fraction(token, [*inner[:index]], [*inner[index + 1 :]])
            if own.is_mark("\\choose"):
                parts = inner[:index], inner[index + 1 :]
                return call("binomial", *(self.within(part, self.sum) for part in parts))
        outer = [inner[index] for index in outside_brackets(inner)]
        if not any(own.is_mark("+", "-", *RELATIONS) for own in outer) and not (
            self.peek(-2).is_mark("/") or self.peek().kind == "sup" or self.peek().is_mark("!")
        ):
            # They only keep tokens together, as in {h(t) dt} or {F}_1.
            self.index -= 1
            self.tokens[self.index : self.index + 1] = [replace(inner[0], spaced=True), *inner[1:]]
            return self.primary()
        is_first = self.index == 1 or self.peek(-2).is_mark("+", ",", "|", *RELATIONS, *CLOSING)
        is_last = not (self.starts_a_factor() or self.peek().is_mark("times", "*", "/", "!"))
        stands_alone = is_first and is_last
        tree = self.within(inner, self.disjunction)
        is_one = tree.kind in ("name", "number", "call") or len(outer) <= 1
        is_one = is_one or (inner[0].is_mark("\\frac") and len(inner) == 3)
        if not (is_one or (stands_alone and self.peek().kind != "sup")):
            text = self.since(token)[1:-1]
            remedy = "Braces are not printed, so write the one that is meant."
            self.ambiguous(token, f"({text})", f"{text} without brackets", remedy)
        return tree

    def fraction(self, first: Token, above: list[Token], below: list[Token]) -> Tree:
        if self.is_a_derivative(above, below):
            return self.derivative(first, above, self.within(below, self.differentials))
        if self.waiting and not any(token.is_mark("\\int") for token in above):
            # The differential of \frac{dt}{1 + t} is read as if it stood behind the fraction.
            for index in outside_brackets(above):
                if self.is_differential(above, index):
                    self.tokens[self.index : self.index] = above[index:]
                    above = above[:index] or [replace(first, kind="digit", text="1", children=())]
                    break
        numerator, denominator = self.within(above, self.sum), self.within(below, self.sum)
        factors = numerator.children if numerator.kind == "product" else (numerator,)
        return product([*factors, Tree("reciprocal", "", (denominator,))])
