/* The global minimum over one integer decision. Every value is tried up to well past the best, then
   a geometric grid as far as whole numbers are exact. Each dip in that grid is narrowed down by
   bisection on the forward difference. */

#define RK_FARTHEST 1125899906842624.0
#define RK_MOST_IN_A_ROW 4096
#define RK_MOST_IN_A_ROW_NESTED 256
#define RK_FINE_GRID_END 1e6

static inline void rk_whole_at(rk_search *search, int level, double n, rk_outcome *outcome)
{
    double row[3];
    rk_evaluate(search, level, n, search->objective, row, outcome);
}

/* The lowest point from `from` to `to`, within the domain from `low` to `high`. */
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
    best->ends[level] = from == low ? -1 : from == high ? 1 : 0;
}

static inline void rk_whole_limit(rk_search *search, int level, double low, double farthest, rk_outcome *limit)
{
    const int bits = farthest < 8 ? 3 : ilogb(farthest), spacing = bits < 12 ? 1 : bits / 12;
    rk_outcome steps[4];
    for (int j = 0; j < 4; j++)
        rk_whole_at(search, level, fmax(low, ldexp(1, bits - spacing * (3 - j))), &steps[j]);
    rk_limit_of(search, level, steps, INFINITY, 1, limit);
}

static inline void rk_minimise_whole(rk_search *search, int level, const double *outline, rk_outcome *best)
{
    const rk_decision *decision = &search->decisions[level];
    const double low = decision->low_closed ? ceil(outline[0]) : floor(outline[0]) + 1;
    const double high = decision->high_closed ? floor(outline[1]) : ceil(outline[1]) - 1;
    const double top = fmin(high, low + RK_FARTHEST);
    const double longest = level + 1 < search->depth ? RK_MOST_IN_A_ROW_NESTED : RK_MOST_IN_A_ROW;
    if (!(low <= high && isfinite(low))) {
        rk_fail(best, RK_OUT_OF_DOMAIN);
        return;
    }
    /* `turn` is the lowest point of the present fall, or the highest of the present rise. */
    rk_outcome first, turn, before_turn, here, latest, found;
    rk_contest contest;
    double after_turn = low, in_a_row = low, wanted = 32, lowest;
    int falling = 1, proved = 0;
    rk_contest_open(&contest);
    rk_whole_at(search, level, low, &first);
    before_turn = turn = latest = here = first;
    lowest = first.value;
    for (double n = low; n < top && !proved && isfinite(here.value) && here.doubt < RK_BAD_LENGTH;) {
        const double offset = n - low;
        const int dense = n == in_a_row && offset + 1 < rk_least(wanted, longest);
        n = rk_least(top, n + (dense ? 1 : offset < RK_FINE_GRID_END ? floor(offset / 8) + 1 : offset));
        rk_whole_at(search, level, n, &here);
        if (!isfinite(here.value)) break;
        if (dense) in_a_row = n;
        if (here.value < lowest) lowest = here.value, wanted = 4 * (n - low) + 32;
        if (latest.point[level] == turn.point[level]) after_turn = n;
        const int onward = (here.value < turn.value) == falling;
        const int turned = !onward && (falling ? rk_is_above(&here, &turn) : rk_is_above(&turn, &here));
        if (turned && falling) {
            rk_whole_bottom(search, level, before_turn.point[level], after_turn, low, high, &found);
            rk_enter(search, level, &contest, &found);
            proved = outline[2] > 0;
        }
        if (onward || turned) {
            before_turn = latest;
            turn = here;
            after_turn = n;
        }
        falling ^= turned;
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
            rk_whole_bottom(search, level, low, low, low, high, &found);
        } else {
            rk_whole_limit(search, level, low, latest.point[level], &found);
            if (isfinite(high)) rk_doubt(&found, RK_UNSETTLED);
        }
        rk_enter(search, level, &contest, &found);
    }
    rk_contest_close(&contest, best);
    best->proved = proved;
    best->searched_low = low;
    best->searched_high = in_a_row;
}
