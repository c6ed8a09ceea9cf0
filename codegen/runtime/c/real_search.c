/* The global minimum over one real decision. The scan follows the sign of the first-order
   condition g along s, which is about log x. Each change from minus to plus is a local minimum,
   and an end counts if the objective falls toward it. */

#define RK_MOST_SAMPLES 400000
/* Radians: where an oscillation starts to be followed by doublings, where a rising objective ends
   that in any case, and where it ends whatever the objective does. */
#define RK_FIRST_TURNS 64.0
#define RK_ENOUGH_TURNS 4e3
#define RK_MOST_TURNS 6e4

/* Newton's method, held inside a bracket once there is one, and by a stride till then. */
static inline int rk_root(const rk_axis *axis, rk_sample *here, const rk_sample *other, rk_outcome *root)
{
    double below = NAN, above = NAN, other_x = NAN, other_g = NAN;
    double stride = 1, last_step = INFINITY, older_step = INFINITY, error = NAN, x = NAN;
    if (other) {
        *(other->g > 0 ? &above : &below) = other_x = other->x;
        other_g = other->g;
    }
    for (int iteration = 0; iteration < 400; iteration++) {
        if (!(isfinite(here->g) && isfinite(here->outcome.value) && here->magnitude > 0)) return 0;
        if (here->outcome.doubt >= RK_BAD_LENGTH) return 0;
        *(here->g > 0 ? &above : &below) = here->x;
        const int exact = isfinite(here->slope);
        const double slope = exact ? here->slope : (here->g - other_g) / (here->x - other_x);
        const double step = slope > 0 && slope < INFINITY ? -here->g / slope : INFINITY;
        const double size = here->x != 0 ? fabs(here->x) : here->stretch;
        x = here->x + step;
        if (fabs(step) <= (exact ? 1.5e-10 : RK_LIKELY_ERROR) * rk_least(size, here->stretch) ||
            (fabs(here->g) <= DBL_EPSILON * here->magnitude && step < INFINITY)) {
            error = RK_LIKELY_ERROR * (here->magnitude / slope / size + 1);
            break;
        }
        if (!isnan(below + above)) {
            if (above - below <= 4 * DBL_EPSILON * size) {
                x = here->x;
                error = here->sign ? RK_LIKELY_ERROR : INFINITY;
                break;
            }
            if (!(below < x && x < above && fabs(step) <= older_step / 2)) {
                const double a = rk_axis_coordinate(axis, below), b = rk_axis_coordinate(axis, above);
                x = b - a > 0.1 ? rk_axis_at(axis, (a + b) / 2) : (below + above) / 2;
            }
        } else if (!(fabs(step) <= rk_least(0.6 * here->stretch, older_step / 2))) {
            const double s = rk_axis_coordinate(axis, here->x) + (here->g <= 0 ? stride : -stride);
            if (!(axis->first < s && s < axis->last)) return 0;
            x = rk_axis_at(axis, s);
            stride *= 2;
        }
        older_step = last_step;
        last_step = fabs(x - here->x);
        other_x = here->x;
        other_g = here->g;
        rk_probe(axis, x, here);
    }
    *root = here->outcome;
    root->point[axis->level] = x;
    root->point_error = rk_most(error, root->point_error);
    return !isnan(error);
}

/* Whether g, or g over its magnitude, heads anywhere but to zero. */
static inline int rk_keeps_its_sign(const rk_sample *steps)
{
    const int sign = steps[3].sign;
    if (!sign || steps[1].sign != sign || steps[2].sign != sign) return 0;
    /* The last step is nearly all noise, so growth shows better one step before. */
    if (steps[0].sign == sign && fabs(steps[2].g) >= fabs(steps[1].g) + steps[2].noise &&
        fabs(steps[1].g) >= fabs(steps[0].g) + steps[1].noise)
        return 1;
    for (int shares = 0; shares < 2; shares++) {
        double values[4], error;
        for (int j = 0; j < 4; j++) values[j] = steps[j].g / (shares ? steps[j].magnitude : 1);
        const double noise = steps[3].noise / (shares ? steps[3].magnitude : 1);
        const double limit = rk_extrapolate(values, noise, &error);
        if (fabs(values[3]) >= fabs(values[2]) + noise || limit * sign > 2 * error) return 1;
    }
    return 0;
}

/* The limit at an end; `edge` is the last point before it at which g has a sign. */
static inline void rk_end(const rk_axis *axis, int side, double edge, int closed, rk_outcome *limit)
{
    const double x = side > 0 ? axis->high : axis->low;
    const double spacing = fmin(fmax(fabs(edge - axis->anchor) / 8, 0.25), RK_REACH / 16);
    rk_sample steps[4], exact;
    rk_outcome outcomes[4];
    for (int j = 0; j < 4; j++) {
        rk_probe_at(axis, edge - side * spacing * (3 - j), &steps[j]);
        outcomes[j] = steps[j].outcome;
    }
    rk_limit_of(axis->search, axis->level, outcomes, x, side, limit);
    if (isfinite(x)) {
        rk_probe(axis, x, &exact);
        const double gap = exact.outcome.value - limit->value;
        const double slack = 256e6 * exact.outcome.value_error + 4 * limit->value_error;
        if ((fabs(gap) <= slack && isfinite(slack)) || (closed && gap < 0)) {
            memcpy(exact.outcome.near, limit->near, sizeof limit->near);
            *limit = exact.outcome;
            limit->ends[axis->level] = side;
            return;
        }
    }
    if (!rk_keeps_its_sign(steps)) rk_doubt(limit, RK_UNSETTLED);
}

/* What the scan has seen so far; the last four are of the current doubling. */
typedef struct {
    rk_axis *axis;
    rk_contest *contest;
    rk_sample latest; /* the last sample with a sign, if `count_signed` */
    int low_closed, count, count_signed, holes, holes_since;
    double first_x, least, most, least_g, most_g;
} rk_scan;

static inline void rk_scan_visit(rk_scan *scan, const rk_sample *sample)
{
    const rk_axis *axis = scan->axis;
    rk_outcome found;
    scan->count++;
    if (sample->outcome.doubt >= RK_BAD_LENGTH) scan->contest->doubt = sample->outcome.doubt;
    if (!sample->sign) {
        scan->holes_since += scan->count_signed && !isfinite(sample->outcome.value);
        return;
    }
    if (!scan->count_signed++) {
        scan->first_x = sample->x;
        if (sample->sign > 0) {
            rk_end(axis, -1, sample->s, scan->low_closed, &found);
            rk_enter(axis->search, axis->level, scan->contest, &found);
        }
    } else if (scan->latest.sign < 0 && sample->sign > 0) {
        const int from_right = fabs(sample->g) < fabs(scan->latest.g);
        rk_sample here = from_right ? *sample : scan->latest;
        if (!rk_root(axis, &here, from_right ? &scan->latest : sample, &found)) {
            found = scan->latest.outcome;
            rk_doubt(&found, RK_UNSETTLED);
        }
        rk_enter(axis->search, axis->level, scan->contest, &found);
    }
    scan->holes += scan->holes_since;
    scan->holes_since = 0;
    scan->latest = *sample;
    scan->least = rk_least(scan->least, sample->outcome.value);
    scan->most = rk_most(scan->most, sample->outcome.value);
    scan->least_g = rk_least(scan->least_g, sample->g);
    scan->most_g = rk_most(scan->most_g, sample->g);
}

/* Visits, in order, the samples that are needed strictly between two. */
static inline void rk_scan_between(rk_scan *scan, const rk_sample *a, const rk_sample *b)
{
    if (scan->count > RK_MOST_SAMPLES || !rk_needs_split(a, b)) return;
    rk_sample middle;
    rk_probe_at(scan->axis, (a->s + b->s) / 2, &middle);
    const int straight = rk_is_straight(a, &middle, b);
    if (!straight) rk_scan_between(scan, a, &middle);
    rk_scan_visit(scan, &middle);
    if (!straight) rk_scan_between(scan, &middle, b);
}

/* The next landmark, or rung of a ladder of doubling steps around the anchor. */
static inline double rk_next_knot(const rk_axis *axis, const double *knots, int count, double after)
{
    double next = after < axis->anchor ? axis->anchor : axis->last;
    for (double rung = 1; rung < 2 * RK_REACH; rung *= 2)
        for (int side = -1; side < 2; side += 2)
            if (axis->anchor + side * rung > after) next = rk_least(next, axis->anchor + side * rung);
    for (int i = 0; i < count; i++)
        if (knots[i] > after) next = rk_least(next, knots[i]);
    return next;
}

/* Enters every local minimum, and the ends toward which the objective falls. */
static inline void rk_scan_axis(rk_axis *axis, const double *landmarks, int n_landmarks, int low_closed,
                                int high_closed, int is_a_piece, rk_contest *contest, double *searched)
{
    double knots[RK_MOST_MARKS], lowest = INFINITY, floor_before = INFINITY;
    int n_knots = 0, rises = 0, cut_short = 0, still_falling = 0;
    for (int i = 0; i < n_landmarks; i++) {
        const double s = rk_axis_coordinate(axis, landmarks[i]);
        if (!(axis->first < s && s < axis->last)) continue;
        if (!n_knots || s < axis->anchor) axis->anchor = s;
        knots[n_knots++] = s;
    }
    rk_scan scan;
    memset(&scan, 0, sizeof scan);
    scan.axis = axis;
    scan.contest = contest;
    scan.low_closed = low_closed;
    rk_sample here, next;
    rk_probe_at(axis, axis->first, &here);
    rk_scan_visit(&scan, &here);
    while (here.s < axis->last && !cut_short && scan.count <= RK_MOST_SAMPLES) {
        const double pace = axis->calm ? 0 : here.pace;
        const double horizon = pace > 0 ? here.s + log(fmax(2, RK_FIRST_TURNS / pace)) : INFINITY;
        scan.least = scan.least_g = INFINITY;
        scan.most = scan.most_g = -INFINITY;
        for (here.pace = pace; here.s < rk_least(horizon, axis->last); here = next) {
            rk_probe_at(axis, rk_least(horizon, rk_next_knot(axis, knots, n_knots, here.s)), &next);
            rk_scan_between(&scan, &here, &next);
            rk_scan_visit(&scan, &next);
        }
        if (pace >= RK_FIRST_TURNS && scan.least == INFINITY) break;
        rises = scan.least >= floor_before && scan.least > lowest ? rises + 1 : 0;
        lowest = rk_least(lowest, floor_before = scan.least);
        if (pace < RK_FIRST_TURNS || here.s >= axis->last || isfinite(axis->high)) continue;
        axis->calm = scan.most_g - scan.least_g <= 1e-9 * fabs(scan.most_g);
        const int listed = scan.least_g > 0 || !axis->search->rivals;
        const int flat = scan.most - scan.least <= RK_NOISE / RK_LIKELY_ERROR * scan.latest.outcome.value_error;
        if (rises >= 2 && (pace > RK_ENOUGH_TURNS || (listed && scan.least - lowest > fabs(lowest) / 2)))
            cut_short = 1;
        else if (flat || (pace > RK_MOST_TURNS && !axis->calm))
            cut_short = still_falling = 1;
    }
    int doubt = scan.holes > 1 || scan.count > RK_MOST_SAMPLES ? RK_UNSETTLED : RK_SURE;
    if (doubt) searched[0] = INFINITY;
    if (!scan.count_signed && is_a_piece) {
        /* Where the condition is exactly 0, as beyond the end of all lives, any point will do. */
        rk_probe_at(axis, 0, &here);
        if (here.magnitude == 0 && isfinite(here.outcome.value)) {
            here.outcome.point[axis->level] = axis->low;
            here.outcome.ends[axis->level] = -1;
            rk_enter(axis->search, axis->level, contest, &here.outcome);
            return;
        }
    }
    if (!scan.count_signed) doubt = RK_NO_SIGNAL;
    if (doubt > contest->doubt) contest->doubt = doubt;
    if (!scan.count_signed) return;
    if (cut_short ? still_falling : scan.latest.sign < 0) {
        rk_outcome limit;
        rk_end(axis, 1, scan.latest.s, high_closed, &limit);
        rk_enter(axis->search, axis->level, contest, &limit);
    }
    if (searched[0] != INFINITY) searched[0] = fmin(searched[0], scan.first_x);
    searched[1] = scan.latest.x;
}
