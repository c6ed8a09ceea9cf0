"""The runtime on arrays of floats: many cases advance in step.

Start with `interface.py`, which callers see, and then `solver.py`.
"""
