"""LaTeX to the same syntax tree as plain text. What has two readings is refused.

`tokens.py` takes the tokens from pylatexenc, `nesting.py` puts braces and scripts around them, and
`layout.py` takes out what only places them on the page. `reader.py` is the grammar, with the rules
for names in `naming.py`, for known functions in `builtin.py`, for derivatives in `derivatives.py`,
and for integrals, sums and limits in `binders.py`.
 Whether f(x) is a product is told by a model's `lexicon.py`, which
holds its `notation.py`.
"""
