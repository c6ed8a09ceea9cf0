"""A floor or a ceiling on a range: one of a few whole numbers, told apart by comparisons."""

import sympy as sp

from renewalkit.symbolic.language.functions import Special

# The values of one floor that a search for breaks tells apart, and those that an integral does.
LISTED_STAIRS = 100
INTEGRATED_STAIRS = 4000


class Stairs(Special):
    """Stairs(node, above, below, low, high, first, last): a floor or ceiling of above / below.

    `below` is not negative. The value is known to lie from `low` to `high`, but those from `first`
    to `last` alone are listed: first - 1 and last + 1 stand for all that lie beyond.
    """

    def plain(self) -> sp.Expr:
        return self.args[0]

    @property
    def is_open(self) -> bool:
        """Tell whether a further comparison would say more."""
        return bool(self.args[3] < self.args[4])

    @property
    def _middle(self) -> sp.Expr:
        return (self.args[3] + self.args[4] + 1) // 2

    @property
    def gap(self) -> sp.Expr:
        """Return what is positive in the upper half of the values, and negative in the lower."""
        node, above, below = self.args[:3]
        # floor(x) >= k if x >= k, and ceiling(x) >= k if x > k - 1.
        return above - (self._middle - int(node.direction > 0)) * below

    def half(self, sign: int) -> sp.Expr:
        """Return what is left where the gap has this sign."""
        node, above, below, low, high, first, last = self.args
        if (sign or -node.direction) > 0:
            low = self._middle
        else:
            high = self._middle - 1
        if low == high and first <= low <= last:
            return low
        return Stairs(node, above, below, low, high, first, last)


def is_listed(stairs: sp.Expr) -> bool:
    """Tell whether each value that it may take is listed."""
    return not isinstance(stairs, Stairs) or stairs.args[3:5] == stairs.args[5:]
