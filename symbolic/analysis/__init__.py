"""Integrals, sums, limits and closed forms, worked out in the normal form.

Start with `context.py`, which makes each algebra and hands it the rules of `integrals.py`,
`sums.py` and `limits.py`; the last moves every limit to x → ∞ for `asymptotics/`.
`binding.py` puts given laws into a formula, and `condition.py` reduces a derivative to the part
that decides its sign.
"""
