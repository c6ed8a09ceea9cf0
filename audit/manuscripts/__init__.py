"""From a manuscript's file, in LaTeX or Markdown, to its formulas and tables as text.

No TeX is run. Start with `manuscript.py` for what comes out, and `reading.py` for the way there.
"""
