"""Whether the referee can list each jump of the floors and ceilings in an objective."""

from contextlib import suppress

from renewalkit.numeric.referee.bounding.formulas import over_box
from renewalkit.numeric.referee.bounding.ranges import Range
from renewalkit.numeric.referee.failures import OutOfBudgetError, UnknownError
from renewalkit.numeric.referee.stairs import LISTED_STAIRS
from renewalkit.symbolic.language.nodes import Int, free
from renewalkit.symbolic.language.rounding import roundings

from .landscape import A_SEARCH, MOST_BREAKS, Landscape

BITS = 64


def lists_every_jump(land: Landscape) -> bool:
    """Between two places of a grid, an unlisted jump could hide a better point."""
    expr = land.referee.expr
    # An integral smooths what jumps with its own variable.
    smoothed = {node.variable for node in expr.atoms(Int)}
    nodes = {node for x in land.decisions for node in roundings(expr, x)}
    nodes = {node for node in nodes if smoothed.isdisjoint(free(node))}
    if not nodes:
        return True
    if not all(free(node) <= free(expr) for node in nodes):
        return False
    box = {
        x: Range.of(*(land.ball(land.end(x, side)[0], BITS) for side in (-1, 1)))
        for x in land.decisions
    }
    with suppress(UnknownError, OutOfBudgetError), land.referee.working(BITS, A_SEARCH) as machine:
        point = land.referee.point(machine, {})
        ranges = [over_box(machine, node, point, box) for node in nodes]
        counts = [float(own.high) - float(own.low) for own in ranges]
        return all(count <= LISTED_STAIRS // 2 for count in counts) and sum(counts) < MOST_BREAKS
    return False
