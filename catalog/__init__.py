"""The built-in models. Each is a model file like any user's."""

import os
from functools import cache
from pathlib import Path

from renewalkit.symbolic.errors import InputError, excerpt, suggestion
from renewalkit.symbolic.models.model import Model
from renewalkit.symbolic.models.modelfile import read_model

from . import simulators

_FOLDER = Path(__file__).parent


def names() -> list[str]:
    return sorted(path.stem for path in _FOLDER.glob("*.toml"))


def starter() -> str:
    """Return the text of a commented model file."""
    return (_FOLDER / "starter.txt").read_text(encoding="utf-8")


@cache
def _built_in(name: str) -> Model:
    model = read_model(_FOLDER / f"{name}.toml")
    model._simulator = getattr(simulators, name.replace("-", "_"), None)
    return model


def load(model: str | os.PathLike[str] | Model) -> Model:
    """Return the built-in model of that name, or the one in the file at that path.

    Examples
    --------
    >>> list(load("age-replacement").parameters)
    ['c_p', 'c_f']
    """
    if isinstance(model, Model):
        return model
    if not isinstance(model, str | os.PathLike):
        raise InputError(f"expected a model, its name or its path, not {excerpt(model)}.")
    if model in names():
        return _built_in(str(model))
    if not os.path.exists(model):
        raise InputError(
            f"{excerpt(model, 200)} is neither a built-in model nor a file. "
            + suggestion(Path(model).stem, names())
        )
    loaded = read_model(Path(model))
    loaded.path = os.fspath(model)
    return loaded
