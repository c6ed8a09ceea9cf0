"""From text to expressions, and back.

`syntax.py` parses text into a tree without running any of it, and `formula.py` builds SymPy
expressions from the tree. Start with `nodes.py`: it defines the integrals, sums and faces of laws
that every later room works on.
"""
