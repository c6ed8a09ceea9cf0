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
