"""Derive, verify and solve renewal-reward maintenance models.

>>> import renewalkit as rk
>>> best = rk.solve(rk.load("age-replacement"), {"c_f": 5})
>>> round(best.decisions["T"], 6)
493.046958

The names listed in `__all__` are the whole public interface. Each is loaded when first used.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from .symbolic import views as _views

if TYPE_CHECKING:
    from .audit.theorems.search import theorems as theorems
    from .audit.verification import verify as verify
    from .catalog import load as load
    from .estimation.fit import fit as fit
    from .estimation.simulation import simulate as simulate
    from .numeric.evaluating.evaluate import evaluate as evaluate
    from .numeric.evaluating.lambdify import lambdify as lambdify
    from .numeric.fleets.fleet import compile as compile
    from .numeric.fleets.generate import generate as generate
    from .numeric.fleets.sweep import sweep as sweep
    from .numeric.solving.sensitivity import sensitivity as sensitivity
    from .numeric.solving.solve import solve as solve
    from .symbolic.deriving.derivation import derive as derive
    from .symbolic.errors import InputError as InputError
    from .symbolic.errors import RenewalkitError as RenewalkitError
    from .symbolic.errors import UndecidedError as UndecidedError
    from .symbolic.models.model import Model as Model

_HOMES = {
    "InputError": "symbolic.errors",
    "Model": "symbolic.models.model",
    "RenewalkitError": "symbolic.errors",
    "UndecidedError": "symbolic.errors",
    "compile": "numeric.fleets.fleet",
    "derive": "symbolic.deriving.derivation",
    "evaluate": "numeric.evaluating.evaluate",
    "fit": "estimation.fit",
    "generate": "numeric.fleets.generate",
    "lambdify": "numeric.evaluating.lambdify",
    "load": "catalog",
    "sensitivity": "numeric.solving.sensitivity",
    "simulate": "estimation.simulation",
    "solve": "numeric.solving.solve",
    "sweep": "numeric.fleets.sweep",
    "theorems": "audit.theorems.search",
    "verify": "audit.verification",
}
__all__ = list(_HOMES)


def _html(result: object) -> str:
    from .report.notebook import html_of

    return html_of(result)


def _figure(result: object) -> Any:
    from .report.plots import figure_of

    return figure_of(result)


# The reports are slow to import, so they wait until a result is shown.
_views.present_with(_views.Presenter(_html, _figure))


def __getattr__(name: str) -> Any:
    if name == "__version__":
        return import_module("importlib.metadata").version("renewalkit")
    if name not in _HOMES:
        raise AttributeError(f"module 'renewalkit' has no attribute {name!r}")
    value = globals()[name] = getattr(import_module(f".{_HOMES[name]}", __name__), name)
    return value


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
