/* Where the conditions inside an integrand or a term switch, if no formula says so.
 *
 * A condition switches where its gap, the difference of its two sides, changes sign. The gaps are
 * sampled from below, in steps that follow any oscillation and shrink toward each known point, where
 * roots crowd. A dip toward 0 is followed to its bottom, since it may hide a narrow window. */

/* The gaps of one body. */
#define RK_MOST_GAPS 63
/* The samples for one integral: enough if it dies out soon, and the most. */
#define RK_FEW_GAP_SAMPLES 4000
#define RK_MOST_GAP_SAMPLES 100000
/* A walk from 0 starts at this share of 1, or of the first known point if that is less. */
#define RK_FIRST_GAP_POINT 1e-30
/* A walk ends here, or this many times as far out as it began. */
#define RK_LAST_GAP_POINT 1e50
#define RK_GAP_SPAN 1e15
/* Steps as shares of the point: the usual one, that where all gaps are power laws, and the least. */
#define RK_GAP_STEP 0.125
#define RK_STRAIGHT_GAP_STEP 3.0
#define RK_LEAST_GAP_STEP 1e-6
/* Toward a known point and away from it, each step changes the distance by this factor. */
#define RK_GAP_GRADING 4.0
/* The most that an oscillation may advance in a step. */
#define RK_GAP_RADIANS 0.5
/* A gap is a power law if its exponent differs by no more than this from one step to the next. */
#define RK_GAP_BEND 1e-4
/* A dip is level if its sides are within this share of its bottom. */
#define RK_LEVEL_DIP 1e-11
/* Points closer than this many epsilons are one: rounding decides the signs between them. */
#define RK_GAP_CLEARANCE 64
/* A sum this short is added term by term whatever its terms do. */
#define RK_SHORT_SUM 1000
/* A sum is cut at no more switches than this on each side of 0. */
#define RK_MOST_TERM_SWITCHES 32
/* Up to here, a step of 1 is clear of rounding. */
#define RK_LAST_TERM_WALKED 1e13
/* What lies beyond the last point walked is dead only if this many times as far as all that lives. */
#define RK_UNWALKED_MARGIN 2

typedef void (*rk_function)(double u, const double *captured, void *work, double *out);

/* f returns the angular frequency of the fastest oscillation, and then `count` gaps. */
typedef struct {
    rk_function f;
    int count;
    const double *captured;
    void *work;
} rk_gaps;

/* A walk over part of [0, inf) of the gaps at side * x. With `whole`, it visits whole numbers only. */
typedef struct {
    const rk_gaps *gaps;
    double side;
    long budget;
    int whole;
} rk_walk;

/* row[0] is the frequency, and the gaps follow. */
typedef struct {
    double x, row[1 + RK_MOST_GAPS];
} rk_gap_sample;

static inline double rk_walk_snapped(const rk_walk *walk, double x) { return walk->whole ? floor(x) : x; }

/* A gap of exactly 0 has a sign of its own, as an equality may hold there. */
static inline int rk_crosses(const rk_gap_sample *a, const rk_gap_sample *b, int k)
{
    return (a->row[k] > 0) != (b->row[k] > 0) || (a->row[k] < 0) != (b->row[k] < 0);
}

static inline void rk_walk_at(rk_walk *walk, double x, rk_gap_sample *sample)
{
    walk->budget--;
    sample->x = rk_walk_snapped(walk, x);
    walk->gaps->f(walk->side * sample->x, walk->gaps->captured, walk->gaps->work, sample->row);
}

/* The distance below which two points are one. */
static inline double rk_walk_grain(const rk_walk *walk, double x)
{
    return fmax(RK_GAP_CLEARANCE * DBL_EPSILON * x, walk->whole);
}

static inline double rk_walk_step(const rk_walk *walk, const rk_gap_sample *here, double low, double high,
                                  int straight)
{
    const double x = here->x, frequency = here->row[0];
    const double graded = fmin((RK_GAP_GRADING - 1) * (x - low), (high - x) * (1 - 1 / RK_GAP_GRADING));
    double step = fmin(x * (straight ? RK_STRAIGHT_GAP_STEP : RK_GAP_STEP), graded);
    step = fmax(step, RK_LEAST_GAP_STEP * x);
    if (frequency * step > RK_GAP_RADIANS) step = RK_GAP_RADIANS / frequency;
    return fmax(step, rk_walk_grain(walk, x));
}

/* The first point past a change of sign, by the Illinois form of false position. */
static inline double rk_walk_root(rk_walk *walk, const rk_gap_sample *left, const rk_gap_sample *right, int k)
{
    double a = left->x, b = right->x, at_a = left->row[k], at_b = right->row[k];
    rk_gap_sample trial;
    for (int steps = 1, moved = 0;; steps++) {
        const double least = fmax(2 * DBL_EPSILON * b, walk->whole);
        if (!(b - a > least)) return b;
        /* Each fourth step halves, which bounds the work where the gap jumps. */
        const int by_secant = steps % 4 && at_a != 0 && isfinite(at_a - at_b) && at_a != at_b;
        const double share = by_secant ? at_a / (at_a - at_b) : 0.5;
        const double margin = walk->whole ? least : least / 2;
        rk_walk_at(walk, fmin(fmax(a + (b - a) * share, a + margin), b - margin), &trial);
        if (!rk_crosses(left, &trial, k)) {
            a = trial.x;
            at_a = trial.row[k];
            if (moved < 0) at_b /= 2;
            moved = -1;
        } else {
            b = trial.x;
            at_b = trial.row[k];
            if (moved > 0) at_a /= 2;
            moved = 1;
        }
    }
}

/* If the middle point is nearest to 0, looks around it for one of the other sign, as `trial`. */
static inline int rk_across_a_dip(rk_walk *walk, const rk_gap_sample *before, const rk_gap_sample *here,
                                  const rk_gap_sample *ahead, int k, rk_gap_sample *trial)
{
    /* The left end, the lowest point and the right end. */
    double x[3] = {before->x, here->x, ahead->x};
    double size[3] = {fabs(before->row[k]), fabs(here->row[k]), fabs(ahead->row[k])};
    if (!(size[0] > size[1] && size[1] <= size[2])) return 0;
    while (x[2] - x[0] > 2 * rk_walk_grain(walk, x[2]) && fmax(size[0], size[2]) - size[1] > RK_LEVEL_DIP * size[1]) {
        const int longer = x[1] - x[0] > x[2] - x[1] ? 0 : 2;
        rk_walk_at(walk, (x[1] + x[longer]) / 2, trial);
        if (rk_crosses(here, trial, k)) return 1;
        const int lower = fabs(trial->row[k]) < size[1];
        if (lower) {
            x[2 - longer] = x[1];
            size[2 - longer] = size[1];
        }
        x[lower ? 1 : longer] = trial->x;
        size[lower ? 1 : longer] = fabs(trial->row[k]);
    }
    return 0;
}

static inline int rk_is_power_law(const rk_gap_sample *a, const rk_gap_sample *b, const rk_gap_sample *c, int k)
{
    const double first = a->row[k], second = b->row[k], third = c->row[k];
    if (second == third || (isnan(second) && isnan(third))) return 1;
    return fabs(log(third / second) / log(c->x / b->x) - log(second / first) / log(b->x / a->x)) <= RK_GAP_BEND;
}

/* The first root above `low`; `high` if there is none, NaN if that is not known. */
static inline double rk_next_root(rk_walk *walk, double low, double high)
{
    const double start = low > 0 || walk->whole ? low + rk_walk_grain(walk, low) : RK_FIRST_GAP_POINT * fmin(high, 1);
    const double farthest = fmax(RK_LAST_GAP_POINT, RK_GAP_SPAN * low);
    rk_gap_sample before, here, ahead, beyond;
    rk_walk_at(walk, fmin(start, high), &here);
    before = here;
    for (int straight = 0;;) {
        const double end = rk_walk_snapped(walk, fmin(high - rk_walk_grain(walk, fmin(high, farthest)), farthest));
        if (!(here.x < end)) return high;
        if (walk->budget <= 0) return NAN;
        rk_walk_at(walk, fmin(here.x + rk_walk_step(walk, &here, low, high, straight), end), &ahead);
        /* After a root, the walk goes on up to it: others may lie just before. */
        int found = 0;
        for (int k = 1; k <= walk->gaps->count && !found; k++) {
            if (rk_crosses(&here, &ahead, k)) {
                high = rk_walk_root(walk, &here, &ahead, k);
                found = 1;
            } else if (rk_across_a_dip(walk, &before, &here, &ahead, k, &beyond)) {
                high = rk_walk_root(walk, &before, &beyond, k);
                here = before;
                found = 1;
            }
        }
        if (found) continue;
        straight = 1;
        for (int k = 1; k <= walk->gaps->count && straight; k++) straight = rk_is_power_law(&before, &here, &ahead, k);
        before = here;
        here = ahead;
    }
}
