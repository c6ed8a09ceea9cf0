"""`generate`: a solver that runs without this package."""

import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from renewalkit.codegen.files import replacing
from renewalkit.codegen.lowering.problem import lower_problem
from renewalkit.codegen.targets.modules import check_names, files_for
from renewalkit.symbolic.deadline import SYMBOLIC_LOCK
from renewalkit.symbolic.errors import InputError
from renewalkit.symbolic.models.model import Model

from .fleet import baked_case


def generate(
    model: Model,
    values: Mapping[Any, Any] | None = None,
    *,
    lang: str,
    name: str,
    directory: str | os.PathLike[str] | None = None,
) -> dict[str, str]:
    """Return the files of a solver by their names, and write them to `directory` if one is given.

    `lang` is "python" (needs NumPy and SciPy), "mpmath" or "c" (needs libm). A number in `values`
    is baked in, and every other parameter is an argument.
    """
    check_names(lang, name)
    with SYMBOLIC_LOCK:
        files = files_for(lower_problem(baked_case(model, values)), lang, name)
    if directory is not None:
        try:
            Path(directory).mkdir(parents=True, exist_ok=True)
        except OSError as error:
            raise InputError(f"cannot make the folder {directory} ({error.strerror}).") from None
        for file, text in files.items():
            with replacing(Path(directory) / file) as draft:
                draft.write_text(text, encoding="utf-8", newline="\n")
    return files
