"""Integrals, sums, limits and closed forms, worked out in the normal form.

Start with `context.py`, which makes the algebra for a case. `binding.py` puts given laws into a
formula, and `condition.py` reduces a derivative to the part that decides its sign.
"""
