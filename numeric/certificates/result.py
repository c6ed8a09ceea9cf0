"""What ball arithmetic proves about an optimum. This module imports without python-flint."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from importlib import import_module
from typing import Any

from renewalkit.symbolic.errors import InputError
from renewalkit.symbolic.models.case import Case


@dataclass(frozen=True)
class Certificate:
    # The decisions and "objective", each between two decimals that are rounded outwards.
    enclosures: Mapping[str, tuple[str, str]] = field(default_factory=dict)
    # Every enclosure is narrower than one unit in this significant digit.
    digits: int = 0
    # The range on which no other point is better.
    global_on: Mapping[str, tuple[str, str]] = field(default_factory=dict)
    proved: tuple[str, ...] = ()
    declined: tuple[str, ...] = ()


def certify(case: Case, point: Mapping[str, Any], digits: int) -> Certificate:
    """Prove what can be proved about the optimum found at `point`, and decline the rest.

    The point is only a hint, good to a few more than `digits` digits: no proof relies on it.
    """
    try:
        import_module("flint")
    except ImportError:
        raise InputError(
            "a certificate needs python-flint. To get it, install renewalkit's extra 'certify'."
        ) from None
    from .strategy import certificate_for

    return certificate_for(case, point, digits)
