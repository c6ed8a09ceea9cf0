"""The search for laws and values at which a claim fails.

Floats point to suspects: `trial.py` is a claim under one choice of laws, and `relations.py`,
`trends.py`, `roots.py` and `optima.py` search it. A suspect counts only if `comparing.py` or
`throughout.py` establishes it, by the referee or by a proof for those very numbers. Start with
`refuter.py`.
"""
