"""An inquiry joined to the rules that answer it."""

import sympy as sp

from renewalkit.symbolic.algebra.polynomial import Ratio
from renewalkit.symbolic.algebra.signs import Sign

from .as_written import direction_as_written, limit_as_written
from .inquiry import Inquiry
from .lead_rules import find_lead
from .leading import Lead
from .limit_rules import by_lhopital, find_limit
from .scales import growth_of, lead_of_primitive


class Asymptotics(Inquiry):
    def limit(self, expr: sp.Expr) -> sp.Expr | None:
        """Ask the normal form first. The questions that its rules put are in normal form too."""
        value = super().limit(expr)
        if value is not None or self.depth:
            return value
        # The parts raise doubts that may not matter to the whole, so the earlier ones come first.
        doubts = self.algebra.ledger.doubts
        earlier = dict(doubts)
        value = limit_as_written(self.afresh(self.algebra), expr)
        if earlier:
            doubts.clear()
            doubts.update(earlier)
        return value

    def eventual_sign(self, expr: sp.Expr) -> Sign:
        sign = super().eventual_sign(expr)
        if sign.direction or self.depth:
            return sign
        return {1: Sign.POSITIVE, -1: Sign.NEGATIVE, 0: sign}[direction_as_written(self, expr)]

    def is_integrable(self, expr: sp.Expr) -> bool:
        """Tell whether the integral to oo converges: its leading term has a vanishing primitive."""
        primitive = lead_of_primitive(self, self.lead(self.settled(expr)))
        return primitive is not None and growth_of(self, primitive.scale) == 0

    def _find_value(self, ratio: Ratio) -> sp.Expr | None:
        return find_limit(self, ratio)

    def _find_lead(self, ratio: Ratio) -> Lead | None:
        return find_lead(self, ratio)

    def _find_growth(self, scale: Ratio) -> sp.Expr | None:
        return by_lhopital(self, scale)
