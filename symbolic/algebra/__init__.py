"""The normal form, and the signs of expressions in it.

Every expression becomes a quotient of polynomials in atoms, so an identity is a polynomial that
is zero. Start with `normal_form.py`; `polynomial.py` and `atoms.py` hold its data.
"""
