"""A model file drafted from a manuscript. Start with `draft.py`.

`statements.py` cuts each display into its statements, and `survey.py` tells from all of them which
names are functions. `sides.py` reads them. `definitions.py` picks the equations that introduce a
name, `declarations.py` proposes the rest of the model, and `claims.py` and `tables.py` make the
claims. `writing.py` spells the file. Whatever is proposed is marked there, to be confirmed.
"""
