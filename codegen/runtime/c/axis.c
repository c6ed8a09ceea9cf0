/* The coordinate in which a real decision is scanned, and when an interval needs another look. */

/* Lengths in the coordinate s, which is about log x. A wider interval must fit a power law. */
#define RK_WIDEST_CURVED 0.5
/* The widest interval in which g may lose its sign, and the widest with no slope at an end. */
#define RK_WIDEST_HALF_SIGNED (RK_WIDEST_CURVED / 2)
#define RK_WIDEST_WITHOUT_SLOPE (RK_WIDEST_CURVED / 8)
/* An interval this narrow is split only to follow an oscillation or a dip. */
#define RK_NARROWEST 1e-4
#define RK_NARROWEST_DIP (RK_NARROWEST * RK_NARROWEST)
/* The most that an oscillation may advance between samples: about eight samples a period. */
#define RK_RADIANS_A_STEP 0.8
/* The scan stays this many times the rounding noise away from a finite end other than 0. */
#define RK_END_CLEARANCE 4
/* However wide or far out an interval is, s stays within this many times the reach. */
#define RK_MOST_REACHES 3
/* The least length in s that is scanned beyond a break that lies out of reach. */
#define RK_LEAST_SPAN 64.0

/* How far the slopes of log |g| at two ends may differ from its growth between them, on a power law. */
#define RK_POWER_LAW_MISMATCH 0.02
/* Where |g| changes by a factor of e or more, they may differ by this share of the growth. */
#define RK_STEEP_MISMATCH 0.6
/* Slopes of log |g| beyond this, down at one end and up at the other, show a dip. */
#define RK_DIP_SLOPE 0.5
/* The change in g that its slopes do not explain, as a share of its distance from zero. */
#define RK_MOST_UNEXPLAINED 0.02
/* The second difference of log |g| up to which three samples lie on one power law. */
#define RK_STRAIGHT_BEND 1e-4

/* The objective and the first-order condition g at one point. */
typedef struct {
    double s, x, g, slope, magnitude;
    double stretch; /* dx/ds */
    double pace;    /* radians of the fastest oscillation for each unit of s */
    double noise;   /* how much of g may be rounding */
    int sign;       /* of g, or 0 if rounding may have decided it */
    rk_outcome outcome;
} rk_sample;

/* An interval on which the formula does not switch. Between finite ends,
   s = log((x - low) / (high - x)), and an infinite end drops its factor. With two infinite ends,
   x = 2 sinh s. The scan runs from `first` to `last`. */
typedef struct {
    rk_search *search;
    int level;
    int calm; /* an oscillation has died out, and asks for no more samples */
    double low, high, first, last, anchor;
    rk_outcome *lowest; /* if not NULL, receives the lowest point that is evaluated */
    /* If not NULL, g is this member of this gap times `sign`, and the objective is 0. */
    const rk_gap *gap;
    double member, sign;
} rk_axis;

static inline double rk_axis_at(const rk_axis *axis, double s)
{
    const double grown = exp(s), width = axis->high - axis->low;
    /* Measuring from the nearer end keeps the digits of the distance to it. */
    if (isfinite(width))
        return s < 0 ? axis->low + grown * width / (1 + grown) : axis->high - width / (1 + grown);
    if (isfinite(axis->low)) return axis->low + grown;
    if (isfinite(axis->high)) return axis->high - 1 / grown;
    return grown - 1 / grown;
}

static inline double rk_axis_stretch(const rk_axis *axis, double x)
{
    if (isfinite(axis->high - axis->low))
        return (x - axis->low) * ((axis->high - x) / (axis->high - axis->low));
    if (isfinite(axis->low)) return x - axis->low;
    if (isfinite(axis->high)) return axis->high - x;
    return hypot(x, 2);
}

static inline double rk_axis_coordinate(const rk_axis *axis, double x)
{
    if (!isfinite(axis->low) && !isfinite(axis->high)) return asinh(x / 2);
    const double above = isfinite(axis->low) ? log(x - axis->low) : 0;
    const double below = isfinite(axis->high) ? log(axis->high - x) : 0;
    return above - below;
}

/* How close to an end the scan goes, in s. */
static inline double rk_closest(double end, double distance, double width)
{
    const double log_unit = isfinite(width) && width > 0 ? log(width) : 0;
    if (isfinite(end)) distance = rk_most(distance, RK_END_CLEARANCE * RK_NOISE * fabs(end));
    const double s = distance > 0 ? log(distance) - log_unit : -RK_REACH - rk_most(log_unit, 0);
    return rk_most(s, -RK_MOST_REACHES * RK_REACH);
}

/* The scan will stay clear of each end by at least the distance given. */
static inline void rk_axis_open(rk_axis *axis, rk_search *search, int level, double low, double high,
                                double clear_of_low, double clear_of_high)
{
    const double farthest = RK_MOST_REACHES * RK_REACH;
    double first = rk_closest(low, clear_of_low, high - low), last = -rk_closest(high, clear_of_high, high - low);
    if (isfinite(high - low)) {
        first = rk_least(first, -1);
        last = rk_most(last, 1);
    } else if (isfinite(low)) {
        last = rk_most(last, rk_least(first + RK_LEAST_SPAN, farthest));
    } else {
        first = rk_least(first, rk_most(last - RK_LEAST_SPAN, -farthest));
    }
    const rk_axis opened = {search, level, 0, low, high, first, last, rk_least(rk_most(0, first), last), NULL, NULL, 0, 1};
    *axis = opened;
}

/* Runs the routine of the axis's gap at x. */
static inline void rk_gap_at(const rk_axis *axis, double x, double *row)
{
    const rk_search *search = axis->search;
    double point[RK_MOST_DECISIONS + 1];
    for (int i = 0; i <= RK_MOST_DECISIONS; i++) point[i] = i < axis->level ? search->point[i] : NAN;
    point[axis->level] = x;
    point[search->depth] = axis->member;
    axis->gap->routine(point, search->constants, search->work, row);
}

static inline void rk_probe_gap(const rk_axis *axis, double x, double *row, rk_outcome *outcome)
{
    double gap[RK_GAP_SIZE];
    rk_gap_at(axis, x, gap);
    memset(outcome, 0, sizeof *outcome);
    row[RK_AT_CONDITION] = axis->sign * gap[0];
    row[RK_AT_SLOPE] = axis->sign * gap[RK_AT_SLOPES + axis->level];
    row[RK_AT_CONDITION_MAGNITUDE] = gap[1];
    row[RK_AT_FREQUENCY] = gap[RK_AT_GAP_FREQUENCY];
}

/* Leaves s alone: a caller who needs it knows it or works it out. */
static inline void rk_probe(const rk_axis *axis, double x, rk_sample *sample)
{
    double row[RK_PROBE_SIZE];
    if (axis->gap) rk_probe_gap(axis, x, row, &sample->outcome);
    else rk_evaluate(axis->search, axis->level, x, axis->search->decisions[axis->level].probe, row, &sample->outcome);
    sample->x = x;
    sample->g = row[RK_AT_CONDITION];
    sample->slope = row[RK_AT_SLOPE];
    sample->magnitude = row[RK_AT_CONDITION_MAGNITUDE];
    sample->stretch = rk_axis_stretch(axis, x);
    sample->pace = axis->calm ? 0 : row[RK_AT_FREQUENCY] * sample->stretch;
    sample->noise = RK_NOISE * sample->magnitude + RK_SMALLEST;
    const int is_signed = isfinite(sample->outcome.value) && sample->noise < fabs(sample->g) && isfinite(sample->g);
    sample->sign = 0;
    if (is_signed) sample->sign = sample->g > 0 ? 1 : -1;
    /* Where rounding has taken the sign of g, it may have taken more of the value than its error
       says, as in an integral from x to x + 1 far out. */
    if (is_signed && axis->lowest && axis->low < x && x < axis->high) rk_keep_lower(axis->lowest, &sample->outcome);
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
    if (!a->sign || !b->sign) return (a->sign || b->sign) && width > RK_WIDEST_HALF_SIGNED;
    if (rk_most(a->pace, b->pace) * width > RK_RADIANS_A_STEP) return 1;
    /* Where the next decision gains or loses a piece, the objective may jump. */
    if (a->outcome.pieces != b->outcome.pieces) return width > RK_NARROWEST_DIP;
    /* The change in g over the interval, as the tangent at each end predicts it. */
    const double left = a->slope * a->stretch * width, right = b->slope * b->stretch * width;
    if (!isfinite(left) || !isfinite(right)) return width > RK_WIDEST_WITHOUT_SLOPE;
    double room = fabs(a->g) + fabs(b->g);
    if (a->sign == b->sign) {
        /* On a power law, log |g| is linear in s, so both tangents predict its growth. */
        const double log_left = left / a->g, log_right = right / b->g, growth = log(b->g / a->g);
        const double mismatch = fabs(log_left - growth) + fabs(log_right - growth);
        if (mismatch <= RK_POWER_LAW_MISMATCH + a->noise / fabs(a->g) + b->noise / fabs(b->g)) return 0;
        if (width <= RK_WIDEST_CURVED && fabs(growth) >= 1 && mismatch <= RK_STEEP_MISMATCH * fabs(growth))
            return 0;
        /* A dip toward zero between the two may hide a pair of roots. */
        if (log_left < -RK_DIP_SLOPE && log_right > RK_DIP_SLOPE) return width > RK_NARROWEST_DIP;
        room = rk_least(fabs(a->g), fabs(b->g));
    } else if (left * b->sign <= 0 || right * b->sign <= 0) {
        /* A slope against the change of sign means that g turns in between. */
        return width > RK_NARROWEST;
    }
    if (width > RK_WIDEST_CURVED) return 1;
    /* The trapezoidal rule on the slopes is exact if g is a parabola in s. */
    const double unexplained = fabs(b->g - a->g - (left + right) / 2);
    return width > RK_NARROWEST && unexplained > RK_MOST_UNEXPLAINED * room + a->noise + b->noise;
}

/* Whether three values lie on one power law, whatever their noisy slopes say. */
static inline int rk_is_straight(const rk_sample *a, const rk_sample *middle, const rk_sample *b)
{
    if (!a->sign || a->sign != middle->sign || a->sign != b->sign) return 0;
    if (a->outcome.pieces != middle->outcome.pieces || a->outcome.pieces != b->outcome.pieces) return 0;
    if (rk_most(a->pace, b->pace) * (b->s - a->s) > RK_RADIANS_A_STEP) return 0;
    const double noise = a->noise / fabs(a->g) + middle->noise / fabs(middle->g) + b->noise / fabs(b->g);
    return fabs(a->g / middle->g * (b->g / middle->g) - 1) <= RK_STRAIGHT_BEND + noise;
}
