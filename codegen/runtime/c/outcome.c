/* What the search works with and what it returns. */

#define RK_MOST_DECISIONS 3
/* An expression's magnitude is its size if none of its terms cancelled, so rounding scales with it.
   Times a magnitude: what may be mere rounding, and what is likely to be. */
#define RK_NOISE_IN_EPSILONS 256
#define RK_NOISE (RK_NOISE_IN_EPSILONS * DBL_EPSILON)
#define RK_LIKELY_ERROR (16 * DBL_EPSILON)
/* Widens a likely error to all that may be rounding. */
#define RK_ERROR_TO_NOISE (RK_NOISE / RK_LIKELY_ERROR)
/* What the rounding of the inputs and of a few operations comes to. */
#define RK_TIE_IN_EPSILONS 4
/* Up to this magnitude, 2^53, whole numbers are exact, so a gap of 1 is no rounding. */
#define RK_EXACT_WHOLES 9007199254740992.0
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

/* What an outline returns: a decision's ends, whether one minimum is proved between any two breaks,
   and then the landmarks, at which the objective has its scales. */
enum { RK_AT_LOW, RK_AT_HIGH, RK_AT_UNIMODAL, RK_AT_MARKS, RK_OUTLINE_SIZE = RK_AT_MARKS + RK_MOST_MARKS };

/* What a gap's routine returns: the gap and its magnitude, then these. */
#define RK_MOST_CLOSED_ROOTS 8
enum {
    RK_AT_GAP_FREQUENCY = 2,
    RK_AT_MEMBERS,                                  /* the first and the last */
    RK_AT_SLOPES = RK_AT_MEMBERS + 2,               /* in each decision */
    RK_AT_ROOTS = RK_AT_SLOPES + RK_MOST_DECISIONS, /* if they have a closed form */
    RK_GAP_SIZE = RK_AT_ROOTS + RK_MOST_CLOSED_ROOTS
};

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
    RK_NOT_REAL,   /* the objective takes a root or a logarithm of a negative number somewhere */
    RK_OUT_OF_DOMAIN,
    RK_INFEASIBLE /* no point meets the constraints */
};
enum { RK_INTERIOR, RK_BOUNDARY, RK_INFINITE, RK_UNDECIDED, RK_INVALID, RK_CONSTRAINED };
#define RK_MOST_CONSTRAINTS 16

typedef void (*rk_routine)(const double *point, const double *constants, void *work, double *out);

/* A quantity at whose roots the formula switches. After the decisions, its point holds the number
   of a member. It is `solved` if it returns its `roots`, and `broken` if it has breaks of its own. */
typedef struct {
    rk_routine routine;
    int solved, roots, broken;
} rk_gap;

/* An integer is `coupled` if a condition ties it to the inner decision, at unmarked places.
   It is `stepped` if it stands in a floor or a ceiling, so that a grid may miss the lowest. */
typedef struct {
    int integer, coupled, stepped, low_closed, high_closed, landmarks, n_gaps;
    const rk_gap *gaps;
    rk_routine outline, probe;
} rk_decision;

/* The best point for one decision and those inside it. The error of the value is absolute, and
   that of the point relative. */
typedef struct {
    double point[RK_MOST_DECISIONS];
    double near[RK_MOST_DECISIONS]; /* a finite point close by, where the routines can be run */
    /* The slope of the break on which decision i sits in decision j < i, at i - 1 + j. */
    double motion[RK_MOST_DECISIONS];
    double value, value_error, point_error, searched_low, searched_high;
    int ends[RK_MOST_DECISIONS];
    int doubt, proved;
    int pieces; /* how many the breaks cut the domain into */
    int binding; /* a bit for each constraint that binds */
} rk_outcome;

typedef struct {
    const rk_decision *decisions;
    int depth;
    rk_routine objective;
    rk_routine gradient; /* the slopes and their magnitudes, if a break moves with another decision */
    rk_routine not_real; /* positive where a radicand is negative, if one can be */
    rk_routine binding;  /* which constraints bind, if there are any. Where one fails, the objective is infinite */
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

/* The gap between two sides of a comparison, or 0 if it may be mere rounding. */
static inline double rk_snapped(double gap, double magnitude)
{
    return fabs(gap) <= RK_NOISE * magnitude && magnitude < INFINITY ? 0 : gap;
}

/* Likewise, for the rounding of the inputs and of a few operations only. */
static inline double rk_tied(double gap, double magnitude)
{
    if (fabs(gap) >= 1 && magnitude <= RK_EXACT_WHOLES) return gap;
    return fabs(gap) <= RK_TIE_IN_EPSILONS * DBL_EPSILON * magnitude && magnitude < INFINITY ? 0 : gap;
}

/* The whole number that x is but for rounding, and else x. */
static inline double rk_whole_if_tied(double x, double magnitude)
{
    return rk_tied(x - rint(x), magnitude) == 0 ? rint(x) : x;
}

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

/* Replaces g by the slope as the inner decisions follow their breaks. This is the chain rule. One
   that sits on no break adds nothing: it stays at its bound, or the objective is stationary in it. */
static inline void rk_along_breaks(const rk_search *search, int level, const double *motion, double *row)
{
    double rates[RK_MOST_DECISIONS] = {0}, gradient[2 * RK_MOST_DECISIONS];
    int is_carried = 0;
    rates[level] = 1;
    for (int i = level + 1; i < search->depth; i++) {
        for (int j = level; j < i; j++)
            if (rates[j] != 0) rates[i] += motion[i - 1 + j] * rates[j];
        is_carried = is_carried || rates[i] != 0;
    }
    if (!is_carried) return;
    search->gradient(search->point, search->constants, search->work, gradient);
    row[RK_AT_CONDITION] = row[RK_AT_CONDITION_MAGNITUDE] = 0;
    for (int i = level; i < search->depth; i++) {
        if (rates[i] == 0) continue;
        row[RK_AT_CONDITION] += gradient[i] * rates[i];
        row[RK_AT_CONDITION_MAGNITUDE] += gradient[search->depth + i] * fabs(rates[i]);
    }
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
           whole profile, unless that optimum is carried along by a break. */
        if (routine != search->objective) {
            routine(search->point, search->constants, search->work, row);
            if (search->gradient) rk_along_breaks(search, level, outcome->motion, row);
        }
    } else {
        routine(search->point, search->constants, search->work, row);
        outcome->value_error = RK_LIKELY_ERROR * row[RK_AT_VALUE_MAGNITUDE];
        outcome->value = row[RK_AT_VALUE];
        if (!(outcome->value_error < INFINITY) && outcome->value != INFINITY) outcome->value = NAN;
        outcome->point_error = 0;
        outcome->pieces = outcome->binding = 0;
        memset(outcome->motion, 0, sizeof outcome->motion);
        /* The sign of the length is believed only where the value is clear of rounding. */
        const int unsound =
            row[RK_AT_LENGTH] < 0 && RK_NOISE_IN_EPSILONS * outcome->value_error < fabs(row[RK_AT_VALUE]);
        outcome->doubt = unsound ? RK_BAD_LENGTH : RK_SURE;
        if (search->not_real && isnan(outcome->value)) {
            double count;
            search->not_real(search->point, search->constants, search->work, &count);
            if (count > 0) outcome->doubt = RK_NOT_REAL;
        }
    }
    /* A constraint rules the point out. A value that has overflowed has an error. */
    if (search->binding && outcome->value == INFINITY) outcome->value_error = 0;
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

/* Keeps the one whose value, with all its rounding, is lower. A doubtful one never counts.
   While there is none, the value of `lowest` is NaN. */
static inline void rk_keep_lower(rk_outcome *lowest, const rk_outcome *other)
{
    const double ceiling = other->value + RK_ERROR_TO_NOISE * other->value_error;
    if (ceiling >= lowest->value + RK_ERROR_TO_NOISE * lowest->value_error) return;
    if (other->doubt <= RK_TIE && isfinite(ceiling)) *lowest = *other;
}

static inline void rk_contest_doubt(rk_contest *contest, int doubt)
{
    if (doubt > contest->doubt) contest->doubt = doubt;
}

/* Enters a local minimum, or an end, in the contest. */
static inline void rk_enter(rk_search *search, int level, rk_contest *contest, const rk_outcome *entry)
{
    if (entry->doubt >= RK_BAD_LENGTH) rk_contest_doubt(contest, entry->doubt);
    if (isnan(entry->value)) {
        rk_contest_doubt(contest, RK_UNSETTLED);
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
    return outcome->binding ? RK_CONSTRAINED : status;
}

static inline void rk_mark_binding(const rk_search *search, rk_outcome *outcome)
{
    double binds[RK_MOST_CONSTRAINTS] = {0};
    outcome->binding = 0;
    if (!search->binding) return;
    search->binding(outcome->point, search->constants, search->work, binds);
    for (int i = 0; i < RK_MOST_CONSTRAINTS; i++) outcome->binding |= (binds[i] > 0) << i;
}
