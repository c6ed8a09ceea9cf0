"""Print the optima of the classical models and the starter at their files' values, by mpmath."""

import json

import mpmath

M = mpmath.MPContext()
M.dps = 60
SHAPE, SCALE, RHO = M.mpf("2.5"), M.mpf(1000), M.mpf("0.0005")


def survival(t):
    return M.exp(-((t / SCALE) ** SHAPE))


def density(t):
    return SHAPE / t * (t / SCALE) ** SHAPE * survival(t)


def uptime(T):
    return SCALE / SHAPE * M.gammainc(1 / SHAPE, 0, (T / SCALE) ** SHAPE)


def age(T):
    return (5 - 4 * survival(T)) / uptime(T)


def discounted(T):
    failing = M.quad(lambda t: M.exp(-RHO * t) * density(t), [0, T])
    length = M.quad(lambda t: M.exp(-RHO * t) * survival(t), [0, T])
    return (5 * failing + M.exp(-RHO * T) * survival(T)) / length


def inspection(T):
    return (10 + T) * M.fsum(survival(n * T) for n in range(500)) - uptime(M.inf)


def stationary(objective, start):
    step = M.mpf("1e-15")
    best = M.findroot(
        lambda T: (objective(T + step) - objective(T - step)) / step, start, tol=1e-50
    )
    return objective, best, "root of a central difference of the objective, at 60 digits"


def optima():
    yield "age-replacement", *stationary(age, 500)
    yield "starter", *stationary(lambda T: age(T) + M.mpf("0.001"), 500)
    yield (
        "availability",
        *stationary(lambda T: uptime(T) / (uptime(T) + 40 - 32 * survival(T)), 500),
    )
    yield "discounted-replacement", *stationary(discounted, 500)
    yield "periodic-inspection", *stationary(inspection, 130)
    yield (
        "minimal-repair",
        lambda T: (1 + 5 * (T / SCALE) ** SHAPE) / T,
        SCALE * (5 * (SHAPE - 1)) ** (-1 / SHAPE),
        "closed form T = scale*(c_r/(c_f*(shape - 1)))^(1/shape)",
    )
    yield (
        "one-cycle-replacement",
        lambda T: 5 * M.quad(lambda t: density(t) / t, [0, T]) + survival(T) / T,
        SCALE * (4 * SHAPE) ** (-1 / SHAPE),
        "closed form T = scale*(c_p/((c_f - c_p)*shape))^(1/shape)",
    )


if __name__ == "__main__":
    figures = {
        name: {
            "obtained": f"classical_optima.py: {method}",
            "values": {},
            "status": "interior",
            "decisions": {"T": M.nstr(best, 25)},
            "objective": M.nstr(objective(best), 25),
        }
        for name, objective, best, method in optima()
    }
    print(json.dumps(figures, indent=2))
