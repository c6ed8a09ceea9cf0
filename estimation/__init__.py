"""`fit` and `simulate`: laws from failure logs, and objectives from simulated cycles.

Start with `fit.py` or `simulation.py`. On the way to a fit, `logs.py` reads the data: `sources.py`
makes columns of it, `roles.py`, `flags.py` and `doubts.py` say what each means, and `rows.py` and
`histories.py` make the `Log` of `observations.py`.
`families.py` and `rates.py` then fit a law to it.
"""
