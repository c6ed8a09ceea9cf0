"""Advice on a claim that is not proved: a hypothesis that mends it, or the lemma that it lacks.

Start with `search.py`. Candidates come from `familiar.py` and `openings.py`, `screen.py` thins them
out in floats, and `amending.py` judges the claim with one of them pasted in. Only that last step is
believed, so all the others may guess.
"""
