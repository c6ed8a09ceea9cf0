"""Theorems as text and JSON, and with their proofs as LaTeX."""

import shlex
from collections.abc import Iterator, Sequence
from dataclasses import asdict, dataclass, replace
from itertools import groupby
from typing import Any

import sympy as sp

from renewalkit.audit.theorems.drafts import Hypothesis
from renewalkit.audit.theorems.result import Example, Theorem, Theorems
from renewalkit.audit.verdict import Part, plain_text
from renewalkit.symbolic.kernel.statements import Relation

from .latex import escaped, latex, name_latex
from .statements import part_latex

Sentence = list[Part]
Rows = list[tuple[str, str]]
_LABELS = {"optimum": "then", "equation": "condition", "value": "best value"}
_FACES = {
    "hazard": "hazard",
    "cumulative_hazard": "cumulative hazard",
    "survival": "survival function",
    "cdf": "distribution function",
    "renewal": "renewal function",
    "renewal_density": "renewal density",
    "quantile": "quantile function",
    "convolution": "convolutions",
}
LAST_LATIN_LETTER = "ÿ"
# A manuscript that has these environments keeps its own.
_ENVIRONMENTS = r"""\ifcsname theorem\endcsname\else\newtheorem{theorem}{Theorem}\fi
\ifcsname proof\endcsname\else\newenvironment{proof}{\par\noindent\emph{Proof.}}{\par}\fi"""


@dataclass(frozen=True)
class Statement:
    """All that is proved of one decision. The first is about the optimum."""

    parts: tuple[Theorem, ...]

    @property
    def main(self) -> Theorem:
        return self.parts[0]

    def hypotheses(self) -> list[Sentence]:
        return [_assumed(own) for own in self.main._draft.given]

    def conclusion(self, part: Theorem) -> Sentence:
        """A part that needs other hypotheses than the theorem's says which."""
        draft = part._draft
        if part.kind not in ("sharper", "otherwise"):
            return list(draft.sentence)
        numbers = {own.text: n for n, own in enumerate(self.main._draft.given, start=1)}
        kept = [f"(H{numbers[own.text]})" for own in draft.given if own.text in numbers]
        new = [_assumed(own) for own in draft.given if own.text not in numbers]
        opening: Sentence = [f"under {' and '.join(kept)}, "] if kept else []
        return [*opening, "if ", *_joined(new, " and "), ", then ", *draft.sentence]

    def side_conditions(self) -> list[str]:
        return list(dict.fromkeys(own for part in self.parts for own in part.side_conditions))


def statements(found: Theorems) -> list[Statement]:
    return [Statement(tuple(own)) for _, own in groupby(found, key=lambda own: own.decision)]


def _assumed(hypothesis: Hypothesis) -> Sentence:
    relation = hypothesis.relation
    sentence: Sentence = [replace(relation, over=())]
    for age in relation.over:
        sentence += [" for all ", Relation(age, ">", sp.S.Zero)]
    return [*sentence, f" ({hypothesis.gloss})"] if hypothesis.gloss else sentence


def _joined(sentences: Sequence[Sentence], separator: str) -> Sentence:
    return [part for own in sentences for part in (separator, *own)][1:]


def _outcome(example: Example) -> str:
    if example.objective is None:
        return ""
    best = ", ".join(
        f"{name} = {value}" if isinstance(value, int) else f"{name} = {value:.6g}"
        for name, value in example.decisions.items()
    )
    return f"{best}, where the objective is {example.objective:.6g}"


def _how_checked(statement: Statement, example: Example) -> Iterator[str]:
    given = statement.main.given
    if example.sampled:
        numbers = _listed([f"(H{given.index(text) + 1})" for text in example.sampled])
        yield f"values at many ages bear out {numbers} there, which is no proof"
    elif given:
        yield "each hypothesis is established there"
    for condition in example.unchecked:
        yield f"it is not established there that {condition}"


def theorems_text(found: Theorems) -> list[tuple[str, Rows]]:
    sections = []
    for statement in statements(found):
        rows = [(f"(H{n})", plain_text(own)) for n, own in enumerate(statement.hypotheses(), 1)]
        for part in statement.parts:
            rows.append((_LABELS.get(part.kind, part.kind), plain_text(statement.conclusion(part))))
        rows += [("assuming", own) for own in statement.side_conditions()]
        if example := statement.main.example:
            values = shlex.join(f"{name}={text}" for name, text in example.values.items())
            rows.append(("example", values))
            rows += [("", own) for own in _how_checked(statement, example)]
            rows.append(("its optimum", _outcome(example)))
        title = f"Theorem on {statement.main.decision} (proved; --latex prints the proof)"
        sections.append((title, [row for row in rows if row[1]]))
    if found.notes:
        sections.append(("What is left open", [("", note) for note in found.notes]))
    return sections


def theorems_json(found: Theorems) -> dict[str, Any]:
    """An entry of `theorems` holds the keys of a claim and no others, so that it can be pasted."""
    values = {"values": dict(found.values)} if found.values else {}
    return {
        "theorems": [{"given": list(own.given), "that": own.that, **values} for own in found],
        "theorem_details": [
            {
                "kind": own.kind,
                "decision": own.decision,
                "side_conditions": list(own.side_conditions),
                "steps": list(own.steps),
                "example": own.example and asdict(own.example),
            }
            for own in found
        ],
        "theorem_notes": list(found.notes),
    }


def formula_latex(part: sp.Expr | Relation) -> str:
    """Typeset a formula or a relation, in which T* may stand for the optimum."""
    text = part_latex(part)
    for side in part.formulas if isinstance(part, Relation) else (part,):
        if side.is_Symbol and side.name.endswith("*"):
            text = text.replace(latex(side), f"{{{name_latex(side.name[:-1])}}}^*")
    return text


def _typeset(sentence: Sequence[Part]) -> str:
    return "".join(_words(p) if isinstance(p, str) else f"${formula_latex(p)}$" for p in sentence)


def _words(text: str) -> str:
    """TeX's text fonts have other signs in the places of these, and lack most of Unicode."""
    signs = {"<": r"\textless{}", ">": r"\textgreater{}", "|": r"\textbar{}"}
    signs |= {"≤": r"$\le$", "≥": r"$\ge$", "∞": r"$\infty$", "→": r"$\to$", "−": "$-$"}
    signs |= {"–": "--", "—": "---", "’": "'", "‘": "`", "“": "``", "”": "''"}
    spelled = escaped(text).translate(str.maketrans(signs))
    return "".join(own if own <= LAST_LATIN_LETTER else f"[U+{ord(own):04X}]" for own in spelled)


def _capitalised(sentence: Sentence) -> Sentence:
    first, *rest = sentence
    return [first[0].upper() + first[1:], *rest] if isinstance(first, str) else sentence


def _code(text: str) -> str:
    return rf"\texttt{{{_words(text)}}}"


def _items(labelled: Sequence[tuple[str, str]]) -> str:
    lines = (rf"\item[{label}] {text}" for label, text in labelled)
    return "\n".join([r"\begin{itemize}", *lines, r"\end{itemize}"])


def _setting(found: Theorems) -> Iterator[str]:
    """Say what each name means, so that the theorem stands alone."""
    model = found.model
    rows = [rf"{latex(name)} &= {latex(body)}" for name, body in found._definitions]
    yield "\n".join(["Let", r"\begin{align*}", ", \\\\\n".join(rows) + ".", r"\end{align*}"])
    for law, faces in model.laws.items():
        named = [f"{_FACES.get(face, face)} ${name_latex(name)}$" for face, name in faces.items()]
        given = f" is {_code(found.values[law])}, and" if law in found.values else ""
        kind = "" if given else ", with a smooth positive hazard,"
        yield rf"The law \emph{{{_words(law)}}}{given}{kind} has the {_listed(named)}."
    ranges = []
    for symbol, domain in found._domains.items():
        ends = f"{latex(domain.low)}, {latex(domain.high)}"
        interval = f"{'[' if domain.low_closed else '('}{ends}{']' if domain.high_closed else ')'}"
        ranges.append(f"{'the integer ' * domain.integer}${latex(symbol)} \\in {interval}$")
    ranges += [f"${latex(symbol)} = {latex(number)}$" for symbol, number in found._numbers.items()]
    yield f"Throughout, {_listed(ranges)}."


def _listed(items: Sequence[str]) -> str:
    return " and ".join(filter(None, [", ".join(items[:-1]), items[-1]]))


def _letter(index: int) -> str:
    return f"({chr(ord('a') + index)})" if index < 26 else f"({index + 1})"


def _theorem_latex(found: Theorems, statement: Statement) -> Iterator[str]:
    yield rf"\begin{{theorem}}[{{{_words(found.model.title)}}}]"
    yield from _setting(found)
    if hypotheses := statement.hypotheses():
        yield "Assume:"
        yield _items([(f"(H{n})", f"{_typeset(own)}.") for n, own in enumerate(hypotheses, 1)])
    if conditions := statement.side_conditions():
        yield f"It is taken for granted that {'; that '.join(map(_words, conditions))}."
    yield "Then:"
    conclusions = (_capitalised(statement.conclusion(part)) for part in statement.parts)
    yield _items([(_letter(k), f"{_typeset(own)}.") for k, own in enumerate(conclusions)])
    yield r"\end{theorem}"


def _proof_latex(statement: Statement) -> Iterator[str]:
    yield r"\begin{proof}"
    for index, part in enumerate(statement.parts):
        extra = [own for own in part._draft.given if own not in statement.main._draft.given]
        assumed = _typeset(_joined([_assumed(own) for own in extra], " and "))
        yield rf"\emph{{Part {_letter(index)}.}}" + f" Suppose that {assumed}." * bool(extra)
        steps = (_capitalised(list(step._sentence)) for step in part.proof)
        yield _items([(f"({n})", f"{_typeset(own)}.") for n, own in enumerate(steps, start=1)])
    yield r"This proves all parts."
    yield r"\end{proof}"


def _example_latex(statement: Statement, example: Example) -> str:
    values = _listed([_code(f"{name} = {text}") for name, text in example.values.items()] or [""])
    text = rf"\paragraph{{Example.}} Take {values}."
    for checked in _how_checked(statement, example):
        text += f" {_typeset(_capitalised([checked]))}."
    if outcome := _outcome(example):
        text += f" The optimum is then {_words(outcome)}."
    return text


def theorems_latex(found: Theorems) -> str:
    """Return a fragment that needs only amsmath. What was not proved stands in comments."""
    blocks = [_ENVIRONMENTS] * bool(found)
    for statement in statements(found):
        blocks.append("\n".join(_theorem_latex(found, statement)))
        blocks.append("\n".join(_proof_latex(statement)))
        if (example := statement.main.example) and example.values:
            blocks.append(_example_latex(statement, example))
    notes = [_words(note[0].upper() + note[1:]) + "." for note in found.notes]
    blocks += [f"% {note}" for note in notes] if found else notes
    return "\n\n".join(blocks)
