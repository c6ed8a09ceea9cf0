"""Formulas in ball arithmetic, where every result carries a proved bound on its error.

Start with `balls.py`. `functions.py` has the rule for each function, and `ranges.py` the bounds
on intervals that no ball can hold.
"""
