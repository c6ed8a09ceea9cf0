"""The search, and all else that the NumPy and mpmath targets have in common.

It works in any arithmetic. Start with `outcome.py`, then `nested_search.py`, which hands each
decision to `whole_search.py` or `real_search.py`. These rest on `axis.py`, `newton.py` and
`limits.py`. `arguments.py` serves the two interfaces, and `cutoffs.py` quadrature and series.
"""
