"""From expressions to a numeric program that knows no target language.

Start with `program.py`, which says what a program is. `pipeline.py` puts a case's laws into a
formula and respells it for floating point, with `stability.py` and `magnitudes.py`. `problem.py`
derives the expressions that a search needs, and `steps.py` turns expressions into a program.
"""
