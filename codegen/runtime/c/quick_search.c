/* The one minimum of an objective that is proved unimodal on (0, inf) or a part of it.

   The condition is g = rise - level, where -level is its value at 0. The rise is close to a
   power of x, so Newton's method on log(rise) against log x needs three or four steps. On anything
   unexpected this gives up, and the general search takes over. */

static inline int rk_quick_root(rk_routine probe, const double *outline, int landmarks,
                                const double *constants, void *work, rk_outcome *root)
{
    const double low = outline[0], high = outline[1];
    double x = INFINITY, below = low, above = high, last_share = 0, row[7];
    /* Most optima come well before the law's own scale, where its series are short too. */
    for (int i = 0; i < landmarks; i++)
        if (low < outline[3 + i] / 2) x = rk_least(x, outline[3 + i] / 2);
    if (x == INFINITY) x = 1;
    for (int iteration = 0; iteration < 24 && low >= 0; iteration++) {
        if (!(below < x && x < above)) return 0;
        probe(&x, constants, work, row);
        const double g = row[3], slope = row[4], magnitude = row[5], rise = g - row[6];
        const double pace = x * slope, share = -g / pace;
        if (!(row[2] > 0 && magnitude < INFINITY && row[1] < INFINITY && fabs(g) < INFINITY)) return 0;
        *(g > 0 ? &above : &below) = x;
        const double size = fabs(share), power = pace / rise;
        /* The error that is left is about share^3 / last_share^2, and that of the value share^2. */
        if (pace > 0 && size <= 2e-7 && fabs(g) <= 2e-7 * magnitude &&
            (size <= 1e-10 || size * size * size <= 1e-15 * last_share * last_share)) {
            root->point[0] = root->near[0] = x + x * share;
            root->point_error = RK_LIKELY_ERROR * (magnitude / pace + 1) + 1e-14;
            root->value = row[0];
            root->value_error = RK_LIKELY_ERROR * row[1] + fabs(row[0] * share * g / magnitude) * 4;
            root->searched_low = low;
            root->searched_high = high;
            root->ends[0] = root->doubt = 0;
            root->proved = 1;
            return low < root->point[0] && root->point[0] < high && root->point_error <= RK_ACCURACY &&
                   root->value_error <= RK_ACCURACY * fabs(root->value);
        }
        double next;
        if (!(pace > 0)) next = g > 0 ? x / 4 : x * 4;
        else if (!(rise > 0 && row[6] < 0)) next = x * exp(rk_most(-1.5, rk_least(share, 1.5)));
        else if (size * (power + 1) < 0.02) next = x + x * share * (1 + share * (1 - power) / 2);
        else next = x * exp(rk_most(-20, rk_least(log(-row[6] / rise) / power, 5)));
        last_share = pace > 0 ? size : 0;
        x = below < next && next < above ? next : below > 0 ? sqrt(below * above) : above / 4;
    }
    return 0;
}
