"""From text to expressions, and back.

Start with `nodes.py`: it defines the integrals, sums and faces of laws that every later room works
on. `functions.py` adds the special functions, and `calculus.py` differentiates them all,
with `jumps.py` for the jumps of an integrand.
`switching.py` tells where a Piecewise, a Min or a Max changes its branch.

On the way in, `syntax.py` parses text into a tree without running any of it, and `inputs.py` makes
such a tree of a Python or SymPy value, and `tex/` one of LaTeX.
 `formula.py` builds an expression from the tree, with the
model's names from `scope.py` and the built-in ones from `vocabulary.py`. On the way out, `plain.py`
gives plain SymPy and `text.py` the spelling of a model file.
"""
