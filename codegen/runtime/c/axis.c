/* The coordinate in which a real decision is scanned, and when an interval needs another look. */

#define RK_REACH 230.0
#define RK_WIDEST_CURVED 0.5
#define RK_NARROWEST 1e-4
#define RK_RADIANS_A_STEP 0.8

typedef struct {
    double s, x, g, slope, magnitude, stretch, pace, noise;
    int sign; /* of g, or 0 if rounding may have decided it */
    rk_outcome outcome;
} rk_sample;

/* An interval on which the formula does not switch. */
typedef struct {
    rk_search *search;
    int level, calm;
    double low, high, first, last, anchor;
} rk_axis;

static inline double rk_axis_at(const rk_axis *axis, double s)
{
    const double grown = exp(s), width = axis->high - axis->low;
    if (isfinite(width))
        return s < 0 ? axis->low + grown * width / (1 + grown) : axis->high - width / (1 + grown);
    if (isfinite(axis->low)) return axis->low + grown;
    return isfinite(axis->high) ? axis->high - 1 / grown : grown - 1 / grown;
}

static inline double rk_axis_stretch(const rk_axis *axis, double x)
{
    if (isfinite(axis->high - axis->low))
        return (x - axis->low) * ((axis->high - x) / (axis->high - axis->low));
    if (isfinite(axis->low)) return x - axis->low;
    return isfinite(axis->high) ? axis->high - x : hypot(x, 2);
}

static inline double rk_axis_coordinate(const rk_axis *axis, double x)
{
    if (!isfinite(axis->low) && !isfinite(axis->high)) return asinh(x / 2);
    return (isfinite(axis->low) ? log(x - axis->low) : 0) - (isfinite(axis->high) ? log(axis->high - x) : 0);
}

static inline void rk_axis_open(rk_axis *axis, rk_search *search, int level, double low, double high)
{
    const double closest = 4 * RK_NOISE / (isfinite(high - low) ? high - low : 1);
    axis->search = search;
    axis->level = level;
    axis->calm = 0;
    axis->low = low;
    axis->high = high;
    axis->first = low == 0 || !isfinite(low) ? -RK_REACH : fmin(log(closest * fabs(low)), -1);
    axis->last = high == 0 || !isfinite(high) ? RK_REACH : fmax(-log(closest * fabs(high)), 1);
    axis->anchor = 0;
}

/* Leaves s alone: a caller who needs it knows it or works it out. */
static inline void rk_probe(const rk_axis *axis, double x, rk_sample *sample)
{
    double row[7];
    rk_evaluate(axis->search, axis->level, x, axis->search->decisions[axis->level].probe, row, &sample->outcome);
    sample->x = x;
    sample->g = row[3];
    sample->slope = row[4];
    sample->magnitude = row[5];
    sample->stretch = rk_axis_stretch(axis, x);
    sample->pace = axis->calm ? 0 : row[6] * sample->stretch;
    sample->noise = RK_NOISE * row[5] + 1e-290;
    const int is_signed = isfinite(sample->outcome.value) && sample->noise < fabs(row[3]) && isfinite(row[3]);
    sample->sign = !is_signed ? 0 : row[3] > 0 ? 1 : -1;
}

static inline void rk_probe_at(const rk_axis *axis, double s, rk_sample *sample)
{
    rk_probe(axis, rk_axis_at(axis, s), sample);
    sample->s = s;
}

/* Whether g might do more between two samples than their values and slopes show. */
static inline int rk_needs_split(const rk_sample *a, const rk_sample *b)
{
    const double width = b->s - a->s;
    if (!a->sign || !b->sign) return (a->sign || b->sign) && width > RK_WIDEST_CURVED / 2;
    if (rk_most(a->pace, b->pace) * width > RK_RADIANS_A_STEP) return 1;
    const double left = a->slope * a->stretch * width, right = b->slope * b->stretch * width;
    if (!isfinite(left) || !isfinite(right)) return width > RK_WIDEST_CURVED / 8;
    double room = fabs(a->g) + fabs(b->g);
    if (a->sign == b->sign) {
        const double from = left / a->g, to = right / b->g, growth = log(b->g / a->g);
        const double mismatch = fabs(from - growth) + fabs(to - growth);
        if (mismatch <= 0.02 + a->noise / fabs(a->g) + b->noise / fabs(b->g)) return 0;
        if (width <= RK_WIDEST_CURVED && fabs(growth) >= 1 && mismatch <= 0.6 * fabs(growth)) return 0;
        /* A dip toward zero between the two may hide a pair of roots. */
        if (from < -0.5 && to > 0.5) return width > RK_NARROWEST * RK_NARROWEST;
        room = rk_least(fabs(a->g), fabs(b->g));
    } else if (left * b->sign <= 0 || right * b->sign <= 0) {
        return width > RK_NARROWEST;
    }
    const double unexplained = fabs(b->g - a->g - (left + right) / 2);
    return width > RK_WIDEST_CURVED || (width > RK_NARROWEST && unexplained > 0.02 * room + a->noise + b->noise);
}

/* Whether three values lie on one power law, whatever their noisy slopes say. */
static inline int rk_is_straight(const rk_sample *a, const rk_sample *middle, const rk_sample *b)
{
    if (!a->sign || a->sign != middle->sign || a->sign != b->sign) return 0;
    if (rk_most(a->pace, b->pace) * (b->s - a->s) > RK_RADIANS_A_STEP) return 0;
    const double noise = a->noise / fabs(a->g) + middle->noise / fabs(middle->g) + b->noise / fabs(b->g);
    return fabs(a->g / middle->g * (b->g / middle->g) - 1) <= 1e-4 + noise;
}
