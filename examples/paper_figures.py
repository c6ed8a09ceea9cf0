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
    model, ages = rk.load("cyclic-rate"), np.linspace(0.05, 4, 120)
    figure = Figure(figsize=(9, 9), layout="constrained")
    panels = figure.subplots(3, 2, sharex=True).T
    for column, (varied, values) in zip(panels, columns.items(), strict=True):
        for value in values:
            case = {"omega": 1, varied: value}
            case["omega"] = f"2*pi*{case['omega']}"
            for axes, formula in zip(column, ("lambda(T)", "mu(T)", "objective"), strict=True):
                curve = rk.evaluate(model, {**case, "T": ages}, formula)
                axes.plot(ages, curve, label=f"{varied} = {value}")
                axes.set_ylabel(formula)
        column[0].legend()
        column[2].set(xlabel="T", ylim=(0, 20))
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
