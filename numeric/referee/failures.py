"""The ways in which a formula can fail to have a value. Only `UnknownError` is no finding."""

import sympy as sp

from renewalkit.symbolic.errors import UndecidedError


class UnknownError(UndecidedError):
    """The referee cannot tell."""


class OutOfBudgetError(UndecidedError):
    """The fixed number of operations is used up."""


class NotRealError(UnknownError):
    """It is proved that a root or a logarithm is taken of a negative number."""


class DivergesError(UnknownError):
    """It is proved that an integral, a sum or a limit is infinite, with this sign."""

    def __init__(self, node: sp.Expr, sign: int) -> None:
        super().__init__("an integral or a sum diverges")
        self.node, self.sign = node, sign
