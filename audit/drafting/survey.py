"""Which names of a manuscript are functions, told from how all its formulas use them."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field

from renewalkit.symbolic.language.syntax import is_name, parse
from renewalkit.symbolic.language.tex.cursor import closing_index
from renewalkit.symbolic.language.tex.lexicon import Lexicon, Word
from renewalkit.symbolic.language.tex.naming import (
    BARE_FUNCTIONS,
    RANDOM,
    is_lone,
    label_of,
    run_length,
    spelled_at,
)
from renewalkit.symbolic.language.tex.notation import read_spelling
from renewalkit.symbolic.language.tex.tokens import Token, outside_brackets
from renewalkit.symbolic.language.vocabulary import RESERVED_FUNCTIONS

from .statements import Span, Statement

# Letters in a row are one name only from this length on, since pr(t) is as a rule p times r(t).
SHORTEST_WORD, LONGEST_WORD = 3, 12


@dataclass(frozen=True)
class Use:
    """One place at which a name stands."""

    name: str
    # The name without its subscript, the subscript as a label, and the stem as it was typed.
    head: str
    label: str | None
    typed: str
    # How many arguments it surely has. None stands for a bracket that may be a factor's.
    arity: int | None
    is_after_d: bool
    is_an_exponent: bool
    is_random: bool


def uses_in(span: Span, words: frozenset[str] = frozenset()) -> list[Use]:
    return list(_uses(span.source, span.tokens, words, False))


def _uses(
    source: str, tokens: Sequence[Token], words: frozenset[str], is_an_exponent: bool
) -> Iterator[Use]:
    index = 0
    while index < len(tokens):
        token = tokens[index]
        if not token.is_name:
            is_an_end = any(own.is_mark("\\sum", "\\prod", "\\int") for own in tokens[:index][-2:])
            is_alone = token.kind == "sup" and len(token.children) == 1 and not is_an_end
            yield from _uses(source, token.children, words, is_alone)
            index += 1
            continue
        length = _word_length(tokens, index, words)
        spelled = spelled_at(tokens, index, length)
        name, arity = spelled.name, _arity_at(tokens, spelled.stop)
        inner = spelled.subscript.children if spelled.subscript else ()
        label = label_of(inner) if inner else None
        opening = next((i for i, own in enumerate(inner) if own.is_mark("(")), 0)
        if opening and label_of(inner[:opening]) and inner[-1].is_mark(")"):
            name, label, arity = f"{spelled.head}_{label_of(inner[:opening])}", None, 1
            yield from _uses(source, inner[opening:], words, False)
        elif not name:
            yield from _uses(source, inner, words, False)
        before = tokens[index - 1] if index else None
        yield Use(
            name,
            spelled.head,
            label,
            source[token.start : tokens[index + length - 1].end],
            arity,
            bool(
                before and before.kind in ("letter", "mark") and before.text in ("d", "\\partial")
            ),
            is_an_exponent,
            spelled.stem in RANDOM and _is_random(tokens[spelled.stop :], bool(inner)),
        )
        index = spelled.stop


def _word_length(tokens: Sequence[Token], index: int, words: frozenset[str]) -> int:
    for length in range(run_length(tokens, index, LONGEST_WORD), 1, -1):
        if spelled_at(tokens, index, length).stem in (*words, *BARE_FUNCTIONS):
            return length
    return 1


def _arity_at(tokens: Sequence[Token], index: int) -> int | None:
    start = index
    while index < len(tokens) and (tokens[index].kind == "sup" or tokens[index].is_mark("'")):
        index += 1
    has_primes = any(token.is_mark("'") for token in tokens[start:index])
    if index == len(tokens) or not tokens[index].is_mark("(", "[", "\\{"):
        return 0
    inner = tokens[index + 1 : max(index, closing_index(tokens, index))]
    commas = sum(inner[i].is_mark(",", ";") for i in outside_brackets(inner))
    if has_primes or (tokens[index].is_mark("(") and (commas or is_lone(inner))):
        return 1 + commas
    return None if tokens[index].is_mark("(") else 0


def _is_random(after: Sequence[Token], has_a_subscript: bool) -> bool:
    """E(t) may be a function. E[X], E(X) and EX are not."""
    if not after or after[0].is_mark("[", "\\{"):
        return bool(after)
    if has_a_subscript:
        return False
    if not after[0].is_mark("("):
        return after[0].is_name
    inner = after[1 : closing_index(after, 0)]
    return any(own.text[:1].isupper() or own.is_mark("<", "<=", ">", ">=", "=") for own in inner)


def bound_in(span: Span) -> set[str]:
    """Return the names that follow a d, or stand first under a sum or a limit."""
    found = {use.name for use in uses_in(span) if use.is_after_d and not use.arity}

    def visit(tokens: Sequence[Token]) -> None:
        for before, token in zip([None, *tokens], tokens, strict=False):
            is_under = before and before.is_mark("\\sum", "\\prod") and token.kind == "sub"
            if is_under and (first := next((own for own in token.children if own.is_name), None)):
                found.add(first.text)
            visit(token.children)

    visit(span.tokens)
    return found


@dataclass
class Survey:
    # The functions under their names in the model, with how many arguments each takes.
    functions: dict[str, int] = field(default_factory=dict)
    quantities: set[str] = field(default_factory=set)
    notation: dict[str, str] = field(default_factory=dict)
    words: frozenset[str] = frozenset()
    # The functions whose first argument is a subscript.
    indexed: set[str] = field(default_factory=set)
    # How each name without a subscript is typed.
    typed: dict[str, str] = field(default_factory=dict)

    def lexicon(self, span: Span) -> Lexicon:
        words = dict.fromkeys(self.quantities - bound_in(span), Word())
        words |= {name: Word(arity) for name, arity in self.functions.items()}
        spellings = (
            read_spelling(key, parse(to), self.functions) for key, to in self.notation.items()
        )
        return Lexicon(words, tuple(spellings))


def survey_of(statements: Sequence[Statement]) -> Survey:
    survey = Survey(words=_words_among(statements))
    uses = [(own, uses_in(own.span, survey.words)) for own in statements]
    for own in statements:
        uses += [(own, uses_in(condition, survey.words)) for condition in own.conditions]
    families = _families(uses)
    by_name: dict[str, list[tuple[Statement, Use]]] = defaultdict(list)
    for statement, found in uses:
        for use in found:
            letter = families.get((use.head, use.arity or 0)) if use.label is not None else None
            if letter and (use.label in ("", letter) or use.label in _index_letters(families)):
                _add_family(survey, use, letter)
            elif is_name(use.name) and not use.is_random:
                by_name[use.name].append((statement, use))
    heads = {
        own[0].name
        for statement, own in uses
        if own and statement.is_an_equation and _is_a_head(statement.sides[0])
    }
    for name, places in by_name.items():
        if name in heads or not _is_known(name, [use for _, use in places]):
            _add_name(survey, name, places)
    return survey


def _index_letters(families: dict[tuple[str, int], str]) -> set[str]:
    return {*families.values(), *"ijkn"}


def _is_known(name: str, uses: Sequence[Use]) -> bool:
    """Tell the names that need no declaration. A d is a differential's."""
    if name == "gamma":
        return all(use.arity == 2 for use in uses)
    if name in ("Gamma", "Phi"):
        return all(use.arity != 0 for use in uses)
    return name in ("d", "e", "pi", *BARE_FUNCTIONS, *RESERVED_FUNCTIONS)


def _add_name(survey: Survey, name: str, found: Sequence[tuple[Statement, Use]]) -> None:
    if found[0][1].label is None:
        survey.typed[name] = found[0][1].typed
    arities = Counter(use.arity for _, use in found if use.arity)
    bare = [(own, use) for own, use in found if use.arity == 0 and not use.is_after_d]
    if not arities:
        # A Latin letter that is only ever raised may be a label, as in N^o.
        is_a_label = all(use.is_an_exponent for _, use in found) and len(name) == 1
        if (bare or any(use.is_after_d for _, use in found)) and not is_a_label:
            survey.quantities.add(name)
        return
    arity = int(arities.most_common(1)[0][0] or 1)
    # In running text a function is often named without its argument.
    if any(own.formula.displayed for own, _ in bare) and found[0][1].label is None:
        survey.quantities.add(name)
        survey.notation[f"{found[0][1].typed}({', '.join('txyz'[:arity])})"] = f"{name}_of"
        name = f"{name}_of"
    survey.functions[name] = arity


def _add_family(survey: Survey, use: Use, letter: str) -> None:
    arguments = [own for own in "txyz" if own != letter][: use.arity or 0]
    name = f"{use.head}_at" + "_" * (f"{use.head}_at" in survey.functions and not arguments)
    if survey.functions.setdefault(name, 1 + len(arguments)) != 1 + len(arguments):
        return
    key = f"{use.typed}_{{{letter}}}" + "^*" * use.head.endswith("star")
    if not use.head.endswith("star") and not any(own.startswith(key) for own in survey.notation):
        key += f"({', '.join(arguments)})" * bool(arguments)
        survey.notation[key] = f"{name}({', '.join([letter, *arguments])})"
        survey.indexed.add(name)


def _families(uses: Sequence[tuple[Statement, list[Use]]]) -> dict[tuple[str, int], str]:
    """Find the names whose subscript is an argument, each with a letter that stands there.

    That shows in a subscript that is a formula or a bound variable, or that an equation for the
    name has on its other side.
    """
    families: dict[tuple[str, int], str] = {}
    for statement, found in uses:
        bound = bound_in(statement.span)
        plain = {use.name for use in found}
        is_about_a_name = statement.is_an_equation and _is_a_head(statement.sides[0])
        for index, use in enumerate(found):
            is_its_argument = is_about_a_name and not index and use.label in plain
            # A cost such as c_p may well be given by a formula in p.
            is_its_argument &= bool(use.arity) or use.label in tuple("ijkmn")
            if use.label in bound or is_its_argument:
                families[use.head, use.arity or 0] = str(use.label)
            elif use.label == "":
                families.setdefault((use.head, use.arity or 0), "k")
    return {key: letter for key, letter in families.items() if len(letter) == 1}


def _is_a_head(side: Span) -> bool:
    if not side.tokens or not side.tokens[0].is_name:
        return False
    stop = spelled_at(side.tokens, 0).stop
    rest = side.tokens[stop:]
    return not rest or (rest[0].is_mark("(") and closing_index(rest, 0) == len(rest) - 1)


def _words_among(statements: Sequence[Statement]) -> frozenset[str]:
    """Find names of several italic letters, by a letter that stands nowhere else."""
    runs: Counter[str] = Counter()
    letters: Counter[str] = Counter()

    def visit(tokens: Sequence[Token]) -> None:
        index = 0
        while index < len(tokens):
            length = run_length(tokens, index, LONGEST_WORD)
            run = tokens[index : index + length]
            if tokens[index].kind != "sub":
                visit(tokens[index].children)
            letters.update(own.text for own in run if own.kind == "letter")
            is_latin = all(own.kind == "letter" and len(own.text) == 1 for own in run)
            if is_latin and length >= SHORTEST_WORD and run[0].text != "d":
                runs["".join(own.text for own in run)] += 1
            index += length

    for statement in statements:
        visit(statement.span.tokens)

    def has_a_letter_of_its_own(word: str) -> bool:
        return any(letters[own] == runs[word] * word.count(own) for own in word[:-1] if own != "d")

    return frozenset(
        word for word in runs if has_a_letter_of_its_own(word) and not word.endswith(BARE_FUNCTIONS)
    )
