"""What the rules for single atoms may ask of the algebra that applies them."""

from typing import Protocol

import sympy as sp

from renewalkit.symbolic.language.domains import Domain

from .atoms import Atoms
from .knowledge import Knowledge
from .ledger import Ledger
from .polynomial import Ratio
from .signs import Sign


class Scope(Protocol):
    """An atom holds expressions, so a rule for it needs their normal forms and signs in turn."""

    atoms: Atoms
    ledger: Ledger
    signs: Knowledge

    def normal(self, expr: sp.Expr) -> Ratio: ...
    def sign(self, value: sp.Expr | Ratio) -> Sign: ...
    def is_integer(self, value: Ratio) -> bool: ...
    def with_variable(self, domain: Domain) -> tuple[sp.Symbol, "Scope"]: ...
