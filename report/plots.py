"""Matplotlib figures. They need no screen, and leave pyplot's state alone."""

import io
import math
from functools import singledispatch
from pathlib import Path

import numpy as np
import sympy as sp
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from renewalkit.codegen.files import replacing
from renewalkit.estimation.ages import Ages
from renewalkit.estimation.result import Fit
from renewalkit.numeric.solving.curves import (
    condition_curve,
    curve,
    limit_without_bound,
    profile,
    span,
    worth_showing,
)
from renewalkit.numeric.solving.result import Solution
from renewalkit.symbolic.analysis.validation import checked_case
from renewalkit.symbolic.errors import InputError
from renewalkit.symbolic.models.case import Case

FORMATS = (".png", ".svg", ".pdf")


class _Figure(Figure):
    """A figure that a notebook shows even though pyplot has never heard of it."""

    def _repr_png_(self) -> bytes:
        picture = io.BytesIO()
        self.savefig(picture, format="png")
        return picture.getvalue()


@singledispatch
def figure_of(result: object) -> Figure:
    raise TypeError(f"{type(result).__name__} has no plot")


@figure_of.register
def _(fit: Fit) -> Figure:
    figure = _Figure(figsize=(6.4, 4.2), layout="constrained")
    axes = figure.subplots()
    axes.step(*fit._observed, where="post", color="0.3", label="observed (Nelson–Aalen)")
    axes.plot(*fit._fitted, label=f"fitted {fit.family}")
    axes.set(
        xlabel="age",
        ylabel="cumulative hazard, or failures a unit",
        ylim=(0, 1.25 * fit._observed[1][-1]),
    )
    axes.legend()
    return figure


@figure_of.register
def _(best: Solution) -> Figure:
    """Draw the objective along each decision, the condition in each real one, and each hazard."""
    case = checked_case(best._given)
    model = case.model
    if case.open_schedule:
        return _schedule(best, case.open_schedule.symbol.name, model.title)
    real = [name for name in best.decisions if not case.domains[sp.Symbol(name)].integer]
    laws = [law for law, own in case.laws.items() if not own.points]
    count = len(best.decisions) + len(real) + len(laws)
    columns = 2 if count == 4 else min(count, 3)
    figure = _Figure(figsize=(4.6 * columns, 3.6 * -(-count // columns)), layout="constrained")
    figure.suptitle(model.title.replace("$", r"\$"), wrap=True)
    panels = (
        figure.add_subplot(-(-count // columns), columns, index + 1) for index in range(count)
    )
    for name in best.decisions:
        _objective(next(panels), case, best, name)
        if name in real:
            _condition(next(panels), case, best, name)
    ages = span(case, best, (real or [*best.decisions])[0])
    for law in laws:
        axes = next(panels)
        axes.plot(ages, Ages(case, law).hazard(ages), color="C2")
        axes.set(xlabel="age", ylabel=f"hazard of {law}", ylim=(0, None))
    return figure


def _schedule(best: Solution, name: str, title: str) -> Figure:
    figure = _Figure(figsize=(6.4, 4.2), layout="constrained")
    figure.suptitle(title.replace("$", r"\$"), wrap=True)
    axes, entries = figure.subplots(), np.array(best.decisions[name], dtype=float)
    axes.plot(np.arange(1, len(entries) + 1), entries, "o")
    axes.set(xlabel="k", ylabel=f"{name}(k)")
    axes.locator_params(axis="x", integer=True)
    return figure


def _objective(axes: Axes, case: Case, best: Solution, name: str) -> None:
    whole = case.domains[sp.Symbol(name)].integer
    if whole and len(best.decisions) > 1:
        line = profile(case, best, name)
    else:
        line = curve(case, best, name, case.model.goal)
    axes.plot(line.x, line.y, "." if whole else "-")
    shown = [
        o
        for o in best.local_optima
        if line.x[0] <= o.decisions[name] <= line.x[-1]
        and not math.isclose(o.decisions[name], best.decisions[name], rel_tol=1e-5)
    ]
    if shown and len(best.decisions) == 1:
        points = np.array([(o.decisions[name], o.objective) for o in shown], dtype=float)
        axes.plot(*points.T, "o", color="C1", fillstyle="none", label="local optimum")
    if math.isfinite(best.decisions[name]):
        axes.plot(
            best.decisions[name],
            best.objective,
            "*",
            color="C3",
            markersize=12,
            label="global optimum",
        )
    low, high = worth_showing(line.y, best.maximized)
    limit = limit_without_bound(best)
    if limit is not None and abs(limit - (low + high) / 2) < 3 * (high - low):
        axes.axhline(limit, color="0.4", linestyle="--", label=f"limit as {name} → ∞")
        low, high = min(low, limit - 0.05 * (high - low)), max(high, limit + 0.05 * (high - low))
    axes.set(xlabel=name, ylabel="objective", ylim=(low, high))
    if whole:
        axes.locator_params(axis="x", integer=True)
    if axes.get_legend_handles_labels()[0]:
        axes.legend()


def _condition(axes: Axes, case: Case, best: Solution, name: str) -> None:
    line = condition_curve(case, best, name)
    axes.plot(line.x, line.y, color="C4")
    axes.axhline(0, color="0.4", linewidth=0.8)
    finite = line.y[np.isfinite(line.y)]
    if len(finite) and (reach := 3 * np.quantile(abs(finite), 0.5)) > 0:
        axes.set_ylim(
            max(finite.min(), -reach) - 0.05 * reach, min(finite.max(), reach) + 0.05 * reach
        )
    axes.set(xlabel=name, ylabel="first-order condition")


def check_format(path: Path) -> None:
    if path.suffix.lower() not in FORMATS:
        raise InputError(f"cannot tell the format of {path}. End its name in {', '.join(FORMATS)}.")


def save_plot(result: object, path: Path) -> None:
    check_format(path)
    with replacing(path) as draft:
        figure_of(result).savefig(draft, dpi=130)
