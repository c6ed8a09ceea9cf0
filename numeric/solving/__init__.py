"""`solve` and `sensitivity`: one case's optimum, its digits, and how it moves.

Start with `solve.py`. `engine.py` holds the generated code for a family of cases, and `optimum.py`
takes what it finds in floats to the digits asked for.
"""
