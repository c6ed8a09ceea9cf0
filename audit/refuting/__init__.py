"""The search for laws and values at which a claim fails.

Start with `trial.py`, a claim under one choice of laws, and then `counterexamples.py`.
"""
