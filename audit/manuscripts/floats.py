"""Which caption of a LaTeX table environment belongs to which of its tables."""

from bisect import bisect_right
from dataclasses import dataclass, field, replace

from .files import Remarks
from .flow import Flow
from .manuscript import Grid


@dataclass(frozen=True)
class Caption:
    position: int  # In the flow.
    number: str
    text: str


@dataclass
class TableFloat:
    place: str
    grids: list[int] = field(default_factory=list)  # Their positions in the flow.
    captions: list[Caption] = field(default_factory=list)
    subtables: int = 0  # How many are open.

    def close(self, flow: Flow, remarks: Remarks) -> None:
        if not self.grids:
            remarks.add(self.place, "a table holds no tabular. If it is a picture, type it in.")
        if not self.grids or not self.captions:
            return
        positions = [caption.position for caption in self.captions]
        are_above = positions[0] <= self.grids[0]
        for position in self.grids:
            passed = bisect_right(positions, position)
            caption = self.captions[passed - 1 if are_above else min(passed, len(positions) - 1)]
            grid = flow.items[position]
            assert isinstance(grid, Grid)
            flow.items[position] = replace(grid, number=caption.number, caption=caption.text)
