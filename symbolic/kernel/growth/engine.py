"""An inquiry joined to the rules that answer it."""

import sympy as sp

from renewalkit.symbolic.algebra.polynomial import Ratio

from .inquiry import Inquiry
from .lead_rules import find_lead
from .leading import Lead
from .limit_rules import by_lhopital, find_limit
from .scales import growth_of, lead_of_primitive


class Asymptotics(Inquiry):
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
