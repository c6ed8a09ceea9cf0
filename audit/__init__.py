"""`verify`: from a model file's claims and tables to verdicts.

Start with `verification.py`, the entry point, and then `judge.py`, which decides one claim.
"""
