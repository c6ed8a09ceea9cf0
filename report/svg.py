"""The objective's curve as inline SVG, which needs no plotting library."""

from html import escape

import numpy as np

from renewalkit.numeric.solving.curves import Curve, worth_showing
from renewalkit.numeric.solving.result import Solution

WIDTH, HEIGHT, LEFT, BELOW = 560, 260, 76, 40


def _ticks(low: float, high: float) -> list[float]:
    unit = 10 ** np.floor(np.log10((high - low) / 3 or 1))
    step = next(n * unit for n in (5, 2, 1) if (high - low) / (n * unit) >= 3 or n == 1)
    return [n * step for n in range(int(np.ceil(low / step)), int(np.floor(high / step)) + 1)]


def curve_svg(curve: Curve, solution: Solution) -> str:
    low, high = worth_showing(curve.y, solution.maximized)
    start, stop = curve.x[0], curve.x[-1]

    def place(x: float, y: float) -> tuple[float, float]:
        across, up = (x - start) / (stop - start or 1), (y - low) / (high - low)
        return LEFT + across * (WIDTH - LEFT - 20), (HEIGHT - BELOW) * (1 - up)

    shown = [place(x, y) for x, y in zip(curve.x, curve.y, strict=True) if low <= y <= high]
    path = " ".join(f"{x:.1f},{y:.1f}" for x, y in shown)
    parts = [
        f'<path d="M{LEFT},0V{HEIGHT - BELOW}H{WIDTH}" fill="none" stroke="#888"/>',
        f'<polyline points="{path}" fill="none" stroke="#0969da" stroke-width="2"/>',
        f'<text x="{(LEFT + WIDTH) // 2}" y="{HEIGHT - 4}">{escape(curve.decision)}</text>',
    ]
    for x in _ticks(start, stop):
        parts.append(
            f'<text x="{place(x, low)[0]:.0f}" y="{HEIGHT - 22}" text-anchor="middle">{x:g}</text>'
        )
    for y in _ticks(low, high):
        parts.append(
            f'<text x="{LEFT - 6}" y="{place(start, y)[1] + 4:.0f}" text-anchor="end">{y:g}</text>'
        )
    best = float(solution.decisions[curve.decision])
    if start <= best <= stop:
        across, up = place(best, float(solution.objective))
        parts.append(f'<circle cx="{across:.1f}" cy="{up:.1f}" r="4" fill="#cf222e"/>')
    return (
        f'<svg viewBox="0 0 {WIDTH} {HEIGHT}" width="{WIDTH}" role="img" aria-label="The '
        f'objective">{"".join(parts)}</svg>'
    )
