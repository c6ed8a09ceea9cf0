/* The minimum over one real decision, from the pieces between its breaks and the breaks themselves.

   The candidates are each local minimum inside a piece, each flat piece, and at each cut the lowest
   of its two one-sided limits and its own value. */

/* The value at an end agrees with the limit there within these multiples of their two errors. */
#define RK_END_VALUE_SLACK (1e6 * RK_NOISE_IN_EPSILONS)
#define RK_END_LIMIT_SLACK 4
/* An outer decision stays this much farther from a break, where a piece of an inner one may close. */
#define RK_OUTER_CLEARANCE 16
/* Beyond a horizon the objective is looked at after 1, 2, 4, ... spans: so many times. */
#define RK_LOOKS_BEYOND 9

typedef struct {
    const rk_breaks *breaks;
    rk_contest contest;
    rk_outcome lowest; /* of all points that were evaluated */
} rk_pieces;

/* Where a cut lies in the domain. */
static inline int rk_end_of(const rk_breaks *breaks, int index)
{
    if (index == 0) return RK_LOWER_END;
    return index == breaks->count - 1 ? RK_UPPER_END : RK_NO_END;
}

static inline int rk_belongs(const rk_breaks *breaks, int index)
{
    const rk_decision *decision = &breaks->domain->search->decisions[breaks->domain->level];
    const int end = rk_end_of(breaks, index);
    if (!isfinite(breaks->cuts[index].x)) return 0;
    return !end || (end == RK_UPPER_END ? decision->high_closed : decision->low_closed);
}

static inline void rk_enter_on_cut(rk_pieces *pieces, int index, rk_outcome found)
{
    const rk_axis *domain = pieces->breaks->domain;
    const rk_cut *cut = &pieces->breaks->cuts[index];
    const int level = domain->level;
    found.point[level] = cut->x;
    found.ends[level] = rk_end_of(pieces->breaks, index);
    if (!found.ends[level]) {
        if (cut->x != 0) found.point_error = rk_most(found.point_error, cut->blur / RK_ERROR_TO_NOISE / fabs(cut->x));
        for (int i = 0; i < level && i < RK_MOST_DECISIONS - 1; i++) found.motion[level - 1 + i] = cut->motion[i];
    }
    rk_enter(domain->search, level, &pieces->contest, &found);
}

/* Whether the value at a cut is the limit there. Only at a break may it jump a little. */
static inline int rk_agrees(const rk_outcome *exact, const rk_outcome *limit, const rk_cut *cut)
{
    const double value_slack = cut->source ? RK_ERROR_TO_NOISE : RK_END_VALUE_SLACK;
    const double slack = value_slack * exact->value_error + RK_END_LIMIT_SLACK * limit->value_error;
    return fabs(exact->value - limit->value) <= slack && slack < INFINITY;
}

/* Enters the best that a cut has to offer, unless a piece beside it does better. */
static inline void rk_enter_cut(rk_pieces *pieces, int index, const rk_side *sides)
{
    const rk_cut *cut = &pieces->breaks->cuts[index];
    const int belongs = rk_belongs(pieces->breaks, index);
    const double error = cut->blur / RK_ERROR_TO_NOISE;
    double steepness = 0;
    int found = 0;
    rk_outcome best;
    rk_fail(&best, RK_SURE);
    for (const rk_side *side = sides; side < sides + 2; side++) {
        if (!side->known || !side->falls) continue;
        steepness = rk_most(side->steepness, steepness);
        /* A limit that is not known comes first, so that its doubt is not lost. */
        if (found && !(isnan(side->outcome.value) || side->outcome.value < best.value)) continue;
        best = side->outcome;
        /* It is charged for the doubt about where the break lies. */
        if (cut->source && isfinite(best.value)) best.value_error += side->steepness * error;
        found = 1;
    }
    if (isfinite(cut->x) && (found || (cut->source && belongs))) {
        rk_sample sample;
        rk_outcome *exact = &sample.outcome;
        rk_probe(pieces->breaks->domain, cut->x, &sample);
        if (cut->is_inexact) exact->value_error += steepness * error;
        if (belongs) rk_keep_lower(&pieces->lowest, exact);
        if (found && rk_agrees(exact, &best, cut)) {
            /* Slopes are taken on a break itself, unless the objective is singular there. */
            if (!(cut->source && isfinite(sample.slope) && isfinite(sample.g))) {
                memcpy(exact->near, best.near, sizeof best.near);
                memcpy(exact->motion, best.motion, sizeof best.motion);
            }
            best = *exact;
        } else if (belongs && exact->value < (found ? best.value : INFINITY)) {
            best = *exact;
            found = 1;
        }
    }
    if (!found) return;
    for (const rk_side *side = sides; side < sides + 2; side++)
        if (side->known && !side->falls && !isnan(best.value) && !rk_is_above(&side->outcome, &best)) return;
    /* An outer decision takes its slope at `near`, and is off by about as much as that is. */
    if ((cut->motion[0] != 0 || cut->motion[1] != 0) && cut->x != 0)
        best.point_error = rk_most(best.point_error, fabs(best.near[pieces->breaks->domain->level] / cut->x - 1));
    rk_enter_on_cut(pieces, index, best);
}

/* Enters the first point of a flat piece that can be named: an end if it has the value. */
static inline void rk_enter_flat(rk_pieces *pieces, int index, const rk_outcome *flat)
{
    const rk_axis *domain = pieces->breaks->domain;
    rk_sample there;
    for (int end = index; end <= index + 1; end++) {
        if (!rk_belongs(pieces->breaks, end)) continue;
        rk_probe(domain, pieces->breaks->cuts[end].x, &there);
        if (!isfinite(there.outcome.value) || rk_is_above(&there.outcome, flat) || rk_is_above(flat, &there.outcome))
            continue;
        rk_enter_on_cut(pieces, end, *flat);
        return;
    }
    rk_enter(domain->search, domain->level, &pieces->contest, flat);
}

/* Whether the least values of the two spans before a horizon rise, and stay up beyond it. */
static inline int rk_rises_toward(const rk_breaks *breaks, int side, const rk_outcome *least, const rk_outcome *best)
{
    rk_sample beyond;
    if (!(rk_is_above(&least[1], &least[0]) && rk_is_above(&least[0], best))) return 0;
    for (int power = 0; power < RK_LOOKS_BEYOND; power++) {
        const double x = rk_before_horizon(breaks, side, -ldexp(1, power));
        if (!(breaks->domain->low < x && x < breaks->domain->high)) continue;
        rk_probe(breaks->domain, x, &beyond);
        if (rk_is_above(&least[1], &beyond.outcome)) return 0;
    }
    return 1;
}

/* Keeps a piece's lowest point if it is the least of a span before a horizon. */
static inline void rk_note_trend(const rk_breaks *breaks, const rk_outcome *lowest, rk_outcome least[2][2])
{
    for (int side = -1; side < 2; side += 2) {
        int passed = 0;
        for (int spans = 1; spans < 3 && isfinite(breaks->horizons[side > 0]); spans++)
            passed += side * lowest->point[breaks->domain->level] > side * rk_before_horizon(breaks, side, spans);
        if (passed) rk_keep_lower(&least[side > 0][passed - 1], lowest);
    }
}

/* Gives the best of all candidates, in doubt if the search has left room for a better point. */
static inline void rk_scan_pieces(const rk_breaks *breaks, rk_outcome *best)
{
    rk_search *search = breaks->domain->search;
    const int level = breaks->domain->level;
    const double clearance = level + 1 < search->depth ? RK_OUTER_CLEARANCE : 1;
    double first_x = NAN, last_x = NAN;
    int complete = !breaks->doubt, was_flat = 0, has_sides = 0;
    rk_outcome lowest, least[2][2];
    rk_side sides[2];
    rk_piece piece;
    rk_pieces pieces;
    pieces.breaks = breaks;
    rk_contest_open(&pieces.contest);
    rk_fail(&pieces.lowest, RK_SURE);
    least[0][0] = least[0][1] = least[1][0] = least[1][1] = pieces.lowest;
    memset(&piece, 0, sizeof piece);
    for (int index = 0; index < breaks->count; index++) {
        const rk_cut *cut = &breaks->cuts[index];
        /* No piece beyond a horizon is scanned. */
        const int is_listed = index + 1 < breaks->count && breaks->horizons[0] <= cut->x && cut[1].x <= breaks->horizons[1];
        sides[0] = piece.upper;
        piece.lower.known = piece.upper.known = piece.is_flat = 0;
        if (is_listed) {
            rk_axis axis;
            rk_piece_axis(breaks, cut, cut + 1, clearance, &axis);
            rk_fail(&lowest, RK_SURE);
            axis.lowest = &lowest;
            rk_scan_axis(&axis, breaks->landmarks, cut->source, cut[1].source, &pieces.contest, &piece);
            rk_keep_lower(&pieces.lowest, &lowest);
            rk_note_trend(breaks, &lowest, least);
            complete = complete && !piece.has_holes;
            has_sides = has_sides || piece.lower.known;
            if (isnan(first_x)) first_x = piece.first_x;
            last_x = piece.last_x;
        }
        sides[1] = piece.lower;
        if (is_listed || sides[0].known || index + 1 == breaks->count) rk_enter_cut(&pieces, index, sides);
        /* Of two flat pieces in a row, the second counts only if it is lower. */
        if (piece.is_flat && (!was_flat || rk_is_above(&sides[0].outcome, &sides[1].outcome)))
            rk_enter_flat(&pieces, index, &sides[1].outcome);
        was_flat = piece.is_flat;
    }
    rk_contest_close(&pieces.contest, best);
    if (!isnan(first_x) && !has_sides && !pieces.contest.count && !pieces.contest.doubt) {
        /* Every piece costs infinitely much, which an outer decision can still avoid. */
        rk_fail(best, RK_UNSETTLED);
        best->value = best->value_error = INFINITY;
        return;
    }
    if (best->doubt <= RK_TIE && rk_is_above(best, &pieces.lowest)) {
        /* A point that was evaluated is better, so the slopes have missed something. */
        rk_doubt(&pieces.lowest, RK_UNSETTLED);
        rk_enter(search, level, &pieces.contest, &pieces.lowest);
        rk_contest_close(&pieces.contest, best);
    }
    for (int side = -1; side < 2 && complete; side += 2)
        if (isfinite(breaks->horizons[side > 0])) complete = rk_rises_toward(breaks, side, least[side > 0], best);
    if (!complete) rk_doubt(best, RK_UNSETTLED);
    best->pieces = breaks->count - 1;
    best->searched_low = complete ? first_x : INFINITY;
    best->searched_high = last_x;
}
