"""A model, its laws, and a case: the model with a caller's values put in.

Nothing here reasons about a formula. Start with `model.py`; then follow a caller's values from
`given.py` to `case.py`.
"""
