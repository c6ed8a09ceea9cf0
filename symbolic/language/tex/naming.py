"""The rules for names: which one is spelled, and whether a bracket after it holds arguments."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

from renewalkit.symbolic.language.syntax import Tree, names_in
from renewalkit.symbolic.language.vocabulary import FUNCTIONS

from .cursor import Cursor, call, closing_index, to_the
from .faults import shortened
from .lexicon import Lexicon, Word
from .notation import Spelling
from .tokens import VARIANTS, Token, in_words, outside_brackets

# What papers call an expectation, a probability and a variance.
RANDOM = ("E", "P", "Pr", "Prob", "Var", "Cov", "bbE", "bbP", "bfE", "bfP", "calE")
# The known functions that are often typed without their backslash.
BARE_FUNCTIONS = ("exp", "log", "ln", "sin", "cos", "tan", "min", "max", "erfc", "erf")
RANDOM_REMEDY = (
    "this is an expectation or a probability, and random variables are not read. "
    "Write its formula, or give it a name under [notation]."
)


@dataclass(frozen=True)
class Spelled:
    """A name as it stands on the page."""

    stem: str
    subscript: Token | None
    is_starred: bool
    # The index of the token after it.
    stop: int

    @property
    def head(self) -> str:
        return self.stem + "star" * self.is_starred

    @property
    def name(self) -> str:
        """The name with its subscript, or nothing if that is a formula such as k + 1."""
        if self.subscript is None:
            return self.head
        label = label_of(self.subscript.children)
        return f"{self.head}_{label}" if label else ""


def label_of(tokens: Sequence[Token]) -> str:
    """Spell a subscript that is a label: mr, 1, or p,1 and n_1 as p_1 and n_1."""
    label = ""
    for token in tokens:
        if token.kind in ("sub", "group"):
            label += "_" * (token.kind == "sub") + (label_of(token.children) or "?")
        elif token.is_mark("\\min", "\\max"):
            label += token.text[1:]
        else:
            label += "_" if token.is_mark(",") else in_words(token.signature)
    return label if re.fullmatch(r"\w+", label) else ""


def spelled_at(tokens: Sequence[Token], index: int, length: int = 1) -> Spelled:
    """Take so many letters as the stem, with the scripts that follow."""
    stop = index + length
    stem = "".join(in_words(token.text) for token in tokens[index:stop])
    subscript = tokens[stop] if stop < len(tokens) and tokens[stop].kind == "sub" else None
    stop += subscript is not None
    is_starred = stop < len(tokens) and tokens[stop].is_mark("star")
    return Spelled(stem, subscript, is_starred, stop + is_starred)


def run_length(tokens: Sequence[Token], index: int, most: int) -> int:
    """Count the letters and digits that follow each other without space."""
    length = 1
    for token in tokens[index + 1 : index + most]:
        if tokens[index].kind != "letter" or token.kind not in ("letter", "digit") or token.spaced:
            break
        length += 1
    return length


def is_lone(tokens: Sequence[Token]) -> bool:
    """Tell one name or number, which nobody puts in brackets to multiply by it."""
    if not tokens or all(token.kind == "digit" or token.is_mark(".") for token in tokens):
        return bool(tokens)
    if tokens[0].is_mark("\\infty"):
        return len(tokens) == 1
    return tokens[0].is_name and spelled_at(tokens, 0).stop == len(tokens)


class NameRules(Cursor):
    def __init__(self, source: str, tokens: Sequence[Token], lexicon: Lexicon) -> None:
        super().__init__(source, tokens, lexicon)
        # The undeclared names that were taken as a factor of a bracket, and those that stood alone.
        self.before_brackets: dict[str, str] = {}
        self.alone: set[str] = set()
        # How each name was spelled, and the names with an italic letter as their subscript.
        self.shapes: dict[str, str] = {}
        self.subscripted: list[tuple[Token, str, str]] = []

    def meant(self, name: str) -> str | None:
        """Return the bound variable or the declared name that a spelling is."""
        if name in self.bound:
            return name
        plain = re.sub("|".join(VARIANTS), lambda found: VARIANTS[found[0]], name)
        return self.lexicon.declared(name) or self.lexicon.declared(plain)

    def word(self, name: str | None) -> Word:
        return Word() if name in self.bound else self.lexicon.words.get(name or "", Word())

    def spelling_here(self) -> Spelling | None:
        """Return the longest entry of the notation that stands here. A bound variable hides one."""
        found = [own for own in self.lexicon.spellings if own.is_at(self.tokens, self.index)]
        if found and self.peek().is_name:
            name = spelled_at(self.tokens, self.index).name
            if name in self.bound:
                return None
            if self.peek(1).kind == "sub" and self.meant(name):
                found = [own for own in found if not own.slot]
        return max(found, key=lambda own: len(own.signatures), default=None)

    def spelled_here(self) -> Spelled:
        """Take letters in a row as one name, if that is declared or is a known function."""
        most = max(self.lexicon.longest_name, *map(len, BARE_FUNCTIONS))
        for length in range(run_length(self.tokens, self.index, most), 1, -1):
            whole = spelled_at(self.tokens, self.index, length)
            is_function = whole.name in BARE_FUNCTIONS or self.word(self.meant(whole.head)).arity
            if not (self.meant(whole.name) or is_function):
                continue
            parts = [spelled_at(self.tokens, self.index + i).name for i in range(length)]
            if all(self.meant(part) and not self.word(part).arity for part in parts[:-1]) and (
                self.meant(parts[-1])
            ):
                first = self.peek()
                self.index = whole.stop
                self.ambiguous(first, f"\\mathrm{{{whole.name}}}", " \\cdot ".join(parts))
            return whole
        return spelled_at(self.tokens, self.index)

    def variable(self) -> str:
        """Read the variable of an integral, a sum, a limit or a derivative."""
        first, spelling = self.peek(), self.spelling_here()
        if (
            spelling
            and spelling.meaning.kind == "name"
            and not self.word(spelling.meaning.text).arity
        ):
            self.index += len(spelling.signatures)
            return spelling.meaning.text
        if not first.is_name or not spelled_at(self.tokens, self.index).name:
            self.expected("a variable")
        spelled = self.spelled_here()
        self.index = spelled.stop
        is_indexed = spelled.subscript and self.word(self.meant(spelled.head)).takes_a_subscript
        if is_indexed and not self.meant(spelled.name):
            self.fail(first, f"this is a value of {spelled.head}. Use a variable of its own.")
        name = spelled.name + "prime" * self.primes()
        return self.meant(name) or name

    def primes(self) -> int:
        count = 0
        while self.take("'"):
            count += 1
        return count

    def by_notation(self, spelling: Spelling) -> Tree | None:
        """Return None if the spelling is also a declared quantity's, which is meant here."""
        first, start, meaning = self.peek(), self.index, spelling.meaning
        own = spelled_at(self.tokens, start)
        self.index += len(spelling.signatures)
        if meaning.kind != "name":
            if self.holds_arguments(self.index):
                self.call_or_product(first, "Its notation is no function. Write the product.")
            return meaning
        if not self.word(meaning.text).arity:
            return self.quantity(first, meaning.text)
        if spelling.slot:
            inner = self.within(spelling.slot.filling(self.advance()), self.sum)
            return self.applied(first, meaning.text, [inner], spelling.slot.position)
        quantity = self.meant(own.name) if first.is_name and own.stop == self.index else None
        if quantity is None or self.word(quantity).arity or self.peek().is_mark("'"):
            return self.applied(first, meaning.text)
        # One letter is a function and a quantity, as r(t) is a rate and r a reward.
        raised = self.peek().kind == "sup"
        if self.is_at_braced_arguments(raised) or self.holds_arguments(self.index + raised):
            return self.applied(first, meaning.text)
        if self.peek(raised).is_mark("("):
            self.call_or_product(first)
        self.index = start
        return None

    def holds_arguments(self, index: int) -> bool:
        """Tell whether a round bracket stands there that no product would have."""
        if index >= len(self.tokens) or not self.tokens[index].is_mark("("):
            return False
        inner = self.tokens[index + 1 : max(index, closing_index(self.tokens, index))]
        return is_lone(inner) or any(inner[i].is_mark(",", ";") for i in outside_brackets(inner))

    def call_or_product(self, first: Token, remedy: str = "") -> None:
        name = self.since(first)
        self.index += self.peek().kind == "sup"
        opening = self.peek()
        self.index = max(self.index, closing_index(self.tokens, self.index)) + 1
        bracket = self.since(opening)
        readings = f"the value {name}{{{bracket}}}", f"the product {name} \\cdot {bracket}"
        self.ambiguous(first, *readings, remedy)

    def named(self, spelled: Spelled) -> Tree:
        """Read a name that is no known function, with its arguments if it takes any."""
        first = self.peek()
        self.index = spelled.stop
        name = self.meant(spelled.name)
        if name is None and spelled.subscript and (tree := self.by_subscript(first, spelled)):
            return tree
        if not spelled.name:
            self.fail(
                first,
                f"the subscript is a formula, but {spelled.head} is no function. "
                f'Define one, such as "{spelled.head}(k)".',
            )
        if name is None:
            return self.undeclared(first, spelled)
        if name in RANDOM and self.peek().is_mark("[", "\\{"):
            remedy = "Random variables are not read. For the declared name, use round brackets."
            self.ambiguous(first, f"the declared {name}", "an expectation, a probability", remedy)
        if self.shapes.setdefault(name, spelled.name) != spelled.name:
            self.fail(first, f"{name} is written in two shapes. Declare both, or use one.")
        inner = spelled.subscript.children if spelled.subscript else ()
        for own in inner:
            if own.kind == "letter" and not own.upright and (len(inner) == 1 or own.text in "ijkn"):
                self.subscripted.append((first, name, own.text))
        return self.applied(first, name) if self.word(name).arity else self.quantity(first, name)

    def refuse_subscripts(self, since: int, variable: str) -> None:
        """A name such as c_k would stand still under a sum over k."""
        for token, name, letter in self.subscripted[since:]:
            if letter == variable != name:
                head, _, label = name.partition("_")
                self.index = 0  # So that the name alone is marked.
                self.ambiguous(
                    token,
                    f"the declared {name}, which stays the same for all {letter},",
                    f"a function {head}({letter})",
                    f"Write {head}_{{\\mathrm{{{label}}}}}, or define the function in its place.",
                )

    def by_subscript(self, first: Token, spelled: Spelled) -> Tree | None:
        """Read x_{k+1} as x(k + 1), G_n(t) as G(n, t), and C_{pm(k)} as C_pm(k)."""
        inner = spelled.subscript.children if spelled.subscript else ()
        opening = next((i for i, token in enumerate(inner) if token.is_mark("(")), 0)
        labelled = self.meant(f"{spelled.head}_{label_of(inner[:opening])}") if opening else None
        if labelled and self.word(labelled).arity:
            return call(labelled, *self.within(inner[opening:], self.arguments))
        name = self.meant(spelled.head)
        word = self.word(name)
        if name is None or not word.takes_a_subscript or any(own.upright for own in inner):
            return None
        given = self.within(inner, self.listed)
        if len(given) < word.arity:
            return self.applied(first, name, given)
        if self.peek().is_mark("(") and not word.is_a_list:
            self.call_or_product(
                first, f"Declare the function {spelled.name}, or write the product."
            )
        return call(name, *given)

    def undeclared(self, first: Token, spelled: Spelled) -> Tree:
        """It may yet be the variable of an integral, an age, or a function such as optimum."""
        name = spelled.name
        if spelled.stem in RANDOM and (self.is_at_arguments() or self.peek().is_name):
            self.fail(first, RANDOM_REMEDY)
        if first.kind == "word" and self.is_at_arguments(self.peek().kind == "sup"):
            return self.with_arguments(first, name)
        primes = self.primes()
        name += "prime" * primes
        name = self.meant(name) or name
        unknown = (
            f"{self.place(first)}: {spelled.name} is not declared, so it can mean a function or a "
            "factor. Declare it, or list it under [notation]."
        )
        raised = self.peek().kind == "sup"
        if self.holds_arguments(self.index) and not self.is_known(name):
            self.before_brackets[f"{name}("] = unknown
        elif (self.peek(raised).is_mark("(", "[") or self.is_at_braced_arguments()) and (
            not self.is_known(name)
        ):
            self.before_brackets.setdefault(name, unknown)
        else:
            self.alone.add(name)
        return Tree("name", name)

    def quantity(self, first: Token, name: str) -> Tree:
        word = self.word(name)
        if word.decisions or word.is_pending:
            return self.at_decisions(first, name, word)
        if self.peek().is_mark("'"):
            primed = name + "prime" * self.primes()
            return Tree("name", self.meant(primed) or primed)
        if self.holds_arguments(self.index):
            if name in FUNCTIONS or name in RANDOM:
                self.call_or_product(first, f"{name} is declared as a quantity. Rename it.")
            self.call_or_product(first, f"{name} is no function. Define one, or write the product.")
        return Tree("name", name)

    def at_decisions(self, first: Token, name: str, word: Word) -> Tree:
        """A definition without arguments may be called with the decisions that it holds."""
        raised = self.peek().kind == "sup"
        is_a_call = self.is_at_braced_arguments(raised) or self.holds_arguments(self.index + raised)
        if is_a_call or self.peek().is_mark("'"):
            return self.applied(first, name)
        if self.peek().is_mark("(") and not word.is_pending:
            self.call_or_product(first)
        return Tree("name", name)

    def applied(
        self, first: Token, name: str, given: Sequence[Tree] = (), position: int = 0
    ) -> Tree:
        """Read what follows the name of a function. `given` are arguments from a script."""
        primes, exponent = self.primes(), self.exponent_of_function(first)
        arguments: list[Tree] = []
        if not given or len(given) < self.word(name).arity:
            if not self.is_at_arguments():
                self.fail(first, f"{name} is a function. Give its argument in brackets.")
            arguments = self.arguments()
        everything = [*arguments[:position], *given, *arguments[position:]]
        tree = call(name + "'" * primes, *everything)
        if primes and given and len(arguments) == 1:
            tree = _slope_in(name, everything, len(given) if position == 0 else 0, primes)
        return to_the(tree, exponent)

    def with_arguments(
        self, first: Token, name: str, before: Sequence[Tree] = (), after: Sequence[Tree] = ()
    ) -> Tree:
        """Read the call of a function that the model does not declare."""
        exponent = self.exponent_of_function(first)
        return to_the(call(name, *before, *self.arguments(), *after), exponent)

    def exponent_of_function(self, first: Token) -> Tree | None:
        """Read the N of F^N(t). Some exponents there are as often no powers."""
        name, script = self.since(first), self.take_script("sup")
        if script is None:
            return None
        inner, remedy = script.children, "Write the power, or list this spelling under [notation]."
        text = shortened(self.source[inner[0].start : inner[-1].end])
        power = f"the power {name}(t)^{{{text}}}"
        if [token.text for token in inner] == ["-", "1"]:
            self.ambiguous(first, "the inverse function", power, remedy)
        is_bracketed = inner[0].is_mark("(", "[") and closing_index(inner, 0) == len(inner) - 1
        if is_bracketed or any(token.is_mark("*") for token in inner):
            self.ambiguous(first, "a convolution, a derivative", power, remedy)
        return self.within(inner, self.sum)


def _slope_in(name: str, arguments: list[Tree], index: int, order: int) -> Tree:
    """A prime on G_n(t) is a derivative in the argument that has the brackets."""
    used = {own for argument in arguments for own in names_in(argument, set())}
    variable = Tree("name", "u" + "_" * max(map(len, used), default=0) if "u" in used else "u")
    inner = call(name, *arguments[:index], variable, *arguments[index + 1 :])
    slope = call("diff", inner, variable, *[Tree("number", str(order))] * (order > 1))
    return call("subs", slope, variable, arguments[index])
