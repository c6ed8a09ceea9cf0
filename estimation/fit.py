"""`fit`: a lifetime law from censored ages, or a failure rate from a log under minimal repair."""

import math
from collections.abc import Mapping
from numbers import Integral, Real
from typing import Any

import numpy as np

from renewalkit.numeric.evaluating.constants import as_float
from renewalkit.symbolic.deadline import SYMBOLIC_LOCK
from renewalkit.symbolic.errors import InputError, excerpt, located, suggestion
from renewalkit.symbolic.models.given import read_number
from renewalkit.symbolic.models.saved import law_with
from renewalkit.tabular.tablefile import Dialect

from .estimate import Estimate
from .families import ARGUMENTS, fit_law
from .logs import Reading, read_log
from .rates import HIGHEST_DEGREE, fit_rate
from .result import Fit

RATES = ("epf", "eptf")
PROCESSES = ("power-law", *RATES)
POINTS_DRAWN = 800


def fit(
    family: str,
    data: Any = None,
    *,
    censored: Any = None,
    entry: Any = None,
    count: Any = None,
    low: Any = None,
    high: Any = None,
    end: Any = None,
    columns: Mapping[str, str | None] | None = None,
    fix: Mapping[str, Any] | None = None,
    degree: int | None = None,
    omega: float | None = None,
    encoding: str | None = None,
    decimal: str | None = None,
    sheet: str | None = None,
) -> Fit:
    """Fit by maximum likelihood.

    Parameters
    ----------
    family
        A lifetime law: "weibull", "gamma", "lognormal", "loglogistic", "exponential" or "gompertz".
        Or a failure rate under minimal repair: "power-law", "epf" or "eptf".
    data
        A table's path, a DataFrame, SciPy's CensoredData, or the ages at failure; for several
        repaired units, a list of ages for each.
    censored
        For lifetimes, which of the ages are those of units that had not failed.
    entry
        The age at which the observation of each began.
    count
        How many units each row stands for, or under minimal repair how many failures.
    low, high
        In place of ages: each failed between these. A `high` of infinity or NaN is a survivor's.
    end
        For repaired units, the age up to which each was observed.
    columns
        The heading of the column that plays a role, as in {"age": "hours"}, or None for no column.
    fix
        Arguments of the law that are known, such as {"shape": 2}.
    degree, omega
        Of "epf" and "eptf". Left out, the degree is chosen by likelihood ratio and the angular
        frequency is searched for.
    encoding, decimal, sheet
        What a file does not say itself.
    """
    known = [*ARGUMENTS, *PROCESSES]
    if family not in known:
        raise InputError(f"there is no family {excerpt(family)}. {suggestion(str(family), known)}")
    fixed = _numbers(fix)
    if family == "eptf" and omega is None:
        omega = fixed.pop("omega", None)
    _check_rate(family, degree, omega, fixed)
    arguments = {"censored": censored, "entry": entry, "count": count, "low": low, "high": high}
    dialect = Dialect(encoding, decimal, sheet)
    reading = read_log(data, family in PROCESSES, arguments | {"end": end}, columns or {}, dialect)
    # With the latest age as the unit of time, the search starts near its answer at any scale.
    unit = reading.log.latest
    log = reading.log.with_ages(lambda ages: ages / unit)
    if log.is_repaired and not len(log.watched.ages):
        raise InputError("each unit's observation ends where it starts. Give the ends.")
    with SYMBOLIC_LOCK:
        if family in RATES:
            return _result(family, fit_rate(family, log, unit, degree, omega), reading)
        return _result(family, fit_law(family, log, unit, fixed), reading)


def _numbers(fix: Mapping[str, Any] | None) -> dict[str, float]:
    if fix is not None and not isinstance(fix, Mapping):
        raise InputError("fix maps arguments to numbers, such as {'shape': 2}.")
    with located("fix"):
        return {str(name): as_float(read_number(value)) for name, value in (fix or {}).items()}


def _check_rate(
    family: str, degree: int | None, omega: float | None, fixed: Mapping[str, float]
) -> None:
    if (degree is not None and family not in RATES) or (omega is not None and family != "eptf"):
        raise InputError("a degree belongs to epf and eptf, and omega to eptf alone.")
    is_a_frequency = omega is None or (isinstance(omega, Real) and 0 < omega < math.inf)
    is_a_degree = degree is None or (isinstance(degree, Integral) and 0 <= degree <= HIGHEST_DEGREE)
    if not (is_a_degree and is_a_frequency):
        raise InputError(f"the degree is from 0 to {HIGHEST_DEGREE}, and omega is positive.")
    if fixed and family in RATES:
        raise InputError("of epf and eptf only the degree and omega can be fixed, each once.")


def _result(family: str, found: Estimate, reading: Reading) -> Fit:
    log, best, values = reading.log, found.best, found.values
    unit, size = log.latest, len(best.point)
    covariance = np.zeros((len(values), len(values)))
    covariance[:size, :size] = best.covariance * np.outer(found.slopes, found.slopes)
    # A density has the unit of time in it, and the probability of an interval has not.
    value = float(best.log_likelihood - log.failures.counts.sum() * math.log(unit))
    ages = np.linspace(0, 1, POINTS_DRAWN + 1)[1:]
    unused = [f"these columns were not used: {', '.join(reading.unused)}"] * bool(reading.unused)
    return Fit(
        family,
        law_with(found.law, values),
        {name: float(x) for name, x in values.items()},
        dict(zip(values, np.sqrt(np.diag(covariance)).tolist(), strict=True)),
        covariance,
        value,
        2 * int(np.count_nonzero(np.diag(best.covariance))) - 2 * value,
        log.failure_count,
        log.units,
        (*unused, *reading.notes, *found.notes),
        log.nelson_aalen(),
        (ages * unit, found.likelihood.cumulative_hazard(best.point, ages)),
        survivors=log.survivors,
        columns=reading.columns,
        unused=reading.unused,
        _between=round(log.intervals.counts.sum()),
        _late=log.late,
    )
