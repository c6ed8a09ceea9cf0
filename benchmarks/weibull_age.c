/* Weibull age replacement with c_p = 1, written by hand for this one model: the incomplete gamma
   function by its series, and Newton's method in log T from the small-age approximation. */

#include <math.h>

void solve_all(int count, const double *c_f, const double *shape, const double *scale, double *ages,
               double *costs)
{
    for (int i = 0; i < count; i++) {
        const double k = shape[i], a = 1 / k, level = 1 / (c_f[i] - 1);
        double log_age = a * log(level / (k - 1)), z = 0;
        for (int iteration = 0; iteration < 50; iteration++) {
            z = exp(k * log_age);
            double term = k, series = k;
            for (int n = 1; term > 1e-16 * series; n++) series += term *= z / (a + n);
            const double survival = exp(-z), product = z * survival * series;
            const double step = (product - (1 - survival) - level) / ((k - 1) * product);
            log_age -= step;
            if (fabs(step) < 1e-7) break;
        }
        ages[i] = scale[i] * exp(log_age);
        costs[i] = (c_f[i] - 1) * k * exp(k * log_age) / ages[i];
    }
}
