"""A maximum of the likelihood, with the law's arguments in the caller's units."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from renewalkit.symbolic.errors import InputError

from .likelihood import Likelihood
from .maximum import Maximum
from .observations import Log


@dataclass(frozen=True)
class Estimate:
    law: str
    values: Mapping[str, float]
    # The derivative of each value in its unknown, which carries the covariance over.
    slopes: Sequence[float]
    likelihood: Likelihood
    best: Maximum
    notes: tuple[str, ...] = ()


def no_maximum(family: str, log: Log, advice: str) -> InputError:
    failures = (
        "this one failure" if log.failure_count == 1 else f"these {log.failure_count} failures"
    )
    return InputError(f"with {failures} the likelihood of {family} has no maximum. {advice}")
