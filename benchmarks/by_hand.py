"""The baselines: what a careful user would write for each model, and calls of the peers."""

import math

import mpmath
import numpy as np
from scipy.integrate import quad
from scipy.optimize import minimize_scalar
from scipy.special import gamma, gammainc


def optional(load):
    try:
        return load()
    except ImportError as error:
        print(f"skipped: {error}")
        return None


def relife_ages():
    from relife.lifetime_models import Weibull
    from relife.policies import AgeReplacementPolicy

    def ages(c_f, k, s):
        law = Weibull(shape=k[0], rate=1.0)
        return np.ravel(AgeReplacementPolicy(law).compute_optimal_ar(cf=c_f[:, None], cp=1.0)) * s

    return ages


def relife_variants():
    """For two more models: relife's optimal age and its cost, at a discount rate."""
    from relife.lifetime_models import Weibull
    from relife.policies import AgeReplacementPolicy, OneCycleAgeReplacementPolicy

    def optimum(name, c_f, k, s, rho):
        law, costs = Weibull(shape=k, rate=1 / s), {"cf": c_f, "cp": 1.0, "discounting_rate": rho}
        if name == "one-cycle-replacement":
            # By default it treats every cycle shorter than 1 as lasting 1.
            policy = OneCycleAgeReplacementPolicy(law, period_before_discounting=1e-9)
        else:
            policy = AgeReplacementPolicy(law)
        age = policy.compute_optimal_ar(**costs)
        return age, policy.asymptotic_expected_equivalent_annual_cost(ar=age, **costs)

    return optimum


def repyability_age():
    from repyability.non_repairable import NonRepairable
    from surpyval import Weibull

    def age():
        unit = NonRepairable(Weibull.from_params([1000, 2.5]))
        unit.set_costs_planned_and_unplanned(1, 5)
        return unit.find_optimal_replacement()

    return age


def weibull_condition(age, c_f, k):
    z = age**k
    return z / age * gamma(1 / k) * gammainc(1 / k, z) + np.expm1(-z) - 1 / (c_f - 1)


def weibull_age_digits(c_f, k, start):
    with mpmath.workdps(30):
        k = mpmath.mpf(k)

        def condition(age):
            z = age**k
            return (
                z / age * mpmath.gammainc(1 / k, 0, z)
                + mpmath.expm1(-z)
                - 1 / (mpmath.mpf(c_f) - 1)
            )

        return float(mpmath.findroot(condition, start))


def weibull_age_by_quadrature(digits):
    with mpmath.workdps(digits + 5):
        k = mpmath.mpf(5) / 2

        def condition(age):
            length = mpmath.quad(lambda t: mpmath.exp(-(t**k)), [0, age])
            return k * age ** (k - 1) * length + mpmath.expm1(-(age**k)) - mpmath.mpf(1) / 4

        return 1000 * mpmath.findroot(condition, 0.5)


def least(cost, high, low=1e-6):
    return minimize_scalar(cost, bounds=(low, high), method="bounded", options={"xatol": 1e-9}).fun


def general_failure(C_2):
    def cost(T):
        up = quad(lambda t: math.exp(-0.002 * t * t), 0, T)[0]
        repairs = 0.08 * 7 * math.expm1(T * T / 700)
        return (5 * repairs + C_2 / 2 - 10 * up) / (up + repairs + 0.5)

    return least(cost, 60)


def spare_ordering(c_e):
    def survival(t):
        x = t / 100
        return ((1 + x + x * x / 2) * math.exp(-x)) ** 0.3

    mean = quad(survival, 0, math.inf)[0]

    def loss(t):
        spared = quad(lambda y: survival(t + y) * y / 2500 * math.exp(-y / 50), 0, math.inf)[0]
        waiting = quad(lambda y: survival(t + y) * (1 + y / 50) * math.exp(-y / 50), 0, math.inf)[0]
        up, early = quad(survival, 0, t)[0] + waiting, 1 - survival(t)
        cost = 7000 + (c_e - 8500) * early + (2000 + 700 / 3) * (1 - spared)
        return -up / (cost + 50 * (100 - waiting) - 10 * (mean - up))

    return -least(loss, 1000)


def delta_shock(R):
    working = repairing = 0.0
    best, rises, n = math.inf, 0, 0
    while rises < 5:
        n += 1
        working += (20 * n**0.35 + 10) / 100
        cost = (10 * repairing - 500 * working + R + 50) / (repairing + working + 10)
        repairing += 4 * n**0.75
        best, rises = min(best, cost), 0 if cost < best else rises + 1
    return best


def cyclic_rate(c_r):
    def cost(T):
        return (quad(lambda t: math.exp((t - math.cos(t)) / 2), 0, T)[0] + c_r) / T

    # The cost has local minima, so each half period is searched.
    return min(least(cost, (n + 1) * math.pi, n * math.pi + 1e-6) for n in range(4))


def periodic_pm(C_re):
    def cost(x, N):
        repairs = N * (N - 1) / 2 * 0.6 * x**3 + N * quad(lambda t: t * t + 5, 0, x)[0]
        maintenance = (N - 1) * (x * x + 5) + (N - 1) * (N - 2) / 2 * 0.6 * x * x
        return (repairs + 0.2 * maintenance + C_re) / (N * x)

    best, rises, N = math.inf, 0, 0
    while rises < 5:
        N += 1
        found = least(lambda x, N=N: cost(x, N), 10)
        best, rises = min(best, found), 0 if found < best else rises + 1
    return best


# For each paper: the parameter that varies, its baseline, and how many cases we solve.
PAPERS = {
    "general-failure": ("C_2", general_failure, 100_000),
    "spare-ordering": ("c_e", spare_ordering, 200),
    "delta-shock": ("R", delta_shock, 5_000),
    "cyclic-rate": ("c_r", cyclic_rate, 2_000),
    "periodic-pm": ("C_re", periodic_pm, 5_000),
}
