"""`derive`: a model's optimality conditions, written in its own names.

Start with `derivation.py`, the entry point and its result. `optimality.py` does the work.
"""
