/* Slopes in a gamma law's shape, the beta law's cdf, the exponential integrals and Lambert's W. */

enum { RK_TAYLOR_TERMS = 13 };

/* Taylor coefficients in a of lower_gamma(a, x) a / (x^a e^-x) = 1 + x/(a + 1) + ... */
static inline int rk_shape_series(int n, double a, double x, double *sum)
{
    double term[RK_TAYLOR_TERMS] = {1};
    sum[0] = 1;
    for (int k = 1; term[0] > 1e-22 * sum[0]; k++) {
        if (k > 1000000) return 0;
        for (int j = 0; j <= n; j++) sum[j] += term[j] = (x * term[j] - (j ? term[j - 1] : 0)) / (a + k);
    }
    return 1;
}

/* The same of upper_gamma: Legendre's continued fraction, from a depth at which it has converged. */
static inline int rk_shape_fraction(int n, double a, double x, double *ratio)
{
    double below[RK_TAYLOR_TERMS] = {0};
    if (a > 1e10) return 0;
    for (int k = (int)(40 + 300 / x + 6 * sqrt(a)); k >= 0; k--) {
        for (int j = 0; j <= n; j++) below[j] = -ratio[j];
        below[0] += x + 2 * k + 1 - a;
        below[1] -= 1;
        /* The numerator is k (k - a), and a at the top. */
        for (int j = 0; j <= n; j++) {
            double rest = j > 1 ? 0 : j ? (k ? -k : 1) : (k ? k * (k - a) : a);
            for (int i = 1; i <= j; i++) rest -= below[i] * ratio[j - i];
            ratio[j] = rest / below[0];
        }
    }
    return 1;
}

/* Derivative n >= 1 in a of Q(a, x). P or Q is x^a e^-x / Gamma(a + 1) times one of the above. */
static inline double rk_shape_slope(double order, double a, double x)
{
    if (!(order >= 1 && order < RK_TAYLOR_TERMS && a >= 0 && a < INFINITY && x >= 0)) return NAN;
    if (x == 0 || isinf(x)) return 0;
    const int n = (int)order, is_lower = x < a + 1;
    double weight[RK_TAYLOR_TERMS], rest[RK_TAYLOR_TERMS] = {0}, rate[RK_TAYLOR_TERMS];
    weight[0] = a < 0.5 ? rk_gamma_kernel(a, x) / tgamma(a + 1) : rk_gamma_density(a, x) * x / a;
    if (weight[0] == 0) return 0;
    if (!(is_lower ? rk_shape_series : rk_shape_fraction)(n, a, x, rest)) return NAN;
    double factorial = 1, total = weight[0] * rest[n];
    for (int j = 1; j <= n; j++) {
        /* The weight's slope is itself times that of its logarithm, whose coefficients are these. */
        rate[j - 1] = (j == 1 ? log(x) : 0) - rk_polygamma(j - 1, a + 1) / factorial;
        weight[j] = 0;
        for (int i = 0; i < j; i++) weight[j] += rate[i] * weight[j - 1 - i] / j;
        total += weight[j] * rest[n - j];
        factorial *= j;
    }
    return (is_lower ? -total : total) * factorial;
}

/* I_x(a, b) for x below about the mean, where y = 1 - x: DLMF 8.17.22 by Lentz's method. */
static inline double rk_beta_fraction(double a, double b, double x, double y)
{
    const double n = a + b;
    double c = 1, d = 1 / (1 - n * x / (a + 1)), fraction = d, change = 0;
    for (double m = 1; fabs(change - 1) > DBL_EPSILON; m++) {
        if (m > 1e6) return NAN;
        const double even = m * (b - m) * x / ((a + 2 * m - 1) * (a + 2 * m));
        const double odd = -(a + m) * (n + m) * x / ((a + 2 * m) * (a + 2 * m + 1));
        for (int half = 0; half < 2; half++) {
            d = 1 / (1 + (half ? odd : even) * d);
            c = 1 + (half ? odd : even) / c;
            fraction *= change = c * d;
        }
    }
    /* x^a y^b / B(a, b) is a quotient of gamma weights, which do not cancel at large shapes. */
    const double powers = pow(x, a) * pow(y, b);
    if (n < 30 && powers > 1e-290) return powers * tgamma(n) / tgamma(a + 1) / tgamma(b) * fraction;
    const double weight = rk_gamma_log_weight(a, n * x) + rk_gamma_log_weight(b, n * y) - rk_gamma_log_weight(n, n);
    return exp(weight) * fraction / a;
}

static inline double rk_beta_share(double a, double b, double x)
{
    if (!(a > 0 && b > 0 && a + b < INFINITY && x >= 0 && x <= 1)) return NAN;
    if (x == 0 || x == 1) return x;
    if (x < (a + 1) / (a + b + 2)) return rk_beta_fraction(a, b, x, 1 - x);
    return 1 - rk_beta_fraction(b, a, 1 - x, x);
}

/* E_n(x) = x^(n-1) upper_gamma(1 - n, x). Below x = 1 the recurrence in n is stable upward. */
static inline double rk_exp_integral(double n, double x)
{
    if (!(fabs(n) < 1e3 && x >= 0)) return NAN;
    if (x == 0) return n > 1 ? 1 / (n - 1) : INFINITY;
    if (isinf(x)) return 0;
    if (x >= fmax(1, 2 - n)) return exp(-x) * rk_gamma_fraction(1 - n, x);
    const int steps = n > 1.5 ? (int)floor(n - 0.5) : 0;
    double value = pow(x, n - steps - 1) * rk_upper_gamma(1 - (n - steps), x);
    for (int k = steps; k > 0; k--) value = (exp(-x) - x * value) / (n - k);
    return value;
}

/* Ei(x), by its power series, and from 40 on by its asymptotic one. */
static inline double rk_exp_integral_ei(double x)
{
    if (!(x > 0)) return -rk_exp_integral(1, -x);
    if (isinf(x)) return x;
    double term = 1, sum = 0;
    if (x >= 40) {
        for (int k = 1; k <= 40; term *= k++ / x) sum += term;
        return exp(x / 2) * (sum / x) * exp(x / 2);
    }
    for (int k = 1; term > 1e-18 * sum; k++) sum += (term *= x / k) / k;
    return 0.5772156649015329 + log(x) + sum;
}

/* W on the branch above -1 if `side` is 1, and below it if -1. */
static inline double rk_lambert(double x, double side)
{
    /* 1/e is split in two, so that the distance from the branch point keeps its digits. */
    const double above = (x + 0.36787944117144233) - 1.2428753672788363e-17;
    if (!(above > -2e-17) || (side < 0 && x > 0)) return NAN;
    if (x == 0 || isinf(x)) return side > 0 ? x : -INFINITY;
    const double p = side * sqrt(5.43656365691809 * fmax(above, 0));
    double w = side > 0 ? log1p(x) : log(-x) - log(-log(-x));
    if (x < -0.25)
        w = -1 + p * (1 - p * (1. / 3 - p * (11. / 72 - p * (43. / 540 - p * (769. / 17280 - p * (221. / 8505))))));
    if (fabs(p) < 0.01) return w;
    /* Newton's method on w + log(w / x), which overflows nowhere. */
    for (int k = 0; k < 8; k++) w -= w * (w + (fabs(w) > 500 ? log(fabs(w)) - log(fabs(x)) : log(w / x))) / (1 + w);
    return w;
}

static inline double rk_lambert_upper(double x) { return rk_lambert(x, 1); }

static inline double rk_lambert_lower(double x) { return rk_lambert(x, -1); }
