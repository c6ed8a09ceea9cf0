/* The global minimum over one real decision. The scan follows the sign of the first-order
   condition g along s, which is about log x. Each change from minus to plus is a local minimum,
   and an end counts if the objective falls toward it. */

#define RK_MOST_SAMPLES 400000
/* Samples with no value that may lie among those with a sign before the scan is in doubt. */
#define RK_MOST_HOLES 1
/* The relative error above which a descent has found no minimum. */
#define RK_DESCENT_ERROR 1e-6

/* Radians: from here on, an oscillation is followed one doubling of x at a time. */
#define RK_FIRST_TURNS 64.0
/* Radians: from here on, a rising objective ends the scan, however little it has risen. */
#define RK_ENOUGH_TURNS 4e3
/* Radians: here the scan ends whatever the objective does. */
#define RK_MOST_TURNS 6e4
/* The objective is rising if its least value has not fallen for this many doublings. */
#define RK_RISES_IN_A_ROW 2
/* An oscillation has died out if g varies by at most this share of itself over a doubling. */
#define RK_CALM_SPREAD 1e-9

/* The steps toward an end are spaced by this share of their distance from the anchor, in s. */
#define RK_END_SPACING 0.125
#define RK_LEAST_END_SPACING 0.25
/* As a share of the reach. */
#define RK_MOST_END_SPACING 0.0625
/* A fall without bound is checked this many steps further on. */
#define RK_FAR_STEPS 256
/* Within this length in s of where the scan of a piece stops, the break is as good as reached. */
#define RK_AT_THE_BREAK 16.0
/* The limit of g has a sign if it is this many times its error. */
#define RK_CLEAR_LIMIT 2

/* How the sampling of an axis ended. */
enum {
    RK_PLAIN,  /* no oscillation cut it short, so the last sign of g says whether the upper end counts */
    RK_RISING, /* cut short where the troughs of an oscillation rise: the upper end does not count */
    RK_FALLING /* cut short where they may still fall: it does */
};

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
        if (fabs(values[3]) >= fabs(values[2]) + noise || limit * sign > RK_CLEAR_LIMIT * error) return 1;
    }
    return 0;
}

/* What an interval shows at one of its ends, if that is `known`. */
typedef struct {
    rk_outcome outcome; /* the limit if the objective `falls` toward the end, else the nearest value */
    double steepness;   /* the size of the objective's slope on the way to the limit */
    int known, falls;
} rk_side;

static inline void rk_side_at(rk_side *side, const rk_outcome *nearest)
{
    side->outcome = *nearest;
    side->steepness = 0;
    side->known = 1;
    side->falls = 0;
}

/* The limit at an end; `edge` is the last point before it at which g has a sign. */
static inline void rk_end(const rk_axis *axis, int side, double edge, int is_break, rk_side *found)
{
    const double x = side == RK_UPPER_END ? axis->high : axis->low;
    /* At even steps in s, a power of x is a geometric sequence, which can be extrapolated. */
    double spacing = fmax(fabs(edge - axis->anchor) * RK_END_SPACING, RK_LEAST_END_SPACING);
    spacing = fmin(spacing, RK_REACH * RK_MOST_END_SPACING);
    rk_sample steps[4];
    rk_outcome outcomes[4], *limit = &found->outcome;
    for (int j = 0; j < 4; j++) {
        rk_probe_at(axis, edge - side * spacing * (3 - j), &steps[j]);
        outcomes[j] = steps[j].outcome;
    }
    rk_limit_of(axis->search, axis->level, outcomes, x, side, limit);
    const double reach = side == RK_UPPER_END ? axis->last : axis->first;
    const int is_reached = is_break && fabs(reach - edge) < RK_AT_THE_BREAK;
    const double beyond = edge + side * spacing;
    if (!is_reached && axis->first <= beyond && beyond <= axis->last) {
        rk_sample further;
        rk_probe_at(axis, beyond, &further);
        if (!rk_is_borne_out(outcomes, limit, &further.outcome)) rk_doubt(limit, RK_UNSETTLED);
    }
    /* The edge may be where g overflowed, so see that the values go on falling. */
    const double count = fmin(RK_FAR_STEPS, fabs(reach - edge) / spacing);
    if (!is_reached && limit->value == -INFINITY && count >= 1) {
        rk_sample distant;
        rk_probe_at(axis, edge + side * spacing * count, &distant);
        if (rk_has_stalled(&outcomes[2], &outcomes[3], &distant.outcome, count)) rk_doubt(limit, RK_UNSETTLED);
    }
    /* Otherwise the objective may yet turn, beyond the last sample. */
    if (!is_reached && !rk_keeps_its_sign(steps)) rk_doubt(limit, RK_UNSETTLED);
    found->known = found->falls = 1;
    found->steepness = 0;
    if (is_break && steps[3].x != steps[2].x)
        found->steepness = fabs((outcomes[3].value - outcomes[2].value) / (steps[3].x - steps[2].x));
}

/* What the scan of an interval has found, beside its local minima. */
typedef struct {
    rk_side lower, upper;
    int is_flat;                  /* it has the value of its sides all over */
    int has_holes;
    double first_x, last_x;       /* the range searched */
} rk_piece;

/* What the scan has seen so far. */
typedef struct {
    rk_axis *axis;
    rk_contest *contest;
    rk_piece *piece;
    rk_sample latest; /* the last sample with a sign, if `count_signed` */
    int low_is_break, count, count_signed;
    int holes, holes_since; /* samples with no value: before `latest`, and after it */
    int blank_below, blank_above; /* NaN, away from the ends: before the first sign, and after `latest` */
    double first_s;
    double least, most, least_g, most_g; /* over the present stretch */
    /* Of the samples with no sign: the range in which one value fits them all, how many are
       infinite, and whether any g is not 0. */
    double level_low, level_high;
    int count_infinite, has_slope;
} rk_scan;

/* Takes the next sample from below, and enters the minimum that it shows. */
static inline void rk_scan_visit(rk_scan *scan, const rk_sample *sample)
{
    const rk_axis *axis = scan->axis;
    rk_outcome found;
    scan->count++;
    if (sample->outcome.doubt >= RK_BAD_LENGTH) rk_contest_doubt(scan->contest, sample->outcome.doubt);
    if (!sample->sign) {
        if (scan->count_signed && !isfinite(sample->outcome.value)) scan->holes_since++;
        const double value = sample->outcome.value, slack = RK_ERROR_TO_NOISE * sample->outcome.value_error;
        if (isnan(value) && !scan->count_signed) scan->blank_below |= sample->s > axis->first + RK_AT_THE_BREAK;
        if (isnan(value) && scan->count_signed) scan->blank_above |= sample->s < axis->last - RK_AT_THE_BREAK;
        if (isfinite(value)) {
            scan->level_low = rk_most(scan->level_low, value - slack);
            scan->level_high = rk_least(scan->level_high, value + slack);
        }
        scan->count_infinite += value == INFINITY;
        scan->has_slope = scan->has_slope || fabs(sample->g) > 0;
        return;
    }
    scan->count_signed++;
    if (scan->count_signed == 1) {
        scan->piece->first_x = sample->x;
        scan->first_s = sample->s;
        if (sample->sign > 0) rk_end(axis, RK_LOWER_END, sample->s, scan->low_is_break, &scan->piece->lower);
        else rk_side_at(&scan->piece->lower, &sample->outcome);
    } else if (scan->latest.sign < 0 && sample->sign > 0) {
        /* Start from the side where g is nearer to zero. */
        const int from_right = fabs(sample->g) < fabs(scan->latest.g);
        rk_sample here = from_right ? *sample : scan->latest;
        if (!rk_newton_root(axis, &here, from_right ? &scan->latest : sample, &found)) {
            found = scan->latest.outcome;
            rk_doubt(&found, RK_UNSETTLED);
        }
        rk_enter(axis->search, axis->level, scan->contest, &found);
    }
    scan->holes += scan->holes_since;
    scan->holes_since = scan->blank_above = 0;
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
    for (double rung = 1; rung < 2 * RK_MOST_REACHES * RK_REACH; rung *= 2)
        for (int side = -1; side < 2; side += 2)
            if (axis->anchor + side * rung > after) next = rk_least(next, axis->anchor + side * rung);
    for (int i = 0; i < count; i++)
        if (knots[i] > after) next = rk_least(next, knots[i]);
    return next;
}

/* Samples the axis from below, and returns how that ended. An oscillation cannot be followed to
   infinity. So it is taken a stretch at a time, until it has died out or the trend of its troughs
   is plain. */
static inline int rk_cover(rk_scan *scan, const double *knots, int n_knots)
{
    rk_axis *axis = scan->axis;
    /* The least value of all stretches, and that of the one before. */
    double lowest = INFINITY, least_before = INFINITY;
    int rises = 0;
    rk_sample here, next;
    rk_probe_at(axis, axis->first, &here);
    rk_scan_visit(scan, &here);
    while (here.s < axis->last && scan->count <= RK_MOST_SAMPLES) {
        if (axis->calm) here.pace = 0;
        const double pace = here.pace;
        const double horizon = pace > 0 ? here.s + log(fmax(2, RK_FIRST_TURNS / pace)) : INFINITY;
        scan->least = scan->least_g = INFINITY;
        scan->most = scan->most_g = -INFINITY;
        while (here.s < rk_least(horizon, axis->last)) {
            rk_probe_at(axis, rk_least(horizon, rk_next_knot(axis, knots, n_knots, here.s)), &next);
            rk_scan_between(scan, &here, &next);
            rk_scan_visit(scan, &next);
            here = next;
        }
        if (pace >= RK_FIRST_TURNS && scan->least == INFINITY) break;

        rises = scan->least >= least_before && scan->least > lowest ? rises + 1 : 0;
        lowest = rk_least(lowest, scan->least);
        least_before = scan->least;
        if (pace < RK_FIRST_TURNS || here.s >= axis->last || isfinite(axis->high)) continue;

        axis->calm = scan->most_g - scan->least_g <= RK_CALM_SPREAD * fabs(scan->most_g);
        const int all_listed = scan->least_g > 0 || !axis->search->rivals;
        const int far_above = scan->least - lowest > fabs(lowest) / 2;
        if (rises >= RK_RISES_IN_A_ROW && (pace > RK_ENOUGH_TURNS || (all_listed && far_above)))
            return RK_RISING;
        const int flat = scan->most - scan->least <= RK_ERROR_TO_NOISE * scan->latest.outcome.value_error;
        if (flat || (pace > RK_MOST_TURNS && !axis->calm)) return RK_FALLING;
    }
    return RK_PLAIN;
}

/* Judges a piece on which g has no sign. Returns whether it is flat, or forbidden by an infinite cost. */
static inline int rk_is_level(const rk_scan *scan)
{
    const rk_axis *axis = scan->axis;
    rk_sample middle;
    if (scan->count_infinite == scan->count) return 1;
    rk_probe_at(axis, rk_least(rk_most(0, axis->first), axis->last), &middle);
    const double value = middle.outcome.value, slack = RK_ERROR_TO_NOISE * middle.outcome.value_error;
    if (!(isfinite(value) && scan->level_low <= value + slack && value - slack <= scan->level_high)) return 0;
    /* If the slope is lost in rounding, the best point of the piece is not known. */
    if (middle.g != 0 || scan->has_slope) rk_doubt(&middle.outcome, RK_TIE);
    rk_side_at(&scan->piece->lower, &middle.outcome);
    rk_side_at(&scan->piece->upper, &middle.outcome);
    scan->piece->is_flat = 1;
    rk_keep_lower(axis->lowest, &middle.outcome);
    return 1;
}

/* Whether a stretch with no value borders on a break, where it may hide a minimum. Samples right at
   a break count for nothing. */
static inline int rk_is_cut_off(const rk_scan *scan, int high_is_break)
{
    const int below = scan->blank_below, above = scan->blank_above;
    const int only_at_low = scan->latest.s < scan->axis->first + RK_AT_THE_BREAK;
    const int only_at_high = scan->first_s > scan->axis->last - RK_AT_THE_BREAK;
    return (scan->low_is_break && (below || (above && only_at_low))) ||
           (high_is_break && (above || (below && only_at_high)));
}

/* Gives the landmarks on the axis in s, and their number. The lowest becomes the anchor. */
static inline int rk_knots_of(rk_axis *axis, const double *landmarks, double *knots)
{
    int count = 0;
    for (int i = 0; i < axis->search->decisions[axis->level].landmarks; i++) {
        const double s = rk_axis_coordinate(axis, landmarks[i]);
        if (!(axis->first < s && s < axis->last)) continue;
        if (!count || s < axis->anchor) axis->anchor = s;
        knots[count++] = s;
    }
    return count;
}

/* Enters every local minimum, and finds how the objective meets each end, which may be a break. */
static inline void rk_scan_axis(rk_axis *axis, const double *landmarks, int low_is_break, int high_is_break,
                                rk_contest *contest, rk_piece *piece)
{
    double knots[RK_MOST_MARKS];
    const int n_knots = rk_knots_of(axis, landmarks, knots);
    rk_scan scan;
    memset(&scan, 0, sizeof scan);
    scan.axis = axis;
    scan.contest = contest;
    scan.piece = piece;
    scan.low_is_break = low_is_break;
    scan.level_low = -INFINITY;
    scan.level_high = INFINITY;
    piece->lower.known = piece->upper.known = piece->is_flat = 0;
    piece->first_x = axis->low;
    piece->last_x = axis->high;
    const int coverage = rk_cover(&scan, knots, n_knots);
    piece->has_holes = scan.holes > RK_MOST_HOLES || scan.count > RK_MOST_SAMPLES;
    if (!scan.count_signed) {
        const int may_be_flat = axis->search->decisions[axis->level].n_gaps > 0;
        if (!(may_be_flat && rk_is_level(&scan))) rk_contest_doubt(contest, RK_NO_SIGNAL);
        return;
    }
    piece->last_x = scan.latest.x;
    piece->has_holes |= rk_is_cut_off(&scan, high_is_break);
    if (coverage == RK_FALLING || (coverage == RK_PLAIN && scan.latest.sign < 0))
        rk_end(axis, RK_UPPER_END, scan.latest.s, high_is_break, &piece->upper);
    else
        rk_side_at(&piece->upper, &scan.latest.outcome);
}
