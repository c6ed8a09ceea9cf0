"""Seeded families whose truth is known without renewalkit, for the option `--families`.

They hold what the two grammars lack: higher functions, further laws and faces, integral equations,
recurrences, constraints and schedules. `formulas.py` and `laws.py` pair text with its value in
SciPy or mpmath. `models.py` and `claims.py` draw from those, and `judging.py` judges a model.
"""
