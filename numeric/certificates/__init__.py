"""What ball arithmetic proves about an optimum that the search has found.

Start with `certify.py`. `strategy.py` chooses among the proofs of `branch_and_bound.py`.
"""
