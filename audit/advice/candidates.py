"""A statement that might be added to a claim, read from text as an entry of `given`."""

from dataclasses import dataclass, replace
from itertools import chain, count

import sympy as sp

from renewalkit.audit.reasoning import Reasoning
from renewalkit.symbolic.kernel.statements import Relation, has_limits
from renewalkit.symbolic.language.formula import expression
from renewalkit.symbolic.language.inputs import as_tree
from renewalkit.symbolic.language.nodes import (
    Lim,
    Named,
    free,
    rewrite,
    size,
)

# A law's hazard, by the first of these faces that the model names: {0} is its name, {1} an age.
_HAZARDS = {
    "hazard": "{0}({1})",
    "cumulative_hazard": "{0}'({1})",
    "survival": "-{0}'({1})/{0}({1})",
    "cdf": "{0}'({1})/(1 - {0}({1}))",
}


@dataclass(frozen=True)
class Candidate:
    """A familiar one has its `text` from the start. One from the algebra is spelled if it lasts."""

    relation: Relation
    text: str = ""
    # The variable that was replaced by the age, if it speaks of all ages.
    variable: sp.Symbol | None = None
    # Whether only the shape of the claim suggested it, and nothing in its formulas.
    is_a_guess: bool = False

    @property
    def length(self) -> int:
        return length_of(*self.relation.formulas)

    @property
    def is_wild(self) -> bool:
        """Guesses at parameters are so many that some pass the floats by chance."""
        return self.is_a_guess and not self.relation.over

    @property
    def is_a_special_case(self) -> bool:
        return self.relation.op == "==" and not has_limits(self.relation)

    @property
    def deserves_patience(self) -> bool:
        return not (self.is_wild or self.is_a_special_case or isinstance(self.relation.lhs, Lim))

    def is_weak_form_of(self, other: "Candidate") -> bool:
        """Tell whether it has <= or >= where the other has < or >, and is else the same."""
        op = other.relation.op
        return op in ("<", ">") and self.text == other.text.replace(f" {op} ", f" {op}= ", 1)


def length_of(*formulas: sp.Expr) -> int:
    """Count the nodes that a reader sees: a definition is as long as its name."""

    def shown(node: sp.Basic) -> sp.Basic:
        return sp.Function(node.label)(*node.args[1]) if isinstance(node, Named) else node

    return sum(size(rewrite(formula, shown)) for formula in formulas)


class Vocabulary:
    """Reads candidates in the names of one claim. `age` stands for all ages."""

    def __init__(self, reasoning: Reasoning) -> None:
        self.reasoning, self.model = reasoning, reasoning.claim.model
        scope = reasoning.claim.scope
        letters = chain("uvwz", (f"u_{number}" for number in count(1)))
        self.age = sp.Symbol(next(name for name in letters if name not in scope.names))
        self._scope = replace(scope, names={**scope.names, self.age.name: self.age})

    def formula(self, text: str) -> sp.Expr:
        return expression(as_tree(text), self._scope)

    def read(self, left: str, op: str, right: str) -> Candidate:
        lhs, rhs = self.formula(left), self.formula(right)
        ages = (self.age,) if self.age in free(lhs) | free(rhs) else ()
        return Candidate(Relation(lhs, op, rhs, ages), f"{left} {op} {right}")

    def hazard(self, law: str, order: int = 0) -> str:
        """Spell the hazard at the age, or a derivative of it. It is empty if no face serves."""
        faces = self.model.laws[law]
        face = next((face for face in _HAZARDS if face in faces), None)
        if face is None:
            return ""
        if face == "hazard":
            return faces[face] + "'" * order + f"({self.age})"
        hazard = _HAZARDS[face].format(faces[face], self.age)
        if {"density", "survival"} <= faces.keys():
            hazard = f"{faces['density']}({self.age})/{faces['survival']}({self.age})"
        if not order:
            return hazard
        return f"diff({hazard}, {self.age}{f', {order}' * (order > 1)})"
