"""Laws that are estimates, and the file in which one is saved."""

import json
import math
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from renewalkit.symbolic.errors import InputError, excerpt, located
from renewalkit.symbolic.language import ceilings
from renewalkit.symbolic.language.syntax import is_name

FORMAT = 1
KIND = "renewalkit fit"
# These are positive, and so are drawn on a logarithmic scale.
_POSITIVE = ("shape", "scale", "sigma", "omega")
# How far a correlation may lie outside its range by rounding.
_ROUNDING = 1e-6
_REMEDY = "Write it again with renewalkit fit --save."


def law_with(family: str, estimates: Mapping[str, float]) -> str:
    return f"{family}({', '.join(f'{name}={x:.10g}' for name, x in estimates.items())})"


class UncertainLaw:
    """A law whose arguments are estimates, such as a fit."""

    law: str
    estimates: Mapping[str, float]
    covariance: Any

    def _draws(self, count: int, seed: int) -> dict[str, Any]:
        """Draw arguments from the estimates' normal approximation, as arrays."""
        import numpy as np

        errors = np.sqrt(np.diag(self.covariance))
        scale = np.where(errors > 0, errors, 1)
        correlation = self.covariance / np.outer(scale, scale)
        random = np.random.default_rng(seed)
        steps = random.multivariate_normal(0 * scale, correlation, count // 2, check_valid="ignore")
        columns = np.concatenate([steps, -steps]).T * errors[:, None]
        return {
            name: x * np.exp(step / x) if name in _POSITIVE else x + step
            for (name, x), step in zip(self.estimates.items(), columns, strict=True)
        }


@dataclass(frozen=True)
class SavedFit(UncertainLaw):
    law: str
    estimates: Mapping[str, float]
    covariance: Any


def saved_text(fit: UncertainLaw, about: Mapping[str, Any]) -> str:
    """`about` is for a reader, and is not read back."""
    content = {
        "kind": KIND,
        "format": FORMAT,
        "law": fit.law,
        "estimates": dict(fit.estimates),
        "covariance": [[float(x) for x in row] for row in fit.covariance],
    }
    return json.dumps(content | dict(about), indent=2, ensure_ascii=False) + "\n"


def read_saved(path: Path) -> SavedFit:
    with located(str(path)):
        try:
            with path.open("rb") as file:
                content = json.loads(file.read(ceilings.MODEL_FILE_BYTES))
        except OSError as error:
            raise InputError(f"cannot read it ({error.strerror}). Check the path.") from None
        except (ValueError, RecursionError):
            content = None
        if not isinstance(content, dict) or content.get("kind") != KIND:
            raise InputError(f"this is no saved fit. {_REMEDY}")
        if content.get("format") != FORMAT:
            version = excerpt(content.get("format"))
            raise InputError(f"format {version} is not {FORMAT}. Upgrade renewalkit.")
        return _checked(content)


def _checked(content: Mapping[str, Any]) -> SavedFit:
    import numpy as np

    try:
        law = str(content["law"])
        estimates = {name: float(x) for name, x in content["estimates"].items()}
        covariance = np.array(content["covariance"], dtype=float).reshape(len(estimates), -1)
        scale = np.sqrt(np.where(np.diag(covariance) > 0, np.diag(covariance), 1))
        correlation = covariance / np.outer(scale, scale)
        is_sound = np.allclose(correlation, correlation.T, atol=_ROUNDING)
        is_sound = is_sound and np.linalg.eigvalsh(correlation)[0] > -_ROUNDING
    except (KeyError, TypeError, ValueError, AttributeError, OverflowError):
        raise InputError(f"its law, estimates or covariance are damaged. {_REMEDY}") from None
    is_sound = is_sound and bool((np.diag(covariance) >= 0).all())
    if not is_sound or not all(is_name(n) and math.isfinite(x) for n, x in estimates.items()):
        raise InputError(f"its estimates or covariance are damaged. {_REMEDY}")
    if law != law_with(law.partition("(")[0], estimates):
        raise InputError(f"its law and its estimates differ. {_REMEDY}")
    return SavedFit(law, estimates, covariance)
