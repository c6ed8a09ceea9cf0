/* Adaptive quadrature of vector-valued integrands. Each component is accurate or NaN.
 *
 * The range is cut at 0, at the landmarks and where a condition switches. Panels cover it, with
 * nested Clenshaw-Curtis rules of 9, 17 and 33 points. The rules are closed, so no peak or kink
 * hides at a panel's end.
 * Towards a difficult end, and over a long range, panels are logarithmic in the distance and grow
 * ever faster, which resolves algebraic singularities and tails at any scale. */

enum { RK_MAX_WIDTH = 16, RK_MAX_LANDMARKS = 32, RK_MAX_CAPTURED = 48, RK_TRACK_POINTS = 40 };
enum { RK_BUDGET = 600000 };

/* A NaN this many times as far out as the last value that mattered does not spoil an integral. */
#define RK_DEAD_TAIL 1.2
/* How often a panel with values that are not finite is split before it is given up. */
#define RK_MOST_STRIKES 8
/* The error that a panel may have, as a share of its own mass (the integral of |f|). */
#define RK_PANEL_TOLERANCE 2e-14
/* The same with all 33 points; and that after RK_DEEP splits or more. */
#define RK_FULL_RULE_TOLERANCE 1e-13
#define RK_DEEP_TOLERANCE 4e-13
#define RK_DEEP 4
/* The further error allowed, as a share of the mass so far; and that for a panel too tiny to split. */
#define RK_TOTAL_TOLERANCE 2e-16
#define RK_TINY_TOLERANCE 1e-12
/* The most that is put down to rounded nodes: shares of the panel's mass and of the mass so far. */
#define RK_NODE_NOISE_OWN 1e-11
#define RK_NODE_NOISE_TOTAL 1e-14
/* Beyond that, they may cost as much as moving the range by this many units in the last place. */
#define RK_BLUR_PLACES 64
/* A panel matters if its mean of |u f(u)| is above this share of the mass so far. */
#define RK_MATTERS 1e-16
/* A relative error below this, which more points do not reduce, looks like noise. */
#define RK_NOISE_ERROR 1e-4
/* Below this, a value may have passed through the subnormal range. */
#define RK_NEARLY_SUBNORMAL 1e-300
/* A spike is this many times the middle value, in a panel with at least this relative error. */
#define RK_SPIKE_RISE 1e3
#define RK_SPIKE_ERROR 1e-3
/* No spike is looked for in a panel shorter than this share of its distance from 0. */
#define RK_SPIKE_WIDTH 1e-9
/* A singularity at 0 is integrable if u f(u) near it is at most this share of that at the far end. */
#define RK_SHRINKING 0.95
/* The error of such a panel is taken as this many times its mass. */
#define RK_SINGULAR_ERROR 100
/* Where the integrand is 0, its scale is looked for between these. */
#define RK_LEAST_SCALE 1e-50
#define RK_MOST_SCALE 1e50
/* Panels stay between these, clear of underflow and overflow. */
#define RK_LEAST_POINT 1e-290
#define RK_MOST_POINT 1e290
/* A tail that is alive this many times as far out as it began is checked for an abrupt end. */
#define RK_REMOTE 1e15
/* It ends abruptly if, this share before its end, u f(u) is still this share of the mass. */
#define RK_ABRUPT 1e-9

typedef struct {
    rk_function f;
    int width;
    const double *captured;
    int n_captured;
    const double *landmarks;
    int n_landmarks;
    void *work;
    const rk_gaps *gaps; /* of the conditions whose roots are no landmarks, or NULL */
} rk_body;

/* One component of a running integral or sum. A NaN far beyond the last value that mattered is
 * an inf * 0 in a dead tail, so `alive` and `hole` record where each was met.
 * `blur` is the error that rounded nodes left beyond the tolerance, and `extent` the length on which
 * the integrand is not 0. They are judged last, since what spoils a short range is lost in a long one. */
typedef struct {
    double sum, carry, mass, alive, hole, blur, extent;
} rk_tally;

/* Results remembered for one body, one lower limit and one set of captured values. */
typedef struct {
    int count;
    double lo, clock, captured[RK_MAX_CAPTURED];
    double at[RK_TRACK_POINTS], used[RK_TRACK_POINTS];
    rk_tally tallies[RK_TRACK_POINTS][RK_MAX_WIDTH];
} rk_track;

/* Unlike fmin and fmax, these compile to one instruction. */
static inline double rk_least(double a, double b) { return a < b ? a : b; }
static inline double rk_most(double a, double b) { return a > b ? a : b; }

static inline void rk_track_reset(rk_track *track) { track->count = 0; }

static inline void rk_tally_clear(rk_tally *tally, int width, double lo)
{
    for (int k = 0; k < width; k++) tally[k] = (rk_tally){0, 0, 0, lo, INFINITY, 0, 0};
}

static inline void rk_tally_add(rk_tally *tally, double value, double mass)
{
    double sum = tally->sum + value, part = sum - tally->sum;
    tally->carry += (tally->sum - (sum - part)) + (value - part);
    tally->sum = sum;
    tally->mass += mass;
}

/* Load the nearest remembered point at or below hi. Returns its slot, or -1. */
static inline int rk_track_recall(rk_track *track, const rk_body *body, double lo, double hi,
                                  rk_tally *tally)
{
    size_t bytes = (size_t)body->n_captured * sizeof(double);
    if (track->count == 0 || track->lo != lo ||
        (bytes && memcmp(track->captured, body->captured, bytes))) {
        track->count = 0;
        track->clock = 0;
        track->lo = lo;
        if (bytes) memcpy(track->captured, body->captured, bytes);
    }
    int best = -1;
    double nearest = -INFINITY;
    for (int i = 0; i < track->count; i++) {
        if (track->at[i] > hi || track->at[i] <= nearest) continue;
        nearest = track->at[i];
        best = i;
    }
    if (best < 0) return best;
    track->used[best] = ++track->clock;
    memcpy(tally, track->tallies[best], (size_t)body->width * sizeof *tally);
    return best;
}

static inline void rk_track_store(rk_track *track, int width, double hi, const rk_tally *tally)
{
    int slot = 0;
    if (track->count < RK_TRACK_POINTS) {
        slot = track->count++;
    } else {
        double oldest = track->used[0];
        for (int i = 1; i < RK_TRACK_POINTS; i++)
            if (track->used[i] < oldest) oldest = track->used[slot = i];
    }
    track->at[slot] = hi;
    track->used[slot] = ++track->clock;
    memcpy(track->tallies[slot], tally, (size_t)width * sizeof *tally);
}

static inline int rk_body_fits(const rk_body *body)
{
    return body->width <= RK_MAX_WIDTH && body->n_landmarks <= RK_MAX_LANDMARKS &&
           body->n_captured <= RK_MAX_CAPTURED;
}

/* The least landmark (times `side`) above `after`, or `limit` if that is less. */
static inline double rk_next_landmark(const rk_body *body, double side, double after, double limit)
{
    for (int i = 0; i < body->n_landmarks; i++) {
        double mark = side * body->landmarks[i];
        if (mark > after && mark < limit) limit = mark;
    }
    return limit;
}

/* An integration over part of [0, inf) of f(side * u). */
typedef struct {
    const rk_body *body;
    rk_tally *tally;
    double side;
    long spent[RK_MAX_WIDTH];     /* evaluations on behalf of each component */
    double earlier[RK_MAX_WIDTH]; /* the error with half as many points */
    double u[33], jacobian[33], values[33][RK_MAX_WIDTH];
} rk_run;

/* The points anchor + direction * d for d in [from, to]. */
typedef struct {
    double anchor, direction, from, to;
    double ratio;    /* if from is 0: how much closer to the anchor the next cut falls */
    unsigned open;   /* the components that still need this panel */
    int depth, strikes;
} rk_panel;

static const double rk_nodes[33] = {
    0.0, 0.002407636663901557, 0.009607359798384776, 0.021529832133895567,
    0.038060233744356624, 0.05903936782582248, 0.08426519384872738, 0.11349477331863152,
    0.14644660940672624, 0.18280335791817726, 0.22221488349019888, 0.26430163158700115,
    0.30865828381745514, 0.3548576613727688, 0.40245483899193585, 0.4509914298352197, 0.5,
    0.5490085701647803, 0.5975451610080641, 0.6451423386272311, 0.6913417161825449,
    0.7356983684129988, 0.7777851165098011, 0.8171966420818227, 0.8535533905932737,
    0.8865052266813684, 0.9157348061512727, 0.9409606321741775, 0.9619397662556434,
    0.9784701678661044, 0.9903926402016152, 0.9975923633360985, 1.0};

static inline void rk_panel_sample(rk_run *run, const rk_panel *p, int first, int stride)
{
    double length = p->to - p->from, least = DBL_EPSILON * p->anchor;
    double span = p->from > 0 && length > 2 * p->from ? log(p->to / p->from) : 0;
    if (length < 2 * least) least = 0;
    for (int j = first; j <= 32; j += stride) {
        double d = p->from + length * rk_nodes[j];
        if (span > 0) d = j == 32 ? p->to : p->from * exp(span * rk_nodes[j]);
        run->jacobian[j] = span == 0 ? length : span * d;
        double u = p->anchor + p->direction * (d > least ? d : least);
        /* Step off the ends, where a jump takes the value of its other side. */
        if (j % 32 == 0)
            u += (j ? -1 : 1) * p->direction * rk_least(2 * DBL_EPSILON * u, length / 64);
        run->u[j] = u;
        run->body->f(run->side * u, run->body->captured, run->body->work, run->values[j]);
    }
}

typedef struct {
    double value, mass, error;
} rk_estimate;

/* The rule of n + 1 points. Its error is judged by the last three Chebyshev coefficients. */
static inline rk_estimate rk_panel_rule(const rk_run *run, int k, int n)
{
    static const double weights[9 + 17 + 33] = {
        0.007936507936507936, 0.07310932460800908, 0.13968253968253969, 0.1808589293602449,
        0.19682539682539682, 0.1808589293602449, 0.13968253968253969, 0.07310932460800908,
        0.007936507936507936, 0.00196078431372549, 0.018684351418602804, 0.037741165771575914,
        0.054452776290945464, 0.06947823418411654, 0.08158633214085165, 0.09073689211824668,
        0.09625693230646282, 0.09820506291094526, 0.09625693230646282, 0.09073689211824668,
        0.08158633214085165, 0.06947823418411654, 0.054452776290945464, 0.037741165771575914,
        0.018684351418602804, 0.00196078431372549, 0.0004887585532746823, 0.0046965989814775075,
        0.009617122566340574, 0.014228958338616845, 0.018797170957023605, 0.023131381418875874,
        0.027277508151990155, 0.031136054772647002, 0.03471378781521772, 0.037941900220694234,
        0.04081740882746925, 0.043288769220913716, 0.0453530564338605, 0.04697162221938437,
        0.04814616297274409, 0.04884909410402779, 0.049089288890884146, 0.04884909410402779,
        0.04814616297274409, 0.04697162221938437, 0.0453530564338605, 0.043288769220913716,
        0.04081740882746925, 0.037941900220694234, 0.03471378781521772, 0.031136054772647002,
        0.027277508151990155, 0.023131381418875874, 0.018797170957023605, 0.014228958338616845,
        0.009617122566340574, 0.0046965989814775075, 0.0004887585532746823};
    const double *weight = weights + (n == 8 ? 0 : n == 16 ? 9 : 26);
    double value = 0, mass = 0, c0 = 0, c1 = 0, c2 = 0, sign = 1;
    for (int i = 0, j = 0, stride = 32 / n; i <= n; i++, j += stride, sign = -sign) {
        double y = run->values[j][k] * run->jacobian[j], x = 1 - 2 * rk_nodes[j];
        value += weight[i] * y;
        mass += weight[i] * fabs(y);
        y *= j % 32 ? sign : sign / 2;
        c0 += y;
        c1 += y * x;
        c2 += y * (2 * x * x - 1);
    }
    return (rk_estimate){value, mass, (fabs(c0) + fabs(c1) + fabs(c2)) / n};
}

/* How far the rounding of the nodes alone can move the integral. */
static inline double rk_panel_noise(const rk_run *run, int k, int stride)
{
    double noise = 0;
    for (int j = stride; j <= 32; j += stride)
        noise += fabs(run->values[j][k] - run->values[j - stride][k]) *
                 rk_least(run->u[j], run->u[j - stride]);
    return 2 * DBL_EPSILON * noise;
}

static inline int rk_tally_failed(const rk_tally *tally) { return tally->hole <= tally->alive; }

/* Deal with values that are not finite. Returns 1 if the panel is given up, 0 to split it. */
static inline int rk_panel_abandon(rk_run *run, const rk_panel *p, int k, int stride)
{
    int finite = 0, infinite = 0;
    for (int j = 0; j <= 32; j += stride) {
        finite += isfinite(run->values[j][k]) != 0;
        infinite += isinf(run->values[j][k]) != 0;
    }
    if (finite && p->strikes < RK_MOST_STRIKES) return 0;
    double start = infinite || finite > 32 / stride ? 0 : rk_least(run->u[0], run->u[32]);
    run->tally[k].hole = fmin(run->tally[k].hole, start);
    return 1;
}

/* However small, a steep rise towards the end of a piece may be the foot of a narrow peak. */
static inline int rk_panel_has_spike(const rk_run *run, const rk_panel *p, int k)
{
    if (p->from > 0 || p->to <= RK_SPIKE_WIDTH * p->anchor) return 0;
    double bar = RK_SPIKE_RISE * fabs(run->values[16][k]);
    if (p->anchor > 0 && fabs(run->values[0][k]) + fabs(run->values[4][k]) > bar) return 1;
    return p->ratio == 1 && fabs(run->values[32][k]) + fabs(run->values[28][k]) > bar;
}

enum { RK_DONE, RK_REFINE, RK_SPLIT, RK_STRIKE };

/* Decide on component k after n + 1 points, and add it to the tally if it is good. */
static inline int rk_panel_judge(rk_run *run, const rk_panel *p, int k, int n)
{
    rk_tally *tally = run->tally + k;
    int stride = 32 / n, at_origin = run->u[0] == 0;
    double next = run->values[stride][k], last = run->values[32][k];
    int singular = at_origin && !isfinite(run->values[0][k]);
    if (singular) run->values[0][k] = next;
    rk_estimate e = rk_panel_rule(run, k, n);
    if (!isfinite(e.mass + e.error))
        return rk_panel_abandon(run, p, k, stride) ? RK_DONE : RK_STRIKE;
    double length = p->to - p->from, outer = rk_most(run->u[0], run->u[32]);
    double total = tally->mass + e.mass;
    if (at_origin && total == 0 && length > RK_LEAST_SCALE) return RK_SPLIT; /* look for a smaller scale */
    if (singular) {
        int shrinking = fabs(next) * run->u[stride] <= RK_SHRINKING * fabs(last) * length;
        e.error = shrinking ? RK_SINGULAR_ERROR * e.mass : INFINITY;
    }
    double tolerance = RK_PANEL_TOLERANCE;
    if (n == 32) tolerance = p->depth < RK_DEEP ? RK_FULL_RULE_TOLERANCE : RK_DEEP_TOLERANCE;
    /* Subnormal values have an absolute rounding error. */
    double own = tolerance * e.mass + 1e-322 * length;
    if (e.error > own) {
        int tiny = length <= 16 * DBL_EPSILON * outer || outer < RK_LEAST_POINT;
        double allowed = own + (tiny ? RK_TINY_TOLERANCE : RK_TOTAL_TOLERANCE) * tally->mass;
        const double noise = e.error > allowed && n > 8 ? rk_panel_noise(run, k, stride) : 0;
        allowed += fmin(noise, RK_NODE_NOISE_OWN * e.mass + RK_NODE_NOISE_TOTAL * tally->mass);
        const int blurred = !singular && (tiny || e.error <= noise); /* no split would help */
        if (e.error > allowed && blurred && n == 32) {
            tally->blur += e.error;
        } else if (e.error > allowed) {
            if (tiny && singular) {
                tally->hole = 0;
                return RK_DONE;
            }
            int promising = n == 8 ? e.error < 0.1 * e.mass || e.error < 1e6 * allowed
                                   : e.error * (e.error / e.mass) < 1e4 * allowed;
            /* Splitting does not cure noise, so what looks like noise spends the budget faster. */
            int stalled = n > 8 && e.error < RK_NOISE_ERROR * e.mass && e.error > run->earlier[k] / 4;
            run->earlier[k] = e.error;
            if (n < 32 && !singular && (promising || blurred)) return RK_REFINE;
            if (stalled || length < 1e-5 * outer) run->spent[k] += 800;
            /* Values this small may be multiples of subnormal ones, whose noise no split cures. */
            if (stalled && e.mass < RK_NEARLY_SUBNORMAL * length) run->spent[k] += RK_BUDGET / 32;
            return RK_SPLIT;
        } else if (e.error > RK_SPIKE_ERROR * e.mass && rk_panel_has_spike(run, p, k)) {
            return RK_SPLIT;
        }
    }
    rk_tally_add(tally, e.value, e.mass);
    if (e.mass > 0) tally->extent += length;
    if (e.mass * (outer / length) > RK_MATTERS * total && outer > tally->alive) tally->alive = outer;
    return RK_DONE;
}

static inline double rk_next_ratio(double ratio) { return fmin(ratio * ratio, 4294967296.0); }

/* Integrate one panel. If `rest` is given, it receives a bound on what lies beyond the panel. */
static inline void rk_panel_integrate(rk_run *run, rk_panel p, double *rest)
{
    int width = run->body->width, struck = 0, lead = 0;
    for (int k = 0; k < width; k++) {
        if (run->spent[k] > RK_BUDGET && p.open >> k & 1) run->tally[k].hole = 0;
        if (rk_tally_failed(run->tally + k)) p.open &= ~(1u << k);
    }
    if (!p.open || !(p.to > p.from)) return;
    rk_panel_sample(run, &p, 0, 4);
    for (int k = 0; rest && k < width; k++) {
        double inner = 0, outer = 0;
        for (int j = 0; j <= 8; j += 4) {
            inner += fabs(run->values[j][k]) * run->u[j];
            outer += fabs(run->values[32 - j][k]) * run->u[32 - j];
        }
        rest[k] = isnan(outer) ? NAN : outer <= inner / 2 ? 20 * outer : INFINITY;
    }
    unsigned pending = p.open;
    for (int n = 8; pending; n *= 2) {
        if (n > 8) rk_panel_sample(run, &p, 32 / n, 64 / n);
        for (int k = 0; k < width; k++) {
            if (!(pending >> k & 1)) continue;
            run->spent[k] += n == 8 ? 9 : n / 2;
            int verdict = rk_panel_judge(run, &p, k, n);
            if (verdict != RK_REFINE) pending &= ~(1u << k);
            if (verdict == RK_DONE) p.open &= ~(1u << k);
            struck |= verdict == RK_STRIKE;
        }
    }
    if (!p.open) return;

    /* The heavier part goes first, since the mass found so far sets the tolerance. */
    while (!(p.open >> lead & 1)) lead++;
    double tilt = 0;
    for (int j = 0; j < 16; j += 4)
        tilt += fabs(run->values[32 - j][lead]) * run->jacobian[32 - j] -
                fabs(run->values[j][lead]) * run->jacobian[j];
    int far_first = tilt > 0;
    p.depth++;
    p.strikes += struck && (run->u[0] > 0 || p.to < RK_LEAST_SCALE); /* the scale may be far smaller */
    rk_panel near = p, far = p;
    if (p.ratio == 1) { /* a whole piece: each half gets its own end as anchor */
        far.anchor = p.anchor + p.to;
        far.direction = -1;
        near.to = far.to = p.to / 2;
        near.ratio = far.ratio = 4;
        far_first |= p.anchor == 0;
    } else if (p.from == 0) {
        near.to = far.from = fmax(p.to / p.ratio, fmin(8 * DBL_EPSILON * p.anchor, p.to / 2));
        near.ratio = rk_next_ratio(p.ratio);
        far_first = 1;
    } else {
        double middle = p.from + (p.to - p.from) / 2;
        near.to = far.from = p.to > 3 * p.from ? p.from * sqrt(p.to / p.from) : middle;
    }
    rk_panel_integrate(run, far_first ? far : near, NULL);
    rk_panel_integrate(run, far_first ? near : far, NULL);
}

/* Cover [from, limit] with ever longer panels; an infinite range, until the rest is negligible. */
static inline void rk_march(rk_run *run, double from, double limit, unsigned open)
{
    double rest[RK_MAX_WIDTH] = {0}, remote = RK_REMOTE * from;
    for (double ratio = 4; open && from < limit; ratio = rk_next_ratio(ratio)) {
        double to = fmin(from * ratio, limit);
        rk_panel_integrate(run, (rk_panel){0, 1, from, to, 0, open, 0, 0}, rest);
        from = to;
        for (int k = 0; isinf(limit) && k < run->body->width; k++) {
            rk_tally *tally = run->tally + k;
            if (!(open >> k & 1)) continue;
            int ended = tally->mass > 0 ? rest[k] <= RK_TOTAL_TOLERANCE * tally->mass : from > RK_MOST_SCALE;
            if (isnan(rest[k])) tally->hole = fmin(tally->hole, from);
            else if (!ended && from > RK_MOST_POINT) tally->hole = 0;
            if (ended || isnan(rest[k]) || rk_tally_failed(tally)) open &= ~(1u << k);
        }
    }
    /* A tail that drops to 0 abruptly, far from every known scale, has overflowed inside. */
    for (int k = 0; isinf(limit) && k < run->body->width; k++) {
        double u = run->tally[k].alive * (1 - RK_ABRUPT);
        if (u < remote || rk_tally_failed(run->tally + k)) continue;
        run->body->f(run->side * u, run->body->captured, run->body->work, rest);
        if (fabs(rest[k]) * u > RK_ABRUPT * run->tally[k].mass) run->tally[k].hole = 0;
    }
}

/* The end of the piece from a: the next switch, or else b. A walk that has gone on for long is given
 * up once the integrand has died out. What follows it is then a hole, harmless only if it is dead. */
static inline double rk_next_switch(rk_run *run, rk_walk *walk, double a, double b)
{
    int dead = walk->budget < RK_MOST_GAP_SAMPLES - RK_FEW_GAP_SAMPLES;
    for (int k = 0; k < run->body->width; k++)
        dead &= run->tally[k].mass > 0 && a / RK_UNWALKED_MARGIN > RK_DEAD_TAIL * run->tally[k].alive;
    const double root = dead ? NAN : rk_next_root(walk, a, b);
    if (!isnan(root)) return root;
    walk->gaps = NULL;
    for (int k = 0; k < run->body->width; k++) run->tally[k].hole = fmin(run->tally[k].hole, a / RK_UNWALKED_MARGIN);
    return b;
}

/* Add the integral of f(side * u) over [lo, hi], where 0 <= lo, to the tallies. */
static inline void rk_accumulate(const rk_body *body, double side, double lo, double hi,
                                 rk_tally *tally)
{
    rk_run run;
    run.body = body;
    run.tally = tally;
    run.side = side;
    memset(run.spent, 0, sizeof run.spent);
    unsigned all = (1u << body->width) - 1;
    rk_walk walk = {body->gaps, side, RK_MOST_GAP_SAMPLES, 0};
    for (double a = lo, b; a < hi; a = b) {
        b = rk_next_landmark(body, side, a, hi);
        if (a == 0 && isinf(b)) b = 1;
        if (walk.gaps) b = rk_next_switch(&run, &walk, a, b);
        if (a == 0 || b / 4 <= a) {
            rk_panel_integrate(&run, (rk_panel){a, 1, 0, b - a, 1, all, 0, 0}, NULL);
            continue;
        }
        rk_panel_integrate(&run, (rk_panel){a, 1, 0, a, 4, all, 0, 0}, NULL);
        rk_march(&run, 2 * a, b / 2, all);
        if (isfinite(b)) rk_panel_integrate(&run, (rk_panel){b, -1, 0, b / 2, 4, all, 0, 0}, NULL);
    }
}

static inline double rk_integral_value(const rk_tally *tally)
{
    int whole = isinf(tally->hole) || (tally->mass > 0 && tally->hole > RK_DEAD_TAIL * tally->alive);
    if (tally->blur > RK_NODE_NOISE_OWN * tally->mass)
        whole &= tally->blur / tally->mass <= RK_BLUR_PLACES * DBL_EPSILON * tally->alive / tally->extent;
    return whole && isfinite(tally->mass) ? tally->sum + tally->carry : NAN;
}

/* The integral of f(side * u) over [lo, hi], where 0 <= lo < hi, is added to out. */
static inline void rk_integrate_side(const rk_body *body, double side, double lo, double hi,
                                     rk_track *track, double *out)
{
    rk_tally tally[RK_MAX_WIDTH];
    int slot = track ? rk_track_recall(track, body, lo, hi, tally) : -1;
    /* Noise that spoilt a short range may not matter in a longer one: retry at each doubling. */
    for (int k = 0; slot >= 0 && k < body->width; k++)
        if (isnan(rk_integral_value(tally + k)) && logb(hi - lo) > logb(track->at[slot] - lo))
            slot = -1;
    if (slot < 0) rk_tally_clear(tally, body->width, lo);
    double from = slot < 0 ? lo : track->at[slot];
    if (from < hi) {
        rk_accumulate(body, side, from, hi, tally);
        if (track) rk_track_store(track, body->width, hi, tally);
    }
    for (int k = 0; k < body->width; k++) out[k] += rk_integral_value(tally + k);
}

static inline void rk_integrate(const rk_body *body, double lo, double hi, rk_track *track,
                                double *out)
{
    int valid = rk_body_fits(body) && !isnan(lo) && !isnan(hi);
    for (int k = 0; k < body->width; k++) out[k] = valid ? 0 : NAN;
    if (!valid || lo == hi) return;
    double a = rk_least(lo, hi), b = rk_most(lo, hi);
    if (b > 0) rk_integrate_side(body, 1, a > 0 ? a : 0, b, lo < hi ? track : NULL, out);
    if (a < 0) rk_integrate_side(body, -1, b < 0 ? -b : 0, -a, NULL, out);
    for (int k = 0; hi < lo && k < body->width; k++) out[k] = -out[k];
}
