"""The normal form, and the signs of expressions in it.

Every expression becomes a quotient of polynomials in atoms, so an identity is a polynomial that
is zero. Start with `normal_form.py`; `polynomial.py` and `atoms.py` hold its data. The rules for
integrals, sums and limits are handed in by `kernel/algebras.py`, which makes every algebra.

For signs, start with `knowledge.py`, which holds the facts of a context and has `elimination.py`
search among them for what `certificates.py` then checks.
What is true of each kind of atom is in `atom_facts.py`.
"""
