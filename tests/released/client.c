/* A program written against the released headers. It prints two optima, and fails if the
   interface has changed. */

#include <assert.h>
#include <math.h>
#include <stdio.h>
#include <string.h>

#include "age.h"
#include "pm.h"

static void statuses(void) {
    const char *(*name)(int) = age_status_name;
    assert(AGE_INTERIOR == 0 && !strcmp(name(0), "interior"));
    assert(AGE_BOUNDARY == 1 && !strcmp(name(1), "boundary"));
    assert(AGE_INFINITE == 2 && !strcmp(name(2), "infinite"));
    assert(AGE_UNDECIDED == 3 && !strcmp(name(3), "undecided"));
    assert(AGE_INVALID == 4 && !strcmp(name(4), "invalid"));
}

static void one_decision(void) {
    int (*solve)(const age_parameters *, age_result *) = age_solve;
    void (*batch)(size_t, const age_parameters *, age_result *) = age_solve_batch;
    double (*objective)(const age_parameters *, double) = age_objective;
    double (*condition)(const age_parameters *, double) = age_condition;
    age_parameters p[3] = {
        {1, 5, 2.5, 1000},
        {.c_p = 5, .c_f = 1, .k = 2.5, .s = 1000},
        {.c_p = -1, .c_f = 5, .k = 2.5, .s = 1000},
    };
    age_result best = {1, 2, 3}, all[3];
    const double *T = &best.T, *least = &best.objective;
    const int *status = &best.status;

    assert(p[0].c_p == 1 && p[0].c_f == 5 && p[0].k == 2.5 && p[0].s == 1000);
    assert(*T == 1 && *least == 2 && *status == 3);
    assert(solve(p, &best) == AGE_INTERIOR && *status == AGE_INTERIOR);
    assert(condition(p, 400) < 0 && condition(p, 600) > 0);
    assert(isnan(objective(p, -1)));
    batch(3, p, all);
    assert(all[0].status == AGE_INTERIOR && fabs(all[0].T - *T) < 1e-7);
    assert(all[1].status == AGE_INFINITE && isinf(all[1].T));
    assert(all[2].status == AGE_INVALID && isnan(all[2].objective));
    printf("%.17g %.17g %.17g\n", *T, *least, objective(p, *T));
}

static void two_decisions(void) {
    double (*objective)(const pm_parameters *, double, double) = pm_objective;
    double (*in_x)(const pm_parameters *, double, double) = pm_condition_x;
    double (*in_N)(const pm_parameters *, double, double) = pm_condition_N;
    pm_parameters p = {0.4, 0.2, 1, 5};
    pm_result best = {1, 2, 3, 4};
    const double *x = &best.x, *N = &best.N;

    assert(p.alpha == 0.4 && p.gamma_pm == 0.2 && p.C_mr == 1 && p.C_re == 5);
    assert(*x == 1 && *N == 2 && best.objective == 3 && best.status == 4);
    assert(pm_solve(&p, &best) == PM_INTERIOR);
    assert(in_x(&p, *x / 2, *N) < 0 && in_x(&p, *x * 2, *N) > 0);
    assert(in_N(&p, *x, *N - 1) < 0 && in_N(&p, *x, *N) > 0);
    printf("%.17g %.17g %.17g %.17g\n", *x, *N, best.objective, objective(&p, *x, *N));
}

int main(void) {
    statuses();
    one_decision();
    two_decisions();
    return 0;
}
