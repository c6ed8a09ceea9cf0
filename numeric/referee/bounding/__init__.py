"""Bounds where no ball will do: on infinite ranges, and beside singular points.

Start with `growth.py`, which rests on the intervals of `ranges.py`. `formulas.py` bounds a whole
formula, with the rules of `special.py` for its functions.
"""
