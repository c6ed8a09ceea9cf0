"""A local minimum, as a root at which the first-order condition g rises through zero.

This is Newton's method with safeguards. Once the root is bracketed, bisection replaces a step that
leaves the bracket or is more than half the step before last. Until then, a growing stride downhill
replaces a step that is too long. Where g has no slope, the secant stands in for it.
"""

from dataclasses import replace

from .axis import Axis, Sample, Sampler
from .outcome import INF, LIKELY_ERROR, NAN, Number, Outcome, Task, is_finite

MOST_ITERATIONS = 400
# A step leaves an error of about its square. The last is this many times below sqrt(epsilon).
NEWTON_SAFETY = 100
# In units of epsilon times x: a bracket this narrow has closed.
CLOSED_BRACKET = 4
# A length in s. A wider bracket is halved in s, and a narrower one in x.
WIDE_BRACKET = 0.1
# A stride doubles at each use, but up to this length in s it grows faster.
SHORT_STRIDE = 0.1
SHORT_STRIDE_GROWTH = 16


def newton_root(
    axis: Axis, sample: Sampler, here: Sample, other: Sample | None, stride: float = 0
) -> Task[Outcome | None]:
    """Start from `here`. Either `other` brackets the root, or `stride` is the first step in s."""
    epsilon = axis.numbers.epsilon
    # The latest samples on each side of the root.
    below = above = None
    if other and other.g > 0:
        above = other
    elif other:
        below = other
    last_step = older_step = INF
    secant, zero_tried = NAN, False
    for _ in range(MOST_ITERATIONS):
        if _is_root_at_zero(here, epsilon):
            return _minimum_at(here, here.x, LIKELY_ERROR * epsilon)
        if not (is_finite(here.g) and is_finite(here.outcome.value) and here.magnitude > 0):
            return None
        if not here.stretch and not here.x:
            return None  # A step was rounded onto an end at 0.
        if here.g > 0:
            above = here
        else:
            below = here
        if below and above and below.x < 0 < above.x and not zero_tried:
            # No step is ever small beside a root at 0, so that has to be hit exactly.
            zero_tried = True
            (zero,) = yield from sample(axis, [axis.numbers.convert(0)])
            if _is_root_at_zero(zero, epsilon):
                return _minimum_at(zero, zero.x, LIKELY_ERROR * epsilon)
        slope = here.slope
        if not is_finite(slope) and other and other.x != here.x:
            # A difference that is mere rounding says less than the secant before it.
            if abs(here.g - other.g) > here.noise or not is_finite(secant):
                secant = (here.g - other.g) / (here.x - other.x)
            slope = secant
        # Only where g rises does the step lead to a minimum.
        step = -here.g / slope if 0 < slope < INF else INF
        size = abs(here.x) or here.stretch
        x = here.x + step
        # Rounding in g moves the root by that much over the slope, and x is rounded too.
        error = LIKELY_ERROR * epsilon * (here.magnitude / slope / size + 1) if step < INF else INF
        if _has_converged(here, other, step, size, epsilon):
            return _minimum_at(here, x, error)
        if below and above:
            if above.x - below.x <= CLOSED_BRACKET * epsilon * size:
                return _minimum_at(here, here.x, LIKELY_ERROR * epsilon if below.sign else error)
            if not (below.x < x < above.x and abs(step) <= older_step / 2):
                x = _middle_of(axis, below, above)
        else:
            s = here.s + (stride if here.g <= 0 else -stride)
            if not axis.first < s < axis.last:
                return None
            downhill = axis.at(s)
            if not abs(step) <= min(abs(downhill - here.x), older_step / 2):
                x = downhill
                stride *= 2 if stride > SHORT_STRIDE else SHORT_STRIDE_GROWTH
        older_step, last_step = last_step, abs(x - here.x)
        other = here
        (here,) = yield from sample(axis, [x])
    return None


def _is_root_at_zero(here: Sample, epsilon: Number) -> bool:
    if here.x != 0 or not here.stretch or here.slope < 0 or not is_finite(here.outcome.value):
        return False
    return bool(abs(here.g) <= epsilon * here.magnitude < INF)


def _has_converged(
    here: Sample, other: Sample | None, step: Number, size: Number, epsilon: Number
) -> bool:
    """Tell whether this step is the last: it is small enough, or g is 0 to rounding."""
    # A secant step does not square the error, so it must itself be down to rounding.
    small = epsilon**0.5 / NEWTON_SAFETY if is_finite(here.slope) else epsilon * LIKELY_ERROR
    if abs(step) <= small * min(size, here.stretch) and not _may_still_fall(here, other, step):
        return True
    return bool(abs(here.g) <= epsilon * here.magnitude and step < INF)


def _may_still_fall(here: Sample, other: Sample | None, step: Number) -> bool:
    """Tell whether the step lowers the value by more than its error, as it does if that is near 0.

    Near a minimum the objective is a parabola, so the fall goes with the square of the step.
    """
    if here.x + step == here.x:
        return False
    if other is None or other.x == here.x:
        return other is None
    share = step / (other.x - here.x)
    fall = abs(other.outcome.value - here.outcome.value) * share * share
    return bool(fall > here.outcome.value_error)


def _middle_of(axis: Axis, below: Sample, above: Sample) -> Number:
    if above.s - below.s > WIDE_BRACKET:
        return axis.at((below.s + above.s) / 2)
    return (below.x + above.x) / 2


def _minimum_at(sample: Sample, x: Number, error: Number) -> Outcome:
    outcome = sample.outcome
    return replace(
        outcome, point=(x, *outcome.point[1:]), point_error=max(error, outcome.point_error)
    )
