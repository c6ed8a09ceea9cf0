/* The limit of the objective at an end of a domain, from four values on the way there. */

/* The limit of four values whose steps shrink geometrically. */
static inline double rk_extrapolate(const double *values, double noise, double *error)
{
    const double first = values[1] - values[0], second = values[2] - values[1];
    const double last = values[3] - values[2];
    *error = noise;
    if (!isfinite(first + second + last)) return *error = NAN;
    if (fabs(last) <= noise) return values[3];
    const double before = second / first, ratio = last / second;
    if (!(before > 0 && ratio > 0 && isfinite(before + ratio))) {
        *error = fabs(first) + fabs(second) + fabs(last);
        return values[3];
    }
    if (ratio >= 1 - 1e-9 && before >= 1 - 1e-9) {
        *error = 0;
        return last * INFINITY;
    }
    if (ratio >= 1 || before >= 1) {
        *error = INFINITY;
        return values[3];
    }
    const double limit = values[3] + last * ratio / (1 - ratio);
    const double earlier = values[2] + second * before / (1 - before);
    *error = fabs(limit - earlier) * fmin(1, 4 * ratio / (1 - ratio)) + noise / ((1 - ratio) * (1 - ratio));
    if (fabs(limit) <= *error && *error <= 1e-9 * fabs(values[3])) return *error = 0;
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
    for (int i = level + 1; i < search->depth; i++) {
        for (int j = 0; j < 4; j++) path[j] = steps[j].point[i];
        if (!isfinite(path[3])) continue;
        const double at = limit->point[i] = rk_extrapolate(path, fabs(path[3]) * steps[3].point_error, &slack);
        if (!limit->ends[i]) limit->ends[i] = at == INFINITY ? 1 : at == 0 ? -1 : 0;
        if (at != 0 && isfinite(at)) limit->point_error = fmax(limit->point_error, slack / fabs(at));
    }
}
