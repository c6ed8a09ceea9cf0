"""A theorem of the kernel as a proof to read, and its trial by the referee.

Start with `outline.py`, which lists the steps. `spelling.py` gives their formulas the model's own
names, `wording.py` puts them into sentences, and `checking.py` tries each at some points.
`conditions.py` lists what the proof takes for granted.
"""
