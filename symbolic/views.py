"""Results that show themselves in a notebook, or as a plot.

A result does not know how it looks. The package hands in the functions that do, as it is imported.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, ClassVar


@dataclass(frozen=True)
class Presenter:
    html: Callable[[object], str]
    figure: Callable[[object], Any]


class Shown:
    _presenter: ClassVar[Presenter]

    def _repr_html_(self) -> str:
        return self._presenter.html(self)


class Plotted(Shown):
    def plot(self) -> Any:
        """Return a Matplotlib figure."""
        return self._presenter.figure(self)


def present_with(presenter: Presenter) -> None:
    Shown._presenter = presenter
