"""`generate`: a solver that runs without this package."""

import os
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

import sympy as sp

from renewalkit.codegen.files import replacing
from renewalkit.codegen.lowering.problem import lower_problem
from renewalkit.codegen.lowering.schedules import ScheduleProblem
from renewalkit.codegen.targets.modules import check_names, files_for
from renewalkit.numeric.solving.engine import engine_for
from renewalkit.numeric.solving.vetting import vet_program
from renewalkit.symbolic.deadline import SYMBOLIC_LOCK
from renewalkit.symbolic.errors import InputError, UndecidedError
from renewalkit.symbolic.language.nodes import free, substitute
from renewalkit.symbolic.models.case import Case
from renewalkit.symbolic.models.model import Model
from renewalkit.symbolic.models.schedules import Schedule

from .fleet import baked_case

# Values for the parameters that have none, as shares of a range or distances from its end.
TRIAL_VALUES = tuple(map(sp.Rational, ("0.37", "0.81", "0.59")))
CHECKED_DIGITS = 12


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
        case = baked_case(model, values)
        if (schedule := case.open_schedule) and lang != "c":
            files = files_for(_checked_schedule(case, schedule), lang, name)
        else:
            _require_a_sound_program(case)
            files = files_for(lower_problem(case), lang, name)
    if directory is not None:
        try:
            Path(directory).mkdir(parents=True, exist_ok=True)
        except OSError as error:
            raise InputError(f"cannot make the folder {directory} ({error.strerror}).") from None
        for file, text in files.items():
            with replacing(Path(directory) / file) as draft:
                draft.write_text(text, encoding="utf-8", newline="\n")
    return files


def _require_a_sound_program(case: Case) -> None:
    """Shipped code has no referee beside it, so it is held against one here."""
    engine = engine_for(case)
    for shift in range(len(TRIAL_VALUES)):
        vet_program(engine, _with_trial_values(case, shift))
    if engine.standing and not engine.is_trusted:
        raise UndecidedError(
            "the generated solver disagrees with the formulas as written, so none is written. "
            "Use solve or sweep, which check each result."
        )


def _checked_schedule(case: Case, schedule: Schedule) -> ScheduleProblem:
    from renewalkit.numeric.scheduling.checking import check_schedule
    from renewalkit.numeric.scheduling.search import scheduler_for

    scheduler, trial = scheduler_for(case, schedule), _with_trial_values(case, 0)
    try:
        _, best = scheduler.search(trial)
    except (InputError, UndecidedError):
        return scheduler.lowered  # Trial values need not have an optimum.
    check_schedule(scheduler, trial, best, scheduler.sharpened(trial, best, CHECKED_DIGITS))
    return scheduler.lowered


def _with_trial_values(case: Case, shift: int) -> Case:
    numbers = dict(case.numbers)
    for index, symbol in enumerate(s for s in case.parameters if s not in case.numbers):
        domain, share = case.domains[symbol], TRIAL_VALUES[(index + shift) % len(TRIAL_VALUES)]
        low, high = (substitute(end, numbers) for end in (domain.low, domain.high))
        low, high = (-sp.oo if free(low) else low), (sp.oo if free(high) else high)
        if low.is_infinite:
            value = 5 * share if high.is_infinite else high - 5 * share
        else:
            value = low + share * (5 if high.is_infinite else high - low)
        numbers[symbol] = sp.ceiling(value) if domain.integer else value
    return replace(case, numbers=numbers)
