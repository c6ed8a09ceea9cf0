"""Telling a statement that helps from one that only says the claim again."""

from collections.abc import Iterator, Sequence

import sympy as sp

from renewalkit.audit.reasoning import Reasoning
from renewalkit.symbolic.algebra.polynomial import Ratio
from renewalkit.symbolic.kernel.situation import settled
from renewalkit.symbolic.kernel.statements import Property, Relation
from renewalkit.symbolic.language.nodes import (
    Diff,
    Jet,
    Lim,
    canonical,
    infinity_in,
    size,
    substitute,
)

from .candidates import Candidate
from .openings import Crux, briefly


class Comparison:
    """Holds candidates against the quantities that the goals are about.

    A lemma may be the one open factor of such a quantity, if what it leaves out makes it simpler. A
    hypothesis may be that only if it is about parameters, or about one derivative of a hazard.
    """

    def __init__(self, reasoning: Reasoning, cruxes: Sequence[Crux], as_a_lemma: bool) -> None:
        self.reasoning, self.cruxes, self.as_a_lemma = reasoning, cruxes, as_a_lemma

    def says_something_else(self, candidate: Candidate) -> bool:
        with briefly():
            relation = candidate.relation.map(self.reasoning.prepared)
            return not any(self._restates(relation, crux) for crux in self.cruxes)
        return False

    def _restates(self, relation: Relation, crux: Crux) -> bool:
        if isinstance(crux.goal, Relation):
            claimed = crux.goal.map(self.reasoning.prepared)
            if _limits(relation) & _limits(claimed):
                return True
            if any(map(infinity_in, claimed.formulas)):
                return False
        elif crux.goal.kind.startswith(("has_", "unique_")):
            return False  # No one sign says that there is a root.
        if any(map(infinity_in, relation.formulas)):
            return False
        algebra = self.reasoning.situation.algebra
        quantity = settled(algebra, crux.quantity)
        if infinity_in(quantity) or not (whole := algebra.normal(quantity)):
            return False
        parts = [part for part in map(algebra.normal, self._instances(relation, crux)) if part]
        # To work out a derivative and cancel its positive factors is a step forward in itself.
        is_reduced = self.as_a_lemma and (
            crux.quantity.has(Diff) or isinstance(crux.goal, Property)
        )
        return any(self._is_the_whole(part, whole, is_reduced) for part in parts)

    def _instances(self, relation: Relation, crux: Crux) -> Iterator[sp.Expr]:
        """Yield its margin at each age that the goal speaks of."""
        if not relation.over:
            yield relation.margin
            return
        algebra = self.reasoning.situation.algebra
        atoms = [algebra.atoms.exprs[atom] for atom in algebra.normal(crux.quantity).atoms()]
        ages = [atom.age for atom in atoms if isinstance(atom, Jet)]
        for age in dict.fromkeys([*crux.variables, *ages]):
            yield substitute(relation.margin, {relation.over[0]: age})

    def _is_the_whole(self, part: Ratio, whole: Ratio, is_reduced: bool) -> bool:
        algebra = self.reasoning.situation.algebra
        atoms = algebra.atoms
        if self.as_a_lemma and size(atoms.expr(part)) >= size(atoms.expr(whole)):
            return True
        if (whole - part).number() is not None or (whole + part).number() is not None:
            return True  # It is the claim with another constant.
        quotient = whole / part
        if not algebra.sign(quotient).weak_direction or not self._divides(part, whole):
            return False
        if {*whole.atoms()} <= {*part.atoms()}:
            return not is_reduced or quotient.number() is not None
        own = [atoms.exprs[atom] for atom in part.atoms()]
        is_plain = all(atom.is_Symbol for atom in own) or (len(own) == 1 and own[0].has(Jet))
        return not (self.as_a_lemma or is_plain)

    def _divides(self, part: Ratio, whole: Ratio) -> bool:
        """Tell whether all that is open in the part is a factor of the whole."""
        signs = self.reasoning.situation.algebra.signs
        factors = [{factor for _, factor in signs.open_factors(own)} for own in (part, whole)]
        return factors[0] <= factors[1]


def _limits(relation: Relation) -> set[sp.Expr]:
    return {canonical(node) for side in relation.formulas for node in side.atoms(Lim)}
