/* The limit of the objective at an end of a domain, from four values on the way there. */

/* Steps whose ratio is this close to 1, or above it, do not shrink: the values diverge. */
#define RK_RATIO_SLACK 1e-9
/* A limit within its error of 0 is 0, if that error is at most this share of the last value. */
#define RK_VANISHING 1e-9
/* The error still to come is taken as this many times what a geometric series would leave. */
#define RK_TAIL_SAFETY 4
/* A trend needs no further value if its first and its last step differ by this factor. */
#define RK_PLAIN_TREND 1e4

/* The limit of four values whose steps shrink geometrically, by Aitken's delta-squared process:
   steps of ratio r that follow a step d add up to d r / (1 - r). The first three values give one
   limit and the last three another, and the gap between the two measures the error. */
static inline double rk_extrapolate(const double *values, double noise, double *error)
{
    const double first = values[1] - values[0], second = values[2] - values[1];
    const double last = values[3] - values[2];
    *error = noise;
    if (!isfinite(first + second + last)) {
        *error = NAN;
        return NAN;
    }
    if (fabs(last) <= noise) return values[3];
    const double before = second / first, ratio = last / second;
    if (!(before > 0 && ratio > 0 && isfinite(before + ratio))) {
        /* The values are not monotone, so there is no trend to follow. */
        *error = fabs(first) + fabs(second) + fabs(last);
        return values[3];
    }
    if (ratio >= 1 - RK_RATIO_SLACK && before >= 1 - RK_RATIO_SLACK) {
        *error = 0;
        return last * INFINITY;
    }
    if (ratio >= 1 || before >= 1) {
        *error = INFINITY;
        return values[3];
    }
    const double limit = values[3] + last * ratio / (1 - ratio);
    const double earlier = values[2] + second * before / (1 - before);
    const double truncation = fabs(limit - earlier) * fmin(1, RK_TAIL_SAFETY * ratio / (1 - ratio));
    *error = truncation + noise / ((1 - ratio) * (1 - ratio));
    if (fabs(limit) <= *error && *error <= RK_VANISHING * fabs(values[3])) {
        *error = 0;
        return 0;
    }
    return limit;
}

/* Carries four outcomes, evenly spaced toward the end x of a decision, to that end. */
static inline void rk_limit_of(const rk_search *search, int level, const rk_outcome *steps,
                               double x, int end, rk_outcome *limit)
{
    double path[4], slack;
    *limit = steps[3];
    for (int j = 0; j < 4; j++) path[j] = steps[j].value;
    limit->value = rk_extrapolate(path, steps[3].value_error, &limit->value_error);
    if (isnan(limit->value)) limit->doubt = RK_UNSETTLED;
    limit->point[level] = x;
    limit->ends[level] = end;
    /* The inner decisions move on the way, so each has a limit too. */
    for (int i = level + 1; i < search->depth; i++) {
        for (int j = 0; j < 4; j++) path[j] = steps[j].point[i];
        if (!isfinite(path[3])) continue;
        const double at = rk_extrapolate(path, fabs(path[3]) * steps[3].point_error, &slack);
        limit->point[i] = at;
        if (!limit->ends[i] && at == INFINITY) limit->ends[i] = RK_UPPER_END;
        if (!limit->ends[i] && at == 0) limit->ends[i] = RK_LOWER_END;
        if (at != 0 && isfinite(at)) limit->point_error = fmax(limit->point_error, slack / fabs(at));
    }
}

/* Whether a fifth value, one step further, agrees with the limit of four. Where there is no such
   value, the four end only because something overflowed or was lost in rounding. The objective may
   do anything from there on, so the trend must be plain already. */
static inline int rk_is_borne_out(const rk_outcome *steps, const rk_outcome *limit, const rk_outcome *further)
{
    const double first = steps[1].value - steps[0].value, second = steps[2].value - steps[1].value;
    const double last = steps[3].value - steps[2].value;
    double slack = RK_ERROR_TO_NOISE * steps[3].value_error + RK_TAIL_SAFETY * limit->value_error;
    /* It may claim no more than the last value shows. */
    if (!(fabs(limit->value - steps[3].value) > slack)) return 1;
    if (!isfinite(further->value))
        return fabs(last) >= RK_PLAIN_TREND * fabs(first) || fabs(first) >= RK_PLAIN_TREND * fabs(last);
    slack += RK_ERROR_TO_NOISE * further->value_error;
    const double direction = last > 0 ? 1 : -1, expected = fabs(last) * fmin(1, fabs(last / second));
    const int keeps_pace = direction * (further->value - steps[3].value) >= expected / 2 - slack;
    return keeps_pace && direction * (further->value - limit->value) <= slack;
}

/* Whether a value, so many steps further, has fallen at less than half the last pace. */
static inline int rk_has_stalled(const rk_outcome *before, const rk_outcome *last, const rk_outcome *distant, double count)
{
    const double fall = last->value - distant->value;
    return isfinite(fall) && fall < count * (before->value - last->value) / 2;
}
