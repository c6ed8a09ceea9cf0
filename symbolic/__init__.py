"""Everything exact: from a model's text to its derivations and proofs.

Each room imports only those before it: language, models, algebra, analysis, proving, deriving.
`errors.py` and `deadline.py` serve them all. Start with `language/`.
"""
