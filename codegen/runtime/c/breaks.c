/* The breaks of one real decision: the roots of the gaps at which the formula switches.

   A root comes from its closed form if it has one. Otherwise the gap is scanned just as the
   first-order condition is, and each change of sign, and each dip that touches 0, is narrowed down. */

/* With more breaks than this, the search is in doubt. */
#define RK_MOST_BREAKS 1024
/* An oscillating gap is followed for this many samples for each break that may be listed. */
#define RK_SAMPLES_A_BREAK 64
/* A blur starts at this many times the noise in x, and grows by that factor. */
#define RK_BLUR_GROWTH 4
/* The scan stays this many blurs away from a break. */
#define RK_BLUR_CLEARANCE 2
/* Beyond the members that are listed, one is looked at after each of so many doublings. */
#define RK_MEMBER_DOUBLINGS 40
/* The length in s over which the trend before a horizon is judged, twice in a row: log 2. */
#define RK_TREND_SPAN 0.6931471805599453

/* An end of a piece: a break, or an end of the domain, or both. */
typedef struct {
    double x;
    double blur;                          /* within it, rounding may decide on which side a point lies */
    double motion[RK_MOST_DECISIONS - 1]; /* the slope of x in each outer decision */
    int source;                           /* which member of which gap, counted from 1; 0 for no break */
    char vanishes, is_inexact;            /* whether the gap is 0 here to rounding, but not exactly */
} rk_cut;

/* The cuts of a domain, in order. */
typedef struct {
    const rk_axis *domain;
    const double *landmarks;
    rk_cut *cuts;
    int count, doubt;
    /* Below and above, the last x up to which all breaks are listed. Infinite if that is all. */
    double horizons[2];
    /* The member in hand: its number among all, how many roots it has inside, and the latest. */
    int source, n_roots;
    double root;
} rk_breaks;

static inline void rk_breaks_open(rk_breaks *breaks, const rk_axis *domain, const double *landmarks, rk_cut *cuts)
{
    const rk_breaks opened = {domain, landmarks, cuts, 2, RK_SURE, {-INFINITY, INFINITY}, 0, 0, NAN};
    *breaks = opened;
    memset(cuts, 0, 2 * sizeof *cuts);
    cuts[0].x = domain->low;
    cuts[1].x = domain->high;
}

static inline int rk_has_horizon(const rk_breaks *breaks)
{
    return isfinite(breaks->horizons[0]) || isfinite(breaks->horizons[1]);
}

static inline void rk_stop_at(rk_breaks *breaks, int side, double x)
{
    if (side * x < side * breaks->horizons[side > 0]) breaks->horizons[side > 0] = x;
}

static inline double rk_before_horizon(const rk_breaks *breaks, int side, double spans)
{
    const double s = rk_axis_coordinate(breaks->domain, breaks->horizons[side > 0]);
    return rk_axis_at(breaks->domain, s - side * spans * RK_TREND_SPAN);
}

/* Opens the axis of the piece between two cuts. */
static inline void rk_piece_axis(const rk_breaks *breaks, const rk_cut *a, const rk_cut *b, double clearance,
                                 rk_axis *axis)
{
    const double scale = RK_BLUR_CLEARANCE * clearance;
    rk_axis_open(axis, breaks->domain->search, breaks->domain->level, a->x, b->x, scale * a->blur, scale * b->blur);
}

/* Adds a cut in its place. Cuts that rounding cannot tell apart become one. */
static inline void rk_insert_cut(rk_breaks *breaks, const rk_cut *cut)
{
    rk_cut *cuts = breaks->cuts;
    int after = 1;
    if (!(breaks->domain->low <= cut->x && cut->x <= breaks->domain->high)) return;
    while (cuts[after].x < cut->x) after++;
    const int index = cut->x - cuts[after - 1].x < cuts[after].x - cut->x ? after - 1 : after;
    const rk_cut old = cuts[index];
    if (fabs(cut->x - old.x) > old.blur + cut->blur) {
        if (breaks->count == RK_MOST_BREAKS) {
            breaks->doubt = RK_UNSETTLED;
            return;
        }
        memmove(cuts + after + 1, cuts + after, (size_t)(breaks->count++ - after) * sizeof *cuts);
        cuts[after] = *cut;
        return;
    }
    if (cut->vanishes > old.vanishes || !old.source) cuts[index] = *cut;
    double x = cuts[index].x;
    if (index == 0 || index == breaks->count - 1) x = old.x;
    /* These may be the two ends of a window, and then its middle stands for it. */
    else if (old.source == cut->source) x = (old.x + cut->x) / 2;
    cuts[index].x = x;
    cuts[index].blur = rk_most(old.blur + fabs(old.x - x), cut->blur + fabs(cut->x - x));
}

static inline int rk_is_blurred(const double *row) { return rk_snapped(row[0], row[1]) == 0 && row[1] < INFINITY; }

/* Adds a root of the axis's gap. An end of the domain counts as one only if the gap vanishes there. */
static inline void rk_add_root(rk_breaks *breaks, const rk_axis *axis, double x)
{
    const int is_inside = breaks->domain->low < x && x < breaks->domain->high;
    double row[RK_GAP_SIZE], beside[RK_GAP_SIZE], size = fabs(x);
    rk_gap_at(axis, x, row);
    if (!is_inside && !rk_is_blurred(row)) return;
    const double slope = row[RK_AT_SLOPES + axis->level];
    if (size == 0 && row[1] > 0) size = slope != 0 && isfinite(slope) ? row[1] / fabs(slope) : 1;
    rk_cut cut = {x, RK_BLUR_GROWTH * RK_NOISE * size, {0}, breaks->source, (char)rk_is_blurred(row), row[0] != 0};
    while (cut.blur > 0) {
        int blurred = 0;
        for (int side = -1; side < 2; side += 2) {
            rk_gap_at(axis, x + side * cut.blur, beside);
            blurred += rk_is_blurred(beside) && beside[1] > 0;
        }
        /* A gap with breaks of its own may well stay 0 on one side. */
        if (blurred <= axis->gap->broken) break;
        cut.blur *= RK_BLUR_GROWTH;
        if (cut.blur > size) {
            if (is_inside && !(axis->gap->solved && axis->gap->broken)) breaks->doubt = RK_UNSETTLED;
            return;
        }
    }
    /* Along the break the gap stays 0, which fixes how x moves with each outer decision. */
    for (int i = 0; i < axis->level && i < RK_MOST_DECISIONS - 1; i++)
        if (row[RK_AT_SLOPES + i] != 0) cut.motion[i] = slope != 0 ? -row[RK_AT_SLOPES + i] / slope : NAN;
    rk_insert_cut(breaks, &cut);
    if (!is_inside) return;
    breaks->n_roots++;
    breaks->root = x;
}

/* Whether a gap of one sign dips between two samples, and a tangent there reaches 0. */
static inline int rk_may_touch(const rk_sample *a, const rk_sample *b)
{
    if (!(a->sign * a->slope < 0 && 0 <= b->sign * b->slope)) return 0;
    return fabs(a->g) <= fabs(a->slope) * (b->x - a->x) + a->noise ||
           fabs(b->g) <= fabs(b->slope) * (b->x - a->x) + b->noise;
}

/* Adds the root between two samples of different signs. */
static inline void rk_add_crossing(rk_breaks *breaks, const rk_axis *axis, rk_sample below, rk_sample above)
{
    rk_axis rising = *axis;
    rk_outcome root;
    rising.sign = above.sign;
    below.g *= rising.sign;
    below.slope *= rising.sign;
    above.g *= rising.sign;
    if (rk_newton_root(&rising, &below, &above, &root)) rk_add_root(breaks, axis, root.point[axis->level]);
    else breaks->doubt = RK_UNSETTLED;
}

/* Follows a dip down by the sign of its slope, and adds the roots that it has. */
static inline void rk_add_dip(rk_breaks *breaks, const rk_axis *axis, const rk_sample *a, const rk_sample *b)
{
    const double closed = RK_CLOSED_BRACKET * DBL_EPSILON * rk_most(fabs(a->x), fabs(b->x));
    rk_sample left = *a, right = *b, middle;
    while (!left.sign || !right.sign || rk_may_touch(&left, &right)) {
        rk_probe(axis, left.x < 0 && 0 < right.x ? 0 : (left.x + right.x) / 2, &middle);
        if (middle.sign == -a->sign) {
            rk_add_crossing(breaks, axis, *a, middle);
            rk_add_crossing(breaks, axis, middle, *b);
            return;
        }
        if (right.x - left.x <= closed || !(fabs(middle.slope) > 0)) {
            if (fabs(middle.g) <= middle.noise) rk_add_root(breaks, axis, middle.x);
            return;
        }
        if (a->sign * middle.slope < 0) left = middle;
        else right = middle;
    }
}

/* What the scan of a gap has seen so far. */
typedef struct {
    rk_breaks *breaks;
    const rk_axis *axis;
    rk_sample latest; /* the last sample with a sign, if it has one */
    int count, holes, holes_since;
} rk_gap_scan;

static inline void rk_gap_visit(rk_gap_scan *scan, const rk_sample *sample)
{
    scan->count++;
    if (!sample->sign) {
        scan->holes_since += scan->latest.sign && isnan(sample->g);
        return;
    }
    if (scan->latest.sign == -sample->sign) rk_add_crossing(scan->breaks, scan->axis, scan->latest, *sample);
    else if (scan->latest.sign) rk_add_dip(scan->breaks, scan->axis, &scan->latest, sample);
    scan->holes += scan->holes_since;
    scan->holes_since = 0;
    scan->latest = *sample;
}

/* Visits, in order, the samples that are needed strictly between two. */
static inline void rk_gap_between(rk_gap_scan *scan, const rk_sample *a, const rk_sample *b)
{
    if (scan->count > RK_MOST_SAMPLES || !rk_needs_split(a, b)) return;
    rk_sample middle;
    rk_probe_at(scan->axis, (a->s + b->s) / 2, &middle);
    const int straight = rk_is_straight(a, &middle, b);
    if (!straight) rk_gap_between(scan, a, &middle);
    rk_gap_visit(scan, &middle);
    if (!straight) rk_gap_between(scan, &middle, b);
}

/* Adds the roots on an axis from below. An oscillation is taken a stretch at a time. */
static inline void rk_scan_gap(rk_breaks *breaks, rk_axis *axis, int most)
{
    double knots[RK_MOST_MARKS];
    const int n_knots = rk_knots_of(axis, breaks->landmarks, knots), known = breaks->n_roots;
    rk_gap_scan scan;
    rk_sample here, next;
    memset(&scan, 0, sizeof scan);
    scan.breaks = breaks;
    scan.axis = axis;
    if (isfinite(axis->high - axis->low)) most = RK_MOST_BREAKS / 2;
    rk_probe_at(axis, axis->first, &here);
    rk_gap_visit(&scan, &here);
    while (here.s < axis->last) {
        const int is_hopeless = here.pace > RK_SAMPLES_A_BREAK * most;
        if (breaks->n_roots - known >= most || scan.count > RK_SAMPLES_A_BREAK * most || is_hopeless) {
            rk_stop_at(breaks, RK_UPPER_END, here.x);
            break;
        }
        const double horizon = here.pace > 0 ? here.s + log1p(RK_FIRST_TURNS / here.pace) : INFINITY;
        rk_probe_at(axis, rk_least(horizon, rk_next_knot(axis, knots, n_knots, here.s)), &next);
        rk_gap_between(&scan, &here, &next);
        rk_gap_visit(&scan, &next);
        here = next;
    }
    if (scan.holes > RK_MOST_HOLES || scan.count > RK_MOST_SAMPLES) breaks->doubt = RK_UNSETTLED;
}

/* Adds the roots of the axis's member. */
static inline void rk_add_member(rk_breaks *breaks, rk_axis axis, int most)
{
    const rk_gap *gap = axis.gap;
    breaks->source++;
    breaks->n_roots = 0;
    if (gap->solved) {
        double row[RK_GAP_SIZE];
        rk_gap_at(&axis, NAN, row);
        for (const double *x = row + RK_AT_ROOTS; x < row + RK_AT_ROOTS + gap->roots; x++)
            if (axis.low < *x && *x < axis.high) rk_add_root(breaks, &axis, *x);
    } else if (gap->broken) {
        /* From above, so that a new cut never shifts a piece that is still to come. */
        for (int index = breaks->count - 2; index >= 0; index--) {
            rk_axis piece;
            rk_piece_axis(breaks, &breaks->cuts[index], &breaks->cuts[index + 1], 1, &piece);
            piece.gap = gap;
            piece.member = axis.member;
            rk_scan_gap(breaks, &piece, most);
        }
    } else {
        rk_scan_gap(breaks, &axis, most);
    }
    if (isfinite(axis.low)) rk_add_root(breaks, &axis, axis.low);
    if (isfinite(axis.high)) rk_add_root(breaks, &axis, axis.high);
}

/* Whether a later member has another sign at an end of the domain than the axis's. */
static inline int rk_may_return(rk_axis axis, double last)
{
    const double member = axis.member;
    double row[RK_GAP_SIZE];
    for (int end = 0; end < 2; end++) {
        int positive = 0;
        for (int power = 0; power < RK_MEMBER_DOUBLINGS; power++) {
            axis.member = rk_least(member + ldexp(1, power) - 1, last);
            rk_gap_at(&axis, rk_axis_at(&axis, end ? axis.last : axis.first), row);
            positive += row[0] > 0;
        }
        if (positive % RK_MEMBER_DOUBLINGS) return 1;
    }
    return 0;
}

static inline void rk_add_family(rk_breaks *breaks, const rk_gap *gap, int most)
{
    double row[RK_GAP_SIZE], before = NAN, latest = NAN;
    rk_axis axis = *breaks->domain;
    axis.gap = gap;
    axis.member = NAN;
    rk_gap_at(&axis, NAN, row);
    const double first = row[RK_AT_MEMBERS], last = row[RK_AT_MEMBERS + 1];
    if (!isfinite(first) || isnan(last)) {
        breaks->doubt = RK_UNSETTLED;
        return;
    }
    const int is_endless = last - first >= RK_MOST_BREAKS;
    for (int index = 0; index < (is_endless ? most : last - first + 1); index++) {
        axis.member = first + index;
        rk_add_member(breaks, axis, most);
        before = latest;
        latest = breaks->n_roots == 1 ? breaks->root : NAN;
    }
    if (!is_endless) return;
    /* The members that follow are taken to go on in the same direction. */
    if (fabs(latest - before) > 0) rk_stop_at(breaks, latest > before ? RK_UPPER_END : RK_LOWER_END, latest);
    else if (breaks->n_roots || rk_may_return(axis, last)) breaks->doubt = RK_UNSETTLED;
}

/* Lists the breaks. Of an endless row of them it lists about `most`. */
static inline void rk_find_breaks(rk_breaks *breaks, int most)
{
    const rk_decision *decision = &breaks->domain->search->decisions[breaks->domain->level];
    for (int i = 0; i < decision->n_gaps; i++) rk_add_family(breaks, &decision->gaps[i], most);
    for (int side = -1; side < 2; side += 2) {
        const double horizon = breaks->horizons[side > 0];
        for (int spans = 0; spans < 3 && isfinite(horizon); spans++) {
            const rk_cut mark = {spans ? rk_before_horizon(breaks, side, spans) : horizon, 0, {0}, 0, 0, 0};
            rk_insert_cut(breaks, &mark);
        }
    }
}
