"""The search for laws and values at which a claim fails.

Floats point to suspects: `relations.py`, `trends.py`, `roots.py` and `optima.py` each search a
trial for one kind of claim. A suspect counts only if `trials/` establishes it. Start with
`refuter.py`.
"""
