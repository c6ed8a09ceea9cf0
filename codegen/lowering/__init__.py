"""From expressions to a numeric program that knows no target language.

Start with `program.py`, which says what a program is, and then `problem.py`, which derives the
routines that a search needs from a case.
"""
