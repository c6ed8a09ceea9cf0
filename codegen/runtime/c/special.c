/* Special functions. Each is accurate or NaN. */

/* integral_0^1 v^n e^(z v) dv */
static inline double rk_exp_moment(double n, double z)
{
    if (!(n >= 0 && n <= 1e4) || isnan(z)) return NAN;
    if (isinf(z)) return z > 0 ? z : 0;
    if (n == 0 && z < 700) return z == 0 ? 1 : expm1(z) / z;
    if (fabs(z) > 2 * n + 1) { /* integration by parts is stable here */
        double end = z > 0 ? 1 : exp(z), moment = -expm1(-fabs(z)) / fabs(z);
        for (int k = 1; k <= n; k++) moment = (end - k * moment) / z;
        if (z < 0) return moment;
        return z < 700 ? moment * exp(z) : moment * exp(z / 2) * exp(z / 2);
    }
    if (fabs(z) > 700) return NAN;
    double term = 1, sum = 1;
    if (z <= n + 1) { /* Kummer's transformation: the terms are positive or shrink */
        for (int k = 2; fabs(term) > 1e-17 * sum; k++) sum += term *= -z / (n + k);
        return sum / (n + 1) * exp(z);
    }
    sum = 1 / (n + 1);
    for (int k = 1; term > 1e-17 * sum; k++) sum += (term *= z / k) / (n + k + 1);
    return sum;
}

/* log Gamma(2 + z) / z for |z| <= 1/2 */
static inline double rk_log_gamma_slope(double z)
{
    static const double taylor[28] = {
        0.42278433509846713, 0.3224670334241132, -0.0673523010531981, 0.020580808427784546,
        -0.007385551028673986, 0.0028905103307415234, -0.001192753911703261,
        0.0005096695247430425, -0.00022315475845357939, 9.945751278180853e-05,
        -4.492623673813314e-05, 2.050721277567069e-05, -9.439488275268397e-06,
        4.374866789907488e-06, -2.039215753801366e-06, 9.55141213040742e-07,
        -4.492469198764566e-07, 2.1207184805554665e-07, -1.0043224823968099e-07,
        4.7698101693639804e-08, -2.2711094608943164e-08, 1.0838659214896955e-08,
        -5.183475041970047e-09, 2.4836745438024785e-09, -1.1921401405860912e-09,
        5.731367241678862e-10, -2.7595228851242334e-10, 1.330476437424449e-10};
    double sum = 0;
    for (int k = 27; k >= 0; k--) sum = sum * z + taylor[k];
    return sum;
}

/* log Gamma(x) less Stirling's formula, for x >= 15 */
static inline double rk_stirling_rest(double x)
{
    double y = 1 / (x * x), high = 1. / 1680 - y * (1. / 1188 - y * (691. / 360360));
    return (1. / 12 - y * (1. / 360 - y * (1. / 1260 - y * high))) / x;
}

static inline double rk_log_gamma(double x)
{
    if (!(x > 0)) return x == 0 ? INFINITY : NAN;
    if (x < 0.5) return x * rk_log_gamma_slope(x) - log1p(x) - log(x);
    if (x < 1.5) return (x - 1) * rk_log_gamma_slope(x - 1) - log(x);
    if (x < 2.5) return (x - 2) * rk_log_gamma_slope(x - 2);
    if (x < 15) return log(tgamma(x));
    return (x - 0.5) * (log(x) - 1) + 0.41893853320467274 + rk_stirling_rest(x);
}

static inline double rk_polygamma(double n, double x)
{
    static const double bernoulli[8] = {1. / 6,  -1. / 30,     1. / 42, -1. / 30,
                                        5. / 66, -691. / 2730, 7. / 6,  -3617. / 510};
    if (!(n >= 0 && n <= 100 && x >= 0) || n != floor(n)) return NAN;
    double sum = 0, y = x, tail = 0;
    for (int k = 1; y < 15 + 2 * n; y = x + k++) sum += n == 0 ? 1 / y : pow(y, -n - 1);
    double factor = (n + 1) / (2 * y * y);
    for (int k = 1; k <= 8; k++) {
        tail += bernoulli[k - 1] * factor;
        factor *= (n + 2 * k) * (n + 2 * k + 1) / ((2 * k + 1) * (2 * k + 2) * y * y);
    }
    tail += 0.5 / y;
    double sign = fmod(n, 2) == 1 ? 1 : -1;
    if (n > 0) return sign * tgamma(n + 1) * (sum + pow(y, -n) * (1 / n + tail));
    if (fabs(x - 1.5) > 0.5) return log(y) - tail - sum;
    /* Near the zero x0, take psi(x) - psi(x0) term by term, with the factor x - x0 drawn out. */
    double x0 = 1.4616321449683622, step = (x - x0) - 9.549995429965697e-17;
    double p = 1 / (x + 15), q = 1 / (x0 + 15), power = q, quotient = p * q;
    sum = quotient / 2;
    for (int k = 0; k < 15; k++) sum += 1 / ((x + k) * (x0 + k));
    for (int k = 2; k <= 16; k++) {
        quotient = p * (quotient + (power *= q));
        if (k % 2 == 0) sum += bernoulli[k / 2 - 1] / k * quotient;
    }
    return log1p(step * q) + step * sum;
}

/* x^a e^-x */
static inline double rk_gamma_kernel(double a, double x)
{
    double exponent = a * log(x);
    if (fabs(exponent) + x < 16) return exp(exponent - x);
    if (fabs(exponent) < 700 && x < 700) return pow(x, a) * exp(-x);
    if (fabs(exponent) > 2800 || x > 2800) return exp(exponent - x);
    double root = pow(x, a / 4) * exp(-x / 4);
    return root * root * (root * root);
}

/* log(x^a e^-x / Gamma(a)), without the cancellation at large a */
static inline double rk_gamma_log_weight(double a, double x)
{
    if (a < 15) return a * log(x) - x - rk_log_gamma(a);
    double v = (x - a) / (x + a), deviance;
    if (fabs(v) < 0.4) {
        double term = 2 * a * v;
        deviance = (x - a) * v;
        for (int k = 3; fabs(term) > 1e-17 * deviance; k += 2) deviance -= (term *= v * v) / k;
    } else {
        deviance = x - a - a * log(x / a);
    }
    return 0.5 * log(a / 6.283185307179586) - deviance - rk_stirling_rest(a);
}

/* x^(a-1) e^-x / Gamma(a) */
static inline double rk_gamma_density(double a, double x)
{
    if (a < 0.5) return rk_gamma_kernel(a, x) / tgamma(a) / x;
    if (a < 100) return rk_gamma_kernel(a - 1, x) / tgamma(a);
    return exp(rk_gamma_log_weight(a, x)) / x;
}

/* lower_gamma(a, x) / (x^a e^-x) */
static inline double rk_gamma_series(double a, double x)
{
    if (a < 100 && x <= 8) { /* one fraction, four terms a turn, and a single division */
        double x2 = x * x, x4 = x2 * x2, above = 1, below = a, power = 1, b = a;
        do {
            double last = b + 4, two = (b + 3) * last, three = (b + 2) * two;
            double four = (b + 1) * three;
            above = above * four + power * (x * (three + x * two) + x2 * (x * last + x2));
            below *= four;
            power *= x4;
            b = last;
        } while (power > 2e-16 * above);
        return above / below;
    }
    double term = 1, sum = 1;
    for (int k = 1; term > 1e-18 * sum; k++) {
        if (k > 1000000) return NAN;
        sum += term *= x / (a + k);
    }
    return sum / a;
}

/* upper_gamma(a, x) / (x^a e^-x): Legendre's continued fraction by Steed's method */
static inline double rk_gamma_fraction(double a, double x)
{
    double b = x - a + 1, d = 1 / b, term = d, sum = d;
    for (int k = 1; fabs(term) > 2e-17 * sum; k++) {
        if (k > 1000000) return NAN;
        double product = k * (k - a) * d;
        d = 1 / (b + 2 * k - product);
        sum += term *= product * d;
    }
    return sum;
}

/* upper_gamma for |a| <= 1/2 and x < 3/2, where Gamma(a) - lower_gamma cancels */
static inline double rk_upper_gamma_small(double a, double x)
{
    double slope = rk_log_gamma_slope(a) - (a == 0 ? 1 : log1p(a) / a), term = 1, sum = 0;
    for (int k = 1; fabs(term) > 1e-18; k++) sum += (term *= -x / k) / (a + k);
    double log_x = log(x), power = pow(x, a);
    double rise = fabs(a * log_x) > 1 ? (power - 1) / a : log_x * rk_exp_moment(0, a * log_x);
    return slope * rk_exp_moment(0, a * slope) - rise - power * sum;
}

static inline double rk_lower_gamma(double a, double x)
{
    if (!(a > 0 && a < INFINITY && x >= 0)) return NAN;
    if (x <= 8 || x < a + 1) return rk_gamma_series(a, x) * rk_gamma_kernel(a, x);
    double whole = tgamma(a);
    if (x > 45 + 3 * a || isinf(whole)) return whole;
    return whole - rk_gamma_kernel(a, x) * rk_gamma_fraction(a, x);
}

/* `kernel` is x^a e^-x. */
static inline double rk_lower_gamma_given(double a, double x, double kernel)
{
    if (a > 0 && a < 100 && x > 1e-290 && x <= 8 && kernel > 1e-290) return rk_gamma_series(a, x) * kernel;
    return rk_lower_gamma(a, x);
}

/* `power` is e^z. Beyond 1/4 the subtraction costs two bits at most. */
static inline double rk_expm1_given(double z, double power)
{
    if (fabs(z) > 0.25) return power - 1;
    const double z2 = z * z, z4 = z2 * z2;
    const double low = 1. / 2 + z * (1. / 6) + z2 * (1. / 24 + z * (1. / 120));
    const double middle = 1. / 720 + z * (1. / 5040) + z2 * (1. / 40320 + z * (1. / 362880));
    const double high = 1. / 3628800 + z * (1. / 39916800) + z2 * (1. / 479001600 + z * (1. / 6227020800));
    return z + z2 * (low + z4 * (middle + z4 * high));
}

static inline double rk_upper_gamma(double a, double x)
{
    if (!(a > -1e3 && a < INFINITY && x >= 0)) return NAN;
    if (x == 0) return a > 0 ? tgamma(a) : INFINITY;
    if (isinf(x)) return 0;
    if (x >= (a > 0.5 ? a + 1 : 1)) return rk_gamma_kernel(a, x) * rk_gamma_fraction(a, x);
    if (a > 0.5) return tgamma(a) * (1 - rk_gamma_density(a, x) * x * rk_gamma_series(a, x));
    int steps = (int)floor(0.5 - a);
    double value = rk_upper_gamma_small(a + steps, x);
    while (steps-- > 0) value = (value - rk_gamma_kernel(a + steps, x)) / (a + steps);
    return value;
}

/* -log Q(a, x) */
static inline double rk_gamma_cumhaz(double a, double x)
{
    if (a == 0 && x >= 0) return INFINITY;
    if (!(a > 0 && a < INFINITY && x >= 0)) return NAN;
    if (a == 1 || x == 0 || isinf(x)) return x;
    if (a <= 20 && a == floor(a) && x > a / 2 && x < 1e15) {
        double sum = 0;
        for (double k = a - 1; k > 0; k--) sum = (sum + 1) * (x / k);
        if (a <= 4 || x > a) return x - log1p(sum);
    }
    if (x >= a + 1) return -rk_gamma_log_weight(a, x) - log(rk_gamma_fraction(a, x));
    double lower = rk_gamma_density(a, x) * x * rk_gamma_series(a, x);
    if (a < 0.5 && lower > 0.7) return -log(rk_upper_gamma(a, x) / tgamma(a));
    return -log1p(-lower);
}

/* x^(a-1) e^-x / upper_gamma(a, x) */
static inline double rk_gamma_hazard(double a, double x)
{
    if (!(a > 0 && a < INFINITY && x >= 0)) return NAN;
    if (a == 1 || isinf(x)) return 1;
    if (x == 0) return a < 1 ? INFINITY : 0;
    if (a <= 20 && a == floor(a) && x > 1e-14) {
        double sum = 1;
        for (int k = 1; k < a; k++) sum = 1 + sum * (k / x);
        return 1 / sum;
    }
    if (x >= a + 1) return 1 / (x * rk_gamma_fraction(a, x));
    if (a < 0.5) return rk_gamma_kernel(a, x) / rk_upper_gamma(a, x) / x;
    double density = rk_gamma_density(a, x);
    return density / (1 - density * x * rk_gamma_series(a, x));
}

/* phi(z). The square is split so that its rounding does not reach the exponential. */
static inline double rk_normal_density(double z)
{
    if (fabs(z) > 40) return 0;
    double head = floor(z * 65536) / 65536;
    return 0.3989422804014327 * exp(-head * head / 2) * exp(-(z - head) * (z + head) / 2);
}

/* phi(z) / Phi(-z) */
static inline double rk_normal_hazard(double z)
{
    if (!(z > 5)) return 2 * rk_normal_density(z) / erfc(z * 0.7071067811865476);
    double fraction = z;
    for (int k = 6 + (int)(130 / z); k > 0; k--) fraction = z + k / fraction;
    return fraction;
}

/* phi(z) / Phi(-z) - z */
static inline double rk_normal_excess(double z)
{
    if (!(z > 3)) return rk_normal_hazard(z) - z;
    double fraction = z;
    for (int k = 8 + (int)(200 / z); k > 1; k--) fraction = z + k / fraction;
    return 1 / fraction;
}

/* -log Phi(-z) */
static inline double rk_normal_cumhaz(double z)
{
    if (z > 30) return z / 2 * z + 0.9189385332046728 + log(rk_normal_hazard(z));
    if (z > 0) return -log(erfc(z * 0.7071067811865476) / 2);
    if (z < -5) return -log1p(-rk_normal_density(z) / rk_normal_hazard(-z));
    return -log1p(-erfc(-z * 0.7071067811865476) / 2);
}

/* Within this distance of 1, a base is better known by its excess over 1. */
#define RK_NEAR_ONE 0.5
/* An error of this many units in the last place leaves no digit of a float. */
#define RK_ERROR_CAP 1e18

/* base^y, where `excess` is base - 1. */
static inline double rk_power_near_one(double base, double excess, double y)
{
    return fabs(excess) < RK_NEAR_ONE ? exp(y * log1p(excess)) : pow(base, y);
}

/* base^y - 1, where `excess` is base - 1. */
static inline double rk_power_minus_one(double base, double excess, double y)
{
    if (fabs(excess) < RK_NEAR_ONE) return expm1(y * log1p(excess));
    return base > 0 && y != 0 ? expm1(y * log(base)) : pow(base, y) - 1;
}

static inline double rk_capped(double x) { return x < RK_ERROR_CAP ? x : RK_ERROR_CAP; }

static inline double rk_round_down(double x) { return floor(x); }

static inline double rk_round_up(double x) { return ceil(x); }
