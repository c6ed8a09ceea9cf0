/* The global minimum over one integer decision. Every value is tried up to well past the best, then
   a geometric grid as far as whole numbers are exact. Each dip in that grid is narrowed down by
   bisection on the forward difference. */

/* How far the search goes from the lower end: 2^50. Floats hold every whole number up to 2^53. */
#define RK_FARTHEST 1125899906842624.0
/* Every value is tried up to RK_ROW_GROWTH times as far as the best, and RK_LEAST_IN_A_ROW more. */
#define RK_LEAST_IN_A_ROW 32
#define RK_ROW_GROWTH 4
#define RK_MOST_IN_A_ROW 4096
/* Fewer, where each value costs a search over the inner decisions. */
#define RK_MOST_IN_A_ROW_NESTED 256
/* The grid grows by one part in this many up to RK_FINE_GRID_END, and then doubles. */
#define RK_FINE_GRID_PARTS 8
#define RK_FINE_GRID_END 1e6
/* A limit is taken from four powers of 2, whose exponents differ by one part in this many. */
#define RK_LIMIT_PARTS 12

static inline void rk_whole_at(rk_search *search, int level, double n, rk_outcome *outcome)
{
    double row[RK_OBJECTIVE_SIZE];
    rk_evaluate(search, level, n, search->objective, row, outcome);
}

/* The lowest point from `from` to `to`, within the domain from `low` to `high`, by bisection on
   the sign of the forward difference. */
static inline void rk_whole_bottom(rk_search *search, int level, double from, double to, double low,
                                   double high, rk_outcome *best)
{
    rk_outcome other;
    while (from < to) {
        const double middle = floor((from + to) / 2);
        rk_whole_at(search, level, middle, best);
        rk_whole_at(search, level, middle + 1, &other);
        if (other.value < best->value) from = middle + 1;
        else to = middle;
    }
    rk_whole_at(search, level, from, best);
    for (double n = from - 1; n <= from + 1; n += 2) {
        if (n < low || n > high) continue;
        rk_whole_at(search, level, n, &other);
        if (!rk_is_above(&other, best)) rk_doubt(best, RK_TIE);
    }
    if (from == low) best->ends[level] = RK_LOWER_END;
    else if (from == high) best->ends[level] = RK_UPPER_END;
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

/* Follows the falls and rises along the grid. A turn counts if it is more than rounding. */
static inline void rk_minimise_whole(rk_search *search, int level, const double *outline, rk_outcome *best)
{
    const rk_decision *decision = &search->decisions[level];
    const double from = outline[RK_AT_LOW], to = outline[RK_AT_HIGH];
    const double low = decision->low_closed ? ceil(from) : floor(from) + 1;
    const double high = decision->high_closed ? floor(to) : ceil(to) - 1;
    const double top = fmin(high, low + RK_FARTHEST);
    const double longest = level + 1 < search->depth ? RK_MOST_IN_A_ROW_NESTED : RK_MOST_IN_A_ROW;
    if (!(low <= high && isfinite(low))) {
        rk_fail(best, RK_OUT_OF_DOMAIN);
        return;
    }
    /* `turn` is the lowest point of the present fall, or the highest of the present rise. */
    rk_outcome first, turn, before_turn, here, latest, found;
    rk_contest contest;
    double after_turn = low, lowest;
    /* Every value up to `in_a_row` has been tried, and `wanted` of them should be. */
    double in_a_row = low, wanted = RK_LEAST_IN_A_ROW;
    int falling = 1, proved = 0;
    rk_contest_open(&contest);
    rk_whole_at(search, level, low, &first);
    before_turn = turn = latest = here = first;
    lowest = first.value;
    for (double n = low; n < top && !proved && isfinite(here.value) && here.doubt < RK_BAD_LENGTH;) {
        const double offset = n - low;
        const int dense = n == in_a_row && offset + 1 < rk_least(wanted, longest);
        n = rk_least(top, n + (dense ? 1 : rk_grid_step(offset)));
        rk_whole_at(search, level, n, &here);
        if (!isfinite(here.value)) break;
        if (dense) in_a_row = n;
        if (here.value < lowest) {
            lowest = here.value;
            wanted = RK_ROW_GROWTH * (n - low) + RK_LEAST_IN_A_ROW;
        }
        if (latest.point[level] == turn.point[level]) after_turn = n;
        const int onward = (here.value < turn.value) == falling;
        const int turned = !onward && (falling ? rk_is_above(&here, &turn) : rk_is_above(&turn, &here));
        if (turned && falling) {
            rk_whole_bottom(search, level, before_turn.point[level], after_turn, low, high, &found);
            rk_enter(search, level, &contest, &found);
            /* A unimodal objective that has risen never falls again. */
            proved = outline[RK_AT_UNIMODAL] > 0;
        }
        if (onward || turned) {
            before_turn = latest;
            turn = here;
            after_turn = n;
        }
        if (turned) falling = !falling;
        latest = here;
    }
    if (here.doubt >= RK_BAD_LENGTH || !isfinite(first.value)) {
        rk_fail(best, here.doubt > RK_NO_SIGNAL ? here.doubt : RK_NO_SIGNAL);
        return;
    }
    if (falling) {
        if (latest.point[level] == high) {
            rk_whole_bottom(search, level, before_turn.point[level], after_turn, low, high, &found);
        } else if (!contest.count && !rk_is_above(&first, &latest)) {
            /* The objective is flat, so the first value is as good as any. */
            rk_whole_bottom(search, level, low, low, low, high, &found);
        } else {
            rk_whole_limit(search, level, low, latest.point[level], &found);
            /* If the upper end is finite, the grid stopped short of it. */
            if (isfinite(high)) rk_doubt(&found, RK_UNSETTLED);
        }
        rk_enter(search, level, &contest, &found);
    }
    rk_contest_close(&contest, best);
    best->proved = proved;
    best->searched_low = low;
    best->searched_high = in_a_row;
}
