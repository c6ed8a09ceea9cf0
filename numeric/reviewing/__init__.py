"""The referee at work on an objective: samples for a program, and the review of an optimum.

Start with `landscape.py`, the objective as the referee sees it, and then `review.py`. `direct.py`
searches on those values alone, where a compiled search has failed. `feasibility.py` tells where the
constraints hold, and `edges.py` follows those that bind.
"""
