/* The search over all decisions: for each value of an outer one, the inner ones are optimised. */

static inline void rk_minimise_real(rk_search *search, int level, const double *outline, rk_outcome *best)
{
    const rk_decision *decision = &search->decisions[level];
    const double low = outline[0], high = outline[1], *landmarks = outline + 3;
    const double *breaks = landmarks + decision->landmarks;
    double searched[2] = {NAN, NAN};
    rk_axis axis;
    rk_sample start;
    rk_contest contest;
    rk_axis_open(&axis, search, level, low, high);
    if (low == high) {
        rk_probe(&axis, low, &start);
        *best = start.outcome;
        best->ends[level] = -1;
        best->proved = 1;
        return;
    }
    if (outline[2] > 0) {
        double x = INFINITY;
        for (int i = 0; i < decision->landmarks; i++)
            if (low < landmarks[i] && landmarks[i] < high) x = rk_least(x, landmarks[i]);
        rk_probe(&axis, isfinite(x) ? x : rk_axis_at(&axis, 0), &start);
        if (rk_root(&axis, &start, NULL, best) && best->point_error < 1e-6) {
            best->proved = 1;
            best->searched_low = low;
            best->searched_high = high;
            return;
        }
    }
    rk_contest_open(&contest);
    for (double from = low, to; from < high; from = to) {
        to = high;
        for (int i = 0; i < decision->breaks; i++)
            if (from < breaks[i]) to = rk_least(to, breaks[i]);
        rk_axis_open(&axis, search, level, from, to);
        rk_scan_axis(&axis, landmarks, decision->landmarks, decision->low_closed || from != low,
                     decision->high_closed || to != high, from != low || to != high, &contest, searched);
    }
    rk_contest_close(&contest, best);
    if (low < best->point[level] && best->point[level] < high) best->ends[level] = 0;
    best->proved = outline[2] > 0;
    best->searched_low = searched[0];
    best->searched_high = searched[1];
}

static void rk_minimise(rk_search *search, int level, rk_outcome *best)
{
    double outline[3 + RK_MOST_MARKS];
    const rk_decision *decision = &search->decisions[level];
    decision->outline(search->point, search->constants, search->work, outline);
    if (!(outline[0] <= outline[1])) rk_fail(best, RK_OUT_OF_DOMAIN);
    else if (decision->integer) rk_minimise_whole(search, level, outline, best);
    else rk_minimise_real(search, level, outline, best);
    if (level == 0 && !(best->point_error <= RK_ACCURACY && best->value_error <= RK_ACCURACY * fabs(best->value)))
        rk_doubt(best, RK_IMPRECISE);
}
