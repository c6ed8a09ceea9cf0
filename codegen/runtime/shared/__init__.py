"""The search, and all else that the NumPy and mpmath targets have in common.

It works in any arithmetic. Start with `outcome.py`, then `nested_search.py`.
"""
