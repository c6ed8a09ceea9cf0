"""The search for proofs of relations, roots and optima.

Start with `statements.py`, which says what can be claimed, and then `proofs.py`. `unimodal.py`
finds the conditions under which a solver may trust a single root.
"""
