"""The settings of one computation, and the record of what it has assumed or could not decide."""

from collections.abc import Mapping
from dataclasses import dataclass, field

import sympy as sp

from .atoms import Atoms


@dataclass
class Ledger:
    """What all the contexts of one computation share."""

    # Whether integrals, sums, definitions and special functions are looked into.
    deep: bool = True
    # Whether to integrate by parts more freely, to lower the derivatives of a law.
    by_parts: bool = False
    # Whether the laws' moments may be taken as finite. A law given by a formula may have none.
    light_tails: bool = True
    # The laws whose hazard may be 0 for a while.
    flat_laws: frozenset[str] = frozenset()
    # Where the hazard of a law is known to tend: to 0, to oo or to a positive symbol.
    hazard_limits: Mapping[str, sp.Expr] = field(default_factory=dict)
    # Whether a gamma law of whole shape is written out, which proofs want and floats do not.
    elementary: bool = False
    # Whether some hypothesis was seen to be false.
    contradicted: bool = False
    atoms: Atoms = field(default_factory=Atoms)
    # What rules took for granted. This and `doubts` are sets that keep their order.
    side_conditions: dict[str, None] = field(default_factory=dict)
    # Expressions whose sign, had it been known, would have let a rule apply.
    doubts: dict[sp.Expr, None] = field(default_factory=dict)
