"""Derive, verify and solve renewal-reward maintenance models.

>>> import renewalkit as rk
>>> best = rk.solve(rk.load("age-replacement"), {"c_f": 5})
>>> round(best.decisions["T"], 6)
493.046958

The names listed in `__all__` are the whole public interface. Each is loaded when first used.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from .audit.verification import verify as verify
    from .catalog import load as load
    from .numeric.evaluation import evaluate as evaluate
    from .numeric.fitting import fit as fit
    from .numeric.fleet import compile as compile
    from .numeric.generation import generate as generate
    from .numeric.sensitivity import sensitivity as sensitivity
    from .numeric.simulation import simulate as simulate
    from .numeric.solving import solve as solve
    from .numeric.sweeping import sweep as sweep
    from .symbolic.derivation import derive as derive
    from .symbolic.errors import InputError as InputError
    from .symbolic.errors import RenewalkitError as RenewalkitError
    from .symbolic.errors import UndecidedError as UndecidedError
    from .symbolic.model import Model as Model

_HOMES = {
    "InputError": "symbolic.errors",
    "Model": "symbolic.model",
    "RenewalkitError": "symbolic.errors",
    "UndecidedError": "symbolic.errors",
    "compile": "numeric.fleet",
    "derive": "symbolic.derivation",
    "evaluate": "numeric.evaluation",
    "fit": "numeric.fitting",
    "generate": "numeric.generation",
    "load": "catalog",
    "sensitivity": "numeric.sensitivity",
    "simulate": "numeric.simulation",
    "solve": "numeric.solving",
    "sweep": "numeric.sweeping",
    "verify": "audit.verification",
}
__all__ = list(_HOMES)


def __getattr__(name: str) -> Any:
    if name == "__version__":
        return import_module("importlib.metadata").version("renewalkit")
    if name not in _HOMES:
        raise AttributeError(f"module 'renewalkit' has no attribute {name!r}")
    value = globals()[name] = getattr(import_module(f".{_HOMES[name]}", __name__), name)
    return value


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
