"""What `verify` returns."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import TypeAlias, overload

import sympy as sp

from renewalkit.symbolic.kernel.statements import Relation, Statement
from renewalkit.symbolic.language.plain import to_sympy
from renewalkit.symbolic.language.text import text_of
from renewalkit.symbolic.views import Shown

AGREES, LAST_DIGIT, TOLERATED = "agrees", "last digit", "within tolerance"
LOCAL, DIFFERS, UNKNOWN = "local optimum", "differs", "unknown"
OUT_OF_TIME = "the time limit ended the search; --seconds allows more"


@dataclass(frozen=True)
class Cell:
    """A printed result. Rows count from 1; `computed` has two digits more than `printed`."""

    row: int
    column: str
    printed: str
    computed: str
    judgement: str


# A piece of a sentence: words, a formula, or a relation.
Part: TypeAlias = str | sp.Expr | Relation


def relation_text(relation: Relation) -> str:
    return f"{text_of(relation.lhs)} {relation.op} {text_of(relation.rhs)}"


def plain_text(parts: Sequence[Part]) -> str:
    """Join a sentence, with its formulas in the spelling of a model file."""

    def spelled(part: Part) -> str:
        if isinstance(part, Relation):
            return relation_text(part)
        return part if isinstance(part, str) else text_of(part)

    return "".join(map(spelled, parts))


@dataclass(frozen=True)
class Step:
    """A line of a proof. It holds under `given`, and `uses` lists earlier lines by index."""

    rule: str
    statement: str
    uses: tuple[int, ...]
    given: tuple[str, ...]
    reason: str
    _sentence: tuple[Part, ...] = field(repr=False)


@dataclass(frozen=True)
class Verdict(Shown):
    """The outcome for one claim.

    Attributes
    ----------
    verdict
        "proved" (by exact reasoning), "supported" (it survived a numeric search), "refuted" or
        "undecided". A claim that the file lists as impossible to check is "unchecked".
    reason
        How the referee tried the proof, the search that supports it, what the counterexample
        shows, or why it stays open.
    steps, proof, side_conditions
        The proof as sentences and as data, and what it assumes beyond the claim's own hypotheses.
    counterexample, command
        Values at which the claim fails, and a command line that shows it.
    edit
        One small change that makes a refuted formula true, if there is one.
    hypothesis, example
        For a refuted claim, one more entry of `given` under which it is proved, if one was found,
        and values that meet all the hypotheses then.
    missing
        For a supported claim, a simpler statement that would finish its proof, if one was found.
    link
        For a refuted chain such as a = b = c, the number of the first link that fails, from 1.
    source
        The claim as it was written, if that is in LaTeX. `that` says how it was read.
    finding
        "slip" or "substance" if the file records the claim as known to be false.
    """

    model: str
    id: str
    verdict: str
    that: str = ""
    given: tuple[str, ...] = ()
    values: Mapping[str, str] = field(default_factory=dict)
    where: str = ""
    note: str = ""
    reading: str = ""
    finding: str = ""
    reason: str = ""
    steps: tuple[str, ...] = ()
    side_conditions: tuple[str, ...] = ()
    counterexample: Mapping[str, str] | None = None
    command: str = ""
    edit: str = ""
    cells: tuple[Cell, ...] = field(default=(), repr=False)
    proof: tuple[Step, ...] = field(default=(), repr=False)
    hypothesis: str = ""
    example: Mapping[str, str] | None = None
    missing: str = ""
    link: int | None = None
    source: str = ""
    _table: tuple[tuple[str, ...], ...] = field(default=(), repr=False)
    _goals: tuple[Statement, ...] = field(default=(), repr=False)
    _givens: tuple[Statement, ...] = field(default=(), repr=False)
    # The left side, the right side as printed, and what the left side really is.
    _comparison: tuple[sp.Expr, ...] = field(default=(), repr=False)

    @property
    def derived(self) -> sp.Expr | None:
        """For a refuted equation, what its left side really equals."""
        return to_sympy(self._comparison[2]) if self._comparison else None

    @property
    def _takes_advice(self) -> bool:
        """A table states nothing to prove, and a mended misprint lacks no hypothesis."""
        return self.verdict in ("refuted", "supported") and bool(self._goals) and not self.edit

    @property
    def as_expected(self) -> bool:
        """Whether it holds, or is refuted and recorded as a finding."""
        wanted = ("refuted",) if self.finding else ("proved", "supported")
        return self.verdict in (*wanted, "unchecked")


@dataclass(frozen=True)
class Audit(Shown, Sequence[Verdict]):
    """The verdicts, in the order of the files. Index it by position or by a claim's id."""

    claims: tuple[Verdict, ...]
    unchecked: tuple[Verdict, ...]

    @overload
    def __getitem__(self, key: int | str) -> Verdict: ...
    @overload
    def __getitem__(self, key: slice) -> Sequence[Verdict]: ...
    def __getitem__(self, key: int | str | slice) -> Verdict | Sequence[Verdict]:
        if not isinstance(key, str):
            return self.claims[key]
        found = [v for v in self.claims if key in (v.id, f"{v.model}:{v.id}")]
        if len(found) != 1:
            raise KeyError(f"{len(found)} claims have the id {key!r}; 'model:id' tells them apart")
        return found[0]

    def __len__(self) -> int:
        return len(self.claims)

    def __iter__(self) -> Iterator[Verdict]:
        return iter(self.claims)

    @property
    def as_expected(self) -> bool:
        return all(verdict.as_expected for verdict in self.claims)
