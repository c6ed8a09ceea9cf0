"""The search for proofs. It chooses among the kernel's rules, so it may be wrong without harm.

Start with `proofs.py`, for relations; `goals.py` takes a whole claim apart. `sign_proofs.py` is for
finite quantities, `hints.py` for the inequalities that it may bring in, `crossings.py` for roots
and `minima.py` for optima. `recall.py` finds the earlier claims that apply. `unimodal.py` finds the
conditions under which a solver may trust a single root.
"""
