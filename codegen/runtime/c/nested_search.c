/* The search over all decisions: for each value of an outer one, the inner ones are optimised. */

/* Of an endless row of breaks, so many are listed at first, and so many if that settles nothing. */
#define RK_FEW_BREAKS 48
#define RK_MANY_BREAKS 400

/* Finds the breaks, and then the best of the pieces between them. */
static void rk_minimise_broken(const rk_axis *domain, const double *landmarks, rk_outcome *best)
{
    rk_search *search = domain->search;
    const int n_rivals = search->n_rivals;
    rk_cut cuts[RK_MOST_BREAKS];
    rk_breaks breaks;
    for (int most = RK_FEW_BREAKS;; most = RK_MANY_BREAKS) {
        rk_breaks_open(&breaks, domain, landmarks, cuts);
        rk_find_breaks(&breaks, most);
        rk_scan_pieces(&breaks, best);
        if (most == RK_MANY_BREAKS || best->doubt != RK_UNSETTLED || !rk_has_horizon(&breaks)) break;
        search->n_rivals = n_rivals;
    }
    best->proved = !rk_has_horizon(&breaks);
}

static inline void rk_minimise_real(rk_search *search, int level, const double *outline, rk_outcome *best)
{
    const rk_decision *decision = &search->decisions[level];
    const double low = outline[RK_AT_LOW], high = outline[RK_AT_HIGH], *landmarks = outline + RK_AT_MARKS;
    const int unimodal = outline[RK_AT_UNIMODAL] > 0;
    rk_axis axis;
    rk_sample start;
    rk_axis_open(&axis, search, level, low, high, 0, 0);
    if (low == high) {
        rk_probe(&axis, low, &start);
        *best = start.outcome;
        best->ends[level] = RK_LOWER_END;
        best->proved = 1;
        return;
    }
    if (RK_ANY_GAPS && decision->n_gaps) {
        rk_minimise_broken(&axis, landmarks, best);
        best->proved = best->proved && unimodal;
        return;
    }
    if (unimodal) {
        /* Any local minimum is the global one, so no scan is needed. Start at the first landmark. */
        double x = INFINITY;
        for (int i = 0; i < decision->landmarks; i++)
            if (low < landmarks[i] && landmarks[i] < high) x = rk_least(x, landmarks[i]);
        rk_probe(&axis, isfinite(x) ? x : rk_axis_at(&axis, axis.anchor), &start);
        if (rk_newton_root(&axis, &start, NULL, best) && best->point_error < RK_DESCENT_ERROR) {
            best->proved = best->pieces = 1;
            best->searched_low = low;
            best->searched_high = high;
            return;
        }
    }
    rk_cut ends[2];
    rk_breaks breaks;
    rk_breaks_open(&breaks, &axis, landmarks, ends);
    rk_scan_pieces(&breaks, best);
    best->proved = unimodal;
}

/* Optimises the decisions from `level` on, with those before it fixed at search->point. */
static void rk_minimise(rk_search *search, int level, rk_outcome *best)
{
    double outline[RK_OUTLINE_SIZE];
    const rk_decision *decision = &search->decisions[level];
    decision->outline(search->point, search->constants, search->work, outline);
    if (!(outline[RK_AT_LOW] <= outline[RK_AT_HIGH])) rk_fail(best, RK_OUT_OF_DOMAIN);
    else if (RK_ANY_WHOLE && (decision->integer || !RK_ANY_REAL)) rk_minimise_whole(search, level, outline, best);
    else rk_minimise_real(search, level, outline, best);
    if (level == 0 && !rk_is_accurate(best)) rk_doubt(best, RK_IMPRECISE);
}
