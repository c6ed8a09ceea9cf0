/* A local minimum, as a root at which the first-order condition g rises through zero.

   This is Newton's method with safeguards. Once the root is bracketed, bisection replaces a step
   that leaves the bracket or is more than half the step before last. Until then, a growing stride
   downhill replaces a step that is too long. Where g has no slope, the secant stands in for it. */

#define RK_MOST_ITERATIONS 400
/* A step leaves an error of about its square. The last is about sqrt(epsilon) / 100, relatively. */
#define RK_LAST_STEP 1.5e-10
/* In units of epsilon times x: a bracket this narrow has closed. */
#define RK_CLOSED_BRACKET 4
/* A length in s. A wider bracket is halved in s, and a narrower one in x. */
#define RK_WIDE_BRACKET 0.1
/* Lengths in s, without a bracket: the first stride, and the longest step that is taken instead. */
#define RK_FIRST_STRIDE 1.0
#define RK_LONGEST_FREE_STEP 0.6

/* Whether the step lowers the value by more than its error, as it does if that is near 0. Near a
   minimum the objective is a parabola, so the fall goes with the square of the step. */
static inline int rk_may_still_fall(const rk_sample *here, double other_x, double other_value, double step)
{
    if (here->x + step == here->x || other_x == here->x) return 0;
    if (isnan(other_x)) return 1;
    const double share = step / (other_x - here->x);
    return fabs(other_value - here->outcome.value) * share * share > here->outcome.value_error;
}

/* Whether this step is the last: it is small enough, or g is 0 to rounding. */
static inline int rk_has_converged(const rk_sample *here, double other_x, double other_value, double step, double size)
{
    /* A secant step does not square the error, so it must itself be down to rounding. */
    const double small = isfinite(here->slope) ? RK_LAST_STEP : RK_LIKELY_ERROR;
    if (fabs(step) <= small * rk_least(size, here->stretch) && !rk_may_still_fall(here, other_x, other_value, step))
        return 1;
    return fabs(here->g) <= DBL_EPSILON * here->magnitude && step < INFINITY;
}

static inline int rk_is_root_at_zero(const rk_sample *here)
{
    if (here->x != 0 || !(here->stretch > 0) || here->slope < 0 || !isfinite(here->outcome.value)) return 0;
    return fabs(here->g) <= DBL_EPSILON * here->magnitude && here->magnitude < INFINITY;
}

static inline double rk_middle_of(const rk_axis *axis, double below, double above)
{
    const double a = rk_axis_coordinate(axis, below), b = rk_axis_coordinate(axis, above);
    if (b - a > RK_WIDE_BRACKET) return rk_axis_at(axis, (a + b) / 2);
    return (below + above) / 2;
}

/* Starts from `here`. `other`, if not NULL, brackets the root. Returns whether one was found. */
static inline int rk_newton_root(const rk_axis *axis, rk_sample *here, const rk_sample *other, rk_outcome *root)
{
    /* The latest points on each side of the root. */
    double below = NAN, above = NAN;
    double other_x = NAN, other_g = NAN, other_value = NAN, secant = NAN;
    double stride = RK_FIRST_STRIDE, last_step = INFINITY, older_step = INFINITY, error = NAN, x = NAN;
    if (other) {
        other_x = other->x;
        other_g = other->g;
        other_value = other->outcome.value;
        if (other_g > 0) above = other_x;
        else below = other_x;
    }
    int zero_tried = 0;
    for (int iteration = 0; iteration < RK_MOST_ITERATIONS; iteration++) {
        if (rk_is_root_at_zero(here)) {
            x = 0;
            error = RK_LIKELY_ERROR;
            break;
        }
        if (!(isfinite(here->g) && isfinite(here->outcome.value) && here->magnitude > 0)) return 0;
        if (here->outcome.doubt >= RK_BAD_LENGTH) return 0;
        if (here->g > 0) above = here->x;
        else below = here->x;
        if (below < 0 && 0 < above && !zero_tried) {
            /* No step is ever small beside a root at 0, so that has to be hit exactly. */
            rk_sample zero;
            zero_tried = 1;
            rk_probe(axis, 0, &zero);
            if (rk_is_root_at_zero(&zero)) {
                *here = zero;
                continue;
            }
        }
        /* A difference that is mere rounding says less than the secant before it. */
        if (!isfinite(here->slope) && (fabs(here->g - other_g) > here->noise || !isfinite(secant)))
            secant = (here->g - other_g) / (here->x - other_x);
        const double slope = isfinite(here->slope) ? here->slope : secant;
        /* Only where g rises does the step lead to a minimum. */
        const double step = slope > 0 && slope < INFINITY ? -here->g / slope : INFINITY;
        const double size = here->x != 0 ? fabs(here->x) : here->stretch;
        x = here->x + step;
        /* Rounding in g moves the root by that much over the slope, and x is rounded too. */
        const double blur = step < INFINITY ? RK_LIKELY_ERROR * (here->magnitude / slope / size + 1) : INFINITY;
        if (rk_has_converged(here, other_x, other_value, step, size)) {
            error = blur;
            break;
        }
        const int bracketed = !isnan(below + above);
        if (bracketed) {
            if (above - below <= RK_CLOSED_BRACKET * DBL_EPSILON * size) {
                x = here->x;
                error = here->sign ? RK_LIKELY_ERROR : blur;
                break;
            }
            if (!(below < x && x < above && fabs(step) <= older_step / 2)) x = rk_middle_of(axis, below, above);
        } else if (!(fabs(step) <= rk_least(RK_LONGEST_FREE_STEP * here->stretch, older_step / 2))) {
            const double s = rk_axis_coordinate(axis, here->x) + (here->g <= 0 ? stride : -stride);
            if (!(axis->first < s && s < axis->last)) return 0;
            x = rk_axis_at(axis, s);
            stride *= 2;
        }
        older_step = last_step;
        last_step = fabs(x - here->x);
        other_x = here->x;
        other_g = here->g;
        other_value = here->outcome.value;
        rk_probe(axis, x, here);
    }
    *root = here->outcome;
    root->point[axis->level] = x;
    root->point_error = rk_most(error, root->point_error);
    return !isnan(error);
}
