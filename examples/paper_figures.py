"""Redraw the papers' figures of computed curves: python examples/paper_figures.py FOLDER

cyclic-rate's Figure 3 is left out: its data are not given. See cyclic_experiment.py.
"""

import sys
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure

import renewalkit as rk

folder = Path(sys.argv[1] if len(sys.argv) > 1 else "figures")
folder.mkdir(parents=True, exist_ok=True)

rk.solve(rk.load("spare-ordering")).plot().savefig(folder / "spare-ordering-2.png")
rk.solve(rk.load("delta-shock")).plot().savefig(folder / "delta-shock-4.1.png")


def cyclic_figure(name, columns):
    """Rates, expected failures and costs. The paper's omega counts cycles, hence the 2 pi."""
    model = rk.load("cyclic-rate")
    fine, ages = np.linspace(0.01, 3, 150), np.linspace(0.1, 3, 40)
    figure = Figure(figsize=(9, 9), layout="constrained")
    panels = figure.subplots(3, 2, sharex=True).T
    for column, (varied, values) in zip(panels, columns.items(), strict=True):
        for value in values:
            case = {"omega": 1, varied: value}
            case["omega"] = f"2*pi*{case['omega']}"
            rate = rk.evaluate(model, {**case, "T": fine}, "lambda(T)")
            failures = rk.evaluate(model, {**case, "T": ages}, "mu(T)")
            column[0].plot(fine, rate, label=f"{varied} = {value}")
            column[1].plot(ages, failures)
            column[2].plot(ages, (failures + 5) / ages)
        column[0].legend()
        column[0].set(ylabel="failure rate")
        column[1].set(ylabel="expected failures")
        column[2].set(xlabel="T", ylabel="cost rate, c_f = 1 and c_r = 5", ylim=(0, 25))
    figure.savefig(folder / name)


cyclic_figure("cyclic-rate-1.png", {"A": (0.1, 0.5, 1), "omega": (0.5, 1, 2)})
cyclic_figure("cyclic-rate-2.png", {"beta": (0.1, 0.5, 1), "alpha": (-2, 0, 2)})

model, figure = rk.load("periodic-pm"), Figure(layout="constrained")
axes = figure.subplots(subplot_kw={"xlabel": "time", "ylabel": "hazard under maintenance"})
for period in range(4):
    times = np.linspace(period, period + 1, 12)
    hazard = [rk.evaluate(model, {"x": 1}, f"h_pm({period}, {time})") for time in times]
    axes.plot(times, hazard, color="C0")
figure.savefig(folder / "periodic-pm-1.png")
