/* The global minimum over one integer decision. A small domain is tried whole. In any other, every
   value is tried up to well past the best, then a geometric grid as far as whole numbers are exact,
   and the numbers around each landmark and break. Each dip in that grid is narrowed down from its
   lowest point. */

/* How far the search goes from the lower end: 2^50. Floats hold every whole number up to 2^53. */
#define RK_FARTHEST 1125899906842624.0
/* Every value is tried up to RK_ROW_GROWTH times as far as the best, and RK_LEAST_IN_A_ROW more. */
#define RK_LEAST_IN_A_ROW 32
#define RK_ROW_GROWTH 4
/* A domain of no more values than this is tried whole. */
#define RK_MOST_IN_A_ROW 4096
/* Fewer, where each value costs a search over the inner decisions. */
#define RK_MOST_IN_A_ROW_NESTED 256
/* The grid grows by one part in this many up to RK_FINE_GRID_END, and then doubles. */
#define RK_FINE_GRID_PARTS 8
#define RK_FINE_GRID_END 1e6
/* The grid holds this many numbers on each side of a mark, so it shows the trend on both sides. */
#define RK_BESIDE_A_MARK 2
/* With more dips than this where the grid leaves numbers out, it is too coarse to show them all. */
#define RK_MOST_SPARSE_DIPS 8
/* A limit is taken from four powers of 2, whose exponents differ by one part in this many. */
#define RK_LIMIT_PARTS 12

static inline void rk_whole_at(rk_search *search, int level, double n, rk_outcome *outcome)
{
    double row[RK_OBJECTIVE_SIZE];
    rk_evaluate(search, level, n, search->objective, row, outcome);
}

/* Narrows the dip between `from` and `to` down by halving its longer side. The lowest point so far
   stays inside. The domain runs from `low` to `high`. */
static inline void rk_whole_bottom(rk_search *search, int level, double from, const rk_outcome *lowest,
                                   double to, double low, double high, rk_outcome *best)
{
    rk_outcome other;
    double at = lowest->point[level];
    *best = *lowest;
    while (rk_most(at - from, to - at) > 1) {
        const int left = at - from > to - at;
        const double trial = floor((at + (left ? from : to)) / 2);
        rk_whole_at(search, level, trial, &other);
        if (other.value < best->value) {
            if (left) to = at;
            else from = at;
            at = trial;
            *best = other;
        } else if (left) {
            from = trial;
        } else {
            to = trial;
        }
    }
    for (int side = -1; side <= 1; side += 2) {
        if (at + side < low || at + side > high) continue;
        rk_whole_at(search, level, at + side, &other);
        if (!rk_is_above(&other, best) && !isnan(other.value)) rk_doubt(best, RK_TIE);
    }
    if (at == low) best->ends[level] = RK_LOWER_END;
    else if (at == high) best->ends[level] = RK_UPPER_END;
    else best->ends[level] = RK_NO_END;
}

/* The limit as the decision grows without bound. */
static inline void rk_whole_limit(rk_search *search, int level, double low, double farthest, rk_outcome *limit)
{
    /* Three steps down from here must leave a whole number. */
    const int bits = farthest < 8 ? 3 : ilogb(farthest);
    const int spacing = bits < RK_LIMIT_PARTS ? 1 : bits / RK_LIMIT_PARTS;
    rk_outcome steps[4];
    for (int j = 0; j < 4; j++)
        rk_whole_at(search, level, fmax(low, ldexp(1, bits - spacing * (3 - j))), &steps[j]);
    rk_limit_of(search, level, steps, INFINITY, RK_UPPER_END, limit);
}

/* The step of the grid, at this distance from the lower end. */
static inline double rk_grid_step(double offset)
{
    return offset < RK_FINE_GRID_END ? floor(offset / RK_FINE_GRID_PARTS) + 1 : offset;
}

/* The first number above n that lies around a mark, or `limit` if that is less. */
static inline double rk_next_beside(const double *marks, int count, double n, double limit)
{
    for (int i = 0; i < count; i++) {
        const double nearest = floor(marks[i] + 0.5);
        if (n < nearest + RK_BESIDE_A_MARK) limit = rk_least(limit, rk_most(n + 1, nearest - RK_BESIDE_A_MARK));
    }
    return limit;
}

/* The end of a fall in an endless domain, after which the grid shows no rise. */
static inline void rk_endless_fall(rk_search *search, int level, double low, double top,
                                   const rk_outcome *lowest, const rk_outcome *last, rk_outcome *found)
{
    rk_whole_limit(search, level, low, last->point[level], found);
    if (rk_is_above(found, lowest)) {
        /* The four values behind this limit missed the last fall. */
        *found = *lowest;
        rk_doubt(found, RK_UNSETTLED);
    }
    /* Still falling where the values give out, so nothing says how it goes on. */
    if (last->point[level] < top && rk_is_above(last, found)) rk_doubt(found, RK_UNSETTLED);
}

/* Follows the falls and rises along the grid. A turn counts if it is more than rounding. */
static inline void rk_minimise_whole(rk_search *search, int level, const double *outline, rk_outcome *best)
{
    const rk_decision *decision = &search->decisions[level];
    const double from = outline[RK_AT_LOW], to = outline[RK_AT_HIGH];
    const double low = decision->low_closed ? ceil(from) : floor(from) + 1;
    const double high = decision->high_closed ? floor(to) : ceil(to) - 1;
    const double top = fmin(high, low + RK_FARTHEST);
    const double longest = level + 1 < search->depth && !decision->coupled ? RK_MOST_IN_A_ROW_NESTED : RK_MOST_IN_A_ROW;
    /* The values beside a pocket give no hint of it, so the best so far cannot end the row. */
    const double least = decision->coupled ? longest : RK_LEAST_IN_A_ROW;
    const double *marks = outline + RK_AT_MARKS;
    const int n_marks = decision->landmarks;
    if (!(low <= high && isfinite(low))) {
        rk_fail(best, RK_OUT_OF_DOMAIN);
        return;
    }
    /* `turn` is the lowest point of the present fall, or the highest of the present rise. */
    rk_outcome first, turn, here, latest, found;
    rk_contest contest;
    double before_turn = low, after_turn = low, lowest = INFINITY;
    /* Every value up to `in_a_row` has been tried, and `wanted` of them should be. */
    double in_a_row = low - 1, wanted = least;
    int falling = 1, proved = 0, started = 0, skipped = 0, blind = 0, sparse_dips = 0;
    rk_fail(&first, RK_NO_SIGNAL);
    turn = latest = first;
    rk_contest_open(&contest);
    for (double n = low - 1; n < top && !proved;) {
        const double offset = n - low;
        const int dense = n == in_a_row && (high - low < longest || offset + 1 < rk_least(wanted, longest));
        n = dense ? n + 1 : rk_next_beside(marks, n_marks, n, rk_least(top, n + rk_grid_step(offset)));
        if (dense) in_a_row = n;
        rk_whole_at(search, level, n, &here);
        if (here.doubt >= RK_BAD_LENGTH) {
            rk_fail(best, here.doubt);
            return;
        }
        /* While the constraints rule out the whole row, it goes on. */
        const int is_ruled_out = here.value == INFINITY && here.value_error == 0;
        if (is_ruled_out && isinf(lowest)) wanted = RK_ROW_GROWTH * (n - low) + least;
        if (!isfinite(here.value) && !is_ruled_out) {
            skipped = 1;
            continue;
        }
        if (here.value < lowest) {
            lowest = here.value;
            wanted = RK_ROW_GROWTH * (n - low) + least;
        }
        /* One number without a value is a pole or a 0/0. More of them may hide lower values. */
        if (!started) blind = n > low + 1;
        else if (skipped && n > latest.point[level] + 2) blind |= falling || rk_is_above(&latest, &here);
        skipped = 0;
        if (!started) {
            first = turn = latest = here;
            before_turn = after_turn = n;
            started = 1;
            continue;
        }
        if (latest.point[level] == turn.point[level]) after_turn = n;
        const int onward = (here.value < turn.value) == falling;
        const int turned = !onward && (falling ? rk_is_above(&here, &turn) : rk_is_above(&turn, &here));
        if (turned && falling) {
            rk_whole_bottom(search, level, before_turn, &turn, after_turn, low, high, &found);
            rk_enter(search, level, &contest, &found);
            sparse_dips += found.point[level] > in_a_row;
            /* A unimodal objective that has risen never falls again. */
            proved = outline[RK_AT_UNIMODAL] > 0;
        }
        if (onward || turned) {
            before_turn = latest.point[level];
            turn = here;
            after_turn = n;
        }
        if (turned) falling = !falling;
        latest = here;
    }
    if (!started) {
        rk_fail(best, RK_NO_SIGNAL);
        return;
    }
    if (falling) {
        if (latest.point[level] >= high - 1) {
            rk_whole_bottom(search, level, before_turn, &turn, after_turn, low, high, &found);
        } else if (!contest.count && !rk_is_above(&first, &latest)) {
            /* The objective is flat, so the first value is as good as any. */
            rk_whole_bottom(search, level, first.point[level], &first, first.point[level], low, high, &found);
        } else if (isfinite(high)) {
            /* The values stop short of the upper end. */
            found = turn;
            rk_doubt(&found, RK_UNSETTLED);
        } else {
            rk_endless_fall(search, level, low, top, &turn, &latest, &found);
        }
        rk_enter(search, level, &contest, &found);
    }
    rk_contest_close(&contest, best);
    const int coarse = (decision->stepped || sparse_dips > RK_MOST_SPARSE_DIPS) && in_a_row < best->point[level];
    if (blind || (coarse && isfinite(best->point[level]))) rk_doubt(best, RK_UNSETTLED);
    best->proved = proved;
    best->searched_low = low;
    best->searched_high = in_a_row;
}
