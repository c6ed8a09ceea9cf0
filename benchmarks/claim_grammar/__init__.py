"""A seeded grammar of claims, for benchmarks/claims.py.

`parts.py` draws functions whose sign, trend and limit are known. Each other module has the forms of
one kind of claim. A form stands at the edge of a proof rule, and falls on either side of it by
chance. `drawing.py` turns a seed into a model file.
"""
