/* Sums of vector-valued terms. Each component is accurate or NaN.
 *
 * Terms are added one by one until they have died out. A long smooth stretch is an integral plus
 * Euler-Maclaurin corrections in central differences, believed only if two cut points agree. */

enum { RK_TERM_BUDGET = 1 << 21, RK_LONG_SUM = 2048, RK_EDGE_ORDER = 8 };

/* A NaN this many terms after the last one that mattered does not spoil a sum. */
#define RK_DEAD_TERMS 4
/* A sum has faded after this many negligible terms, and one more for each so many before them. */
#define RK_QUIET_TERMS 8
/* A sum goes on for this many terms past a landmark before it may stop. */
#define RK_PAST_A_MARK 4
/* A term is negligible if so many of it as have been added are below this share of the mass. */
#define RK_NEGLIGIBLE_TERM 1e-17
/* A sum that is still 0 after this many terms past its landmarks is 0. */
#define RK_MOST_ZEROS 65536
/* Two cut points of Euler-Maclaurin agree if the sums differ by at most this share of the mass. */
#define RK_CUT_TOLERANCE 1e-14

static inline int rk_sum_failed(const rk_tally *tally)
{
    return tally->hole < INFINITY && (tally->hole < tally->alive + RK_DEAD_TERMS || tally->mass == 0);
}

/* Add the terms from..to of a sum that began at lo. */
static inline void rk_add_terms(const rk_body *body, double side, double lo, double from, double to,
                                unsigned open, rk_tally *tally)
{
    double terms[RK_MAX_WIDTH];
    for (double n = from; n <= to; n++) {
        body->f(side * n, body->captured, body->work, terms);
        for (int k = 0; k < body->width; k++) {
            if (!(open >> k & 1)) continue;
            double size = fabs(terms[k]);
            if (!isfinite(size)) {
                tally[k].hole = fmin(tally[k].hole, isnan(size) ? n : -INFINITY);
                continue;
            }
            rk_tally_add(tally + k, terms[k], size);
            if (size * (n - lo + 1) > RK_NEGLIGIBLE_TERM * tally[k].mass) tally[k].alive = n;
        }
    }
}

/* The components whose terms are negligible around `mark`. */
static inline unsigned rk_quiet_at(const rk_body *body, double side, double mark, double hi,
                                   const rk_tally *tally)
{
    double terms[RK_MAX_WIDTH];
    unsigned quiet = ~0u;
    for (int j = -2; j <= 2; j++) {
        body->f(side * fmin(floor(mark) + j, hi), body->captured, body->work, terms);
        for (int k = 0; k < body->width; k++)
            if (fabs(terms[k]) * fabs(mark) > RK_NEGLIGIBLE_TERM * tally[k].mass) quiet &= ~(1u << k);
    }
    return quiet;
}

/* Add terms from *next until they die out, or up to `stop`. Returns the unfinished components. */
static inline unsigned rk_sum_directly(const rk_body *body, double side, double lo, double hi,
                                       double *next, double stop, unsigned open, rk_tally *tally)
{
    /* Every landmark within reach must be passed; those beyond it are only probed. */
    double reach = *next + RK_TERM_BUDGET / 2, passed = hi <= reach ? hi : lo;
    for (double m = lo; (m = rk_next_landmark(body, side, m, hi)) < fmin(hi, reach);)
        passed = fmax(passed, m + RK_PAST_A_MARK);
    while (open && *next <= stop) {
        double n = fmin(*next + 7 + floor(fmin((*next - lo) / 8, 1024)), fmin(stop, hi));
        rk_add_terms(body, side, lo, *next, n, open, tally);
        *next = n + 1;
        if (n >= hi) return 0;
        unsigned ended = 0;
        for (int k = 0; k < body->width; k++) {
            const rk_tally *t = tally + k;
            int faded = t->mass > 0 ? n - t->alive >= RK_QUIET_TERMS + (t->alive - lo) / RK_QUIET_TERMS
                                    : n > passed + RK_MOST_ZEROS;
            if (faded && n > passed) ended |= open & 1u << k;
            if (t->hole < INFINITY && rk_sum_failed(t)) open &= ~(1u << k);
        }
        for (double m = reach - 1; ended && m < hi;) {
            m = rk_next_landmark(body, side, m, hi);
            if (isfinite(m)) ended &= rk_quiet_at(body, side, m, hi, tally);
        }
        open &= ~ended;
    }
    return open;
}

/* Add the integral of f(side * u) over [a, b]. The mass so far sets its tolerance. */
static inline void rk_add_integral(const rk_body *body, double side, double a, double b,
                                   rk_tally *tally)
{
    for (int half = 0; half < 2; half++) {
        double from = fmax(half ? -b : a, 0), to = half ? -a : b;
        if (from >= to) continue;
        rk_tally part[RK_MAX_WIDTH];
        rk_tally_clear(part, body->width, from);
        for (int k = 0; k < body->width; k++) {
            part[k].mass = tally[k].mass;
            if (isnan(tally[k].sum)) part[k].hole = 0;
        }
        rk_accumulate(body, half ? -side : side, from, to, part);
        for (int k = 0; k < body->width; k++)
            rk_tally_add(tally + k, rk_integral_value(part + k), part[k].mass - tally[k].mass);
    }
}

/* Add what the sum from `end` in `direction` has over the integral from 2 * cut terms further in,
 * and add to `doubt` how much the answer differs when cut at half that distance. */
static inline void rk_add_edge(const rk_body *body, double side, double end, double direction,
                               int cut, rk_tally *tally, double *doubt)
{
    /* w[j] with sum(f(k), k >= 0) = integral + f(0)/2 + sum(w[j] (f(j) - f(-j))), for j from 1. */
    static const double weights[RK_EDGE_ORDER] = {
        -0.07836226334784643, 0.029658915402555077, -0.011001664606348528,
        0.0034647633453806104, -0.0008560837610996297, 0.00015319364039426608,
        -1.753039202853559e-05, 9.595026156320693e-07};
    double terms[RK_MAX_WIDTH];
    rk_tally gap[RK_MAX_WIDTH];
    rk_tally_clear(gap, body->width, 0);
    for (int j = 0; j <= 2 * cut + RK_EDGE_ORDER; j++) {
        double share[2];
        for (int i = 0; i < 2; i++) {
            int offset = j - (i + 1) * cut, distance = offset < 0 ? -offset : offset;
            double weight = distance && distance <= RK_EDGE_ORDER ? weights[distance - 1] : 0;
            share[i] = offset == 0 ? 0.5 : offset < 0 ? 1 - weight : weight;
        }
        body->f(side * (end + direction * j), body->captured, body->work, terms);
        for (int k = 0; k < body->width; k++) {
            rk_tally_add(tally + k, share[1] * terms[k], fabs(share[1] * terms[k]));
            rk_tally_add(gap + k, (share[0] - share[1]) * terms[k], 0);
        }
    }
    for (int k = 0; k < body->width; k++) gap[k].mass = tally[k].mass;
    double a = end + direction * cut, b = a + direction * cut;
    rk_add_integral(body, side, fmin(a, b), fmax(a, b), gap);
    for (int k = 0; k < body->width; k++) doubt[k] += fabs(gap[k].sum + gap[k].carry);
}

/* Finish the sum over from..hi by Euler-Maclaurin. Returns the components where that failed. */
static inline unsigned rk_sum_smoothly(const rk_body *body, double side, double from, double hi,
                                       unsigned open, rk_tally *tally)
{
    const double whole = 4503599627370496.0; /* beyond it, one term is below the rounding error */
    unsigned trying = open;
    for (int cut = 32; trying && cut <= 2048; cut *= 4) {
        rk_tally trial[RK_MAX_WIDTH];
        double doubt[RK_MAX_WIDTH] = {0};
        for (int k = 0; k < body->width; k++) {
            trial[k] = tally[k];
            if (!(trying >> k & 1)) trial[k].sum = NAN;
        }
        for (double a = from, b; a <= hi; a = b + 1) {
            b = floor(rk_next_landmark(body, side, a, hi));
            if (b > whole) b = hi;
            if (b - a < 8 * cut) {
                rk_add_terms(body, side, from, a, b, trying, trial);
                continue;
            }
            rk_add_edge(body, side, a, 1, cut, trial, doubt);
            if (b <= whole) rk_add_edge(body, side, b, -1, cut, trial, doubt);
            rk_add_integral(body, side, a + 2 * cut, b <= whole ? b - 2 * cut : b, trial);
            if (b > whole) break;
        }
        for (int k = 0; k < body->width; k++) {
            if (!(trying >> k & 1)) continue;
            int finite = isfinite(trial[k].sum + doubt[k]) && trial[k].hole == INFINITY;
            if (finite && doubt[k] > RK_CUT_TOLERANCE * trial[k].mass) continue;
            trying &= ~(1u << k);
            if (!finite) continue;
            open &= ~(1u << k);
            tally[k] = trial[k];
            tally[k].alive = hi;
        }
    }
    return open;
}

/* Far out, inf * 0 may spoil the integral of terms that are all 0. So take it only as far as they
 * would be added one by one. Returns the components that this does not show to be 0. */
static inline unsigned rk_skip_zeros(const rk_body *body, double side, double from, unsigned open,
                                     const rk_tally *tally)
{
    rk_tally trial[RK_MAX_WIDTH];
    unsigned zeros = 0;
    for (int k = 0; k < body->width; k++) {
        trial[k] = tally[k];
        if (tally[k].mass == 0) zeros |= open & 1u << k;
    }
    zeros &= ~rk_sum_smoothly(body, side, from, from + RK_MOST_ZEROS, zeros, trial);
    for (int k = 0; k < body->width; k++)
        if (trial[k].mass == 0) open &= ~(zeros & 1u << k);
    return open;
}

/* The sum of f(side * n) over lo..hi, where lo is finite, is added to out. */
static inline void rk_sum_side(const rk_body *body, double side, double lo, double hi, int smooth,
                               rk_track *track, double *out)
{
    rk_tally tally[RK_MAX_WIDTH];
    int slot = track ? rk_track_recall(track, body, lo, hi, tally) : -1;
    if (slot < 0) rk_tally_clear(tally, body->width, lo);
    if (slot < 0 || track->at[slot] < hi) {
        const double exact = 9007199254740990.0; /* n + 1 is exact up to here */
        double next = slot < 0 ? lo : track->at[slot] + 1;
        unsigned open = (1u << body->width) - 1;
        if (fabs(next) < exact - 2 * RK_TERM_BUDGET) {
            if (smooth && hi - next > RK_LONG_SUM) {
                /* A far landmark or limit is not merely probed when the integral can reach it. */
                const int is_unmarked = isinf(hi) && isinf(rk_next_landmark(body, side, next + 255, hi));
                if (is_unmarked) open = rk_sum_directly(body, side, lo, hi, &next, next + 255, open, tally);
                open = rk_sum_smoothly(body, side, next, hi, open, tally);
                if (is_unmarked && open) open = rk_skip_zeros(body, side, next, open, tally);
            }
            open = rk_sum_directly(body, side, lo, hi, &next, next + RK_TERM_BUDGET, open, tally);
        } else if (slot >= 0) {
            rk_sum_side(body, side, lo, hi, smooth, NULL, out);
            return;
        }
        for (int k = 0; k < body->width; k++)
            if (open >> k & 1) tally[k].hole = -INFINITY;
        if (track) rk_track_store(track, body->width, hi, tally);
    }
    for (int k = 0; k < body->width; k++) {
        int failed = rk_sum_failed(tally + k) || !isfinite(tally[k].mass);
        out[k] += failed ? NAN : tally[k].sum + tally[k].carry;
    }
}

/* Lists landmarks for a sum over part of [0, inf): where its terms switch. If there are too many to
 * list, the last lies well beyond the others, so that the sum does not take a pause between two
 * windows for its end. Returns their number. */
static inline int rk_term_switches(const rk_body *body, double side, double lo, double hi, double *marks)
{
    rk_walk walk = {body->gaps, side, RK_FEW_GAP_SAMPLES, 1};
    int count = 0;
    if (!(hi - lo > RK_SHORT_SUM)) return 0;
    for (hi = fmin(hi, RK_LAST_TERM_WALKED); lo < hi;) {
        const double stop = rk_next_landmark(body, side, lo, hi);
        const double root = count < RK_MOST_TERM_SWITCHES ? rk_next_root(&walk, lo, stop) : NAN;
        if (isnan(root)) {
            marks[count++] = side * RK_GAP_GRADING * fmax(lo, RK_SHORT_SUM);
            break;
        }
        if (root < stop) marks[count++] = side * root;
        lo = root;
    }
    return count;
}

static inline void rk_sum(const rk_body *body, double lo, double hi, int smooth, rk_track *track,
                          double *out)
{
    int valid = rk_body_fits(body) && lo == floor(lo) && hi == floor(hi);
    for (int k = 0; k < body->width; k++) out[k] = valid ? 0 : NAN;
    if (!valid || hi < lo || lo == INFINITY || hi == -INFINITY) return;
    double marks[RK_MAX_LANDMARKS + 2 * (RK_MOST_TERM_SWITCHES + 1)];
    rk_body marked;
    if (body->gaps) {
        marked = *body;
        for (int i = 0; i < body->n_landmarks; i++) marks[i] = body->landmarks[i];
        marked.n_landmarks += rk_term_switches(body, 1, fmax(lo, 0), hi, marks + marked.n_landmarks);
        marked.n_landmarks += rk_term_switches(body, -1, fmax(-hi, 0), -lo, marks + marked.n_landmarks);
        marked.landmarks = marks;
        marked.gaps = NULL;
        body = &marked;
    }
    if (isinf(lo)) {
        rk_sum_side(body, -1, fmax(-hi, 1), INFINITY, smooth, NULL, out);
        lo = 0;
    }
    if (lo <= hi) rk_sum_side(body, 1, lo, hi, smooth, track, out);
}
