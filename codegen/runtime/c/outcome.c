/* What the search works with and what it returns. */

#define RK_MOST_DECISIONS 3
/* The landmarks and breaks of one decision. */
#define RK_MOST_MARKS 24
/* An expression's magnitude is its size if none of its terms cancelled, so rounding scales with it.
   Times a magnitude: what may be mere rounding, and what is likely to be. */
#define RK_NOISE_IN_EPSILONS 256
#define RK_NOISE (RK_NOISE_IN_EPSILONS * DBL_EPSILON)
#define RK_LIKELY_ERROR (16 * DBL_EPSILON)
/* Widens a likely error to all that may be rounding. */
#define RK_ERROR_TO_NOISE (RK_NOISE / RK_LIKELY_ERROR)
/* The relative error up to which a result is trusted. */
#define RK_ACCURACY 5e-12
/* How far out log x may go: x runs from about 1e-100 to 1e100. */
#define RK_REACH 230.0
/* Below this, underflow may have taken digits. */
#define RK_SMALLEST 1e-290

/* What a probe returns. The objective's routine returns only the first three. */
enum {
    RK_AT_VALUE,
    RK_AT_VALUE_MAGNITUDE,
    RK_AT_LENGTH,    /* of a cycle */
    RK_AT_CONDITION, /* the first-order condition g */
    RK_AT_SLOPE,     /* dg/dx, or NaN if it is not known */
    RK_AT_CONDITION_MAGNITUDE,
    RK_AT_FREQUENCY, /* angular, of the fastest oscillation in g */
    RK_PROBE_SIZE,
    RK_OBJECTIVE_SIZE = RK_AT_CONDITION
};

/* What an outline returns: a decision's ends, whether one minimum is proved, then the landmarks, at
   which the objective has its scales, and the breaks, at which the formula switches. */
enum { RK_AT_LOW, RK_AT_HIGH, RK_AT_UNIMODAL, RK_AT_MARKS, RK_OUTLINE_SIZE = RK_AT_MARKS + RK_MOST_MARKS };

/* Where a decision lies in its domain. */
enum { RK_LOWER_END = -1, RK_NO_END = 0, RK_UPPER_END = 1 };

/* Why an outcome may not be trusted. A greater one is worse. */
enum {
    RK_SURE,
    RK_IMPRECISE,  /* the error is above the accuracy wanted */
    RK_TIE,        /* another point is as low, within rounding */
    RK_UNSETTLED,  /* a root or a limit was not found, or the scan has holes */
    RK_NO_SIGNAL,  /* nowhere does a value, or the sign of g, stand out from rounding */
    RK_BAD_LENGTH, /* the length of a cycle is negative somewhere */
    RK_OUT_OF_DOMAIN
};
enum { RK_INTERIOR, RK_BOUNDARY, RK_INFINITE, RK_UNDECIDED, RK_INVALID };

typedef void (*rk_routine)(const double *point, const double *constants, void *work, double *out);

typedef struct {
    int integer, low_closed, high_closed, landmarks, breaks;
    rk_routine outline, probe;
} rk_decision;

/* The best point for one decision and those inside it. The error of the value is absolute, and
   that of the point relative. */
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
    return a->value - b->value > RK_ERROR_TO_NOISE * (a->value_error + b->value_error);
}

static inline int rk_is_accurate(const rk_outcome *outcome)
{
    return outcome->point_error <= RK_ACCURACY && outcome->value_error <= RK_ACCURACY * fabs(outcome->value);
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
        /* The envelope theorem: at the inner optimum, the partial derivative is the slope of the
           whole profile. */
        if (routine != search->objective) routine(search->point, search->constants, search->work, row);
    } else {
        routine(search->point, search->constants, search->work, row);
        outcome->value_error = RK_LIKELY_ERROR * row[RK_AT_VALUE_MAGNITUDE];
        outcome->value = outcome->value_error < INFINITY ? row[RK_AT_VALUE] : NAN;
        outcome->point_error = 0;
        /* The sign of the length is believed only where the value is clear of rounding. */
        const int unsound =
            row[RK_AT_LENGTH] < 0 && RK_NOISE_IN_EPSILONS * outcome->value_error < fabs(row[RK_AT_VALUE]);
        outcome->doubt = unsound ? RK_BAD_LENGTH : RK_SURE;
    }
    outcome->point[level] = outcome->near[level] = x;
    outcome->ends[level] = RK_NO_END;
}

/* The lowest candidate so far, and its closest rival. */
typedef struct {
    rk_outcome best, second;
    int count, doubt;
} rk_contest;

static inline void rk_contest_open(rk_contest *contest) { contest->count = contest->doubt = 0; }

/* The least that the value may be, given its rounding. */
static inline double rk_floor_of(const rk_outcome *outcome)
{
    return outcome->value - RK_ERROR_TO_NOISE * outcome->value_error;
}

/* Enters a local minimum, or an end, in the contest. */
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

/* Gives the lowest, in doubt if another might be as low. */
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
