/* The search over all decisions: for each value of an outer one, the inner ones are optimised. */

static inline void rk_minimise_real(rk_search *search, int level, const double *outline, rk_outcome *best)
{
    const rk_decision *decision = &search->decisions[level];
    const double low = outline[RK_AT_LOW], high = outline[RK_AT_HIGH];
    const double *landmarks = outline + RK_AT_MARKS, *breaks = landmarks + decision->landmarks;
    const int unimodal = outline[RK_AT_UNIMODAL] > 0;
    rk_searched searched = {NAN, NAN};
    rk_axis axis;
    rk_sample start;
    rk_contest contest;
    rk_axis_open(&axis, search, level, low, high);
    if (low == high) {
        rk_probe(&axis, low, &start);
        *best = start.outcome;
        best->ends[level] = RK_LOWER_END;
        best->proved = 1;
        return;
    }
    if (unimodal) {
        /* Any local minimum is the global one, so no scan is needed. Start at the first landmark. */
        double x = INFINITY;
        for (int i = 0; i < decision->landmarks; i++)
            if (low < landmarks[i] && landmarks[i] < high) x = rk_least(x, landmarks[i]);
        rk_probe(&axis, isfinite(x) ? x : rk_axis_at(&axis, 0), &start);
        if (rk_newton_root(&axis, &start, NULL, best) && best->point_error < RK_DESCENT_ERROR) {
            best->proved = 1;
            best->searched_low = low;
            best->searched_high = high;
            return;
        }
    }
    /* Scan each piece between the breaks. A break belongs to the pieces on both sides of it. */
    rk_contest_open(&contest);
    for (double from = low, to; from < high; from = to) {
        to = high;
        for (int i = 0; i < decision->breaks; i++)
            if (from < breaks[i]) to = rk_least(to, breaks[i]);
        rk_axis_open(&axis, search, level, from, to);
        rk_scan_axis(&axis, landmarks, decision->landmarks, decision->low_closed || from != low,
                     decision->high_closed || to != high, from != low || to != high, &contest, &searched);
    }
    rk_contest_close(&contest, best);
    /* A break is an end of its piece, but not of the domain. */
    if (low < best->point[level] && best->point[level] < high) best->ends[level] = RK_NO_END;
    best->proved = unimodal;
    best->searched_low = searched.low;
    best->searched_high = searched.high;
}

/* Optimises the decisions from `level` on, with those before it fixed at search->point. */
static void rk_minimise(rk_search *search, int level, rk_outcome *best)
{
    double outline[RK_OUTLINE_SIZE];
    const rk_decision *decision = &search->decisions[level];
    decision->outline(search->point, search->constants, search->work, outline);
    if (!(outline[RK_AT_LOW] <= outline[RK_AT_HIGH])) rk_fail(best, RK_OUT_OF_DOMAIN);
    else if (decision->integer) rk_minimise_whole(search, level, outline, best);
    else rk_minimise_real(search, level, outline, best);
    if (level == 0 && !rk_is_accurate(best)) rk_doubt(best, RK_IMPRECISE);
}
