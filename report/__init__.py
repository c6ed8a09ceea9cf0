"""Results as terminal text, JSON, LaTeX, HTML and plots.

There is a module for each kind of result; start with `solutions.py`. `terminal.py`, `latex.py`
and `html.py` do the typesetting.
"""
