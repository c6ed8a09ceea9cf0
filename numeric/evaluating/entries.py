"""A caller's arrays, entry by entry, for evaluating each exactly."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from renewalkit.codegen.runtime.numpy.interface import is_missing, refuse_unreal
from renewalkit.symbolic.errors import InputError


def require_real(name: object, kind: type) -> None:
    """Refuse durations, dates and complex numbers."""
    try:
        refuse_unreal(str(name), kind)
    except ValueError as error:
        raise InputError(str(error)) from None


def is_array(value: Any) -> bool:
    """Tell NumPy's arrays and the columns of pandas. A missing value counts as an array of one."""
    if isinstance(value, np.ndarray) or hasattr(value, "isna"):
        return True
    return value is not None and is_missing(value)


def entries_of(name: object, value: Any) -> NDArray[np.object_]:
    """Return an array of Python's own objects, with None for each that is missing."""
    if hasattr(value, "dtype"):
        # As objects, the finer timedeltas would be plain integers.
        require_real(name, np.asarray(value).dtype.type)
    entries = np.array(value, dtype=object)
    if isinstance(value, np.ma.MaskedArray):
        entries[np.ma.getmaskarray(value)] = None
    elif hasattr(value, "isna"):
        entries[np.asarray(value.isna())] = None
    for index, entry in np.ndenumerate(entries):
        if is_missing(entry):
            entries[index] = None
        else:
            require_real(name, type(entry))
    return entries
