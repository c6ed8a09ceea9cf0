/* Solutions of Volterra equations. Each value is as accurate as its magnitude, or NaN. */

/* The step of the tanh-sinh rule is 2^-level. Its variable runs at first to where it is 1e-18 from
   the end, and further if the integrand is singular. */
#define RK_FIRST_LEVEL 2
#define RK_LAST_LEVEL 8
#define RK_FIRST_REACH 3.25
#define RK_REACH_STEP 0.75
#define RK_LAST_REACH 6.25
/* Points nearer to 0 are left out, since a density may overflow there. */
#define RK_NEAREST 1e-290
#define RK_MOST_CUTS (2 + 2 * RK_MAX_LANDMARKS + RK_MAX_LANDMARKS + RK_MOST_KNOTS + 1)

/* The integrals up to one node: of the kernel times all that is known, with its size and its
   inherited error; and of the kernel times the panel's own polynomials, with its size there. */
typedef struct {
    double known, size, inherited, own[RK_DEGREE + 1], own_mass;
    /* From the first level: what the rounding beside breaks adds, and the sizes at the last points. */
    double blur, edge, mass, kernel_edge;
} rk_node_sums;

typedef struct {
    double t, lag;
} rk_cut_pair;

/* Cuts (0, x) where the solution or the kernel changes its scale or switches. Returns how often. */
static inline int rk_cuts_for(const rk_equation *equation, const rk_table *table, double x, rk_cut_pair *cuts)
{
    const double start = table->panels[table->count].start;
    int n = 0;
    cuts[n++] = (rk_cut_pair){0, x};
    cuts[n++] = (rk_cut_pair){x, 0};
    cuts[n++] = (rk_cut_pair){start, x - start};
    for (int i = 0; i < table->n_knots && table->knots[i] < x; i++)
        cuts[n++] = (rk_cut_pair){table->knots[i], x - table->knots[i]};
    for (int i = 0; i < equation->n_landmarks + equation->n_breaks; i++) {
        const int is_break = i >= equation->n_landmarks;
        const double mark = is_break ? equation->breaks[i - equation->n_landmarks] : equation->landmarks[i];
        if (!(mark > 0 && mark < x)) continue;
        cuts[n++] = (rk_cut_pair){x - mark, mark};
        if (!is_break) cuts[n++] = (rk_cut_pair){mark, x - mark};
    }
    for (int i = 1; i < n; i++)
        for (int j = i; j > 0; j--) {
            const rk_cut_pair a = cuts[j - 1], b = cuts[j];
            if (a.t < b.t || (a.t == b.t && a.lag >= b.lag)) break;
            cuts[j - 1] = b;
            cuts[j] = a;
        }
    return n;
}

/* The panel that holds x, which lies in the table. */
static inline const rk_stretch *rk_panel_at(const rk_table *table, double x)
{
    int low = 0, high = table->count - 1;
    while (low < high) {
        const int middle = (low + high) / 2;
        if (table->panels[middle].stop < x) low = middle + 1;
        else high = middle;
    }
    return table->panels + low;
}

/* Adds what the remainder gives at one point, whose weight times the kernel is `term`. */
static inline void rk_add_remainder(const rk_table *table, int is_own, double t, double term, rk_node_sums *sums)
{
    if (is_own) {
        const double place = rk_place_in(table->panels + table->count, t);
        double before = term * place;
        sums->own_mass += fabs(term);
        for (int j = 0; j <= RK_DEGREE; j++) {
            const double next = 2 * place * term - before;
            sums->own[j] += term;
            before = term;
            term = next;
        }
    } else if (t > table->start && table->count) {
        const rk_stretch *panel = rk_panel_at(table, t);
        sums->known += term * rk_chebyshev(panel->series, RK_DEGREE + 1, rk_place_in(panel, t));
        sums->size += fabs(term) * panel->size;
        sums->inherited += term * panel->mean_error;
    }
}

/* Adds the points of one level. Each half of a piece is measured from its own end, so that both t
   and the lag keep their digits. The rule has the distance and the weight of each point. */
static inline void rk_add_level(const rk_equation *equation, const rk_table *table, double x,
                                double (*rule)[2], int points, int is_first, rk_node_sums *sums)
{
    rk_cut_pair cuts[RK_MOST_CUTS];
    double inputs[RK_MAX_CAPTURED + 1], kernel;
    const int n_cuts = rk_cuts_for(equation, table, x, cuts);
    const double last_size = table->count ? table->panels[table->count - 1].size : 0;
    for (int i = 0; i < equation->n_captured; i++) inputs[i + 1] = equation->captured[i];
    for (int half = 0; half < 2 * (n_cuts - 1); half++) {
        const rk_cut_pair a = cuts[half / 2], b = cuts[half / 2 + 1], end = half % 2 ? b : a;
        /* The smaller of the two has the more exact difference. */
        const double length = b.t < a.lag ? b.t - a.t : a.lag - b.lag;
        /* Adding each half apart keeps the rounding of the long sums small. */
        rk_node_sums part = {0, 0, 0, {0}, 0, 0, 0, 0, 0};
        double height = 0;
        for (int i = points - 1; i >= 0 && length > 0; i--) {
            const double step = (half % 2 ? -length : length) * rule[i][0], lag = end.lag - step;
            const double t = inputs[0] = end.t + step;
            if (!(t > RK_NEAREST && lag > RK_NEAREST)) continue;
            equation->kernel(lag, inputs, equation->work, &kernel);
            if (kernel == 0) continue;
            const double lead = rk_lead_at(equation, t, NULL), term = length * rule[i][1] * kernel;
            part.known += term * lead;
            part.size += fabs(term * lead);
            rk_add_remainder(table, a.t >= table->panels[table->count].start, t, term, &part);
            if (!is_first) continue;
            height = fmax(height, fabs(kernel) * fmax(fabs(lead), last_size));
            sums->mass += fabs(term);
            if (i < points - 1) continue;
            sums->edge += fabs(term * lead);
            sums->kernel_edge += fabs(term);
        }
        sums->known += part.known;
        sums->size += part.size;
        sums->inherited += part.inherited;
        sums->own_mass += part.own_mass;
        for (int j = 0; j <= RK_DEGREE; j++) sums->own[j] += part.own[j];
        /* Beside a break, the rounding of a point moves it by a share of the break itself. */
        if (rk_is_among(end.t, equation->breaks, equation->n_breaks)) sums->blur += end.t * height;
        if (rk_is_among(end.lag, equation->breaks, equation->n_breaks)) sums->blur += end.lag * height;
    }
}

/* Gaussian elimination with pivoting. The last three columns are right sides, and then solutions. */
static inline void rk_eliminate(double rows[RK_DEGREE][RK_DEGREE + 3])
{
    for (int k = 0; k < RK_DEGREE; k++) {
        int pivot = k;
        for (int i = k; i < RK_DEGREE; i++)
            if (fabs(rows[i][k]) > fabs(rows[pivot][k])) pivot = i;
        for (int j = 0; j < RK_DEGREE + 3; j++) {
            const double swapped = rows[k][j];
            rows[k][j] = rows[pivot][j];
            rows[pivot][j] = swapped;
        }
        for (int i = k + 1; i < RK_DEGREE; i++)
            for (int j = RK_DEGREE + 2; j >= k; j--) rows[i][j] -= rows[i][k] / rows[k][k] * rows[k][j];
    }
    for (int k = RK_DEGREE - 1; k >= 0; k--)
        for (int j = RK_DEGREE; j < RK_DEGREE + 3; j++) {
            for (int i = k + 1; i < RK_DEGREE; i++) rows[k][j] -= rows[k][i] * rows[i][j];
            rows[k][j] /= rows[k][k];
        }
}

/* Finds the values at the nodes after the first, and the panel's magnitudes. */
static inline void rk_meet_equation(rk_table *table, const rk_node_sums *sums, const double *rest,
                                    double to_series[][RK_DEGREE + 1], double *values)
{
    rk_stretch *panel = table->panels + table->count;
    const double first_error = table->count ? panel[-1].end_error : 0;
    double rows[RK_DEGREE][RK_DEGREE + 3], made[RK_DEGREE], size = 0;
    /* The values of the level before tell the size. */
    for (int i = 0; i <= RK_DEGREE; i++) size = fmax(size, fabs(values[i]));
    for (int i = 0; i < RK_DEGREE; i++) {
        double own[RK_DEGREE + 1] = {0};
        for (int k = RK_DEGREE; k >= 0; k--)
            for (int j = 0; j <= RK_DEGREE; j++) own[j] += sums[i].own[k] * to_series[k][j];
        for (int j = 0; j < RK_DEGREE; j++) rows[i][j] = (i == j) - own[j + 1];
        made[i] = fabs(rest[i + 1]) + sums[i].size + sums[i].blur / 4 + sums[i].own_mass * size;
        rows[i][RK_DEGREE] = rest[i + 1] + sums[i].known + own[0] * values[0];
        rows[i][RK_DEGREE + 1] = made[i];
        rows[i][RK_DEGREE + 2] = sums[i].inherited + own[0] * first_error;
    }
    rk_eliminate(rows);
    panel->fresh = 0;
    panel->error = panel->mean_error = first_error;
    for (int i = 0; i < RK_DEGREE; i++) {
        values[i + 1] = rows[i][RK_DEGREE];
        panel->fresh = fmax(panel->fresh, fmax(fabs(rows[i][RK_DEGREE + 1]), made[i]));
        panel->end_error = fmax(fabs(rows[i][RK_DEGREE + 1] + rows[i][RK_DEGREE + 2]), made[i]);
        panel->error = fmax(panel->error, panel->end_error);
        panel->mean_error += panel->end_error;
    }
    panel->mean_error /= RK_DEGREE + 1;
}

/* Takes the sums to a level. Returns 0 if the rule stops where the integrand still matters. */
static inline int rk_refine_sums(const rk_equation *equation, const rk_table *table, const double *x, int level,
                                 rk_node_sums *sums)
{
    const double pi = 3.141592653589793, reach = RK_FIRST_REACH + table->reach;
    const int is_first = level == RK_FIRST_LEVEL;
    double rule[(int)(RK_LAST_REACH * (1 << RK_LAST_LEVEL)) / 2 + 1][2];
    int points = 0, is_whole = 1;
    for (int k = !is_first; k <= reach * (1 << level); k += 2 - is_first, points++) {
        const double tau = ldexp(k, -level), share = rule[points][0] = 1 / (1 + exp(pi * sinh(tau)));
        /* The middle belongs to both halves. */
        rule[points][1] = ldexp((k ? 1 : 0.5) * pi * cosh(tau) * share * (1 - share), -level);
    }
    if (is_first) memset(sums, 0, RK_DEGREE * sizeof *sums);
    for (rk_node_sums *own = sums; own < sums + RK_DEGREE; own++) {
        own->known /= 2, own->size /= 2, own->inherited /= 2, own->own_mass /= 2;
        for (int j = 0; j <= RK_DEGREE; j++) own->own[j] /= 2;
        rk_add_level(equation, table, x[own - sums + 1], rule, points, is_first, own);
        const double size = own->size + table->panels[table->count].least_lead + table->floor;
        if (is_first && (own->edge > DBL_EPSILON * size || own->kernel_edge > DBL_EPSILON * (own->mass + 1)))
            is_whole = 0;
    }
    return is_whole;
}

/* Fills in the panel after the last one. Returns whether the quadrature has settled. */
static inline int rk_collocate(const rk_equation *equation, rk_table *table)
{
    const double pi = 3.141592653589793;
    rk_stretch *panel = table->panels + table->count;
    double x[RK_DEGREE + 1], lead[RK_DEGREE + 1], rest[RK_DEGREE + 1], before[RK_DEGREE + 1];
    double values[RK_DEGREE + 1] = {table->count ? panel[-1].end : 0}, to_series[RK_DEGREE + 1][RK_DEGREE + 1];
    rk_node_sums sums[RK_DEGREE];
    panel->least = panel->least_lead = INFINITY;
    for (int i = 0; i <= RK_DEGREE; i++) {
        const double share = pow(sin(pi * i / (2 * RK_DEGREE)), 2);
        x[i] = i == RK_DEGREE ? panel->stop : panel->pole + (panel->start - panel->pole) * exp(panel->width * share);
        lead[i] = fmax(fabs(rk_lead_at(equation, x[i], rest + i)), 0);
        if (i % RK_DEGREE) panel->least_lead = fmin(panel->least_lead, lead[i]);
        for (int k = 0; k <= RK_DEGREE; k++)
            to_series[k][i] = (k % RK_DEGREE ? 2.0 : 1.0) * (i % RK_DEGREE ? 1 : 0.5) / RK_DEGREE *
                              cos(pi * (k * (RK_DEGREE - i) % (2 * RK_DEGREE)) / RK_DEGREE);
    }
    for (int level = RK_FIRST_LEVEL;; level++) {
        if (level > RK_LAST_LEVEL) return 0;
        while (!rk_refine_sums(equation, table, x, level, sums)) {
            if (RK_FIRST_REACH + table->reach >= RK_LAST_REACH) return 0;
            table->reach += RK_REACH_STEP;
        }
        memcpy(before, values, sizeof values);
        rk_meet_equation(table, sums, rest, to_series, values);
        double change = 0;
        for (int i = 0; i <= RK_DEGREE; i++) {
            if (!isfinite(values[i])) return 0;
            change = fmax(change, fabs(values[i] - before[i]));
        }
        const double allowed = DBL_EPSILON * table->slack * (panel->fresh + panel->least_lead + table->floor);
        if (level == RK_FIRST_LEVEL) continue;
        if (change <= allowed || change * pow(change / panel->fresh, RK_LEVEL_GAIN) <= allowed) break;
    }
    panel->size = 0;
    panel->end = values[RK_DEGREE];
    for (int k = 0; k <= RK_DEGREE; k++) {
        panel->size = fmax(panel->size, fabs(values[k]));
        if (k % RK_DEGREE) panel->least = fmin(panel->least, lead[k] + fabs(values[k]));
        panel->series[k] = panel->integral[k] = 0;
        for (int i = 0; i <= RK_DEGREE; i++) {
            panel->series[k] += to_series[k][i] * values[i];
            panel->integral[k] += to_series[k][i] * values[i] * (x[i] - panel->pole);
        }
    }
    return 1;
}

/* Tries ever shorter panels after the last one. Returns whether one is good. */
static inline int rk_next_panel(const rk_equation *equation, rk_table *table)
{
    rk_stretch *panel = table->panels + table->count;
    const double start = panel->start = table->reached, pole = panel->pole = table->pole;
    /* Right after a knot the solution may have a root's singularity, which only a short panel can
       ignore. The later ones are graded from that knot. */
    const double shrinking = rk_is_among(start, table->knots, table->n_knots) ? 1.0 / 16 : 0.5;
    double knot = INFINITY, before = INFINITY, growth = 3;
    /* Toward the first landmark the remainder gains weight, so the panels only get narrower. */
    if (table->attempts > table->count && start < table->first_mark) growth = 1;
    for (int i = table->n_knots - 1; i >= 0 && table->knots[i] > start; i--) knot = table->knots[i];
    table->width = rk_promising_width(equation, table);
    while (table->attempts++ < RK_MOST_ATTEMPTS && table->slack < RK_MOST_SLACK) {
        panel->stop = pole + (start - pole) * exp(table->width);
        if (knot - panel->stop < (panel->stop - start) / 8) panel->stop = knot;
        if (!(start * (1 + 16 * DBL_EPSILON) < panel->stop && panel->stop < INFINITY)) return 0;
        panel->width = log((panel->stop - pole) / (start - pole));
        if (!rk_collocate(equation, table)) {
            if (panel->width <= RK_NARROW / 8) return 0;
            table->width = panel->width / 4, growth = 1;
            continue;
        }
        const double excess = rk_excess(table, panel);
        /* A series is as far off where it is small as where it is large. */
        const int is_fair = panel->width <= RK_NARROW || rk_is_beside_a_knot(table, panel) ||
                            panel->fresh * (panel->stop / start) <= RK_WIDEST_RANGE * (panel->least + table->floor);
        if (excess <= table->slack && is_fair) {
            table->slack = fmax(1, fmin(table->slack, 4 * excess));
            if (panel->stop < knot) table->width = panel->width * rk_growth(table, panel, growth);
            return 1;
        }
        if (table->slack < excess && excess < RK_NOISE_SHARE / DBL_EPSILON && excess > before / 2) table->slack *= 4;
        else table->width = panel->width * shrinking, growth = 1;
        before = excess;
    }
    return 0;
}

/* The value and the magnitude beyond the end of a table that has settled. */
static inline void rk_read_level(const rk_table *table, double x, int order, double *out)
{
    const rk_stretch *last = table->panels + table->count - 1;
    const double value = last->series[0], error = last->error + last->least_lead;
    const int has_died_out = fabs(value) <= 4 * DBL_EPSILON * (error + table->floor);
    out[0] = order ? 0 : value;
    out[1] = error / pow(x, order);
    if (order >= 0) return;
    out[0] = rk_chebyshev(last->integral, RK_DEGREE + 2, 1) + (has_died_out ? 0 : value * (x - last->stop));
    out[1] = last->integral_error + (has_died_out ? 0 : error * (x - last->stop));
}

static inline void rk_read_panel(const rk_stretch *panel, double x, int order, double *out)
{
    const double distance = x - panel->pole, place = rk_place_in(panel, x);
    double series[RK_DEGREE + 1], slope[RK_DEGREE + 2] = {0};
    if (order < 0) {
        out[0] = rk_chebyshev(panel->integral, RK_DEGREE + 2, place);
        out[1] = panel->integral_error;
        return;
    }
    memcpy(series, panel->series, sizeof series);
    /* With s = log(distance), the derivative of p(s)/distance^k is (p' - k p)/distance^(k + 1). */
    for (int k = 0; k < order; k++) {
        for (int j = RK_DEGREE; j > 0; j--) slope[j - 1] = slope[j + 1] + 2 * j * series[j];
        for (int j = 0; j <= RK_DEGREE; j++) series[j] = (j ? 2 : 1) * slope[j] / panel->width - k * series[j];
    }
    /* A derivative of a series magnifies its noise by about the square of the degree. */
    const double magnified = 1 + RK_DEGREE * RK_DEGREE / 8.0 / panel->width;
    out[0] = rk_chebyshev(series, RK_DEGREE + 1, place) / pow(distance, order);
    out[1] = (panel->error + panel->least_lead) * pow(magnified / distance, order);
}

/* The remainder's derivative of that order at x, or for -1 its integral; and then its magnitude. */
static inline void rk_tabulated(const rk_equation *equation, rk_table *table, double x, int order, double *out)
{
    const size_t bytes = (size_t)equation->n_captured * sizeof(double);
    out[0] = out[1] = x == 0 && order <= 0 ? 0 : NAN;
    if (!(x > 0)) return;
    if (table->count < 0 || (bytes && memcmp(table->captured, equation->captured, bytes))) {
        if (bytes) memcpy(table->captured, equation->captured, bytes);
        rk_table_open(equation, table);
    }
    while (table->reached < x && !table->is_settled && !table->is_stuck) {
        if (table->count < RK_MOST_PANELS && rk_next_panel(equation, table)) rk_append(equation, table);
        else table->is_stuck = 1;
    }
    if (order == RK_GAIN) {
        double integral[2];
        if (table->is_settled) x = fmin(x, table->reached); /* where z is constant, so is this */
        rk_tabulated(equation, table, x, 0, out);
        rk_tabulated(equation, table, x, -1, integral);
        out[0] = x * out[0] - integral[0];
        out[1] = x * out[1] + integral[1];
    } else if (x <= table->start) {
        out[0] = 0;
        out[1] = rk_first_term(equation, x) / DBL_EPSILON * (order < 0 ? x : pow(4 / x, order));
    } else if (x <= table->reached) {
        rk_read_panel(rk_panel_at(table, x), x, order, out);
    } else if (table->is_settled) {
        rk_read_level(table, x, order, out);
    }
}
