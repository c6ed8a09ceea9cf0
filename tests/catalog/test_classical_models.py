"""The classical built-in models, against objectives written here with mpmath."""

import pytest
from conftest import M, close

import renewalkit as rk


def survival(t, k):
    return M.exp(-((t / 10) ** k))


def uptime(T, k):
    return 10 / k * M.gammainc(1 / k, 0, (T / 10) ** k)


def discounted(T, k):
    rho = M.mpf("0.0005")
    last = M.exp(-rho * T) * survival(T, k)
    length = M.quad(lambda t: M.exp(-rho * t) * survival(t, k), [0, T])
    return (5 * (1 - last - rho * length) + last) / length


def one_cycle(T, k):
    return M.gammainc(1 - 1 / k, 0, (T / 10) ** k) / 2 + survival(T, k) / T


def availability(T, k):
    return uptime(T, k) / (uptime(T, k) + 40 - 32 * survival(T, k))


def inspection(T, k):
    return (10 + T) * M.fsum(survival(n * T, k) for n in range(500)) - uptime(M.inf, k)


@pytest.mark.parametrize(
    ("name", "objective", "shape", "start"),
    [
        ("discounted-replacement", discounted, "3", 5),
        ("one-cycle-replacement", one_cycle, "1.5", 3),
        ("availability", availability, "2.5", 5),
        ("periodic-inspection", inspection, "2.5", 12),
        # The derivative's first term is 0 times an infinite hazard.
        ("periodic-inspection", inspection, "0.85", 12),
    ],
)
def test_the_optimum(name, objective, shape, start):
    k, step = M.mpf(shape), M.mpf("1e-15")
    best = M.findroot(
        lambda T: (objective(T + step, k) - objective(T - step, k)) / step, start, tol=1e-40
    )
    found = rk.solve(rk.load(name), {"life": f"weibull(shape={shape}, scale=10)"})
    assert close(found.decisions["T"], best, 1e-11)
    assert close(found.objective, objective(best, k), 1e-11)
