"""The runtime at any precision, for one case at a time.

Start with `arithmetic.py`, which generated routines are handed, and then `solver.py`.
"""
