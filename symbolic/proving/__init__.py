"""The search for proofs. It chooses among the kernel's rules, so it may be wrong without harm.

Start with `proofs.py`, for relations. `sign_proofs.py` is for finite quantities, `root_proofs.py`
for trends, roots and optima, and `recall.py` finds the earlier claims that apply. `unimodal.py`
finds the conditions under which a solver may trust a single root.
"""
