"""`derive`: a model's optimality conditions, written in its own names.

Start with `derivation.py`, the entry point and its result. `optimality.py` does the work,
`naming.py` spells its formulas, and `boundary.py` and `ends.py` take the limits.
"""
