/* The one minimum of an objective that is proved unimodal on (0, inf) or a part of it.

   The condition is g = rise - level, where -level is its value at 0. The rise is close to a
   power of x, so Newton's method on log(rise) against log x needs three or four steps. On anything
   unexpected this gives up, and the general search takes over. */

/* The quick probe returns the condition at 0 where a probe has the frequency. */
enum { RK_AT_CONDITION_AT_ZERO = RK_AT_FREQUENCY };

#define RK_QUICK_ITERATIONS 24
/* The last step, as a share of x, and g, as a share of its magnitude, are at most this. */
#define RK_QUICK_NEAR 2e-7
/* A step this small is the last. So is a larger one that leaves at most RK_QUICK_LEFT. */
#define RK_QUICK_LAST_STEP 1e-10
#define RK_QUICK_LEFT 1e-15
/* What the point's error is charged for stopping there, and the margin on the value's. */
#define RK_QUICK_POINT_ERROR 1e-14
#define RK_QUICK_VALUE_SAFETY 4
/* The factor by which x moves where Newton's method gives no step. */
#define RK_QUICK_STRIDE 4
/* The longest steps in log x: on g itself, and down and up on log(rise). */
#define RK_QUICK_PLAIN_STEP 1.5
#define RK_QUICK_STEP_DOWN 20
#define RK_QUICK_STEP_UP 5
/* Below this step, times the power plus 1, a series replaces exp and log. */
#define RK_QUICK_SERIES 0.02

/* The next x. `pace` is dg / d log x, and `share` is Newton's step on g as a share of x. */
static inline double rk_quick_step(double x, double g, double at_zero, double pace, double share)
{
    if (!(pace > 0)) return g > 0 ? x / RK_QUICK_STRIDE : x * RK_QUICK_STRIDE;
    const double rise = g - at_zero;
    if (!(rise > 0 && at_zero < 0))
        return x * exp(rk_most(-RK_QUICK_PLAIN_STEP, rk_least(share, RK_QUICK_PLAIN_STEP)));
    /* If rise = c x^power, the root is x (level / rise)^(1 / power) = x (1 + power share)^(1 / power). */
    const double power = pace / rise;
    if (fabs(share) * (power + 1) < RK_QUICK_SERIES) return x + x * share * (1 + share * (1 - power) / 2);
    const double step = log(-at_zero / rise) / power;
    return x * exp(rk_most(-RK_QUICK_STEP_DOWN, rk_least(step, RK_QUICK_STEP_UP)));
}

/* Whether a step of this size, after one of `last_size`, is the last. */
static inline int rk_quick_has_converged(double size, double last_size, double g, double magnitude)
{
    if (!(size <= RK_QUICK_NEAR && fabs(g) <= RK_QUICK_NEAR * magnitude)) return 0;
    /* Convergence is quadratic, so the error that is left is about size^3 / last_size^2. */
    return size <= RK_QUICK_LAST_STEP || size * size * size <= RK_QUICK_LEFT * last_size * last_size;
}

/* Returns whether the minimum was found, inside the domain and accurately. */
static inline int rk_quick_root(rk_routine probe, const double *outline, int landmarks,
                                const double *constants, void *work, rk_outcome *root)
{
    const double low = outline[RK_AT_LOW], high = outline[RK_AT_HIGH];
    double x = INFINITY, below = low, above = high, last_size = 0, row[RK_PROBE_SIZE];
    if (!(low >= 0)) return 0;
    /* Most optima come well before the law's own scale, where its series are short too. */
    for (int i = 0; i < landmarks; i++)
        if (low < outline[RK_AT_MARKS + i] / 2) x = rk_least(x, outline[RK_AT_MARKS + i] / 2);
    if (x == INFINITY) x = 1;
    for (int iteration = 0; iteration < RK_QUICK_ITERATIONS; iteration++) {
        if (!(below < x && x < above)) return 0;
        probe(&x, constants, work, row);
        const double value = row[RK_AT_VALUE], value_magnitude = row[RK_AT_VALUE_MAGNITUDE];
        const double g = row[RK_AT_CONDITION], magnitude = row[RK_AT_CONDITION_MAGNITUDE];
        const double pace = x * row[RK_AT_SLOPE], share = -g / pace, size = fabs(share);
        if (!(row[RK_AT_LENGTH] > 0 && magnitude < INFINITY && value_magnitude < INFINITY && fabs(g) < INFINITY))
            return 0;
        if (g > 0) above = x;
        else below = x;
        if (pace > 0 && rk_quick_has_converged(size, last_size, g, magnitude)) {
            root->point[0] = root->near[0] = x + x * share;
            root->point_error = RK_LIKELY_ERROR * (magnitude / pace + 1) + RK_QUICK_POINT_ERROR;
            /* The value is that before the last step, which changes it by about share^2. */
            root->value = value;
            root->value_error =
                RK_LIKELY_ERROR * value_magnitude + fabs(value * share * g / magnitude) * RK_QUICK_VALUE_SAFETY;
            root->searched_low = low;
            root->searched_high = high;
            root->ends[0] = RK_NO_END;
            root->doubt = RK_SURE;
            root->proved = 1;
            return low < root->point[0] && root->point[0] < high && rk_is_accurate(root);
        }
        const double next = rk_quick_step(x, g, row[RK_AT_CONDITION_AT_ZERO], pace, share);
        last_size = pace > 0 ? size : 0;
        /* A step out of the bracket is replaced by bisection in log x. */
        if (below < next && next < above) x = next;
        else if (below > 0) x = sqrt(below * above);
        else x = above / RK_QUICK_STRIDE;
    }
    return 0;
}
