/* The table of a Volterra equation, marched out from 0 as far as it is asked for.
 *
 * For y(x) = lead(x) + rest(x) + the integral of kernel(x - t, t) y(t) over (0, x), the table holds
 * the remainder z = y - lead. On each panel z is a Chebyshev series in log(x - pole), which suits any
 * power of x. The equation is met at the series' nodes, with tanh-sinh quadrature of rising level.
 * Errors are counted as magnitudes, and carried from panel to panel by the equation itself. */

/* An order is that of a derivative. -1 is the integral from 0, and this is x z(x) less that. */
#define RK_GAIN -2
#define RK_DEGREE 24
#define RK_MOST_PANELS 320
#define RK_MOST_ATTEMPTS 800
/* The search for where the remainder begins to matter goes down by this factor, at most so often. */
#define RK_START_STRIDE 1e-3
#define RK_MOST_STRIDES 90
/* There the remainder is this share of a rounding error of the lead; or the second, if it is noise. */
#define RK_START_SHARE 0.001
#define RK_ROUNDED_SHARE 16
/* The first term of the remainder is at most so many times what its middle point suggests. */
#define RK_FIRST_TERM_MARGIN 16
/* The width of the first panel in the logarithm, and that below which a panel is narrow. */
#define RK_FIRST_WIDTH 6.0
#define RK_NARROW 0.7
/* On a wider panel, the largest error may be this many times what the least value could bear. */
#define RK_WIDEST_RANGE 256
/* A panel that ends below this multiple of a knot is exempt from that. */
#define RK_BESIDE_A_KNOT 1.05
/* One that is bound to fail it is narrowed by this factor before it is tried. */
#define RK_NARROWING 0.85
/* A panel reaches at most to this multiple of a landmark that lies ahead. */
#define RK_PAST_A_LANDMARK 2
/* The last coefficients may be this many epsilons of the magnitude. */
#define RK_TAIL_IN_EPSILONS 2
/* Noise in the formulas widens that, up to this factor. So do inherited errors, before the end. */
#define RK_MOST_SLACK 1e7
/* The last coefficients of a noisy series count at most this many times as its error. */
#define RK_NOISY_WEIGHT 16
/* Coefficients below this share of the magnitude that do not fall as a panel shrinks are noise. */
#define RK_NOISE_SHARE 1e-8
/* Two levels of quadrature that differ by the share d leave the finer one off by d^(1 + this). */
#define RK_LEVEL_GAIN 0.6
/* A break leaves a fainter one at each further sum with a break. So many of those are listed. */
#define RK_MOST_KNOTS 64
#define RK_KNOT_GENERATIONS 8
/* Knots that are this close, relatively, are one. */
#define RK_SAME_KNOT 1e-12
/* The table may settle at a constant from this multiple of its last landmark on. */
#define RK_SETTLING_FROM 4

/* The rest may hold integrals, so it is not asked for at the points of a quadrature. The kernel takes
   the lag, and t before the captured values. It is a convolution if it does not depend on t. */
typedef struct {
    rk_function lead, rest, kernel;
    const double *captured;
    int n_captured;
    const double *landmarks;
    int n_landmarks;
    const double *breaks;
    int n_breaks, is_convolution;
    void *work;
} rk_equation;

/* A panel. `width` is the range of log(x - pole), and `integral` the series of the integral from 0. */
typedef struct {
    double start, stop, pole, width, series[RK_DEGREE + 1], integral[RK_DEGREE + 2];
    /* The largest value and that at the end; the least size of the lead, and of it and z together. */
    double size, end, least_lead, least;
    /* Magnitudes: the largest that is made here; and with those inherited the largest, the mean
       and the last; and that of the integral. */
    double fresh, error, mean_error, end_error, integral_error;
} rk_stretch;

/* The count is -1 before any use. Until a panel is appended, its `integral` holds z (x - pole). */
typedef struct {
    int count, attempts, n_knots, is_stuck, is_settled;
    double captured[RK_MAX_CAPTURED], knots[RK_MOST_KNOTS];
    double start, reached, floor, first_mark, last_mark, quiet_from, pole, width, slack, reach;
    rk_stretch panels[RK_MOST_PANELS];
} rk_table;

static inline double rk_chebyshev(const double *series, int count, double place)
{
    double last = 0, later = 0;
    for (int k = count - 1; k > 0; k--) {
        const double next = 2 * place * last + (series[k] - later);
        later = last;
        last = next;
    }
    return place * last - later + series[0];
}

/* Where x lies in a panel, from -1 to 1. */
static inline double rk_place_in(const rk_stretch *panel, double x)
{
    return 2 * log((x - panel->pole) / (panel->start - panel->pole)) / panel->width - 1;
}

static inline double rk_tail_of(const double *series)
{
    return fmax(fabs(series[RK_DEGREE]), fmax(fabs(series[RK_DEGREE - 1]), fabs(series[RK_DEGREE - 2])));
}

static inline double rk_lead_at(const rk_equation *equation, double x, double *rest)
{
    double lead;
    equation->lead(x, equation->captured, equation->work, &lead);
    if (rest) equation->rest(x, equation->captured, equation->work, rest);
    return lead;
}

/* Bounds the remainder near 0, where the first term of its Neumann series is all of it. */
static inline double rk_first_term(const rk_equation *equation, double x)
{
    double inputs[RK_MAX_CAPTURED + 1] = {x / 2}, rest, kernel;
    for (int i = 0; i < equation->n_captured; i++) inputs[i + 1] = equation->captured[i];
    equation->kernel(x / 2, inputs, equation->work, &kernel);
    rk_lead_at(equation, x, &rest);
    return fabs(rest) + RK_FIRST_TERM_MARGIN * x * fabs(kernel) * fabs(rk_lead_at(equation, x / 2, NULL));
}

static inline int rk_is_among(double x, const double *values, int count)
{
    for (int i = 0; i < count; i++)
        if (values[i] == x) return 1;
    return 0;
}

/* Lists the sums of breaks, at which the solution is less smooth. */
static inline void rk_list_knots(const rk_equation *equation, rk_table *table)
{
    int generations[RK_MOST_KNOTS];
    for (table->n_knots = 0; table->n_knots < RK_MOST_KNOTS; table->n_knots++) {
        const int n = table->n_knots;
        const double last = n ? table->knots[n - 1] : 0;
        table->knots[n] = INFINITY;
        for (int from = -1; from < n; from++)
            for (int i = 0; i < equation->n_breaks && (from < 0 || generations[from] < RK_KNOT_GENERATIONS); i++) {
                const double x = (from < 0 ? 0 : table->knots[from]) + equation->breaks[i];
                if (!(x - last > RK_SAME_KNOT * x && x > 0 && x < table->knots[n])) continue;
                table->knots[n] = x;
                generations[n] = from < 0 ? 1 : generations[from] + 1;
            }
        if (isinf(table->knots[n])) return;
    }
}

static inline void rk_table_open(const rk_equation *equation, rk_table *table)
{
    const int n_marks = equation->n_landmarks + equation->n_breaks;
    double first = INFINITY, least = INFINITY, rest;
    table->last_mark = 0;
    for (int i = 0; i <= n_marks; i++) {
        double mark = isinf(first) ? 1 : 0; /* 1 stands in if there is none */
        if (i < n_marks)
            mark = i < equation->n_landmarks ? equation->landmarks[i] : equation->breaks[i - equation->n_landmarks];
        if (!(mark > 0 && mark < INFINITY)) continue;
        first = fmin(first, mark);
        table->last_mark = fmax(table->last_mark, mark);
        for (int half = 2; half <= 3; half++) {
            double size = fabs(rk_lead_at(equation, mark * half / 2, &rest));
            size += fabs(rest);
            if (size > 0) least = fmin(least, size);
        }
    }
    /* What is this far below the forcing at its own scale needs no digits of its own. */
    table->floor = isinf(least) ? 0 : DBL_EPSILON * least;
    table->first_mark = first;
    table->start = 0;
    double before = INFINITY;
    for (int i = 0; i < RK_MOST_STRIDES && table->start == 0; i++) {
        first *= RK_START_STRIDE;
        /* What no longer falls is the rounding of the rest, as in 1 - S(x). */
        const double term = rk_first_term(equation, first), share = term < before ? RK_START_SHARE : RK_ROUNDED_SHARE;
        const double allowed = share * DBL_EPSILON * (fabs(rk_lead_at(equation, first, NULL)) + table->floor);
        if (term <= allowed && allowed < INFINITY) table->start = first;
        before = term / 2;
    }
    rk_list_knots(equation, table);
    table->reached = table->start;
    table->is_stuck = !(table->start > 0);
    table->count = table->attempts = table->is_settled = 0;
    table->quiet_from = INFINITY;
    table->pole = table->reach = 0;
    table->width = RK_FIRST_WIDTH;
    table->slack = 1;
}

/* Narrows the next panel where its formulas alone show that it would be turned down. */
static inline double rk_promising_width(const rk_equation *equation, const rk_table *table)
{
    const double start = table->reached, pole = table->pole;
    double width = table->width;
    for (int i = 0; i < equation->n_landmarks; i++)
        if (equation->landmarks[i] > start)
            width = fmin(width, log((RK_PAST_A_LANDMARK * equation->landmarks[i] - pole) / (start - pole)));
    if (start >= table->first_mark) return width;
    /* Before the first landmark the remainder is about its first term. */
    const double least = fabs(rk_lead_at(equation, start, NULL)) + rk_first_term(equation, start) + table->floor;
    while (width > RK_NARROW && rk_first_term(equation, start * exp(width)) * exp(width) > RK_WIDEST_RANGE * least)
        width *= RK_NARROWING;
    return width;
}

/* About x z'(x)/4. Rounding a node moves its value by that many epsilons. */
static inline double rk_swing(const rk_stretch *panel)
{
    double slope = 0;
    for (int k = 1; k <= RK_DEGREE; k++) slope += k * fabs(panel->series[k]);
    return slope / panel->width / 2;
}

static inline double rk_tail_allowed(const rk_table *table, const rk_stretch *panel)
{
    return RK_TAIL_IN_EPSILONS * DBL_EPSILON * (panel->fresh + rk_swing(panel) + panel->least_lead + table->floor);
}

/* The last coefficients as a multiple of what they may be. */
static inline double rk_excess(const rk_table *table, const rk_stretch *panel)
{
    if (rk_tail_of(panel->series) == 0) return 0;
    const double size = (panel->fresh + rk_swing(panel) + table->floor) * panel->stop + panel->least_lead * panel->start;
    return fmax(rk_tail_of(panel->series) / rk_tail_allowed(table, panel),
                rk_tail_of(panel->integral) / (RK_TAIL_IN_EPSILONS * DBL_EPSILON * size));
}

/* Widens the next panel as far as this one had coefficients to spare. */
static inline double rk_growth(const rk_table *table, const rk_stretch *panel, double most)
{
    const double allowed = table->slack * rk_tail_allowed(table, panel);
    int needed = RK_DEGREE;
    while (needed > 0 && !(fabs(panel->series[needed]) > allowed)) needed--;
    return fmin(most, fmax(0.8, pow((RK_DEGREE - 5.0) / (needed + 1), 1.5)));
}

/* Under a convolution, what has been constant while x doubled stays so if the forcing does. */
static inline void rk_settle(const rk_equation *equation, rk_table *table, const rk_stretch *panel)
{
    const double noise = 2 * RK_TAIL_IN_EPSILONS * DBL_EPSILON * (panel->error + table->floor);
    table->quiet_from = fmin(table->quiet_from, panel->start);
    for (int k = 1; k <= RK_DEGREE; k++)
        if (fabs(panel->series[k]) > noise) table->quiet_from = INFINITY;
    if (!equation->is_convolution || panel->stop < 2 * table->quiet_from) return;
    if (panel->stop < RK_SETTLING_FROM * table->last_mark) return;
    double rest, far_rest;
    const double lead = rk_lead_at(equation, panel->stop, &rest);
    for (int power = 0; power < 7; power++) {
        const double far_lead = rk_lead_at(equation, ldexp(panel->stop, 1 << power), &far_rest);
        if (fabs(far_lead - lead) > noise || fabs(far_rest - rest) > noise) return;
    }
    table->is_settled = 1;
}

/* There the errors are those of the knot's own rounding, and little of them is passed on. */
static inline int rk_is_beside_a_knot(const rk_table *table, const rk_stretch *panel)
{
    for (int i = 0; i < table->n_knots; i++)
        if (table->knots[i] <= panel->start && panel->stop < RK_BESIDE_A_KNOT * table->knots[i]) return 1;
    return 0;
}

/* Takes the panel after the last one into the table. */
static inline void rk_append(const rk_equation *equation, rk_table *table)
{
    rk_stretch *panel = table->panels + table->count;
    /* Noise that shows in the last coefficients is in all the others too. */
    const double cut_off = fmin(table->slack, RK_NOISY_WEIGHT) * rk_tail_of(panel->series) / DBL_EPSILON / 4;
    double padded[RK_DEGREE + 3] = {0};
    panel->error += cut_off;
    panel->mean_error += cut_off;
    panel->end_error += cut_off;
    /* Where it is far below its forcing's scale, as between two humps, it may lose its digits. */
    const double bearable = RK_MOST_SLACK * (panel->size + panel->least + table->floor / DBL_EPSILON);
    table->is_stuck = panel->error > bearable && !rk_is_beside_a_knot(table, panel);
    if (table->is_stuck) return; /* errors so large are no longer estimated well */
    panel->integral_error = panel->error * (panel->stop - panel->start) +
                            rk_tail_of(panel->integral) * panel->width / DBL_EPSILON / 4;
    memcpy(padded, panel->integral, (RK_DEGREE + 1) * sizeof(double));
    padded[0] *= 2;
    panel->integral[0] = 0;
    for (int k = RK_DEGREE + 1; k > 0; k--) {
        panel->integral[k] = (padded[k - 1] - padded[k + 1]) / (2 * k) * panel->width / 2;
        panel->integral[0] += k % 2 ? panel->integral[k] : -panel->integral[k];
    }
    if (table->count++) {
        panel->integral[0] += rk_chebyshev(panel[-1].integral, RK_DEGREE + 2, 1);
        panel->integral_error += panel[-1].integral_error;
    }
    const int at_a_knot = rk_is_among(panel->stop, table->knots, table->n_knots);
    if (at_a_knot || rk_is_among(panel->start, table->knots, table->n_knots)) {
        table->pole = at_a_knot ? 0 : panel->start;
        table->width = RK_NARROW;
    }
    table->reached = panel->stop;
    rk_settle(equation, table, panel);
}
