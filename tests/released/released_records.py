"""Reading the records of the release, and holding objects against them."""

import inspect
import json
import numbers
from collections.abc import Mapping, Sequence
from pathlib import Path

import mpmath
import numpy as np
import sympy as sp

HERE = Path(__file__).parent
KINDS = {
    "None": type(None),
    "bool": bool | np.bool_,
    "int": numbers.Integral,
    "float": float,
    "mpf": mpmath.mpf,
    "str": str,
    "array": np.ndarray,
    "sympy": sp.Basic,
    "mapping": Mapping,
    "sequence": Sequence,
    "object": object,
}


def record(name):
    return json.loads((HERE / name).read_text(encoding="utf-8"))


def broken_arguments(function, released):
    """List the ways in which a call that fitted the signature `released` could now go wrong."""
    old = inspect.signature(eval(f"lambda {released[1:-1]}: None")).parameters.values()
    new = list(inspect.signature(function).parameters.values())
    broken, matched = [], set()
    for index, was in enumerate(old):
        if was.kind == was.VAR_KEYWORD:
            found = [p for p in new if p.kind == was.kind]
        elif was.kind == was.KEYWORD_ONLY:
            kinds = (was.kind, was.POSITIONAL_OR_KEYWORD)
            found = [p for p in new if p.name == was.name and p.kind in kinds]
        elif was.kind == was.POSITIONAL_OR_KEYWORD:
            found = [p for p in new[index : index + 1] if (p.name, p.kind) == (was.name, was.kind)]
        else:
            # No caller can spell the name of `*args`, or of a positional-only argument.
            found = [p for p in new[index : index + 1] if p.kind == was.kind]
        if not found:
            broken.append(f"{was.name} is gone, has moved or is passed in another way")
        elif was.default is not was.empty and found[0].default != was.default:
            broken.append(f"the default of {was.name} is no longer {was.default!r}")
        matched.update(p.name for p in found)
    return broken + [
        f"{p.name} is new and required"
        for p in new
        if p.name not in matched
        and p.default is p.empty
        and p.kind not in (p.VAR_POSITIONAL, p.VAR_KEYWORD)
    ]


def broken_members(thing, released):
    """List what `thing` has lost. A member is recorded as a signature, or as one of `KINDS`."""
    broken = []
    for name, was in released.items():
        if not hasattr(thing, name):
            broken.append(f"{name} is gone")
        elif was.startswith("("):
            broken += [f"{name}: {why}" for why in broken_arguments(getattr(thing, name), was)]
        elif not isinstance(getattr(thing, name), KINDS[was]):
            broken.append(f"{name} is no longer {was}")
    return broken
