"""The way in to certificates. This module imports without python-flint."""

from collections.abc import Mapping
from importlib import import_module
from typing import Any

from renewalkit.symbolic.errors import InputError
from renewalkit.symbolic.models.case import Case

from .result import Certificate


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
