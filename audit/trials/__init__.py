"""A claim at concrete laws and numbers, where the referee can evaluate it.

Start with `trial.py`, a claim under one choice of laws from `stock.py`. `instance.py` is one point
of it. `comparing.py` and `throughout.py` establish what holds there, by the referee or by a proof
for those very numbers. Counterexamples and the checks of proofs both rest on this.
"""
