"""Points that random draws miss: ends of domains, corners of the hypotheses, and far out."""

from collections.abc import Iterator

import numpy as np
import sympy as sp

from renewalkit.audit.trials.sampling import Floats
from renewalkit.audit.trials.trial import Trial
from renewalkit.symbolic.kernel.statements import Relation, has_limits
from renewalkit.symbolic.language.nodes import Face, free, has_binder, substitute, unname

# A point is put this share of its size inside a strict hypothesis.
NUDGES = (1e-3, 1e-6, 1e-9)
SECANT_STEPS = 4
# Each hypothesis gets this many turns, since a move to one edge can leave another.
SWEEPS = 3
# The powers of ten at which a variable is tried on its way to an end. A float ends near 1e308.
FAR = (5, 7, 10, 15, 25, 50, 100, 300)


def ends(trial: Trial, point: Floats) -> Floats:
    """Return the admissible copies of a point that have a coordinate at a closed end, or at 0."""
    copies = []
    for index, own in enumerate(trial.sampler.ranges.values()):
        values = np.unique([own.low, 0.0, own.high])
        for value in values[own.holds(values) & (values != point[index])]:
            copies.append(np.concatenate([point[:index], [value], point[index + 1 :]]))
    points = np.array(copies).reshape(len(copies), len(point))
    return points[trial.admissible(points)]


def corners(trial: Trial, count: int) -> Floats:
    """Return admissible points at which one or more of the plain hypotheses only just hold."""
    moves = [
        (given, index)
        for given in trial.givens
        if _is_plain(given)
        for index, symbol in enumerate(trial.symbols)
        if symbol in free(substitute(given.margin, trial.solved))
    ]
    if not moves:
        return np.empty((0, len(trial.symbols)))
    random = np.random.default_rng(20_241)
    points = trial.sampler.draw(3 * count)[:count]
    for given, index in moves * SWEEPS:
        rows = np.flatnonzero(random.random(count) < 0.5)
        nudges = random.choice([*NUDGES, *[0.0] * len(NUDGES) * ("=" in given.op)], len(rows))
        points[rows, index] = _on_the_edge(trial, given, points[rows], index, nudges)
    points = points[np.sort(np.unique(points, axis=0, return_index=True)[1])]
    return points[trial.admissible(points)]


def _is_plain(given: Relation) -> bool:
    margin = unname(given.margin)
    if given.over or given.op in ("==", "!=") or has_limits(given):
        return False
    return not (has_binder(margin) or margin.has(Face))


def _on_the_edge(
    trial: Trial, given: Relation, points: Floats, index: int, nudges: Floats
) -> Floats:
    """Return one coordinate, moved by the secant method to where the hypothesis ends."""

    def margin(values: Floats) -> Floats:
        moved = points.copy()
        moved[:, index] = values
        return trial.values(given.margin, moved)[0]

    own, x = trial.sampler.ranges[trial.symbols[index]], points[:, index]
    with np.errstate(all="ignore"):
        for _ in range(SECANT_STEPS):
            here, step = margin(x), 1e-3 * abs(x) + 1e-6
            slope = (margin(x + step) - here) / step
            x = x - here / slope
        x = x + np.sign(slope) * nudges * np.maximum(abs(x), 1e-3)
        x = np.array([float(f"{value:.11g}") for value in np.round(x, 13)])
        if own.integer:
            x = np.where(slope > 0, np.ceil(x), np.floor(x))
        return np.where(own.holds(x), x, points[:, index])


def ways_out(trial: Trial, x: sp.Symbol) -> Iterator[list[sp.Expr]]:
    """Yield, for each end of a variable's domain that is open, values ever nearer to it."""
    domain = trial.case.domains[x]
    ten = sp.Integer(10)
    for end, closed, side in (
        (domain.high, domain.high_closed, -1),
        (domain.low, domain.low_closed, 1),
    ):
        if end.is_infinite:
            yield [-side * ten**power for power in FAR]
        elif end.is_Rational and not (closed or domain.integer):
            yield [end + side / ten**power for power in FAR]
