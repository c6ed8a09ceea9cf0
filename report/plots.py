"""Matplotlib figures. They need no screen, and leave pyplot's state alone."""

from functools import singledispatch
from pathlib import Path

from matplotlib.figure import Figure

from ..codegen.files import replacing
from ..numeric.fitted import Fit
from ..symbolic.errors import InputError

FORMATS = (".png", ".svg", ".pdf")


@singledispatch
def figure_of(result: object) -> Figure:
    raise TypeError(f"{type(result).__name__} has no plot")


@figure_of.register
def _(fit: Fit) -> Figure:
    figure = Figure(figsize=(6.4, 4.2), layout="constrained")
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


def check_format(path: Path) -> None:
    if path.suffix.lower() not in FORMATS:
        raise InputError(f"cannot tell the format of {path}. End its name in {', '.join(FORMATS)}.")


def save_plot(result: object, path: Path) -> None:
    check_format(path)
    with replacing(path) as draft:
        figure_of(result).savefig(draft, dpi=130)
