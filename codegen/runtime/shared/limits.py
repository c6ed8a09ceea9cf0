"""The limit of the objective at an end of a domain, from four values on the way there."""

from collections.abc import Sequence

from .outcome import (
    ERROR_TO_NOISE,
    INF,
    LOWER_END,
    NAN,
    UPPER_END,
    Doubt,
    Number,
    Outcome,
    is_finite,
    is_nan,
)

# Steps whose ratio is this close to 1, or above it, do not shrink: the values diverge.
RATIO_SLACK = 1e-9
# A limit within its error of 0 is 0, if that error is at most this share of the last value.
VANISHING = 1e-9
# The error still to come is taken as this many times what a geometric series would leave.
TAIL_SAFETY = 4
# A trend needs no further value if its first and its last step differ by this factor.
PLAIN_TREND = 1e4


def extrapolate(values: Sequence[Number], noise: Number) -> tuple[Number, Number]:
    """Return the limit of four values whose steps shrink geometrically, and its error.

    This is Aitken's delta-squared process: steps of ratio r that follow a step d add up to
    d r / (1 - r). The first three values give one limit and the last three another, and the
    gap between the two measures the error.
    """
    if not all(map(is_finite, values)):
        return NAN, NAN
    first, second, last = (values[i + 1] - values[i] for i in range(3))
    if abs(last) <= noise:
        return values[3], noise
    if first * second <= 0 or second * last <= 0:
        # The values are not monotone, so there is no trend to follow.
        return values[3], abs(first) + abs(second) + abs(last)
    before, ratio = second / first, last / second
    if ratio >= 1 - RATIO_SLACK and before >= 1 - RATIO_SLACK:
        return last * INF, 0.0
    if ratio >= 1 or before >= 1:
        return values[3], INF
    limit = values[3] + last * ratio / (1 - ratio)
    earlier = values[2] + second * before / (1 - before)
    truncation = abs(limit - earlier) * min(1, TAIL_SAFETY * ratio / (1 - ratio))
    error = truncation + noise / (1 - ratio) ** 2
    if abs(limit) <= error <= VANISHING * abs(values[3]):
        return 0 * limit, 0.0
    return limit, error


def limit_of(steps: Sequence[Outcome], x: Number, end: int) -> Outcome:
    """Carry four outcomes, evenly spaced toward an end x of their first decision, to that end."""
    last = steps[3]
    value, error = extrapolate([step.value for step in steps], last.value_error)
    point, ends, point_error = [x], [end], last.point_error
    # The inner decisions move on the way, so each has a limit too.
    for index in range(1, len(last.point)):
        limit, inner_end = last.point[index], last.ends[index]
        if is_finite(limit):
            path = [step.point[index] for step in steps]
            limit, slack = extrapolate(path, abs(limit) * last.point_error)
            if limit and is_finite(limit):
                point_error = max(point_error, slack / abs(limit))
        if not inner_end and limit == INF:
            inner_end = UPPER_END
        elif not inner_end and limit == 0:
            inner_end = LOWER_END
        point.append(limit)
        ends.append(inner_end)
    doubt = Doubt.UNSETTLED if is_nan(value) else last.doubt
    return Outcome(tuple(point), tuple(ends), value, error, point_error, doubt, last.near)


def is_borne_out(steps: Sequence[Outcome], limit: Outcome, further: Outcome) -> bool:
    """Tell whether a fifth value, one step further, agrees with the limit of four.

    Where there is no such value, the four end only because something overflowed or was lost in
    rounding. The objective may do anything from there on, so the trend must be plain already.
    """
    first, second, last = (steps[i + 1].value - steps[i].value for i in range(3))
    slack = ERROR_TO_NOISE * steps[3].value_error + TAIL_SAFETY * limit.value_error
    if not abs(limit.value - steps[3].value) > slack:
        return True  # It claims no more than the last value shows.
    if not is_finite(further.value):
        return bool(abs(last) >= PLAIN_TREND * abs(first) or abs(first) >= PLAIN_TREND * abs(last))
    slack += ERROR_TO_NOISE * further.value_error
    direction = 1 if last > 0 else -1
    expected = abs(last) * min(1, abs(last / second))
    keeps_pace = direction * (further.value - steps[3].value) >= expected / 2 - slack
    return bool(keeps_pace and direction * (further.value - limit.value) <= slack)


def has_stalled(before: Outcome, last: Outcome, far: Outcome, count: float) -> bool:
    """Tell whether a value, so many steps further, has fallen at less than half the last pace."""
    fall = last.value - far.value
    return bool(is_finite(fall) and fall < count * (before.value - last.value) / 2)
