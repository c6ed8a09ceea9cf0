"""`evaluate`: the value of a formula at a case's numbers.

Start with `evaluate.py`. `programs.py` runs lowered formulas, and `admissibility.py` refuses a
formula that is no law.
"""
