"""What ball arithmetic proves about an optimum that the search has found.

Start with `certify.py`. `optima.py` encloses the optimum, and `sweep.py` shows that nothing else is
better. Both work on the formula as written, through the referee.
"""
