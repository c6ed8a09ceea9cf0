/* The global search: what it works with and returns. The method is that of the Python search. */

#define RK_MOST_DECISIONS 3
#define RK_MOST_MARKS 24
/* Times a magnitude: what may be mere rounding, and what is likely to be. */
#define RK_NOISE (256 * DBL_EPSILON)
#define RK_LIKELY_ERROR (16 * DBL_EPSILON)
#define RK_ACCURACY 5e-12

/* Why an outcome may not be trusted. A greater one is worse. */
enum { RK_SURE, RK_IMPRECISE, RK_TIE, RK_UNSETTLED, RK_NO_SIGNAL, RK_BAD_LENGTH, RK_OUT_OF_DOMAIN };
enum { RK_INTERIOR, RK_BOUNDARY, RK_INFINITE, RK_UNDECIDED, RK_INVALID };

typedef void (*rk_routine)(const double *point, const double *constants, void *work, double *out);

typedef struct {
    int integer, low_closed, high_closed, landmarks, breaks;
    rk_routine outline, probe;
} rk_decision;

/* The best point for one decision and those inside it. An end is -1 (lower), 1 (upper) or 0. */
typedef struct {
    double point[RK_MOST_DECISIONS];
    double near[RK_MOST_DECISIONS]; /* a finite point close by, where the routines can be run */
    double value, value_error, point_error, searched_low, searched_high;
    int ends[RK_MOST_DECISIONS];
    int doubt, proved;
} rk_outcome;

typedef struct {
    const rk_decision *decisions;
    int depth;
    rk_routine objective;
    const double *constants;
    void *work;
    double point[RK_MOST_DECISIONS];
    /* If not NULL, receives the local minima of the outermost decision. */
    rk_outcome *rivals;
    int most_rivals, n_rivals;
} rk_search;

static void rk_minimise(rk_search *search, int level, rk_outcome *best);

static inline double rk_minimum(double a, double b) { return a < b || isnan(a) ? a : b; }
static inline double rk_maximum(double a, double b) { return a > b || isnan(a) ? a : b; }

static inline void rk_doubt(rk_outcome *outcome, int doubt)
{
    if (doubt > outcome->doubt) outcome->doubt = doubt;
}

static inline void rk_fail(rk_outcome *outcome, int doubt)
{
    memset(outcome, 0, sizeof *outcome);
    for (int i = 0; i < RK_MOST_DECISIONS; i++) outcome->point[i] = outcome->near[i] = NAN;
    outcome->value = outcome->searched_low = outcome->searched_high = NAN;
    outcome->doubt = doubt;
}

/* Whether a's value exceeds b's by more than rounding. */
static inline int rk_is_above(const rk_outcome *a, const rk_outcome *b)
{
    return a->value - b->value > RK_NOISE / RK_LIKELY_ERROR * (a->value_error + b->value_error);
}

/* Fixes a decision and optimises those inside it, then runs the routine there. */
static inline void rk_evaluate(rk_search *search, int level, double x, rk_routine routine,
                               double *row, rk_outcome *outcome)
{
    search->point[level] = x;
    if (level + 1 < search->depth) {
        rk_minimise(search, level + 1, outcome);
        if (outcome->doubt >= RK_NO_SIGNAL) outcome->value = NAN;
        for (int i = level + 1; i < search->depth; i++) search->point[i] = outcome->near[i];
        if (routine != search->objective) routine(search->point, search->constants, search->work, row);
    } else {
        routine(search->point, search->constants, search->work, row);
        outcome->value_error = RK_LIKELY_ERROR * row[1];
        outcome->value = outcome->value_error < INFINITY ? row[0] : NAN;
        outcome->point_error = 0;
        const int unsound = row[2] < 0 && 256 * outcome->value_error < fabs(row[0]);
        outcome->doubt = unsound ? RK_BAD_LENGTH : RK_SURE;
    }
    outcome->point[level] = outcome->near[level] = x;
    outcome->ends[level] = 0;
}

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

/* The lowest candidate so far, and its closest rival. */
typedef struct {
    rk_outcome best, second;
    int count, doubt;
} rk_contest;

static inline void rk_contest_open(rk_contest *contest) { contest->count = contest->doubt = 0; }

static inline double rk_floor_of(const rk_outcome *outcome)
{
    return outcome->value - RK_NOISE / RK_LIKELY_ERROR * outcome->value_error;
}

static inline void rk_enter(rk_search *search, int level, rk_contest *contest, const rk_outcome *entry)
{
    if (isnan(entry->value)) {
        if (contest->doubt < RK_UNSETTLED) contest->doubt = RK_UNSETTLED;
        return;
    }
    if (level == 0 && search->rivals && search->n_rivals < search->most_rivals)
        search->rivals[search->n_rivals++] = *entry;
    if (contest->count == 0) {
        contest->best = *entry;
        contest->count = 1;
        return;
    }
    const int wins = entry->value < contest->best.value;
    const rk_outcome *loser = wins ? &contest->best : entry;
    if (entry->point[level] != contest->best.point[level] &&
        (contest->count == 1 || rk_floor_of(loser) < rk_floor_of(&contest->second))) {
        contest->second = *loser;
        contest->count = 2;
    }
    if (wins) contest->best = *entry;
}

static inline void rk_contest_close(const rk_contest *contest, rk_outcome *best)
{
    if (contest->count == 0 || contest->doubt >= RK_NO_SIGNAL) {
        rk_fail(best, contest->doubt > RK_NO_SIGNAL ? contest->doubt : RK_NO_SIGNAL);
        return;
    }
    *best = contest->best;
    rk_doubt(best, contest->doubt);
    if (contest->count > 1 && !rk_is_above(&contest->second, best)) {
        rk_doubt(best, RK_TIE);
        rk_doubt(best, contest->second.doubt);
    }
}

static inline int rk_status(const rk_outcome *outcome, int depth)
{
    if (outcome->doubt) return outcome->doubt >= RK_BAD_LENGTH ? RK_INVALID : RK_UNDECIDED;
    int status = RK_INTERIOR;
    for (int i = 0; i < depth; i++) {
        if (isinf(outcome->point[i])) return RK_INFINITE;
        if (outcome->ends[i]) status = RK_BOUNDARY;
    }
    return status;
}
