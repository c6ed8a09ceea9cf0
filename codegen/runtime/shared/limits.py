"""The limit of the objective at an end of a domain, from four values on the way there."""

from collections.abc import Sequence

from .outcome import INF, NAN, Doubt, Number, Outcome, is_finite


def extrapolate(values: Sequence[Number], noise: Number) -> tuple[Number, Number]:
    """Return the limit of four values whose steps shrink geometrically, and its error."""
    first, second, last = (values[i + 1] - values[i] for i in range(3))
    if not all(map(is_finite, values)):
        return NAN, NAN
    if abs(last) <= noise:
        return values[3], noise
    if first * second <= 0 or second * last <= 0:
        return values[3], abs(first) + abs(second) + abs(last)
    before, ratio = second / first, last / second
    if ratio >= 1 - 1e-9 and before >= 1 - 1e-9:
        return last * INF, 0.0
    if ratio >= 1 or before >= 1:
        return values[3], INF
    limit = values[3] + last * ratio / (1 - ratio)
    earlier = values[2] + second * before / (1 - before)
    error = abs(limit - earlier) * min(1, 4 * ratio / (1 - ratio)) + noise / (1 - ratio) ** 2
    if abs(limit) <= error <= 1e-9 * abs(values[3]):
        return 0 * limit, 0.0
    return limit, error


def limit_of(steps: Sequence[Outcome], x: Number, end: int) -> Outcome:
    """Carry four outcomes, evenly spaced toward an end x of their first decision, to that end."""
    last = steps[3]
    value, error = extrapolate([step.value for step in steps], last.value_error)
    point, ends, point_error = [x], [end], last.point_error
    for index in range(1, len(last.point)):
        path = [step.point[index] for step in steps]
        limit, slack = path[3], 0.0
        if is_finite(limit):
            limit, slack = extrapolate(path, abs(limit) * last.point_error)
        point.append(limit)
        ends.append(last.ends[index] or (1 if limit == INF else -1 if limit == 0 else 0))
        point_error = max(point_error, slack / abs(limit) if limit and is_finite(limit) else 0)
    doubt = last.doubt if value == value else Doubt.UNSETTLED
    return Outcome(tuple(point), tuple(ends), value, error, point_error, doubt, last.near)
