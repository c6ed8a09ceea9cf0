"""`fit` and `simulate`: laws from failure logs, and objectives from simulated cycles.

Start with `fit.py` or `simulation.py`.
"""
