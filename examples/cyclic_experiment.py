"""The experiment behind Tables 3 to 5 of cyclic-rate: what does ignoring the cycle cost?

Failures are simulated from a cyclic rate. A rate with a cycle and one without are fitted to them,
each gives a replacement time, and both times are costed under the true rate.
"""

import numpy as np

import renewalkit as rk

UNITS, HORIZON = 60, 6.0
TRUTH = "eptf(c0=0, c1=0.5, A=0.5, omega=2*pi, phi=1.5*pi)"

random, peak = np.random.default_rng(0), np.exp(0.5 * HORIZON + 0.5)
log = []
for _ in range(UNITS):
    ages = random.uniform(0, HORIZON, random.poisson(peak * HORIZON))
    rate = np.exp(0.5 * ages + 0.5 * np.sin(2 * np.pi * ages + 1.5 * np.pi))
    log.append(ages[random.random(len(ages)) < rate / peak])

fits = {family: rk.fit(family, log, end=HORIZON, degree=1) for family in ("eptf", "epf")}
for family, fit in fits.items():
    print(
        f"{family}: AIC {fit.aic:.1f},",
        ", ".join(f"{n} = {x:.3f}" for n, x in fit.estimates.items()),
    )

model = rk.load("minimal-repair")
print(" c_r  T eptf   T epf  cost eptf  cost epf  saving")
for c_r in (1.5, 5, 10, 20):
    costs = {"c_f": 1, "c_r": c_r}
    times = [rk.solve(model, {**costs, "life": fit.law}).decisions["T"] for fit in fits.values()]
    cyclic, plain = (rk.evaluate(model, {**costs, "life": TRUTH, "T": T}) for T in times)
    print(
        f"{c_r:4} {times[0]:7.3f} {times[1]:7.3f} {cyclic:10.3f} {plain:9.3f} "
        f"{1 - cyclic / plain:7.1%}"
    )
