"""How results show themselves.

`report` stands above the layers that make results, so it is looked up by name when a result is
shown. This is the one place where a lower layer reaches upward.
"""

from importlib import import_module
from typing import Any


def _report(module: str) -> Any:
    return import_module(f"..report.{module}", __package__)


class Shown:
    def _repr_html_(self) -> str:
        return str(_report("notebook").html_of(self))


class Plotted(Shown):
    def plot(self) -> Any:
        """Return a Matplotlib figure."""
        return _report("plots").figure_of(self)
