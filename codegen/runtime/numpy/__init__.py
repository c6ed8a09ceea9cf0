"""The runtime on arrays of floats: many cases advance in step.

Start with `solver.py`.
"""
